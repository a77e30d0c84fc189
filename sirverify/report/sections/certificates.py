"""What became of the certificates that were asked for, and what the checker said of others."""

from __future__ import annotations

from sirverify.report.blocks import Block, Bullets, Code, Heading, Json, Paragraph, Status


def _outcome(certificate: Json) -> str:
    count, reason = len(certificate["claims"]), certificate.get("reason", "")
    if not count:
        return f"No certificate was written: {reason.rstrip('.')}."
    sentence = f"The certificate {certificate['file']} has {count} claim{'s' * (count > 1)}, and passed the checker."
    return f"{sentence} But {reason}." if reason else sentence


def _words(certificate: Json) -> str:
    return " ".join([_outcome(certificate), *certificate["notes"]])


def written(document: Json) -> list[Block]:
    if "certificate" in document:
        return [Paragraph(_words(document["certificate"]))]
    if "certificates" not in document:
        return []
    lines = [f"{each['subject']}: {_words(each)}" for each in document["certificates"]]
    return [Heading("Certificates"), Bullets(lines) if lines else Paragraph("No case has an [[expect]] entry.")]


def recheck(document: Json) -> list[Block]:
    blocks: list[Block] = []
    for row in document["results"]:
        blocks.append(Paragraph((row["file"], ": ", Status(row["status"]), ".")))
        blocks.append(Code(row["theorem"], "text") if "theorem" in row else Paragraph(f"Not shown: {row['reason']}"))
    return blocks
