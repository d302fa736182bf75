"""Cell geometry."""

import itertools
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import InputError

_DEGENERATE = 1e-12


class Cell:
    """A simulation cell or a field of view.

    Args:
        vectors: One cell vector per row, shape (3, 3) or (2, 2), or the edge lengths of a
            rectangular box. Two vectors or two lengths make a 2D cell.
        pbc: Whether the cell is periodic: one flag, or one for each vector.
        origin: The corner from which the vectors start.
        is_2d: Makes a cell of three vectors 2D; the third is then ignored.

    Example:
        >>> from ovito_localstruct.core import Cell
        >>> Cell([2.0, 3.0, 4.0], pbc=(True, True, False)).periodic_widths.tolist()
        [2.0, 3.0]
    """

    def __init__(
        self,
        vectors: ArrayLike,
        pbc: ArrayLike = True,
        origin: ArrayLike = (0.0, 0.0, 0.0),
        *,
        is_2d: bool = False,
    ) -> None:
        given = np.array(vectors, dtype=np.float64)
        given = np.diag(given) if given.ndim == 1 else given
        flags, corner = np.array(pbc, dtype=bool), np.array(origin, dtype=np.float64)
        if given.shape not in ((2, 2), (3, 3)):
            raise InputError(f"A cell needs 2 or 3 lengths or vectors, got shape {given.shape}.")
        if flags.shape not in ((), (len(given),), (3,)) or corner.shape not in ((2,), (3,)):
            raise InputError("A cell's pbc and origin need one entry for each cell vector.")
        if not (np.isfinite(given).all() and np.isfinite(corner).all()):
            raise InputError("The cell has a NaN or infinite entry. Correct the cell.")

        self.is_2d = is_2d or len(given) == 2
        self.vectors: Floats = np.eye(3)
        self.vectors[: len(given), : len(given)] = given
        self.origin: Floats = np.append(corner, 0.0)[:3]
        self.pbc = np.resize(flags, 3)
        if self.is_2d:
            self.vectors[:, 2], self.vectors[2] = 0.0, (0.0, 0.0, 1.0)
            self.origin[2], self.pbc[2] = 0.0, False

    @property
    def dimensions(self) -> int:
        return 2 if self.is_2d else 3

    def require_volume(self) -> None:
        """Refuse periodic vectors that are zero, parallel or in one plane."""
        if not spans_space(self.vectors[self.pbc]):
            raise InputError(
                f"The cell is degenerate: its periodic vectors {self.vectors[self.pbc].tolist()} "
                "enclose no volume. Correct the cell, or turn off its periodic boundaries."
            )

    @cached_property
    def lattice(self) -> Floats:
        """The shortest vectors that generate the same periodic images, one per row.

        A strongly tilted cell is thin, and would need many more images than this equivalent one.
        """
        self.require_volume()
        rows = self.vectors[self.pbc].copy()
        shortened = not _along_axes(rows)
        while shortened:
            shortened = False
            for target in range(len(rows)):
                others = np.delete(rows, target, axis=0)
                best = _shortest_equivalent(rows[target], others)
                if best @ best < rows[target] @ rows[target] * (1 - 1e-9):
                    rows[target], shortened = best, True
        return rows

    @cached_property
    def reciprocal(self) -> Floats:
        """Rows whose product with a position gives its fraction of each `lattice` vector."""
        if not len(self.lattice):
            return np.zeros((0, 3))
        lengths = np.linalg.norm(self.lattice, axis=1, keepdims=True)
        if _along_axes(self.lattice):
            return np.asarray(self.lattice / lengths / lengths)
        return np.asarray(np.linalg.pinv(self.lattice / lengths).T / lengths)

    @property
    def periodic_widths(self) -> Floats:
        """Distances between opposite faces of the `lattice` cell."""
        return np.asarray(1 / np.linalg.norm(self.reciprocal, axis=1))

    @cached_property
    def axes(self) -> Floats:
        """An orthonormal frame along the periodic vectors, one axis per row; z stays z in 2D."""
        size = self.dimensions
        directions = np.vstack([self.lattice[:, :size], np.eye(size)])
        frame = np.eye(3)
        frame[:size, :size] = np.linalg.qr(directions.T)[0].T
        largest = np.abs(frame).argmax(axis=1)
        return np.asarray(frame * np.sign(frame[np.arange(3), largest])[:, None], order="C")

    def shortest_images(self, vectors: Floats) -> Floats:
        """Vectors moved by whole periods to within half a `lattice` vector of zero."""
        return np.asarray(vectors - np.rint(vectors @ self.reciprocal.T) @ self.lattice)


def _along_axes(rows: Floats) -> bool:
    """Whether each row lies along an axis of its own, which spares decompositions."""
    used = rows != 0
    return bool((used.sum(axis=1) == 1).all() and (used.sum(axis=0) <= 1).all())


def spans_space(rows: Floats) -> bool:
    """Whether the rows are linearly independent, whatever their lengths."""
    if _along_axes(rows):
        return True
    if not (lengths := np.linalg.norm(rows, axis=1, keepdims=True)).all():
        return False
    return bool(np.linalg.svd(rows / lengths, compute_uv=False)[-1] > _DEGENERATE)


def _shortest_equivalent(vector: Floats, others: Floats) -> Floats:
    if not len(others):
        return vector
    trials = [vector - np.rint(vector @ other / (other @ other)) * other for other in others]
    trials += [vector + np.dot(s, others) for s in itertools.product((-1, 1), repeat=len(others))]
    return np.asarray(min(trials, key=lambda trial: float(trial @ trial)))
