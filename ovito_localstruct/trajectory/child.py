"""A second Python process that calls functions for this one. Importing this loads nothing heavy."""

import contextlib
import os
import pickle
import subprocess
import sys
from typing import Any

_THREAD_LIMITS = ("OVITO_THREAD_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class ChildDiedError(RuntimeError):
    """The process gave no answer. An exception in the function ends it too."""


class ChildProcess:
    """It stays until `end`, or until this process is gone."""

    def __init__(self, threads: int | str, *, silent: bool = False) -> None:
        limits = dict.fromkeys(_THREAD_LIMITS, str(threads))
        self._process = subprocess.Popen(
            # -P keeps the working folder, which holds the user's files, off the module path.
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if silent else None,
            env={**os.environ, **limits, "PYTHONPATH": os.pathsep.join(sys.path)},
            # Ctrl-C is for the parent, which then ends its children.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def has_ended(self) -> bool:
        return self._process.returncode is not None

    def call(self, pickled: bytes) -> Any:
        """The result of a pickled function without arguments, such as a `functools.partial`."""
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        try:
            self._process.stdin.write(pickled)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.end()
            raise ChildDiedError(
                f"the process that analysed it ended with status {self._process.returncode}"
            ) from None

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                if pipe is not None:
                    pipe.close()


def _serve() -> None:
    # Whatever a function prints must not get into the replies.
    with contextlib.suppress(BrokenPipeError), os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            pickle.dump(pickle.load(sys.stdin.buffer)(), replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()


if __name__ == "__main__":
    _serve()
