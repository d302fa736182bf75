"""One way to ask for neighbours, used by every metric."""

import copy
import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Mask
from ..errors import InputError, unknown_name
from ..lists import join_list
from ..snapshot import Snapshot
from ._by_cutoff import neighbors_by_cutoff, single_cutoff
from ._contact import contact_neighbors
from ._given import bonded_neighbors
from ._sann import solid_angle_neighbors
from ._voronoi import voronoi_neighbors
from .bonds import Bonds, Neighbors
from .by_type.pooling import Pooled
from .by_type.table import GivenCutoffs, as_text
from .cutoff import CutoffNeighbors
from .nearest import NearestNeighbors
from .other_molecules import BetweenMolecules, NearestInOtherMolecules
from .shared import is_huge, once, room_for
from .window import observation_window

MODES = ("auto", "cutoff", "nearest", "voronoi", "sann", "contact", "bonds")


@dataclass(frozen=True, kw_only=True)
class NeighborRule:
    """Which particles are neighbours. The fields are the modifiers' neighbour parameters.

    Args:
        neighbor_mode: "auto", "cutoff", "nearest", "voronoi", "sann", "contact" or "bonds".
        cutoff: Bonds are shorter than this; 0 chooses it.
        num_neighbors: How many of the nearest are neighbours; 0 leaves it unset.
        min_distance: With a cutoff, bonds are at least this long.
        center_types: The types that are analysed, by name or number; empty for all.
        neighbor_types: The types that can be neighbours; empty for all.
        use_radii: Makes the Voronoi tessellation the radical one.
        relative_face_threshold: Drops Voronoi faces with less than this share of the surface.
        contact_tolerance: Shapes are enlarged by this fraction before they are tested for contact.
        exclude_edges: Leaves particles at an open face of the cell out of the statistics.
        skip_same_molecule: Leaves out pairs within one of the snapshot's `molecules`.
        pair_cutoffs: Text such as "Si-O: 2.0, O-O: 3.1", or a dict. Other pairs are not neighbours.
        pooled: Automatic cutoffs round rare types, which the modifiers take from many frames.

    Example:
        >>> from ovito_localstruct.core import Cell, NeighborRule, Snapshot, find_neighbors
        >>> simple_cubic = Snapshot([[0, 0, 0]], Cell([1, 1, 1]))
        >>> find_neighbors(simple_cubic, NeighborRule(num_neighbors=18)).counts().tolist()
        [18]
    """

    neighbor_mode: str = "auto"
    cutoff: float = 0.0
    num_neighbors: int = 0
    min_distance: float = 0.0
    center_types: Sequence[str | int] | str = ()
    neighbor_types: Sequence[str | int] | str = ()
    use_radii: bool = False
    relative_face_threshold: float = 0.0
    contact_tolerance: float = 0.1
    exclude_edges: bool = False
    skip_same_molecule: bool = False
    pair_cutoffs: GivenCutoffs = ""
    pooled: Pooled = field(default=(), repr=False, metadata={"parameter": False})

    def __post_init__(self) -> None:
        if self.neighbor_mode not in MODES:
            raise InputError(unknown_name("neighbor_mode", str(self.neighbor_mode), MODES))
        for name in ("cutoff", "min_distance", "relative_face_threshold", "contact_tolerance"):
            value = getattr(self, name)
            if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
                raise InputError(f"{name} is {value!r}. Use a finite number, 0 or more.")
        if self.relative_face_threshold > 1:
            raise InputError(
                f"relative_face_threshold is {self.relative_face_threshold:g}. Use a share of the "
                "cell's surface from 0 to 1, such as 0.01."
            )
        if not isinstance(self.num_neighbors, numbers.Integral) or self.num_neighbors < 0:
            raise InputError(f"num_neighbors is {self.num_neighbors!r}. Use a whole number from 1.")
        if self.neighbor_mode == "auto" and self.cutoff and self.num_neighbors:
            raise InputError(
                f"Both cutoff ({self.cutoff:g}) and num_neighbors ({self.num_neighbors}) are set. "
                "Set one of them to 0, or choose a neighbor_mode."
            )
        self._check_pair_cutoffs()
        if self.min_distance and self.mode != "cutoff":
            raise InputError(
                f"min_distance is {self.min_distance:g}, but it works only with a cutoff and the "
                f"neighbour rule is {self.mode!r}. Set it to 0, or use a cutoff."
            )

    def _check_pair_cutoffs(self) -> None:
        if not isinstance(as_text(self.pair_cutoffs), str):
            raise InputError(
                f'pair_cutoffs is {self.pair_cutoffs!r}. Use text such as "Si-O: 2.0", or a dict.'
            )
        counted = self.neighbor_mode == "auto" and self.num_neighbors
        if self.pair_cutoffs and (counted or (self.cutoff and self.mode == "cutoff")):
            other = "num_neighbors" if counted else "cutoff"
            raise InputError(f"Both pair_cutoffs and {other} are set. Clear one of them.")

    @property
    def chooses_by_type(self) -> bool:
        """Whether nothing is set, so that each pair of types gets an automatic cutoff."""
        sizes = (self.cutoff, self.num_neighbors, self.pair_cutoffs)
        return self.neighbor_mode == "auto" and not any(sizes)

    @property
    def mode(self) -> str:
        """`neighbor_mode` with "auto" resolved."""
        if self.neighbor_mode != "auto":
            return self.neighbor_mode
        return "nearest" if self.num_neighbors else "cutoff"

    def members(self, snapshot: Snapshot) -> tuple[Mask, Mask]:
        """The particles that are analysed, and those that can be their neighbours."""
        return (
            snapshot.centers_of_types(self.center_types),
            snapshot.of_types(self.neighbor_types, "neighbor_types"),
        )

    def members_by_type(self, snapshot: Snapshot) -> tuple[Mask, Mask]:
        """The same with every possible centre, so that selecting some changes no cutoff."""
        return (
            snapshot.of_types(self.center_types, "center_types"),
            snapshot.of_types(self.neighbor_types, "neighbor_types"),
        )


def find_neighbors(snapshot: Snapshot, rule: NeighborRule | None = None) -> Neighbors:
    """The bonds of a snapshot; without a rule, those up to each pair of types' first minimum.

    Args:
        snapshot: The particles.
        rule: Which of them are neighbours.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, find_neighbors
        >>> cscl = Snapshot([[0, 0, 0], [2, 2, 2]], Cell([4, 4, 4]), types=[1, 2])
        >>> find_neighbors(cscl).counts().tolist()
        [8, 8]
    """
    rule = rule or NeighborRule()
    key = replace(
        rule,
        center_types=join_list(rule.center_types),
        neighbor_types=join_list(rule.neighbor_types),
        pair_cutoffs=str(as_text(rule.pair_cutoffs)),
    )
    room = room_for(len(snapshot))
    neighbors = copy.copy(
        _find(snapshot, key)
        if is_huge(snapshot)
        else once(snapshot, key, lambda own: _find(own, key), lambda found: found.keep_within(room))
    )
    neighbors.snapshot, neighbors.analysed = snapshot, neighbors.analysed.copy()
    if snapshot.centers is not snapshot.selection:
        unlimited = copy.copy(snapshot)
        unlimited.centers = snapshot.selection
        neighbors._everywhere = lambda: find_neighbors(unlimited, rule)
    return neighbors


def _find(snapshot: Snapshot, rule: NeighborRule) -> Neighbors:
    neighbors = _FINDERS[rule.mode](snapshot, *rule.members(snapshot), rule)
    if rule.skip_same_molecule and rule.mode not in ("nearest", "sann"):
        neighbors = BetweenMolecules(neighbors)
    neighbors._expects_bonds = (
        rule.mode == "cutoff"
        and len(snapshot.type_names) > 1
        and not (rule.min_distance or rule.skip_same_molecule)
    )
    if rule.exclude_edges:
        neighbors.edge = _cut_by_edge(neighbors)
    return neighbors


def _by_count(snapshot: Snapshot, centers: Mask, candidates: Mask, rule: NeighborRule) -> Neighbors:
    count = int(rule.num_neighbors)
    if not count:
        everyone = rule.members_by_type(snapshot)
        count = common_coordination(snapshot, *everyone, skip_same_molecule=rule.skip_same_molecule)
    finder = NearestInOtherMolecules if rule.skip_same_molecule else NearestNeighbors
    return finder(snapshot, centers, candidates, count)


def common_coordination(
    snapshot: Snapshot, centers: Mask, candidates: Mask, *, skip_same_molecule: bool = False
) -> int:
    """The most common number of neighbours within the single automatic cutoff; at least 1."""
    cutoff = single_cutoff(snapshot, centers, candidates, skip_same_molecule)
    if math.isnan(cutoff):
        return 1
    neighbors: Neighbors = CutoffNeighbors(snapshot, centers, candidates, cutoff)
    neighbors = BetweenMolecules(neighbors) if skip_same_molecule else neighbors
    neighbors._inspected = True  # The search that uses this count reports coincident particles.
    return 1 + int(np.argmax(np.bincount(neighbors.counts(), minlength=2)[1:]))


def _cut_by_edge(neighbors: Neighbors) -> Mask:
    """Particles closer to an open face than their cutoff, or else than their longest bond."""
    snapshot = neighbors.snapshot
    if snapshot.cell.pbc[: snapshot.dimensions].all():
        return np.zeros(len(snapshot), dtype=bool)
    reach = np.full(len(snapshot), neighbors.cutoff or 0.0)

    def record(bonds: Bonds) -> None:
        np.maximum.at(reach, bonds.owners, bonds.lengths)

    if neighbors.cutoff is None:
        neighbors.map(record)
    depths = observation_window(snapshot).depths(snapshot.positions)
    return np.asarray(neighbors.analysed & (depths < reach * (1 + 1e-9)))


def _by_faces(snapshot: Snapshot, centers: Mask, candidates: Mask, rule: NeighborRule) -> Neighbors:
    return voronoi_neighbors(
        snapshot,
        centers,
        candidates,
        use_radii=rule.use_radii,
        relative_face_threshold=rule.relative_face_threshold,
    )


_FINDERS: dict[str, Callable[[Snapshot, Mask, Mask, NeighborRule], Neighbors]] = {
    "cutoff": neighbors_by_cutoff,
    "nearest": _by_count,
    "voronoi": _by_faces,
    "sann": lambda snapshot, centers, candidates, rule: solid_angle_neighbors(
        snapshot, centers, candidates, rule.skip_same_molecule
    ),
    "contact": lambda snapshot, centers, candidates, rule: contact_neighbors(
        snapshot, centers, candidates, float(rule.contact_tolerance)
    ),
    "bonds": lambda snapshot, centers, candidates, _: bonded_neighbors(
        snapshot, centers, candidates
    ),
}
