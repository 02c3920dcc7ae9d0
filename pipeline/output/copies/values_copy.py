"""An .xls, .ods or CSV input as an .xlsx workbook: each value in its own cell, so that it reads back the same."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date, time, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from pipeline.messages import InputError, Message
from pipeline.output.copies.csv_numbers import convert_numbers
from pipeline.output.excel.new_file import new_workbook
from pipeline.output.excel.sheet_list import LONGEST_TITLE
from pipeline.workbook.files.grid import FormattedNumber, Grid, UnusableCell
from pipeline.workbook.files.opening import open_book, take_snapshot
from pipeline.workbook.files.snapshot import Snapshot
from pipeline.workbook.locating.column_names import is_header
from pipeline.workbook.schema import RESULT_SHEETS_PROPERTY

ERROR_CODE = re.compile(r"#(?:NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|N/A)")
WIDEST = 50


def write_values(source: Path | Snapshot, target: Path) -> tuple[dict[str, str], list[Message]]:
    """Write the input's values to `target`. Return the title that each sheet has there, and warnings about the copy."""
    source = take_snapshot(source)
    book, _ = open_book(source, is_header)
    results = book.properties.get(RESULT_SHEETS_PROPERTY, "").split("/")
    book = replace(book, tabs=[replace(tab, load=cache(tab.load)) for tab in book.tabs if tab.title not in results])
    messages, grids = [], []
    for tab in book.tabs:
        try:
            grids.append((tab.load(), tab.hidden))
        except InputError as error:
            text = f"This sheet is left out of the copy. {error}"
            messages.append(Message("warning", tab.title, "", text, code="copy.sheet-left-out"))
    if grids and grids[0][0].text_only:
        text = f"The CSV input {source.path.name} is copied into this workbook as values, one sheet to a file."
        if not messages:
            convert_numbers(book)
    else:
        text = (
            f"Only the values of {source.path.name} are copied into this workbook, without formulas, formatting, "
            "comments or charts. Save it as .xlsx to keep those."
        )
    titles: dict[str, str] = {}
    with new_workbook(target) as copy:
        look = cache(lambda code, struck: copy.add_format({"num_format": code, "font_strikeout": struck}))
        for grid, hidden in grids:
            titles[grid.title] = _title(grid.title, {title.casefold() for title in titles.values()})
            sheet = copy.add_worksheet(titles[grid.title])
            _write_grid(sheet, grid, look)
            sheet.hidden = int(hidden)  # hide() would not hide the first sheet
    return titles, [Message("warning", "", "", text, code="copy.values-only"), *messages]


def _title(name: str, taken: set[str]) -> str:
    """Make a valid and unused sheet title of a name, which may be too long or hold characters that Excel forbids."""
    title = stem = re.sub(r"[][:*?/\\]", "_", name)[:LONGEST_TITLE].strip("'") or "Sheet"
    number = 1
    while title.casefold() in {*taken, "history"}:  # Excel keeps that name for itself
        number += 1
        title = f"{stem[: LONGEST_TITLE - 5]} ({number})"
    return title


def _write_grid(sheet: Any, grid: Grid, look: Callable[[str, bool], Any]) -> None:
    """Write a sheet's values, keeping its hidden rows, merged cells and struck-out text."""
    columns, struck = grid.columns.tolist(), set(grid.struck)
    for column, cells in zip(columns, grid.cells[:200].T, strict=True):
        lengths = [len(cell) for cell in cells if isinstance(cell, str)]
        sheet.set_column(column - 1, column - 1, min(WIDEST, max([10, *lengths]) + 2))
    for row in set(grid.hidden_rows).intersection(grid.rows.tolist()):
        sheet.set_row(row - 1, None, None, {"hidden": True})
    # Not merge_range, which writes cells and so cannot come ahead of streamed rows.
    sheet.merge = [[top - 1, left - 1, bottom - 1, right - 1] for (top, left), (bottom, right) in grid.merged]
    for row, cells in zip(grid.rows.tolist(), grid.cells, strict=True):
        for column, cell in zip(columns, cells, strict=True):
            if cell != "":
                _write_cell(sheet, row - 1, column - 1, cell, look(_number_format(cell), (row, column) in struck))


def _number_format(cell: Any) -> str:
    """Return the number format that shows a cell as the input showed it."""
    if isinstance(cell, FormattedNumber):
        if (cell.unit, cell.scale) == ("%", 100):
            return "0.00%" if round(cell.stored, 4) == round(cell.stored, 12) else "0.00##%"
        thousands = {1e-3: ",", 1e-6: ",,"}.get(cell.scale)
        return (f"0.0##{thousands}" if thousands else "General") + '" ' + cell.unit.replace('"', "") + '"'
    if isinstance(cell, date):
        return "yyyy-mm-dd"
    return "hh:mm" if isinstance(cell, time | timedelta) else "General"


def _write_cell(sheet: Any, row: int, column: int, cell: Any, look: Any) -> None:
    if isinstance(cell, str):
        sheet.write_string(row, column, cell, look)
    elif isinstance(cell, UnusableCell):
        code = found[0] if (found := ERROR_CODE.search(cell.reason)) else "#N/A"
        sheet.write_formula(row, column, f"={code}", look, code)
    else:
        sheet.write(row, column, cell.stored if isinstance(cell, FormattedNumber) else cell, look)
