"""Formats tables as text a block of rows at a time, for the CSV files and the worksheets alike.

One `%` over a whole block formats its numbers in C, and each distinct text is encoded only once.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

NUMBER = b"%.9g"
CELLS_PER_BLOCK = 50_000


@dataclass(frozen=True)
class Field:
    """A column ready for a row template: `values` fill `template`, or index `choices`, which fill it."""

    template: bytes
    values: NDArray[Any]
    choices: NDArray[np.object_] | None = None


def is_number(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu"


def numbers(column: pd.Series) -> NDArray[np.float64]:
    return column.to_numpy(dtype=float, na_value=np.nan)


def distinct(column: pd.Series) -> tuple[NDArray[np.integer], list[Any]]:
    """Return each row's index into a column's distinct values, and those values.

    A blank has the index -1, which finds the "" at the end.
    """
    codes, values = pd.factorize(column)
    return codes, [_plain(value) for value in values.tolist()] + [""]


def _plain(value: Any) -> str | float:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return float(value) + 0.0 if isinstance(value, int | float | np.integer | np.floating) else str(value)


def text_field(column: pd.Series, encode: Callable[[Any], bytes]) -> Field:
    codes, values = distinct(column)
    return Field(b"%s", codes, np.array([encode(value) for value in values], dtype=object))


def blocks(fields: Sequence[Field], template: bytes) -> Iterator[bytes]:
    """Yield the formatted rows in blocks. `template` is one row, with the fields' templates in it."""
    length = len(fields[0].values) if fields else 0
    step = max(1, CELLS_PER_BLOCK // max(1, len(fields)))
    for start in range(0, length, step):
        cells = np.empty((min(step, length - start), len(fields)), dtype=object)
        for index, field in enumerate(fields):
            values = field.values[start : start + step]
            # Adding zero turns -0 into 0.
            cells[:, index] = values + 0 if field.choices is None else field.choices[values]
        yield (template * len(cells)) % tuple(cells.ravel().tolist())


def looks_like_formula(text: str) -> bool:
    """Return whether Excel would calculate this text on reading it from a CSV file, or on editing its cell."""
    if text.startswith(("\t", "\r")):
        return True
    text = text.lstrip()
    is_signed_number = text.startswith(("+", "-")) and not text[1:].strip("0123456789.")
    return text.startswith(("=", "+", "-", "@")) and not is_signed_number
