"""Results as CSV, JSON and extended XYZ."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import ovito
from numpy.typing import NDArray
from ovito.data import DataCollection

from ._rows import MOST_DIGITS, Column, Field, text_rows
from ._xyz_names import xyz_names
from .elements import is_element

# Where a spreadsheet may begin a cell: some split at semicolons or tabs, whatever the quotes say.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@])""")
_XYZ_FIRST = ("Particle Identifier", "Particle Type", "Position")
_COMPUTED_DIGITS, _SINGLE_DIGITS = 10, 7


class CsvColumn(NamedTuple):
    title: str
    values: NDArray[Any]
    """Numbers or text, in one dimension."""
    names: Mapping[int, str] | None = None
    """What to write in place of these numbers."""


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def write_csv_columns(path: Path, columns: Sequence[CsvColumn]) -> None:
    """Like `write_csv`, but fast. Numbers keep 15 digits, so 0.1 + 0.2 is written as 0.3."""

    def field(_title: str, values: NDArray[Any], names: Mapping[int, str] | None) -> Field:
        if names or values.dtype.kind not in "biuf":
            return Field(values, lambda value: _csv_cell((names or {}).get(value) or value))
        return Field(values, digits=_SINGLE_DIGITS if values.itemsize < 8 else MOST_DIGITS)

    header = ",".join(_csv_cell(column.title) for column in columns) + "\r\n"
    _write(path, header, text_rows([field(*column) for column in columns], ",", "\r\n"))


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Strict JSON: NaN and the infinities become null."""
    with path.open("w", encoding="utf-8") as file:
        json.dump(_finite(content), file, indent=1, allow_nan=False)
        file.write("\n")


def write_particles(path: Path, data: DataCollection) -> None:
    """Every numeric particle property, as extended XYZ."""
    particles_writer(data)(path)


def particles_writer(
    data: DataCollection, further: Mapping[str, Sequence[Column]] | None = None
) -> Callable[[Path], None]:
    """`write_particles` in two steps. The second calls no OVITO, so any thread may take it.

    Nothing is copied: keep `data` until the file is written. `further` holds the components of
    properties that are not in it.
    """
    particles: Any = data.particles
    arrays = {name: column[...] for name, column in particles.items()}
    columns: dict[str, Sequence[Column]] = {
        name: list(np.atleast_2d(np.asarray(array).T))
        for name, array in arrays.items()
        if isinstance(array, np.ndarray)
    }
    columns |= further or {}
    first = [name for name in _XYZ_FIRST if name in columns]
    fields, declared = list[Field](), list[str]()
    for name, written in xyz_names(first + [n for n in columns if n not in first]).items():
        parts, names = columns[name], _type_names(particles[name]) if name in arrays else {}
        if name == "Particle Type" and not _are_elements(names, parts[0][:]):
            written = "type"  # ASE refuses a species that is no element.
        kind = "S" if names else "R" if parts[0].dtype.kind == "f" else "I"
        declared.append(f"{written}:{kind}:{len(parts)}")
        label = (lambda number, names=names: names.get(number, str(number))) if names else None
        digits = _digits(parts, is_position=name == "Position")
        fields += [Field(part, label, digits) for part in parts]
    header = f"{particles.count}\n{_cell_keys(data.cell)}Properties={':'.join(declared)}\n"
    return lambda path: _write(path, header, text_rows(fields, " ", "\n"))


def _type_names(column: Any) -> dict[int, str]:
    """Older versions of OVITO skip a column of names, unless it is one of these two."""
    if ovito.version < (3, 17) and column.name not in ("Particle Type", "Structure Type"):
        return {}
    return {kind.id: re.sub(r"\s", "_", kind.name) for kind in column.types if kind.name}


def _are_elements(names: dict[int, str], numbers: NDArray[Any]) -> bool:
    elements = [number for number, name in names.items() if is_element(name)]
    return bool(elements) and bool(np.isin(numbers, elements).all())


def _digits(parts: Sequence[Column], *, is_position: bool) -> int:
    """A column that was read from text keeps all its digits; a computed one needs fewer."""
    if parts[0].dtype.itemsize < 8:
        return _SINGLE_DIGITS
    sample = [value for part in parts for value in part[:: max(len(part) // 100, 1)].tolist()]
    is_short = all(float(f"{v:.{MOST_DIGITS}g}") == v for v in sample if math.isfinite(v))
    return MOST_DIGITS if is_short or is_position else _COMPUTED_DIGITS


def _cell_keys(cell: Any) -> str:
    def spelt(numbers: NDArray[Any]) -> str:
        return " ".join(repr(float(f"{number:.{MOST_DIGITS}g}")) for number in numbers.ravel())

    if cell is None:
        return ""
    matrix = np.asarray(cell[...])
    origin = f'Origin="{spelt(matrix[:, 3])}" ' if matrix[:, 3].any() else ""
    flags = (*cell.pbc[:2], cell.pbc[2] and not cell.is2D)
    periodic = " ".join("T" if flag else "F" for flag in flags)
    return f'Lattice="{spelt(matrix[:, :3].T)}" {origin}pbc="{periodic}" '


def _write(path: Path, header: str, blocks: Iterable[memoryview]) -> None:
    try:
        with path.open("wb") as file:
            file.write(header.encode(errors="replace"))
            file.writelines(blocks)
    except OSError as error:
        raise OSError(f"{path.name} could not be written: {error.strerror}") from error


def _csv_cell(value: Any) -> str:
    text = str(_as_text(value))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


def _as_text(cell: Any) -> Any:
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
