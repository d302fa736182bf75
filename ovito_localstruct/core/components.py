"""Connected groups of particles, from links that arrive block by block and are never stored."""

import threading
from typing import NamedTuple

import numpy as np

from .arrays import Counts, Floats, Indices, Mask
from .compiling import bare_kernel, inline


class Forest(NamedTuple):
    """Each tree's root is its lowest index, so the order of the links does not matter."""

    parent: Indices
    lock: threading.Lock


def union_find(count: int) -> Forest:
    return Forest(np.arange(count, dtype=np.int32), threading.Lock())


def unite(forest: Forest, first: Indices, second: Indices) -> None:
    """Link pairs of particles. Safe to call from several threads."""
    with forest.lock:
        _unite(forest.parent, first, second)


def number_by_size(forest: Forest, members: Mask, positions: Floats) -> tuple[Indices, Counts]:
    """Group numbers (0 is the largest, -1 for non-members) and the groups' sizes.

    Groups of equal size go by their least x, y and z, so particle order does not matter.
    """
    _flatten(forest.parent)
    is_root = np.zeros(len(members), dtype=bool)
    is_root[forest.parent[members]] = True
    numbers = np.cumsum(is_root, dtype=np.int32) - 1
    groups = numbers[forest.parent[members]]
    sizes = np.bincount(groups)
    corners = np.full((3, len(sizes)), np.inf)
    for axis in range(3):
        np.minimum.at(corners[axis], groups, positions[:, axis][members])
    ranks = np.empty(len(sizes), dtype=np.int32)
    ranks[np.lexsort((*corners[::-1], -sizes))] = np.arange(len(sizes))
    numbers[:] = -1
    numbers[members] = ranks[groups]
    return numbers, -np.sort(-sizes)


def label_cells(inside: Mask) -> tuple[Indices, int]:
    """Numbers from 1 for the groups of true cells that share faces in a 3D grid; and how many."""
    labels = np.zeros(inside.size, dtype=np.int32)
    _, rows, columns = inside.shape
    count = _label_cells(inside.ravel(), rows, columns, union_find(inside.size).parent, labels)
    return labels.reshape(inside.shape), count


@inline
def find_root(parent: Indices, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@inline
def _join(parent: Indices, first: int, second: int) -> None:
    a, b = find_root(parent, first), find_root(parent, second)
    parent[max(a, b)] = min(a, b)


@bare_kernel
def _unite(parent: Indices, first: Indices, second: Indices) -> None:
    for k in range(len(first)):
        _join(parent, first[k], second[k])


@bare_kernel
def _label_cells(inside: Mask, rows: int, columns: int, parent: Indices, labels: Indices) -> int:
    for line in range(len(inside) // columns):
        steps = columns * (line % rows > 0), rows * columns * (line >= rows)
        for cell in range(line * columns, (line + 1) * columns):
            for step in (int(cell > line * columns), steps[0], steps[1]):
                if step and inside[cell] and inside[cell - step]:
                    _join(parent, cell, cell - step)
    count = 0
    for cell in range(len(inside)):
        count += inside[cell] and parent[cell] == cell
        labels[cell] = count * inside[cell] if parent[cell] == cell else labels[parent[cell]]
    return count


@bare_kernel
def _flatten(parent: Indices) -> None:
    for node in range(len(parent)):
        parent[node] = parent[parent[node]]
