"""Short-range order in alloys and mixtures."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...modifiers.chemical_order import ChemicalOrderModifier
from ..analysis import Analysis
from ..drawings import warren_cowley_figure
from ..wording import listed
from .content import Curve, Drawing, Exhibit, Render, Section
from .metric import Metric, Rows
from .sample import Sample

_SECTION = Section(
    "chemical-order",
    "Chemical order",
    "Whether the types are mixed at random. The Warren-Cowley parameter of two types is 0 if so. "
    "It is negative where they are neighbours more often than chance would have it, and positive "
    "where they keep apart.",
)
_INTERMETALLIC = 7.5  # Neighbours. A compound with fewer is a salt, whose order is no news.
_SIGNIFICANT = 4  # Times the spread in a random alloy.
_LEAST_ALPHA = 0.02
_LEAST_NEIGHBORS = 2.5
_MOST_NAMED = 3


class _Preference(NamedTuple):
    pair: str
    alpha: float


class ChemicalOrder(Metric):
    name, prefix = "Chemical order", "ChemicalOrder"
    rank, section = 62, _SECTION
    tables = ("warren-cowley",)
    files = ("warren-cowley-matrix.png",)

    def modifiers(self, sample: Sample) -> Iterator[Any]:
        present = len(
            sample.family("Coordination.mean.").keys() & {*sample.snapshot.type_names.values()}
        )
        salt = sample.is_compound and sample.number("Coordination.mean") < _INTERMETALLIC
        if sample.by_type and present > 1 and not salt and sample.state not in ("gas", "undecided"):
            shells = 2 if sample.state == "crystalline" else 1
            yield ChemicalOrderModifier(**sample.general, number_of_shells=shells)

    def misfit(self, analysis: Analysis) -> str:
        few = not analysis.column("Neighbors", "warren-cowley")[0] >= _LEAST_NEIGHBORS
        return "The types are so unlike in size that they share no first shell." if few else ""

    def lines(self, analysis: Analysis) -> Rows:
        found = [f"{pair} {alpha:+.2f}" for pair, alpha in _preferences(analysis)[:_MOST_NAMED]]
        text = f"Warren-Cowley {', '.join(found)}" if found else "random, as far as can be told"
        yield "Mixing", text

    def statements(self, analysis: Analysis) -> Rows:
        found = _preferences(analysis)
        neighbors = analysis.column("Neighbors", "warren-cowley")[0]
        where = f"Among the nearest {neighbors:.3g} neighbours"
        if not found:
            yield "Mixing", f"{where}, no pair of types is commoner or rarer than by chance."
        for topic, word, sign in (("Attraction", "commoner", -1), ("Avoidance", "rarer", 1)):
            pairs = [f"{p} ({a:+.2f})" for p, a in found if a * sign > 0][:_MOST_NAMED]
            if pairs:
                yield topic, f"{where}, these pairs are {word} than by chance: {listed(pairs)}."

    def exhibits(self, analysis: Analysis) -> Iterator[Exhibit]:
        caption = "Blue pairs attract each other, and red ones keep apart."
        yield Drawing(
            "warren-cowley-matrix",
            "Warren-Cowley parameters",
            caption,
            functools.partial(warren_cowley_figure, analysis.data),
            "wide" if analysis.state == "crystalline" else "plot",
            tables=["warren-cowley"],
        )
        if _preferences(analysis) and np.nanstd(analysis.column("Like Neighbor Excess")) > 0.05:
            yield Render(
                "Like Neighbor Excess",
                "Like neighbours",
                "The share of a particle's own type among its neighbours, less the share in the "
                "sample. It is high in clusters of one type, and low in ordered domains.",
                options={"legend_title": "Excess"},
            )

    def colorings(self, analysis: Analysis) -> Rows:
        yield "Like Neighbor Excess", "Excess of like neighbours"

    def curves(self, analysis: Analysis) -> Iterator[Curve]:
        for pair, _ in _preferences(analysis)[:_MOST_NAMED]:
            yield Curve(r"Warren-Cowley $\alpha$", pair, f"ChemicalOrder.alpha.1.{pair}")


def _preferences(analysis: Analysis) -> list[_Preference]:
    """The first shell's pairs that chance does not explain, the most certain first."""
    column: Any = analysis.data.tables["warren-cowley"]["Alpha"]
    alpha, spread = np.asarray(column[0]), analysis.column("Random Spread", "warren-cowley")[0]
    size = round(len(alpha) ** 0.5)
    # With two types, one parameter fixes the other three.
    pairs = [(0, 1)] if size == 2 else itertools.combinations_with_replacement(range(size), 2)
    places = [a * size + b for a, b in pairs]
    found = [k for k in places if abs(alpha[k]) > max(_SIGNIFICANT * spread[k], _LEAST_ALPHA)]
    # In a few atoms of a perfect crystal nothing is left to chance.
    if not found and not np.ptp(_excess_by_type(analysis), axis=1).any():
        found = [k for k in places if abs(alpha[k]) > _LEAST_ALPHA]
    found.sort(key=lambda k: -abs(alpha[k]) / spread[k])
    return [_Preference(column.component_names[k], float(alpha[k])) for k in found]


def _excess_by_type(analysis: Analysis) -> Any:
    """The least and the greatest, one row for each type."""
    excess, types = analysis.column("Like Neighbor Excess"), analysis.column("Particle Type")
    return np.array([np.quantile(excess[types == kind], [0, 1]) for kind in np.unique(types)])
