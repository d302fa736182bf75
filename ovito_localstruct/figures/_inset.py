"""What the overlays share: a small matplotlib figure in a corner of the picture."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from ovito.data import DataCollection
from ovito.vis import ViewportOverlayInterface
from traits.api import Enum, Range

from ..bridge.parameters import StrictParameters
from ..core.arrays import Floats
from ..core.errors import InputError
from .style import Pixels, figure_pixels, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CORNERS = ("top-right", "bottom-right", "top-left", "bottom-left")
MARGIN = 0.02
"""Between an inset and the picture's edge, as a share of the picture's height."""

_GROUP = "Position"
_INCHES = 1.85  # So few that the letters can be read in a picture 400 pixels wide.
_LEAST_DPI = 12  # FreeType refuses letters smaller than a pixel.


def corner_parameter(default: str) -> Any:
    return Enum(default, CORNERS, label="Corner", ovito_group=_GROUP)


class InsetOverlay(StrictParameters, ViewportOverlayInterface):
    """The base of the overlays: a small figure in a corner of the picture.

    Subclasses implement `_draw`, and may set `_aspect`, the width over the height.

    Args:
        corner: `"top-right"`, `"bottom-right"`, `"top-left"` or `"bottom-left"`.
        size: The inset's height, as a share of the picture's.
        offset_x: A shift to the right, as a share of the picture's width.
        offset_y: A shift upwards, as a share of the picture's height.
        background_opacity: From 0, clear, to 1, white.
    """

    _aspect: ClassVar[float] = 1.15

    corner = corner_parameter("top-right")
    size = Range(0.05, 1.0, 0.4, label="Size", ovito_group=_GROUP)
    offset_x = Range(-1.0, 1.0, 0.0, label="Offset X", ovito_group=_GROUP)
    offset_y = Range(-1.0, 1.0, 0.0, label="Offset Y", ovito_group=_GROUP)
    background_opacity = Range(0.0, 1.0, 0.85, label="Background opacity", ovito_group=_GROUP)

    def _draw(self, figure: "Figure", data: DataCollection, view: Floats) -> None:
        """The rows of `view` point right, up and towards the viewer."""
        raise NotImplementedError

    def render(self, canvas: Any, *, data: DataCollection | None, **kwargs: Any) -> None:
        from ovito.qt_compat import QtGui

        if data is None:
            raise InputError(
                f"{type(self).__name__} has no pipeline to read. Add one to the scene, or set "
                "the pipeline of the PythonViewportOverlay."
            )
        width, height = canvas.physical_size
        view = np.asarray(canvas.view_tm, dtype=np.float64)[:, :3]
        pixels, left, top = self._paint(data, view, width, height)
        rows, columns = pixels.shape[:2]
        image = QtGui.QImage(pixels.data, columns, rows, QtGui.QImage.Format.Format_RGBA8888)
        canvas.draw_image(
            image.copy(),  # OVITO draws later, when `pixels` is gone.
            pos=(left / width, 1 - top / height),
            size=(columns / width, rows / height),
            anchor="north west",
        )

    def _paint(
        self, data: DataCollection, view: Floats, width: int, height: int
    ) -> tuple[Pixels, int, int]:
        """RGBA pixels for a picture of this size, with their left column and top row in it."""
        figure = new_figure(_INCHES * self._aspect, _INCHES)
        figure.set_dpi(max(self.size * height / _INCHES, _LEAST_DPI))
        figure.patch.set_alpha(self.background_opacity)
        self._draw(figure, data, view)
        pixels = figure_pixels(figure)
        margin = MARGIN * height
        left = margin if "left" in self.corner else width - margin - pixels.shape[1]
        top = margin if "top" in self.corner else height - margin - pixels.shape[0]
        return pixels, round(left + self.offset_x * width), round(top - self.offset_y * height)
