"""What every modifier shares: its common parameters, and the way from input to output."""

import dataclasses
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from ovito.data import DataCollection
from ovito.pipeline import ModifierInterface
from traits.api import Bool, Enum, Instance, Range, Str

from ..core.neighbors.bonds import Neighbors
from ..core.neighbors.by_type.table import as_text
from ..core.neighbors.plane import PLANES
from ..core.neighbors.rule import MODES, NeighborRule, find_neighbors
from ..core.snapshot import Snapshot
from .absent_types import declare_absent_types
from .background import Steps, in_background
from .input import read_snapshot
from .looks import Look
from .molecules import molecule_labels
from .output import Output, check_suffix
from .parameters import StrictParameters, list_parameter
from .pooling import pooled_over_frames

diversion: ContextVar[Callable[[int, str, NDArray[Any]], bool] | None] = ContextVar(
    "diversion", default=None
)
"""It is shown each particle property with its frame, and says if it takes it out of the data."""


class _FrameOutput(Output):
    """It also carries what OVITO passed to `modify`, for the steps that read other frames."""

    pipeline: dict[str, Any]

    def property(self, name: str, values: NDArray[Any], components: Sequence[str] = ()) -> Any:
        divert, full_name = diversion.get(), self.property_name(name)
        if divert is None or not divert(self.pipeline["frame"], full_name, values):
            return super().property(name, values, components)
        if full_name in self.data.particles:
            del self.data.particles_[full_name]
        return None


class StructureModifier(StrictParameters, ModifierInterface):
    """The base of a modifier that analyses one frame of particles.

    It refuses misspelt parameters and checks the input. A subclass declares its own parameters as
    traits, and has:

    - `_prefix`, the first word of its attributes' names;
    - `_run(snapshot, out, pipeline)`, a generator that computes and writes the results;
    - optionally `_snapshot(data, **options)`, to read more than positions, cell and types.

    Args:
        only_selected: Unselected particles are neither analysed nor neighbours.
        dimensions: `"2d"`, `"3d"`, or `"auto"`, which asks the cell and the positions.
        plane: Of a 2D analysis: `"xy"`, `"xz"`, `"yz"`, or `"auto"` for that of the particles.
        suffix: Added to the names of the outputs, so that two instances can share a pipeline.

    Example:
        >>> from ovito_localstruct import library_crystal
        >>> from ovito_localstruct.bridge import StructureModifier
        >>> class CountModifier(StructureModifier):
        ...     _prefix = "Count"
        ...
        ...     def _run(self, snapshot, out, pipeline):
        ...         yield "Counting"
        ...         out.attribute("particles", len(snapshot))
        >>> data = library_crystal("fcc", repeats=2)
        >>> data.apply(CountModifier())
        >>> data.attributes["Count.particles"]
        32
    """

    _prefix: ClassVar[str]

    only_selected = Bool(False, label="Use only selected particles", ovito_group="General")
    dimensions = Enum("auto", "2d", "3d", label="Dimensions", ovito_group="General")
    plane = Enum(*PLANES, label="Plane of a 2D analysis", ovito_group="General")
    suffix = Str("", label="Suffix of output names", ovito_group="General")
    _looks: Any = Instance(dict, (), visible=False)  # A trait, so that scenes save it.

    def modify(self, data: DataCollection, **pipeline: Any) -> Steps[None]:
        check_suffix(self.suffix)
        out = _FrameOutput(data, self._prefix, self.suffix)
        out.pipeline = pipeline
        yield from self._run(self._snapshot(data), out, pipeline)

    def __codegen__(self, parameters: dict[str, Any]) -> None:
        """OVITO calls this when it writes a pipeline as a script."""
        parameters.pop("_looks", None)

    def _keep_look(self, name: str, owner: Any, **defaults: Any) -> None:
        """Call this on each bond set or mesh that `_run` creates, so that the user's look lasts.

        `name` tells this modifier's objects apart. `defaults` are settings of `owner.vis` that
        hold until the user changes them.
        """
        self._looks.setdefault(name, Look()).attach(owner, **defaults)

    def _snapshot(self, data: DataCollection, **options: Any) -> Snapshot:
        """The checked input. `geometry=True` adds radii, shapes, orientations and bonds."""
        common = self._values(("only_selected", "dimensions", "plane"))
        return read_snapshot(data, **common, **options)

    def _run(self, snapshot: Snapshot, out: Output, pipeline: dict[str, Any]) -> Steps[None]:
        """Compute from `snapshot` and write to `out`, which adds prefix and suffix to all names.

        Run long work with `result = yield from in_background(status, function)`, so that OVITO
        shows progress and can cancel it. `pipeline` holds what OVITO passes to `modify`: frame,
        input_slots and data_cache.
        """
        raise NotImplementedError


class PairModifier(StructureModifier):
    """The base of a modifier that looks at pairs, with two parameters that leave some out.

    Args:
        selected_centers: Only selected particles are centres, but any can be a neighbour. They
            arrive as `snapshot.centers`.
        skip_same_molecule: Leaves out pairs within a molecule. The snapshot then has `molecules`.
    """

    selected_centers = Bool(False, label="Only selected centers", ovito_group="Neighbors")
    skip_same_molecule = Bool(False, label="Skip pairs in a molecule", ovito_group="Neighbors")

    def _snapshot(self, data: DataCollection, **options: Any) -> Snapshot:
        own = {"selected_centers": self.selected_centers, "molecules": self.skip_same_molecule}
        snapshot = super()._snapshot(data, **(own | options))
        given = snapshot.molecules
        if self.skip_same_molecule and len(snapshot) and (given is None or not np.ptp(given)):
            labels = molecule_labels(data, snapshot)
            snapshot.molecules = given if labels is None else labels.astype(np.int64)
        return snapshot


class NeighborModifier(PairModifier):
    """The base of a modifier that works on bonds, with every parameter that chooses them.

    In `_run`, `neighbors = yield from self._neighbors(snapshot, out)` finds the bonds as the user
    asked. `neighbors.map(function)` then hands them to the function block by block, and
    `neighbors.counted` marks the particles that belong in means and histograms.

    Args:
        neighbor_mode: The rule. `"auto"` follows whichever of the next three is set, and else
            finds the end of the first shell.
        cutoff: Neighbours are closer than this. 0 leaves it unset.
        pair_cutoffs: A cutoff for each pair of types that bonds, such as `"Si-O: 2.0"`.
        num_neighbors: Neighbours are this many nearest. 0 leaves it unset.
        min_distance: Closer particles are no neighbours.
        center_types: Only these types are analysed. Empty means all.
        neighbor_types: Only these types are neighbours. Empty means all.
        use_radii: Voronoi cells take the particles' radii into account.
        relative_face_threshold: Smaller Voronoi faces, as a share of the cell's surface, are left
            out.
        contact_tolerance: With `"contact"`, shapes are enlarged by this fraction.
        exclude_edges: Leaves particles near an open face of the cell out of the statistics.

    Example:
        >>> from ovito_localstruct import library_crystal
        >>> from ovito_localstruct.bridge import NeighborModifier
        >>> class BondCountModifier(NeighborModifier):
        ...     _prefix = "Bonds"
        ...
        ...     def _run(self, snapshot, out, pipeline):
        ...         neighbors = yield from self._neighbors(snapshot, out)
        ...         out.attribute("count", len(neighbors.store().bonds.lengths))
        >>> data = library_crystal("fcc", repeats=2)
        >>> data.apply(BondCountModifier(cutoff=1.2))
        >>> data.attributes["Bonds.count"]
        384
    """

    neighbor_mode = Enum(*MODES, label="Neighbor rule", ovito_group="Neighbors")
    cutoff = Range(low=0.0, value=0.0, label="Cutoff (0: unset)", ovito_group="Neighbors")
    pair_cutoffs = Str("", label="Cutoffs by pair of types", ovito_group="Neighbors")
    num_neighbors = Range(
        low=0, value=0, label="Number of neighbors (0: unset)", ovito_group="Neighbors"
    )
    min_distance = Range(low=0.0, value=0.0, label="Minimum distance", ovito_group="Neighbors")
    center_types = list_parameter(label="Center types", ovito_group="Neighbors")
    neighbor_types = list_parameter(label="Neighbor types", ovito_group="Neighbors")
    use_radii = Bool(False, label="Voronoi: use radii", ovito_group="Neighbors")
    relative_face_threshold = Range(
        0.0, 1.0, 0.0, label="Voronoi: relative face threshold", ovito_group="Neighbors"
    )
    contact_tolerance = Range(
        low=0.0, value=0.1, label="Contact: tolerance", ovito_group="Neighbors"
    )
    exclude_edges = Bool(False, label="Leave edges out of statistics", ovito_group="Neighbors")

    def modify(self, data: DataCollection, **pipeline: Any) -> Steps[None]:
        declare_absent_types(data, [self.center_types, self.neighbor_types], pipeline)
        yield from super().modify(data, **pipeline)

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, as_text(value) if name == "pair_cutoffs" else value)

    def _snapshot(self, data: DataCollection, **options: Any) -> Snapshot:
        geometry = self.neighbor_mode in ("voronoi", "contact", "bonds")
        return super()._snapshot(data, **{"geometry": geometry, **options})

    def _rule(self) -> NeighborRule:
        fields = dataclasses.fields(NeighborRule)
        return NeighborRule(
            **self._values(f.name for f in fields if f.metadata.get("parameter", True))
        )

    def _neighbors(
        self, snapshot: Snapshot, out: Output, rule: NeighborRule | None = None
    ) -> Steps[Neighbors]:
        """Find the neighbours, and report the cutoffs and the edge particles."""
        chosen = rule or self._rule()
        neighbors = yield from in_background(
            "Finding neighbors", lambda: find_neighbors(snapshot, chosen)
        )
        if isinstance(out, _FrameOutput):
            neighbors = yield from pooled_over_frames(
                neighbors, chosen, out, out.pipeline, self._snapshot
            )
        if neighbors.cutoff is not None:
            out.attribute("cutoff", neighbors.cutoff)
        for (first, second), cutoff in (neighbors.pair_cutoffs or {}).items():
            out.attribute(f"cutoff.{first}-{second}", cutoff)
        if neighbors.by_site:
            out.attribute("cutoffs_by_site", 1)
        if neighbors.surface is not None:
            out.property("Surface", neighbors.surface)
        if neighbors.edge is not None:
            out.property("Edge", neighbors.edge)
            out.attribute("edge_count", int(np.count_nonzero(neighbors.edge)))
        return neighbors
