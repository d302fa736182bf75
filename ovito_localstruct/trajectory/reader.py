"""An input, opened once and read frame by frame."""

import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from ovito.data import DataCollection

from ..core.errors import InputError
from ..io.adjustment import InputAdjustment
from ..io.load import compute_frame, load_pipeline
from .extracting import checksum_of
from .file_marks import FileMark, file_state
from .frame_warnings import collected_warnings
from .source import Source


class FrameReader:
    """A source, opened and scanned once."""

    def __init__(self, source: Source) -> None:
        start, self.source = time.monotonic(), source
        self.name = Path(source.path).name
        # Before the scan: what is appended from now on makes these out of date, as it should.
        self.files = source.files()
        self.states = [file_state(path) for path in self.files]
        self.marks = [FileMark.of(path) for path in dict.fromkeys((self.files[0], self.files[-1]))]
        # OVITO also logs why a file fails to load, which would repeat the error.
        with collected_warnings() as self.warnings, redirect_stderr(io.StringIO()) as logged:
            self.pipeline = load_pipeline(source.path, **source.options)
        print(logged.getvalue(), end="", file=sys.stderr)
        self.count: int = self.pipeline.num_frames
        self.seconds_to_open = time.monotonic() - start

    def keep_first(self, count: int) -> None:
        """Hide the later frames, also from modifiers that look at the whole trajectory."""
        if count < self.count:
            self.pipeline.modifiers.append(InputAdjustment(whole_frames=count))
            self.count = count

    def read(self, frame: int) -> DataCollection:
        return compute_frame(self.pipeline, frame)

    def checksum(self, frame: int) -> int:
        with collected_warnings():  # They come when the frame is analysed.
            return checksum_of(self.read(frame))

    def require_unchanged(self) -> None:
        """A file may grow while it is analysed, but what was there has to stay."""
        if not all(mark.holds() for mark in self.marks):
            raise InputError(
                f"{self.name} was rewritten while it was analysed. Run again once it only grows, "
                "or stays as it is."
            )

    @contextmanager
    def naming(self, frame: int) -> Iterator[None]:
        """Put the file and the frame in front of an error's message."""
        try:
            yield
        except (InputError, RuntimeError) as error:
            if type(error) is not RuntimeError and not isinstance(error, InputError):
                raise  # OVITO's own modifiers complain with a plain RuntimeError.
            place = f"{self.name}, frame {frame}" if self.count > 1 else self.name
            raise InputError(f"{place}: {error}") from error
