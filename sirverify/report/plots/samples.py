"""Plots of the sampled curves in a case's report."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from sirverify.report.blocks import Json
from sirverify.report.phrases import method_name
from sirverify.report.plots import canvas
from sirverify.report.sections.solution import ends_at_switch

_DECADES_BELOW_BEST = 6  # of error against time; every error starts from 0
_FAR = 1e150


def _floats(values: Iterable[float | None]) -> list[float]:
    return [math.nan if value is None or abs(value) > _FAR else value for value in values]


def _approximations(samples: Json) -> Iterator[tuple[Json, dict[str, Any]]]:
    found = samples.get("approximations", [])
    for each, style in zip(found, canvas.styles(each["method"] for each in found), strict=True):
        yield each, style | {"label": canvas.label(f"{method_name(each, 'method')}, order {each['order']}", 44)}


def _compartments(samples: Json, case: Json, entries: int) -> tuple[Figure, dict[str, Axes]]:
    """A panel for each compartment, with the solution in it."""
    names = list(samples["solution"])
    columns = min(3, len(names))
    rows = math.ceil(len(names) / columns)
    figure, panels = canvas.page(2.6 * rows - 0.4, math.ceil(entries / 3), rows, columns, wspace=0.3, hspace=0.5)
    for axes in panels[len(names) :]:
        axes.remove()
    for axes, name in zip(panels, names, strict=False):
        values = _floats(samples["solution"][name])
        axes.plot(_floats(samples["times"]), values, color="black", linewidth=2.2, label="solution")
        axes.set_title(canvas.label(name, 14), fontsize=10, y=1)
        axes.set_xlabel(f"t ({canvas.time_unit(case)})")
        axes.margins(x=0)
        axes.ticklabel_format(scilimits=(-3, 4))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.get_offset_text().set_fontsize(8)
    for axes in panels[::columns]:
        axes.set_ylabel(canvas.size_unit(case).capitalize())
    return figure, dict(zip(names, panels, strict=False))


def _frame(axes: Axes, values: Sequence[float | None], margin: float) -> None:
    """Keeps the solution in view, however wild the other curves are."""
    known = [value for value in _floats(values) if not math.isnan(value)] or [0]
    room = margin * (max(max(known) - min(known), 1e-9 * max(map(abs, known))) or 1)
    axes.set_ylim(min(known) - room, max(known) + room)


def _legend(figure: Figure, columns: int) -> None:
    pairs = (pair for axes in figure.axes for pair in zip(*axes.get_legend_handles_labels(), strict=True))
    canvas.legend(figure, list({name: handle for handle, name in pairs}.values()), columns)


def solution(samples: Json, case: Json) -> Figure:
    figure, panels = _compartments(samples, case, 1 + len(samples.get("approximations", [])))
    for name, axes in panels.items():
        _frame(axes, samples["solution"][name], 0.15)
        for i, (each, style) in enumerate(_approximations(samples)):
            if name in each["values"]:
                look: dict[str, Any] = style | {"linewidth": 1, "markevery": (5 + 3 * i % 20, 20)}
                axes.plot(_floats(samples["times"]), _floats(each["values"][name]), **look)
    _legend(figure, 3)
    return figure


def time(samples: Json, case: Json) -> Figure:
    figure, (axes,) = canvas.page(2.7, math.ceil(len(samples["approximations"]) / 3))
    peaks = []
    for i, (each, style) in enumerate(_approximations(samples)):
        sizes = [max(abs(error or 0) for error in errors) for errors in zip(*each["errors"].values(), strict=True)]
        exponents = [math.log10(size) if size else math.nan for size in sizes]
        axes.plot(_floats(samples["times"]), exponents, markevery=(5 + 3 * i % 10, 10), **style)
        peaks += [math.log10(max(sizes))] if any(sizes) else []
    if peaks:
        axes.set_ylim(min(peaks) - _DECADES_BELOW_BEST, max(peaks) + 0.5 + (max(peaks) - min(peaks)) / 30)
    axes.margins(x=0)
    axes.set_xlim(left=0)
    axes.set(xlabel=f"t ({canvas.time_unit(case)})", ylabel=f"Error ({canvas.size_unit(case)})")
    canvas.as_logarithmic(axes.yaxis)
    _legend(figure, 3)
    return figure


def band(samples: Json, case: Json) -> Figure:
    figure, panels = _compartments(samples, case, 3)
    times, looks = _floats(samples["times"]), [(canvas.ORANGE, "--"), (canvas.BLUE, "-")]
    for name, axes in panels.items():
        _frame(axes, samples["solution"][name], 0.6)
        low, high = axes.get_ylim()
        for (tangent, curves), (colour, dashes) in zip(samples["bounds"].items(), looks, strict=False):
            sides = [_floats(curves[f"{name}{side}"]) for side in (1, 2)]
            text = canvas.label(f"bounds with tangent = {tangent}{' (as published)' * (tangent == '1')}")
            axes.fill_between(times, sides[0], sides[1], color=colour, alpha=0.2, linewidth=0)
            for side in sides:
                axes.plot(times, side, color=colour, linestyle=dashes, linewidth=1, label=text)
        axes.set_ylim(max(low, -0.03 * high), high)
    _legend(figure, 3)
    return figure


def plane(proof: Json, samples: Json, case: Json) -> Figure:
    radius = canvas.position(proof["radius"]["lower"])
    with_poles = [(each, style) for each, style in _approximations(samples) if each["complex_poles"]]
    figure, (axes,) = canvas.page(3.3, math.ceil((len(with_poles) + 2) / 2))
    is_whole = proof["status"] == "proved" and not ends_at_switch(proof)
    name = "disc of convergence" if is_whole else "proved to converge here"
    axes.add_patch(Circle((0, 0), radius, facecolor="#56B4E933", edgecolor="black", linewidth=0.9, label=name))
    if point := proof.get("singularity"):
        x, y = (canvas.position(point[part]["lower"]) for part in ("real", "imag"))
        star: dict[str, Any] = {"color": canvas.RED, "markersize": 11, "markeredgewidth": 0, "zorder": 4}
        axes.plot([x, x], [y, -y], "*", label="nearest singularity (certified)", **star)
    for each, style in with_poles:
        look: dict[str, Any] = style | {"linestyle": "none", "markerfacecolor": "none", "markersize": 6}
        look["label"] = f"poles of {style['label']}"
        xs, ys = map(_floats, zip(*each["complex_poles"], strict=True))
        axes.plot(xs, ys, **look)
    for draw_line in (axes.axhline, axes.axvline):
        draw_line(0, color=canvas.GREY, linewidth=0.6)
    unit = canvas.time_unit(case)
    axes.set(xlim=(-3 * radius, 3 * radius), ylim=(-1.6 * radius, 1.6 * radius), aspect="equal")
    axes.set(xlabel=f"Re t ({unit})", ylabel=f"Im t ({unit})")
    _legend(figure, 2)
    return figure
