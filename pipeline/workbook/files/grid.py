"""Holds a sheet's cells as they were typed, whatever kind of file they came from."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import InputError
from pipeline.workbook.aliases.rows import Alias

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_ROWS = 1_000_000  # filled rows of one sheet
MAX_CELLS = 30_000_000  # filled rows times filled columns of one sheet

NO_STORED_VALUE = "holds a formula with no stored value. Open the workbook in Excel, let it calculate and save it"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))

Place = tuple[int, int]  # worksheet row and column, from 1
Span = tuple[Place, Place]  # first and last cell of a merged range


@dataclass(frozen=True)
class FormattedNumber:
    """A number whose format puts a unit after it: 0.0575 shown as 5.75%, or 480 shown as 480 V."""

    stored: float
    unit: str
    scale: float = 1.0

    def __str__(self) -> str:
        return f"{self.stored * self.scale:.12g} {self.unit}"


@dataclass(frozen=True)
class UnusableCell:
    """A cell that has no usable value, and must not pass for a blank."""

    reason: str  # completes the sentence "This cell ..."

    @classmethod
    def error(cls, code: str) -> "UnusableCell":
        return cls(f"holds the error {code}. Mend the formula or type the value")


@dataclass
class Grid:
    """The cells of one worksheet, as typed.

    Only the rows and columns that hold something are kept, so a stray cell far away costs nothing. `rows` and `columns`
    give the worksheet's number for each row and column of `cells`.
    """

    title: str
    cells: NDArray[np.object_]  # "" where blank; text is stripped
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    merged: Sequence[Span] = ()
    hidden_rows: Sequence[int] = ()
    struck: Sequence[Place] = ()  # cells in strikethrough
    text_only: bool = False  # a CSV file, where one program wrote every number
    field_counts: Mapping[int, int] = field(default_factory=dict)  # of each row of a CSV file
    separator: str = ""  # of a CSV file
    aliases: tuple[Alias, ...] = ()  # the rows of Aliases for this sheet; of two for one word, the first counts

    @classmethod
    def dense(
        cls,
        title: str,
        cells: Any,
        corner: Place = (1, 1),
        rows: Any = None,
        columns: Any = None,
        **more: Any,
    ) -> "Grid":
        """Build a grid from rows of equal length that start at `corner`, or lie at the given `rows` and `columns`."""
        array = np.array(cells, dtype=object) if len(cells) else np.empty((0, 0), dtype=object)
        for column in array.T:
            if str in set(map(type, column)):
                column[:] = [_strip(cell) if type(cell) is str else cell for cell in column]
        filled = array != ""
        in_rows, in_columns = filled.any(axis=1), filled.any(axis=0)
        check_size(title, int(in_rows.sum()), int(in_columns.sum()))
        rows = np.arange(array.shape[0]) + corner[0] if rows is None else np.array(rows, dtype=np.int64)
        columns = np.arange(array.shape[1]) + corner[1] if columns is None else np.array(columns, dtype=np.int64)
        return cls(title, array[in_rows][:, in_columns], rows[in_rows], columns[in_columns], **more)

    @classmethod
    def sparse(cls, title: str, cells: Mapping[Place, Any], **more: Any) -> "Grid":
        """Build a grid from cells keyed by their worksheet row and column."""
        rows, row_index = np.unique([row for row, _ in cells], return_inverse=True)
        columns, column_index = np.unique([column for _, column in cells], return_inverse=True)
        check_size(title, len(rows), len(columns))
        array = np.full((len(rows), len(columns)), "", dtype=object)
        array[row_index, column_index] = np.fromiter(cells.values(), dtype=object, count=len(cells))
        return cls.dense(title, array, rows=rows, columns=columns, **more)

    def letter(self, column: int) -> str:
        return column_letter(int(self.columns[column]))

    def cell(self, row: int, column: int) -> str:
        """Return the worksheet address, such as B7, of `cells[row, column]`."""
        return f"{self.letter(column)}{self.rows[row]}"

    def spans(self) -> list[tuple[range, range]]:
        """List the rows and columns of `cells` that each merged range covers, if its first cell is filled."""
        found = []
        for (top, left), (bottom, right) in self.merged:
            rows = range(*np.searchsorted(self.rows, [top, bottom + 1]))
            columns = range(*np.searchsorted(self.columns, [left, right + 1]))
            if rows and columns and (self.rows[rows[0]], self.columns[columns[0]]) == (top, left):
                found.append((rows, columns))
        return found


@dataclass(frozen=True)
class Tab:
    """A worksheet or CSV file of the input, which is loaded only if it is needed."""

    title: str
    load: Callable[[], Grid]
    hidden: bool = False
    means: str = ""  # the sheet that it is, where Aliases or a file's name says so

    @property
    def name(self) -> str:
        """The name by which the reader knows it. Messages use its title."""
        return self.means or self.title


class FileWarning(str):
    """A warning about a whole file, with the code of its message."""

    code: str

    def __new__(cls, text: str, code: str = "file.warning") -> "FileWarning":
        warning = super().__new__(cls, text)
        warning.code = code
        return warning


@dataclass(frozen=True)
class InputBook:
    """An opened workbook or folder of CSV files: its tabs, its properties and any warnings about the file."""

    tabs: Sequence[Tab]
    properties: Mapping[str, str] = field(default_factory=dict)  # the custom document properties
    warnings: Sequence[FileWarning] = ()
    side_tabs: Sequence[Tab] = ()  # files such as NAME.aliases.csv, which are no part of a copy of the workbook


def _strip(text: str) -> str:
    return text.strip() if text.isascii() else text.translate(_INVISIBLE).strip().strip("\u200c\u200d ")


def check_size(title: str, rows: int, columns: int) -> None:
    """Raise InputError if a sheet has more rows or cells than can be read."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError.about_file(
            f"Sheet '{title}' is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
            "Delete what is not equipment data.",
            code="file.too-large",
        )


def column_letter(number: int) -> str:
    """Return the letters of a worksheet column: A for 1, AA for 27."""
    letters = ""
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(65 + last) + letters
    return letters


@cache
def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(General|E[+-]|.)', re.IGNORECASE | re.DOTALL)


@cache
def format_unit(code: str) -> tuple[str, float] | None:
    """Return the text that a number format shows after the digits, and the factor by which it scales them.

    Return None if it shows no such text. A bare % multiplies by 100. One in quotes or after a backslash is only text.
    """
    suffix, scale, commas = "", 1.0, 0
    for quoted, escaped, plain in _FORMAT_PART.findall(code):
        if plain == ";":
            break
        if plain.lower() in ("0", "#", "?", "general"):
            suffix, commas = "", 0
        elif plain == "%":
            scale *= 100
        elif plain == ",":
            commas += 1  # after the last digit, each shows thousands
        elif plain.isascii() and plain.isalpha() and plain.lower() in "ymdhs":
            return None
        else:
            suffix += quoted or escaped or plain.strip(".@")
    if scale != 1:
        return "%", scale
    return (suffix.strip(), 1000.0**-commas) if suffix.strip() else None
