"""The classic series under the names that papers give them (docs/methods.md)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property

from flint import arb, fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.methods.base import choice_option, number_option, text_of
from sirverify.methods.classic.recursions import homotopy_shares, homotopy_weights
from sirverify.methods.classic.series import STEP_HELP, ClassicSeries
from sirverify.methods.classic.stages import Recipe, Weights
from sirverify.methods.control import H_HELP, SEARCH_BITS, best_h
from sirverify.models.formulas import Formula
from sirverify.models.system import System
from sirverify.rigor.curve import Curve
from sirverify.rigor.piece import Level
from sirverify.rigor.scope import precision
from sirverify.syntax import tree

_SAMPLES = 12  # times at which h = auto compares candidates


def _split_function(system: System) -> str:
    """A function of a compartment that rigor/ builds as a constant, which would pass for a source, plus a rest."""
    equations, definitions = system.trees.equations.values(), system.trees.definitions
    for formula in (*equations, *(definitions[name] for name in system.depends_on(equations) if name in definitions)):
        for node in tree.walk(formula.tree):
            if isinstance(node, tree.Call) and node.function in ("tanh", "coth"):
                uses = {word: formula.uses[word] for word in tree.names_in(node)}
                if not set(system.compartments).isdisjoint(system.depends_on([Formula("", node, uses)])):
                    return node.function
    return ""


class Taylor(ClassicSeries):
    name = "taylor"
    title = "Taylor series"
    recipe = Recipe("taylor")


class Dtm(Taylor):
    name = "dtm"
    title = "Differential transform"


class Hpm(ClassicSeries):
    name = "hpm"
    title = "Homotopy perturbation"
    option_help = {  # noqa: RUF012
        **STEP_HELP,
        "source": "where the terms that hold no compartment go: first, into the term of order 0, or later (default)",
    }
    usual_orders = range(1, 11)
    search_orders = 30

    def read_options(self) -> None:
        self.recipe = Recipe("adomian", choice_option(self.options, "source", ("later", "first")) == "first")
        if self.recipe.source_first and (function := _split_function(self.flow.case.system)):
            raise NotApplicableError(
                f"source=first does not apply to {function} of a compartment. Write it with exp, so that it is plain "
                "which terms hold no compartment."
            )


class ClassicAdm(Hpm):
    name = "adm"
    title = "Adomian decomposition, classic scheme"
    scheme = "classic"


class ClassicLadm(Hpm):
    name = "ladm"
    title = "Laplace-Adomian decomposition, classic scheme"
    scheme = "classic"


class Vim(ClassicSeries):
    name = "vim"
    title = "Variational iteration with the multiplier -1"
    recipe = Recipe("picard")
    max_order = 100
    usual_orders = range(1, 7)
    search_orders = 7


class Picard(Vim):
    name = "picard"
    title = "Picard iteration"


class ClassicHam(ClassicSeries):
    name = "ham"
    title = "Homotopy analysis, classic scheme"
    scheme = "classic"
    option_help = {**H_HELP, **STEP_HELP}  # noqa: RUF012
    recipe = Recipe("adomian")
    max_order = 200
    usual_orders = range(1, 11)
    search_orders = 30

    def read_options(self) -> None:
        self._h = number_option(self.options, "h", words=("auto",))
        self._chosen: dict[int, fmpq] = {}
        self._sampled_orders: list[list[arb]] = []

    def prepare(self) -> None:
        super().prepare()
        if self._h is not None and self._h > 0 and any(each.program.switches for some in self._starts for each in some):
            raise NotApplicableError("with min, max or abs of a compartment, ham needs a negative h.")

    def h(self, order: int) -> fmpq:
        if self._h is None and order not in self._chosen:
            self._chosen[order] = self._search(order)
        return self._chosen[order] if self._h is None else self._h

    def weights(self, order: int) -> Weights:
        return homotopy_weights(order, self.h(order))

    def used_options(self, order: int) -> dict[str, str]:
        return self.options | {"h": text_of(self.h(order))}

    @property
    def is_taylor(self) -> bool:
        return self._h == -1 and super().is_taylor

    @property
    def identity(self) -> Hashable:
        return super().identity if self._h == -1 else (str(self._h), super().identity)

    def _sampled(self, curves: list[Curve]) -> list[arb]:
        """On the first stage."""
        end, level = min(time for time in (self.until, self.first_restart) if time is not None), Level.of(SEARCH_BITS)
        times = [end * fmpq(k, _SAMPLES) ** 2 for k in range(1, _SAMPLES + 1)]
        times[-1] *= 1 - fmpq(1, 2**20)  # short of an event
        with precision(level.precision):
            return [curve.value(time, level).ball().mid() for curve in curves for time in times]

    @cached_property
    def _solution(self) -> list[arb]:
        return self._sampled([self.flow.curves[name] for name in self.problem.names])

    def _search(self, order: int) -> fmpq:
        for k in range(len(self._sampled_orders), order + 1):
            self._sampled_orders.append(self._sampled(self.first_stage(self.plain_weights(k))))
        if order == 0 or not self._solution:
            return fmpq(-1)
        sizes = [0.7**k for k in range(-1, 40)]
        with precision(2 * SEARCH_BITS):
            parts = self._sampled_orders[: order + 1]
            return best_h(parts, self._solution, lambda h: homotopy_shares(order, h), sizes, (1.09, 1.02, 1.005))
