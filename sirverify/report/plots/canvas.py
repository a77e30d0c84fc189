"""What all plots share: the page, the colours, the labels, and saving. matplotlib's settings are left as they were."""

from __future__ import annotations

import io
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from matplotlib import rc_context, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.ticker import Formatter, Locator, MaxNLocator
from PIL import Image

from sirverify.report.blocks import Json, printable
from sirverify.report.phrases import magnitude

# The palette of Okabe and Ito (2008). Markers and dashes tell the lines apart as well.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#666"
_METHODS = {
    "asymptotic": (BLUE, "o"),
    "pade": (ORANGE, "s"),
    "ham": (GREEN, "D"),
    "adm": (RED, "v"),
    "ladm": (PURPLE, "P"),
    "taylor": (SKY, "h"),
    "dtm": (SKY, "h"),
    "hpm": (RED, "v"),
    "vim": ("#000", "<"),
    "picard": ("#000", "<"),
}
_DASHES = ("-", "--", ":", "-.")

_WIDTH = 7.5  # inches, as are the margins
_LEFT, _RIGHT, _TOP, _BELOW_AXES, _LEGEND_ROW = 0.8, 0.2, 0.3, 0.55, 0.19
_DPI = 120
_COLOURS = 40  # of a PNG, which keeps it small
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NO_DATES = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
# The defaults, in place of any matplotlibrc or style. No backend is used, and to read that setting would start one.
_SETTINGS: Any = {key: rcParamsDefault[key] for key in rcParamsDefault if key != "backend"} | {
    "svg.hashsalt": "sirverify"
}
_LOCK = threading.Lock()  # matplotlib is not safe in threads


def styles(methods: Iterable[str]) -> list[dict[str, Any]]:
    """A method has one colour and marker in every plot. Its variants differ in their dashes."""
    seen: Counter[tuple[str, str]] = Counter()
    found = []
    for method in methods:
        colour, marker = look = _METHODS.get(method, (GREY, "*"))
        line = {"color": colour, "linestyle": _DASHES[seen[look] % len(_DASHES)], "linewidth": 1.3}
        found.append(line | {"marker": marker, "markersize": 3.5, "markerfacecolor": "white" if seen[look] else colour})
        seen[look] += 1
    return found


def label(text: str, longest: int = 60) -> str:
    """Short enough to fit, in characters that the font has. A leading underscore would hide it from a legend."""
    font = get_font(findfont(FontProperties()))
    text = "".join(c if font.get_char_index(ord(c)) else f"[U+{ord(c):04X}]" for c in printable(text)[: longest + 1])
    return " " * text.startswith("_") + (text if len(text) <= longest else text[: longest - 1] + "…")


def time_unit(case: Json) -> str:
    return label(case.get("time_unit") or "time units", 24)


def size_unit(case: Json) -> str:
    if case["model"] == "custom":
        return "units of the compartments"
    total = sum(position(text) for text in case["sizes"])
    return "share of the population" if abs(total - 1) < 0.02 else "individuals"


def position(text: str) -> float:
    """NaN, which is not drawn, if the number is too large for an axis."""
    size = magnitude(text)
    return math.nan if size > 300 else (-1 if text.startswith("-") else 1) * 10**size


def page(
    height: float, legend_rows: int = 0, rows: int = 1, columns: int = 1, **grid: Any
) -> tuple[Figure, list[Axes]]:
    """Margins are fixed, because automatic layout would draw everything twice."""
    bottom = _BELOW_AXES + _LEGEND_ROW * legend_rows + 0.1 * bool(legend_rows)
    total = height + bottom + _TOP
    figure = Figure((_WIDTH, total), _DPI, facecolor="white")
    figure.set_layout_engine("none")
    margins = {"left": _LEFT / _WIDTH, "right": 1 - _RIGHT / _WIDTH, "bottom": bottom / total, "top": 1 - _TOP / total}
    panels = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins | grid).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8.5)
        axes.grid(color="#e6e6e6", linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, panels


def legend(figure: Figure, handles: Sequence[Any], columns: int) -> None:
    figure.legend(handles=handles, loc="lower center", ncols=columns, frameon=False, fontsize=8.5, handlelength=2.8)


class _Decades(Locator):
    """Ticks at round numbers, on an axis that holds their exponents."""

    def __call__(self) -> Sequence[float]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (0, 1)
        if high - low > 2.5:
            return list(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high))
        base = math.floor(low)
        if high - low > 0.7:
            return [base + math.log10(digit * 10**decade) for decade in range(4) for digit in (1, 2, 5)]
        factors = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(10 ** (low - base), 10 ** (high - base))
        return [base + math.log10(factor) for factor in factors if factor > 0]


class _Powers(Formatter):
    """Powers of ten, or plain decimals if all ticks are near 1."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if self.axis and max(map(abs, self.axis.get_view_interval())) < 3.5:
            return f"{10**x:.5g}"
        whole = math.floor(x + 1e-9)
        return f"{10 ** (x - whole):.5g}×10{str(whole).translate(_SUPERSCRIPTS)}".removeprefix("1×")


def as_logarithmic(axis: Axis) -> None:
    """The data are exponents, so that errors beyond the range of floats have a place too."""
    axis.set_major_locator(_Decades())
    axis.set_major_formatter(_Powers())


def encoded(draw: Callable[[], Figure], suffix: str) -> bytes:
    file = io.BytesIO()
    with _LOCK, rc_context(_SETTINGS):
        figure = draw()
        for text in figure.findobj(Text):
            text.set(parse_math=False, usetex=False)
        if suffix == ".png":
            pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
            _with_palette(Image.frombytes("RGBA", size, pixels).convert("RGB"), figure).save(file, "png")
        else:
            figure.savefig(file, format=suffix[1:], metadata=_NO_DATES[suffix])
    return file.getvalue()


def _with_palette(image: Image.Image, figure: Figure) -> Image.Image:
    if any(axes.images for axes in figure.axes):
        return image  # a heat map needs all its colours
    small = image.quantize(_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.putpalette([255 if level > 250 else level for level in small.getpalette() or []])  # keeps the page white
    return small
