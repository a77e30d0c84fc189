"""The questions that sirverify answers, each ending in a frozen result record."""
