import gc
import json
import os
import pkgutil
import subprocess
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from ovito_localstruct.app.first_run import KERNEL_LIST
from ovito_localstruct.core import compiling
from ovito_localstruct.core.jobs import Job, current_job
from ovito_localstruct.core.kernels import ahead, lean, notice, signatures
from ovito_localstruct.core.neighbors.images import Points

HELPER = "from ovito_localstruct.core.compiling import inline\nSHIFT = {}\n"
HELPER += "@inline\ndef scaled(x):\n    return {} * x\n"
KERNEL = """
from helper import SHIFT, scaled
from ovito_localstruct.core.compiling import kernel
@kernel
def shifted(x):
    return scaled(x) + SHIFT
"""


def test_compiling_is_announced_once_and_leaves_the_collector_on(caplog, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    notice._announce_once.cache_clear()
    token = current_job.set(job := Job())
    try:
        assert numba.njit(lambda x: x + 1)(2) == 3
        assert not caplog.messages, "Other people's functions are none of our business."
        assert compiling.kernel(lambda x: max(x, 1))(2) == 2
        with pytest.raises(numba.TypingError):
            compiling.kernel(lambda x: x.missing)(2)
    finally:
        current_job.reset(token)
    assert caplog.messages.count(notice.COMPILING_NOTICE) == 1
    assert gc.isenabled()
    assert not job.compiling


def test_the_cache_follows_helpers_and_constants_and_survives_damage(tmp_path):
    def run():
        """The result for 10, and whether it had to be compiled."""
        command = [sys.executable, "-B", "-c", "import main; print(main.shifted(10))"]
        cached = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=tmp_path, env=cached, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return int(done.stdout), notice.COMPILING_NOTICE in done.stderr

    (tmp_path / "main.py").write_text(KERNEL)
    for shift, factor in ((1, 2), (1, 3), (5, 3)):
        (tmp_path / "helper.py").write_text(HELPER.format(shift, factor))
        assert run() == (10 * factor + shift, True)
    for ending in ("nbc", "nbi"):
        for file in (tmp_path / "cache").rglob(f"*.{ending}"):
            file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
        assert run() == (35, True)
    assert run() == (35, False)


def test_a_new_kernel_can_call_one_that_was_loaded_from_the_cache(tmp_path):
    (tmp_path / "main.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(1, 2))
    script = "import main, numba; main.shifted(1); print(numba.njit(lambda: main.shifted(10))())"
    cached = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for compiles in (True, False):
        command = [sys.executable, "-B", "-c", script]
        done = subprocess.run(command, cwd=tmp_path, env=cached, capture_output=True, text=True)
        assert (done.stdout, notice.COMPILING_NOTICE in done.stderr) == ("21\n", compiles)


def test_the_lean_compiler_fits_this_numba():
    assert lean.fits_numba()


def test_argument_types_survive_as_text():
    fixed = np.zeros((2, 3))
    fixed.flags.writeable = False
    points = Points(fixed, np.zeros(4, dtype=np.int32)[::2])
    for value in (1, 2.0, True, (1, 2), (1, 2.0), (points, np.zeros(2, dtype=bool))):
        kind = numba.typeof(value)
        assert signatures.numba_type(json.loads(json.dumps(signatures.describe(kind)))) == kind


def test_the_list_for_the_first_run_is_mostly_current():
    def is_current(name, arguments):
        try:
            signatures.numba_type(arguments)
            return pkgutil.resolve_name(name).py_func.__code__.co_argcount == len(arguments)
        except (ImportError, AttributeError):
            return False

    listed = [entry for stage in json.loads(KERNEL_LIST.read_text()) for entry in stage]
    assert np.mean([is_current(*entry) for entry in listed]) > 0.6, "python -m tools.make_first_run"


AHEAD = """
import time
from pathlib import Path
from ovito_localstruct.core.kernels import ahead
from both import first, last
stage = [(f"both:{name}", ["int64"]) for name in ("first", "last", "renamed")]
with ahead.compiling_ahead([stage], print):
    assert first(1) == 2
    while not list(Path("cache").rglob("both.last*.nbc")):
        time.sleep(0.05)
    assert last(1) == 3
assert last.stats.cache_hits and not last.stats.cache_misses
"""


def test_a_helper_compiles_ahead_past_a_stale_entry_and_leaves_nothing(tmp_path):
    names = enumerate(("first", "last"), 1)
    kernels = "".join(f"@kernel\ndef {name}(x):\n    return x + {k}\n" for k, name in names)
    (tmp_path / "both.py").write_text(f"from {compiling.__name__} import kernel\n{kernels}")
    (tmp_path / "temporary").mkdir()
    settings = {
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "TMPDIR": str(tmp_path / "temporary"),
        "OVITO_THREAD_COUNT": "2",
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]),
    }
    command = [sys.executable, "-c", AHEAD]
    subprocess.run(command, cwd=tmp_path, env=os.environ | settings, check=True, timeout=300)
    assert not list((tmp_path / "temporary").iterdir())


def test_the_run_compiles_other_kernels_while_a_helper_has_its_own(tmp_path, monkeypatch):
    shares, claims, compiled = [], ahead._Claims(tmp_path), []
    functions = (json.dumps, json.loads, os.makedirs)
    first, taken, other = map(signatures.name_of, functions)

    def compile_other(_):
        compiled.append(other)
        notice.watchers[-1].compiles(functions[2])
        claims.finish(taken)

    monkeypatch.setattr(ahead._Run, "_start_helpers", lambda _: claims)
    monkeypatch.setattr(ahead, "_SECONDS_BETWEEN_REPORTS", -1)
    monkeypatch.setattr(pkgutil, "resolve_name", lambda _: SimpleNamespace(compile=compile_other))
    with ahead.compiling_ahead([[(name, []) for name in (first, taken, other)]], shares.append):
        notice.watchers[-1].compiles(functions[0])
        assert claims.take(taken)
        notice.watchers[-1].needs(functions[1])
    assert (compiled, shares, notice.watchers) == ([other], [2 / 3], [])
