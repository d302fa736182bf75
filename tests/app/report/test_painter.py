import os
import pickle
from concurrent.futures import Future
from functools import partial

from ovito_localstruct.app.report import _painter
from ovito_localstruct.app.report._painter import Painter


class Stuck(list):
    """One helper, which has died on the first task and begins no other."""

    def submit(self, task):
        self.append(job := Future())
        if pickle.loads(task)() == "0":
            job.set_running_or_notify_cancel()
            job.set_result(None)
        return job

    def __len__(self):
        return 1


def test_a_long_backlog_and_a_failed_task_are_painted_here_and_equal_tasks_once():
    painter = Painter(helpers := Stuck())
    waits = [painter.start(partial(str, number % 30)) for number in range(40)]
    painter.share_backlog()
    assert [wait() for wait in waits] == [str(number % 30) for number in range(40)]
    assert [job.cancelled() for job in helpers] == [False] + [True] * 29


def test_a_short_backlog_is_left_to_the_helper_but_not_for_ever(monkeypatch):
    monkeypatch.setattr(_painter, "_PATIENCE", 0.01)
    painter = Painter(helpers := Stuck())
    wait = painter.start(os.getpid)
    painter.share_backlog()
    assert not helpers[0].cancelled()
    assert wait() == os.getpid()
