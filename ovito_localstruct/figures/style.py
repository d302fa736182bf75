"""One look for every plot. It is set on each figure, never in matplotlib's global settings.

matplotlib is imported late: the command leaves its figures to a helper.
"""

import os
import re
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FilePath: TypeAlias = str | os.PathLike[str]
Pixels: TypeAlias = NDArray[np.uint8]

INK = "#22262b"
GREY = "#b8b8b8"
"""Undefined values, and particles that belong to nothing."""
GUIDE = "#7d838a"
PALETTE = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#6a3d9a", "#8c564b", "#a6b81e", "#22262b"),
)
"""Starts with the colours of Okabe and Ito, which colour-blind readers can tell apart."""
SEQUENTIAL = "viridis"
FONT_SIZE = 10
DPI = 200
_PAD = 0.06  # Inches round a plot.

_SYMBOLS = (
    (r"Q(\d+)", r"$Q_{\1}$"),
    (r"Q(\d+) Averaged", r"$\\bar{Q}_{\1}$"),
    (r"W(\d+)", r"$W_{\1}$"),
    (r"W(\d+) Normalized", r"$\\hat{W}_{\1}$"),
    (r"Psi(\d+)", r"$|\\psi_{\1}|$"),
    (r"Psi(\d+) Averaged", r"$|\\bar{\\psi}_{\1}|$"),
    (r"Psi(\d+) Phase", r"arg $\\psi_{\1}$"),
    (r"g(\d+)", r"$g_{\1}(r)$"),
    (r"(r|k|g\(r\)|S\(k\))", r"$\1$"),
    (r"Q", r"$Q_\\ell$"),
    (r"Psi", r"$|\\psi_\\ell|$"),
    (r"Degree", r"Degree $\\ell$"),
    (r"Mean Q", r"Mean $Q_\\ell$"),
)


def plain(text: object) -> str:
    """Text from a user's file, safe from being read as mathematics.

    Letters that no font in use has become their code points: empty boxes would all look alike.
    """
    words = str(text).replace("$", r"\$").replace("\t", " ")
    if words.isascii():
        return words
    from matplotlib.font_manager import FontProperties, findfont, get_font

    families = FontProperties().get_family()
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in families]
    return "".join(
        letter
        if letter.isascii() or any(font.get_char_index(ord(letter)) for font in fonts)
        else f"[{ord(letter):X}]"
        for letter in words
    )


def shorten(name: str, most: int) -> str:
    """Both ends stay, since names that start alike often differ at the end."""
    tail = (most - 1) // 2
    return name if len(name) <= most else name[: most - 1 - tail] + "…" + name[len(name) - tail :]


def symbol(name: str) -> str:
    """The mathematical symbol for one of our outputs; any other name as plain text."""
    for pattern, markup in _SYMBOLS:
        if match := re.fullmatch(pattern, name):
            return match.expand(markup)
    return plain(name)


def new_figure(width: float = 4.8, height: float = 3.4) -> "Figure":
    """A figure, sized in inches, that pyplot does not know of and that needs no closing."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=DPI, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def style_axes(ax: "Axes", compact: bool = False) -> None:
    for side, spine in ax.spines.items():
        spine.set(visible=side not in ("top", "right"), color=INK, linewidth=0.8)
    ax.tick_params(colors=INK, labelsize=FONT_SIZE - 1, length=3, width=0.8)
    ax.tick_params(which="minor", colors=INK, length=1.5)
    if compact:
        ax.set_facecolor("none")


def label_axes(ax: "Axes", x: str, y: str, compact: bool = False) -> None:
    """The labels are markup: pass names through `symbol` or `plain` first."""
    pad = 2 if compact else 4
    ax.set_xlabel(x, fontsize=FONT_SIZE + 1, color=INK, labelpad=pad)
    ax.set_ylabel(y, fontsize=FONT_SIZE + 1, color=INK, labelpad=pad)


def save_figure(figure: "Figure", path: FilePath) -> None:
    """The ending of `path` chooses the format: png, pdf, svg."""
    figure.savefig(path, dpi=DPI, facecolor="white")


def figure_pixels(figure: "Figure") -> Pixels:
    """The figure at its own dpi, shape (height, width, 4). Its layout is fixed afterwards."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = FigureCanvasAgg(figure)
    if figure.get_constrained_layout() and len(figure.axes) == 1:
        _fit_only_axes(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba())  # type: ignore[no-untyped-call]


def _fit_only_axes(figure: "Figure") -> None:
    """Measures the labels once. The constrained layout takes as long as the drawing itself."""
    (ax,) = figure.axes
    if figure.legends or figure.texts:
        return
    whole, inner = ax.get_tightbbox(for_layout_only=True), ax.get_window_extent()
    assert whole is not None
    below, above = inner.p0 - whole.p0, whole.p1 - inner.p1
    full = np.array(figure.bbox.size)
    room = full - 2 * _PAD * figure.dpi
    size = room - below - above
    if ax.get_aspect() != "auto":
        # A colour bar beside the axes grows with them, and letters do not. Allow for either.
        size = inner.size * min((room / whole.size).min(), (size / inner.size).min())
    if (size > 0.3 * full).all():
        figure.set_layout_engine("none")
        start = below + (full - size - below - above) / 2
        ax.set_position((*start / full, *size / full))
