"""Results of a huge frame that only `particles.xyz` needs. They wait on disk, not in memory."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..bridge.base import diversion

LEAST_SPILLED = 2_000_000
"""Particles."""
_FILE_ONLY = {
    *("Crystal Orientation", "Crystal Displacement", "Per Type Coordination"),
    *("Q4", "Q4 Averaged"),
    *("Solid Bonds", "Solid", "Nucleus", "RMSD", "Structure Orientation"),
    *("Environment Grain Size", "Environment Orientation"),
}


class StoredColumn:
    """One number for each particle, at the end of a file. Slices of it are read on demand."""

    def __init__(self, file: IO[bytes], values: NDArray[Any]) -> None:
        self._file, self._start, self._count = file, file.seek(0, 2), len(values)
        self.dtype = np.dtype(np.int32) if values.dtype == np.bool_ else values.dtype
        file.write(np.ascontiguousarray(values, dtype=self.dtype).data)
        file.flush()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        # Mapped anew each time: the pages of a lasting map would add up in memory.
        return np.array(np.memmap(self._file, self.dtype, "r", self._start, self._count)[rows])


class Spill:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._count = file, -1
        self._frame: int | None = None
        self.columns: dict[str, list[StoredColumn]] = {}
        """Each property's components."""

    def expect(self, frame: int | None, particles: int) -> None:
        """The frame that is written, if any. The others' columns are not needed at all."""
        self._frame, self._count = frame, particles

    def take(self, frame: int, name: str, values: NDArray[Any]) -> bool:
        # Molecules, which are fewer, have to hand their results on to their atoms.
        if name not in _FILE_ONLY or len(values) != self._count:
            return False
        if frame == self._frame:
            parts = values.reshape(len(values), -1).T
            self.columns[name] = [StoredColumn(self._file, part) for part in parts]
        return True


@contextmanager
def spilling(folder: Path) -> Iterator[Spill]:
    """Into a nameless file in `folder`: the system's temporary folder may itself be memory."""
    with tempfile.TemporaryFile(dir=folder) as file:
        token = diversion.set((spill := Spill(file)).take)
        try:
            yield spill
        finally:
            diversion.reset(token)
