"""A plot of a data table as a viewport overlay."""

from typing import TYPE_CHECKING

from ovito.data import DataCollection, DataTable
from traits.api import Str

from ..core.arrays import Floats
from ..core.errors import InputError
from ._inset import InsetOverlay
from .style import FONT_SIZE, INK, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TELLING = (
    *("steinhardt-map", "hexatic-histogram", "grain-sizes", "structure-counts", "motif-counts"),
    *("predicted-counts", "structure-map", "pair-correlation"),
)


class TableInsetOverlay(InsetOverlay):
    """Plots one of the pipeline's tables in a corner of the viewport, as `plot_table` does.

    Args:
        table: The table's identifier. Empty chooses among the tables that there are.
        title: Plain text above the plot.

    Example:
        >>> from ovito_localstruct import PairCorrelationModifier, TableInsetOverlay
        >>> from ovito_localstruct import library_crystal, render_particles
        >>> data = library_crystal("fcc", 200, noise=0.05)
        >>> data.apply(PairCorrelationModifier())
        >>> inset = TableInsetOverlay(table="pair-correlation", corner="top-left")
        >>> render_particles(data, overlays=[inset], size=(400, 300)).shape
        (300, 400, 3)
    """

    table = Str("", label="Table (empty: choose)", ovito_group="Table")
    title = Str("", label="Title", ovito_group="Table")

    def _draw(self, figure: "Figure", data: DataCollection, view: Floats) -> None:
        from .plots import plot_table

        ax = plot_table(data, self.table or _choose(data), figure.add_subplot(), compact=True)
        if self.title:
            ax.set_title(plain(self.title), fontsize=FONT_SIZE + 1, color=INK)


def _choose(data: DataCollection) -> str:
    names = [
        name for name, table in data.tables.items() if table.plot_mode != DataTable.PlotMode.NoPlot
    ]
    if not names:
        raise InputError(
            "The pipeline has no table to plot. Add a modifier that writes one, such as "
            "PairCorrelationModifier."
        )
    telling = (name for start in _MOST_TELLING for name in names if name.startswith(start))
    return str(next(telling, names[-1]))
