"""The whole wait for `localstruct analyze`, beside scripts of OVITO's own modifiers.

Every run is a process of its own, so start-up is in all times. With `--large` it runs the command
on ten million particles instead, for its memory.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from ovito.data import DataCollection
from ovito.io import export_file
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from .harness import box_data, noisy_fcc

_EXAMPLE = Path(__file__).parents[1] / "example_pipelines" / "data" / "lennard_jones.dump.gz"
_COMMAND = [sys.executable, "-m", "ovito_localstruct.app", "analyze"]
_PEER = """
import sys
from ovito.io import import_file
from ovito.modifiers import GrainSegmentationModifier, PolyhedralTemplateMatchingModifier
pipeline, grains = import_file(sys.argv[1]), "grains" in sys.argv
pipeline.modifiers.append(PolyhedralTemplateMatchingModifier(output_orientation=grains))
if grains:
    pipeline.modifiers.append(GrainSegmentationModifier())
for data in pipeline.frames:
    pass
"""


def polycrystal(count: int, grains: int = 8, noise: float = 0.06) -> DataCollection:
    """About `count` particles of fcc with a neighbour distance of 1, in Voronoi grains."""
    edge, random = (count / 2**0.5) ** (1 / 3), np.random.default_rng(0)
    seeds = KDTree(random.random((grains, 3)) * edge, boxsize=edge)
    block = np.asarray(noisy_fcc(int(edge * 1.25) + 1, 0.0).particles.positions[...])
    block, parts = block - block.mean(axis=0), []
    for number, turn in enumerate(Rotation.random(grains, random_state=random)):
        offsets = turn.apply(block)
        points = (
            offsets[np.abs(offsets).max(axis=1) < edge / 2 - 0.35] + seeds.data[number]
        ) % edge
        distances, owners = seeds.query(points, k=2)
        parts.append(points[(owners[:, 0] == number) & (np.diff(distances)[:, 0] > 0.4)])
    positions = np.vstack(parts)
    return box_data(positions + random.normal(0, noise, positions.shape), np.full(3, edge))


def _write_dump(path: Path, frames: list[DataCollection]) -> None:
    texts = []
    for data in frames:
        export_file(data, str(path), "lammps/dump", columns=[f"Position.{axis}" for axis in "XYZ"])
        texts.append(path.read_bytes())
    path.write_bytes(b"".join(texts))


def _write_large(path: Path) -> int:
    """As LAMMPS writes it: with numbers and types, and some particles just outside the cell."""
    particles = (data := polycrystal(10_200_000)).particles_
    particles.positions_[...] += np.random.default_rng(1).normal(0, 0.01, (particles.count, 3))
    particles.create_property("Particle Type", data=np.ones(particles.count, dtype=np.int32))
    columns = ["Particle Identifier", "Particle Type", *(f"Position.{axis}" for axis in "XYZ")]
    export_file(data, str(path), "lammps/dump", columns=columns)
    return data.particles.count


def _run(*words: object) -> tuple[float, float]:
    """Seconds, and the peak of memory in GB."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{words} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def _analyze(*words: object) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        return _run(*_COMMAND, *words, "-o", folder)


def _race(peer: str, theirs: tuple[object, ...], jobs: dict[str, tuple[object, ...]]) -> None:
    """The shortest of three runs each, in turns. An earlier run has compiled."""
    rounds = [[_run(*theirs), *(_analyze(*words) for words in jobs.values())] for _ in range(3)]
    (limit, _), *ours = map(min, zip(*rounds, strict=True))
    for job, (seconds, peak) in zip(jobs, ours, strict=True):
        print(
            f"{job}: ours {seconds:.2f} s and {peak:.2f} GB, {peer} {limit:.2f} s; "
            f"{limit / seconds:.2f}x as fast, {seconds / limit:.2f}x as long",
            flush=True,
        )


def main() -> None:
    _analyze(_EXAMPLE)  # Compiles.
    python = sys.executable, "-c"
    _race("import ovito.io", (*python, "import ovito.io"), {"500 particles": (_EXAMPLE,)})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sample.dump"
        _write_dump(path, [polycrystal(8500, 2, 0.05 + 0.0005 * frame) for frame in range(60)])
        _analyze(path)
        _race("PTM", (*python, _PEER, path), {"60 frames of 8,000": (path, "--frames", "all")})
        _write_dump(path, [sample := polycrystal(1_030_000)])
        job = f"{sample.particles.count:,} in 8 grains"
        jobs = {f"{job}, --quick": (path, "--quick"), job: (path,)}
        _race("PTM and grains", (*python, _PEER, path, "grains"), jobs)


def large() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # A child process starts from its parent's peak, so another one builds the sample.
        with ProcessPoolExecutor(1) as pool:
            count = pool.submit(_write_large, path := Path(folder) / "sample.dump").result()
        for options in (["--quick"], []):
            seconds, peak = _analyze(path, *options)
            print(f"{count:,} in 8 grains {options}: {seconds:.0f} s and {peak:.2f} GB", flush=True)


if __name__ == "__main__":
    large() if "--large" in sys.argv else main()
