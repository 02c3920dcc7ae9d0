"""Checks an imported workbook as a run would, and takes out the rows that a run would refuse."""

import re
from collections import defaultdict
from dataclasses import dataclass

from pipeline.importers.book import Imported, ImportedWorkbook, Row
from pipeline.importers.notes import Placeholder
from pipeline.messages import InputError, Message
from pipeline.runner import check_study
from pipeline.workbook.files.grid import column_number
from pipeline.workbook.placeholders import MAX_SINGLE_ITEMS, UNIT_SLIP_CODES
from pipeline.workbook.schema import SHEETS

# Taking out one row can show an error in another, as when a bus goes and its lines still name it.
MAX_ROUNDS = 40
_FIRST_ROW = 2
_CELL = re.compile(r"([A-Z]+)(\d+)")


@dataclass
class _Refused:
    row: Row
    reason: str
    removed: bool = False


def finish_checked(book: ImportedWorkbook) -> Imported:
    """Finish the workbook so that it runs. Each row that had to be taken out is an open item.

    Raises:
        InputError: The workbook would be refused for something that is in no row.
    """
    refused: dict[str, dict[int, _Refused]] = defaultdict(dict)
    for _ in range(MAX_ROUNDS):
        imported = book.finish()
        messages = check_study(imported.frames)
        errors = [message for message in messages if message.level == "error"]
        if not errors:
            for sheet, rows in refused.items():
                _note_refused(book, sheet, list(rows.values()))
            unusual = [message for message in messages if message.code in UNIT_SLIP_CODES]
            _note_unusual(book, imported, unusual)
            return book.finish() if refused or unusual else imported
        if not _take_out(book, errors, refused):
            break
    first = next((each.reason for rows in refused.values() for each in rows.values()), "")
    cause = f"{errors[0].message} Rows had been left out, the first for this reason: {first}" if first else errors[0]
    text = f"{book.file}: the network cannot be studied, so no workbook is written. {cause}"
    raise InputError.about_file(text, code="import.network-refused")


def _take_out(book: ImportedWorkbook, errors: list[Message], refused: dict[str, dict[int, _Refused]]) -> bool:
    """Put each row in error out of service, or remove it if it already is. Returns whether there was such a row."""
    found: dict[tuple[str, int], str] = {}
    for error in errors:
        if cell := _CELL.match(error.cell):
            place = int(cell[2]) - _FIRST_ROW
            if 0 <= place < len(book.rows.get(error.sheet, ())):
                found.setdefault((error.sheet, place), error.text)
    # From the last row up, so that removing one leaves the places of the others as they are.
    for (sheet, place), reason in sorted(found.items(), reverse=True):
        row = book.rows[sheet][place]
        entry = refused[sheet].setdefault(id(row), _Refused(row, reason))
        if row["Name"] and "In service" in SHEETS[sheet] and row["In service"] != "no":
            row["In service"] = "no"
        else:
            del book.rows[sheet][place]
            entry.removed = True
    return bool(found)


def _note_unusual(book: ImportedWorkbook, imported: Imported, unusual: list[Message]) -> None:
    """Make each unusual value a placeholder. A run would suspect a mistyped unit, which is not the cause here."""
    for message in unusual:
        if (cell := _CELL.match(message.cell)) and message.sheet in book.rows:
            column = imported.frames[message.sheet].columns[column_number(cell[1]) - 1].partition(" [")[0]
            text = (
                f"Its {column} is unusual. Check it against the equipment: a power-flow model may have an ideal "
                "element, or a per-unit base for a rating. If you change a rating, convert the impedances on it."
            )
            book.note(Placeholder("unusual-value", column), message.sheet, message.item, text)


def _cells(row: Row) -> str:
    """Return a row's cells as one line of text."""
    given = {header: value for header, value in row.items() if value is not None and header != "In service"}
    return "; ".join(
        f"{header} = {value:.6g}" if isinstance(value, float) else f"{header} = {value}"
        for header, value in given.items()
    )


def _note_refused(book: ImportedWorkbook, sheet: str, rows: list[_Refused]) -> None:
    """Record why each refused row of a sheet was put out of service or left out."""
    few = len(rows) <= MAX_SINGLE_ITEMS
    for each in rows:
        name = each.row["Name"] or f"a row of {sheet}"
        reason = f"The study's objection: {each.reason}"
        if not few:
            book.note("changed", sheet, name, reason)
            reason = "Import notes gives the study's objection to each."
        if each.removed:
            book.note("left out", sheet, name, f"The row that could not be modelled: {_cells(each.row)}.")
            text = f"It cannot be modelled as the file has it, so its row of {sheet} is left out. {reason}"
            book.note(Placeholder("row-left-out"), sheet, name, text)
        else:
            text = f"It cannot be modelled as the file has it, so it is out of service. {reason}"
            book.note(Placeholder("row-out-of-service", "In service"), sheet, name, text)
