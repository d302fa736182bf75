"""A finished picture of particles: coloured by a property, with its legend and insets."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from matplotlib.colors import Colormap
from matplotlib.image import imsave
from numpy.typing import ArrayLike
from ovito.data import DataCollection
from ovito.pipeline import Pipeline

from ..core.errors import InputError
from ._ovito_renderer import ovito_can_render
from .composition import Composition, blended
from .style import FilePath, Pixels

__all__ = ["ovito_can_render", "render_particles"]


def render_particles(
    data: DataCollection | Pipeline,
    path: FilePath | None = None,
    *,
    color_by: str | None = None,
    color_range: tuple[float, float] | None = None,
    colormap: str | Colormap | None = None,
    overlays: Iterable[Any] = (),
    size: tuple[int, int] = (1600, 1200),
    camera_dir: ArrayLike | None = None,
    radius: float | None = None,
    renderer: str = "auto",
    cut_open: bool = False,
    emphasize: ArrayLike | None = None,
    show_axes: bool = False,
    legend_title: str | None = None,
) -> Pixels:
    """Render the particles with a legend and insets. Call it from the thread that uses OVITO.

    Args:
        data: The result of a pipeline, or a pipeline to compute.
        path: Saves the picture, in the format of its ending.
        color_by: A property, or a component such as `"Force.X"`; NaN is grey. Without it, the
            particles keep their colours.
        color_range: The ends of the colour scale. By default it spans the middle 98 % of values.
        colormap: A matplotlib colour map or its name.
        overlays: Viewport overlays, and identifiers of tables to show as insets. Insets get room
            beside the particles.
        size: The width and the height, from 64 to 8192 pixels.
        camera_dir: The viewing direction. By default it is oblique, or from the top in 2D.
        radius: One radius for all. By default it is `Radius`, or else neighbours about touch.
        renderer: `"ovito"`, `"spheres"`, or `"auto"`, which takes OVITO's where there is more to
            draw than opaque spheres.
        cut_open: Removes the eighth of a 3D sample that faces the camera.
        emphasize: A truth value for each particle. Those where it is false are drawn small.
        show_axes: Draws x, y and z beside the legend.
        legend_title: Replaces the property's name in the legend.

    Returns:
        The RGB pixels, with shape (height, width, 3).

    Example:
        >>> from ovito_localstruct import library_crystal, render_particles
        >>> render_particles(library_crystal("a15", 200), color_by="Site", size=(400, 300)).shape
        (300, 400, 3)
    """
    data = data.compute() if isinstance(data, Pipeline) else data
    if not isinstance(data, DataCollection) or data.particles is None:
        raise InputError("There are no particles to render. Pass the result of pipeline.compute().")
    composition = Composition(
        data,
        color_by=color_by,
        color_range=color_range,
        colormap=colormap,
        overlays=overlays,
        size=size,
        camera_dir=camera_dir,
        radius=radius,
        renderer=renderer,
        cut_open=cut_open,
        emphasize=emphasize,
        show_axes=show_axes,
        legend_title=legend_title,
    )
    with ThreadPoolExecutor(1) as beside:  # matplotlib keeps one core busy, and spheres the others.
        spheres = None if composition.uses_ovito else beside.submit(composition.draw_particles)
        layers = [paint() for paint in (*composition.insets, *composition.legends)]
        picture = blended(spheres.result() if spheres else composition.draw_particles(), layers)
    if path is not None:
        imsave(path, picture, dpi=300)
    return picture
