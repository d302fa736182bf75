"""One frame of particles, checked once so that every metric can trust it."""

import copy
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .arrays import Counts, Floats, Indices, Mask, even_sample
from .errors import InputError, unknown_name
from .lists import split_list
from .neighbors.cell import Cell
from .neighbors.plane import AXES, cell_order, choose_plane, rotation_to_xy

_LARGEST_COORDINATE = 1e100  # Cubes of lengths must stay finite.
_MOST_COINCIDENT = 1000  # Every search takes a time that grows with their square.


class Snapshot:
    """One frame: positions with their cell and optional per-particle data.

    In 2D everything is turned so that `plane` becomes xy, and `positions` has z set to 0.
    `vectors @ snapshot.rotation` turns vectors back. The arguments are never changed.

    Args:
        positions: Shape (N, 3) or (N, 2).
        cell: Without one, every direction is open.
        dimensions: "2d", "3d", or "auto" to tell from the cell and the positions.
        selection: Where it is false, a particle is neither analysed nor a neighbour.
        types: A number for each particle.
        type_names: The names of those numbers.
        radii: Shape (N,).
        shapes: The half axes of ellipsoids, shape (N, 3).
        orientations: Quaternions (x y z w), shape (N, 4).
        bonds: Pairs of indices, shape (M, 2).
        bond_images: By how many cell vectors each bond's second particle is shifted, shape (M, 3).
        molecules: Particles with the same number form a molecule; a negative one means none.
        centers: Where it is false, a particle is not analysed but can be a neighbour.
        plane: That of a 2D analysis: "xy", "xz", "yz", or "auto" for the one the particles lie in.

    Example:
        >>> from ovito_localstruct.core import Snapshot
        >>> Snapshot([[0, 0], [1, 0]]).dimensions
        2
    """

    def __init__(
        self,
        positions: ArrayLike,
        cell: Cell | None = None,
        *,
        dimensions: str = "auto",
        selection: ArrayLike | None = None,
        types: ArrayLike | None = None,
        type_names: Mapping[int, str] | None = None,
        radii: ArrayLike | None = None,
        shapes: ArrayLike | None = None,
        orientations: ArrayLike | None = None,
        bonds: ArrayLike | None = None,
        bond_images: ArrayLike | None = None,
        molecules: ArrayLike | None = None,
        centers: ArrayLike | None = None,
        plane: str = "auto",
    ) -> None:
        points = _checked_positions(positions)
        count = len(points)
        chosen = _column("selection", selection, np.bool_, (count,))
        self.selection: Mask = np.ones(count, dtype=bool) if chosen is None else chosen
        chosen = _column("centers", centers, np.bool_, (count,))
        self.centers: Mask = self.selection if chosen is None else self.selection & chosen
        self.molecules: Counts | None = _column("molecules", molecules, np.int64, (count,))
        self.types: Indices | None = _column("types", types, np.int32, (count,))
        self.radii: Floats | None = _column("radii", radii, np.float64, (count,))
        self.shapes: Floats | None = _column("shapes", shapes, np.float64, (count, 3))
        self.orientations: Floats | None = _column(
            "orientations", orientations, np.float64, (count, 4)
        )
        bond_count = 0 if bonds is None else len(np.asarray(bonds))
        self.bonds: Indices | None = _column("bonds", bonds, np.int32, (bond_count, 2))
        self.bond_images: Indices | None = _column(
            "bond_images", bond_images, np.int32, (bond_count, 3)
        )
        self._given_names = dict(type_names or {})

        flat_in = choose_plane(points, cell, dimensions, plane)
        self.dimensions, self.plane = (3, "xy") if flat_in is None else (2, flat_in)
        self.rotation = rotation_to_xy(self.plane)
        self.cell_order = cell_order(cell if flat_in else None, self.plane)
        """Which of the given cell's vectors each vector of `cell` is."""
        if self.dimensions == 2:
            points = np.column_stack([points[:, AXES[self.plane][:2]], np.zeros(count)])
            cell = self._turned(cell)
        self.positions: Floats = points.view()
        self.positions.flags.writeable = False
        self.cell = _cell_in(self.dimensions, cell)
        self.cell.require_volume()
        _require_distinct(self.positions, self.selection)

    def __len__(self) -> int:
        return len(self.positions)

    def _turned(self, cell: Cell | None) -> Cell | None:
        """Turn the particles' own axes and the bonds into the plane, and return the cell there."""
        order = list(self.cell_order)
        if self.bond_images is not None:
            self.bond_images = np.ascontiguousarray(self.bond_images[:, order])
        if self.plane != "xy" and self.shapes is not None:
            self.shapes = np.ascontiguousarray(self.shapes[:, AXES[self.plane]])
        if self.plane != "xy" and self.orientations is not None:
            self.orientations[:, :3] = self.orientations[:, :3] @ self.rotation.T
        if cell is None:
            return None
        vectors = cell.vectors[order] @ self.rotation.T
        return Cell(vectors, cell.pbc[order], self.rotation @ cell.origin)

    def with_types(self, types: Indices, names: Mapping[int, str]) -> "Snapshot":
        """The same particles with other types."""
        other = copy.copy(self)
        other.types, other._given_names = types, dict(names)
        vars(other).pop("type_names", None)
        return other

    def require_3d(self, metric: str) -> None:
        """Raise an `InputError` that names `metric` if the analysis is 2D."""
        if self.dimensions != 3:
            raise InputError(
                f"{metric} needs 3D data, and these particles are analysed in 2D. Use "
                'HexaticOrderModifier (psi_l), or set dimensions to "3d" if they are 3D.'
            )

    @cached_property
    def type_names(self) -> dict[int, str]:
        """A distinct name for each type that is declared or occurs, in numeric order."""
        numbers = set(self._given_names)
        if self.types is not None and len(self.types):
            low, high = int(self.types.min()), int(self.types.max())
            if high - low >= len(numbers) or not numbers.issuperset(range(low, high + 1)):
                numbers.update(np.unique(self.types).tolist())
        names = {number: self._given_names.get(number) or str(number) for number in sorted(numbers)}
        taken = list(names.values())
        return {n: name if taken.count(name) == 1 else f"{name} ({n})" for n, name in names.items()}

    def type_ranks(self, purpose: str) -> Indices:
        """Each particle's place in `type_names`. `purpose` names what needs them in an error."""
        types, numbers = self._types_for(purpose), list(self.type_names)
        if numbers and numbers[-1] - numbers[0] == len(numbers) - 1:
            return types - np.int32(numbers[0])
        return np.searchsorted(numbers, types).astype(np.int32)

    def type_places(self) -> dict[str, list[int]]:
        """For each name, the places in `type_names` of the types that go by it."""
        places: dict[str, list[int]] = {}
        for place, (number, name) in enumerate(self.type_names.items()):
            for word in {name, self._given_names.get(number) or name}:
                places.setdefault(word, []).append(place)
        return places

    def of_types(self, wanted: Iterable[str | int], parameter: str = "types") -> Mask:
        """The selected particles of these types, given by name or number; all, if none is given."""
        words = split_list(wanted)
        if not words:
            return self.selection
        types, names = self._types_for(parameter), self.type_names
        numbers = []
        for word in words:
            found = [n for n, name in names.items() if word in (name, self._given_names.get(n))]
            found = found or [n for n in names if str(n) == word]
            if not found:
                raise InputError(f"{parameter}: " + unknown_name("type", word, names.values()))
            numbers += found
        return self.selection & np.isin(types, numbers)

    def centers_of_types(self, wanted: Iterable[str | int]) -> Mask:
        """Those of `centers` that have one of these types; all, if none is given."""
        members = self.of_types(wanted, "center_types")
        return members if self.centers is self.selection else members & self.centers

    def _types_for(self, purpose: str) -> Indices:
        if self.types is None:
            raise InputError(
                f"{purpose} needs the property 'Particle Type', which this data lacks. "
                f"Load the types, or leave {purpose} unset."
            )
        return self.types


def _checked_positions(positions: ArrayLike) -> Floats:
    points = np.ascontiguousarray(positions, dtype=np.float64)
    if points.size == 0:
        return np.zeros((0, 3))
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"positions must have shape (N, 3) or (N, 2), got {points.shape}.")
    if not -_LARGEST_COORDINATE < points.min() <= points.max() < _LARGEST_COORDINATE:
        bad = np.flatnonzero(~(np.abs(points) < _LARGEST_COORDINATE).all(axis=1))
        raise InputError(
            f"Particle {bad[0]} (counting from 0) has a NaN or infinite coordinate: "
            f"{points[bad[0]].tolist()}; {len(bad)} in all. Correct or delete such particles."
        )
    return np.pad(points, ((0, 0), (0, 1))) if points.shape[1] == 2 else points


def _require_distinct(points: Floats, selection: Mask) -> None:
    """A sample with a particle in each stretch of 100 or fewer meets a crowd many times."""
    if len(points) <= _MOST_COINCIDENT:
        return
    rows = even_sample(len(points), max(len(points) // 100, 256))
    rows = rows[selection[rows]]
    keys = sum(points.take(rows, axis=0).T * np.array([[1.0], [2**0.5], [np.pi]]))
    if ((rising := np.sort(keys))[2:] == rising[:-2]).any():
        _, first, repeats = np.unique(keys, return_index=True, return_counts=True)
        crowd = (points == points[rows[first[repeats.argmax()]]]).all(axis=1) & selection
        if np.count_nonzero(crowd) > _MOST_COINCIDENT:
            raise InputError(
                f"Too many particles coincide: {np.count_nonzero(crowd):,} are at "
                f"{points[crowd.argmax()].tolist()}, the first being particle {crowd.argmax()} "
                "(counting from 0). Check which columns hold the coordinates, or delete the copies."
            )


def _column(
    name: str, values: ArrayLike | None, dtype: DTypeLike, shape: tuple[int, ...]
) -> NDArray[Any] | None:
    if values is None:
        return None
    column = np.array(values, dtype=dtype, order="C")
    if column.shape != shape and (column.size or shape[0]):
        raise InputError(f"{name} must have shape {shape}, got {column.shape}.")
    return column.reshape(shape)


def _cell_in(dimensions: int, cell: Cell | None) -> Cell:
    if cell is None:
        return Cell(np.zeros((3, 3)), pbc=False, is_2d=dimensions == 2)
    return Cell(cell.vectors, cell.pbc, cell.origin, is_2d=dimensions == 2)
