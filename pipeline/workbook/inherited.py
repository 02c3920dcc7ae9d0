"""Reads the warnings and open items that a reduced workbook inherits from the full network."""

from dataclasses import replace

from pipeline.messages import Log
from pipeline.workbook.files.grid import InputBook
from pipeline.workbook.notation.spelling import word_key
from pipeline.workbook.placeholders import rows_by_header

INHERITED_SHEET = "Inherited warnings"
INHERITED_COLUMNS = ("Code", "Sheet", "Item", "Warning")
# A row whose code has been lost stays an open item, since it may have been one.
_UNKNOWN_CODE = "stand-in.inherited"


def read_inherited(book: InputBook, log: Log) -> InputBook:
    """Log each row as a warning, and return the book without the sheet. A user's own sheet of that name stays."""
    for tab in (tab for tab in book.tabs if word_key(tab.title) == word_key(INHERITED_SHEET)):
        if (rows := rows_by_header(tab, INHERITED_COLUMNS)) is None:
            continue
        for row in (row for row in rows if row["Warning"] or row["Code"]):
            origin = f"From the full network's {row['Sheet']}" if row["Sheet"] else "From the full network"
            text = f"{origin}: {row['Warning']}"
            log.add("warning", tab.title, row[""], text, row["Item"], code=row["Code"] or _UNKNOWN_CODE)
        return replace(book, tabs=[each for each in book.tabs if each is not tab])
    return book
