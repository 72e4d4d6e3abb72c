"""The worst error against the condition number, the scale, and the gap between the values."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from svdstress.metrics import Criteria, Outcome
from svdstress.precision import Array, Precision
from svdstress.report.document import Picture
from svdstress.report.figures.canvas import (
    BAND,
    CAPPED_MARK,
    TOLERANCE_LINE,
    UNANSWERED_MARK,
    decade_ticks,
    line_style,
    panels,
    png_bytes,
)
from svdstress.report.figures.distributions import panel_title
from svdstress.report.sentences import counted
from svdstress.report.styles import Style
from svdstress.report.tails import UNANSWERED
from svdstress.runs.bins import AXES, profile_edges
from svdstress.runs.record import Run, Verdict
from svdstress.runs.tally import Tally

# A family is of ordinary scale if this share of its largest entries is within so many octaves of 1.
ORDINARY_SHARE, ORDINARY_OCTAVES = 0.8, 12
FLOOR = 0.1
_MISORDERED_MARK: dict[str, Any] = {"marker": "|", "markersize": 5, "linestyle": "none"}
_KEY = {
    "worst counted score": {"linewidth": 1.8},
    "tolerance": TOLERANCE_LINE,
    "no correct digit": CAPPED_MARK,
    "NaN or no answer": UNANSWERED_MARK,
    "wrong order or sign": _MISORDERED_MARK,
}
# The title, the x label, and what the last bin holds.
_WORDS = {
    "condition": ("the condition number", "Condition number σ1/σ2", "singular matrices"),
    "scale": ("scale", "Magnitude of the largest entry", ""),
    "gap": (
        "the gap between the values",
        "σ1/(σ1 − σ2): the values come closer to the right",
        "equal values",
    ),
}


def _ordinary_families(run: Run, precision: Precision) -> list[int]:
    p, edges = run.settings.precisions.index(precision.name), profile_edges("scale", precision)
    counts = run.tally.profile_outcomes[:, p, :, AXES.index("scale")].sum(axis=(0, -1))
    near = (edges[1:] > -ORDINARY_OCTAVES) & (edges[:-1] < ORDINARY_OCTAVES)
    return np.flatnonzero(
        counts[:, near].sum(axis=1) >= ORDINARY_SHARE * counts.sum(axis=1)
    ).tolist()


def profile(
    axis: str, run: Run, precision: Precision, verdicts: list[Verdict], styles: dict[str, Style]
) -> Picture:
    settings, (subject, x_label, last) = run.settings, _WORDS[axis]
    p, everything = settings.precisions.index(precision.name), list(range(len(settings.families)))
    families = (_ordinary_families(run, precision) if last else []) or everything
    figure, axes = panels(len(verdicts), x_label, "Worst score, in units of eps", _KEY)
    for panel, verdict in zip(axes, verdicts, strict=True):
        i = settings.implementations.index(verdict.implementation)
        tally = Tally.merged(run.tally[i, p, f] for f in families)
        _draw(panel, axis, tally, precision, settings.criteria, styles[verdict.implementation.name])
        panel.set_title(panel_title(verdict))
    caption = (
        "Over all families."
        if families == everything
        else (
            f"Over the {counted(len(families), 'family', 'families')} of ordinary scale, so that "
            "overflow and underflow do not hide the trend."
        )
    )
    caption += f" The grey band marks faults, and scores below {FLOOR} are drawn at {FLOOR}."
    caption += f" The last point holds all beyond it, {last} included." * bool(last)
    title = f"Error against {subject} in {precision.name}"
    return Picture(f"{axis}-{precision.name}.png", title, caption, png_bytes(figure))


def _draw(
    panel: Axes, axis: str, tally: Tally, precision: Precision, criteria: Criteria, style: Style
) -> None:
    edges = profile_edges(axis, precision) * math.log10(2)
    middles, cap = (edges[:-1] + edges[1:]) / 2, math.log10(precision.cap)
    worst = np.fmax.reduce(tally.profile_worst[AXES.index(axis)][:, criteria.counted], axis=1)
    outcomes = tally.profile_outcomes[AXES.index(axis)]
    heights = np.log10(np.maximum(worst, FLOOR))
    panel.axhspan(1.08 * cap, 1.4 * cap, color=BAND, linewidth=0)
    panel.axhline(math.log10(criteria.tolerance), **TOLERANCE_LINE)
    panel.plot(middles, heights, marker=".", markersize=2.5, **line_style(style))

    def mark(where: Array, height: float, look: dict[str, Any]) -> None:
        places = middles[where]
        panel.plot(
            places, np.full(len(places), height), color=style.colour, **{**look, "markersize": 3.5}
        )

    mark(worst >= precision.cap, cap, CAPPED_MARK)
    mark(outcomes[:, UNANSWERED].any(axis=1), 1.31 * cap, UNANSWERED_MARK)
    mark(outcomes[:, [Outcome.UNORDERED, Outcome.SIGN]].any(axis=1), 1.17 * cap, _MISORDERED_MARK)
    margin = (edges[-1] - edges[0]) / 30
    decade_ticks(panel.xaxis, edges[0], edges[-1], 3 if axis == "scale" else 5)
    decade_ticks(panel.yaxis, -1, cap, 4, [(1.24 * cap, "fault")])
    panel.set(xlim=(edges[0] - margin, edges[-1] + margin), ylim=(-1 - cap / 25, 1.4 * cap))
