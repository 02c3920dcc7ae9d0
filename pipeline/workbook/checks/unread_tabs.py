"""Accounts for the tabs that are not read.

One that names the study's equipment or holds electrical data is an open item.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import InputError, Log, Message
from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.files.grid import Grid, InputBook, Tab
from pipeline.workbook.locating import best_guesses, remarks, tabs
from pipeline.workbook.locating.column_names import vocabulary
from pipeline.workbook.locating.header_rows import header_cell, is_number
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.locating.left_out_columns import LEAVE_OUT
from pipeline.workbook.locating.unread_columns import bears_on_currents
from pipeline.workbook.notation.spelling import as_text, name_key, quoted, unspaced
from pipeline.workbook.sheets.common import SWITCHED

MAX_JUDGED_ROWS, MAX_LABEL_ROWS, MAX_JUDGED_COLUMNS = 2000, 200, 200
_NAMED_SHEETS = ("Buses", "Devices", *SWITCHED)
# A message with one of these codes already says why its sheet is not read.
_REASONS = ("sheet.no-header", "sheet.taken-for-notes", "unused.sheet")
_OF_PEOPLE = re.compile(r"\b(role|contacts?|phone|tel|mobile|e-?mail|company|attendees?)\b", re.IGNORECASE)
_OF_A_BUS = re.compile(r"bus|node|board|panel|\b(from|to)\b|connected|fed", re.IGNORECASE)


class EquipmentNames:
    """The names of a workbook's buses, devices and other equipment."""

    def __init__(self, network: ParsedWorkbook, leaving_out: str = "") -> None:
        self._indexes = [network.indexes[sheet] for sheet in _NAMED_SHEETS if sheet != leaving_out]

    @cached_property
    def _keys(self) -> frozenset[str]:
        return frozenset(unspaced(key) for index in self._indexes for key in index.by_key)

    def __contains__(self, cell: Any) -> bool:
        return cell != "" and unspaced(name_key(as_text(cell))) in self._keys

    def first_in(self, grid: Grid) -> tuple[int, int] | None:
        """Find the row and column of the first name, in a column that holds such names by more than chance."""
        cells = grid.cells[:MAX_JUDGED_ROWS, :MAX_JUDGED_COLUMNS]
        electrical = bool(_electrical_cells(cells))
        if not electrical and any(_OF_PEOPLE.search(as_text(cell)) for cell in cells[:3].flat):
            return None
        for at, column in enumerate(cells.T):
            rows = [row for row, cell in enumerate(column) if cell in self]
            if rows and _is_column_of_names(column, rows, electrical):
                return rows[0], at
        return None


def _is_column_of_names(column: Sequence[Any], rows: list[int], electrical: bool) -> bool:
    """Whether a column holds equipment names by more than chance. `rows` are its cells that match a name."""
    above = [cell for cell in column[: rows[0]] if cell != ""]
    filled = [cell for cell in column if cell != ""]
    if any(type(cell) is str and _OF_A_BUS.search(cell) and len(cell.split()) < 4 for cell in above[-2:]):
        return True
    if electrical:
        return True
    names = [column[row] for row in rows]
    return not _are_serial_marks(names, above, filled[len(above) :]) and 2 * len(rows) >= len(filled) - 1


def _are_serial_marks(names: list[Any], above: list[Any], below: list[Any]) -> bool:
    """Whether the names are only revision letters or item numbers: revision A is not bus A, nor item 3 bus 3.

    `above` has the column's filled cells before the first name, and `below` the rest.
    """
    if not all(len(as_text(name)) < 2 or is_number(name) for name in names):
        return False
    described = any(remarks.is_descriptive(as_text(cell)) for cell in above)
    return described or (len(names) > 2 and remarks.are_row_numbers(below))


def _electrical_cells(cells: NDArray[Any]) -> list[tuple[int, int]]:
    """Find the first two cells that are a quantity such as 480 V, or that label numbers as electrical or in a unit."""
    cells = cells[:MAX_LABEL_ROWS, :MAX_JUDGED_COLUMNS]
    places = zip(*np.nonzero(cells != ""), strict=True)
    return list(islice((place for place in places if _is_electrical(cells, *place)), 2))


def _is_electrical(cells: NDArray[Any], row: int, at: int) -> bool:
    cell = cells[row, at]
    if isinstance(cell, int | float) or (is_number(cell) and type(cell) is str):
        return False
    if remarks.is_quantity(cell):
        return not str(cell).endswith("%")
    beside = (*cells[row + 1 : row + 3, at], *cells[row, at + 1 : at + 2])
    if type(cell) is not str or len(cell.split()) > 5 or not any(map(is_number, beside)):
        return False
    words = re.sub(r"%|(?<!\w)\d[\d.,]* ?\w+", "", cell)  # the 13.8 kV of a title is no header's unit
    return not remarks.is_descriptive(words) and (remarks.names_unit(words) or bears_on_currents(words, ()))


def without_tab_messages(messages: list[Message]) -> list[Message]:
    """Drop what is said of the tabs that are not read, which is the same in every scenario."""
    return [message for message in messages if message.code not in _REASONS]


def data_in_titles(layouts: Mapping[str, Layout], log: Log) -> list[Message]:
    """Make an open item of each sheet that has electrical data above its header, where titles are passed over."""
    already_reported = {message.sheet for message in log if message.code in ("not-read.row", "not-read.setting")}
    text = (
        "These rows stand above the sheet's header, so they are taken for a title and not read, though they hold "
        "electrical data. Move the data to its own sheet, or accept this item if it only describes."
    )
    titles = ((each.grid, _electrical_cells(each.grid.cells[: each.heading.rows.start])) for each in layouts.values())
    return [
        Message("warning", grid.title, grid.cell(*places[0]), text, code="not-read.title-rows")
        for grid, places in titles
        if len(places) > 1 and grid.title not in already_reported
    ]


def account_for_tabs(
    book: InputBook, read: Collection[str], network: ParsedWorkbook, messages: list[Message]
) -> list[Message]:
    """Return `messages` with an open item for each tab that is not among those `read` and that might matter."""
    names = EquipmentNames(network)
    already_reported = {message.sheet for message in messages if message.level == "error" or message.is_open_item}
    reasons = {message.sheet: message for message in messages if message.code in _REASONS}
    items = {}
    for tab in tabs.candidates(book):
        if tab.title in read or tab.title in already_reported:
            continue
        try:
            grid = tab.load()
        except InputError:  # already reported
            continue
        if found := _why_it_might_matter(tab, grid, names, has_buses=len(network["Buses"]) > 0):
            items[tab.title] = _open_item(grid, *found, reasons.get(tab.title))
    return [*(each for each in messages if not (each.sheet in items and each.code in _REASONS)), *items.values()]


def _why_it_might_matter(tab: Tab, grid: Grid, names: EquipmentNames, has_buses: bool) -> tuple[str, str] | None:
    """Return the cell that shows it, and the reason."""
    if len(grid.rows) < 2:
        return None
    if place := names.first_in(grid):
        return grid.cell(*place), f"it names the study's equipment, such as {quoted(grid.cells[place])}"
    # A list of conductors or curves that nothing calls for is data that cannot matter.
    sheet = tabs.sheet_called(tab.name)
    if not (sheet and sheet.on_demand) and len(_electrical_cells(grid.cells)) > 1:
        return "", "it holds electrical data"
    if not has_buses and tabs.has_table(grid):
        return "", "the study has no buses without it or another"
    return None


def _open_item(grid: Grid, cell: str, why: str, reason: Message | None) -> Message:
    alias = tabs.guess_sheet(grid)
    if reason:
        text = f"{reason.text} It might matter, as {why}."
        return replace(reason, level="warning", text=text, code="not-read.sheet", alias=alias)
    text = (
        f"This sheet is not read, though {why}. If it belongs in the study, give it the name of one of the study's "
        "sheets, or say on Aliases which it is. If it only describes, start its name with #."
    )
    return Message("warning", grid.title, cell, text, code="not-read.sheet", alias=alias)


def columns_of_names(network: ParsedWorkbook, layouts: Mapping[str, Layout]) -> Iterator[Message]:
    """Make an open item of each column that passed for tags, but whose tags name other equipment."""
    names = EquipmentNames(network)
    for sheet, layout in layouts.items():
        grid, heading = layout.grid, layout.heading
        for at in heading.identifiers:
            this_sheet = network.indexes[sheet]
            cells = [cell for cell in layout.body[:, at] if cell in names and this_sheet.find(as_text(cell)) < 0]
            if not cells:
                continue
            label = heading.labels[at]
            heading.descriptive.remove(label)
            text = (
                f"The column '{label}' is not read, though it names the study's equipment, such as {quoted(cells[0])}. "
                f"Head it as one of the sheet's columns, or say on Aliases which it is. {LEAVE_OUT}"
            )
            alias = best_guesses.for_header(grid.title, label, cells, vocabulary(sheet), heading.names)
            yield Message(
                "warning", grid.title, header_cell(grid, heading, at), text, code="not-read.column", alias=alias
            )
