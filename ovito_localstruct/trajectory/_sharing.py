"""Frames shared between this process and its helpers."""

import contextlib
import functools
import pickle
import time
from collections.abc import Callable, Container, Generator, Sequence
from concurrent.futures import Future, wait
from typing import Any

from ..core.errors import InputError
from ..core.jobs import sharing_processes
from .dask.worker import answer
from .encoding import decode
from .helpers import Helpers, result_or_withdraw
from .reader import FrameReader
from .results import FrameResult

_FRAMES_AHEAD = 32  # Of the earliest unfinished one.
_SECONDS_TO_START = 1.5
_MOST_PARTICLES = 1_000_000  # In all helpers together. Larger frames keep the cores busy alone.


def hire_for_frames(
    helpers: Helpers, seconds_left: float, reader: FrameReader, particles: int
) -> bool:
    """As many as have time to open the file, and fit twice over; whether there are any."""
    worthwhile = int(seconds_left / (reader.seconds_to_open + _SECONDS_TO_START))
    if count := min(worthwhile, _MOST_PARTICLES // max(particles, 1)):
        import psutil

        # Some readers hold the whole file, so a helper can take as much as this process.
        count = min(
            count, psutil.virtual_memory().available // psutil.Process().memory_info().rss // 2
        )
    helpers.hire(count)
    return bool(count and helpers)


def frames_with_helpers(
    helpers: Helpers,
    setup: bytes,
    frames: Sequence[int],
    own: Container[int],
    analyze_here: Callable[[int], FrameResult],
    finished: Callable[[FrameResult], object],
) -> Generator[FrameResult, None, None]:
    """Results in the order of `frames`. `finished` gets those that a helper made.

    This process takes the frames in `own`, and any that no helper has begun. It also repeats one
    with which a helper failed or is late, so errors come as they would without helpers.
    """
    offered: dict[int, Future[Any]] = {}
    done: dict[int, FrameResult] = {}
    tried: set[int] = set()
    seconds = 0.0

    def analyze(frame: int) -> FrameResult:
        token = sharing_processes.set(1 + len(helpers))
        try:
            return analyze_here(frame)
        finally:
            sharing_processes.reset(token)

    def take(frame: int) -> bool:
        return frame not in tried and (frame in own or offered[frame].cancel())

    try:
        for place, wanted in enumerate(frames):
            ahead = frames[place : place + _FRAMES_AHEAD]
            for frame in (f for f in ahead if f not in offered and f not in own):
                task = functools.partial(answer, setup, frame, with_lists=False)
                offered[frame] = helpers.submit(pickle.dumps(task))
            while wanted not in done and wanted in offered and offered[wanted].running():
                if (other := next(filter(take, ahead[1:]), None)) is None:
                    wait([offered[wanted]], timeout=seconds)
                    break
                tried.add(other)
                start = time.monotonic()
                with contextlib.suppress(InputError):  # It is raised in its turn.
                    done[other] = analyze(other)
                seconds = time.monotonic() - start
            reply = result_or_withdraw(offered.pop(wanted, None))
            if wanted in done:
                yield done.pop(wanted)
            elif reply and reply.content:
                finished(result := decode(reply.content))
                yield result
            else:
                yield analyze(wanted)
    finally:
        for future in offered.values():
            future.cancel()
