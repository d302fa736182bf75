"""Everything that one run of the command found, as the printout and the report receive it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ovito.data import DataCollection

from ..trajectory.results import TrajectoryResult
from .options import Options
from .readings import Readings
from .spill import StoredColumn

if TYPE_CHECKING:
    from .metrics.metric import Metric


@dataclass(frozen=True, kw_only=True)
class Analysis(Readings):
    """`data` is the last frame analysed, after all modifiers."""

    name: str
    """The input's file name or wildcard pattern. It is the user's text: escape it."""
    options: Options
    frames_in_file: int
    given: DataCollection
    """The last frame as it was read."""
    result: TrajectoryResult
    """Attributes of every analysed frame, tables averaged over them, and the warnings."""
    compute: Callable[[int], DataCollection]
    """Reads and analyses another of `result.frames`. The caller has to bound the calls."""
    metrics: list["Metric"]
    """Those that ran."""
    modifiers: list[Any]
    """As they were chosen, before any value was held fixed over the frames."""
    spilled: dict[str, list[StoredColumn]] = field(default_factory=dict)
    """Particle properties that were kept out of `data`, for its size."""

    @property
    def frame(self) -> int:
        return self.result.frames[-1].frame

    @functools.cached_property
    def fitting_metrics(self) -> list["Metric"]:
        """Without those whose results would mislead on this sample."""
        return [metric for metric in self.metrics if not metric.misfit(self)]
