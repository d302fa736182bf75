"""Modifiers applied to single frames."""

from collections.abc import Iterable
from typing import Any

from ovito.data import DataCollection
from ovito.pipeline import Pipeline

from .extracting import checksum_of, dimensions_of, particle_count, summarize, tables_of
from .frame_warnings import collected_warnings
from .reader import FrameReader
from .results import FrameResult


class FrameAnalyzer:
    """A branch of the reader's pipeline, so that modifiers can look at other frames too.

    OVITO keeps each stage's output for the latest frame. As long as the frame stays the same,
    appending a modifier therefore runs only that one.
    """

    def __init__(self, reader: FrameReader, modifiers: Iterable[Any] = ()) -> None:
        self._reader = reader
        self._pipeline = Pipeline()
        self._pipeline.head = reader.pipeline.head
        self._modifiers: list[Any] = []
        self._input: tuple[int, DataCollection] | None = None
        # For the frame in `_input`, by the number of modifiers that had run.
        self._warnings: dict[int, list[str]] = {}
        for modifier in modifiers:
            self.append(modifier)

    def append(self, modifier: Any) -> None:
        self._pipeline.modifiers.append(modifier)
        self._modifiers.append(modifier)

    def pop(self) -> None:
        self._warnings.pop(len(self._modifiers), None)
        del self._pipeline.modifiers[len(self._pipeline.modifiers) - 1]
        self._modifiers.pop()

    def read(self, frame: int) -> DataCollection:
        """The frame before the modifiers."""
        if self._input is None or self._input[0] != frame:
            self._input = None  # One frame in memory, not two.
            with collected_warnings() as messages:
                self._input = frame, self._reader.read(frame)
            self._warnings = {0: messages}
        return self._input[1]

    def compute(self, frame: int) -> DataCollection:
        """The frame after the modifiers. Their warnings are kept for `result`."""
        self.read(frame)
        with self._reader.naming(frame), collected_warnings() as messages:
            data = self._pipeline.compute(frame)
        self._warnings.setdefault(len(self._modifiers), []).extend(messages)
        return data

    def try_out(self, modifier: Any, frame: int) -> DataCollection:
        """The frame after one more modifier, which leaves no trace."""
        self.compute(frame)
        self.append(modifier)
        try:
            return self.compute(frame)
        finally:
            self.pop()

    def result(self, frame: int, *, with_lists: bool) -> FrameResult:
        before, after = self.read(frame), self.compute(frame)
        setting = next((m.dimensions for m in self._modifiers if hasattr(m, "dimensions")), "auto")
        with self._reader.naming(frame):
            summary = summarize(frame, before, after, dimensions_of(after, setting))
        messages = dict.fromkeys(m for stage in self._warnings.values() for m in stage)
        tables = tables_of(after, with_lists=with_lists)
        in_file = int(before.attributes.get("Input.particle_count", particle_count(before)))
        return FrameResult(summary, tables, list(messages), in_file, checksum_of(before))
