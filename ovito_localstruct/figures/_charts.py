"""The kinds of chart: curves, histograms, named bars and point clouds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .series import Series
from .style import FONT_SIZE, GUIDE, INK, PALETTE, label_axes, plain, shorten, symbol

_DASHES = ("-", "--", ":", "-.")
_MOST_BARS = 14
_MOST_SEPARATE_BINS = 60
_MOST_NAMES_INSIDE, _MOST_LETTERS_INSIDE = 4, 12
_SMALL_LETTERS_PER_INCH, _LEGEND_ROWS_PER_INCH = 15, 2.1


def curves(ax: Axes, series: Series, compact: bool) -> None:
    lines = []
    for k, y in enumerate(series.y.T):
        color, dashes = PALETTE[k % len(PALETTE)], _DASHES[k // len(PALETTE) % len(_DASHES)]
        lines += ax.plot(series.x, y, color=color, linestyle=dashes, linewidth=1.4)
        _band(ax, series, k, color)
    ax.margins(x=0)
    if not (series.y < 0).any():
        ax.set_ylim(bottom=0)
    _name_columns(ax, series, lines, compact)


def distributions(ax: Axes, series: Series, compact: bool) -> None:
    """Histograms with many bins, as filled outlines that can overlap."""
    edges = np.append(series.x - series.step / 2, series.x[-1] + series.step / 2)
    outlines = []
    for k, y in enumerate(series.y.T):
        color = PALETTE[k % len(PALETTE)]
        steps = np.repeat(edges, 2), np.pad(np.repeat(y, 2), 1)  # `ax.stairs` is slow.
        ax.fill(*steps, color=color, alpha=0.25, linewidth=0)
        outlines += ax.plot(*steps, color=color, linewidth=1.2, solid_joinstyle="miter")
        _band(ax, series, k, color, step="mid")
    ax.margins(x=0)
    if not (series.y < 0).any():
        ax.set_ylim(bottom=0)
    _name_columns(ax, series, outlines, compact)


def histogram(ax: Axes, series: Series, compact: bool) -> None:
    if len(series.x) > _MOST_SEPARATE_BINS and np.allclose(np.diff(series.x), series.step):
        distributions(ax, series, compact)
        return
    count = series.y.shape[1]
    whole = (series.x == np.round(series.x)).all()
    width = 0.85 * (1 if whole and series.step <= 2 else series.step) / count
    own_colors = series.column("Color") if count == 1 else None
    bars = [
        ax.bar(
            series.x + (k - (count - 1) / 2) * width,
            y,
            width,
            color=PALETTE[k % len(PALETTE)] if own_colors is None else own_colors,
            **_error_bars("yerr", None if series.spread is None else series.spread[:, k]),
        )
        for k, y in enumerate(series.y.T)
    ]
    if whole:
        ax.xaxis.set_major_locator(whole_ticks(6 if compact else 12))
    if not (series.y < 0).any():
        ax.set_ylim(bottom=0)
    _name_columns(ax, series, bars, compact)


def named_bars(
    ax: Axes, series: Series, names: Sequence[str], colors: Sequence[Any], compact: bool
) -> None:
    """Horizontal, so that long names fit. A long list keeps its start and its largest rows."""
    counts = series.y[:, 0]
    wanted = np.flatnonzero((counts != 0) | (np.arange(len(counts)) < 4))
    most = _MOST_BARS // 2 + 1 if compact else _MOST_BARS
    rows = np.sort(wanted[np.argsort(-counts[wanted], kind="stable")[:most]])
    bars = ax.barh(
        np.arange(len(rows)),
        counts[rows],
        0.72,
        color=[colors[row] for row in rows],
        edgecolor=INK,
        linewidth=0.5,
        **_error_bars("xerr", None if series.spread is None else series.spread[rows, 0]),
    )
    shares = counts[rows] / (np.nansum(counts) or 1)
    labels = [f"{share:.0%}" if not 0 < share < 0.005 else "<1%" for share in shares]
    ax.bar_label(bars, labels, padding=3, fontsize=FONT_SIZE - 1, color=INK)
    ax.set_yticks(
        np.arange(len(rows)), [plain(shorten(names[row], 13 if compact else 24)) for row in rows]
    )
    ax.tick_params(axis="y", length=0)
    ax.yaxis.set_inverted(True)
    ax.margins(x=0.5 if compact else 0.14)
    ax.set_xlim(left=0)
    ax.xaxis.set_major_locator(whole_ticks(3 if compact else 6))
    omitted = np.count_nonzero(counts) - np.count_nonzero(counts[rows])
    note = f" ({omitted} more not shown)" if omitted else ""
    label_axes(ax, symbol(series.y_name) + note, "", compact)


def cloud(ax: Axes, series: Series, compact: bool, colors: Any = None) -> None:
    """Dots shrink and fade as their number grows, so that dense regions keep their shading."""
    crowd = np.sqrt(max(len(series.x), 1))
    dots = [
        ax.scatter(
            series.x,
            y,
            s=float(np.clip(160 / crowd, 1.5, 24)),
            color=PALETTE[k % len(PALETTE)] if colors is None else colors,
            alpha=float(np.clip(13 / crowd, 0.15, 0.9)),
            linewidths=0,
            rasterized=len(series.x) > 2000,
        )
        for k, y in enumerate(series.y.T)
    ]
    _name_columns(ax, series, dots, compact)


def whole_ticks(most: int) -> MaxNLocator:
    return MaxNLocator(most, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def guide_at_one(ax: Axes) -> None:
    ax.axhline(1, color=GUIDE, linewidth=0.6, zorder=0)


def legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """A few short names stand inside the axes; others above them, where they hide no curve."""
    style: dict[str, Any] = {"fontsize": FONT_SIZE - 1}
    longest = max(len(label) if "$" not in label else 4 for label in labels)
    if len(labels) > _MOST_NAMES_INSIDE or longest > _MOST_LETTERS_INSIDE:
        inches = ax.get_position().width * ax.figure.figure.get_figwidth()
        letters = int(inches * _SMALL_LETTERS_PER_INCH)
        columns = max(letters // (longest + 6), 1)
        places = columns * max(int(ax.figure.figure.get_figheight() * _LEGEND_ROWS_PER_INCH), 1)
        labels = [label if "$" in label else shorten(label, letters - 6) for label in labels]
        if len(labels) > places:
            labels = [*labels[: places - 1], f"+{len(labels) - places + 1} more"]
            handles = [*handles[: places - 1], Line2D([], [], linestyle="")]
        style = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        style |= {"ncols": columns, "fontsize": FONT_SIZE - 2}
    style |= {"handlelength": 1.3, "labelspacing": 0.3, "columnspacing": 1}
    drawn = ax.legend(handles, labels, frameon=False, labelcolor=INK, **style)
    drawn.set_in_layout("loc" in style)


def _name_columns(ax: Axes, series: Series, handles: Sequence[Any], compact: bool) -> None:
    if series.names:
        legend(ax, handles, [symbol(name) for name in series.names])
    label_axes(ax, symbol(series.x_name), symbol(series.y_name), compact)


def _band(ax: Axes, series: Series, k: int, color: str, **options: Any) -> None:
    if series.spread is not None:
        y, spread = series.y[:, k], series.spread[:, k]
        low = y - spread if (y < 0).any() else np.maximum(y - spread, 0)
        ax.fill_between(series.x, low, y + spread, color=color, alpha=0.2, linewidth=0, **options)


def _error_bars(keyword: str, spread: Any) -> dict[str, Any]:
    if spread is None:
        return {}
    return {keyword: np.nan_to_num(spread), "error_kw": {"ecolor": INK, "elinewidth": 0.8}}
