"""Results that the modifiers of a pipeline would each work out again, kept for a few seconds.

A result is filed under a private copy of the snapshot it came from, and is handed out only for a
snapshot that equals that copy in every value. So it cannot be stale, whatever changed the data.
Of a huge snapshot, checksums stand in for the copy, so its results must hold no view of it.
"""

import copy
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from isal import isal_zlib

from ..arrays import Mask
from ..jobs import Job, current_job, warn
from ..snapshot import Snapshot

T = TypeVar("T")

_BYTES_PER_PARTICLE = 150
_LEAST_BYTES, _MOST_BYTES = 16_000_000, 450_000_000  # Past that, memory is dearer than time.
_HUGE = 5_000_000
_CHECKSUMS = 16  # For each array.
_MOST_SNAPSHOTS = 4
_IDLE_SECONDS = 3.0
_IDLE_SECONDS_PER_PARTICLE = 1e-5  # A slow modifier may run between two that share.
_ARRAYS = ("positions", "selection", "centers", "types", "molecules")
_ARRAYS_OF_SHAPE = ("radii", "shapes", "orientations", "bonds", "bond_images")


class _Result(NamedTuple):
    value: Any
    warnings: list[str]
    size: int


class _Shelf(NamedTuple):
    """The results for one snapshot, the one used longest ago first."""

    snapshot: Snapshot
    results: dict[Hashable, _Result]
    particles: int
    """Of the snapshot itself, for which checksums may stand in."""


_shelves: list[_Shelf] = []
_lock = threading.RLock()
_expiry = 0.0
_watcher: threading.Thread | None = None


def once(
    snapshot: Snapshot,
    key: Hashable,
    compute: Callable[[Snapshot], T],
    size: Callable[[T], float] = lambda _: 0,
) -> T:
    """`compute` of a snapshot equal to this one, with its warnings. Do not change the result.

    `key` holds all else that the result depends on, and `size` gives its bytes.
    """
    filed = _checksums(snapshot) if is_huge(snapshot) else snapshot
    with _lock:
        shelf = _shelf_for(filed, len(snapshot))
        result = shelf.results.pop(key, None)
    if result is None:
        value, warnings = _with_warnings(
            lambda: compute(shelf.snapshot if filed is snapshot else snapshot)
        )
        result = _Result(value, warnings, int(size(value)))
    with _lock:
        if result.size <= room_for(shelf.particles):
            shelf.results[key] = result
        _make_room(shelf)
    for message in result.warnings:
        warn(message)
    return result.value  # type: ignore[no-any-return]


def is_huge(snapshot: Snapshot) -> bool:
    """Whether it has so many particles that no search should outlast its use."""
    return len(snapshot) > _HUGE


def room_for(particles: int) -> int:
    """The bytes that results for a snapshot of so many particles may take."""
    if particles > _HUGE:
        return 4 * _LEAST_BYTES
    return min(max(_BYTES_PER_PARTICLE * particles, _LEAST_BYTES), _MOST_BYTES)


def mask_key(mask: Mask) -> bytes:
    return np.packbits(mask).tobytes()


def forget_shared_results() -> None:
    """Free the memory now. A benchmark calls this before each run."""
    with _lock:
        _shelves.clear()


def _with_warnings(compute: Callable[[], T]) -> tuple[T, list[str]]:
    job = current_job.get() or Job()
    token, earlier = current_job.set(job), job.warnings
    job.warnings = []
    try:
        return compute(), job.warnings
    finally:
        job.warnings = earlier
        current_job.reset(token)


def _shelf_for(snapshot: Snapshot, particles: int) -> _Shelf:
    for place in reversed(range(len(_shelves))):
        if _equal(_shelves[place].snapshot, snapshot):
            _shelves.append(_shelves.pop(place))
            return _shelves[-1]
    # As many particles in other places are the next frame, and the last one will not come back.
    _shelves[:] = [
        shelf
        for shelf in _shelves[1 - _MOST_SNAPSHOTS :]
        if len(shelf.snapshot) != len(snapshot)
        or np.array_equal(shelf.snapshot.positions, snapshot.positions)
    ]
    _shelves.append(_Shelf(_private_copy(snapshot), {}, particles))
    _keep_watch()
    return _shelves[-1]


def _equal(kept: Snapshot, other: Snapshot) -> bool:
    if kept is other:
        return True
    same_cell = kept.dimensions == other.dimensions and all(
        np.array_equal(getattr(kept.cell, name), getattr(other.cell, name))
        for name in ("vectors", "pbc", "origin")
    )
    return (
        same_cell
        and all(_same(getattr(kept, n), getattr(other, n)) for n in _ARRAYS + _ARRAYS_OF_SHAPE)
        and kept.type_names == other.type_names
    )


def _same(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return first is second
    return np.array_equal(first[:8], second[:8]) and np.array_equal(first, second)


def _private_copy(snapshot: Snapshot) -> Snapshot:
    """OVITO, or the caller, may overwrite the arrays that a snapshot merely views."""
    twin = copy.deepcopy(snapshot)
    twin.positions.flags.writeable = False
    return twin


def _checksums(snapshot: Snapshot) -> Snapshot:
    """A stand-in that can be compared, and nothing else."""
    twin = copy.copy(snapshot)
    vars(twin)["type_names"] = snapshot.type_names
    for name in _ARRAYS + _ARRAYS_OF_SHAPE:
        if (values := getattr(snapshot, name)) is not None:
            parts = np.array_split(values.reshape(-1).view(np.uint8), _CHECKSUMS)
            setattr(twin, name, np.array([len(values), *(isal_zlib.crc32(p.data) for p in parts)]))
    return twin


def _make_room(latest: _Shelf) -> None:
    room = max(room_for(shelf.particles) for shelf in (*_shelves, latest))
    used = sum(result.size for shelf in _shelves for result in shelf.results.values())
    for shelf in _shelves:
        for key in [key for key, result in shelf.results.items() if result.size]:
            if used > room:
                used -= shelf.results.pop(key).size
    _keep_watch()


def _keep_watch() -> None:
    global _expiry, _watcher
    largest = max((shelf.particles for shelf in _shelves), default=0)
    _expiry = time.monotonic() + _IDLE_SECONDS + _IDLE_SECONDS_PER_PARTICLE * largest
    if _watcher is None or not _watcher.is_alive():
        _watcher = threading.Thread(target=_forget_when_idle, name="localstruct-idle", daemon=True)
        _watcher.start()


def _forget_when_idle() -> None:
    global _watcher
    while True:
        with _lock:
            left = _expiry - time.monotonic()
            if left <= 0:
                _shelves.clear()
                _watcher = None
                return
        time.sleep(min(left, _IDLE_SECONDS))
