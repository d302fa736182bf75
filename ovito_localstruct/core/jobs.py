"""Threads, progress, cancellation and warnings of a running computation."""

import functools
import os
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import TypeVar

from .errors import InputError, LocalStructureWarning

T = TypeVar("T")


class CancelledError(Exception):
    """The job's watcher no longer wants the result."""


@dataclass
class Job:
    """What a watcher on another thread sees of a computation."""

    progress: float = 0.0
    compiling: bool = False
    cancelled: bool = False
    warnings: list[str] = field(default_factory=list)


current_job: ContextVar[Job | None] = ContextVar("current_job", default=None)
sharing_processes = ContextVar("sharing_processes", default=1)
"""How many processes work on the cores at the moment."""


def warn(message: str) -> None:
    """Warn the user; under a job, through its watcher, whose thread OVITO listens to."""
    job = current_job.get()
    if job is None:
        warnings.warn(message, LocalStructureWarning, stacklevel=3)
    elif message not in job.warnings:
        job.warnings.append(message)


def thread_count() -> int:
    """`OVITO_THREAD_COUNT` if set, else the cores this process may run on."""
    requested = os.environ.get("OVITO_THREAD_COUNT", "").strip()
    if requested and not requested.isdecimal():
        raise InputError(f"OVITO_THREAD_COUNT is {requested!r}. Set it to a whole number.")
    if requested and int(requested) > 0:
        return int(requested)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.lru_cache(1)
def _pool(_process: int) -> ThreadPoolExecutor:
    """It starts a thread only when none is idle. A forked process needs its own."""
    return ThreadPoolExecutor(1024, "localstruct")


def map_ranges(work: Callable[[int, int], T], size: int, step: int) -> list[T]:
    """Call `work(start, stop)` on consecutive ranges, in threads; results come in range order.

    The ranges depend on `step` alone, so sums over them do not depend on the number of threads.
    """
    job = current_job.get() or Job()
    starts = range(0, size, step)
    remaining = iter(starts)
    results: dict[int, T] = {}
    lock, failed = threading.Lock(), threading.Event()

    def drain() -> None:
        try:
            while not failed.is_set():
                if job.cancelled:
                    raise CancelledError
                with lock:
                    start = next(remaining, None)
                if start is None:
                    return
                results[start] = work(start, min(start + step, size))
                job.progress = len(results) / len(starts)
        except BaseException:
            failed.set()
            raise

    extra_threads = min(thread_count() // sharing_processes.get(), len(starts)) - 1
    others = [_pool(os.getpid()).submit(copy_context().run, drain) for _ in range(extra_threads)]
    try:
        drain()
    finally:
        wait(started := [other for other in others if not other.cancel()])
    for other in started:
        other.result()
    return [results[start] for start in starts]
