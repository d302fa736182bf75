"""Handing frames to the workers, and fetching the results."""

import contextlib
import logging
import time
import uuid
from collections.abc import Callable, Generator, Sequence
from typing import Any

from ...core.errors import InputError
from ..encoding import decode
from ..results import FrameResult
from .cluster import CONNECT_SECONDS, Cluster
from .worker import Plan, Reply, analyze_frame, end_run

_POLL_SECONDS = 0.025
_CHECK_SECONDS = 1.0
_FRAMES_PER_THREAD = 8  # How far ahead of the earliest unfinished frame the workers may get.
# Dask gives a task up once a few workers have died with it, as they do together at a wall time.
# So the attempts are our own, with a pause in which the rest of them can die.
_ATTEMPTS = 5
_PAUSE_SECONDS = 3.0


def frames_from_cluster(
    cluster: Cluster,
    setup: bytes,
    frames: Sequence[int],
    last: int,
    finished: Callable[[FrameResult], object],
) -> Generator[FrameResult, None, None]:
    """Results in the order of `frames`. `finished` gets each as soon as it arrives."""
    client, plan = cluster.client, Plan(uuid.uuid4().hex, cluster.threads, setup)
    watch = _Watch(cluster)
    running: dict[int, _Task] = {}
    arrived: dict[int, FrameResult] = {}
    submitted = 0
    try:
        for place, wanted in enumerate(frames):
            while wanted not in arrived:
                ahead = min(place + _FRAMES_PER_THREAD * max(watch.threads(), 1), len(frames))
                for frame in frames[submitted:ahead]:
                    running[frame] = _Task(client, plan, frame, with_lists=frame == last)
                submitted = max(submitted, ahead)
                for frame, task in list(running.items()):
                    if (result := task.poll(watch)) is not None:
                        finished(result)
                        arrived[frame] = result
                        del running[frame]
                if wanted not in arrived:
                    time.sleep(_POLL_SECONDS)
            yield arrived.pop(wanted)
    finally:
        # The cluster may be gone by now, and the reason for leaving matters more.
        with contextlib.suppress(Exception):
            if client.status == "running":
                client.cancel([task.future for task in running.values() if task.future])
                client.run(end_run, plan.token, on_error="ignore", callback_timeout=CONNECT_SECONDS)


class _Task:
    """One frame, until it has a result or has run out of attempts."""

    def __init__(self, client: Any, plan: Plan, frame: int, *, with_lists: bool) -> None:
        self._client, self._plan, self._frame, self._with_lists = client, plan, frame, with_lists
        self._failures, self._due = 0, time.monotonic()
        self.future: Any = None

    def poll(self, watch: "_Watch") -> FrameResult | None:
        if self.future is None and time.monotonic() >= self._due:
            self.future = self._client.submit(
                analyze_frame,
                self._plan,
                self._frame,
                self._with_lists,
                key=f"localstruct-{self._plan.token}-{self._frame}-{self._failures}",
                retries=0,
                priority=-self._frame,
            )
        if self.future is None or not self.future.done():
            return None
        try:
            reply: Reply = self.future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:
            return None  # The result was lost with its worker, and is being computed again.
        except BaseException as error:  # Some of Dask's cancellations are no `Exception`.
            if isinstance(error, KeyboardInterrupt | SystemExit):
                raise
            watch.threads(now=True)
            self._try_again(error)
            return None
        self.future.release()
        if reply.input_error:
            raise InputError(reply.input_error)
        if reply.failure:
            raise RuntimeError(f"Frame {self._frame} failed on a worker:\n{reply.failure}")
        return decode(reply.content)

    def _try_again(self, error: BaseException) -> None:
        self._failures += 1
        if self._failures >= _ATTEMPTS:
            raise InputError(
                f"The Dask workers could not analyse frame {self._frame} in {_ATTEMPTS} attempts: "
                f"{error}. Check that they have the memory and the wall time for a frame, and "
                "that they and the scheduler have ovito-localstruct installed."
            ) from error
        self.future.release()
        self.future, self._due = None, time.monotonic() + _PAUSE_SECONDS


class _Watch:
    """Notices a cluster that can no longer do the work."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._threads, self._checked, self._staffed = 0, -_CHECK_SECONDS, time.monotonic()
        self._told = False

    def threads(self, *, now: bool = False) -> int:
        clock, client = time.monotonic(), self._cluster.client
        if not now and clock - self._checked < _CHECK_SECONDS:
            return self._threads
        try:
            if client.status != "running":
                raise OSError
            counts = client.nthreads(callback_timeout=self._cluster.timeout)
        except (OSError, RuntimeError, AttributeError):
            raise InputError(
                "The connection to the Dask scheduler was lost. Check the cluster, and run again."
            ) from None
        self._threads, self._checked = sum(counts.values()), clock
        if self._threads:
            self._staffed = clock
        elif clock - self._staffed > self._cluster.timeout:
            raise InputError(
                f"The Dask scheduler has had no worker for {self._cluster.timeout:g} s. "
                "Start workers, or raise the worker timeout if they wait in a queue."
            )
        elif not self._told:
            self._told = True
            logging.getLogger("ovito_localstruct").warning(
                "Waiting up to %g s for a Dask worker.", self._cluster.timeout
            )
        return self._threads
