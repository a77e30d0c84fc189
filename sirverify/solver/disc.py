"""The solution on a disc of real or complex time (docs/proofs.md, lemma "disc").

The Taylor coefficients come from the usual recurrences, in balls, and a fixed point bounds the tails. The value of each
function in the equations is carried like a variable, so that it stays on its branch along a complex path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import mul
from typing import Any

from flint import acb_poly, arb, arb_poly, fmpq

from sirverify.rigor.balls import ONE, ZERO, norm
from sirverify.rigor.scope import check_time
from sirverify.solver.arithmetic import constant_ball
from sirverify.solver.field import Field
from sirverify.solver.program import Call, Clock, Constant, Larger, Sum, Times

Ball = Any  # arb in real time, and acb in complex time

_ATTEMPTS = 6
_UNIT = 0  # the index of the series 1


class _Network:
    """The program about a centre. Each value is a linear combination of *rows*: series that are 1, or nearly 0 there.

    In that form (beta S - gamma) I widens at its own rate, and not at beta S + gamma. Row i + 1 is variable i.
    """

    def __init__(self, field: Field, time: Ball, point: Sequence[Ball], choices: Sequence[bool], unit: arb) -> None:
        program, self.zero = field.with_slopes, time * 0
        self.rows: list[list[Ball]] = [[self.zero + 1]]
        self.sums: dict[int, list[tuple[Ball, int]]] = {}
        self.products: dict[int, tuple[int, int]] = {}
        self.chains: dict[int, tuple[int, int]] = {}  # row' = (second row) (first row)'
        self.given = [_UNIT]  # the rows that are known in full
        self._wholes: dict[int, int] = {}
        values, is_left = iter(point), iter(choices)
        self.forms = forms = [self._centred(next(values)) for _ in range(program.dimension)] + [{_UNIT: self.zero + 1}]
        for node, operation in program.numbered:
            match operation:
                case Sum(terms):
                    forms.append(self._combined((c, forms[term]) for c, term in terms))
                case Times(left, right):
                    forms.append(self._times(left, right))
                case Call(_, argument):
                    self._varying_part(argument)  # its row comes first
                    forms.append(self._centred(next(values)))
                case Constant(value):
                    forms.append({_UNIT: self.zero + constant_ball(value)})
                case Clock():
                    self.given.append(self._row([self.zero, self.zero + unit]))
                    forms.append({_UNIT: time, self.given[-1]: self.zero + 1})
                case Larger(left, right):
                    forms.append(forms[left if next(is_left) else right])
                case _:
                    raise TypeError(f"node {node} has no series")
        self.carried = [forms[node] for node in (*range(program.dimension), *(node for node, _ in program.calls))]
        for node, call in program.calls:
            slope = self._combined([(call.slope[0], forms[call.slope[1]])] if call.slope else [])
            self.chains[max(forms[node])] = self._varying_part(call.argument), self._sum(slope)
        self.sides = [self._combined((unit * c, forms[node]) for c, node in terms) for terms in program.outputs]
        self.gaps = [self._sum(forms[switch.gap]) for _, switch in program.switches]

    def _row(self, head: list[Ball]) -> int:
        self.rows.append(head)
        return len(self.rows) - 1

    def _centred(self, value: Ball) -> dict[int, Ball]:
        return {_UNIT: value.mid(), self._row([value - value.mid()]): self.zero + 1}

    def _combined(self, terms: Iterable[tuple[Ball | fmpq, dict[int, Ball]]]) -> dict[int, Ball]:
        total: dict[int, Ball] = {}
        for weight, form in terms:
            for row, coefficient in form.items():
                total[row] = total.get(row, self.zero) + coefficient * weight
        return total

    def _sum(self, form: dict[int, Ball]) -> int:
        if len(form) == 1 and next(iter(form.values())) == 1:
            return next(iter(form))
        self.sums[len(self.rows)] = [(coefficient, row) for row, coefficient in form.items()]
        return self._row([])

    def _varying(self, node: int) -> dict[int, Ball]:
        return {row: coefficient for row, coefficient in self.forms[node].items() if row != _UNIT}

    def _varying_part(self, node: int) -> int:
        if node not in self._wholes:
            self._wholes[node] = self._sum(self._varying(node))
        return self._wholes[node]

    def _times(self, left: int, right: int) -> dict[int, Ball]:
        """(a + A)(b + B) = a (b + B) + b A + A B."""
        a, b = (self.forms[node].get(_UNIT, self.zero) for node in (left, right))
        form = self._combined([(a, self.forms[right]), (b, self._varying(left))])
        if self._varying(left) and self._varying(right):
            factors = self._varying_part(left), self._varying_part(right)
            self.products[len(self.rows)] = factors
            form[self._row([])] = self.zero + 1
        return form


class LocalSeries:
    """Encloses the Taylor coefficients in z = (t - time)/unit of every solution through `point`.

    `point` and `choices` are as from `Field.expansion_point`. The series follows those operands of the maxima.
    """

    def __init__(
        self, field: Field, time: Ball, point: Sequence[Ball], choices: Sequence[bool], unit: arb, degree: int
    ) -> None:
        self.degree, self._choices = degree, choices
        self._network = _Network(field, time, point, choices, unit)
        self._recur()

    def _recur(self) -> None:
        network = self._network
        rows, zero = network.rows, network.zero
        for row in network.given:
            rows[row][:] = (rows[row] + [zero] * self.degree)[: self.degree + 1]
        derived = sorted({*network.sums, *network.products, *network.chains})
        sums = {row: [(c, rows[term]) for c, term in terms] for row, terms in network.sums.items()}
        sides = [(rows[i + 1], [(c, rows[row]) for row, c in side.items()]) for i, side in enumerate(network.sides)]
        rates: dict[int, list[Ball]] = {row: [] for row in network.chains}
        for k in range(self.degree + 1):
            if k % 16 == 0:
                check_time()
            for row in derived:
                if row in network.products:
                    left, right = network.products[row]
                    rows[row].append(sum(map(mul, rows[left], rows[right][k::-1]), zero))
                elif row in sums:
                    rows[row].append(sum([c * term[k] for c, term in sums[row]], zero))
                elif k:
                    argument, slope = network.chains[row]
                    rates[row].append(rows[argument][k] * k)
                    rows[row].append(sum(map(mul, rates[row], rows[slope][k - 1 :: -1]), zero) / k)
            for out, terms in sides if k < self.degree else ():
                total = zero
                for coefficient, term in terms:
                    total += coefficient * term[k]
                out.append(total / (k + 1))

    def coefficients(self, index: int) -> list[Ball]:
        """Of entry `index` of the point."""
        form = self._network.carried[index]
        first, *rest = self._network.rows[max(form)]
        return [first + form[_UNIT], *rest]

    def tails(self, radius: arb, polynomial: Callable[[list[Ball]], arb_poly | acb_poly]) -> list[arb] | None:
        """For each entry of the point, a bound of the sum of |x_k| radius^k over k > degree.

        None if analyticity on the disc is not proved.
        """
        spread = self._spread(radius, polynomial)
        return None if spread is None else [spread[max(form)] for form in self._network.carried]

    def keeps_its_choices(self) -> bool:
        """Whether the operands that it follows are the larger ones for all z in [-1, 1]."""
        spread = self._spread(ONE, arb_poly) if self._choices else []
        for row, is_left in zip(self._network.gaps, self._choices, strict=True):
            first, *rest = self._network.rows[row]
            if spread is None or not (first if is_left else -first) > sum(map(abs, rest), spread[row]):
                return False
        return True

    def _spread(self, radius: arb, polynomial: Callable[[list[Ball]], arb_poly | acb_poly]) -> list[arb] | None:
        """The tail of each row."""
        n, network = self.degree, self._network
        heads = network.rows
        if radius != ONE:
            powers = [radius**k for k in range(n + 1)]
            heads = [list(map(mul, row, powers)) for row in heads]
        pairs = [*network.products.values(), *network.chains.values()]
        factors = {row: polynomial(heads[row]) for pair in pairs for row in pair}
        sizes = {row: norm(factor) for row, factor in factors.items()}
        cuts = {row: norm((factors[a] * factors[b]).right_shift(n + 1)) for row, (a, b) in network.products.items()}
        rates = {row: factors[a].derivative() for row, (a, _) in network.chains.items()}
        cuts |= {row: norm((rates[row] * factors[b]).right_shift(n)) for row, (_, b) in network.chains.items()}
        speeds = {row: norm(rate) for row, rate in rates.items()}
        last = [abs(head[n]) for head in heads]
        weights = [[(abs(c) * radius / (n + 1), row) for row, c in side.items()] for side in network.sides]
        unknown = [*range(1, len(weights) + 1), *network.chains]
        derived, spread = sorted({*network.sums, *network.products}), [ZERO] * len(heads)
        for _ in range(_ATTEMPTS + len(unknown)):
            for row in derived:
                if row in network.sums:
                    spread[row] = sum([abs(c) * spread[term] for c, term in network.sums[row]], ZERO)
                else:
                    a, b = network.products[row]
                    spread[row] = cuts[row] + sizes[a] * spread[b] + spread[a] * (sizes[b] + spread[b])
            needed = [sum([w * (last[row] + spread[row]) for w, row in side], ZERO) for side in weights]
            for row, (a, w) in network.chains.items():
                needed.append((cuts[row] + speeds[row] * spread[w]) / (n + 1) + spread[a] * (sizes[w] + spread[w]))
            needs = [(row, need.abs_upper()) for row, need in zip(unknown, needed, strict=True)]
            is_fixed = all(need.is_finite() and need <= spread[row] for row, need in needs)
            for row, need in needs:
                spread[row] = need if is_fixed else spread[row] if need <= spread[row] else (2 * need).abs_upper()
            if is_fixed:
                return spread
        return None
