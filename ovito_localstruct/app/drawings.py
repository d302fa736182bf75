"""Figures of the report as functions that can be pickled. Only running them imports matplotlib."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ovito.data import AttributeDataObject, DataCollection, DataTable  # type: ignore[attr-defined]

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..figures.style import Pixels


def collection_of(attributes: dict[str, float], tables: list[DataTable]) -> DataCollection:
    data = DataCollection()
    data.objects.extend(tables)
    data.objects.extend([AttributeDataObject(identifier=k, value=v) for k, v in attributes.items()])
    return data


def pixels_of(draw: Callable[[], "Figure"]) -> "Pixels":
    from ..figures.style import figure_pixels

    return figure_pixels(draw())


def table_figure(data: DataCollection | None, table: DataTable) -> "Figure":
    from ..figures.plots import plot_table

    return plot_table(data, table).figure.figure


def diffraction_figure(data: DataCollection) -> "Figure":
    from ..figures.diffraction import plot_diffraction
    from ..figures.style import new_figure

    return plot_diffraction(data, new_figure().add_subplot()).figure.figure


def warren_cowley_figure(data: DataCollection) -> "Figure":
    from ..figures.warren_cowley import plot_warren_cowley

    return plot_warren_cowley(data)
