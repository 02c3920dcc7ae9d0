"""Reads the named fields of one record of a file, and keeps track of what is missing from it or in doubt."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar

import pandas as pd

from pipeline.importers.book import ImportedWorkbook
from pipeline.importers.files import is_usable
from pipeline.importers.notes import Placeholder


class CannotModel(Exception):
    """One record cannot become a row. The argument says why, as a clause that follows "because"."""


class NamedFields:
    """A record whose values are looked up by name: a row of a table, or an object with attributes.

    A subclass supplies `cells` and `gaps`. Reading a value that cannot be used adds to `gaps`.
    """

    # For a field of the file, the workbook's columns whose editing settles a gap in it.
    workbook_columns: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    cells: dict[str, Any]
    gaps: dict[str, tuple[Placeholder, str]]  # by the field that each is about, or by the code of the finding

    def lacks(self, column: str, text: str) -> None:
        """Note that a field has no usable value. This replaces any earlier note on that field."""
        self.gaps[column] = Placeholder("missing-value", *self.workbook_columns.get(column, ())), text

    def doubt(self, finding: str, text: str, *columns: str) -> None:
        """Note any other placeholder, with the workbook's columns that hold it."""
        self.gaps[finding] = Placeholder(finding, *columns), text

    def get(self, column: str) -> Any:
        value = self.cells.get(column)
        return None if value is pd.NA or (isinstance(value, float) and math.isnan(value)) else value

    def text(self, column: str) -> str:
        return "" if (value := self.get(column)) is None else str(value).strip()

    def optional(self, column: str, least: float = -math.inf, most: float = math.inf) -> float | None:
        """Return a number from `least` to `most`, or None. A value that cannot be used is noted."""
        if (value := self.get(column)) is None:
            return None
        try:
            number = float(value)
        except (OverflowError, TypeError, ValueError):
            number = math.nan
        if not is_usable(number) or not least <= number <= most:
            self.lacks(column, f"Its {column} is no realistic number, so it is not read.")
            return None
        return number

    def impedance(self, r: str, x: str) -> complex:
        """Return the complex number that two fields make. A part that is missing is 0."""
        return complex(self.optional(r) or 0, self.optional(x) or 0)

    def number(self, column: str, instead: float | None = None) -> float:
        """Return a required number. If it is missing, `instead` is a placeholder; without one that is an error."""
        value = self.optional(column)
        return self._stand_in(column, instead, "a number") if value is None else value

    def positive(self, column: str, instead: float | None = None) -> float:
        value = self.optional(column)
        return self._stand_in(column, instead, "a number above 0") if value is None or value <= 0 else value

    def positive_or_blank(self, column: str, most: float = math.inf) -> float | None:
        """Return a number above 0, or else None with a note that the workbook's default stands in."""
        if not (value := self.optional(column, 0, most)):
            self.lacks(column, f"The file has no usable {column}, so it is left to default.")
        return value or None

    def _stand_in(self, column: str, instead: float | None, wanted: str) -> float:
        if instead is None:
            raise self._missing(column, wanted)
        self.lacks(column, f"The file has no usable {column}; {instead:g} stands in.")
        return instead

    def _missing(self, column: str, wanted: str) -> Exception:
        return CannotModel(f"its {column} is missing or is not {wanted}")

    def note_gaps(self, book: ImportedWorkbook, sheet: str, name: str) -> None:
        for kind, text in self.gaps.values():
            book.note(kind, sheet, name, text)


@contextmanager
def entering(book: ImportedWorkbook, record: NamedFields, sheet: str, wanted: str) -> Iterator[str]:
    """Yield a record's name in the workbook, and afterwards note its gaps, or that it could not be modelled."""
    name = book.name(wanted)
    try:
        yield name
    except CannotModel as reason:
        record.gaps.clear()
        record.doubt("element-left-out", f"It has no row, because {reason}. Enter it by hand.")
    record.note_gaps(book, sheet, name)


def columns_by_field(fields_by_column: Mapping[str, str]) -> dict[str, tuple[str, ...]]:
    """Invert a table that lists, for each column of the workbook, the file's fields that end up in it."""
    found: dict[str, tuple[str, ...]] = {}
    for column, fields in fields_by_column.items():
        for field in fields.split():
            found[field] = (*found.get(field, ()), column)
    return found
