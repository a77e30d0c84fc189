"""A seeded campaign that sets sirverify's enclosures on random cases against mpmath: python -m tools.soak."""
