"""The coordination polyhedra of compounds and of complex crystals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from ovito.data import DataCollection

from ...bridge.input import read_snapshot
from ...core.molecules.water_sites import WATER_NAMES
from ...modifiers.polyhedron_shape import PolyhedronShapeModifier
from ...trajectory.frame_warnings import collected_warnings
from ..analysis import Analysis
from ..wording import listed, percent
from .content import Drawing, Exhibit, Listing, Plot, Section
from .metric import Metric, Rows
from .sample import Sample

NETWORK = Section(
    "network",
    "Polyhedra, angles and rings",
    "The neighbours of a particle are the corners of a polyhedron, such as the tetrahedron of "
    "oxygen round silicon in glass. Its shape, the angles between bonds and the rings that bonds "
    "close describe a structure whether or not it is a crystal.",
)
_PLAIN_CRYSTALS = ("fcc", "hcp", "bcc", "random close-packed stacking")
_DRAWN = 90
_BRIDGE = 2.5  # Bonds.
_IMPURITY = 0.02  # Of the particles.
_ANIONS = ("O", "F", "Cl", "Br", "I", "S", "Se", "Te", "N", "H")


def has_directed_bonds(sample: Sample) -> bool:
    """Whether few neighbours mean a network. Rods and large molecules have few by their shape."""
    if sample.state in ("gas", "undecided"):
        return False
    if sample.has_molecules:
        return bool(sample.family("Molecules.counts.").keys() & {*WATER_NAMES})
    return not sample.has_values("Nematic Order")


class Polyhedra(Metric):
    name, prefix = "Polyhedra", "Polyhedron"
    rank, section = 60, NETWORK
    tables = ("polyhedron-counts", "polyhedron-sharing")
    files = ("polyhedra.png",)

    def modifiers(self, sample: Sample) -> Iterator[Any]:
        unusual = sample.state == "crystalline" and sample.structure not in _PLAIN_CRYSTALS
        if sample.dimensions == 3 and not sample.has_molecules and (sample.is_compound or unusual):
            yield PolyhedronShapeModifier(**sample.bonds, color_by_type=False)

    def misfit(self, analysis: Analysis) -> str:
        return "" if _commonest(analysis) else "Few shells come close to an ideal polyhedron."

    def lines(self, analysis: Analysis) -> Rows:
        parts = [
            f"{shape}{_round(kind)} {percent(share)}" for kind, shape, share in _commonest(analysis)
        ]
        yield "Polyhedra", ", ".join(parts)

    def statements(self, analysis: Analysis) -> Rows:
        parts = [
            f"{shape}{_round(kind)} ({percent(share)})"
            for kind, shape, share in _commonest(analysis)
        ]
        if parts:
            yield "Shapes", f"The commonest: {listed(parts)}."
        kind = _main_type(analysis)
        ways = {
            way: analysis.number(f"Polyhedron.shared_{way.split()[1]}s.{kind}-{kind}")
            for way in ("a corner", "an edge", "a face")
        }
        if joins := [f"{way} with {mean:.3g}" for way, mean in ways.items() if mean >= 0.05]:
            yield "Joins", f"On average, a polyhedron round {kind} shares {listed(joins)} others."

    def exhibits(self, analysis: Analysis) -> Iterator[Exhibit]:
        if (part := _part_to_draw(analysis)) is not None:
            from ...figures.polyhedra import plot_polyhedra

            yield Drawing(
                "polyhedra",
                f"Polyhedra{_round(_main_type(analysis))}",
                "A slice through the middle of the sample. Each corner is a neighbour.",
                lambda: plot_polyhedra(part).figure.figure,
                "render",
                tables=None,
            )
        yield Plot("polyhedron-counts", "Shapes", "Other is far from every ideal shape.")
        rows = [
            (
                kind or "all",
                shape,
                percent(share),
                f"{analysis.number(_key('deviation', kind)):.2f}",
            )
            for kind, shape, share in _commonest(analysis)
        ]
        yield Listing(
            "Distortion",
            "The continuous shape measure is 0 for the ideal shape. Below 1 the distortion is "
            "slight, and from 3 on it is severe.",
            ("Centre", "Commonest shape", "Share", "Mean measure"),
            rows,
        )

    def colorings(self, analysis: Analysis) -> Rows:
        yield "Polyhedron", "Polyhedron"
        yield "Polyhedron Deviation", "Distortion of the polyhedron"


def _round(kind: str) -> str:
    return f" round {'type ' * kind.isdigit()}{kind}" if kind else ""


def _key(name: str, kind: str) -> str:
    return f"Polyhedron.{name}.{kind}" if kind else f"Polyhedron.{name}"


def _mean_bonds(analysis: Analysis, kind: str) -> float:
    return analysis.number(f"Coordination.mean.{kind}" if kind else "Coordination.mean")


def _commonest(analysis: Analysis) -> list[tuple[str, str, float]]:
    """Type, shape and share; the type is empty where there is only one.

    Types that only bridge two others are left out: their angle says more than "bent".
    """
    shapes = analysis.family("Polyhedron.commonest.")
    shapes = shapes if len(shapes) > 1 else {"": analysis.text("Polyhedron.commonest")}
    return [
        (kind, shape, analysis.number(_key("commonest_share", kind)))
        for kind, shape in shapes.items()
        if shape not in ("", "Other") and not _mean_bonds(analysis, kind) < _BRIDGE
    ]


def _main_type(analysis: Analysis) -> str:
    """The one that a chemist draws: no impurity, no anion, and with the shortest bonds."""
    snapshot = read_snapshot(analysis.data, dimensions="3d")

    def order(kind: str) -> tuple[bool, bool, float, float]:
        cutoffs = analysis.family(f"Coordination.cutoff.{kind}-").values()
        rare = bool(snapshot.of_types(kind).mean() < _IMPURITY)
        return rare, kind in _ANIONS, min(cutoffs, default=0), -_mean_bonds(analysis, kind)

    solid = [kind for kind, _, _ in _commonest(analysis) if not _mean_bonds(analysis, kind) < 3.5]
    return min(solid, key=order, default="")


def _part_to_draw(analysis: Analysis) -> DataCollection | None:
    """The frame, repeated if it is small, with the polyhedra of a slice through its middle."""
    from ovito.modifiers import ReplicateModifier

    kind, data = _main_type(analysis), analysis.data.clone()
    if not kind and analysis.is_compound:
        return None
    snapshot = read_snapshot(data, dimensions="3d")
    count = int(snapshot.of_types(kind).sum())
    if count < 3 * _DRAWN and snapshot.cell.pbc.any():
        widths = np.where(snapshot.cell.pbc, np.linalg.norm(snapshot.cell.vectors, axis=1), np.nan)
        edge = (3 * _DRAWN / max(count, 1) * np.nanprod(widths)) ** (1 / snapshot.cell.pbc.sum())
        x, y, z = np.ceil(np.nan_to_num(edge / widths, nan=1)).astype(int).tolist()
        data.apply(ReplicateModifier(num_x=x, num_y=y, num_z=z))
        snapshot = read_snapshot(data, dimensions="3d")
    members = np.flatnonzero(snapshot.of_types(kind))
    if not len(members):
        return None
    points = snapshot.positions[members]
    middle = points[np.argmin(np.abs(points - np.median(points, axis=0)).sum(axis=1))]
    reach = (np.abs(points - middle) * [1, 2.2, 1.3]).max(axis=1)
    chosen = np.zeros(len(snapshot), dtype=np.int32)
    chosen[members[reach <= np.quantile(reach, min(_DRAWN / len(reach), 1)) * (1 + 1e-6)]] = 1
    data.particles_.create_property("Selection", data=chosen)
    options = {"dimensions": "3d", "selected_centers": True, "draw_polyhedra": True}
    with collected_warnings():  # The analysis has given them.
        data.apply(PolyhedronShapeModifier(**analysis.options.rule, **options))
    return data if "polyhedra" in data.surfaces else None
