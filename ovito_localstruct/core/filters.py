"""Sliding windows over grids. Importing `scipy.ndimage` takes as long as importing OVITO."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Edges = Literal["wrap", "symmetric"]


def blurred(
    grid: NDArray[Any], sigmas: ArrayLike, edges: Edges = "symmetric", truncate: float = 4.0
) -> NDArray[Any]:
    """Under a Gaussian that ends after `truncate` of its widths, which are given in cells."""
    for axis, sigma in enumerate(np.broadcast_to(sigmas, grid.ndim)):
        if reach := int(truncate * sigma + 0.5):
            bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
            weights, total = (bell / bell.sum()).astype(grid.dtype), np.zeros_like(grid)
            for weight, shifted in zip(weights, _shifted(grid, axis, reach, edges), strict=True):
                total += weight * shifted
            grid = total
    return grid


def combined(
    combine: np.ufunc, grid: NDArray[Any], reach: int, edges: Edges = "symmetric"
) -> NDArray[Any]:
    """The sum, minimum or maximum over the cells up to `reach` away along every axis."""
    for axis in range(grid.ndim):
        first, *others = _shifted(grid, axis, reach, edges)
        grid = first.copy()
        for shifted in others:
            combine(grid, shifted, out=grid)
    return grid


def _shifted(grid: NDArray[Any], axis: int, reach: int, edges: Edges) -> Iterator[NDArray[Any]]:
    padded = np.pad(grid, [(reach * (k == axis),) * 2 for k in range(grid.ndim)], edges)
    for start in range(2 * reach + 1):
        yield padded[(slice(None),) * axis + (slice(start, start + grid.shape[axis]),)]
