"""From a statement to a certificate. The statement is fixed first, and the accuracy rises until it is shown."""

from __future__ import annotations

import json
import math
import sys
import traceback
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from sirverify.certificates import cells
from sirverify.certificates.frame import frame_for
from sirverify.certificates.path import Path, bits_of
from sirverify.certificates.tail import settle
from sirverify.checker.certificate import MAX_BITS, Claim, System, Tail, read_claim, read_system
from sirverify.checker.failures import NotShownError
from sirverify.checker.models import Level
from sirverify.checker.solution import Solution
from sirverify.checker.theorem import proved_theorem
from sirverify.rigor.stoppable import stoppable
from sirverify.syntax.numbers import exact_text

Statement = dict[str, Any]

_GUARD_BITS = 28  # for what a short path loses
_LEAST_BITS = 24
_WORTH_A_FRAME = 40  # lost bits
_TRIES = 3  # of the claims, each with twice the bits of the one before
_BARE_RECURSION = 980  # a referee's Python allows 1000 nested calls
_NO_PROOF = {"bits": "64", "degree": "1", "cells": []}


@dataclass
class Attempt:
    """A path, and for each claim its proof or the reason why it has none."""

    statement: Statement
    path: Path
    tail: Tail | None
    proofs: dict[int, Claim] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """The certificate of the claims that have a proof."""
        path, claims = self.path, [self.proofs[k] for k in sorted(self.proofs)]
        proof: dict[str, Any] = _level_fields(path.level)
        proof["claims"] = [_level_fields(claim.level) | {"cells": _texts(claim.cells)} for claim in claims]
        if path.frame:
            proof["frame"] = [[_texts(row) for row in matrix] for matrix in path.frame]
        if self.tail:
            proof["tail"] = {"vanishing": [path.system.names[i] for i in self.tail[0]], "tubes": _texts(self.tail[1])}
        proof["steps"] = [
            {
                "end": exact_text(step.end),
                "tubes": _texts(step.tubes),
                "polynomials": [{"shift": str(p.shift), "terms": list(map(str, p.terms))} for p in step.polynomials],
            }
            for step in path.steps
        ]
        statement = self.statement | {"claims": [claim.text for claim in claims]}
        return {"certificate": 1, "statement": statement, "proof": proof}


def _level_fields(level: Level) -> dict[str, Any]:
    return {"bits": str(level.bits), "degree": str(level.degree)}


def _texts(numbers: list[Fraction] | list[Fraction | None]) -> list[str]:
    return ["inf" if number is None else exact_text(number) for number in numbers]


def unproved(claim: dict[str, str], system: System) -> Claim:
    return read_claim(claim, _NO_PROOF, system.names)


def attempt(statement: Statement, margins: list[Fraction | None]) -> Attempt:
    """`margins` says by how much each claim is true, where that is known. NotShownError means that there is no path."""
    system = read_system(statement)
    claims = [unproved(claim, system) for claim in statement["claims"]]
    scale = max(value.size() for value in Solution(system, Level(64, 1), []).state.centres) or Fraction(1)
    scales = [_scale(claim, scale) for claim in claims]
    needs = [
        max(_LEAST_BITS, math.ceil(bits_of(size / margin)) + 3 if margin else 0)
        for size, margin in zip(scales, margins, strict=True)
    ]
    before: Attempt | None = None
    for factor in (2**k for k in range(_TRIES)):
        found = _solved(statement, system, claims, factor * max(needs), scale, before.path if before else None)
        for k, claim in enumerate(claims):
            try:
                found.proofs[k] = cells.proved(found.path.solution, claim, factor * needs[k], scales[k])
            except NotShownError as failure:
                found.faults[k] = str(failure)
        is_stuck = before is not None and found.faults == before.faults
        if not found.faults or is_stuck or 2 * found.path.level.bits > MAX_BITS:
            break
        before = found
    return found


def _scale(claim: Claim, population: Fraction) -> Fraction:
    if "formula" not in claim.text:
        return min(abs(claim.numbers["lower"]), abs(claim.numbers["upper"])) or population
    return Fraction(1) if "error" in claim.text else max(population, claim.numbers.get("upper", population))


def _solved(
    statement: Statement, system: System, claims: list[Claim], bits: int, scale: Fraction, before: Path | None
) -> Attempt:
    """A path whose errors are at most 2^-bits of its compartments' peaks."""
    ends = [claim.numbers.get("until", claim.numbers.get("t")) for claim in claims]

    def walk(guard: float, frame: list[Any]) -> Attempt:
        path = Path(system, min(max(bits, 32) + math.ceil(guard), MAX_BITS - 100), frame)
        path.extend(max(end or Fraction(0) for end in ends))
        return Attempt(statement, path, settle(path, scale / 2**bits) if None in ends else None)

    def is_enough(path: Path) -> bool:
        return not path.is_spoilt and path.accuracy - path.lost >= bits

    found = walk(max(_GUARD_BITS, before.lost + 12), before.frame) if before else walk(_GUARD_BITS, [])
    if not is_enough(found.path) and found.path.lost > _WORTH_A_FRAME and (frame := frame_for(found.path)):
        framed = walk(_GUARD_BITS + _WORTH_A_FRAME, frame)
        found = framed if framed.path.lost < found.path.lost - 8 or is_enough(framed.path) else found
    for _ in range(_TRIES):
        if is_enough(found.path):
            return found
        if bits + found.path.lost > MAX_BITS - 200:
            break
        found = walk(found.path.lost * 1.1 + 16, found.path.frame)
    if is_enough(found.path):
        return found
    raise NotShownError(f"on this interval the checker's bound on the error loses {found.path.lost:.0f} bits")


def as_file(document: dict[str, Any]) -> bytes:
    """The statement is laid out for reading, and the proof has a line for each step."""
    proof = document["proof"]
    lists = {
        key: ",".join(f"\n{json.dumps(x, separators=(',', ':'))}" for x in proof[key]) for key in ("claims", "steps")
    }
    fields = [f'"{key}": [{lists[key]}]' if key in lists else f'"{key}": {json.dumps(proof[key])}' for key in proof]
    statement = json.dumps(document["statement"], indent=1)
    return ('{"certificate": 1,\n"statement": ' + statement + ',\n"proof": {\n' + ",\n".join(fields) + "}}\n").encode()


def _theorem_as_a_referee_gets_it(data: bytes) -> str:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(traceback.extract_stack()) + _BARE_RECURSION)
    try:
        return proved_theorem(data)
    finally:
        sys.setrecursionlimit(limit)


def rechecked(data: bytes, *, is_long: bool = True) -> str:
    """The checker's theorem, within the time limit."""
    return stoppable(_theorem_as_a_referee_gets_it, data, is_long=is_long)
