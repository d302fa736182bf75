"""Steinhardt order parameters as a modifier."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from traits.api import Bool

from ..bridge.background import Steps, in_background
from ..bridge.base import NeighborModifier
from ..bridge.output import Output
from ..bridge.parameters import list_parameter
from ..core.arrays import Mask, defined_mean, even_sample, indices_of, unit_histogram
from ..core.jobs import map_ranges
from ..core.snapshot import Snapshot
from ..core.steinhardt.order import Invariants, SteinhardtOrder, steinhardt_order

_HISTOGRAM_BINS = 100
_MAP_POINTS = 20_000


class SteinhardtOrderModifier(NeighborModifier):
    """Measures the symmetry of each particle's bonds in 3D: Q_l and W_l.

    These are the order parameters of Steinhardt, Nelson and Ronchetti (1983).
    q_lm is the mean of Y_lm over a particle's bonds, weighted if they have weights, and
    `Q_l = sqrt(4π / (2l + 1) Σ_m |q_lm|²)`. W_l couples three q_lm by Wigner's 3j symbols; its
    normalised form divides by `(Σ_m |q_lm|²)^(3/2)`. The averaged forms (Lechner and Dellago 2008)
    first take the mean q_lm of a particle and those neighbours that have one. All are NaN without
    neighbours.

    Args:
        degrees: The l to compute, from 0 to 64: 6, [4, 6], "4, 6" or "1-10".
        compute_averaged: Adds the forms that are averaged over neighbours.
        compute_w: Adds W_l and its normalised form.
        output_qlm: Adds q_lm for m from 0 to l.

    Example:
        >>> from ovito_localstruct import SteinhardtOrderModifier, library_crystal
        >>> data = library_crystal("fcc", 100)
        >>> data.apply(SteinhardtOrderModifier())
        >>> round(data.attributes["Steinhardt.mean.Q6"], 4)
        0.5745
    """

    _prefix = "Steinhardt"

    degrees = list_parameter("4, 6", label="Degrees", ovito_group="Steinhardt order")
    compute_averaged = Bool(False, label="Average over neighbors", ovito_group="Steinhardt order")
    compute_w = Bool(False, label="Compute W", ovito_group="Steinhardt order")
    output_qlm = Bool(False, label="Output q_lm", ovito_group="Steinhardt order")

    def _run(self, snapshot: Snapshot, out: Output, pipeline: dict[str, Any]) -> Steps[None]:
        snapshot.require_3d("Steinhardt order")
        options = self._values(("degrees", "compute_averaged", "compute_w", "output_qlm"))
        neighbors = yield from self._neighbors(snapshot, out)
        orders = yield from in_background(
            "Evaluating harmonics", lambda: steinhardt_order(neighbors, **options)
        )
        counted = neighbors.counted
        for degree, order in orders.items():
            _write_invariants(out, degree, order.plain, "")
            out.attribute(f"mean.Q{degree}", order.mean)
            out.attribute(f"global.Q{degree}", order.system)
            if order.averaged is not None:
                _write_invariants(out, degree, order.averaged, " Averaged")
                out.attribute(f"mean.Q{degree} Averaged", defined_mean(order.averaged.q, counted))
            if order.qlm is not None:
                parts = [f"{part}{m}" for m in range(degree + 1) for part in ("re", "im")]
                out.property(f"q{degree}m", order.qlm, parts)
        _write_tables(out, orders, counted)


def _write_invariants(out: Output, degree: int, invariants: Invariants, ending: str) -> None:
    names = (f"Q{degree}", f"W{degree}", f"W{degree} Normalized")
    for name, values in zip(names, invariants, strict=True):
        if values is not None:
            out.property(name + ending, values)


def _write_tables(out: Output, orders: dict[int, SteinhardtOrder], counted: Mask) -> None:
    fingerprint: dict[str, ArrayLike] = {
        "Degree": list(orders),
        "Mean Q": [order.mean for order in orders.values()],
        "Global Q": [order.system for order in orders.values()],
    }
    out.table("steinhardt-fingerprint", "Steinhardt fingerprint", fingerprint, "histogram")

    values = {f"Q{degree}": order.plain.q for degree, order in orders.items()}
    every = list(values.values())
    counts = map_ranges(
        lambda k, _: unit_histogram(every[k], counted, _HISTOGRAM_BINS), len(every), 1
    )
    middles = (np.arange(_HISTOGRAM_BINS) + 0.5) / _HISTOGRAM_BINS
    columns = {"Q": middles, "Count": np.column_stack(counts)}
    out.table("steinhardt-histogram", "Steinhardt histogram", columns, "line", {"Count": [*values]})

    if len(values) > 1:
        axes = ["Q4", "Q6"] if {"Q4", "Q6"} <= set(values) else list(values)[:2]
        shown = indices_of(counted & ~np.isnan(values[axes[0]]))
        shown = shown.take(even_sample(len(shown), _MAP_POINTS))
        points = {name: values[name].take(shown) for name in axes}
        out.table("steinhardt-map", f"{axes[0]}-{axes[1]} map", points, "scatter")
