"""The Instructions sheet of the equipment workbook."""

from collections.abc import Iterable
from typing import Any

from pipeline.output.excel.sheet_list import quoted
from pipeline.output.excel.styles import HEADER_FILL, wrapped_height
from pipeline.workbook.schema import SHEETS, STUDY, Sheet
from pipeline.workbook.sheets.documents import TEXT_SHEETS

HOW_TO = {
    "Start": "List the buses on Buses, then the equipment on the other sheets, one item to a row. "
    "Leave empty, or delete, the sheets that you do not need.",
    "Required columns": "They come first, in a dark header marked with *. Point at any header to read its help note.",
    "More columns": "Rare columns are grouped away: click the + above the column letters to show them.",
    "Blank cells": "A blank takes the default given in the help note. "
    "An estimated value is listed with the results as an assumption.",
    "Units": "A bare number is in the header's unit. For another unit, type it in the cell, as in 480 V, "
    "or change the header, as in X1 [ohm/mi] or kVA.",
    "Per unit and %": "They are on the row's own MVA and kV or, where it has no rating, on the bus's kV and the "
    "Base MVA of the row or of Study. A reactor's are on its Rated current.",
    "Like units": "Quantity counts like units in parallel. Every other cell of the row is for one of them.",
    "Complex values": "Type 3+j4, or magnitude and degrees as 277∠-120 or 277@-120.",
    "Your own content": "Formulas, formats, comments, extra columns and extra sheets are kept in the results.",
    "Check": "faultstudy check WORKBOOK lists the problems in the input, each with its cell.",
    "Run": "faultstudy run WORKBOOK writes results.xlsx, the report as HTML and PDF, and CSV tables.",
    "Open items": "Anything that was not read, or was guessed, and could change a result is an open item. The study is "
    "provisional until each is settled: correct the cell, or use Aliases or Accepted.",
    "Aliases": "To keep your own words, add a sheet Aliases with the columns Tab, Header, Text and Means. Each row "
    "says what one of your tabs, headers or cells means, or to ignore it.",
    "Accepted": "To let an open item stand, add a sheet Accepted with the columns Code, Where and Reason. "
    "The report prints the reason.",
}
FOR_A_JOB = {
    "Start": "The rows are a small worked example, which runs as it is. Type your own over them, and delete those that "
    "are left. Leave empty the sheets that you do not need.",
    "Required columns": "They have a dark header marked with *. Point at any header to read its help note.",
    "More columns": "This workbook has what the job usually needs. Add any other column or sheet by its name; "
    "faultstudy new FILE.xlsx writes a workbook with all of them.",
    "Nameplates": "Type values as they are printed: 480Y/277, 15/20/25, 65 kAIC, or 400 A for a neutral resistor. "
    "The results show the arithmetic.",
}
TEXT_WIDTH = 110


def write_instructions(book: Any, job_sheets: Iterable[Sheet] | None = None) -> None:
    """Add the Instructions sheet. `job_sheets` are the sheets of a workbook that is made for one kind of job."""
    every = (SHEETS | TEXT_SHEETS).values()
    how_to, sheets = (HOW_TO, every) if job_sheets is None else (HOW_TO | FOR_A_JOB, job_sheets)
    sheet = book.add_worksheet("Instructions")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 20)
    sheet.set_column(1, 1, TEXT_WIDTH)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 1)
    heading = {"bold": True, "font_color": f"#{HEADER_FILL}"}
    section = book.add_format({**heading, "font_size": 12, "bottom": 1})
    topic = book.add_format({"bold": True, "valign": "top"})
    link = book.add_format({"font_color": "#0563C1", "underline": 1, "valign": "top"})
    prose = book.add_format({"text_wrap": True, "valign": "top"})

    sheet.write_string(
        0, 0, "Equipment workbook for a short-circuit study", book.add_format({**heading, "font_size": 16})
    )
    sheet.write_row(2, 0, ["How to fill it in", ""], section)
    for row, (name, text) in enumerate(how_to.items(), 3):
        sheet.set_row(row, wrapped_height(text, TEXT_WIDTH) + 3)
        sheet.write_string(row, 0, name, topic)
        sheet.write_string(row, 1, text, prose)
    start = len(how_to) + 4
    sheet.write_row(start, 0, ["Sheets", ""], section)
    for row, described in enumerate((STUDY, *sheets), start + 1):
        sheet.set_row(row, wrapped_height(described.help, TEXT_WIDTH) + 3)
        sheet.write_url(row, 0, f"internal:{quoted(described.name)}!A1", link, described.name)
        sheet.write_string(row, 1, described.help, prose)
