"""The story over frames: time series, averaged plots, and the rendered frames of the slider."""

import itertools
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core.arrays import Counts, Floats
from ...figures.style import (
    FONT_SIZE,
    GUIDE,
    INK,
    PALETTE,
    label_axes,
    new_figure,
    style_axes,
)
from ...trajectory.results import TrajectoryResult
from ..analysis import Analysis
from ..metrics.content import SHARE, Curve, Drawing, Front, Render
from ..page_data import json_numbers
from ..stills import still_rows
from ..wording import number
from ._gallery import Embedded, Gallery, Picture
from ._values import readable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STILL_SIZE = (1080, 810)
_MOST_POINTS = 800
_MOST_MARKED_POINTS = 60
_MOST_PANELS = 6
_MOST_MARKED_CHANGES = 6


class Still(NamedTuple):
    frame: int
    label: str
    image: Embedded


class Timeline(NamedTuple):
    stills: list[Still]
    note: str
    series: dict[str, Any]
    """What player.js reads."""
    figures: list[Picture]


def build_timeline(analysis: Analysis, verdict: Front | None, gallery: Gallery) -> Timeline | None:
    result = analysis.result
    if len(result.frames) < 2 or verdict is None:
        return None
    rows = still_rows(len(result.frames), max(frame.particles for frame in result.frames))
    note = "Dots mark the rendered frames; click the chart to go to the nearest."
    if len(rows) < len(result.frames):
        note = f"{len(rows)} of the {len(result.frames):,} frames are rendered. {note}"
    overview = Drawing(
        "time-series",
        "Time series",
        "Every analysed frame is drawn. A dashed line marks a change of state.",
        partial(_plot_series, _panels(analysis), [s.frame for s in result.frames], verdict.states),
        "wide",
    )
    figures = filter(None, [gallery.draw(overview), *map(gallery.draw_mean, gallery.plots)])
    stills = list(_stills(analysis, verdict.still, verdict.states, rows, gallery))
    return Timeline(stills, note, _series_data(analysis, rows), list(figures))


def _stills(
    analysis: Analysis, style: Render, states: list[str], rows: Counts, gallery: Gallery
) -> Iterator[Still]:
    for row in rows:
        summary = analysis.result.frames[row]
        image = gallery.still(style, partial(analysis.compute, summary.frame), _STILL_SIZE)
        step = "" if summary.timestep is None else f", step {number(summary.timestep, 6)}"
        label = f"Frame {summary.frame}{step}: {states[row]}"
        yield Still(summary.frame, label, image)


def _defined_series(result: TrajectoryResult) -> dict[str, Floats]:
    series = {name: result.series(name) for name in result.attribute_names}
    series["Particles"] = np.array([frame.particles for frame in result.frames], dtype=np.float64)
    # Some metrics run on the last frame alone.
    return {name: values for name, values in series.items() if np.isfinite(values[:-1]).any()}


def _panels(analysis: Analysis) -> dict[str, list[Curve]]:
    """Their curves hold values, not names."""
    series = _defined_series(analysis.result)
    curves = [curve for metric in analysis.fitting_metrics for curve in metric.curves(analysis)]
    if np.ptp(series["Particles"]):
        curves.insert(1, Curve("Particles", "", "Particles"))
    panels: dict[str, list[Curve]] = {}
    for curve in curves:
        values = series.get(curve.values) if isinstance(curve.values, str) else curve.values
        if values is not None:
            panels.setdefault(curve.panel, []).append(curve._replace(values=values))
    return dict(itertools.islice(panels.items(), _MOST_PANELS))


def _mark_changes(ax: "Axes", frames: list[int], states: list[str]) -> None:
    changes = [k for k in range(1, len(states)) if states[k] != states[k - 1]]
    for k in changes if len(changes) <= _MOST_MARKED_CHANGES else ():
        ax.axvline((frames[k - 1] + frames[k]) / 2, color=GUIDE, linewidth=0.8, dashes=(4, 3))


def _plot_series(panels: dict[str, list[Curve]], frames: list[int], states: list[str]) -> "Figure":
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    figure = new_figure(9.6, 2.4 * ((len(panels) + 1) // 2))
    few = len(frames) <= _MOST_MARKED_POINTS
    for place, (title, curves) in enumerate(panels.items(), start=1):
        ax = figure.add_subplot((len(panels) + 1) // 2, 2, place)
        style: dict[str, Any] = {
            "marker": "o" if few else "",
            "markersize": 2.5,
            "linewidth": 1.4 if few else 0.9,
        }
        for curve, fallback in zip(curves, itertools.cycle(PALETTE)):
            color = curve.color or fallback
            ax.plot(frames, curve.values, color=color, label=curve.label, clip_on=False, **style)
        _mark_changes(ax, frames, states)
        style_axes(ax)
        label_axes(ax, "Frame" if place > len(panels) - 2 else "", title)
        ax.set_xlim(frames[0], frames[-1])
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
        ax.ticklabel_format(axis="y", useOffset=False)
        if title == SHARE:
            ax.yaxis.set_major_formatter(PercentFormatter(1))
            ax.set_ylim(-0.03, 1.03)
        if curves[0].label:
            ax.legend(
                loc="lower left",
                bbox_to_anchor=(0, 1),  # Above the axes, where no curve can run into it.
                ncols=max(48 // (4 + max(len(curve.label) for curve in curves)), 1),
                frameon=False,
                fontsize=FONT_SIZE - 1,
                labelcolor=INK,
                borderaxespad=0,
                handlelength=1.3,
                columnspacing=1.2,
            )
    figure.set_layout_engine("constrained", wspace=0.06, hspace=0.06)
    figure.align_ylabels()
    return figure


def thinned_rows(values: Floats) -> Counts:
    """The ends, and the lowest and highest of each stretch, so that no spike is lost."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    rows = [0, len(values) - 1]
    for stretch in np.array_split(np.arange(len(values)), _MOST_POINTS // 2 - 1):
        defined = stretch[np.isfinite(values[stretch])]
        if len(defined):
            rows += [defined[values[defined].argmin()], defined[values[defined].argmax()]]
        else:
            rows.append(stretch[0])
    return np.unique(rows)


def _series_data(analysis: Analysis, stills: Counts) -> dict[str, Any]:
    result = analysis.result
    frames = np.array([summary.frame for summary in result.frames])
    series = _defined_series(result)
    rows = {name: thinned_rows(values) for name, values in series.items()}
    curves = (curve for metric in analysis.fitting_metrics for curve in metric.curves(analysis))
    plotted = [c.values for c in curves if isinstance(c.values, str) and c.values in series]
    telling = (name for name in plotted if np.nanmax(series[name]) > np.nanmin(series[name]))
    return {
        "frame_range": frames[[0, -1]].tolist(),
        "first_choice": readable_name(analysis, next(telling, "Particles")),
        "series": [
            {
                "name": readable_name(analysis, name),
                "x": frames[rows[name]].tolist(),
                "y": json_numbers(values[rows[name]]),
                "at_stills": json_numbers(values[stills]),
            }
            for name, values in series.items()
        ],
    }
