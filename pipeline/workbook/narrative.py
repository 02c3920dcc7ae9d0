"""Reads the engineer's own words for the report, from the sheets Report text and Revisions."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.messages import InputError, Log
from pipeline.workbook.files.grid import Grid, InputBook, UnusableCell
from pipeline.workbook.notation.spelling import as_text, listing, quoted, word_key
from pipeline.workbook.sheets.declarations import Sheet
from pipeline.workbook.sheets.documents import REPORT_TEXT, REVISIONS

_MAX_HEADER_ROW = 10  # filled rows


@dataclass(frozen=True)
class Narrative:
    """The engineer's own sections of the report, and its revision history."""

    sections: dict[str, list[str]] = field(default_factory=dict)  # each heading's cells, with their line breaks
    revisions: list[dict[str, str]] = field(default_factory=list)  # by column; only the columns that the sheet has
    tabs: list[tuple[str, Sheet, int]] = field(default_factory=list)  # each one's title, kind and count of rows

    @property
    def texts(self) -> list[str]:
        cells = (cell for row in self.revisions for cell in row.values())
        return [*self.sections, *(text for texts in self.sections.values() for text in texts), *cells]


def _text_with_breaks(cell: Any) -> str:
    return "\n".join(map(as_text, cell.replace("_x000D_", "").splitlines())) if type(cell) is str else as_text(cell)


def _header(grid: Grid, sheet: Sheet) -> tuple[int, dict[int, str]] | None:
    """Find the header's row, and the name of each column that is read, by its place."""
    known = {word_key(word): column.name for column in sheet.columns for word in (column.name, *column.aliases)}
    aliases = (alias for alias in reversed(grid.aliases) if not alias.text and word_key(alias.means) in known)
    known |= {word_key(alias.header): known[word_key(alias.means)] for alias in aliases}
    for row, cells in enumerate(grid.cells[:_MAX_HEADER_ROW]):
        places: dict[int, str] = {}
        for at, cell in enumerate(cells):
            if (name := known.get(word_key(as_text(cell)))) and name not in places.values():
                places[at] = name
        if all(column.name in places.values() for column in sheet.columns if column.required):
            return row, places
    return None


def _rows(grid: Grid, top: int, places: dict[int, str], log: Log) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield the address of each row's first cell and its texts, and report what will not be printed."""
    for at in range(len(grid.columns)):
        label = as_text(grid.cells[top, at])
        if at not in places and not label.startswith("#") and (grid.cells[top + 1 :, at] != "").any():
            text = f"This column is not printed in the report, which takes {listing(places.values(), 'and')}."
            log.add("assumption", grid.title, grid.cell(top, at), text, code="narrative.column-not-printed")
    for row in range(top + 1, len(grid.rows)):
        for at in places:
            if isinstance(cell := grid.cells[row, at], UnusableCell):
                log.add(
                    "warning",
                    grid.title,
                    grid.cell(row, at),
                    f"This cell {cell.reason}. It is not printed.",
                    code="narrative.cell-not-printed",
                )
        if any((texts := {name: _text_with_breaks(grid.cells[row, at]) for at, name in places.items()}).values()):
            yield grid.cell(row, min(places)), texts


def _sections(rows: list[tuple[str, str, dict[str, str]]], log: Log) -> dict[str, list[str]]:
    """Group the rows of Report text by heading. A row with no Section continues the one above."""
    sections: dict[str, list[str]] = {}
    spelled: dict[str, str] = {}
    heading = ""
    for title, cell, row in rows:
        if typed := as_text(row["Section"]).rstrip(":"):
            heading = spelled.setdefault(typed.casefold(), typed)
        elif not heading:
            heading = spelled["scope"] = "Scope"
            log.add(
                "assumption",
                title,
                cell,
                f"Section is blank; {quoted(row['Text'])} is printed under Scope.",
                code="narrative.no-section",
            )
        if row["Text"]:
            sections.setdefault(heading, []).append(row["Text"])
    return sections


def _report_no_header(title: str, sheet: Sheet, log: Log) -> None:
    wanted = listing([column.name for column in sheet.columns if column.required], "and")
    text = f"This sheet is not printed, as it has no header row with {wanted}."
    log.add("assumption", title, "", text, code="narrative.no-header")


def read_narrative(book: InputBook, log: Log) -> tuple[Narrative, InputBook]:
    """Return the narrative, and the book without the sheets that it was read from.

    A sheet of such a name but of another shape is the user's own, and stays in the book.
    """
    found: dict[str, list[tuple[str, str, dict[str, str]]]] = {REPORT_TEXT.name: [], REVISIONS.name: []}
    sheets = {word_key(name): sheet for sheet in (REPORT_TEXT, REVISIONS) for name in (sheet.name, *sheet.aliases)}
    read = []
    for tab in book.tabs:
        if not (sheet := sheets.get(word_key(tab.name))) or tab.title.lstrip().startswith("#") or tab.hidden:
            continue
        with suppress(InputError):  # too large or damaged, which is reported with the other unknown sheets
            grid = tab.load()
            if header := _header(grid, sheet):
                rows = [(tab.title, *row) for row in _rows(grid, *header, log)]
                found[sheet.name] += rows
                read.append((tab.title, sheet, len(rows)))
            elif grid.cells.size:
                _report_no_header(tab.title, sheet, log)
    narrative = Narrative(_sections(found[REPORT_TEXT.name], log), [row for _, _, row in found[REVISIONS.name]], read)
    titles = [title for title, _, _ in read]
    return narrative, replace(book, tabs=[tab for tab in book.tabs if tab.title not in titles])
