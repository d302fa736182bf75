"""The one way to run modifiers over frames, be they one or many."""

import logging
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ovito.data import DataCollection
from tqdm import tqdm

from ..core.errors import InputError
from ._automatic_values import hold_automatic_values
from ._checkpoint import Checkpoint, open_checkpoint
from ._collecting import Collector
from ._sharing import frames_with_helpers, hire_for_frames
from .analyzer import FrameAnalyzer
from .dask.cluster import DEFAULT_WORKER_TIMEOUT, Cluster, open_cluster
from .dask.feeding import frames_from_cluster
from .dask.setup import describe_run
from .extracting import particle_count
from .frame_choice import Frames, select_frames
from .helpers import Helpers
from .modifier_state import looks_at_other_frames, own_copy
from .reader import FrameReader
from .results import FrameResult, TrajectoryResult
from .source import Source


@contextmanager
def open_run(
    source: Source,
    frames: Frames,
    *,
    hold_cutoff: bool = False,
    workers: int | None = None,
    client: Any = None,
    worker_timeout: float = DEFAULT_WORKER_TIMEOUT,
) -> Iterator["Run"]:
    """The workers last as long as the block. `Run.compute` also works after it."""
    with open_cluster(workers, client, worker_timeout) as cluster:
        reader = FrameReader(source)
        yield Run(reader, select_frames(frames, reader.count, reader.name), cluster, hold_cutoff)


class Run:
    """Add modifiers, looking at the last frame in between if need be, and then `finish`.

    Looking costs nothing extra: the last frame goes through each modifier once.
    """

    def __init__(
        self, reader: FrameReader, frames: Sequence[int], cluster: Cluster | None, hold_cutoff: bool
    ) -> None:
        self.reader, self.frames = reader, frames
        self.modifiers: list[Any] = []
        """Copies of those added, with the held values filled in."""
        self.last_only: list[Any] = []
        """Those that follow on the last frame alone."""
        self._before_last_only: FrameResult | None = None
        self._cluster, self._hold_cutoff = cluster, hold_cutoff
        self._holding_warnings: list[str] = []
        self._last, self._others = FrameAnalyzer(reader), FrameAnalyzer(reader)
        self._last_is_wanted = False
        self._kept: dict[int, DataCollection | None] = {}

    def add(self, *modifiers: Any) -> None:
        """Computes only what it takes to fix automatic ranges and held cutoffs."""
        assert not self.last_only
        for modifier in modifiers:
            own = own_copy(modifier)
            if len(self.frames) > 1:
                self._hold_values(own)
            self._last.append(own)
            self._others.append(own)
            self.modifiers.append(own)

    def try_add(self, modifier: Any, *, every_frame: bool = True) -> str | None:
        """Add a modifier unless it refuses the last frame; then return its reason.

        One that is not for `every_frame` runs on the last alone, and its results are not saved in
        the checkpoint. Such modifiers come after all others.
        """
        self.last_data()  # An earlier modifier's error is not this one's.
        if every_frame:
            added, analyzers = self.modifiers, [self._last, self._others]
        else:
            added, analyzers = self.last_only, [self._last]
        count = len(added)
        try:
            (self.add if every_frame else self._add_last_only)(modifier)
            self.last_data()
        except InputError as error:
            if len(added) > count:
                added.pop()
                for analyzer in analyzers:
                    analyzer.pop()
            return str(error.__cause__ or error)
        return None

    def last_input(self) -> DataCollection:
        """The last frame as it was read."""
        return self._last.read(self.frames[-1])

    def last_data(self) -> DataCollection:
        """The last frame after the modifiers so far."""
        self._last_is_wanted = True
        return self._last.compute(self.frames[-1])

    def keep(self, frames: Sequence[int]) -> None:
        """Hold on to these frames when `finish` computes them here, for `compute` to hand out."""
        self._kept = dict.fromkeys(frames)

    def compute(self, frame: int) -> DataCollection:
        """Any frame after the modifiers, in this process and without warnings."""
        if (kept := self._kept.get(frame)) is not None:
            return kept
        return self.last_data() if frame == self.frames[-1] else self._others.compute(frame)

    def finish(
        self,
        *,
        checkpoint: Path | None = None,
        keep_other_runs: bool = True,
        count_in_file: bool = False,
        progress: bool = True,
        helpers: Helpers | None = None,
    ) -> TrajectoryResult:
        """Analyse all frames, but for those that are saved in the folder `checkpoint`.

        Without `keep_other_runs`, frames saved for other input or settings are deleted at the end.
        With `count_in_file`, `particles` is the number before the modifiers, not after them.
        `helpers` take some of the frames, unless there is a cluster.
        """
        if not self._last_is_wanted:
            self._last = FrameAnalyzer(self.reader, self.modifiers)  # Frees what `add` computed.
        store = self._open_checkpoint(checkpoint, keep_other_runs) if checkpoint else None
        collector, resumed = Collector(self.frames[-1], self.reader.warnings), 0
        with closing(self._results(store, progress, helpers)) as results:
            for result, was_saved in results:
                if count_in_file:
                    summary = result.summary._replace(particles=result.particles_in_file)
                    result = result._replace(summary=summary)
                collector.add(result)
                resumed += was_saved
        if len(self.frames) > 1:
            self.reader.require_unchanged()
        if store and not keep_other_runs:
            store.tidy()
        whole = collector.result(self.modifiers, resumed)
        whole.warnings.extend(dict.fromkeys(self._holding_warnings))
        return whole

    def _add_last_only(self, modifier: Any) -> None:
        if not self.last_only and len(self.frames) > 1:
            self._before_last_only = self._last.result(self.frames[-1], with_lists=True)
        self._last.append(modifier)
        self.last_only.append(modifier)

    def _open_checkpoint(self, folder: Path, keep_other_runs: bool) -> Checkpoint:
        store, taken = open_checkpoint(folder, self.reader, self.modifiers), 0
        if store.other_runs() and not any(map(looks_at_other_frames, self.modifiers)):
            taken = store.take_over(self.reader, self.frames)
        if not keep_other_runs and store.is_new and store.other_runs() and not taken:
            logging.getLogger("ovito_localstruct").warning(
                "The input or the settings have changed, so no saved frame is used."
            )
        return store

    def _hold_values(self, modifier: Any) -> None:
        self._holding_warnings += hold_automatic_values(
            modifier,
            lambda: self._others.try_out(modifier, self.frames[0]),
            lambda: self._last.try_out(modifier, self.frames[-1]),
            hold_cutoff=self._hold_cutoff,
        )

    def _results(
        self, store: Checkpoint | None, progress: bool, helpers: Helpers | None
    ) -> Generator[tuple[FrameResult, bool], None, None]:
        """Each frame's result in ascending order, and whether an earlier run had saved it."""
        last = self.frames[-1]
        at_hand = last if self._last_is_wanted else None
        missing = [
            frame
            for frame in self.frames
            if frame != at_hand and not (store and store.has(frame, with_lists=frame == last))
        ]
        bar = tqdm(
            total=len(self.frames),
            initial=len(self.frames) - len(missing),
            unit="frame",
            leave=False,
            disable=None if progress and missing else True,  # None: only on a terminal.
        )

        def finished(result: FrameResult) -> FrameResult:
            is_last = result.summary.frame == last
            common = self._before_last_only if is_last and self.last_only else result
            if store and common:
                store.save(common, with_lists=is_last)
            bar.update()
            return result

        def analyze_here(frame: int) -> FrameResult:
            analyzer = self._last if frame == at_hand else self._others
            result = finished(analyzer.result(frame, with_lists=frame == last))
            if frame in self._kept:
                self._kept[frame] = analyzer.compute(frame)
            return result

        def analyze_locally() -> Generator[FrameResult, None, None]:
            for place, frame in enumerate(missing):
                start = time.monotonic()
                yield analyze_here(frame)
                left = (len(missing) - place - 1) * (time.monotonic() - start)
                if helpers is not None and hire_for_frames(
                    helpers, left, self.reader, particle_count(self.last_input())
                ):
                    setup, own = describe_run(self.reader, self.modifiers), {*self._kept, last}
                    yield from frames_with_helpers(
                        helpers, setup, missing[place + 1 :], own, analyze_here, finished
                    )
                    return

        computed = analyze_locally()
        if self._cluster is not None and missing:
            setup = describe_run(self.reader, self.modifiers)
            computed = frames_from_cluster(self._cluster, setup, missing, last, finished)
        to_compute = set(missing)
        with bar, closing(computed):
            for frame in self.frames:
                if frame in to_compute:
                    yield next(computed), False
                elif (
                    frame != at_hand
                    and store
                    and (saved := store.load(frame, with_lists=frame == last))
                ):
                    yield saved, True
                else:
                    yield analyze_here(frame), False
