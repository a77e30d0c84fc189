"""The check itself: the solution, and then each claim about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from .certificate import Certificate, Claim
from .evaluation import Evaluator, Forever
from .failures import NotShownError, require
from .functions import absolute, reciprocal
from .models import Model
from .solution import Solution


def check(certificate: Certificate) -> None:
    """Returns only if the whole statement is true."""
    with _within("the start"):
        solution = Solution(certificate.system, certificate.level, certificate.frame)
    for number, step in enumerate(certificate.steps, 1):
        with _within(f"step {number}"):
            solution.add_step(step)
    if certificate.tail:
        with _within("the tail"):
            solution.stretches.append(solution.tail(certificate.tail))
    for number, claim in enumerate(certificate.claims, 1):
        with _within(f"claim {number}"):
            check_claim(solution, claim)


def check_claim(solution: Solution, claim: Claim) -> None:
    """Lemma "checked claim"."""
    numbers, until = claim.numbers, claim.numbers.get("until")
    if claim.formula is None:
        value = quantity(solution, claim, numbers["t"], numbers["t"])
        require(numbers["lower"] <= value.lower() and value.upper() <= numbers["upper"], "the value may lie outside")
        return
    require(bool(claim.cells) and claim.cells[-1] == until, "the cells do not end where the interval does")
    for number, (start, end) in enumerate(zip([Fraction(0), *claim.cells], claim.cells, strict=False), 1):
        if start is None or (end is not None and end <= start):
            raise NotShownError("the cells are not in order")
        with _within(f"cell {number}"):
            require(holds(claim, quantity(solution, claim, start, end)), "the bound may fail")
    # At a switch or an event, the value need not be that of a cell beside it.
    for time in sorted({*claim.formula.switches, *solution.system.events}):
        if time >= 0 and (until is None or time <= until):
            require(holds(claim, quantity(solution, claim, time, time)), "the bound may fail at a switch or an event")
    if "at" in numbers:
        require(until is None or numbers["at"] <= until, '"at" is outside the interval')
        least = max(absolute(quantity(solution, claim, numbers["at"], numbers["at"])).lower(), Fraction(0))
        require(numbers["lower"] <= least, 'the error at "at" may be less than "lower"')


def quantity(solution: Solution, claim: Claim, start: Fraction, end: Fraction | None) -> Model:
    """What the claim bounds: the compartment, less the formula if there is one, and divided by it if relative."""
    value = solution.model(claim.text["compartment"], start, end, claim.level)
    if claim.formula is None:
        return value
    cell = Forever(start, claim.level) if end is None else Evaluator({}, start, end, claim.level)
    difference = value - cell.model(claim.formula.tree)
    return difference * reciprocal(value) if "error" in claim.text else difference


def holds(claim: Claim, difference: Model) -> bool:
    if "relation" in claim.text:
        return difference.upper() < 0 if claim.text["relation"] == "<" else difference.lower() > 0
    return difference.size() <= claim.numbers["upper"]


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except NotShownError as failure:
        raise NotShownError(f"{place}: {failure}") from None
