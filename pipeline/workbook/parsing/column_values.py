"""Holds a column's values while they are parsed, and walks over its filled cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import LEVELS, Level
from pipeline.workbook.files.grid import UnusableCell
from pipeline.workbook.notation import nameplate, units
from pipeline.workbook.notation.numerals import CellError
from pipeline.workbook.notation.spelling import is_error_text, quoted
from pipeline.workbook.sheets.declarations import NUMERIC, Column
from pipeline.workbook.tables import Entered


class Problem(NamedTuple):
    """A message about one cell of a column, kept until the sheet can say where the cell is."""

    position: int
    level: Level
    text: str
    code: str


class CodedCellError(CellError):
    """A refusal of a cell that has a code more specific than `cell.unreadable`."""

    def __init__(self, text: str, code: str) -> None:
        super().__init__(text)
        self.code = code


@dataclass
class ParsedColumn:
    """One column as parsed: its values, how each was typed, and the problems found. Each array has one entry a row."""

    values: NDArray[Any]
    given: NDArray[np.bool_]  # the cell holds something, readable or not
    basis: NDArray[np.str_] | None = None
    problems: list[Problem] = field(default_factory=list)
    entered: Entered | None = None
    unit_from: NDArray[np.object_] | None = None  # of each number: "cell", "header" or "default"
    says_open: NDArray[np.bool_] | None = None  # of a yes/no column: the no was typed as `open`
    cells: NDArray[Any] | None = None  # as typed
    other: NDArray[np.float64] | None = None  # what was typed in the column's `also_in`, in amperes, VA or watts
    filled: NDArray[np.bool_] | None = None  # the value was worked out from another form of it
    workings: dict[int, str] = field(default_factory=dict)
    unreadable: dict[int, str] = field(default_factory=dict)  # errors held until the value proves to be needed

    @property
    def errors(self) -> dict[int, str]:
        """Why each refused cell was refused, by its position."""
        return {problem.position: problem.text for problem in self.problems if problem.level == "error"}

    def problems_by_kind(self) -> list[tuple[Level, str, dict[int, str]]]:
        """Group the problems by level and code, errors first. Each group has its texts by position."""
        groups: dict[tuple[Level, str], dict[int, str]] = {}
        for problem in sorted(self.problems, key=lambda problem: LEVELS.index(problem.level)):
            groups.setdefault((problem.level, problem.code), {})[problem.position] = problem.text
        return [(level, code, texts) for (level, code), texts in groups.items()]


@cache
def _one(value: object, dtype: type | str) -> NDArray[Any]:
    return np.array([value], dtype)


def repeated(value: object, length: int, dtype: type | str = object) -> NDArray[Any]:
    """Return an array of `length` copies of `value`."""
    return _one(value, dtype).repeat(length)  # np.full is slower, and would make a string for each row


def blank(column: Column, length: int) -> ParsedColumn:
    """Return a column of `length` blank cells."""
    given = np.zeros(length, dtype=bool)
    if column.kind in NUMERIC:
        values = repeated(np.nan, length, complex if column.kind == "complex" else float)
        basis = repeated(default_basis, length, "U6") if (default_basis := units.own_unit(column).basis) else None
        return ParsedColumn(values, given, basis, unit_from=repeated("default", length))
    if column.kind == "yes/no":
        return ParsedColumn(repeated(column.value, length, bool), given, says_open=given.copy())
    return ParsedColumn(repeated("", length), given)


def each_filled(
    column: Column, cells: NDArray[Any], parsed: ParsedColumn, read: Callable[[Any], Any]
) -> list[tuple[int, Any]]:
    """Return the position of each filled cell and what `read` makes of it. Refusals go to `parsed.problems`."""
    known: dict[Any, Any] = {}
    found = []
    for position in np.flatnonzero(cells != "").tolist():
        cell = cells[position]
        key = type(cell), cell  # True is not 1
        if key not in known:
            try:
                _refuse_unusable(column, cell)
                known[key] = read(cell)
            except CellError as error:
                known[key] = error
        if isinstance(known[key], CellError):
            parsed.given[position] = True
            level: Level = "warning" if column.name == "Notes" else "error"
            code = getattr(known[key], "code", "cell.unreadable")
            parsed.problems.append(Problem(position, level, str(known[key]), code))
        else:
            found.append((position, known[key]))
    return found


def _refuse_unusable(column: Column, cell: Any) -> None:
    """Raise CellError for an Excel error, a formula with no value, or a date where none belongs."""
    if type(cell) is str and is_error_text(cell):
        cell = UnusableCell.error(cell)
    if isinstance(cell, UnusableCell):
        raise CodedCellError(f"{column.name} {cell.reason}.", "cell.no-value")
    if isinstance(cell, date | time | timedelta) and column.kind not in ("text", "date"):
        if isinstance(cell, date) and nameplate.stages_from_date(cell, column, units.own_unit(column)):
            return
        typed, format = ("1.5", "General") if column.kind in NUMERIC else ("2-4", "Text")
        raise CodedCellError(
            f"{column.name} holds a date or time, {quoted(cell)}; Excel makes those of entries such as {typed}. "
            f"Format the cell as {format} and type it again.",
            "cell.date",
        )
