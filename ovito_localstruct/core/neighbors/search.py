"""What the rules that search the grid share."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Indices, Mask, even_sample, indices_of
from .grid import Grid, build_grid, count_within
from .images import Wrapped

ROUNDING = 1e-10
"""Lengths that differ by less than this fraction count as equal."""


class Search(NamedTuple):
    """Centres, and a grid that holds every candidate within `radius` of them."""

    grid: Grid
    centers: Grid
    """Holds the centres' positions; often `grid` itself."""
    slots: Indices
    """The centres' slots in `centers`."""
    radius: float

    def sampled(self, most: int) -> "Search":
        return self._replace(slots=self.slots[even_sample(len(self.slots), most)])

    def counts(self, radius: float) -> Indices:
        """Points closer than `radius` to each centre, the centre itself among them."""
        return count_within(self.grid, self.centers, self.slots, radius)


def prepare_search(wrapped: Wrapped, centers: Mask, candidates: Mask, radius: float) -> Search:
    members = indices_of(candidates)
    # Rows a little wider than the radius keep a search to three by three of them.
    images, row_width = wrapped.images(members, radius, "all"), radius * (1 + 1e-6)
    grid = build_grid(wrapped, members, images, row_width, margin=radius)
    if centers is candidates:
        return Search(grid, grid, grid.homes, radius)
    if not (centers & ~candidates).any():
        return Search(grid, grid, grid.homes[centers[grid.particle[grid.homes]]], radius)
    own = build_grid(wrapped, indices_of(centers), None, radius)
    return Search(grid, own, own.homes, radius)


def ball_volume(radius: float, dimensions: int) -> float:
    return math.pi * radius * radius * (1 if dimensions == 2 else 4 / 3 * radius)


def least_neighbor_count(wrapped: Wrapped, candidates: int, radius: float) -> float:
    """Neighbours per centre as the mean density implies; 0 unless every direction is periodic."""
    lattice, size = wrapped.cell.lattice, wrapped.cell.dimensions
    if len(lattice) < size:
        return 0.0
    return candidates * ball_volume(radius, size) / abs(float(np.linalg.det(lattice[:, :size])))
