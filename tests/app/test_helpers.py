"""The command in a process of its own, where a helper draws the plots."""

import json
import os
import subprocess
import sys

import pytest

from ovito_localstruct import sample_file
from tests.dumps import write_crystal

SCRIPT = """
import atexit, sys
from ovito_localstruct.app.__main__ import run
from ovito_localstruct.app.report import _painter
_painter._LONG_BACKLOG = 99  # On a busy machine, the helper would be relieved.
slow = {"matplotlib.axes", "scipy.ndimage", "scipy.spatial"}
atexit.register(lambda: print("Imported:", *sorted(slow & set(sys.modules))))
run()
"""


def analyzed(file, folder, threads):
    """The checksums of the files, and the slow imports."""
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, "analyze", str(file), "--frames", "-2:", "-o", str(folder)],
        env=os.environ | {"OVITO_THREAD_COUNT": str(threads)},
        capture_output=True,
        text=True,
        check=True,
    )
    summary = json.loads((folder / "summary.json").read_text())
    return summary["checksums"], done.stdout.partition("Imported:")[2].split()


@pytest.mark.parametrize("kind", ["crystal", "salt"])
def test_a_helper_changes_no_file(tmp_path, kind):
    file = sample_file(kind) if kind == "salt" else write_crystal(tmp_path / "a.dump", 2)
    alone, imported_alone = analyzed(file, tmp_path / "alone", 1)
    helped, imported = analyzed(file, tmp_path / "helped", 2)
    assert helped == alone and len(alone) > 20
    if kind == "crystal":
        assert "matplotlib.axes" in imported_alone and not imported
