"""The shells of fcc, hcp and bcc, with a table of the hulls that they can have when disturbed."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Counts, Floats, Indices
from ..compiling import as_slot, bare_kernel, inline, unsigned
from ._symmetry import symmetries

LARGEST_SHELL = 14
_ABSENT = 255
_MIXER = 0x100000001B3


class Triangulations(NamedTuple):
    """A row for each way to split a shell's four-cornered faces and to start a walk over it."""

    codes: Counts
    """Ascending."""
    structure: Indices
    """0 is fcc, 1 hcp and 2 bcc."""
    order: NDArray[np.uint8]
    """The shell's points, as the walk meets them."""
    shells: Floats
    """For each structure. Neighbours are at a mean distance of 1."""
    symmetries: Floats
    """For each structure, 24 rotations of its lattice, as rows of nine. Those of hcp come twice."""


@inline
def walk(third: NDArray[np.uint8], a: int, b: int, order: NDArray[np.uint8], marks: Indices) -> int:
    """A code that two hulls share only if they are alike as seen from their edges a-b.

    It lists the neighbours of vertex after vertex, each numbered as it was first met. `marks`
    is scratch space for those numbers, and for the vertices that they were met from.
    """
    size = len(third)
    for vertex in range(size):
        marks[vertex] = 0
    order[0], marks[a], marks[size + a] = a, 1, b
    met, code = 1, 0
    for number in range(LARGEST_SHELL):
        if number >= met:
            break
        vertex = as_slot(order[number])
        first = other = as_slot(marks[size + vertex])
        for _ in range(LARGEST_SHELL):
            if marks[other] == 0 and met < LARGEST_SHELL:
                order[unsigned(met)], marks[other], marks[size + other] = other, met + 1, vertex
                met += 1
            code = (code ^ marks[other]) * _MIXER
            other = as_slot(third[vertex, other])
            if other == first:
                break
        code = (code ^ _ABSENT) * _MIXER
    return code


@functools.cache
def triangulations() -> Triangulations:
    shells, turns, rows = np.zeros((3, LARGEST_SHELL, 3)), [], []
    for structure, shell in enumerate(_shells()):
        shells[structure, : len(shell)] = shell
        own, thirds = symmetries(shell, flat=False), _thirds(shell)
        for a, b in _distinct_edges(shell, own, (thirds != _ABSENT).any(axis=0)):
            having = thirds[thirds[:, a, b] != _ABSENT]
            codes = np.empty(len(having), dtype=np.int64)
            order = np.zeros((len(having), LARGEST_SHELL), dtype=np.uint8)
            _walk_all(having, a, b, codes, order, np.empty(2 * len(shell), dtype=np.int32))
            rows.append((codes, np.full(len(codes), structure, dtype=np.int32), order))
        # A half turn about z exchanges the two sites of hcp.
        turns.append(own if len(own) == 24 else np.vstack([own, own * [-1, -1, 1]] * 2))
    codes, structures, orders = map(np.concatenate, zip(*rows, strict=True))
    rising = np.argsort(codes, kind="stable")
    return Triangulations(
        codes[rising], structures[rising], orders[rising], shells, np.reshape(turns, (3, 24, 9))
    )


def _shells() -> list[Floats]:
    steps = np.array(list(itertools.product((-1.0, 0.0, 1.0), repeat=3)))
    axes, edges, corners = (steps[np.abs(steps).sum(axis=1) == k] for k in (1, 2, 3))
    ring = np.exp(1j * np.pi / 3 * np.arange(6))
    layer = ring[::2] * 1j / 3**0.5
    flat, heights = np.r_[ring, layer, layer], np.repeat([0, 1, -1], [6, 3, 3]) * (2 / 3) ** 0.5
    shells = edges, np.column_stack([flat.real, flat.imag, heights]), np.vstack([corners, 2 * axes])
    return [shell / np.linalg.norm(shell, axis=1).mean() for shell in shells]


def _face_planes(shell: Floats) -> Floats:
    """Outward normals and offsets. Importing scipy's hull would take far longer."""
    a, b, c = shell[np.array(list(itertools.permutations(range(len(shell)), 3))).T]
    normals = np.cross(b - a, c - a)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    planes = np.column_stack([normals, -(normals * a).sum(axis=1)])
    is_face = (shell @ normals.T + planes[:, 3]).max(axis=0) < 1e-9
    return np.unique(planes[is_face].round(8), axis=0)


def _thirds(shell: Floats) -> NDArray[np.uint8]:
    """`Hull.third` for each choice of the faces' diagonals."""
    faces = []
    for plane in _face_planes(shell):
        corners = np.flatnonzero(np.abs(shell @ plane[:3] + plane[3]) < 1e-6)
        spokes = shell[corners] - shell[corners].mean(axis=0)
        angles = np.arctan2(spokes @ np.cross(plane[:3], spokes[0]), spokes @ spokes[0])
        faces.append(corners[np.argsort(angles)])
    faces.sort(key=len, reverse=True)
    choices = np.arange(2 ** sum(len(face) == 4 for face in faces))
    thirds = np.full((len(choices), len(shell), len(shell)), _ABSENT, dtype=np.uint8)
    for bit, face in enumerate(faces):
        turned = face[(np.arange(len(face))[:, None] + (choices >> bit & 1)) % len(face)]
        for a, b, c in (turned[[0, k, k + 1]] for k in range(1, len(face) - 1)):
            thirds[choices, a, b], thirds[choices, b, c], thirds[choices, c, a] = c, a, b
    return thirds


def _distinct_edges(shell: Floats, turns: Floats, linked: NDArray[np.bool_]) -> list[list[int]]:
    """One of each set of directed edges that the shell's symmetry makes equal."""
    images = np.linalg.norm((shell @ turns)[:, :, None] - shell, axis=3).argmin(axis=2)
    edges = np.argwhere(linked)
    keys = (images[:, edges] @ [len(shell), 1]).min(axis=0)
    return list(edges[np.unique(keys, return_index=True)[1]].tolist())


@bare_kernel
def _walk_all(
    thirds: NDArray[np.uint8],
    a: int,
    b: int,
    codes: Counts,
    order: NDArray[np.uint8],
    marks: Indices,
) -> None:
    for row in range(len(thirds)):
        codes[row] = walk(thirds[row], a, b, order[row], marks)
