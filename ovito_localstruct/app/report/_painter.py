"""matplotlib's work, done by a helper process where there is one."""

import io
import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from ovito.data import DataCollection, DataTable

from ...bridge.input import attributes_of
from ...trajectory.extracting import copy_table
from ...trajectory.helpers import Helpers, result_or_withdraw
from ...trajectory.results import Table
from ..drawings import collection_of

T = TypeVar("T")

_LONG_BACKLOG = 18  # Tasks for each helper.
_PATIENCE = 10.0  # Seconds.


class Painter:
    def __init__(self, helpers: Helpers | None) -> None:
        self._helpers, self._patience = helpers, _PATIENCE
        self._started: dict[bytes, Future[Any]] = {}  # The stills share their legend.

    def start(self, paint: Callable[[], T], tables: Sequence[str] | None = ()) -> Callable[[], T]:
        """Returns a function that waits for the result, and paints it if no helper has.

        Of a `DataCollection`, the helper gets the attributes and `tables`. None keeps it here.
        """
        if not self._helpers or tables is None:
            return _done(paint())
        _TablePickler(stream := io.BytesIO(), tables).dump(paint)
        if (task := stream.getvalue()) not in self._started:
            self._started[task] = self._helpers.submit(task)
        return lambda: self._result(task)

    def share_backlog(self) -> None:
        """Paint the last in line here, if there are so many that importing matplotlib pays."""
        waiting = [task for task, job in self._started.items() if not (job.running() or job.done())]
        if len(waiting) >= _LONG_BACKLOG * len(self._helpers or ()):
            for task in reversed(waiting):
                if self._started[task].cancel():
                    self._started[task] = Future()
                    self._started[task].set_result(pickle.loads(task)())

    def _result(self, task: bytes) -> Any:
        job = self._started[task]
        if not wait([job], self._patience).done:  # It may still be opening a long trajectory.
            self._patience = 0.0
        painted = result_or_withdraw(job)
        return pickle.loads(task)() if painted is None else painted


def _done(result: T) -> Callable[[], T]:
    return lambda: result


class _TablePickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, tables: Sequence[str]) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._tables = tables

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, DataTable):
            return Table.to_ovito, (copy_table(item),)
        if isinstance(item, DataCollection):
            values = attributes_of(item).items()
            numbers = {name: value for name, value in values if isinstance(value, int | float)}
            return collection_of, (numbers, [item.tables[name] for name in self._tables])
        return NotImplemented
