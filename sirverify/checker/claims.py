"""The check itself: the solution, and then each claim about it."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from .certificate import Certificate, Claim
from .evaluation import Evaluator, Forever, Growth
from .failures import NotShownError, require
from .functions import absolute
from .models import ZERO, Model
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
            solution.add_tail(certificate.tail)
    for number, claim in enumerate(certificate.claims, 1):
        with _within(f"claim {number}"):
            check_claim(solution, claim)


def check_claim(solution: Solution, claim: Claim) -> None:
    """Lemma "checked claim"."""
    numbers, until = claim.numbers, claim.numbers.get("until")
    if "formula" not in claim.text:
        value = quantity(solution, claim, numbers["t"], numbers["t"])
        require(numbers["lower"] <= value.lower() and value.upper() <= numbers["upper"], "the value may lie outside")
        return
    require(bool(claim.cells) and claim.cells[-1] == until, "the cells do not end where the interval does")
    for number, (start, end) in enumerate(zip([ZERO, *claim.cells], claim.cells, strict=False), 1):
        if start is None or (end is not None and end <= start):
            raise NotShownError("the cells are not in order")
        with _within(f"cell {number}"):
            require(holds(claim, quantity(solution, claim, start, end)), "the bound may fail")
    for time in sorted(claim.switches | solution.jumps):  # The value there need not be that of a cell beside it.
        if time >= 0 and (until is None or time <= until):
            require(holds(claim, quantity(solution, claim, time, time)), "the bound may fail at a switch or an event")
    if "at" in numbers:
        require(until is None or numbers["at"] <= until, '"at" is outside the interval')
        least = max(absolute(quantity(solution, claim, numbers["at"], numbers["at"])).lower(), ZERO)
        require(numbers["lower"] <= least, 'the error at "at" may be less than "lower"')


def quantity(solution: Solution, claim: Claim, start: Fraction, end: Fraction | None) -> Model:
    """A model of what the claim bounds. Up to infinity a relation needs only the sign, which is the factor's."""
    name = claim.text["compartment"]
    value = solution.model(name, start, end, claim.level)
    if end is not None:
        return Evaluator({name: value}, start, end, claim.level).model(claim.quantity)
    later = Forever({name: Growth(-solution.decays.get(name, ZERO), ZERO, value)}, start, claim.level)
    growth = later.growth(claim.quantity)
    return growth.factor if "relation" in claim.text else later.interval(*growth)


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
