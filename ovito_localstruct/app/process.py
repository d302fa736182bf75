"""Settings of the whole process, which the command may make and a library may not."""

import atexit
import contextlib
import ctypes
import gc
import os
import platform
import sys
from collections.abc import Iterator
from typing import NoReturn

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # From glibc's malloc.h.


@contextlib.contextmanager
def quick_start() -> Iterator[None]:
    """Imports make a million objects that stay. The garbage collector need never look at them."""
    modules = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()
        gc.enable()


def quiet_libraries() -> None:
    """Call it before they are imported."""
    os.environ.setdefault("SPGLIB_WARNING", "OFF")  # It reports each tolerance that was in vain.
    # Our own threads share the work. Those of OpenBLAS would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def end_at_once(status: int) -> NoReturn:
    """Python would first free every object, and LLVM and OVITO their own, for nothing."""
    atexit._run_exitfuncs()  # Temporary copies are removed there.
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError, AttributeError):  # Closed by its reader.
            stream.flush()
    os._exit(status)


def keep_freed_memory() -> None:
    """glibc hands each large array back to the system, which must then clear new pages."""
    _set_malloc({_MMAP_THRESHOLD: 2**25, _TRIM_THRESHOLD: 2**29, _ARENA_MAX: 1})


def return_freed_memory() -> None:
    """For huge frames. The arrays of a block of particles are still kept."""
    _set_malloc({_MMAP_THRESHOLD: 2**23, _TRIM_THRESHOLD: 2**26})


def _set_malloc(options: dict[int, int]) -> None:
    for option, value in options.items() if platform.libc_ver()[0] == "glibc" else ():
        ctypes.CDLL(None).mallopt(option, value)
