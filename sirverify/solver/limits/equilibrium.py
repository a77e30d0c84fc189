"""The limit of a trapped solution, as sharply as the trap allows (docs/proofs.md, lemma "sharper limit").

The relaxing variables may be slow, as births and deaths are. Newton's method gives their limit without waiting.
"""

from __future__ import annotations

from flint import arb, arb_mat, ctx, fmpq

from sirverify.rigor.balls import ZERO, exact, fraction, log2, widen
from sirverify.rigor.scope import check_time
from sirverify.solver.arithmetic import NotSmooth
from sirverify.solver.limits.majorants import column, part
from sirverify.solver.limits.split import Split, choices_on
from sirverify.solver.limits.trap import Trap

_MAX_ROUNDS = 40
_LEAST_BITS = 24  # of a limit, before it is tried as a fraction


def limit_of(trap: Trap) -> tuple[list[arb], dict[int, fmpq]]:
    """Balls around the limit, and the variables whose limit is known exactly. Drifting variables have none."""
    split = trap.split
    point = split.at_rest([widen(x, way) for x, way in zip(trap.state, trap.ways, strict=True)])
    known = dict.fromkeys(split.dying, fmpq(0))
    if split.relaxing:
        offsets = _offsets(trap)
        relaxing = _contracted(split, [point[i] for i in split.relaxing], offsets)
        moved = (split.embedding * column(relaxing) + offsets).entries()
        point = [old if i in split.drifting else min(old, moved[i], key=arb.rad) for i, old in enumerate(point)]
        known = _rational(split, point, known)
    split.equations.completed(point, known, split.drifting)
    return [arb(known[i]) if i in known else value for i, value in enumerate(point)], known


def _offsets(trap: Trap) -> arb_mat:
    """The limit of x - E u, where u is the relaxing variables and E the embedding. Only y moves that."""
    split, dying = trap.split, range(len(trap.split.dying))
    rows = range(len(trap.state))
    pushes = part(trap.motion, rows, dying) - split.embedding * part(trap.motion, split.relaxing, dying)
    moves = pushes * column([widen(ZERO, trap.areas[k]) for k in dying])
    ends = column(trap.state) - split.embedding * column([trap.state[i] for i in split.relaxing]) + moves
    return column([value if i in split.following else ZERO for i, value in enumerate(ends.entries())])


def _contracted(split: Split, values: list[arb], offsets: arb_mat) -> list[arb]:
    """Krawczyk's operator, which keeps every zero in the balls."""
    count = len(values)
    for _ in range(_MAX_ROUNDS):
        check_time()
        middle = column(values).mid()
        try:
            slopes = split.relaxation((split.embedding * column(values) + offsets).entries()) * split.embedding
            sides = split.residuals((split.embedding * middle + offsets).entries())[-count:]
            inverse = slopes.mid().inv().mid()
        except (NotSmooth, ZeroDivisionError):
            break
        image = middle - inverse * column(sides) + (1 - inverse * slopes) * (column(values) - middle)
        pairs = list(zip(values, image.entries(), strict=True))
        values = [old.intersection(new) if new.is_finite() else old for old, new in pairs]
        floors = [log2(old) - ctx.prec if not old.contains(0) else -4.0 * ctx.prec for old, _ in pairs]
        gains = zip(values, pairs, floors, strict=True)
        if not any(new.rad() < old.rad() * 0.9 and log2(new.rad()) > floor for new, (old, _), floor in gains):
            break
    return values


def _rational(split: Split, point: list[arb], known: dict[int, fmpq]) -> dict[int, fmpq]:
    """With the relaxing variables whose equations vanish at short fractions, whatever the other variables are."""
    guesses = {i: guess for i in split.relaxing if (guess := _short_fraction(point[i])) is not None}
    while guesses:
        sides = split.expansions.results(known | guesses)
        if not any(sides[i] for i in guesses):
            break
        guesses = {i: guess for i, guess in guesses.items() if not sides[i]}
    box = [value.union(arb(guesses[i])) if i in guesses else value for i, value in enumerate(point)]
    try:
        kept = zip(split.choices, choices_on(split.equations, box), strict=True)
        slopes = part(split.relaxation(box), [split.relaxing.index(i) for i in guesses], list(guesses))
    except NotSmooth:
        return known
    return known | guesses if all(old in (None, new) for old, new in kept) and abs(slopes.det()) > 0 else known


def _short_fraction(value: arb) -> fmpq | None:
    if value.contains(0):
        return fmpq(0)
    if value.rel_accuracy_bits() < _LEAST_BITS or abs(log2(value)) > 200:
        return None
    longest = 1 << max(0, round(-max(log2(value.rad()), log2(value) - ctx.prec) / 2) - 2)
    guess = exact(fraction(value.mid().fmpq()).limit_denominator(longest))
    return guess if value.overlaps(arb(guess)) else None
