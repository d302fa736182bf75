"""What a metric hands to the report: descriptions, which the report draws and lays out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from ovito.data import DataCollection

from ...core.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Layout: TypeAlias = Literal["render", "plot", "hemispheres", "wide"]


class Section(NamedTuple):
    id: str
    title: str
    intro: str
    """What it is about, for a reader who does not know the methods."""
    place: int = 2
    """Lower ones come first; among equals, the ranks of their metrics decide."""


CRYSTAL = Section(
    "crystal",
    "Crystal",
    "The smallest block that repeats to build the crystal, found in the positions themselves, and "
    "the grains: the regions in which that block keeps one orientation.",
    place=0,
)
DIFFRACTION = Section(
    "diffraction",
    "Diffraction",
    "What a scattering experiment would see. Order over long distances gives sharp spots and "
    "peaks, and a liquid or a glass gives broad rings.",
    place=1,
)
NEIGHBORS = Section(
    "neighbors",
    "Neighbours",
    "How many others surround each particle, and how far away they are.",
)
BOND_ORDER = Section(
    "bond-order",
    "Bond order",
    "A bond is the line from a particle to a neighbour. In a crystal the bonds point in a few "
    "directions, and in a liquid in all of them.",
)


@dataclass(frozen=True)
class Render:
    """The particles, coloured by a property. Its file is `particles-<property>.png`."""

    color_by: str
    title: str
    caption: str
    insets: Sequence[str] = ()
    """Up to two tables."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """For `render_particles`."""
    data: DataCollection | None = None
    """Other particles than the frame's."""
    name: str = ""
    """Of its file, where that is not the usual one."""


@dataclass(frozen=True)
class Plot:
    """A table as `plot_table` draws it. Its file is `<table>.png`. Its mean is drawn too."""

    table: str
    title: str
    caption: str


@dataclass(frozen=True)
class Drawing:
    """Any other figure. Its file is `<name>.png`."""

    name: str
    title: str
    caption: str
    draw: Callable[[], "Figure"]
    layout: Layout = "plot"
    tables: Sequence[str] | None = ()
    """`draw` is pickled, with only these tables of its data. None if it needs particles."""


@dataclass(frozen=True)
class Listing:
    """A table of text. Only its first rows are shown."""

    title: str
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


Exhibit: TypeAlias = Render | Plot | Drawing | Listing


class Curve(NamedTuple):
    panel: str
    """The label of the y axis. Curves with the same one share a panel."""
    label: str
    values: Floats | str
    """One for each frame, or the name of an attribute."""
    color: str | None = None


SHARE = "Share of particles"
"""The panel that runs from 0 to 100 %."""


class Share(NamedTuple):
    name: str
    size: int
    share: float
    color: str


class Front(NamedTuple):
    headline: str
    picture: Render
    shares: list[Share]
    evidence: dict[str, str]
    """A sentence for each claim of the headline."""
    over_frames: str
    """How that came about, if there are several frames."""
    still: Render
    """How each frame of the slider is drawn."""
    states: list[str]
    """A word for each frame."""
