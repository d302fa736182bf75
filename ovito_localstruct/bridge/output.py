"""Writing properties, attributes and tables under a modifier's names."""

import copy
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ovito.data import AttributeDataObject, DataCollection, DataTable  # type: ignore[attr-defined]

from ..core.errors import InputError

_FORBIDDEN = re.compile(r"[./:\x00-\x1f]")
_PLOT_MODES = {
    "line": DataTable.PlotMode.Line,
    "histogram": DataTable.PlotMode.Histogram,
    "bars": DataTable.PlotMode.BarChart,
    "scatter": DataTable.PlotMode.Scatter,
    "none": DataTable.PlotMode.NoPlot,
}

Color = tuple[float, float, float]


def check_suffix(suffix: str) -> None:
    if _FORBIDDEN.search(suffix) or suffix != suffix.strip() or suffix.endswith("_"):
        raise InputError(
            f"suffix is {suffix!r}, but OVITO's names cannot hold '.', '/' or ':', nor end in "
            "'_' or a space. Use letters and digits."
        )


def component_names(names: Sequence[str]) -> list[str]:
    """Names from a user's file, made distinct and fit for the components of a property."""
    cleaned = [_FORBIDDEN.sub("_", name).replace(" ", "_") for name in names]
    return [name if cleaned.count(name) == 1 else f"{name}#{k}" for k, name in enumerate(cleaned)]


class Output:
    """Writes results under a modifier's names, and replaces earlier results of the same name.

    Args:
        data: The data collection to write to.
        prefix: The first word of every attribute's name.
        suffix: Added to the name of every property, attribute and table. It may be empty.

    Example:
        >>> from ovito_localstruct import library_crystal
        >>> from ovito_localstruct.bridge import Output
        >>> data = library_crystal("fcc", repeats=1)
        >>> Output(data, "Mine", "inner").attribute("mean", 0.5)
        >>> data.attributes["Mine.inner.mean"]
        0.5
    """

    def __init__(self, data: DataCollection, prefix: str, suffix: str) -> None:
        self.data = data
        self._prefix, self._suffix = prefix, suffix
        self._identifiers: list[str] = []

    def _with_prefix(self, prefix: str) -> "Output":
        other = copy.copy(self)
        other._prefix = prefix
        return other

    def property_name(self, name: str) -> str:
        """`name` with the suffix, as a particle property has it."""
        return f"{name} {self._suffix}" if self._suffix else name

    def identifier(self, name: str) -> str:
        """`name` with the suffix, as a table's identifier has it."""
        return f"{name}-{self._suffix}" if self._suffix else name

    def attribute(self, name: str, value: float | str) -> None:
        """Write a number or a text for the whole frame."""
        parts = (self._prefix, self._suffix, name)
        plain = value.item() if isinstance(value, np.generic) else value
        key = ".".join(filter(None, parts))
        if plain is not None and self._claim(key):
            self.data.objects.append(AttributeDataObject(identifier=key, value=plain))
        else:
            self.data.attributes[key] = plain

    def _claim(self, identifier: str) -> bool:
        """True if no object has it yet; the caller then adds one.

        OVITO's own look-ups visit every object in Python, and a frame gets hundreds.
        """
        if len(self.data.objects) != len(self._identifiers):
            self._identifiers = [item.identifier for item in self.data.objects]
        if is_new := identifier not in self._identifiers:
            self._identifiers.append(identifier)
        return is_new

    def property(self, name: str, values: NDArray[Any], components: Sequence[str] = ()) -> Any:
        """Write a value for each particle. `components` names the columns of a 2D array."""
        particles, name = self.data.particles_, self.property_name(name)
        if name in particles:  # It may have another type or other components.
            del particles[name]
        return _create(particles, name, values, components)

    def typed_property(
        self, name: str, values: NDArray[Any], types: Mapping[int, tuple[str, Color]]
    ) -> None:
        """`types` gives the name and the colour of each number."""
        _add_types(self.property(name, values.astype(np.int32)), types, self.data.particles_)

    def colors(self, colors: NDArray[Any]) -> None:
        """Write `Color`, with shape (N, 3). It takes no suffix."""
        self.data.particles_.create_property("Color", data=colors)

    def table(
        self,
        identifier: str,
        title: str,
        columns: Mapping[str, ArrayLike],
        plot: Literal["line", "histogram", "bars", "scatter", "none"] = "line",
        components: Mapping[str, Sequence[str]] | None = None,
    ) -> DataTable:
        """The first column is x and the second y. `components` names those of 2D columns."""
        identifier = self.identifier(identifier)
        if not self._claim(identifier) and identifier in self.data.tables:
            self.data.objects.remove(self.data.tables[identifier])
        title, mode = self.property_name(title), _PLOT_MODES[plot]
        self.data.objects.append(
            table := DataTable(identifier=identifier, title=title, plot_mode=mode)
        )
        created = [
            _create(table, name, np.asarray(values), (components or {}).get(name, ()))
            for name, values in columns.items()
        ]
        table.x, table.y = created[:2]
        return table

    def type_counts(
        self,
        identifier: str,
        title: str,
        types: Mapping[int, tuple[str, Color]],
        values: NDArray[Any],
    ) -> list[int]:
        """A bar chart of how often each type occurs among `values`; returns the counts."""
        counts = np.bincount(values, minlength=max(types) + 1)[list(types)]
        numbers = np.array(list(types), dtype=np.int32)
        table = self.table(identifier, title, {"Structure": numbers, "Count": counts}, "bars")
        _add_types(table["Structure_"], types, table)
        return [int(count) for count in counts]


def _create(container: Any, name: str, values: NDArray[Any], components: Sequence[str]) -> Any:
    values = values.astype(np.int32) if values.dtype == np.bool_ else values
    if not components:
        return container.create_property(name, data=values)
    return container.create_property(name, data=values, components=component_names(components))


def _add_types(column: Any, types: Mapping[int, tuple[str, Color]], container: Any) -> None:
    for number, (name, color) in types.items():
        column.add_type_id(number, container, name=name).color = color
