"""What runs on a Dask worker.

OVITO crashes when any thread but the first calls it, and Dask runs tasks on a pool of threads.
So each task hands its frame to a child process, which stays for later frames with the file open.
The scheduler imports this module too, so it imports nothing heavy.
"""

import functools
import os
import pickle
import threading
import traceback
from collections import defaultdict, deque
from typing import Any, NamedTuple

from ...core.errors import InputError
from ..child import ChildDiedError, ChildProcess

_IDLE_SECONDS = 300  # Ends the children of a client that was killed.


class Plan(NamedTuple):
    token: str
    """Names the run."""
    threads: int
    """For each frame; 0 leaves it to the worker's OVITO_THREAD_COUNT, or else is 1."""
    setup: bytes
    """Unpickled only by the child."""


class Reply(NamedTuple):
    content: bytes = b""
    input_error: str = ""
    failure: str = ""


@functools.lru_cache(maxsize=1)
def _analyzer(setup: bytes) -> Any:
    from .setup import set_up_run

    return set_up_run(setup)


def answer(setup: bytes, frame: int, with_lists: bool) -> Reply:
    """For a child process, in which the run of `describe_run` is set up once."""
    from ..encoding import encode

    try:
        return Reply(encode(_analyzer(setup).result(frame, with_lists=with_lists)))
    except InputError as error:
        return Reply(input_error=str(error))
    except Exception:
        return Reply(failure=traceback.format_exc())


class _Child(ChildProcess):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan.threads or os.environ.get("OVITO_THREAD_COUNT") or 1)
        self.timer: threading.Timer | None = None

    def end(self) -> None:
        if self.timer is not None:
            self.timer.cancel()
        super().end()


class _Pool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: dict[str, list[_Child]] = defaultdict(list)
        self._idle: set[_Child] = set()
        self._ended: deque[str] = deque(maxlen=100)

    def take(self, plan: Plan) -> _Child | None:
        """None for a task that starts after its run has ended."""
        with self._lock:
            if plan.token in self._ended:
                return None
            child = next((c for c in self._all[plan.token] if c in self._idle), None)
            if child is None:
                self._all[plan.token].append(child := _Child(plan))
            elif child.timer is not None:
                child.timer.cancel()
            self._idle.discard(child)
            return child

    def give_back(self, child: _Child) -> None:
        with self._lock:
            if not child.has_ended:
                self._idle.add(child)
                child.timer = threading.Timer(_IDLE_SECONDS, self._expire, [child])
                child.timer.daemon = True
                child.timer.start()

    def _expire(self, child: _Child) -> None:
        with self._lock:
            if child in self._idle:
                self._idle.remove(child)
                child.end()

    def has_ended(self, token: str) -> bool:
        return token in self._ended

    def end(self, token: str) -> None:
        with self._lock:
            self._ended.append(token)
            for child in self._all.pop(token, []):
                self._idle.discard(child)
                child.end()


_POOL = _Pool()


def analyze_frame(plan: Plan, frame: int, with_lists: bool) -> Reply:
    child = _POOL.take(plan)
    if child is None:
        return Reply(failure="The run has ended.")
    try:
        reply: Reply = child.call(
            pickle.dumps(functools.partial(answer, plan.setup, frame, with_lists))
        )
    except ChildDiedError:
        if _POOL.has_ended(plan.token):
            return Reply(failure="The run has ended.")
        raise  # Not replied, so that the frame is tried again.
    _POOL.give_back(child)
    return reply


def end_run(token: str) -> None:
    _POOL.end(token)
