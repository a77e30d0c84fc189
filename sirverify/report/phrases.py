"""Enclosures, errors and settings in words. Digits are copied or cut as text, and never computed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import groupby

from sirverify.report.blocks import Block, Bullets, Interval, Json, Number, Paragraph, Status, Text

_BRIEF_LENGTHS = range(6, 13)  # characters of a number in a sentence


def magnitude(text: str) -> float:
    """About log10 of a size, beyond the range of floats too. It orders and places numbers, and is never printed."""
    numerator, _, denominator = text.partition("/")
    if denominator:
        return magnitude(numerator) - magnitude(denominator)
    if 1e-300 < (size := abs(float(text))) < 1e300:
        return math.log10(size)
    mantissa, _, exponent = text.partition("e")
    return float(Decimal(mantissa).copy_abs().log10()) + int(exponent or 0)


def enclosure(value: Json) -> Text:
    lower, upper = value["lower"], value["upper"]
    return Number(lower) if lower == upper else Interval(lower, upper)


def ends(value: Json) -> list[Text]:
    return [Number(value["lower"]), Number(value["upper"])]


def brief(value: Json) -> Text:
    """The first digits that both ends share, then "...": every number between the ends begins with them."""
    (lower, _, exponent), (upper, _, other) = (value[end].partition("e") for end in ("lower", "upper"))
    shared = lower[: _BRIEF_LENGTHS[-1]]
    while not upper.startswith(shared):
        shared = shared[:-1]
    if exponent != other or "." not in shared[:-1] or len(shared) not in _BRIEF_LENGTHS or shared == lower:
        return enclosure(value)
    if lower == upper and not lower.removeprefix(shared).strip("0"):
        return Number(shared.rstrip("0").rstrip(".") + (exponent and f"e{exponent}"))
    return Number(f"{shared}...{exponent and f'e{exponent}'}")


def interval(until: str) -> Interval:
    return Interval("0", until, ")" if until == "inf" else "]")


def optional_number(text: str | None) -> Text:
    return "" if text is None else Number(text)


def error_cells(error: Json | None) -> list[Text]:
    """A largest error, and the time of its witness or pole."""
    if error is None:
        return ["", ""]
    match error.get("status"):
        case "pole":
            return [Status("pole"), brief(error["pole"]) if "pole" in error else Number(error["at"])]
        case "exceeds":
            why = [f" ({error['reason']})"] if error.get("reason") else []
            return [("at least ", Number(error["lower"]), *why), Number(error["at"])]
        case "undecided":
            return [(Status("undecided"), " ", Interval(error["lower"], error["upper"])), Number(error["at"])]
    return [Interval(error["lower"], error["upper"]), Number(error["at"])]


def error_word(settings: Json) -> str:
    return "relative error" if settings.get("relative") else "error"


def notes(section: Json) -> list[Block]:
    return [Paragraph(note) for note in section.get("notes", [])]


def joined(parts: Iterable[Text], separator: str = ", ") -> Text:
    return tuple(piece for part in parts for piece in (separator, part))[1:]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def ranges(orders: Iterable[int], separator: str = ", ") -> str:
    """Such as "1..20, 25", which --orders reads."""
    words = []
    for _, pairs in groupby(enumerate(sorted(set(orders))), lambda pair: pair[1] - pair[0]):
        run = [str(order) for _, order in pairs]
        words += [f"{run[0]}..{run[-1]}"] if len(run) > 2 else run
    return separator.join(words)


def assignments(values: Json) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items())


def method_name(settings: Json, key: str = "title") -> str:
    """The method's title, or its short name, with the options that it was given."""
    is_named = key == "title" and key in settings  # a title names its scheme
    options = assignments({k: v for k, v in settings.get("options", {}).items() if not (is_named and k == "scheme")})
    return f"{settings.get(key) or settings['method']}{options and f' ({options})'}"


def chosen_options(row: Json, settings: Json) -> str:
    """Options that the method chose for this order."""
    given = settings.get("options", {})
    return assignments({key: value for key, value in row.get("options", {}).items() if given.get(key) != value})


def reasons(labelled: Iterable[tuple[str, Json]]) -> list[Block]:
    """Each distinct reason once, with the first rows that have it."""
    found: dict[str, list[str]] = {}
    for label, row in labelled:
        if row.get("reason"):
            found.setdefault(row["reason"], []).append(label)
    items = [f"{_some(labels)}: {reason}" for reason, labels in found.items()]
    return [Bullets([*items[:20], *["The JSON and CSV formats give every reason."] * (len(items) > 20)])] * bool(items)


def _some(labels: Sequence[str]) -> str:
    return "; ".join(labels[:3]) + (f" and {len(labels) - 3} more" if len(labels) > 3 else "")
