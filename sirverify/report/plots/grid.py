"""The picture of a sweep: a line for one axis, and a heat map for two."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sirverify.report.blocks import Json
from sirverify.report.phrases import magnitude
from sirverify.report.plots import canvas

# Points without a number: the marker, the colour of the cell, and the meaning.
_MARKS = {
    "pole": ("x", canvas.RED, "pole"),
    "exceeds": ("^", canvas.ORANGE, "error over 1000 × population"),
    "refuted": ("v", canvas.PURPLE, "no order meets the tolerance"),
    "undecided": ("d", "#bbbbbb", "undecided"),
    "failed": ("P", "#777777", "failed"),
    "not applicable": (".", "#eeeeee", "not applicable"),
    "zero": ("_", "#ffffff", "exactly 0"),
    "infinite": ("|", canvas.SKY, "infinite"),
}
_COUNTS = ("order", "poles")
_MOST_TICKS = 8

Cell = float | str


def _cell(row: Json, quantity: str) -> Cell:
    """A count, the exponent of a size, or the name of a mark."""
    if row["status"] != "proved":
        return str(row["status"])
    if quantity in _COUNTS:
        return float(row[quantity])
    if (status := row[quantity].get("status")) in _MARKS:
        return str(status)
    exponent = magnitude(row[quantity]["upper" if quantity == "error" else "lower"])
    return exponent if math.isfinite(exponent) else "zero" if exponent < 0 else "infinite"


def _axis_label(key: str, case: Json) -> str:
    if key == "horizon":
        return f"horizon ({canvas.time_unit(case)})"
    if key in case["initial"]:
        return f"{canvas.label(key, 20)} at t = 0 ({canvas.size_unit(case)})"
    if key in ("beta", "gamma") and case["model"] != "custom":
        is_per_head = key == "beta" and case["incidence"] == "density" and canvas.size_unit(case) == "individuals"
        return f"{key} (1/{canvas.time_unit(case)}{', per individual' * is_per_head})"
    return canvas.label(key.replace("reproduction_number", "Reproduction number"))


def _value_label(settings: Json, case: Json) -> str:
    unit = {"error": canvas.size_unit(case), "radius": canvas.time_unit(case)}.get(settings["quantity"])
    return "\n".join(textwrap.wrap(canvas.label(settings["label"], 90) + (f" ({unit})" if unit else ""), 56))


def _scale(axis: Axis, quantity: str) -> None:
    if quantity in _COUNTS:
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    else:
        canvas.as_logarithmic(axis)


def _tick(text: str) -> str:
    return f"{canvas.position(text):.4g}" if abs(magnitude(text)) < 300 else canvas.label(text, 10)


def _roundest_ticks(values: Sequence[str]) -> range:
    """Evenly spaced places whose values have the fewest digits, such as the decades of a logarithmic grid."""
    least = math.ceil(len(values) / _MOST_TICKS)
    choices = [range(0, len(values), stride) for stride in range(least, 2 * least)]
    return min(choices, key=lambda ticks: max(len(_tick(values[i]).split("e")[0].strip("-0.")) for i in ticks))


def _line(axes: Axes, axis: Json, cells: Sequence[Cell]) -> None:
    is_log = axis["scale"] == "log"
    places = map(magnitude if is_log else canvas.position, axis["values"])
    points = sorted(zip(places, cells, strict=True), key=lambda point: point[0])
    heights = [math.nan if isinstance(cell, str) else cell for _, cell in points]
    axes.plot([x for x, _ in points], heights, "o-", color=canvas.BLUE, markersize=3.5, linewidth=1.2)
    axes.update_datalim([(x, 0) for x, _ in points], updatey=False)
    for mark in _MARKS:
        if xs := [x for x, cell in points if cell == mark]:
            axes.plot(xs, [1.04] * len(xs), transform=axes.get_xaxis_transform(), clip_on=False, **_look(mark))
    if is_log:
        canvas.as_logarithmic(axes.xaxis)


def _look(mark: str) -> dict[str, Any]:
    marker, colour, _ = _MARKS[mark]
    return {"marker": marker, "color": "black", "markerfacecolor": colour, "linestyle": "none", "markeredgewidth": 0.8}


def _legend_entry(mark: str, *, is_cell: bool) -> Line2D:
    _, colour, meaning = _MARKS[mark]
    swatch = {"color": colour, "linestyle": "-", "linewidth": 10, "solid_capstyle": "butt", "markeredgecolor": "black"}
    look: dict[str, Any] = _look(mark) | (swatch if is_cell else {})
    return Line2D([], [], label=meaning, **look)


def _heat_map(axes: Axes, grid: Sequence[Json], rows: Sequence[Sequence[Cell]], is_count: bool) -> Any:
    """Every point gets a cell of one size, whatever the spacing. The result is the image, if any cell has a number."""
    numbers = [cell for row in rows for cell in row if not isinstance(cell, str)]
    layer: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    colours = [[to_rgba(_MARKS[cell][1] if isinstance(cell, str) else "white") for cell in row] for row in rows]
    axes.imshow(colours, **layer)
    size = min(6, 130 / max(len(rows), len(rows[0]) / 1.6))
    for mark in _MARKS:
        places = [(x, y) for y, row in enumerate(rows) for x, cell in enumerate(row) if cell == mark]
        if places and size > 1.5:
            axes.plot(*zip(*places, strict=True), markersize=size, scalex=False, scaley=False, **_look(mark))
    for axis, data in zip((axes.xaxis, axes.yaxis), grid, strict=True):
        ticks = _roundest_ticks(data["values"])
        axis.set_ticks(ticks, [_tick(data["values"][i]) for i in ticks])
    axes.grid(False)
    if not numbers:
        return None
    low, high, palette = min(numbers), max(numbers), colormaps["viridis"]
    if is_count:
        palette = palette.resampled(min(256, int(high - low) + 1))
    room = 0.5 if is_count or low == high else 0
    values = [[math.nan if isinstance(cell, str) else cell for cell in row] for row in rows]
    return axes.imshow(values, cmap=palette, vmin=low - room, vmax=high + room, **layer)


def sweep(document: Json, case: Json) -> Figure:
    settings = document["settings"]
    grid, quantity = settings["axes"], settings["quantity"]
    cells = {tuple(row["point"][axis["key"]] for axis in grid): _cell(row, quantity) for row in document["results"]}
    marks = [mark for mark in _MARKS if mark in cells.values()]
    figure, (axes,) = canvas.page(3.6, math.ceil(len(marks) / 3), left=0.14, right=0.97 if len(grid) == 1 else 0.93)
    axes.set_xlabel(_axis_label(grid[0]["key"], case))
    if len(grid) == 1:
        _line(axes, grid[0], [cells[x,] for x in grid[0]["values"]])
        axes.set_ylabel(_value_label(settings, case), fontsize=9)
        _scale(axes.yaxis, quantity)
    else:
        rows = [[cells[x, y] for x in grid[0]["values"]] for y in grid[1]["values"]]
        axes.set_ylabel(_axis_label(grid[1]["key"], case))
        if image := _heat_map(axes, grid, rows, quantity in _COUNTS):
            bar = figure.colorbar(image, pad=0.03, fraction=0.12)
            bar.set_label(_value_label(settings, case), fontsize=9)
            bar.ax.tick_params(labelsize=8.5)
            _scale(bar.ax.yaxis, quantity)
    if marks:
        canvas.legend(figure, [_legend_entry(mark, is_cell=len(grid) == 2) for mark in marks], 3)
    return figure
