"""Reads Excel 97-2003 files through xlrd, which unlike calamine gives number formats and error cells."""

import io
from functools import partial
from typing import Any

import xlrd  # type: ignore[import-untyped]

from pipeline.workbook.files.grid import FormattedNumber, Grid, InputBook, Tab, UnusableCell, format_unit


def read_xls(data: bytes) -> InputBook:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return InputBook(
        [Tab(sheet.name, partial(_read_sheet, book, sheet), sheet.visibility != 0) for sheet in book.sheets()]
    )


def _read_sheet(book: Any, sheet: Any) -> Grid:
    """Collect an xlrd sheet's cells, merged ranges, hidden rows and struck-through cells."""
    cells, struck = {}, []
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row), 1):
            if cell.value != "":
                style = book.xf_list[cell.xf_index]
                cells[row + 1, column] = _cell_value(book, cell, style)
                if book.font_list[style.font_index].struck_out:
                    struck.append((row + 1, column))
    return Grid.sparse(
        sheet.name,
        cells,
        merged=[((top + 1, left + 1), (bottom, right)) for top, bottom, left, right in sheet.merged_cells],
        hidden_rows=[row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden],
        struck=struck,
    )


def _cell_value(book: Any, cell: Any, style: Any) -> Any:
    """Convert an xlrd cell to a number, text, date, `FormattedNumber` or `UnusableCell`."""
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return UnusableCell.error(xlrd.error_text_from_code.get(cell.value, "value"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        except OverflowError:
            return UnusableCell("is formatted as a date. Format it as General")
    if cell.ctype == xlrd.XL_CELL_NUMBER and style.format_key in book.format_map:
        unit = format_unit(book.format_map[style.format_key].format_str or "")
        return FormattedNumber(cell.value, *unit) if unit else cell.value
    return cell.value
