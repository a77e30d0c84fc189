"""Which pictures a document has. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

from sirverify.report.blocks import Figure, Json

_CAPTIONS = {
    "errors": "The certified upper bound on the error of the worst compartment, against the order.",
    "reach": "The time up to which each order stays within the tolerance.",
    "solution": "The solution, with the best tabulated order of each method over it (sampled).",
    "time": "The error of each method's best order against time, in the worst compartment (sampled).",
    "band": "The solution inside Bougoffa's bounds (sampled).",
    "plane": "The disc of convergence in the complex time plane, with estimated poles of the best approximants.",
    "hcurve": "The homotopy series against h. A good h lies where the curve is flat.",
    "sweep": "The sweep. Each result holds at its own grid point only.",
}


def _figure(module: str, key: str, *arguments: Any) -> Figure:
    def draw() -> Any:
        return getattr(import_module(f"sirverify.report.plots.{module}"), key)(*arguments)

    return Figure(key, _CAPTIONS[key], draw)


def _case(document: Json) -> Json:
    """With `sizes`: the initial values, or their rough sum where one is a formula."""
    case = document.get("case", {})
    return {**case, "sizes": [document["scale"]] if "scale" in document else list(case.get("initial", {}).values())}


def of_table(document: Json) -> list[Figure]:
    case = _case(document)
    match document["command"]:
        case "errors":
            return [_figure("results", "errors", [document], case)]
        case "reach":
            return [_figure("reach", "reach", [document], case, None)]
        case "hcurve":
            return [_figure("results", "hcurve", document, case)]
        case "sweep":
            return [_figure("grid", "sweep", document, case)]
    return []


def of_case(document: Json, sections: Mapping[str, Sequence[Json]]) -> Iterator[Figure]:
    case, samples = _case(document), document.get("illustrations", {})
    if "errors" in sections:
        yield _figure("results", "errors", sections["errors"], case)
    if "reach" in sections:
        proof = sections["radius"][0]["results"][0] if "radius" in sections else None
        yield _figure("reach", "reach", sections["reach"], case, proof)
    if "hcurve" in sections:
        yield _figure("results", "hcurve", sections["hcurve"][0], case)
    if "times" in samples:
        yield _figure("samples", "solution", samples, case)
    if samples.get("approximations"):
        yield _figure("samples", "time", samples, case)
    if samples.get("bounds"):
        yield _figure("samples", "band", samples, case)
    for section in sections.get("radius", []):
        if 1e-100 < float(section["results"][0]["radius"]["lower"]) < 1e100:
            yield _figure("samples", "plane", section["results"][0], samples, case)
