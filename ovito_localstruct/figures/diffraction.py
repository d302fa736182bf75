"""Pictures of diffraction: the 2D pattern, S(k) and the powder pattern."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import Circle
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from ovito.data import DataCollection, DataTable

from ..core.arrays import Floats
from ..core.errors import InputError, unknown_name
from ..core.filters import blurred
from . import _charts
from .series import Series, find_table, read_series
from .style import (
    FONT_SIZE,
    INK,
    PALETTE,
    FilePath,
    label_axes,
    new_figure,
    save_figure,
    style_axes,
)

PATTERN = "diffraction-pattern"
_DIRECT_BEAM = 0.14  # The share of the radius that does not set the colour scale.
_SPOT_WIDTH = 1.1  # In pixels. Spots of one pixel would vanish in print.
_SPOT_CONTRAST = 12  # Above this S, the scale is logarithmic.


def plot_diffraction(
    data: DataCollection | DataTable,
    ax: Axes | None = None,
    *,
    path: FilePath | None = None,
    suffix: str = "",
    colormap: str = "inferno",
    maximum: float | None = None,
    colorbar: bool = True,
    compact: bool = False,
) -> Axes:
    """Draw the 2D pattern of `DiffractionModifier`, and return the matplotlib axes.

    Spots get a logarithmic colour scale, and rings a linear one.

    Args:
        data: The modifier's output, or its table `diffraction-pattern`.
        ax: The axes to draw on. Without them, the plot gets a figure of its own.
        path: Saves the figure, in the format of its ending.
        suffix: The `suffix` of the modifier, if it has one.
        colormap: The name of a matplotlib colour map.
        maximum: Fixes the S of the brightest colour.
        colorbar: Draws the colour scale.
        compact: Leaves out the axes, for insets.

    Example:
        >>> from ovito_localstruct import DiffractionModifier, library_crystal, plot_diffraction
        >>> data = library_crystal("triangular", 200, noise=0.05)
        >>> data.apply(DiffractionModifier())
        >>> plot_diffraction(data).get_title()
        '6-fold, seen along z'
    """
    if colormap not in matplotlib.colormaps:
        raise InputError(unknown_name("colormap", colormap, ("inferno", "viridis", "gray_r")))
    if maximum is not None and not 0 < maximum < math.inf:
        raise InputError(f"maximum is {maximum!r}. Use a positive number, or None to choose.")
    name = f"{PATTERN}-{suffix}" if suffix else PATTERN
    table = data if isinstance(data, DataTable) else find_table(data, name)
    if "kx" not in table:
        raise InputError(f"The table {table.identifier!r} is no pattern. Pass {PATTERN!r}.")
    side = math.isqrt(len(table["kx"]))
    k_max = float(table["kx"][-1])
    intensity, norm = _shaded(np.reshape(table["S(k)"][...], (side, side)), maximum)

    ax = new_figure(4.6, 3.8).add_subplot() if ax is None else ax
    rim = k_max * side / (side - 1)
    image = ax.imshow(
        intensity, colormap, norm, origin="lower", extent=(-rim, rim) * 2, interpolation="bicubic"
    )
    image.set_clip_path(Circle((0, 0), k_max, transform=ax.transData))
    style_axes(ax, compact)
    if compact:
        ax.set_axis_off()
    else:
        ax.locator_params(nbins=5)
        label_axes(ax, "$k_1$", "$k_2$")
    if colorbar:
        _add_colorbar(ax, image, compact)
    if isinstance(data, DataCollection):
        title = _caption(data.attributes, suffix, compact)
        ax.set_title(title, y=1, fontsize=FONT_SIZE, color=INK, pad=3 if compact else 6)
    if path is not None:
        save_figure(ax.figure.figure, path)
    return ax


def _shaded(intensity: Floats, maximum: float | None) -> tuple[Floats, Normalize]:
    steps = np.linspace(-1, 1, len(intensity))
    radii = np.hypot(*np.meshgrid(steps, steps))
    outside = (radii > _DIRECT_BEAM) & (radii < 1)
    intensity = blurred(intensity, _SPOT_WIDTH)
    top = maximum or float(intensity[outside].max()) or 1.0
    if top < _SPOT_CONTRAST:
        return intensity, Normalize(
            0, maximum or float(np.quantile(intensity[outside], 0.998)) or 1
        )
    floor = min(max(top / 1000, float(np.quantile(intensity[outside], 0.9))), top / 20)
    return np.maximum(intensity, floor), LogNorm(floor, top)


def _add_colorbar(ax: Axes, image: Any, compact: bool) -> None:
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0.12, 0.04, 0.76)))
    bar.outline.set_visible(False)
    bar.ax.tick_params(which="both", colors=INK, labelsize=FONT_SIZE - 1 - compact, length=2)
    bar.ax.set_title("$S$", y=1, fontsize=FONT_SIZE, color=INK)
    if isinstance(image.norm, LogNorm):
        low, high = image.get_clim()
        if high < 100 * low:
            bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        bar.ax.yaxis.set(
            major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter()
        )


def _caption(attributes: Mapping[str, Any], suffix: str, compact: bool) -> str:
    prefix = ".".join(filter(None, ("Diffraction", suffix)))
    fold = attributes.get(f"{prefix}.symmetry")
    if fold is None:
        return ""
    kind = f"{fold:g}-fold" if fold else "Rings"
    direction = np.array([attributes[f"{prefix}.view_direction.{letter}"] for letter in "XYZ"])
    return kind if compact else f"{kind}, seen along {direction_name(direction)}"


def direction_name(direction: Floats) -> str:
    """An axis by its letter, else small whole numbers if they fit, else two decimals."""
    if np.abs(direction).max() > 0.9999:
        return "xyz"[int(np.abs(direction).argmax())]
    for largest in (1, 2, 3):
        scaled = direction * largest / np.abs(direction).max()
        if np.abs(scaled - np.rint(scaled)).max() < 0.01:
            return "({:.0f}, {:.0f}, {:.0f})".format(*np.rint(scaled) + 0.0)
    return "({:.2f}, {:.2f}, {:.2f})".format(*direction.round(2) + 0.0)


def _structure_factor(
    ax: Axes, series: Series, attribute: Callable[[str], float], compact: bool
) -> None:
    """A curve through the bins that hold wave vectors; sticks where a small cell fills few."""
    filled = np.isfinite(series.y).any(axis=1)
    spread = None if series.spread is None else series.spread[filled]
    shown = dataclasses.replace(series, x=series.x[filled], y=series.y[filled], spread=spread)
    _charts.curves(ax, shown, compact)
    if filled.mean() < 0.5:
        for line in list(ax.lines):
            line.set(linestyle="", marker="o", markersize=3)
            ax.vlines(shown.x, 0, line.get_ydata(), color=line.get_color(), linewidth=1)
    _charts.guide_at_one(ax)
    ax.set_xlim(0, series.x[-1] + series.step / 2)
    # The scattering of the sample's shape, at small k, would dwarf the peaks.
    peaks = shown.y[shown.x > 0.7 * np.nan_to_num(attribute("first_peak"), nan=0.2 * series.x[-1])]
    if peaks.size and peaks.max() > 0:
        low, high = min(peaks.min(), 0), max(peaks.max(), 1)
        if series.names:  # Partials swing widely below the first peak of the total.
            low, high = np.clip([shown.y.min(), shown.y.max()], 2 * low - high, 2 * high - low)
        ax.set_ylim(min(1.08 * low, 0), 1.08 * high)


def _powder(ax: Axes, series: Series, attribute: Callable[[str], float], compact: bool) -> None:
    _charts.curves(ax, series, compact)
    ax.lines[0].set_linewidth(1)
    ax.fill_between(series.x, series.y[:, 0], color=PALETTE[0], alpha=0.15, linewidth=0)
    wavelength = attribute("wavelength")
    note = "" if compact or math.isnan(wavelength) else rf", $\lambda$ = {wavelength:g}"
    label_axes(ax, rf"$2\theta$ (degrees){note}", "Intensity", compact)


_CURVES = {
    "direct-structure-factor": _structure_factor,
    "partial-structure-factor": _structure_factor,
    "powder-pattern": _powder,
}
TABLES = (PATTERN, *_CURVES)
"""The starts of the identifiers that `plot_diffraction_table` draws."""


def plot_diffraction_table(
    data: DataCollection | None, table: DataTable, ax: Axes, compact: bool
) -> None:
    kind = next(name for name in TABLES if table.identifier.startswith(name))
    suffix = table.identifier[len(kind) + 1 :]
    if kind == PATTERN:
        source = data if data is not None and table.identifier in data.tables else table
        plot_diffraction(source, ax, suffix=suffix, colorbar=not compact, compact=compact)
        return

    def attribute(name: str) -> float:
        key = ".".join(filter(None, ("Diffraction", suffix, name)))
        return math.nan if data is None else float(data.attributes.get(key, math.nan))

    style_axes(ax, compact)
    ax.locator_params(nbins=4 if compact else 7)
    _CURVES[kind](ax, read_series(table), attribute, compact)
