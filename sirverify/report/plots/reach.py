"""The reach of each method against its order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sirverify.report.blocks import Json
from sirverify.report.plots import canvas
from sirverify.report.plots.results import legend_name
from sirverify.report.sections.solution import ends_at_switch


def _end(section: Json, case: Json) -> float:
    """Where an order that stays within the tolerance throughout is drawn."""
    until = section["settings"]["until"]
    if until != "inf":
        return canvas.position(until)
    times = (canvas.position(row["time"]["lower"]) for row in section["results"] if "time" in row)
    return max([canvas.position(case["horizon"]), *(1.1 * time for time in times)])


def reach(sections: Sequence[Json], case: Json, proof: Json | None) -> Figure:
    figure, (axes,) = canvas.page(3.0, math.ceil((len(sections) + 2) / 2))
    handles: list[Any] = []
    for section, style in zip(sections, canvas.styles(each["settings"]["method"] for each in sections), strict=True):
        rows, end = section["results"], _end(section, case)
        times = [canvas.position(row["time"]["lower"]) if "time" in row else end for row in rows]
        handles += axes.plot([row["order"] for row in rows], times, label=legend_name(section), **style)
        whole = [row["order"] for row in rows if row.get("throughout")]
        axes.plot(whole, [end] * len(whole), color=style["color"], marker="^", markersize=6, linestyle="none")
    if any(row.get("throughout") for section in sections for row in section["results"]):
        handles.append(Line2D([], [], color="black", marker="^", linestyle="none", label="the whole interval"))
    if proof is not None and 0 < (height := canvas.position(proof["radius"]["lower"])) < 2 * axes.get_ylim()[1]:
        name = "first switch" if ends_at_switch(proof) else "radius of convergence"
        name += ", at least" * (proof["radius"]["upper"] == "inf")
        handles.append(axes.axhline(height, color="black", linewidth=1, linestyle="--", label=name))
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.05 * height))
    settings = sections[0]["settings"]
    tolerance = f"{canvas.position(settings['tolerance']):.6g}" + " relative" * bool(settings.get("relative"))
    axes.set(xlabel="Order", ylabel=f"Within {tolerance} up to t ({canvas.time_unit(case)})")
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    canvas.legend(figure, handles, 2)
    return figure
