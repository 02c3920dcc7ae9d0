"""Which rows under a header are items, and which are footnotes, totals or another table."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import Log
from pipeline.workbook.aliases.cell_texts import with_meanings
from pipeline.workbook.files.grid import Broken, Grid
from pipeline.workbook.locating import remarks
from pipeline.workbook.locating.column_names import setting_vocabulary, vocabulary
from pipeline.workbook.locating.header_rows import (
    Heading,
    drop_synonyms,
    is_number,
    take_rating_as_interrupting,
)
from pipeline.workbook.locating.left_out_columns import is_left_out, report_unread_columns
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import NOTHING, as_text, is_total, quoted
from pipeline.workbook.parsing.cells import is_choice
from pipeline.workbook.schema import SHEETS, TYPE_SHEETS
from pipeline.workbook.sheets.declarations import NUMERIC, Sheet

_NOTE = re.compile(
    r"(sources?|remarks?|legend)\s*\d*\s*:|notes?\b|(prepared|checked|approved) by"
    r"|[*†‡¹²³]|#\s|//|\(?\d\)(\s|$)|\[\d\]|.*:$",
    re.IGNORECASE,
)
_UNIT_WORDS = re.compile(r"per[ -]unit|(?:\w*(?:ohms?|Ω|Ω)\s*(?:/|per)\s*(?:1,?000 ?)?)?[^\s,;:()\[\]]+", re.IGNORECASE)


@dataclass
class Layout:
    """A sheet's items, still as cells."""

    grid: Grid
    heading: Heading
    body: NDArray[np.object_]
    rows: NDArray[np.int64]

    def numeric_cells(self) -> list[NDArray[np.object_]]:
        return [self.body[:, at] for at, header in self.heading.headers.items() if header.column.kind in NUMERIC]


def lay_out(grid: Grid, heading: Heading, sheet: Sheet, log: Log) -> Layout:
    take_rating_as_interrupting(grid, heading, sheet)
    drop_synonyms(grid, heading, sheet, log)
    grid = with_meanings(grid, heading, sheet)
    start = heading.rows.stop
    # A row that holds only a note or a ready-filled yes is not an item.
    on_demand = [at for at, header in heading.headers.items() if header.column.on_demand]
    data = [at for at, header in heading.headers.items() if header.column.kind not in ("text", "yes/no")]
    name = next((at for at in data if heading.headers[at].column is sheet.columns[0]), None)
    filled = np.zeros(grid.cells.shape, dtype=bool)
    for at in {*data, *on_demand}:
        filled[start:, at] = [cell not in NOTHING for cell in grid.cells[start:, at]]
    # A name and a Conductor make a line type. On any other sheet, or with no name, such a cell makes no item.
    filled[:, on_demand] &= filled[:, [name]] if name is not None and sheet.name in TYPE_SHEETS else False
    counts = filled.sum(axis=1)
    keep = counts > 0
    spans = [span for span in grid.spans() if span[0][0] >= start]
    banners = {rows[0] for rows, columns in spans if len(columns) > 1}
    continued = {row for rows, _ in spans for row in rows[1:]}
    last_full = max(np.flatnonzero(counts > 1), default=start - 1)
    prose = list(range(start))
    numeric = [at for at in data if heading.headers[at].column.kind in NUMERIC]
    for row in _suspects(grid, sheet, name, numeric, counts):
        if not keep[row] or row in continued:
            continue
        cells = grid.cells[row, filled[row]]
        if _skip_repeated_header(grid, heading, row, keep):
            continue
        if _is_header_row(grid.cells[row], heading):
            text = "A second table starts here. Move its rows under the first header, or to a sheet of their own."
            log.add("error", grid.title, grid.cell(row, int(filled[row].argmax())), text, code="layout.second-table")
            keep[row:] = False
        elif _is_note(cells, row in banners) or _is_total_row(grid.cells[row], heading, sheet):
            keep[row] = False
            prose.append(row)
        elif (grid.cells[row, list(heading.headers)] != "").sum() == 1 and not isinstance(cells[0], Broken):
            apart = row > last_full and grid.rows[row] - grid.rows[last_full] > row - last_full
            if apart or _is_subheading(as_text(cells[0]), sheet, name is not None and filled[row, name]):
                keep[row] = False
                prose.append(row)
                _report_lone_cell(grid, row, int(filled[row].argmax()), log)
    prose += (start + np.flatnonzero(counts[start:] == 0)).tolist()[:100]
    layout = Layout(grid, heading, _unmerged(grid, spans)[keep], grid.rows[keep])
    report_unread_columns(grid, heading, sheet, layout.body, log)
    _report_other_rows(grid, heading, start + np.flatnonzero(counts[start:] == 0), log)
    if keep.any():
        _report_unseen(layout, name or 0, log)
        _report_long_rows(layout, log)
        _report_prose(layout, prose, log)
    elif heading.rows.start and sheet.columns[0].name not in heading.names:
        text = "No items were found on this sheet. Put the headers in one row, and each item in a row under them."
        log.add("warning", grid.title, grid.cell(0, 0), text, code="not-read.no-items")
    _report_items_above(layout, log)
    _report_settings_above(layout, log)
    return layout


def _report_lone_cell(grid: Grid, row: int, at: int, log: Log) -> None:
    """A subheading is a remark. A number, a tag such as G2, or a name with other cells beside it may be an item."""
    cell = grid.cells[row, at]
    others = [each for place, each in enumerate(grid.cells[row]) if place != at and each != ""]
    text = f"{quoted(cell)} stands alone in its row, so it was taken for a note and not read."
    if re.fullmatch(r"\S*\d\S*", as_text(cell)) or remarks.is_quantity(cell) or any(map(is_number, others)):
        text += " If it is an item, fill in its row; if it is a note, start it with # and a space."
        log.add("warning", grid.title, grid.cell(row, at), text, code="not-read.row")
    else:
        log.add("warning", grid.title, grid.cell(row, at), text, code="layout.subheading")


def _report_other_rows(grid: Grid, heading: Heading, rows: NDArray[Any], log: Log) -> None:
    """Of the rows that have nothing to make an item of, report those that hold more than a note or a ready yes."""
    headers = heading.headers
    places = [
        at
        for at, label in enumerate(heading.labels)
        if (headers[at].column.kind != "yes/no" and headers[at].column.name != "Notes" if at in headers else True)
        and not (is_left_out(label) or (at not in headers and (remarks.is_descriptive(label) or at < min(headers))))
    ]
    found = [
        (row, at)
        for row in rows[(grid.cells[rows][:, places] != "").any(axis=1)].tolist()
        if not any(_NOTE.match(text) or is_total(text) for text in map(as_text, grid.cells[row]) if text)
        for at in places
        if (cell := grid.cells[row, at]) not in NOTHING
        and (is_number(cell) or remarks.is_quantity(cell) or (at in headers and not remarks.cells_describe([cell])))
    ]
    if found:
        more = len({row for row, _ in found}) - 1
        rest = f" The same goes for {more:,} more of the rows below." if more else ""
        text = (
            f"{quoted(grid.cells[found[0]])} is not read, because its row has no name or other data.{rest} "
            "Move it to its item's row, or clear it."
        )
        log.add("warning", grid.title, grid.cell(*found[0]), text, code="not-read.row")


def _suspects(grid: Grid, sheet: Sheet, name: int | None, numeric: list[int], counts: NDArray[Any]) -> list[int]:
    """The few rows that may be something other than an item, so that the rest need no closer look."""
    odd = counts <= (1 if sheet.name == "Buses" else 2)
    odd[1:] |= (np.diff(grid.rows) > 1) | odd[:-1]
    if name is not None:
        first = sheet.columns[0]
        starts = {word[:3].casefold() for word in (first.name, *first.aliases)}
        starts |= {"tot", "sub", "gra", "sum", "ave", "cou", "not", "sou"}
        odd |= [
            (type(cell) is str and cell[:3].casefold() in starts and not cell[-1].isdigit()) or cell == ""
            for cell in grid.cells[:, name]
        ]
    if sheet.name == "Buses":  # its items have only two cells, so look for words in place of a kV
        for column in grid.cells.T[numeric]:
            odd |= [type(cell) is str and cell[:1].isalpha() for cell in column]
    return list(np.flatnonzero(odd & (counts > 0)).tolist())


def _is_header_row(cells: NDArray[Any], heading: Heading) -> bool:
    texts = [cell for cell in cells if cell != ""]
    if len(texts) < 2 or any(type(cell) is not str or cell[0].isdigit() for cell in texts):
        return False
    # Items share words with headers: a switch called Tie, from Bus 1 to Bus 2, that is Closed.
    if any(is_choice(header.column, cells[at]) for at, header in heading.headers.items()):
        return False
    texts = [text for text in texts if not re.search(r" \d$", text)]
    counts = (len({found.column.name for text in texts if (found := vocabulary(name).match(text))}) for name in SHEETS)
    return max(counts) > max(1, (cells != "").sum() * 2 / 3)


def _skip_repeated_header(grid: Grid, heading: Heading, row: int, keep: NDArray[np.bool_]) -> bool:
    """A header repeated as it stands, as on each printed page, changes nothing."""
    columns = list(heading.headers)
    for first in heading.rows:
        rest = grid.cells[first : heading.rows.stop, columns]
        again = grid.cells[row : row + len(rest), columns]
        if again.shape == rest.shape and (again == rest).all():
            keep[row : row + len(rest)] = False
            return True
    return False


def _is_note(cells: NDArray[Any], is_banner: bool) -> bool:
    if len(cells) > 2 or any(type(cell) is not str for cell in cells):
        return False
    if len(cells) == 1:
        return is_banner or bool(_NOTE.match(cells[0])) or len(cells[0].split()) > 4
    return bool(_NOTE.match(cells[0])) and not cells[1][0].isdigit() and (cells[0][-1] == ":" or " " in cells[1])


def _is_subheading(text: str, sheet: Sheet, in_name_column: bool) -> bool:
    """Text alone in its row. On Buses a short one is likelier a bus that lacks its kV."""
    return len(text.split()) > 2 or (in_name_column and (sheet.name != "Buses" or " kv" in text.casefold()))


def _is_total_row(cells: NDArray[Any], heading: Heading, sheet: Sheet) -> bool:
    """A label such as Total over sums. An item of that name would have its bus as well."""
    words = [cells[at] for at, header in heading.headers.items() if header.column.kind in ("name", "reference")]
    words = [word for word in words if word != ""]
    has_references = any(column.required and column.kind == "reference" for column in sheet.columns)
    return has_references and len(words) == 1 and is_total(as_text(words[0]))


def _unmerged(grid: Grid, spans: list[tuple[range, range]]) -> NDArray[np.object_]:
    """A value merged down holds for each of its rows. A number merged across could belong to either column."""
    cells = grid.cells.copy() if spans else grid.cells
    for rows, columns in spans:
        value = cells[rows[0], columns[0]]
        cells[rows.start : rows.stop, columns[0]] = value
        across = Broken("is merged with the number to its left. Unmerge the cells and fill in each")
        cells[rows.start : rows.stop, columns.start + 1 : columns.stop] = across if is_number(value) else ""
    return cells


def _report_unseen(layout: Layout, name: int, log: Log) -> None:
    grid = layout.grid
    struck = [row for row, column in grid.struck if column == grid.columns[name]]
    # A filter is only a way to look at a sheet, but to strike a row through says something about it.
    for rows, how, code in (
        (grid.hidden_rows, "hidden or filtered out", "layout.hidden-rows"),
        (struck, "struck through", "guessed.struck-rows"),
    ):
        found = layout.rows[np.isin(layout.rows, rows)].tolist()
        if found:
            which = ", ".join(map(str, found[:10])) + (f" and {len(found) - 10} more" if len(found) > 10 else "")
            subject = f"Row {which} is" if len(found) == 1 else f"Rows {which} are"
            text = f"{subject} {how}, but still in the study. To leave a row out, set In service to no."
            log.add("warning", grid.title, f"{grid.letter(name)}{found[0]}", text, code=code)


def _report_long_rows(layout: Layout, log: Log) -> None:
    """In CSV, a comma that is not in quotes pushes every later value one column along."""
    grid = layout.grid
    if not grid.field_counts:
        return
    width = max(grid.field_counts[int(grid.rows[row])] for row in layout.heading.rows)
    lengths = np.array([grid.field_counts[row] for row in layout.rows.tolist()])
    spills = (layout.body[:, grid.columns > width] != "").any(axis=1)
    # Where every row ends in a separator, the empty field after it means nothing.
    for row in layout.rows[spills | (lengths > max(width, lengths.min()))].tolist():
        text = (
            f"This row has {grid.field_counts[row]} fields and the header has {width}. "
            "Put quotation marks round any value that holds the separator, such as 1,5."
        )
        log.add("error", grid.title, f"A{row}", text, code="layout.too-many-fields")


def _report_prose(layout: Layout, rows: list[int], log: Log) -> None:
    """A title or footnote such as "impedances in ohm/mile" sets no unit, though its author may think so."""
    grid, heading = layout.grid, layout.heading
    used = [header for at, header in heading.headers.items() if (layout.body[:, at] != "").any()] if rows else []
    for row in (row for row in rows if row not in heading.rows):
        text = " ".join(as_text(cell) for cell in grid.cells[row])
        cell = grid.cell(row, int((grid.cells[row] != "").argmax()))
        # "138 kV yard" and "90 %" are quantities, not statements about units.
        words = _UNIT_WORDS.findall(re.sub(r"\b\d[\d.,]* ?([kM]?V\w*|%)", "", text))
        named = [word for word in words if len(word) > 1 or word == "%"]
        for header in used:
            own = units.own_unit(header.column)
            unit = header.unit or own
            others = {units.find_unit(word, header.column.dimension) for word in named} - {None}
            if header.column.unit and not header.unit and others and own not in others:
                said = f"This note names a unit, but {header.column.name} is read in {own.name}."
                said += " Put the unit that is meant in the column's header."
                log.add("warning", grid.title, cell, said, code="not-read.unit-in-note")
                break
            if unit.basis == "pu" and re.search(r"\d\s*[MK]VA\s+base|base\W+(?:[MK]VA\W+)?\d", text, re.IGNORECASE):
                said = "This note names a base, which is not read: pu and % are on the row's own MVA"
                log.add(
                    "warning",
                    grid.title,
                    cell,
                    f"{said}, or on Base MVA where it has none.",
                    code="not-read.base-in-note",
                )
                break


def _report_items_above(layout: Layout, log: Log) -> None:
    """Sorting a sheet with its header can leave items above it."""
    grid, heading = layout.grid, layout.heading
    needed = [at for at, header in heading.headers.items() if header.column.required]
    numeric = [at for at, header in heading.headers.items() if header.column.kind in NUMERIC]
    for row in range(heading.rows.start):
        cells = grid.cells[row]
        is_item = all(cells[at] != "" for at in needed) and any(is_number(cells[at]) for at in numeric)
        label = as_text(cells[needed[0]]) if needed else ""
        if label and is_item and not label.endswith(":") and not _is_numeric_setting(label):
            text = "This row looks like an item but stands above the header, so it is not read. Move it below."
            if len(needed) > 2:
                log.add("error", grid.title, grid.cell(row, needed[0]), text, code="layout.item-above-header")
            else:
                log.add("warning", grid.title, grid.cell(row, needed[0]), text, code="not-read.row")


def _is_numeric_setting(label: str) -> bool:
    header = setting_vocabulary().match(label)
    return header is not None and header.column.kind in NUMERIC


def _report_settings_above(layout: Layout, log: Log) -> None:
    """A title block may give a Frequency or a Prefault voltage, which only Study can set."""
    grid = layout.grid
    for row, cells in enumerate(grid.cells[: layout.heading.rows.start]):
        for at, value in enumerate(cells[1:]):
            if _is_numeric_setting(label := as_text(cells[at])) and (is_number(value) or remarks.is_quantity(value)):
                text = (
                    f"{quoted(label)} is not read here, above a sheet's header. Give it a row of Study, "
                    "and clear this cell or start it with #."
                )
                log.add("warning", grid.title, grid.cell(row, at), text, code="not-read.setting")
