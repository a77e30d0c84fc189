"""The file format. A key that is unknown, missing or repeated is refused, so that nothing in a file goes unread."""

import json
import re
from collections import Counter
from fractions import Fraction
from typing import Any, NamedTuple

from .failures import NotACertificateError, expect
from .formulas import DECIMAL, NAME, RESERVED, Node, Parser, node, variables
from .models import SHIFT_LIMIT, Level, Model

MAX_BYTES, MAX_BITS, MAX_DEGREE, MAX_COMPARTMENTS = 50_000_000, 4096, 400, 200
CLAIM_KEYS = {"value": "t lower upper", "bound": "relation formula until", "error": "formula until at lower upper"}
Matrix = list[list[Fraction]]
Tail = tuple[list[int], list[Fraction]]  # The compartments that vanish, and a tube for every compartment.


class Event(NamedTuple):
    at: Fraction
    every: Fraction  # 0 if it happens once.
    changes: dict[str, Node]


class System(NamedTuple):
    names: list[str]
    rates: list[Node]
    initial: list[Node]
    events: list[Event]


class Step(NamedTuple):
    end: Fraction
    polynomials: list[Model]
    tubes: list[Fraction]


class Claim(NamedTuple):
    text: dict[str, str]  # The claim as stated.
    numbers: dict[str, Fraction]  # Those of its fields that are finite numbers.
    quantity: Node  # What it bounds: the compartment, less the formula if there is one, and over it if relative.
    switches: set[Fraction]
    level: Level
    cells: list[Fraction | None]


class Certificate:
    def __init__(self, data: bytes) -> None:
        expect(len(data) <= MAX_BYTES, f"it is larger than {MAX_BYTES:,} bytes")
        try:
            document = json.loads(data, object_pairs_hook=_object, parse_float=_refuse, parse_constant=_refuse)
        except ValueError as error:
            raise NotACertificateError(f"it is cut short, or is not JSON ({error})") from None
        version = document.get("certificate") if isinstance(document, dict) else None
        expect(type(version) is int and version == 1, 'it does not say "certificate": 1, the format that is read here')
        _fields(document, "certificate statement proof")
        self.statement = _fields(document["statement"], "equations initial claims", "events")
        self.system = read_system(self.statement)
        proof, names = _fields(document["proof"], "bits degree steps claims", "frame tail"), self.system.names
        self.level = _level(proof)
        self.steps = [_step(step, len(names), self.level) for step in _list(proof["steps"])]
        matrices = _list(proof["frame"], 2) if "frame" in proof else []
        self.frame = [[_numbers(row, len(names)) for row in _list(rows, len(names))] for rows in matrices]
        self.tail = _tail(proof["tail"], names) if "tail" in proof else None
        expect(bool(claims := _list(self.statement["claims"])), "it claims nothing")
        proofs = _list(proof["claims"], len(claims))
        self.claims = [read_claim(claim, proofs[k], names) for k, claim in enumerate(claims)]


def read_system(statement: dict[str, Any]) -> System:
    names = sorted(statement["equations"]) if isinstance(statement["equations"], dict) else []
    expect(0 < len(names) <= MAX_COMPARTMENTS, f"there must be 1 to {MAX_COMPARTMENTS} equations")
    for name in names:
        expect(bool(re.fullmatch(NAME, name)) and name not in RESERVED, f"{name[:40]!a} cannot name a compartment")
    known, initial = variables([*names, "t"]), _fields(statement["initial"], " ".join(names))
    events = []
    for event in _list(statement.get("events", [])):
        changes = _fields(_fields(event, "at set", "every")["set"], "", " ".join(names))
        at, every = _number(event["at"]), _number(event.get("every", "0"))
        expect(at >= 0 and (every > 0 or "every" not in event), "an event's time is negative, or its period is not > 0")
        events.append(Event(at, every, {name: _formula(text, known).tree for name, text in changes.items()}))
    rates = [_formula(statement["equations"][name], known).tree for name in names]
    return System(names, rates, [_formula(initial[name], {}).tree for name in names], events)


def read_claim(claim: Any, proof: Any, names: list[str]) -> Claim:
    expect(isinstance(claim, dict), "a claim must be an object")
    kind = "value" if "formula" not in claim else "bound" if "relation" in claim else "error"
    _fields(claim, f"compartment {CLAIM_KEYS[kind]}", "error" if kind == "error" else "")
    expect(claim["compartment"] in names, "a claim is about a compartment that has no equation")
    expect(claim.get("relation", "<") in ("<", ">"), 'a relation must be "<" or ">"')
    expect(claim.get("error", "relative") == "relative", '"error" must be "relative", or be left out')
    numbers = {key: _number(claim[key]) for key in ("t", "at", "lower", "upper") if key in claim}
    if claim.get("until", "inf") != "inf":
        numbers["until"] = _number(claim["until"])
    formula = _formula(claim.get("formula", "0"), variables(["t"]))
    parts = {"x": node("variable", name=claim["compartment"]), "f": formula.tree}
    quantity = Parser("(x - f)/x" if "error" in claim else "x - f", parts).tree
    cells = _list(_fields(proof, "bits degree cells")["cells"], None if "formula" in claim else 0)
    ends = [None if end == "inf" else _number(end) for end in cells]
    return Claim(claim, numbers, quantity, formula.switches, _level(proof), ends)


def _step(step: Any, count: int, level: Level) -> Step:
    polynomials = []
    for entry in _list(_fields(step, "end polynomials tubes")["polynomials"], count):
        terms = [_whole(term) for term in _list(_fields(entry, "shift terms")["terms"])]
        shift = _whole(entry["shift"])
        expect(0 < len(terms) <= level.degree + 1 and abs(shift) <= SHIFT_LIMIT, "a polynomial is empty or too large")
        polynomials.append(Model(terms, 0, shift, level).polynomial())
    return Step(_number(step["end"]), polynomials, _numbers(step["tubes"], count))


def _tail(tail: Any, names: list[str]) -> Tail:
    vanishing = _list(_fields(tail, "vanishing tubes")["vanishing"])
    indices = [i for i, name in enumerate(names) if name in vanishing]
    expect(len(indices) == len(vanishing), '"vanishing" must list compartments, each once')
    return indices, _numbers(tail["tubes"], len(names))


def _numbers(value: Any, count: int) -> list[Fraction]:
    return [_number(entry) for entry in _list(value, count)]


def _level(proof: dict[str, Any]) -> Level:
    bits, degree = _whole(proof["bits"]), _whole(proof["degree"])
    expect(32 <= bits <= MAX_BITS and 1 <= degree <= MAX_DEGREE, f"bits must be 32..{MAX_BITS}, degree 1..{MAX_DEGREE}")
    return Level(bits, degree)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        expect(count == 1, f"the key {key[:40]!a} is repeated")
    return dict(pairs)


def _refuse(text: str) -> None:
    raise NotACertificateError(f"the number {text[:40]} must be written as a string")


def _fields(value: Any, needed: str, optional: str = "") -> dict[str, Any]:
    expect(isinstance(value, dict), f"an object must stand where these keys belong: {needed or optional}")
    for key in sorted(value.keys() ^ set(needed.split())):
        expect(key in optional.split(), f"the key {key[:40]!a} is {'unknown' if key in value else 'missing'}")
    return dict(value)


def _list(value: Any, length: int | None = None) -> list[Any]:
    expect(isinstance(value, list) and length in (None, len(value)), "a list is missing, or has the wrong length")
    return list(value)


def _text(value: Any, pattern: str, meaning: str) -> str:
    if not (isinstance(value, str) and re.fullmatch(pattern, value)):
        raise NotACertificateError(f"{value!a:.40} is not a string that holds {meaning}")
    return value


def _whole(value: Any) -> int:
    return int(_text(value, r"-?[0-9]{1,4000}", "a whole number"))


def _number(value: Any) -> Fraction:
    return Fraction(_text(value, rf"-?(?:{DECIMAL}|[0-9]{{1,4000}}/[1-9][0-9]{{0,3999}})", "an exact number"))


def _formula(value: Any, known: dict[str, Node]) -> Parser:
    return Parser(_text(value, r"[ -~]{1,2000000}", "a formula of at most 2,000,000 plain characters"), known)
