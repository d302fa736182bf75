"""The unit cells, grains and point defects that the summary's modifier has found."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from ovito.data import DataCollection

from ...core.neighbors.sample import nearest_distances
from ...io.unit_cell import export_unit_cell, unit_cell_of
from ..analysis import Analysis
from ..wording import counted, listed, number, percent
from .content import CRYSTAL, Exhibit, Listing, Render
from .metric import Metric, Rows
from .sample import Sample

_MOST_CELLS_DRAWN, _MOST_CELLS_WRITTEN = 4, 20
_ON_A_FACE = 0.02
_FEW_SITES = 8
_DEFECTS = {"vacancy": "vacancies", "antisite": "antisites", "interstitial": "interstitials"}


class Crystal(Metric):
    name = prefix = "Crystal"
    rank, section, quick = 20, CRYSTAL, True
    tables = (
        *("crystal-phases", "crystal-sites", "crystal-cells", "crystal-grains"),
        *("grain-boundaries", "vacancies"),
    )
    files = ("unit-cell.cif", "unit-cell-[0-9]*.cif", "unit-cell.png", "unit-cell-[0-9]*.png")

    def builds_on_others(self, sample: Sample) -> bool:
        return sample.number("Crystal.phase_count") > 0

    def misfit(self, analysis: Analysis) -> str:
        if analysis.text("Summary.evidence.grains"):
            return ""
        share = percent(analysis.number("Crystal.fraction"))
        return f"A lattice fits {share} of the particles here and there, but not the sample."

    def lines(self, analysis: Analysis) -> Rows:
        yield "Unit cell", ", ".join(filter(None, [_symmetry(analysis), _cell(analysis)]))
        yield "On a lattice", f"{analysis.number('Crystal.fraction'):.1%}"
        sizes = analysis.column("Size", "crystal-grains")
        if len(sizes) > 1:
            yield "Grains", f"{len(sizes):,}, of {sizes.min():,} to {sizes.max():,} particles"
        yield "Defects", ", ".join(_defects(analysis))

    def key_numbers(self, analysis: Analysis) -> Rows:
        if (phases := analysis.number("Crystal.phase_count")) > 1:
            yield "Crystal structures", f"{phases:.0f}"
        elif group := analysis.number("Crystal.space_group"):
            yield "Space group", f"{analysis.text('Crystal.symbol')} ({group:.0f})"
        else:
            yield "Symmetry", analysis.text("Crystal.symbol")
        yield "On a lattice", percent(analysis.number("Crystal.fraction"))
        yield "Grains", f"{analysis.number('Crystal.grain_count'):,.0f}"

    def statements(self, analysis: Analysis) -> Rows:
        which = "The main crystal" if analysis.number("Crystal.phase_count") > 1 else "The crystal"
        symmetry = _symmetry(analysis) and f", and the symmetry {_symmetry(analysis)}"
        yield "Unit cell", f"{which} has {_cell(analysis)}{symmetry}."
        if mobile := analysis.text("Crystal.mobile_types"):
            yield "Mobile", f"{mobile}: within the crystal, but on no site of its own."
        if defects := _defects(analysis):
            yield "Point defects", (
                f"{listed(defects)}. A vacancy is an empty site, an antisite holds the wrong type, "
                "and an interstitial sits between sites."
            )  # fmt: skip

    def exhibits(self, analysis: Analysis) -> Iterator[Exhibit]:
        phases = _names(analysis, "crystal-phases", "Phase")
        for phase, name in itertools.islice(phases.items(), _MOST_CELLS_DRAWN):
            yield _cell_picture(analysis, phase, name if len(phases) > 1 else "")
        if analysis.number("Crystal.grain_count") > 1:
            # The report opens with the grains of one phase, or else with the phases.
            if len(phases) > 1:
                caption = "Each colour is one grain, and grey particles belong to none."
                yield Render("Crystal Grain", "Grains", caption, (), {"legend_title": "Grain"})
            yield _grains(analysis, phases)
        yield _sites(analysis)
        yield _boundaries(analysis)

    def colorings(self, analysis: Analysis) -> Rows:
        if analysis.number("Crystal.grain_count") > 1:
            yield "Crystal Grain", "Grain"
        yield "Crystal Site", "Site in the unit cell"

    def write_files(self, analysis: Analysis, folder: Path) -> dict[str, str]:
        if self.misfit(analysis):
            return {}
        phases, files = _names(analysis, "crystal-phases", "Phase"), {}
        for phase, name in itertools.islice(phases.items(), _MOST_CELLS_WRITTEN):
            export_unit_cell(analysis.data, path := folder / f"{_file_name(phase)}.cif", phase)
            files[path.name] = f"The unit cell of {name}"
        return files


def _file_name(phase: int) -> str:
    return "unit-cell" if phase == 1 else f"unit-cell-{phase}"


def _names(analysis: Analysis, table: str, column: str) -> dict[int, str]:
    typed: Any = analysis.data.tables[table][column]
    return {kind.id: kind.name for kind in typed.types}


def _symmetry(analysis: Analysis) -> str:
    group, pearson = analysis.number("Crystal.space_group"), analysis.text("Crystal.pearson")
    notes = ", ".join(filter(None, [f"number {group:.0f}" if group else "", pearson]))
    symbol = analysis.text("Crystal.symbol")
    return f"{symbol} ({notes})" if symbol and notes else symbol


def _cell(analysis: Analysis) -> str:
    """Without the lengths that equal a, and the right angles."""
    a, parts = analysis.number("Crystal.a"), []
    for name in "abc":
        length = analysis.number(f"Crystal.{name}")
        if name == "a" or abs(length / a - 1) > 1e-4:
            parts.append(f"{name} = {number(length)}")
    for name in ("alpha", "beta", "gamma"):
        if abs((angle := analysis.number(f"Crystal.{name}")) - 90) > 0.01:
            parts.append(f"{name} = {angle:.4g}°")
    return ", ".join(parts)


def _defects(analysis: Analysis) -> list[str]:
    counts = {name: analysis.number(f"Crystal.{name}_count") for name in _DEFECTS}
    return [counted(n, name, _DEFECTS[name]) for name, n in counts.items() if n > 0]


def _cell_picture(analysis: Analysis, phase: int, name: str) -> Render:
    cell = unit_cell_of(analysis.data, phase)
    is_layer = not cell.cell.pbc[2]
    shown = _with_copies(cell, reach=1.0 if is_layer else _ON_A_FACE)
    is_bare = shown.particles.count < _FEW_SITES
    shown = _with_copies(cell, reach=0.4) if is_bare and not is_layer else shown
    positions = np.asarray(shown.particles.positions[...])
    nearest = float(nearest_distances(positions, len(positions)).min(initial=np.inf))
    by_type = bool(np.ptp(shown.particles.particle_types[...]))
    if by_type and (given := analysis.data.particles.particle_types) is not None:
        colors = {kind.name or str(kind.id): kind.color for kind in given.types}
        types: Any = shown.particles_.particle_types_
        for kind in list(types.types):
            types.make_mutable(kind).color = colors.get(kind.name, kind.color)
    caption = "Averaged over all its copies in the sample. "
    beyond = is_layer or is_bare
    caption += "Its neighbours are drawn too." if beyond else "Sites on a face appear on both."
    options = {
        "cut_open": False,
        "show_axes": False,
        "legend_title": "Type" if by_type else "Site",
        "radius": 0.27 * nearest if math.isfinite(nearest) else None,
    }
    title = f"Unit cell of {name}" if name else "Unit cell"
    color_by = "Particle Type" if by_type else "Site"
    return Render(color_by, title, caption, (), options, shown, _file_name(phase))


def _with_copies(cell: DataCollection, reach: float) -> DataCollection:
    """With the periodic images up to `reach` cells beyond the faces, in a cell that is open."""
    vectors, periodic = np.asarray(cell.cell[:, :3]).T, np.array(cell.cell.pbc)
    shifts = np.array(list(itertools.product(*([-1, 0, 1] if p else [0] for p in periodic))))
    fractions = np.asarray(cell.particles.positions[...]) @ np.linalg.inv(vectors) + shifts[:, None]
    shift, row = np.nonzero((np.abs(fractions - 0.5) <= 0.5 + reach)[..., periodic].all(axis=2))
    shown = DataCollection()
    shown.create_cell(cell.cell[...], pbc=(False, False, False)).is2D = cell.cell.is2D
    particles = shown.create_particles(count=len(row))
    particles.create_property("Position", data=fractions[shift, row] @ vectors)
    for name in ("Particle Type", "Site"):
        column: Any = cell.particles[name]
        particles.create_property(name, data=np.asarray(column[...])[row]).types.extend(
            column.types
        )
    return shown


def _sites(analysis: Analysis) -> Listing:
    table: Any = analysis.data.tables["crystal-sites"]
    kinds = [name for name in table if name.startswith("Occupancy ")]
    rows = []
    for row, name in enumerate(_names(analysis, "crystal-sites", "Site").values()):
        shares = sorted(
            ((table[kind][row], kind.partition(" ")[2]) for kind in kinds), reverse=True
        )
        place = ", ".join(f"{round(x, 3) % 1:.3f}" for x in table["Position"][row])
        held = [
            f"{percent(share)} {'type ' * kind.isdecimal()}{kind}"
            for share, kind in shares
            if share >= 0.005
        ]
        rows.append([name, place, ", ".join(held)])
    caption = "Places that the symmetry makes alike, named by their number and Wyckoff letter."
    return Listing("Sites", caption, ["Site", "Position, in cell edges", "Held by"], rows)


def _grains(analysis: Analysis, phases: dict[int, str]) -> Listing:
    columns = (analysis.column(name, "crystal-grains") for name in ("Grain", "Phase", "Size"))
    rows = [[str(g), phases[p], f"{size:,}"] for g, p, size in zip(*columns, strict=True)]
    return Listing("Grains", "The largest first.", ["Grain", "Structure", "Particles"], rows)


def _boundaries(analysis: Analysis) -> Listing:
    names = ("Grain A", "Grain B", "Misorientation", "Twin", "Size")
    columns = (analysis.column(name, "grain-boundaries") for name in names)
    rows = [
        [
            f"within {a}" if a == b else f"{a} and {b}",
            "unlike structures" if math.isnan(angle) else f"{angle:.1f}°" + ", a twin" * int(twin),
            f"{size:,}",
        ]
        for a, b, angle, twin, size in sorted(zip(*columns, strict=True), key=lambda row: -row[-1])
    ]
    caption = "The misorientation is the smallest turn that takes one lattice into the other."
    return Listing("Boundaries", caption, ["Grains", "Misorientation", "Particles along it"], rows)
