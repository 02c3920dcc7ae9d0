"""Where a frame's columns go on a sheet of the equipment workbook, and how its values are typed there."""

import cmath
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pipeline.workbook.schema import Column, Sheet
from pipeline.workbook.sheets.declarations import NOT_NEGATIVE, NUMERIC

# Where a name holds its unit, another unit makes another name.
OTHER_UNITS = {"kVA": "MVA", "VA": "MVA", "GVA": "MVA", "V": "kV"}
LAST_COLUMNS = ("In service", "Notes")
PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?")

Value = str | float | date | None


@dataclass(frozen=True)
class SheetColumn:
    """One column of a sheet that is to be written: its declaration, the header that it shows, and its values."""

    column: Column
    header: str
    values: list[Value] = field(default_factory=list)

    @property
    def own_unit(self) -> bool:
        """Whether the header has the column's declared unit, and not another."""
        return self.header in (self.column.header, self.column.name)

    @property
    def grouped(self) -> bool:
        """Whether the column is rare and empty, and so is folded away."""
        return self.column.rare and all(value is None for value in self.values)


def slots(sheet: Sheet, frame: pd.DataFrame | None, fitted: bool = False) -> list[SheetColumn]:
    """Order a sheet's columns: the required ones, the usual ones, the rare empty ones, then In service and Notes.

    `fitted` keeps to the frame's own columns, in its order.
    """
    given = {} if frame is None else {str(label): values.tolist() for label, values in frame.items()}
    if fitted:
        return [
            replace(slot, column=replace(slot.column, rare=False)) for slot in labelled(sheet.columns, given.items())
        ]
    found = [slot for slot in matched(sheet.columns, given.items()) if slot.values or not slot.column.instead_of]
    return sorted(found, key=lambda slot: _rank(slot, sheet))


def _rank(slot: SheetColumn, sheet: Sheet) -> int:
    if slot.column.required or slot.column in sheet.columns[:1]:
        return 0
    if slot.column.name in LAST_COLUMNS:
        return 3
    return 2 if slot.grouped else 1


def labelled(columns: Iterable[Column], given: Iterable[tuple[str, list[Any]]]) -> list[SheetColumn]:
    """Return a slot for each label given, in their order, with the column that the label names."""
    by_name = {column.name: column for column in columns}
    known = {name.casefold(): _inverse(column, name) for column in by_name.values() for name in column.inverses}
    known |= {alias.casefold(): column for column in by_name.values() for alias in column.aliases}
    known |= {name.casefold(): column for name, column in by_name.items()}
    found = []
    for label, values in given:
        header = label.removesuffix("*").strip()
        name = re.sub(r"\s*\[.*\]$", "", header)
        in_own_unit = " ".join(OTHER_UNITS.get(word, word) for word in name.split())
        column = known.get(name.casefold()) or known.get(in_own_unit.casefold()) or Column(header, "text", "")
        header = column.header if header == column.name else header
        found.append(SheetColumn(column, header, [typed(value, column) for value in values]))
    return found


def _inverse(column: Column, name: str) -> Column:
    return Column(name, "number", f"The reciprocal of {column.name}.", limits=NOT_NEGATIVE)


def matched(columns: Iterable[Column], given: Iterable[tuple[str, list[Any]]]) -> list[SheetColumn]:
    """Return a slot for every column, with the values labelled for it, and then one for each other label."""
    by_name = {column.name: column for column in columns}
    found = labelled(by_name.values(), given)
    placed = {name: [slot for slot in found if slot.column is column] for name, column in by_name.items()}
    extra = [slot for slot in found if slot.column is not by_name.get(slot.column.name)]
    return [
        slot for name, column in by_name.items() for slot in placed[name] or [SheetColumn(column, column.header)]
    ] + extra


def typed(value: Any, column: Column) -> Value:
    """Return a value as an engineer would type it in this column."""
    if isinstance(value, str):
        is_number = column.kind in NUMERIC and PLAIN_NUMBER.fullmatch(value)
        return float(value) if is_number else value or None
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | int | complex | np.number):
        return _typed_number(complex(value), column)
    if pd.isna(value) is True:
        return None
    return value if isinstance(value, date) else str(value)


def _typed_number(value: complex, column: Column) -> Value:
    if cmath.isinf(value):
        return column.endless or "infinite"
    if cmath.isnan(value):
        return None
    if value.imag:
        return f"{value.real:.15g}{'-' if value.imag < 0 else '+'}j{abs(value.imag):.15g}"
    return f"{value.real:.15g}" if column.kind in ("name", "reference") else value.real + 0.0
