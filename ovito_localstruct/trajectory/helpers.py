"""Child processes on the idle cores, for work that Python's lock would keep on one.

Nothing depends on them: a task that no helper has finished can always be run here.
"""

import contextlib
import queue
import threading
from concurrent.futures import Future
from typing import Any

from ..core.jobs import thread_count
from .child import ChildDiedError, ChildProcess

_MOST_HELPERS = 7  # Each takes some 300 MB.


class Helpers:
    """`set_up` is pickled, and runs in each helper before its first task."""

    def __init__(self, set_up: bytes) -> None:
        self._set_up = set_up
        self._children: list[ChildProcess] = []
        self._tasks: queue.SimpleQueue[tuple[bytes, Future[Any]] | None] = queue.SimpleQueue()
        self._lock, self._alive = threading.Lock(), 0

    def __enter__(self) -> "Helpers":
        return self

    def __exit__(self, *_: object) -> None:
        self.dismiss()

    def dismiss(self) -> None:
        for child in self._children:
            self._tasks.put(None)
            child.end()

    def __len__(self) -> int:
        return self._alive

    def hire(self, count: int) -> None:
        """Start helpers until there are so many, or one for each core but this process's."""
        count = min(count, thread_count() - 1, _MOST_HELPERS)
        with contextlib.suppress(OSError):  # The system may allow no more processes.
            while len(self._children) < count:
                child = ChildProcess(thread_count() // (count + 1), silent=True)
                self._children.append(child)
                with self._lock:
                    self._alive += 1
                threading.Thread(target=self._feed, args=[child], daemon=True).start()

    def submit(self, pickled: bytes) -> Future[Any]:
        """The result of a pickled function without arguments, or None if no helper gave one."""
        future: Future[Any] = Future()
        with self._lock:
            self._tasks.put((pickled, future))
            self._give_up_if_alone()
        return future

    def _feed(self, child: ChildProcess) -> None:
        future: Future[Any] = Future()
        try:
            child.call(self._set_up)
            for pickled, future in iter(self._tasks.get, None):
                if future.set_running_or_notify_cancel():
                    future.set_result(child.call(pickled))
        except ChildDiedError:
            pass
        finally:
            if future.running():
                future.set_result(None)
            with self._lock:
                self._alive -= 1
                self._give_up_if_alone()

    def _give_up_if_alone(self) -> None:
        while not self._alive and not self._tasks.empty():
            if (task := self._tasks.get()) and task[1].set_running_or_notify_cancel():
                task[1].set_result(None)


def result_or_withdraw(job: Future[Any] | None) -> Any:
    """A helper's result if it is there. Otherwise None, and no helper begins the task any more."""
    return job.result() if job and not job.cancel() and job.done() else None
