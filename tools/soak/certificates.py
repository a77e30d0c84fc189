"""Certificates of random results. The checker must accept each, and mpmath must agree with all that it accepts."""

from __future__ import annotations

import ast
import json
import operator
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import sirverify
from sirverify import Case, NotApplicableError
from sirverify.checker.failures import NotACertificateError, NotShownError
from sirverify.checker.theorem import proved_theorem
from sirverify.crosscheck.arithmetic import Number, accuracy, decimal_size, mp, number
from sirverify.crosscheck.judging import Check, Json, Reading, Reference, printed_digits
from sirverify.crosscheck.largest import error_digits, grid, searched_maximum
from sirverify.inputs.casefile import case_from_mapping
from tools.soak import tampering
from tools.soak.cases import random_formula
from tools.soak.draws import short, spread
from tools.soak.trials import TIMEOUT, Answer

TAMPERINGS = 25  # of each certificate

_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv},
    **{ast.Pow: operator.pow, ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge},
}
_BUILT_IN: dict[str, Callable[..., Any]] = {"abs": abs, "min": min, "max": max}


def _function(text: str) -> Callable[[Number], Number]:
    """Python reads the formula, so neither of our parsers does. It is infinite at a pole."""
    root = ast.parse(re.sub(r"\b\d[\d.]*(e[-+]?\d+)?", r"'\g<0>'", text), mode="eval").body

    def value(node: Any, t: Number) -> Number:
        match node:
            case ast.Constant():
                return number(node.value)
            case ast.Name():
                return t if node.id == "t" else getattr(mp, node.id)
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand, t)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return _OPERATORS[type(sign)](value(left, t), value(right, t))
        name, parts = node.func.id, node.args
        if name == "piecewise":
            taken = (part for part, test in zip(parts[::2], parts[1::2], strict=False) if value(test, t))
            return value(next(taken, parts[-1]), t)
        return (_BUILT_IN.get(name) or getattr(mp, name))(*(value(part, t) for part in parts)).real

    def function(t: Number) -> Number:
        try:
            return value(root, t)
        except ZeroDivisionError:
            return mp.inf

    return function


def _readings(claim: Json, suspects: Sequence[Fraction], reference: Reference) -> Iterator[Reading]:
    name, noise = claim["compartment"], reference.population * accuracy()
    if "formula" not in claim:
        yield Reading.within("the value", reference.at(number(claim["t"]))[name], claim, noise * accuracy())
        return
    formula, until = _function(claim["formula"]), number(claim["until"])
    truth = reference.coarse_at if until == mp.inf else reference.at
    if until == mp.inf and reference.case.plain_model == "custom":  # mpmath knows no limit
        until = 4 * number(reference.case.horizon)
    times = sorted({*grid(reference, until), *(t for t in map(number, suspects) if t <= until)})

    def excess(t: Number) -> Number:
        return (formula(t) - truth(t)[name]) / (truth(t)[name] if "error" in claim else 1)

    if "relation" in claim:
        rooms = [excess(t) if claim["relation"] == "<" else -excess(t) for t in times]
        yield Reading("the least room", min(rooms), lower=0, noise=noise)
        yield Reading("the number of poles", sum(map(mp.isinf, rooms)), upper=0)
        return
    at = number(claim["at"])
    yield Reading("the witness time", at, 0, claim["until"])
    yield Reading("the error at the witness", abs(excess(at)), lower=claim["lower"], noise=noise)
    largest = searched_maximum(lambda t: abs(excess(t)), sorted({at, *times}))
    yield Reading("the largest error", largest, upper=claim["upper"], noise=noise)


def _model(statement: Json) -> Json:
    return {key: value for key, value in statement.items() if key != "claims"}


def _checks(case: Case, statement: Json, suspects: Sequence[Fraction] = (), *, is_case: bool) -> list[Check]:
    """Unless the statement is meant to be about the case, its own equations are solved."""
    model = _model(statement)

    def read(claim: Json, reference: Reference) -> Iterator[Reading]:
        if not is_case:
            own = case_from_mapping({**model, "horizon": case.horizon})
            reference = reference.kept(json.dumps(model), partial(Reference, own))
        return _readings(claim, suspects, reference)

    def digits(claim: Json) -> int:
        if "formula" not in claim:
            return printed_digits([claim])
        cancelling = max(map(len, re.findall(r"\d+", claim["formula"])), default=0)
        if "relation" in claim:
            return 16 + cancelling
        return error_digits(case, claim) + cancelling + decimal_size(1 / number(case.population))

    names = list(case.compartments) if is_case else list(statement["equations"])
    return [Check(str(c)[:300], digits(c), partial(read, c)) for c in statement["claims"] if c["compartment"] in names]


def _values(random: Random, case: Case, file: Path) -> Any:
    times = [short(case.horizon * random.random()), case.horizon]
    return sirverify.solve(case, random.choice([3, 6, 13]), timeout=TIMEOUT).table(times, certificate=file)


def _until(random: Random, case: Case) -> str | None:
    return "inf" if case.plain_model in ("sir", "sis") and random.random() < 0.4 else None


def _formula(random: Random, case: Case, file: Path) -> Any:
    """An error, and a bound that is a little wider than it."""
    name, until = random.choice(case.compartments), _until(random, case)
    text, size = random_formula(random, case)[0], short(case.population * spread(random, 0.01, 1))
    if until:
        text = f"({size})*{random.choice(['exp(-X)', 'sech(X - 1)^2', '1/(1 + X)', 'tanh(X)', 'atan(X)'])}"
        text = text.replace("X", f"(t*{short(5 / case.horizon)})")
    statements = [f"{name} = {text}"]
    error = sirverify.check(case, statements, until=until, timeout=TIMEOUT)[0].to_dict()["error"]
    if error["status"] == "bounded":
        relation, sign = random.choice([("<=", "+"), (">=", "-")])
        statements.append(f"{name} {relation} {text} {sign} 1.001*{error['upper']}")
    return sirverify.check(case, statements, until=until, certificate=file, timeout=TIMEOUT)


def _errors(random: Random, case: Case, file: Path) -> Any:
    methods = ["taylor", "pade"] + ["asymptotic", "asymptotic", "ladm", "ham"] * (case.plain_model == "sir")
    method, order, options = random.choice(methods), random.randint(1, 5), {}
    until = None if method in ("taylor", "pade") else _until(random, case)
    if method == "taylor":
        options["step"] = str(short(case.horizon / spread(random, 1, 12)))
    is_relative = until is None and random.random() < 0.2
    return sirverify.errors(
        case, method, order, until=until, options=options, relative=is_relative, certificate=file, timeout=TIMEOUT
    )


def _written(random: Random, case: Case, writers: Sequence[Callable[..., Any]]) -> tuple[Answer, bytes]:
    """With the file's contents, if there is one. A writer that has nothing to state gives way to the solution's."""
    with tempfile.TemporaryDirectory() as folder:
        file, table = Path(folder, "certificate.json"), None
        with suppress(NotApplicableError):
            table = random.choice(writers)(random, case, file)
        if table is None or not (file.exists() or "no proof" in table.certificate.reason):
            table = _values(random, case, file)
        asked, reason = f"the certificate of {table.command} {table.settings}", table.certificate.reason
        if not file.exists():
            return Answer(asked, [], reason), b""
        if (found := sirverify.recheck(file, timeout=None)).status != "proved":
            raise RuntimeError(f"{asked} was saved, but is {found}")
        data = file.read_bytes()
    statement = json.loads(data)["statement"]
    checks = _checks(case, statement, is_case=True)
    if table.command == "solve":  # the table and the certificate must be about the same numbers
        checks += [Check(str(c), 1, partial(_overlap, table, c)) for c in statement["claims"]]
    return Answer(asked, checks, reason), data


def _overlap(table: Any, claim: Json, _: Reference) -> Iterator[Reading]:
    value = next(row for row in table if row.t == Fraction(claim["t"]))[claim["compartment"]]
    gap = max(value.lower, Fraction(claim["lower"])) - min(value.upper, Fraction(claim["upper"]))
    yield Reading("the gap to the table", number(gap), upper=0)


def trial(random: Random, case: Case) -> Iterator[Answer]:
    yield _written(random, case, [_values, _formula, _errors])[0]


def accepted_forgeries(random: Random, case: Case, data: bytes, count: int) -> Iterator[Answer]:
    """A changed statement may still be true. Whatever the checker accepts must be."""
    honest = json.loads(data)
    for _ in range(count):
        forgery = tampering.Forgery(random, honest)
        with suppress(NotShownError, NotACertificateError):
            document = forgery.made()
            proved_theorem(json.dumps(document).encode())
            statement = document["statement"]
            is_case = _model(statement) == _model(honest["statement"])
            yield Answer(f"accepted after {forgery.log}", _checks(case, statement, forgery.suspects, is_case=is_case))


def tampered(random: Random, case: Case) -> Iterator[Answer]:
    answer, data = _written(random, case, [_values, _formula, _formula, _errors])
    yield answer
    if data:
        yield from accepted_forgeries(random, case, data, TAMPERINGS)
