import os
import pickle
from concurrent.futures import Future
from functools import partial

import pytest

from ovito_localstruct import LocalCoordinationModifier, PairCorrelationModifier
from ovito_localstruct.core.errors import InputError
from ovito_localstruct.trajectory import _sharing, run
from ovito_localstruct.trajectory.dask.worker import Reply
from ovito_localstruct.trajectory.helpers import Helpers
from ovito_localstruct.trajectory.reader import FrameReader
from ovito_localstruct.trajectory.source import Source
from tests.dumps import assert_same_numbers, write_crystal

NOTHING = pickle.dumps(int)


@pytest.fixture
def helpers(monkeypatch):
    monkeypatch.setenv("OVITO_THREAD_COUNT", "2")
    with Helpers(NOTHING) as helpers:
        yield helpers


def test_a_task_runs_elsewhere_and_gives_none_once_the_helper_is_dead(helpers):
    assert not helpers
    helpers.hire(5)
    ids = {helpers.submit(pickle.dumps(os.getpid)).result() for _ in range(10)}
    assert len(ids) == 1 and os.getpid() not in ids
    assert helpers.submit(pickle.dumps(partial(print, "Not a reply."))).result() is None
    assert helpers.submit(pickle.dumps(os.getpid)).result() in ids
    fatal, queued = helpers.submit(pickle.dumps(partial(os._exit, 3))), helpers.submit(NOTHING)
    assert [fatal.result(), queued.result(), helpers.submit(NOTHING).result()] == [None] * 3
    assert not helpers


def test_one_core_gets_no_helper(helpers, monkeypatch):
    monkeypatch.setenv("OVITO_THREAD_COUNT", "1")
    helpers.hire(5)
    assert not helpers


@pytest.mark.parametrize(
    ("seconds_left", "particles", "hired"), [(0.5, 100, False), (99, 5e6, False), (99, 100, True)]
)
def test_helpers_are_for_long_runs_of_small_frames(
    helpers, tmp_path, seconds_left, particles, hired
):
    reader = FrameReader(Source.of(write_crystal(tmp_path / "a.dump", 2)))
    assert _sharing.hire_for_frames(helpers, seconds_left, reader, int(particles)) == hired
    assert bool(helpers) == hired


def finished(path, helpers=None, checkpoint=None):
    with run.open_run(Source.of(path), "all") as opened:
        opened.add(LocalCoordinationModifier(), PairCorrelationModifier())
        return opened.finish(helpers=helpers, checkpoint=checkpoint)


def test_shared_frames_give_the_same_numbers_and_are_saved(helpers, tmp_path, monkeypatch):
    path, replies, submit = write_crystal(tmp_path / "a.dump", 6), [], helpers.submit

    def submit_and_wait(task):
        replies.append((future := submit(task)).result())
        return future

    monkeypatch.setattr(helpers, "submit", submit_and_wait)
    monkeypatch.setattr(run, "hire_for_frames", lambda *_: helpers.hire(1) or True)
    assert_same_numbers(finished(path, helpers, tmp_path / "saved"), finished(path))
    assert len(replies) == 4 and all(reply.content for reply in replies)
    assert finished(path, helpers, tmp_path / "saved").resumed == 6


class Unreliable:
    """By frame, its helper hangs, dies, fails or never begins."""

    def __len__(self):
        return 1

    def submit(self, task):
        future, frame = Future(), pickle.loads(task).args[1]
        if frame % 4 < 3:
            future.set_running_or_notify_cancel()
        if frame % 4 in (1, 2):
            future.set_result(None if frame % 4 == 1 else Reply(failure="No."))
        return future


def test_each_frame_is_done_once_and_errors_come_in_order_whatever_the_helpers_do():
    def analyze(frame):
        tried.append(frame)
        if frame in (80, 83):
            raise InputError(f"Frame {frame}.")
        return frame

    tried, results = [], []
    frames = _sharing.frames_with_helpers(Unreliable(), b"", range(90), {5, 8}, analyze, print)
    with pytest.raises(InputError, match="Frame 80"):
        results.extend(frames)
    assert results == list(range(80))
    assert sorted(frame for frame in tried if frame < 80) == results
