"""Making figures: each becomes a PNG file, and a smaller copy for the page."""

import dataclasses
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from ovito.data import DataCollection, DataTable

from ...figures.diagram_overlay import BondOrientationOverlay
from ...figures.series import read_series
from ...figures.style import Pixels
from ...figures.table_overlay import TableInsetOverlay
from ...trajectory.helpers import Helpers
from ..analysis import Analysis
from ..drawings import pixels_of, table_figure
from ..metrics.content import Drawing, Layout, Plot, Render
from ..process import quick_start
from ._encoding import as_png, as_uri
from ._painter import Painter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RENDER_SIZE = (1600, 1200)
_Awaited: TypeAlias = Callable[[], Pixels]


@dataclasses.dataclass
class Embedded:
    """Empty until the gallery is finished."""

    uri: str = ""
    width: int = 0
    height: int = 0


class Picture(NamedTuple):
    name: str
    """Of its file, without the ending."""
    title: str
    caption: str
    layout: Layout
    image: Embedded


class Gallery:
    """Plots go to the painter at once. Renders wait until it has those in stock."""

    def __init__(self, folder: Path, analysis: Analysis, helpers: Helpers | None) -> None:
        self._folder, self._analysis, self._painter = folder, analysis, Painter(helpers)
        self._started: list[tuple[_Awaited, Embedded, str]] = []
        self._renders: list[tuple[Callable[[], _Awaited], Embedded, str]] = []
        self.plots: list[Plot] = []
        """Those drawn so far."""

    def draw(self, exhibit: Render | Plot | Drawing) -> Picture | None:
        """None if there is nothing to show."""
        data, words = self._analysis.data, (exhibit.title, exhibit.caption)
        if isinstance(exhibit, Drawing):
            image = self._paint(exhibit.name, exhibit.draw, exhibit.tables)
            return Picture(exhibit.name, *words, exhibit.layout, image)
        if isinstance(exhibit, Plot):
            picture = self._plot(data, data.tables.get(exhibit.table), exhibit.table, *words)
            self.plots += [exhibit] if picture else []
            return picture
        name = exhibit.name or "particles-" + exhibit.color_by.lower().replace(" ", "-")
        caption, dense = exhibit.caption, self._analysis.beside_vapor
        if exhibit.data is None and "emphasize" not in exhibit.options and dense is not None:
            exhibit = dataclasses.replace(exhibit, options={**exhibit.options, "emphasize": dense})
            caption += " The particles of the vapour are drawn small."
        if exhibit.options.get("cut_open", self._hides_its_inside()):
            caption += " The corner that faces you is cut away."
        start = partial(self._start_render, exhibit, exhibit.data or data, _RENDER_SIZE)
        self._renders.append((start, image := Embedded(), name))
        return Picture(name, exhibit.title, caption, "render", image)

    def draw_mean(self, plot: Plot) -> Picture | None:
        """Over the frames, and without marks, such as the cutoff, that belong to one of them."""
        table = self._analysis.result.tables.get(plot.table)
        if table is None or table.frame_count < 2:
            return None
        drawn, caption = table.to_ovito(), f"Over {table.frame_count:,} frames"
        caption += "." if _is_diagram(drawn) else ", with the standard deviation between them."
        return self._plot(None, drawn, f"{plot.table}-mean", f"{plot.title}, mean", caption)

    def still(
        self, render: Render, frame: Callable[[], DataCollection], size: tuple[int, int]
    ) -> Embedded:
        """A render without a file. The frames are computed one at a time."""
        image = Embedded()
        self._renders.append((lambda: self._start_render(render, frame(), size), image, ""))
        return image

    def render(self) -> None:
        """Draw the particles of all renders, and hand their legends and insets to the painter."""
        self._started += [(start(), image, name) for start, image, name in self._renders]

    def finish(self) -> None:
        with quick_start():
            self._painter.share_backlog()
        with ThreadPoolExecutor(1) as compressor:
            kept = [
                compressor.submit(self._keep, wait(), image, name)
                for wait, image, name in self._started
            ]
        for job in kept:
            job.result()

    def _start_render(
        self, render: Render, data: DataCollection, size: tuple[int, int]
    ) -> _Awaited:
        from ...figures.composition import Composition, blended

        shown = [name for name in render.insets if _has_content(data.tables.get(name))]
        insets = [
            BondOrientationOverlay(corner=corner)
            if _is_diagram(data.tables[name])
            else TableInsetOverlay(table=name, corner=corner)
            for name, corner in zip(shown, ("top-right", "bottom-right"), strict=False)
        ]
        options = {"cut_open": self._hides_its_inside(), "show_axes": True, **render.options}
        if self._analysis.has_round_molecules and "Aspherical Shape" in data.particles:
            data = data.clone()
            del data.particles_["Aspherical Shape"]
        parts = Composition(data, color_by=render.color_by, overlays=insets, size=size, **options)
        layers = [
            self._painter.start(i, [name]) for i, name in zip(parts.insets, shown, strict=False)
        ]
        layers += map(self._painter.start, parts.legends)
        picture = parts.draw_particles()
        del parts  # matplotlib's handled errors keep this frame alive, and the scene is large.
        return lambda: blended(picture, (wait() for wait in layers))

    def _hides_its_inside(self) -> bool:
        """The outside of a sample that ends is surface, unlike all the rest of it."""
        analysis, cell = self._analysis, self._analysis.data.cell
        has_surface = cell is None or not all(cell.pbc)
        has_surface |= analysis.shape in ("particle", "slab", "wire")
        return analysis.dimensions == 3 and has_surface and analysis.data.particles.count >= 400

    def _plot(
        self, data: DataCollection | None, table: DataTable | None, *words: str
    ) -> Picture | None:
        if table is None or not _has_content(table):
            return None
        name, title, caption = words
        image = self._paint(
            name, partial(table_figure, data, table), [] if data is None else [name]
        )
        layout: Layout = "hemispheres" if _is_diagram(table) and "Phi" in table else "plot"
        return Picture(name, title, caption, layout, image)

    def _paint(
        self, name: str, draw: Callable[[], "Figure"], tables: Sequence[str] | None
    ) -> Embedded:
        image = Embedded()
        self._started.append((self._painter.start(partial(pixels_of, draw), tables), image, name))
        return image

    def _keep(self, pixels: Pixels, image: Embedded, name: str) -> None:
        image.uri, (image.height, image.width) = as_uri(pixels), pixels.shape[:2]
        if name:
            (self._folder / f"{name}.png").write_bytes(as_png(pixels))


def _is_diagram(table: DataTable) -> bool:
    return "Picture" in table


def _has_content(table: DataTable | None) -> bool:
    if table is None:
        return False
    values = table["Picture"][...] if _is_diagram(table) else read_series(table).y
    return bool(np.nan_to_num(values).any())
