"""Plots of certified tables: error against order, and the curve against h."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sirverify.report.blocks import Json
from sirverify.report.phrases import interval, magnitude, method_name
from sirverify.report.plots import canvas

_DECADES_ABOVE_POPULATION = 3

# Orders that have no place on the scale are marked in a strip above it.
_MARKS = {
    "pole": ("x", "pole in the interval"),
    "exceeds": ("^", "error over 1000 × population"),
    "undecided": ("|", "undecided"),
    "zero": ("_", "error exactly 0"),
}


def _worst(row: Json) -> float | str:
    """The exponent of the largest error, or the mark that stands for it."""
    statuses = {error["status"] for error in row["errors"].values()}
    exponent = max(magnitude(error["upper"]) for error in row["errors"].values())
    return next((mark for mark in _MARKS if mark in statuses), exponent if math.isfinite(exponent) else "zero")


def legend_name(section: Json) -> str:
    settings = section["settings"]
    chosen = {key: "auto" for row in section["results"] for key in row["options"]}
    name = method_name({**settings, "options": chosen | settings["options"]}, "method")
    return canvas.label(f"{name} on {interval(settings['until'])}".replace("inf)", "∞)"))


def _keep_useful_errors_in_view(axes: Axes, tables: Sequence[Mapping[int, float | str]], case: Json) -> None:
    """A method that diverges leaves through the top, or it would flatten the others."""
    ceiling = max(map(magnitude, case["sizes"])) + _DECADES_ABOVE_POPULATION
    exponents = [value for table in tables for value in table.values() if not isinstance(value, str)]
    if len(tables) > 1 and exponents and min(exponents) < ceiling < max(exponents):
        axes.set_ylim(min(exponents) - (ceiling - min(exponents)) / 20, ceiling)


def errors(sections: Sequence[Json], case: Json) -> Figure:
    tables = [{row["order"]: _worst(row) for row in section["results"]} for section in sections]
    marked = [i for i, table in enumerate(tables) if any(isinstance(value, str) for value in table.values())]
    marks = [mark for mark in _MARKS if any(mark in table.values() for table in tables)]
    heights = [0.13 * len(marked) + 0.05, 3.0] if marked else [3.0]
    rows = math.ceil((len(tables) + len(marks)) / 2)
    figure, panels = canvas.page(sum(heights), rows, len(heights), height_ratios=heights, hspace=0.05)
    strip, axes = panels[0], panels[-1]
    handles: list[Any] = []
    looks = canvas.styles(section["settings"]["method"] for section in sections)
    for i, (section, table, style) in enumerate(zip(sections, tables, looks, strict=True)):
        exponents = [math.nan if isinstance(value, str) else value for value in table.values()]
        handles += axes.plot(list(table), exponents, label=legend_name(section), **style)
        for mark in marks:
            if orders := [order for order, value in table.items() if value == mark]:
                look: dict[str, Any] = style | {"marker": _MARKS[mark][0], "linestyle": "none", "markersize": 4.5}
                strip.plot(orders, [marked.index(i)] * len(orders), **look)
    for marker, meaning in map(_MARKS.__getitem__, marks):
        handles.append(Line2D([], [], color="black", marker=marker, markersize=4.5, linestyle="none", label=meaning))
    first, last = min(map(min, tables)), max(map(max, tables))
    for panel in panels:
        panel.set_xlim(first - 0.5 - (last - first) / 80, last + 0.5 + (last - first) / 80)
    if marked:
        strip.set(ylim=(-0.7, len(marked) - 0.3), xticks=[], yticks=[], facecolor="#e6e6e6")
        strip.spines[:].set_visible(False)
        strip.set_ylabel("off scale", rotation=0, ha="right", va="center", fontsize=8.5)
    is_relative = sections[0]["settings"].get("relative")
    axes.set_xlabel("Order")
    axes.set_ylabel("Largest relative error" if is_relative else f"Largest error ({canvas.size_unit(case)})")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    _keep_useful_errors_in_view(axes, tables, case)
    canvas.as_logarithmic(axes.yaxis)
    canvas.legend(figure, handles, 2)
    return figure


def hcurve(section: Json, case: Json) -> Figure:
    curves = [(order, list(rows)) for order, rows in groupby(section["results"], lambda row: row["order"])]
    figure, (axes,) = canvas.page(2.7, math.ceil((len(curves) + 1) / 4))
    colours = (canvas.GREEN, canvas.BLUE, canvas.ORANGE, canvas.RED, canvas.PURPLE, canvas.SKY)
    heights: list[float] = []
    for i, (order, rows) in enumerate(curves):
        points = sorted((canvas.position(row["h"]), canvas.position(row["integral"]["lower"])) for row in rows)
        heights += [y for _, y in points]
        style: dict[str, Any] = {"color": colours[i % len(colours)], "marker": "Dosv^"[i % 5], "markersize": 3.5}
        axes.plot(*zip(*points, strict=True), label=f"order {order}", linewidth=1.3, **style)
    if section.get("true_integral") and math.isfinite(truth := canvas.position(section["true_integral"]["lower"])):
        axes.axhline(truth, color="black", linewidth=1, linestyle="--", label="true solution")
        near = [y for y in heights if abs(y - truth) <= abs(truth)]
        if truth and 0 < len(near) < len(heights):  # wild ends would flatten the part that matters
            axes.set_ylim(min(*near, truth) - abs(truth) / 4, max(*near, truth) + abs(truth) / 4)
    unit = f"{canvas.size_unit(case)} × {canvas.time_unit(case)}"
    axes.set_xlabel("Convergence-control parameter h")
    axes.set_ylabel(f"Integral of I(t) − I(∞)\n({unit})", fontsize=9)
    figure.subplots_adjust(left=0.13)
    canvas.legend(figure, axes.get_legend_handles_labels()[0], 4)
    return figure
