"""Automatic values that have to be the same on every frame."""

import math
from collections.abc import Callable
from typing import Any, cast

from ovito.data import DataCollection

from ..bridge.base import NeighborModifier, StructureModifier
from ..bridge.held_cutoffs import has_automatic_cutoffs, hold_cutoffs
from ..bridge.input import attributes_of
from .extracting import particle_count

# By attribute prefix: the parameters that set the bins, which are reported under the same names.
_RANGES = {
    "PairCorrelation": ["cutoff"],
    "Hexatic": ["correlation_cutoff"],
    "Diffraction": ["k_max", "wavelength"],
}
_BY_SITE = (
    "The cutoffs follow the frames, because particles of one type have sites with different "
    "cutoffs. Set pair_cutoffs to hold your own."
)


def hold_automatic_values(
    modifier: Any,
    first: Callable[[], DataCollection],
    last: Callable[[], DataCollection],
    *,
    hold_cutoff: bool,
) -> list[str]:
    """Fill in ranges, so that all frames share their bins, and on request neighbour cutoffs.

    `first` and `last` give those frames after the modifier. A cutoff is that of the last frame.
    A range is the shorter of the two, because it should stay within half the cell as that grows
    or shrinks. Returns warnings.
    """
    if not isinstance(modifier, StructureModifier):
        return []
    ranges, prefix = _open_ranges(modifier), _prefix(modifier)
    cutoffs = hold_cutoff and has_automatic_cutoffs(modifier)
    shells = hold_cutoff and getattr(modifier, "shell_cutoffs", None) == ""
    at_first = _attributes(first()) if ranges else {}
    at_last = _attributes(last()) if ranges or cutoffs or shells else {}
    for name in ranges:
        reported = (at.get(prefix + name, math.nan) for at in (at_first, at_last))
        setattr(modifier, name, min((value for value in reported if value > 0), default=0.0))
    if "k_max" in ranges:
        modifier.allow_estimate = True  # As with a k_max of 0.
    if cutoffs:
        hold_cutoffs(cast(NeighborModifier, modifier), at_last)
    if shells:
        found = (v for name, v in at_last.items() if name.startswith(prefix + "shell_cutoff."))
        modifier.shell_cutoffs = ", ".join(repr(cutoff) for cutoff in found if cutoff > 0)
    return [_BY_SITE] if cutoffs and at_last.get(prefix + "cutoffs_by_site") else []


def _open_ranges(modifier: StructureModifier) -> list[str]:
    names = _RANGES.get(getattr(modifier, "_prefix", ""), [])
    wanted = getattr(modifier, "compute_correlation", True)
    return [name for name in names if wanted and not getattr(modifier, name)]


def _attributes(data: DataCollection) -> dict[str, Any]:
    """None from a frame that is too empty to choose anything."""
    return attributes_of(data) if particle_count(data) > 1 else {}


def _prefix(modifier: Any) -> str:
    return "".join(
        f"{part}." for part in (getattr(modifier, "_prefix", ""), modifier.suffix) if part
    )
