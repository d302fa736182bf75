import numpy as np
import pytest
from scipy import ndimage

from ovito_localstruct.core.components import label_cells
from ovito_localstruct.core.filters import blurred, combined

SHAPES = [(9, 12, 7), (30, 20, 1), (2, 1, 3), (1, 1, 1)]
EDGES = {"wrap": "wrap", "symmetric": "reflect"}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("edges", EDGES)
def test_filters_equal_scipys(shape, edges):
    grid, mode = np.random.default_rng(0).random(shape), EDGES[edges]
    expected = ndimage.gaussian_filter(grid, (1.5, 0.9, 0), mode=mode, truncate=3)
    assert blurred(grid, (1.5, 0.9, 0), edges, truncate=3) == pytest.approx(expected)
    assert (
        combined(np.minimum, grid, 2, edges) == ndimage.minimum_filter(grid, 5, mode=mode)
    ).all()
    means = ndimage.uniform_filter(grid, 3, mode=mode)
    assert combined(np.add, grid, 1, edges) == pytest.approx(27 * means)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("share", [0, 0.3, 0.6, 1])
def test_labels_equal_scipys(shape, share):
    inside = np.random.default_rng(0).random(shape) < share
    (labels, count), (expected, expected_count) = label_cells(inside), ndimage.label(inside)
    assert count == expected_count
    assert (labels == expected).all()
