"""The strip under a render that explains its colours and its axes."""

import functools
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from .coloring import Coloring, Entry
from .style import FONT_SIZE, INK, Pixels, figure_pixels, new_figure, plain, shorten, symbol

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INCHES = 0.6
_LEAST_INCHES_WIDE = 3.3
_LEAST_DPI = 12
_LETTER_INCHES = 0.085


def paint_legend(coloring: Coloring, width: int, height: int) -> Pixels:
    dpi = max(min(height / _INCHES, width / _LEAST_INCHES_WIDE), _LEAST_DPI)
    figure = _blank_figure(width, height, dpi)
    if coloring.scale is None:
        _draw_entries(figure, coloring.entries, shorten(coloring.title, 40))
    else:
        _draw_scale(figure, coloring)
    return figure_pixels(figure)


@functools.lru_cache(4)
def paint_axes(right_and_up: tuple[float, ...], pixels: int) -> Pixels:
    """Arrows along x, y and z, in a view whose two axes are given one after the other."""
    dpi = max(pixels / _INCHES, _LEAST_DPI)
    figure = _blank_figure(pixels, pixels, dpi)
    tips = np.reshape(right_and_up, (2, 3)).T
    ends = np.array([(0, 0), *(1.35 * tip for tip in tips)])
    x, y = (ends.min(axis=0) + ends.max(axis=0)) / 2
    ax = figure.add_axes((0, 0, 1, 1), xlim=(x - 1.3, x + 1.3), ylim=(y - 1.3, y + 1.3))
    ax.set_axis_off()
    for name, tip, color in zip("xyz", tips, ("#c0392b", "#1e8449", "#17609c"), strict=True):
        if np.hypot(*tip) > 0.2:
            ax.arrow(
                0, 0, *tip, color=color, width=0.03, head_width=0.17, length_includes_head=True
            )
            x, y = tip * (1 + 0.3 / np.hypot(*tip))
            ax.text(x, y, name, color=color, fontsize=FONT_SIZE, ha="center", va="center")
    return figure_pixels(figure)


def _blank_figure(width: int, height: int, dpi: float) -> "Figure":
    figure = new_figure(width / dpi, height / dpi)
    figure.set(dpi=dpi, layout_engine="none")
    return figure


def _draw_scale(figure: "Figure", coloring: Coloring) -> None:
    assert coloring.scale is not None
    inches = figure.get_figwidth()
    name = symbol(shorten(coloring.title, 26))
    title = figure.text(0, 0.66, name, va="center", fontsize=FONT_SIZE + 2, color=INK)
    before = title.get_window_extent().width / figure.dpi + 0.25
    after = 1.25 if coloring.entries else 0.0
    length = max(min(2.8, inches - before - after - 0.4), 0.3)
    start = (inches - before - length - after) / 2
    title.set_x(start / inches)
    ax = figure.add_axes(((start + before) / inches, 0.55, length / inches, 0.22))
    bar = figure.colorbar(
        coloring.scale, cax=ax, orientation="horizontal", extend=coloring.extend, extendfrac=0.04
    )
    if coloring.ticks:
        bar.set_ticks(list(coloring.ticks), labels=list(coloring.ticks.values()))
    else:
        bar.set_ticks(MaxNLocator(4, steps=[1, 2, 5, 10]))
        bar.formatter = StrMethodFormatter("{x:.6g}")
    bar.minorticks_off()
    ax.spines[:].set(color=INK, linewidth=0.6, fill=False)
    ax.tick_params(colors=INK, labelsize=FONT_SIZE, length=2.5, width=0.6, pad=2)
    if coloring.entries:
        anchor = ((start + before + length + 0.1) / inches, 0.66)
        _add_dots(figure, coloring.entries, loc="center left", bbox_to_anchor=anchor)


def _draw_entries(figure: "Figure", entries: list[Entry], title: str) -> None:
    """As many as fit into two rows; the title stands above one row, or left of two."""
    room = (figure.get_figwidth() - 1.3) / min((len(entries) + 1) // 2, 3) - 0.42
    letters = int(np.clip(room / _LETTER_INCHES, 8, 30))
    entries = [(shorten(name, letters), color) for name, color in entries]
    longest = max(len(name) for name, _ in entries)
    column_width = 0.42 + _LETTER_INCHES * longest
    columns = max(int(figure.get_figwidth() / column_width), 1)
    if len(entries) <= columns:
        _add_dots(figure, entries, loc="center", ncols=columns, title=plain(title))
        return
    lines = textwrap.wrap(title, max(len(title) // 2 + 4, 12), max_lines=2, placeholder="…")
    heading = [(line, "none") for line in [*lines, "", ""][:2]]
    spare = figure.get_figwidth() - 0.42 - _LETTER_INCHES * max(len(line) for line, _ in heading)
    places = 2 * max(int(spare / column_width), 1)
    if len(entries) > places:
        entries = [*entries[: places - 1], (f"+{len(entries) - places + 1:,}", "none")]
    _add_dots(figure, heading + entries, loc="center", ncols=(len(entries) + 3) // 2)


def _add_dots(figure: "Figure", entries: list[Entry], **placement: Any) -> None:
    from matplotlib.lines import Line2D

    dots = [
        Line2D([], [], marker="o", linestyle="", markersize=9, color=color, markeredgewidth=0.5)
        for _, color in entries
    ]
    for dot, (_, color) in zip(dots, entries, strict=True):
        dot.set_markeredgecolor("none" if color == "none" else INK)
    figure.legend(
        dots,
        [plain(name) for name, _ in entries],
        frameon=False,
        fontsize=FONT_SIZE,
        title_fontsize=FONT_SIZE,
        labelcolor=INK,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=1.2,
        borderpad=0,
        labelspacing=0.4,
        **placement,
    )
