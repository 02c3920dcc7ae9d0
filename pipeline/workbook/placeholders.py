"""Reads an importer's record of its placeholders, and raises an open item for each one that still stands.

The record has two parts. The sheet Import placeholders describes each kind once. On the equipment sheets, the column
#Placeholders marks each row with its kinds and the values that were put in, as in `machine-reactance: Xd'' = 0.2`.
A mark is in the row itself, so it follows the row when that is sorted, renamed or copied.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pipeline.messages import InputError, Log
from pipeline.workbook.files.grid import InputBook, Tab
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation.spelling import as_text, is_nothing, listing, some_of, word_key
from pipeline.workbook.schema import SHEETS
from pipeline.workbook.tables import Table

RECORD_SHEET = "Import placeholders"
RECORD_COLUMNS = ("Code", "Sheet", "Mark", "Count", "Note", "Items")
NOTES_SHEET = "Import notes"
MARK_COLUMN = "#Placeholders"
TOPIC = "stand-in"
MAX_SINGLE_ITEMS = 5  # more rows than this with one kind of placeholder make one open item together
UNIT_SLIP_CODES = ("implausible.rating-too-high", "implausible.rating-too-low", "implausible.value-for-unit")

_UNUSUAL_VALUE = f"{TOPIC}.unusual-value"
_BLANK = "blank"
_MAX_TITLE_ROWS = 100
_TOLERANCE = 1e-5  # a mark holds six digits, and a CSV file may hold a number as it was displayed
# Columns that supply a blank value in another form, beyond those that the schema declares with `instead_of`.
_OTHER_FORMS = {
    "X0": ("Zaa",),
    "X0/X1": ("X0", "Z0", "Isc1", "SLG MVA"),
    "X0/R0": ("R0", "Z0"),
    "X/R": ("R",),
    "R": ("X/R",),
    "Xd''": ("Locked rotor", "LRA", "Code letter"),
    "Locked rotor": ("Xd''",),
}


class PlaceholderEntry(NamedTuple):
    """One row of the record."""

    code: str
    sheet: str
    mark: str  # empty where no cell holds the placeholder, as when equipment was left out
    note: str
    items: str
    cell: str


@dataclass(frozen=True)
class PlaceholderRecord:
    """An importer's list of the placeholders that it put into the workbook."""

    title: str = ""  # of the tab that it was read from
    entries: list[PlaceholderEntry] = field(default_factory=list)
    from_notes: bool = False  # the workbook has only Import notes, which do not say what values were put in


class _Standing(NamedTuple):
    """A row whose placeholder has not been edited."""

    place: int  # in its table
    columns: tuple[str, ...]


def mark_text(marks: Mapping[str, Mapping[str, Any]]) -> str:
    """Write a row's cell of #Placeholders from its marks, each with the values that it watches by column."""
    return " | ".join(
        f"{mark}: " + "; ".join(f"{column} = {_written(value)}" for column, value in values.items())
        for mark, values in marks.items()
    )


def _written(value: Any) -> str:
    if isinstance(value, float | int):
        return _BLANK if math.isnan(value) else f"{value:.6g}"
    return as_text(value) if value else _BLANK


def _marks(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Parse a cell of #Placeholders into each mark and its recorded values by column."""
    for part in text.split("|"):
        mark, _, values = part.partition(":")
        pairs = (pair.partition("=") for pair in values.split(";"))
        if watched := {column.strip(): value.strip() for column, equals, value in pairs if equals}:
            yield mark.strip(), watched


def rows_by_header(tab: Tab, required: Sequence[str]) -> list[dict[str, str]] | None:
    """Read a tab's rows by header, with the first required column's cell under "". None if it lacks the headers."""
    with suppress(InputError):  # too large or damaged, so it is none of an importer's
        grid = tab.load()
        for top, cells in enumerate(grid.cells[:_MAX_TITLE_ROWS]):
            headers = [as_text(cell) for cell in cells]
            if set(required) <= set(headers):
                first = headers.index(required[0])
                return [
                    dict(zip(headers, map(as_text, grid.cells[row]), strict=True)) | {"": grid.cell(row, first)}
                    for row in range(top + 1, len(grid.rows))
                ]
    return None


def _entry(row: Mapping[str, str], mark: str) -> PlaceholderEntry:
    code = row.get("Code", "")
    code = code if code.startswith(f"{TOPIC}.") else f"{TOPIC}.imported-placeholder"
    return PlaceholderEntry(code, row.get("Sheet", ""), mark, row["Note"], row.get("Items", ""), row[""])


def read_record(book: InputBook) -> tuple[PlaceholderRecord, InputBook]:
    """Return the record, and the book without its sheet. A user's own sheet of that name stays in the book."""
    titled = {word_key(tab.title): tab for tab in book.tabs}
    tab = titled.get(word_key(RECORD_SHEET))
    rows = rows_by_header(tab, ("Note", "Code", "Mark")) if tab else None
    if tab and rows is not None:
        entries = [_entry(row, row["Mark"]) for row in rows if row["Note"] or row["Code"]]
        return PlaceholderRecord(tab.title, entries), replace(
            book, tabs=[each for each in book.tabs if each is not tab]
        )
    if (tab := titled.get(word_key(NOTES_SHEET))) and (rows := rows_by_header(tab, ("Kind", "Note"))):
        entries = [_entry(row, "") for row in rows if row["Kind"].casefold() == "placeholder"]
        return PlaceholderRecord(tab.title, entries, from_notes=True), book
    return PlaceholderRecord(), book


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return float(text.rstrip("% ").replace(",", "."))
    return None


def _is_unchanged(cell: Any, recorded: str) -> bool:
    text = as_text(cell)
    if not text or is_nothing(text):
        return recorded == _BLANK
    now, then = _number(text), _number(recorded)
    if now is None or then is None:
        return text.casefold() == recorded.casefold()
    return math.isclose(now, then, rel_tol=_TOLERANCE)


class _MarkedSheet:
    """An equipment sheet, for comparing its cells with their marks."""

    def __init__(self, layout: Layout, table: Table) -> None:
        self.layout, self.table = layout, table
        self.places = {header.column.name: at for at, header in layout.heading.headers.items()}
        labels = [label.casefold() for label in layout.heading.labels]
        self.mark_place = labels.index(MARK_COLUMN.casefold()) if MARK_COLUMN.casefold() in labels else None
        self.forms: dict[str, list[str]] = defaultdict(list, {key: [*each] for key, each in _OTHER_FORMS.items()})
        for column in SHEETS[table.sheet].columns:
            if column.instead_of:
                self.forms[column.instead_of[0]].append(column.name)

    def standing(self) -> dict[str, list[_Standing]]:
        """Find, for each mark, the rows where none of the cells that it watches has been edited."""
        found = defaultdict(list)
        in_table = {row: place for place, row in enumerate(self.table.rows.tolist())}
        for cells, row in zip(self.layout.body, self.layout.rows.tolist(), strict=True):
            for mark, values in _marks(as_text(cells[self.mark_place])) if row in in_table else ():
                if not any(self._is_edited(cells, in_table[row], *each) for each in values.items()):
                    found[mark].append(_Standing(in_table[row], tuple(values)))
        return found

    def _is_edited(self, cells: Any, place: int, column: str, recorded: str) -> bool:
        def cell(name: str) -> Any:
            return cells[self.places[name]] if name in self.places else ""

        if not _is_unchanged(cell(column), recorded):
            return True
        if recorded != _BLANK:
            return False
        if cell("Type") != "" and column in self.table and self.table.given(column)[place]:
            return True
        return not all(_is_unchanged(cell(other), _BLANK) for other in self.forms[column])


def _report_marked(table: Table, rows: Sequence[_Standing], entry: PlaceholderEntry, log: Log) -> None:
    """Raise an open item for each row that still holds this placeholder, or one for them all if they are many."""
    columns, names = rows[0].columns, table.names
    remedy = (
        f"To settle this, enter the true {listing(columns)}. If the imported value is right, clear the row's mark "
        f"under {MARK_COLUMN}, or give the reason on Accepted."
    )
    if len(rows) <= MAX_SINGLE_ITEMS:
        for row in rows:
            cell = table.cell(row.columns[0], row.place)
            log.add("warning", table.title, cell, f"{entry.note} {remedy}", names[row.place], code=entry.code)
        return
    cells = ":".join(table.cell(columns[0], row.place) for row in (rows[0], rows[-1]))
    listed = some_of([names[row.place] for row in rows], MAX_SINGLE_ITEMS)
    text = f"{len(rows):,} rows still hold an imported placeholder: {listed}. {entry.note} {remedy}"
    log.add("warning", table.title, cells, text, code=entry.code)


def _report_unmarked(record: PlaceholderRecord, log: Log) -> None:
    """Raise an open item for each entry that no cell holds, such as equipment that the import left out."""
    remedy = "No cell holds this. Make up for it, or judge that it does not matter, and give the reason on Accepted."
    if record.from_notes:
        remedy = (
            "The workbook does not record whether this placeholder has been replaced. When it has, change Kind in "
            "this row to 'replaced'; or give the reason on Accepted."
        )
    by_code = defaultdict(list)
    for entry in record.entries:
        if not entry.mark:
            by_code[entry.code].append(entry)
    for code, entries in by_code.items():
        # Import notes with no codes share one, though each row is of another kind.
        if len(entries) > MAX_SINGLE_ITEMS and not record.from_notes:
            first = entries[0]
            text = f"{len(entries):,} rows have this code. The first is of {first.items}: {first.note} {remedy}"
            log.add("warning", record.title, f"{first.cell}:{entries[-1].cell}", text, code=code)
        else:
            for entry in entries:
                log.add("warning", record.title, entry.cell, f"{entry.note} {remedy}", entry.items, code=code)


def _report_lost_marks(record: PlaceholderRecord, table: Table, log: Log) -> None:
    """Raise an open item for each kind of placeholder on a sheet whose column of marks has been deleted."""
    for entry in record.entries:
        if entry.mark and entry.sheet == table.sheet:
            text = (
                f"{entry.note} This sheet has lost its column {MARK_COLUMN}, so edits cannot be seen. When the true "
                f"values are in, delete the row of {entry.mark} on {record.title}; or give the reason on Accepted."
            )
            log.add("warning", table.title, "", text, code=entry.code)


def report_placeholders(
    record: PlaceholderRecord, layouts: Mapping[str, Layout], tables: Mapping[str, Table], log: Log, in_scenario: bool
) -> None:
    """Raise an open item for each placeholder that has not been edited, and for what the import left out.

    Where the import has explained an unusual value, its item replaces the one that asks if the unit was mistyped.
    """
    items = Log()
    explained: set[tuple[str, str]] = set()
    described = {entry.mark: entry for entry in record.entries}
    undescribed = _entry({"Note": "An importer put this value in, for want of the true one.", "": ""}, "")
    for name, layout in layouts.items():
        sheet, table = _MarkedSheet(layout, tables[name]), tables[name]
        if sheet.mark_place is not None:
            for mark, rows in sheet.standing().items():
                entry = described.get(mark, undescribed)
                _report_marked(table, rows, entry, items)
                if entry.code == _UNUSUAL_VALUE:
                    explained.update((table.title, table.cell(row.columns[0], row.place)) for row in rows)
        elif len(table):
            _report_lost_marks(record, table, items)
    _report_unmarked(record, items)
    if not in_scenario:  # a scenario's value does not replace the placeholder in the cell
        log.extend(items)
    log.withdraw([each for each in log if each.code in UNIT_SLIP_CODES and (each.sheet, each.cell) in explained])
