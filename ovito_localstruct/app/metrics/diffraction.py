"""The diffraction pattern, S(k) and the powder pattern."""

import functools
import math
from collections.abc import Iterator
from typing import Any

from ...core.diffraction.analysis import is_made_of_atoms
from ...modifiers.diffraction import DiffractionModifier
from ..analysis import Analysis
from ..drawings import diffraction_figure
from .content import DIFFRACTION, Drawing, Exhibit, Plot
from .metric import Metric, Rows
from .sample import Sample

_LEAST_PARTICLES = 20  # Without a cell that repeats them.
_MOST_TYPES = 4  # Their partials are ten curves.


class Diffraction(Metric):
    name, prefix = "Diffraction", "Diffraction"
    rank, section = 30, DIFFRACTION
    every_frame = False
    picture_tables = ("diffraction-pattern",)
    tables = (
        "diffraction-pattern",
        "direct-structure-factor",
        "partial-structure-factor",
        "powder-pattern",
        "bragg-peaks",
    )

    def modifiers(self, sample: Sample) -> Iterator[Any]:
        snapshot = sample.snapshot
        if len(snapshot) >= _LEAST_PARTICLES or snapshot.cell.pbc.sum() > 1:
            atoms = sample.dimensions == 3 and not sample.has_molecules
            yield DiffractionModifier(
                **sample.general,
                partial=1 < sample.type_count <= _MOST_TYPES and sample.state != "crystalline",
                weights="xray" if atoms and is_made_of_atoms(snapshot) else "none",
            )

    def lines(self, analysis: Analysis) -> Rows:
        fold = analysis.number("Diffraction.symmetry")
        peak = analysis.formatted(("first peak at k = {:.4g}", "Diffraction.first_peak"))
        kind = f"{fold:.0f}-fold pattern" if fold else "no spots"
        yield "Diffraction", ", ".join(filter(None, (kind, peak)))

    def statements(self, analysis: Analysis) -> Rows:
        yield "Pattern", _about_the_pattern(analysis)
        k = analysis.number("Diffraction.first_peak")
        if not math.isnan(k):
            yield "First peak", (
                f"S(k) has its first strong peak at k = {k:.4g}, where it is "
                f"{analysis.number('Diffraction.peak_height'):.3g}. The density therefore rises "
                f"and falls with a period of 2π / k = {2 * math.pi / k:.4g}."
            )  # fmt: skip

    def exhibits(self, analysis: Analysis) -> Iterator[Exhibit]:
        x_rays = "Faber-Ziman" in analysis.data.tables["direct-structure-factor"]
        weights = "Atoms scatter as they do X-rays." if x_rays else "All particles scatter alike."
        yield Drawing(
            "diffraction-pattern",
            "Diffraction pattern",
            "Each spot comes from a set of evenly spaced planes, and lies farther out the closer "
            f"they are. The one in the middle is the direct beam. {weights}",
            functools.partial(diffraction_figure, analysis.data),
            tables=["diffraction-pattern"],
        )
        if not (x_rays and analysis.state == "crystalline"):  # Its powder pattern says the same.
            estimate = "estimate" in analysis.text("Diffraction.note")
            yield Plot(
                "direct-structure-factor",
                "Structure factor S(k)",
                "The scattered intensity at each wave number k, over all directions. It is 1 for "
                "randomly placed particles."
                + estimate
                * " This sample is large, so it is estimated from parts of it.",
            )
            yield Plot(
                "partial-structure-factor",
                "S(k) by pair of types",
                "As Faber and Ziman define it: each curve is 1 where the two types are unrelated.",
            )
        if x_rays:
            yield Plot(
                "powder-pattern",
                "X-ray powder pattern",
                "What a diffractometer with a copper source would record from many copies of this "
                "sample, turned every way. Lengths are taken as Å.",
            )

    def misfit(self, analysis: Analysis) -> str:
        return "A gas scatters evenly." if analysis.state == "gas" else ""


def _about_the_pattern(analysis: Analysis) -> str:
    fold = analysis.number("Diffraction.symmetry")
    if not fold:
        why = "many grains are" if analysis.state == "crystalline" else "the particles' shells are"
        return f"It has no spots that single out a direction, because {why} turned every way."
    if fold == 2:
        return "It has spots or arcs, but only the two-fold symmetry that every pattern has."
    seen = "" if analysis.dimensions == 2 else "Seen along the most symmetric direction found, "
    text = f"{seen}{'it' if seen else 'It'} looks the same after a turn by 360° / {fold:.0f}."
    if fold > 6:
        text += " That takes several grains, a quasicrystal, or a large cell that mimics one."
    return text
