"""The parts of a render and their places: the particles, the insets and the legend."""

import dataclasses
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from matplotlib.colors import Colormap
from numpy.typing import ArrayLike
from ovito.data import DataCollection
from ovito.vis import ViewportOverlay, ViewportOverlayInterface
from PIL import Image

from ..core.errors import InputError, unknown_name
from ..core.jobs import warn
from ._inset import CORNERS, MARGIN, InsetOverlay
from ._legend import paint_axes, paint_legend
from ._ovito_renderer import draw_with_ovito, more_than_spheres, ovito_can_render
from ._sphere_renderer import draw_spheres
from .coloring import color_particles
from .scene import build_scene
from .style import Pixels
from .table_overlay import TableInsetOverlay

Layer: TypeAlias = tuple[Pixels, int, int]
"""RGBA pixels, with their left column and top row in the picture."""

_RENDERERS = ("auto", "ovito", "spheres", "matplotlib")  # The last is release 1.0's "spheres".
_REMEDY = "a Vulkan driver (Debian, Ubuntu: apt install libvulkan1 mesa-vulkan-drivers)"
_LEGEND_SHARE = 0.13
_SIZES = range(64, 8193)


class Composition:
    """With the arguments of `render_particles`. Each part can be drawn apart from the others."""

    def __init__(
        self,
        data: DataCollection,
        *,
        size: tuple[int, int],
        color_by: str | None,
        color_range: tuple[float, float] | None = None,
        colormap: str | Colormap | None = None,
        overlays: Iterable[Any] = (),
        camera_dir: ArrayLike | None = None,
        radius: float | None = None,
        renderer: str = "auto",
        cut_open: bool = False,
        emphasize: ArrayLike | None = None,
        show_axes: bool = False,
        legend_title: str | None = None,
    ) -> None:
        if np.shape(size) != (2,) or any(length not in _SIZES for length in size):
            raise InputError(f"size is {size!r}. Give a width and a height of 64 to 8192 pixels.")
        width, height = self._size = int(size[0]), int(size[1])
        insets, self._other_overlays = _sort_overlays(overlays)
        coloring = color_particles(data.particles, color_by, color_range, colormap)
        if legend_title is not None:
            coloring = dataclasses.replace(coloring, title=legend_title)
        self.uses_ovito = _use_ovito(renderer, data, self._other_overlays)

        left, right = (_room(insets, side, width, height) for side in ("left", "right"))
        has_legend = bool(coloring.scale or coloring.entries)
        strip = round(_LEGEND_SHARE * height) if has_legend or show_axes else 0
        panel = (width - left - right, height - strip)
        scene = build_scene(data, coloring.colors, panel, camera_dir, radius)
        if emphasize is not None:
            scene = scene.emphasizing(emphasize)
        if cut_open:
            scene = scene.cut_open(emphasize)
        self._data, self._scene, self._left = data, scene, left

        self.insets: list[Callable[[], Layer]] = [
            partial(type(i)._paint, i, data, scene.view, width, height) for i in insets
        ]
        self.legends: list[Callable[[], Layer]] = []
        indent = min(strip, panel[0] // 4) if show_axes else 0
        if has_legend:
            legend = dataclasses.replace(coloring, colors=np.zeros((0, 3)))
            self.legends.append(
                partial(
                    _placed, left + indent, panel[1], paint_legend, legend, panel[0] - indent, strip
                )
            )
        if show_axes:
            axes = tuple(scene.view[:2].flat)
            self.legends.append(partial(_placed, left, panel[1], paint_axes, axes, indent))

    def draw_particles(self) -> Pixels:
        """The whole picture, white where the other parts go."""
        scene, picture = self._scene, np.full((*self._size[::-1], 3), 255, dtype=np.uint8)
        picture[: scene.size[1], self._left : self._left + scene.size[0]] = (
            draw_with_ovito(scene, self._data, self._other_overlays)
            if self.uses_ovito
            else draw_spheres(scene)
        )
        return picture


def _sort_overlays(overlays: Iterable[Any]) -> tuple[list[InsetOverlay], list[Any]]:
    """Our insets, with a free corner for each table identifier; and all other overlays."""
    given = [overlays] if isinstance(overlays, str | InsetOverlay) else list(overlays)
    insets = [overlay for overlay in given if isinstance(overlay, InsetOverlay)]
    tables = [overlay for overlay in given if isinstance(overlay, str)]
    free = [corner for corner in CORNERS if all(inset.corner != corner for inset in insets)]
    if len(tables) > len(free):
        raise InputError(
            f"overlays names {len(tables)} tables, but only {len(free)} corners are free. "
            "Name fewer, or place each TableInsetOverlay with offset_x and offset_y."
        )
    insets += [TableInsetOverlay(table=t, corner=c) for t, c in zip(tables, free, strict=False)]
    others = [overlay for overlay in given if not isinstance(overlay, str | InsetOverlay)]
    for overlay in others:
        if not isinstance(overlay, ViewportOverlay | ViewportOverlayInterface):
            raise InputError(f"overlays holds {overlay!r}. Give overlays or identifiers of tables.")
    return insets, others


def _use_ovito(renderer: str, data: DataCollection, other_overlays: list[Any]) -> bool:
    if renderer not in _RENDERERS:
        raise InputError(unknown_name("renderer", str(renderer), _RENDERERS))
    needed = renderer == "auto" and bool(other_overlays or more_than_spheres(data))
    if (needed or renderer == "ovito") and ovito_can_render():
        return True
    if renderer == "ovito":
        raise InputError(f'OVITO cannot render here. Install {_REMEDY}, or use renderer="auto".')
    if needed:
        warn(f"Particles are drawn as plain spheres. OVITO's renderer needs {_REMEDY}.")
    for overlay in other_overlays:
        warn(f"{type(overlay).__name__} is left out: only OVITO's renderer can draw it.")
    return False


def _room(insets: list[InsetOverlay], side: str, width: int, height: int) -> int:
    """The columns that the insets on one side need; a narrow picture cannot spare them all."""
    shares = [MARGIN + inset.size * inset._aspect for inset in insets if side in inset.corner]
    return round(min(max(shares, default=0.0) * height, 0.4 * width))


def _placed(left: int, top: int, paint: Callable[..., Pixels], *arguments: Any) -> Layer:
    return paint(*arguments), left, top


def blended(picture: Pixels, layers: Iterable[Layer]) -> Pixels:
    """Changes `picture`."""
    for layer in layers:
        _blend(picture, *layer)
    return picture


def _blend(picture: Pixels, layer: Pixels, left: int, top: int) -> None:
    layer = layer[max(-top, 0) :, max(-left, 0) :]
    under = picture[max(top, 0) :, max(left, 0) :][: layer.shape[0], : layer.shape[1]]
    layer = layer[: under.shape[0], : under.shape[1]]
    if under.size:
        below, above = Image.fromarray(under), Image.fromarray(layer)
        below.paste(above, mask=above)
        under[...] = np.asarray(below)
