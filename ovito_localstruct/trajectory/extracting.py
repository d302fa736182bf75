"""What is kept of an analysed frame, copied out of OVITO's data."""

import numbers
import zlib
from typing import Any

import numpy as np
from ovito.data import DataCollection, DataTable

from ..bridge.input import attributes_of, read_cell
from ..core.jobs import Job, current_job
from ..core.snapshot import Snapshot
from ._table_kinds import is_list
from .results import Attribute, FrameSummary, Table


def dimensions_of(data: DataCollection, setting: str = "auto") -> int:
    if setting in ("2d", "3d"):
        return int(setting[0])
    positions = data.particles.positions if data.particles is not None else None
    token = current_job.set(Job())  # Takes the warnings, which are the modifiers' to give.
    try:
        return Snapshot([] if positions is None else positions[...], read_cell(data)).dimensions
    finally:
        current_job.reset(token)


def summarize(
    frame: int, before: DataCollection, after: DataCollection, dimensions: int
) -> FrameSummary:
    given = {name: _plain(value) for name, value in attributes_of(before).items()}
    written = {
        name: plain
        for name, value in attributes_of(after).items()
        if (plain := _plain(value)) is not None and repr(plain) != repr(given.get(name))
    }
    time = given.get("Timestep", given.get("Time"))
    timestep = None if isinstance(time, str) else time
    return FrameSummary(frame, particle_count(after), dimensions, written, timestep)


def particle_count(data: DataCollection) -> int:
    return 0 if data.particles is None else int(data.particles.count)


def checksum_of(data: DataCollection) -> int:
    """Of all that a file gives for a frame, but for the file's name."""
    attributes = attributes_of(data)
    attributes.pop("SourceFile", None)
    cell = None if data.cell is None else (data.cell[...].tolist(), data.cell.pbc, data.cell.is2D)
    checksum = zlib.crc32(ascii((attributes, cell)).encode())
    bonds = None if data.particles is None else data.particles.bonds
    for container in (data.particles, bonds, *data.tables.values(), *data.grids.values()):
        for name, column in () if container is None else container.items():
            types = [
                (t.id, t.name, getattr(t, "radius", 0), getattr(t, "mass", 0)) for t in column.types
            ]
            values = np.asarray(column[...])
            plain = values if values.dtype.kind in "biuf" else values.astype(str)
            checksum = zlib.crc32(ascii((name, types)).encode(), checksum)
            checksum = zlib.crc32(np.ascontiguousarray(plain).data, checksum)
    return checksum


def tables_of(data: DataCollection, *, with_lists: bool) -> dict[str, Table]:
    tables = (copy_table(table) for table in data.tables.values())
    return {table.identifier: table for table in tables if with_lists or not is_list(table)}


def _plain(value: Any) -> Attribute | None:
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return value if isinstance(value, str) else None


def copy_table(table: DataTable) -> Table:
    columns = {name: np.array(column[...]) for name, column in table.items()}
    columns = {name: v if v.dtype.kind in "biuf" else v.astype(str) for name, v in columns.items()}
    x = None if table.x is None else table.x.name
    if x is None and table.y is not None and table.interval[0] != table.interval[1]:
        x = table.axis_label_x or "x"  # OVITO's own histograms give only the range of their bins.
        columns = {x: np.array(table.xy()[:, 0]), **columns}
    return Table(
        identifier=table.identifier,
        title=table.title,
        plot_mode=table.plot_mode.name,
        x=x,
        y=None if table.y is None else table.y.name,
        columns=columns,
        components={n: list(c.component_names) for n, c in table.items() if c.component_names},
        types={
            name: {kind.id: (kind.name, tuple(map(float, kind.color))) for kind in column.types}
            for name, column in table.items()
            if len(column.types)
        },
    )
