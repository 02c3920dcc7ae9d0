"""Writes the equipment workbook, blank or filled, laid out from the schema."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from pipeline.messages import OutputError
from pipeline.output.blank import library_lists
from pipeline.output.blank.column_order import SheetColumn, Value, labelled, matched, slots
from pipeline.output.blank.data_validation import help_note, validation
from pipeline.output.blank.instructions import write_instructions
from pipeline.output.excel.new_file import ROWS_IN_A_SHEET, new_workbook
from pipeline.output.excel.styles import HEADER_FILL, HEADER_TEXT, wrapped_height
from pipeline.output.staging import whole_file
from pipeline.workbook.inherited import INHERITED_SHEET
from pipeline.workbook.placeholders import RECORD_SHEET
from pipeline.workbook.schema import FORMAT_VERSION, SETTINGS, SHEETS, STUDY, Column, Sheet
from pipeline.workbook.sheets.declarations import NUMERIC
from pipeline.workbook.sheets.documents import TEXT_SHEETS

# In a cell not formatted as text, Excel turns 2-4 into a date and -j5 into a formula.
TEXT_KINDS = ("name", "reference", "choice", "vector group", "phases")
ROOM_FOR_NAMES = 2000  # a drop-down offers this many rows past those filled
WIDEST, WIDEST_NOTE, PAGE_WIDTH = 70, 110, 190  # characters
HEADER = {"bold": True, "text_wrap": True, "valign": "top", "right": 1, "right_color": "#FFFFFF"}
LEFT, RIGHT = {"align": "left", "indent": 1}, {"align": "right"}  # as on the result sheets
FORMATS: dict[str, dict[str, Any]] = {
    "required": {**HEADER, **LEFT, "bg_color": f"#{HEADER_FILL}", "font_color": f"#{HEADER_TEXT}"},
    "optional": {**HEADER, **LEFT, "bg_color": "#D9E1F2", "font_color": f"#{HEADER_FILL}"},
    "plain": LEFT,
    "text": {**LEFT, "num_format": "@"},
    "number": RIGHT,
    "complex": {**RIGHT, "num_format": "@"},
    "date": {**LEFT, "num_format": "yyyy-mm-dd"},
    "prose": {**LEFT, "text_wrap": True, "valign": "top"},
    "typed prose": {**LEFT, "text_wrap": True, "valign": "top", "num_format": "@"},  # or - would start a formula
    "hint": {**LEFT, "font_color": "#595959"},
}
SETTING = {**LEFT, "bg_color": "#FFFBEB", "border": 1, "border_color": "#BFBFBF"}


def write_workbook(
    target: Path,
    frames: Mapping[str, pd.DataFrame] | None = None,
    notes: pd.DataFrame | None = None,
    notes_title: str = "Import notes",
    fitted: bool = False,
) -> None:
    """Write the workbook. `frames` has the rows of each sheet, under their headers; `notes` is a sheet of prose.

    With `fitted`, it has only the sheets, columns and settings of `frames`.
    """
    frames = dict(frames or {})
    _check_sizes(frames)
    with whole_file(target) as scratch, new_workbook(scratch) as book:
        writer = _Writer(book, _name_list_lengths(frames, fitted), fitted)
        known = SHEETS | TEXT_SHEETS
        sheets = {name: known[name] for name in frames if name in known} if fitted else known
        write_instructions(book, sheets.values() if fitted else None)
        if notes is not None and len(notes):
            writer.notes(notes, notes_title)
        for title in (RECORD_SHEET, INHERITED_SHEET):
            if title in frames:
                writer.notes(frames.pop(title), title)
        writer.study(frames.get(STUDY.name))
        unknown = {name: Sheet(name, "", ()) for name in frames if name != STUDY.name and name not in known}
        for name, sheet in (sheets | unknown).items():
            writer.equipment(sheet, frames.get(name))
        library_lists.write_library(book)


def _name_list_lengths(frames: Mapping[str, pd.DataFrame], fitted: bool) -> dict[str, int]:
    """Return, for each sheet that is written, how many rows the drop-down list of its names covers."""
    return {name: len(frames.get(name, ())) + ROOM_FOR_NAMES for name in SHEETS if name in frames or not fitted}


def _check_sizes(frames: Mapping[str, pd.DataFrame]) -> None:
    for name, frame in frames.items():
        if len(frame) >= ROWS_IN_A_SHEET:
            raise OutputError(f"{name} has {len(frame):,} rows, more than a worksheet holds. Reduce the network.")


class _Writer:
    """Writes the sheets of one equipment workbook, which share their cell formats."""

    def __init__(self, book: Any, name_lists: Mapping[str, int], fitted: bool) -> None:
        self.book, self.fitted = book, fitted
        self.name_lists = name_lists
        self.formats = {name: book.add_format(look) for name, look in FORMATS.items()}
        self.over_numbers = {
            name: book.add_format({**FORMATS[name], **RIGHT, "indent": 0}) for name in ("required", "optional")
        }

    def equipment(self, sheet: Sheet, frame: pd.DataFrame | None) -> None:
        """Write one equipment sheet, with its headers, help notes, validation rules and any rows."""
        page = self._page(sheet.name)
        page.freeze_panes(1, 1)
        page.repeat_columns(0)
        page.set_row(0, 33)
        page.ignore_errors({"number_stored_as_text": f"A1:XFD{ROWS_IN_A_SHEET}"})
        columns = slots(sheet, frame, self.fitted)
        widths = [_width(slot) for slot in columns]
        looks = [self._format(slot.column) for slot in columns]
        if sheet.name in TEXT_SHEETS:
            self._fit_prose(page, columns, widths, looks)
        shown = sum(width for width, slot in zip(widths, columns, strict=True) if not slot.grouped)
        page.fit_to_pages(shown // PAGE_WIDTH + 1, 0)
        for place, slot in enumerate(columns):
            follows_group = place > 0 and columns[place - 1].grouped
            outline = {"level": 1, "hidden": True} if slot.grouped else {"collapsed": follows_group}
            page.set_column(place, place, widths[place], looks[place], outline)
            self._header(page, place, slot, sheet)
            first = xl_rowcol_to_cell(1, place)
            if rule := validation(slot.column, first, self.name_lists, slot.own_unit, "MV bus" in sheet):
                page.data_validation(1, place, ROWS_IN_A_SHEET - 1, place, rule)
        self._rows(page, columns, looks)

    def _fit_prose(self, page: Any, columns: Sequence[SheetColumn], widths: list[int], looks: list[Any]) -> None:
        """Change `widths` and `looks`, and the rows' heights, to suit a sheet of wrapped text."""
        for place, slot in enumerate(columns):
            looks[place] = self.formats["typed prose"]
            if slot.column.kind == "text" and slot.column.required:
                widths[place] = WIDEST_NOTE
                for row, value in enumerate(slot.values, 1):
                    page.set_row(row, sum(wrapped_height(line, WIDEST_NOTE) for line in str(value).split("\n")))

    def study(self, frame: pd.DataFrame | None) -> None:
        """Write the Study sheet, with a row for each setting: its name, its value and its help."""
        page = self._page(STUDY.name)
        page.freeze_panes(1, 0)
        page.ignore_errors({"number_stored_as_text": "B1:B200"})
        given = [] if frame is None else zip(frame["Setting"], frame["Value"], strict=True)
        arranged = labelled if self.fitted else matched
        settings = arranged(SETTINGS.values(), ((str(name), [value]) for name, value in given))
        for place, width in enumerate((26, max([30, *map(_width, settings)]), 100)):
            page.set_column(place, place, width)
        page.write_row(0, 0, ["Setting", "Value", "Notes"], self.formats["required"])
        for row, slot in enumerate(settings, 1):
            column = slot.column
            value = FORMAT_VERSION if column.name == "Format version" else next(iter(slot.values), None)
            code = {"date": "yyyy-mm-dd", "text": "@", "choice": "@"}.get(column.kind, "General")
            page.write_string(row, 0, slot.header, self.formats["plain"])
            self._cell(page, row, 1, value, self.book.add_format({**SETTING, "num_format": code}))
            shown = replace(column, default="") if column.name == "Format version" else column
            page.write_string(row, 2, help_note(shown), self.formats["hint"])
            if rule := validation(column, xl_rowcol_to_cell(row, 1), self.name_lists, slot.own_unit):
                page.data_validation(row, 1, row, 1, rule)

    def notes(self, frame: pd.DataFrame, title: str) -> None:
        """Write a table of notes as a sheet of wrapped text."""
        page = self._page(title)
        page.freeze_panes(1, 0)
        columns = matched((), ((str(label), values.tolist()) for label, values in frame.items()))
        for place, slot in enumerate(columns):
            page.set_column(place, place, _width(slot, WIDEST_NOTE))
            page.write_string(0, place, slot.header, self.formats["required"])
        for row, values in enumerate(zip(*(slot.values for slot in columns), strict=True), 1):
            page.set_row(row, max(wrapped_height(str(value), WIDEST_NOTE) for value in values))
        page.autofilter(0, 0, len(frame), len(columns) - 1)
        self._rows(page, columns, [self.formats["prose"]] * len(columns))

    def _page(self, name: str) -> Any:
        page = self.book.add_worksheet(name)
        page.set_landscape()
        page.set_margins(0.5, 0.5)
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
        page.hide_gridlines(0)
        page.set_header("&L&B&A")
        page.set_footer("&L&F&RPage &P of &N")
        return page

    def _format(self, column: Column) -> Any:
        if column.kind in ("number", "integer"):
            return self.formats["number"]
        if column.kind == "complex":
            return self.formats["complex"]
        return self.formats[
            "text" if column.kind in TEXT_KINDS or column.name == "Area" or column.on_demand else "plain"
        ]

    def _header(self, page: Any, place: int, slot: SheetColumn, sheet: Sheet) -> None:
        required = slot.column.required
        looks = self.over_numbers if slot.column.kind in NUMERIC else self.formats
        header = f"{slot.header} *" if required else slot.header
        page.write_string(0, place, header, looks["required" if required else "optional"])
        if slot.column.help:
            note = help_note(slot.column, sheet)
            lines = sum(len(line) // 40 + 1 for line in note.splitlines())
            page.write_comment(
                0, place, note, {"author": "Help", "font_size": 9, "width": 280, "height": 18 * lines + 14}
            )

    def _rows(self, page: Any, columns: Sequence[SheetColumn], looks: Sequence[Any]) -> None:
        filled = [place for place, slot in enumerate(columns) if slot.values]
        for row, values in enumerate(zip(*(columns[place].values for place in filled), strict=True), 1):
            for place, value in zip(filled, values, strict=True):
                if value is not None:
                    self._cell(
                        page, row, place, value, self.formats["date"] if isinstance(value, date) else looks[place]
                    )

    @staticmethod
    def _cell(page: Any, row: int, place: int, value: Value, look: Any) -> None:
        # Never page.write, which takes text for a formula or a link.
        if value is None:
            page.write_blank(row, place, None, look)
        elif isinstance(value, str):
            page.write_string(row, place, value, look)
        elif isinstance(value, date):
            page.write_datetime(row, place, value, look)
        else:
            page.write_number(row, place, value, look)


def _least_width(column: Column) -> int:
    if column.kind == "text" and column.name in library_lists.COLUMNS:
        return 22
    if column.name == "Notes":
        return 40
    return 16 if column.kind in ("name", "reference") else 9


def _width(slot: SheetColumn, widest: int = WIDEST) -> int:
    """Return a column's width in characters, enough for its header, its values and its choices."""
    column, least = slot.column, _least_width(slot.column)
    # A long header may wrap before its unit.
    name, _, unit = slot.header.partition(" [") if len(slot.header) > 9 else (slot.header, "", "")
    shown = [f"{value:.6g}" if isinstance(value, float) else str(value or "") for value in set(slot.values)]
    longest = max(map(len, [*shown, *column.choices]), default=0)
    return min(widest, max(least, len(name) + 2 * column.required + 3, len(unit) + 5, round(longest * 1.1) + 3))
