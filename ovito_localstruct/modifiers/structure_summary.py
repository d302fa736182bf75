"""What the sample is, in one sentence."""

import zlib
from typing import Any

import numpy as np
from ovito.data import DataCollection
from traits.api import Bool

from ..bridge.background import Steps, in_background
from ..bridge.base import StructureModifier
from ..bridge.crystals import write_crystals
from ..bridge.input import read_cell
from ..bridge.molecules import read_atoms
from ..bridge.output import Color, Output
from ..bridge.palette import GREY, distinct_colors
from ..bridge.references import structure_types
from ..core.library import LIBRARY_NAMES
from ..core.snapshot import Snapshot
from ..core.summary.verdict import DISORDERED, GAS, summarize

_GROUP = "Summary"
_FIXED_COLORS = {DISORDERED: (0.62, 0.74, 0.86), GAS: (0.93, 0.88, 0.74)}
_PALETTE_SIZE = 12


class StructureSummaryModifier(StructureModifier):
    """Says in one sentence what the sample is, and gives the evidence for each claim.

    It decides the state (crystalline, partly crystalline, ordered, disordered, gas or undecided),
    the structure, and the shape (bulk, slab, wire, particle, clusters or network). Order is judged
    against what chance gives a sample of that size. It writes the property `Phase`, the
    attributes `Summary.*`, and everything that `CrystalIdentificationModifier` writes.

    Args:
        use_molecules: Take molecules as the particles where the sample consists mainly of them.
        color_particles: Write `Color` by phase.

    Example:
        >>> from ovito_localstruct import StructureSummaryModifier, load_pipeline, sample_file
        >>> data = load_pipeline(sample_file("fluorite")).compute()
        >>> data.apply(StructureSummaryModifier())
        >>> [data.attributes[f"Summary.{name}"] for name in ("state", "structure", "shape")]
        ['crystalline', 'fluorite', 'bulk']
    """

    _prefix = "Summary"

    use_molecules = Bool(True, label="Take molecules as the particles", ovito_group=_GROUP)
    color_particles = Bool(True, label="Color particles", ovito_group=_GROUP)

    def _snapshot(self, data: DataCollection, **options: bool) -> Snapshot:
        geometry = any(name in (data.particles or ()) for name in ("Orientation", "Radius"))
        return super()._snapshot(data, **{"geometry": geometry, **options})

    def _run(self, snapshot: Snapshot, out: Output, pipeline: dict[str, Any]) -> Steps[None]:
        atoms = read_atoms(out.data) if self.use_molecules else None
        cell, height = read_cell(out.data), 0.0
        if cell is not None and snapshot.dimensions == 2 and not cell.is_2d:
            height = float(np.abs(cell.vectors @ snapshot.rotation[2]).max())
        summary = yield from in_background(
            "Summarizing the structure", lambda: summarize(snapshot, atoms, cell_height=height)
        )
        crystals = summary.crystals
        write_crystals(out._with_prefix("Crystal"), crystals, "none", summary.rows)
        for name in ("headline", "state", "structure", "space_group", "shape", "molecule_count"):
            out.attribute(name, getattr(summary, name))
        out.attribute("crystalline_fraction", crystals.fraction)
        out.attribute("grain_count", len(crystals.grains.size))
        out.attribute("largest_grain", int(crystals.grains.size.max(initial=0)))
        for claim, evidence in summary.evidence.items():
            out.attribute(f"evidence.{claim}", evidence)

        types = dict(enumerate([("Other", GREY), *_colored(summary.phase_names)]))
        out.typed_property("Phase", summary.phase, types)
        selected = summary.phase[snapshot.selection]
        counts = out.type_counts("summary-phases", "Phases", types, selected)
        for name, count in zip(summary.phase_names, counts[1:], strict=True):
            out.attribute(f"share.{name}", count / len(selected))
        if self.color_particles:
            colors = np.array([color for _, color in types.values()], dtype=np.float32)
            out.colors(colors.take(summary.phase, axis=0))


def _colored(names: tuple[str, ...]) -> list[tuple[str, Color]]:
    """A colour follows from the name, so it is the same in every frame unless two names clash."""
    colors = dict(structure_types(set(names) & set(LIBRARY_NAMES)).values()) | _FIXED_COLORS
    palette, taken = distinct_colors(_PALETTE_SIZE + len(names)).tolist(), set[int]()
    for name in sorted(set(names) - set(colors)):
        place = zlib.crc32(name.encode()) % _PALETTE_SIZE
        while place in taken:
            place += 1
        taken.add(place)
        colors[name] = tuple(palette[place])
    return [(name, colors[name]) for name in names]
