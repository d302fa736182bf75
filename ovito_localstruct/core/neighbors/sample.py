"""The nearest few dozen neighbours of a sample of particles, from which cutoffs are chosen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask, even_sample
from ..snapshot import Snapshot
from .bonds import Bonds
from .other_molecules import nearest_quietly
from .shared import mask_key, once

SAMPLED_CENTERS = 4000
SAMPLED_NEIGHBORS = {2: 24, 3: 56}


class Sample(NamedTuple):
    """One row for each centre, with its neighbours in order of distance."""

    centers: Indices
    neighbor: Indices
    lengths: Floats
    x: Floats
    y: Floats
    z: Floats


def sample_neighbors(
    snapshot: Snapshot,
    centers: Mask,
    candidates: Mask,
    skip_same_molecule: bool = False,
    most: int = SAMPLED_CENTERS,
) -> Sample:
    """Up to `most` of the centres, always the same ones. It has no rows if there is no pair.

    Callers share the result, so it must not be changed.
    """
    wanted = SAMPLED_NEIGHBORS[snapshot.dimensions]
    return once(
        snapshot,
        ("sample", mask_key(centers), mask_key(candidates), skip_same_molecule, most),
        lambda own: _sample(own, centers, candidates, skip_same_molecule, most, wanted),
        lambda sample: sum(column.nbytes for column in sample),
    )


def nearest_distances(points: Floats, most: int) -> Floats:
    """From up to `most` of the points to the nearest other. One exact copy is passed over."""
    everyone = np.ones(len(points), dtype=bool)
    snapshot = Snapshot(points, dimensions="3d")
    lengths = _sample(snapshot, everyone, everyone, False, most, 2).lengths
    nearest = np.where(lengths > 0, lengths, np.inf).min(axis=1, initial=np.inf)
    return np.asarray(nearest[np.isfinite(nearest)])


def _sample(
    snapshot: Snapshot,
    centers: Mask,
    candidates: Mask,
    skip_same_molecule: bool,
    most: int,
    wanted: int,
) -> Sample:
    members = np.flatnonzero(centers)
    sampled = np.zeros(len(snapshot), dtype=bool)
    sampled[members[even_sample(len(members), most)]] = True
    nearest, count = nearest_quietly(snapshot, sampled, candidates, wanted, skip_same_molecule)
    if nearest is None:
        nobody = np.zeros((0, 0), dtype=np.int32)
        return Sample(nobody.ravel(), nobody, *np.zeros((4, 0, 0)))

    def rows(bonds: Bonds) -> Sample:
        columns = (bonds.neighbor, bonds.lengths, bonds.x, bonds.y, bonds.z)
        return Sample(bonds.centers, *(column.reshape(-1, count) for column in columns))  # type: ignore[arg-type]

    return join_samples(nearest.map(rows))


def join_samples(samples: Sequence[Sample]) -> Sample:
    return Sample(*map(np.concatenate, zip(*samples, strict=True)))
