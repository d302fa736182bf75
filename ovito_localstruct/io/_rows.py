"""Columns as lines of text, spelt by a kernel so that other threads can run meanwhile."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..core.compiling import bare_kernel, inline, unsigned, widened

MOST_DIGITS = 15
"""A number that was read with at most so many digits is written as it was read."""
_CELLS_A_BLOCK = 1 << 21  # Few, large steps: each may have to wait for the interpreter's lock.
_LONGEST_NUMBER = 24
_LEAST_POWER = -324
_POWERS = np.array([float(f"1e{power}") for power in range(_LEAST_POWER, 310)])
_WHOLE_POWERS = 10 ** np.arange(19, dtype=np.uint64)
_WHOLE, _LABEL = 0, -1  # Any other kind of column is real, and gives its number of digits.
_SEPARATOR, _LINE_END, _NAN, _INFINITY = range(4)  # The first labels.


class Column(Protocol):
    """An array of one dimension, or something that reads slices of one."""

    @property
    def dtype(self) -> np.dtype[Any]: ...
    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> NDArray[Any]: ...


class Field(NamedTuple):
    values: Column
    label: Callable[[Any], str] | None = None
    """The text for a value, in a column of few distinct ones."""
    digits: int = MOST_DIGITS
    """How many significant digits a real number keeps."""


def text_rows(fields: Sequence[Field], separator: str, line_end: str) -> Iterator[memoryview]:
    """Blocks of lines in UTF-8. The next block overwrites the one before."""
    count = len(fields[0].values) if fields else 0
    step = max(_CELLS_A_BLOCK // max(len(fields), 1), 1)
    kinds = np.array([_kind(field) for field in fields], dtype=np.int64)
    text = np.empty(0, dtype=np.uint8)
    for start in range(0, count, step):
        cells = np.empty((len(fields), min(step, count - start)), dtype=np.int64)
        labels, width = [separator.encode(), line_end.encode(), b"nan", b"inf", b"-inf"], 0
        for row, field, kind in zip(cells, fields, kinds, strict=True):
            values, longest = field.values[start : start + step], _LONGEST_NUMBER
            if field.label:
                distinct, places = np.unique(values, return_inverse=True)
                row[:] = places + len(labels)
                labels += [field.label(v).encode(errors="replace") for v in distinct.tolist()]
                longest = max(map(len, labels[-len(distinct) :]))
            else:
                (row if kind == _WHOLE else row.view(np.float64))[:] = values
            width += longest + len(separator + line_end)
        if len(text) < width * cells.shape[1]:
            text = np.empty(width * cells.shape[1], dtype=np.uint8)
        letters = np.frombuffer(b"".join(labels), dtype=np.uint8)
        starts = np.cumsum([0, *map(len, labels)], dtype=np.int64)
        size = _spell(cells, cells.view(np.float64), kinds, letters, starts, text)
        yield text.data[:size]


def _kind(field: Field) -> int:
    if field.label:
        return _LABEL
    return field.digits if field.values.dtype.kind == "f" else _WHOLE


@bare_kernel
def _spell(
    cells: NDArray[np.int64],
    reals: NDArray[np.float64],
    kinds: NDArray[np.int64],
    letters: NDArray[np.uint8],
    starts: NDArray[np.int64],
    text: NDArray[np.uint8],
) -> int:
    """`reals` is a view of `cells`. Returns the text's length."""
    end = 0
    for row in range(cells.shape[1]):
        for column in range(len(kinds)):
            kind, cell, real = kinds[column], cells[column, row], reals[column, row]
            label = cell if kind == _LABEL else -1
            if kind > _WHOLE and not abs(real) < np.inf:
                label = _INFINITY + (real < 0) if real == real else _NAN
            if label < 0:
                text[end] = ord("-")
                end += cell < 0  # A real number has its sign in the same bit.
                number, decimals, exponent = abs(cell), 0, 0
                if kind != _WHOLE:
                    number, decimals, exponent = _rounded(abs(real), cell >> 52 & 0x7FF, kind)
                end = _put_digits(text, end, number, decimals)
                if exponent:
                    text[end], text[end + 1] = ord("e"), ord("-") if exponent < 0 else ord("+")
                    end = _put_digits(text, end + 2, abs(exponent), widened(0))
            for word in (label, _LINE_END if column == len(kinds) - 1 else _SEPARATOR):
                if word >= 0:
                    for place in range(starts[word], starts[word + 1]):
                        text[end] = letters[place]
                        end += 1
    return end


@inline
def _rounded(size: float, binary_exponent: int, digits: int) -> tuple[int, int, int]:
    """The digits without zeros at their end, how many follow the point, and the power of ten."""
    if size == 0:
        return 0, 1, 0
    exponent = ((binary_exponent - 1023) * 78913 >> 18) + 1  # log10(2) is 78913 / 2^18.
    while size < _POWERS[exponent - _LEAST_POWER]:
        exponent -= 1
    shift = digits - 1 - exponent
    if shift > 300:
        size = size * 1e100 * _POWERS[shift - 100 - _LEAST_POWER]
    elif shift >= 0:
        size *= _POWERS[shift - _LEAST_POWER]
    else:
        size /= _POWERS[-shift - _LEAST_POWER]
    number, decimals = int(size + 0.5), digits - 1
    if exponent >= -4 and shift > 0:
        decimals, exponent = shift, 0
    while decimals > 1 and unsigned(number) % unsigned(10) == 0:
        number, decimals = widened(unsigned(number) // unsigned(10)), decimals - 1
    return number, decimals, exponent


@inline
def _put_digits(text: NDArray[np.uint8], start: int, number: int, decimals: int) -> int:
    """Returns where they end."""
    rest, length = unsigned(number), decimals + 1
    while length < 19 and rest >= _WHOLE_POWERS[length]:
        length += 1
    end = start + length + (decimals > 0)
    place = end
    for digit in range(length):
        place -= 1
        if digit == decimals and decimals > 0:
            text[unsigned(place)] = ord(".")
            place -= 1
        text[unsigned(place)] = rest % unsigned(10) + unsigned(ord("0"))
        rest //= unsigned(10)
    return end
