"""A particle property as colours, with what a legend must say about them."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, LinearSegmentedColormap, Normalize, to_rgb
from numpy.typing import NDArray

from ..bridge.palette import distinct_colors
from ..core.arrays import Floats
from ..core.errors import InputError, unknown_name
from .style import GREY, PALETTE, SEQUENTIAL

Entry = tuple[str, Any]
"""A name and its colour."""

_CYCLIC = LinearSegmentedColormap.from_list(
    "phase", ["#e0504a", "#e8a92c", "#6fb744", "#17a9a5", "#3b76d4", "#a558c2", "#e0504a"]
)
"""matplotlib's twilight passes through grey, which stands for undefined."""
_LABELS = re.compile(r"(Crystal Grain|Environment Grain(?! Size)|Nucleus|Structure Group)( .*)?")
_IDENTIFIERS = ("Cluster", "Grain", "Molecule Identifier")
_FLAGS = re.compile(r"(Solid(?! Bonds)|Surface|Edge|Selection)( .*)?")
_PHASE = re.compile(r"Psi\d+ Phase( .*)?")
_MOST_STEPS = 16
_MOST_COLORS = 100_000


@dataclass(frozen=True)
class Coloring:
    """A legend shows `scale`, if there is one, and `entries`."""

    colors: Floats
    title: str = ""
    entries: list[Entry] = field(default_factory=list)
    scale: ScalarMappable | None = None
    ticks: dict[float, str] | None = None
    extend: str = "neither"


def label_colors(labels: NDArray[Any]) -> Floats:
    """The colours that the modifiers give to grains 0, 1, 2, ...; grey for negative numbers."""
    palette = distinct_colors(min(int(labels.max(initial=0)) + 1, _MOST_COLORS))
    return np.where(labels[:, None] < 0, to_rgb(GREY), palette[labels % len(palette)])


def type_entries(column: Any, numbers: NDArray[Any]) -> dict[int, Entry]:
    """The name and colour of each distinct number, in order; undeclared ones count as labels."""
    known = {kind.id: (kind.name or str(kind.id), tuple(kind.color)) for kind in column.types}
    distinct = np.unique(numbers)
    return {
        number: known.get(number, (str(number) if number >= 0 else "none", tuple(color)))
        for number, color in zip(distinct.tolist(), label_colors(distinct).tolist(), strict=True)
    }


def color_particles(
    particles: Any,
    color_by: str | None,
    color_range: tuple[float, float] | None,
    colormap: str | Colormap | None,
) -> Coloring:
    if color_by in (None, "Color") and "Color" in particles:
        return Coloring(np.array(particles["Color"][...], dtype=np.float64))
    if color_by is None:
        types = particles.particle_types
        if types is None or not particles.count or np.ptp(types[...]) == 0:
            return Coloring(np.tile(to_rgb(PALETTE[5]), (particles.count, 1)))
        color_by = "Particle Type"
    column, values = _read(particles, color_by)
    if color_range is None and colormap is None and values.dtype.kind in "iu":
        if len(column.types) or _LABELS.fullmatch(color_by) or color_by in _IDENTIFIERS:
            return _by_category(color_by, values, type_entries(column, values))
        if _FLAGS.fullmatch(color_by):
            return _by_category(color_by, values != 0, {0: ("no", GREY), 1: ("yes", PALETTE[1])})
        if len(values) and int(values.max()) - int(values.min()) < _MOST_STEPS:
            return _by_steps(color_by, values)
    return _by_scale(color_by, values.astype(np.float64), color_range, colormap)


def _read(particles: Any, wanted: str) -> tuple[Any, NDArray[Any]]:
    choices: dict[str, tuple[str, int]] = {}
    for name, column in particles.items():
        count = column.component_count
        parts = column.component_names or range(1, count + 1)
        choices.update({f"{name}.{part}": (name, k) for k, part in enumerate(parts) if count > 1})
        choices.update({name: (name, 0)} if count == 1 else {})
    if wanted not in choices:
        raise InputError("color_by: " + unknown_name("property", str(wanted), choices))
    name, component = choices[wanted]
    values = np.asarray(particles[name][...])
    return particles[name], values if values.ndim == 1 else values[:, component]


def _by_category(title: str, values: NDArray[Any], entries: dict[int, Entry]) -> Coloring:
    table = np.array([c if isinstance(c, tuple) else to_rgb(c) for _, c in entries.values()])
    table = table.reshape(-1, 3)
    colors = table.take(np.searchsorted(list(entries), values), axis=0)
    return Coloring(colors, title, list(entries.values()))


def _by_steps(title: str, values: NDArray[Any]) -> Coloring:
    """One colour for each whole number; charges run from blue through grey to red."""
    low, high, name = int(values.min()), int(values.max()), SEQUENTIAL
    if title.startswith("Topological Charge"):
        high = max(-low, high, 1)
        low, name = -high, "coolwarm"
    steps = range(low, high + 1)
    shades = np.linspace(0, 1, len(steps)) if len(steps) > 1 else [0.6]
    colors = matplotlib.colormaps[name](shades)
    norm = BoundaryNorm(np.arange(low, high + 2) - 0.5, len(steps))
    scale = ScalarMappable(norm, matplotlib.colors.ListedColormap(colors))
    ticks = {float(step): str(step) for step in steps[:: 1 + len(steps) // 10]}
    return Coloring(colors[values.astype(np.int64) - low, :3], title, scale=scale, ticks=ticks)


def _by_scale(
    title: str, values: Floats, limits: tuple[float, float] | None, colormap: str | Colormap | None
) -> Coloring:
    defined, is_phase, ticks = np.isfinite(values), bool(_PHASE.fullmatch(title)), None
    if limits is None and is_phase:
        limits, ticks = (-math.pi, math.pi), {-math.pi: r"$-\pi$", 0: "0", math.pi: r"$\pi$"}
    low, high = _automatic_range(values[defined]) if limits is None else _checked_range(limits)
    if isinstance(colormap, str) and colormap not in matplotlib.colormaps:
        raise InputError(
            unknown_name("colormap", colormap, matplotlib.colormaps).split(" Choose")[0]
        )
    gradient = matplotlib.colormaps.get_cmap(colormap or (_CYCLIC if is_phase else SEQUENTIAL))
    table = np.vstack([gradient(np.arange(gradient.N))[:, :3], to_rgb(GREY)])
    steps = np.clip((values - low) / (high - low) * gradient.N, 0, gradient.N - 1)
    colors = table.take(np.where(defined, steps, gradient.N).astype(np.intp), axis=0)
    slack = 1e-6 * (high - low)
    beyond = int((values < low - slack).any()) + 2 * int((values > high + slack).any())
    return Coloring(
        colors,
        title,
        entries=[] if defined.all() else [("undefined", GREY)],
        scale=ScalarMappable(Normalize(low, high), gradient),
        ticks=ticks,
        extend=("neither", "min", "max", "both")[beyond],
    )


def _automatic_range(values: Floats) -> tuple[float, float]:
    """The middle 98 %; but a perfect crystal's rounding noise must not fill the scale."""
    if not len(values):
        return 0.0, 1.0
    for tail in (1, 0):
        low, high = np.percentile(values, [tail, 100 - tail]).tolist()
        if high - low > 1e-4 * max(abs(low), abs(high)):
            return low, high
    margin = 0.1 * abs(low) or 1.0
    return low - margin, high + margin


def _checked_range(limits: Any) -> tuple[float, float]:
    try:
        low, high = (float(limit) for limit in limits)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError(f"color_range is {limits!r}. Give two numbers, the lower one first.")
    return low, high
