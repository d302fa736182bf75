"""A bond orientation diagram in a corner of the viewport, turning with the camera."""

from typing import TYPE_CHECKING

from ovito.data import DataCollection
from traits.api import Bool, Enum, Range, Str

from ..core.arrays import Floats
from ._inset import InsetOverlay, corner_parameter
from ._projections import HEMISPHERES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GROUP = "Diagram"
_DISC_SHARE = 0.84  # Of the width, beside a colour bar.


class BondOrientationOverlay(InsetOverlay):
    """Shows the diagram of `BondOrientationDiagramModifier` as the camera would see its sphere.

    A spot in the middle is a bond that points at the viewer. 2D data gives a polar plot.

    Args:
        corner: The corner of the picture, such as `"top-left"`.
        suffix: The `suffix` of the modifier, if it has one.
        projection: Of the near half: `"sphere"`, `"equal-area"` or `"stereographic"`.
        colormap: The name of a matplotlib colour map.
        maximum: The density at the top of the colour scale. 0 chooses it.
        show_grid: Draws lines every 30°, and the names of the axes.
        show_colorbar: Draws the colour scale, on which isotropic bonds are 1.

    Example:
        >>> from ovito_localstruct import BondOrientationDiagramModifier, BondOrientationOverlay
        >>> from ovito_localstruct import library_crystal, render_particles
        >>> data = library_crystal("fcc", 200, noise=0.05)
        >>> data.apply(BondOrientationDiagramModifier())
        >>> render_particles(data, overlays=[BondOrientationOverlay()], size=(400, 300)).shape
        (300, 400, 3)
    """

    corner = corner_parameter("bottom-right")
    suffix = Str("", label="Suffix of the modifier", ovito_group=_GROUP)
    projection = Enum(*HEMISPHERES, label="Projection", ovito_group=_GROUP)
    colormap = Str("viridis", label="Color map", ovito_group=_GROUP)
    maximum = Range(low=0.0, value=0.0, label="Top of the scale (0: choose)", ovito_group=_GROUP)
    show_grid = Bool(True, label="Show grid and axes", ovito_group=_GROUP)
    show_colorbar = Bool(True, label="Show color bar", ovito_group=_GROUP)

    def _draw(self, figure: "Figure", data: DataCollection, view: Floats) -> None:
        from . import _diagram_art as art
        from .diagram import read_picture

        picture = read_picture(data, self.suffix)
        scale = art.color_scale(picture, self.colormap, self.maximum or None)
        # A fixed place: an automatic layout would make the sphere jump as its labels move.
        figure.set_layout_engine("none")
        ax = figure.add_axes((0.01, 0, _DISC_SHARE - 0.02 if self.show_colorbar else 0.98, 1))
        if picture.ndim == 1:
            art.draw_polar(ax, picture, view, scale, grid=self.show_grid, compact=True)
        else:
            art.draw_hemisphere(ax, picture, view, self.projection, scale, grid=self.show_grid)
        art.frame_discs(ax)
        if self.show_colorbar:
            art.draw_colorbar(ax, scale, compact=True)
