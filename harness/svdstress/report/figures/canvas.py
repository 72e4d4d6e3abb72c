"""What the figures share: settings, small multiples, log axes and the way to a PNG."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from PIL import Image

from svdstress.notation import printable
from svdstress.report.styles import Style

WIDTH = 10.0  # inches
COLUMNS = 4
GREY, BAND = "#666666", "#EBEBEB"
TOLERANCE_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.9, "linestyle": ":"}
CAPPED_MARK: dict[str, Any] = {"marker": "^", "markersize": 5, "linestyle": "none"}
UNANSWERED_MARK: dict[str, Any] = {"marker": "x", "markersize": 5, "linestyle": "none"}

_SETTINGS = {
    "text.parse_math": False,  # a dollar sign in a user's name is text
    "font.size": 9,
    "axes.titlesize": 9.5,
    "figure.labelsize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


@contextmanager
def drawing() -> Iterator[None]:
    """Our settings, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


def shortened(name: str, limit: int = 26) -> str:
    text = printable(name)
    return text if len(text) <= limit else "…" + text[1 - limit :]


def line_style(style: Style) -> dict[str, Any]:
    return {"color": style.colour, "linestyle": (0, style.dashes), "linewidth": 1.8}


def panels(
    count: int, x_label: str, y_label: str, key: dict[str, dict[str, Any]]
) -> tuple[Figure, list[Axes]]:
    """A grid of small multiples, with a key of line styles above it."""
    columns = min(count, COLUMNS)
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH, max(2.0 * rows + 0.8, 3.8)), layout="constrained")
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    figure.supxlabel(x_label)
    figure.supylabel(y_label)
    handles = [Line2D([], [], **{"color": GREY, **style}) for style in key.values()]
    figure.legend(handles, list(key), loc="outside upper center", ncols=len(key))
    for panel in axes:
        panel.grid(color=BAND, linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def power_text(exponent: int) -> str:
    return {-1: "0.1", 0: "1", 1: "10", 2: "100"}.get(exponent, f"1e{exponent}")


def decade_ticks(
    axis: Axis, low: float, high: float, most: int, extra: Sequence[tuple[float, str]] = ()
) -> None:
    """Label an axis whose coordinate is a power of ten's exponent, with up to `most` ticks."""
    for step in (1, 2, 3, 4, 5, 10, 20, 30, 50, 100, 200, 300):
        exponents = range(math.ceil(low / step) * step, math.floor(high) + 1, step)
        if len(exponents) <= most:
            break
    ticks = [*((e, power_text(e)) for e in exponents), *extra]
    axis.set_ticks([place for place, _ in ticks], [label for _, label in ticks])
    axis.set_minor_locator(NullLocator())


def png_bytes(figure: Figure) -> bytes:
    """With a palette, at a third of the size."""
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="png", dpi=120, pil_kwargs={"compress_level": 0})
    image = Image.open(raw).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    image.save(packed, "png", optimize=True)
    return packed.getvalue()
