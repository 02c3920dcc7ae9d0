"""Find a sheet's header among its title rows, and say which column each of its cells names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.messages import AliasChoice, Log
from pipeline.workbook.aliases.rows import IGNORE
from pipeline.workbook.files.grid import Grid, Shown
from pipeline.workbook.locating.advice import is_forced_rating
from pipeline.workbook.locating.column_names import Header, vocabulary
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import NOTHING, as_text, word_key
from pipeline.workbook.sheets.declarations import NUMERIC, Sheet

MAX_TITLE_ROWS = 100
_UNIT_ROW_LABELS = ("", "unit", "units", "uom", "text", "string")


@dataclass
class Heading:
    rows: range  # of the grid
    labels: list[str]  # of each column of the grid, as typed
    headers: dict[int, Header]  # the columns that the schema knows
    doubtful: list[str] = field(default_factory=list)  # unread labels that look as if they would change the currents
    descriptive: list[str] = field(default_factory=list)  # unread labels that need no warning
    misspelt: set[str] = field(default_factory=set)  # columns that a header with an error was meant to be
    identifiers: list[int] = field(default_factory=list)  # the descriptive columns that hold tags, such as E-101

    @property
    def names(self) -> set[str]:
        return {header.column.name for header in self.headers.values()}


def is_number(cell: Any) -> bool:
    if type(cell) is str:
        return bool(re.fullmatch(r"[+-]?[.,]?\d[\d.,]*", cell))
    return isinstance(cell, float | int | Shown)


def find_heading(grid: Grid, sheet: Sheet) -> Heading | None:
    known = vocabulary(sheet.name, grid.aliases)
    best, best_count = None, 1
    for row, cells in enumerate(grid.cells[: MAX_TITLE_ROWS + 1]):
        texts = [cell for cell in cells if cell != ""]
        count = len({header.column.name for cell in texts if type(cell) is str and (header := known.match(cell))})
        # "Name:" in a title block is a label for the cell beside it.
        count -= sum(type(cell) is str and cell.endswith(":") for cell in texts) if count < len(texts) else 0
        if count > best_count:
            best, best_count = row, count
        # The first good row, so that a wider table further down does not turn this one into a title.
        if count > 1 and count > len(texts) / 2 and not any(map(is_number, texts)):
            best = row
            break
    if best is None:
        # Neither row of a two-row header need name two columns alone.
        pairs = (_heading(grid, sheet, row, row + 2) for row in range(min(len(grid.rows) - 1, 10)))
        return next((pair for pair in pairs if len(pair.names) > 1 and _only_words(grid, pair.rows[-1])), None)
    stop = best + 1
    while stop < min(best + 3, len(grid.rows)) and _continues(grid, sheet, best, stop):
        stop += 1
    heading = _heading(grid, sheet, best, stop)
    if best and _is_group_row(grid, best - 1):
        grouped = _heading(grid, sheet, best - 1, stop)
        return grouped if grouped.headers != heading.headers else heading
    return heading


def _only_words(grid: Grid, row: int) -> bool:
    return not any(map(is_number, grid.cells[row]))


def _is_group_row(grid: Grid, row: int) -> bool:
    """Groups stand over some of the columns. A title starts at the left edge and stands alone."""
    cells = grid.cells[row]
    close = grid.rows[row + 1] == grid.rows[row] + 1 or all(
        units.is_unit(as_text(cell)) for cell in cells if cell != ""
    )
    return close and _only_words(grid, row) and any(cell != "" for cell in cells[1:])


def _continues(grid: Grid, sheet: Sheet, first: int, row: int) -> bool:
    """Whether `row` is more of the header, such as a row of units, and not the first item."""
    if not _only_words(grid, row):
        return False
    known, before = vocabulary(sheet.name, grid.aliases), _heading(grid, sheet, first, row)
    cells = [as_text(cell) for cell in grid.cells[row]]
    numeric = [cells[at] for at, header in before.headers.items() if header.column.kind in NUMERIC]
    if any(re.match(r"[+-]?j?\d", cell) and not units.is_unit(cell) for cell in numeric):
        return False
    name = next((cells[at] for at, header in before.headers.items() if header.column is sheet.columns[0]), "")
    if any(map(units.is_unit, numeric)):
        return name in NOTHING or word_key(name) in _UNIT_ROW_LABELS or bool(known.match(name))
    # An item may be called Tie and lie between Bus 1 and Bus 2, so known words alone prove nothing.
    wrapped = all(known.match(f"{label} {cell}") for label, cell in zip(before.labels, cells, strict=True) if cell)
    added = _heading(grid, sheet, first, row + 1).names - before.names
    ends = [at for at, header in before.headers.items() if header.column.kind == "reference"]
    names_rows = any(cells[at] and not known.match(f"{before.labels[at]} {cells[at]}") for at in ends)
    if name and ends and all(cells[at] and not known.match(f"{before.labels[at]} {cells[at]}") for at in ends):
        return False  # a lateral on phase B, whose B is no column of susceptance
    return wrapped or (bool(added) and not (added == {sheet.columns[0].name} and names_rows))


def _heading(grid: Grid, sheet: Sheet, start: int, stop: int) -> Heading:
    known = vocabulary(sheet.name, grid.aliases)
    parts = [[as_text(cell) for cell in row] for row in grid.cells[start:stop]]
    merged = set()
    for rows, columns in grid.spans():
        # Only what stands above other header cells, or is a unit, is spread over its columns.
        if start <= rows[0] < stop and (rows[-1] < stop - 1 or units.is_unit(parts[rows[0] - start][columns[0]])):
            for column in columns:
                parts[rows[0] - start][column] = parts[rows[0] - start][columns[0]]
                merged.add((rows[0], column))
    labels, headers = [], {}
    group, leader = "", None
    for column, stack in enumerate(zip(*parts, strict=True)):
        labels.append(" ".join(dict.fromkeys(filter(None, stack))))
        header = known.stacked(stack)
        if stack[0] or not any(stack):
            is_group = any(stack[1:]) and (start, column) not in merged
            group, leader = stack[0] if is_group else "", header
        elif group:
            header = _run_on(group, leader, header, known.stacked((group, *stack[1:])))
        if known.is_ignored(labels[-1]):
            labels[-1] = "##"
        elif header:
            words = f"{labels[-1]} {header.means}".strip()
            clash = units.contradiction(words, header.column)
            unit = header.unit or units.own_unit(header.column)
            if (total := units.in_total(unit, words, header.column)) is not unit:
                header = replace(header, unit=total)
            headers[column] = replace(header, problem=clash) if clash else header
    return Heading(range(start, stop), labels, headers)


def _run_on(group: str, leader: Header | None, alone: Header | None, grouped: Header | None) -> Header | None:
    """Without merged cells, as in CSV, a group heading is written once, and nothing says where it ends."""
    if not grouped or grouped.problem:
        return alone
    if not alone or alone.column is not grouped.column:
        return grouped
    if alone.unit or not grouped.unit or not leader or leader.column.unit != alone.column.unit:
        return alone
    doubt = f"{alone.column.name} was read in {grouped.unit.name}, after '{group}'. Put the unit in its own header."
    return replace(grouped, doubt="" if grouped.unit == units.own_unit(alone.column) else doubt)


_BREAKS = re.compile(r"[\d.,]+ ?(k|ka|k?a\.?i\.?c\.?)", re.IGNORECASE)


def take_rating_as_interrupting(grid: Grid, heading: Heading, sheet: Sheet) -> None:
    """A device's Rating may be a voltage or a continuous current, but not where every cell is like 65 kAIC or 42k."""
    if "Interrupting" not in sheet or "Interrupting" in heading.names:
        return
    for at in (
        at for at, label in enumerate(heading.labels) if word_key(label) == "rating" and at not in heading.headers
    ):
        cells = [text for cell in grid.cells[heading.rows.stop :, at] if (text := as_text(cell)) not in NOTHING]
        if cells and all(map(_BREAKS.fullmatch, cells)):
            heading.headers[at] = Header(sheet["Interrupting"], exact=False)


def drop_synonyms(grid: Grid, heading: Heading, sheet: Sheet, log: Log) -> None:
    """Of ID and Name, or Type and Kind, keep one. Numbers given twice are compared cell by cell instead."""
    for at in [at for at, header in heading.headers.items() if header.fallback]:
        if _has_rival(grid, heading, sheet, at):
            del heading.headers[at]
    for name in sorted(heading.names):
        places = [at for at, header in heading.headers.items() if header.column.name == name]
        if len(places) < 2 or sheet[name].kind in (*NUMERIC, "yes/no"):
            continue
        places.sort(key=lambda at: (not heading.headers[at].exact, "name" not in heading.labels[at].casefold()))
        for at in places[1:]:
            # Beside a Name, a column headed Cable says what the cable is; beside Phasing, so does Phase.
            if (
                word_key(heading.labels[at]) in ("cable", "phase")
                and "Conductor" in sheet.by_name.keys() - heading.names
            ):
                heading.headers[at] = Header(sheet["Conductor"], exact=False)
            elif sheet[name].kind == "text" or word_key(heading.labels[at]) != word_key(heading.labels[places[0]]):
                del heading.headers[at]
                if name != "Notes":
                    _report_second_column(grid, heading, sheet, name, at, places[0], log)
                heading.labels[at] = "#"


def _report_second_column(grid: Grid, heading: Heading, sheet: Sheet, name: str, at: int, kept: int, log: Log) -> None:
    """A second name for each row only describes. A second Kind or Bus may say what the first does not."""
    label, body = heading.labels[at], grid.cells[heading.rows.stop :]
    text = f"The column '{label}' is not read: '{heading.labels[kept]}' is the {name}."
    cell = header_cell(grid, heading, at)
    if sheet[name].kind == "name" or not ((body[:, at] != "") & (body[:, at] != body[:, kept])).any():
        log.add("warning", grid.title, cell, text, code="unused.second-column")
        return
    text += " Say on Aliases what it is or, if it only describes, start its header with #."
    alias = AliasChoice(
        grid.title, label, "", (IGNORE, *(each.header for each in sheet.columns if each.name not in heading.names))
    )
    log.add("warning", grid.title, cell, text, code="not-read.column", alias=alias)


def _has_rival(grid: Grid, heading: Heading, sheet: Sheet, at: int) -> bool:
    """Whether another column, or a row's Type, may give the value. Z may be stated on either of ONAN and ONAF."""
    own = heading.headers[at]
    rivals = (own.column.name,) if own.inverse else (own.column.name, "Type")
    places = [place for place, header in heading.headers.items() if place != at and header.column.name in rivals]
    sides = (*sheet.conflicts, *(pair[::-1] for pair in sheet.conflicts))
    opposed = {name for one, other in sides if own.column.name in one for name in other}
    places += [place for place, each in heading.headers.items() if each.column.name in opposed and not each.fallback]
    filled = grid.cells[heading.rows.stop :, [at, *places]] != ""
    forced = own.column.dimension == "apparent power" and any(map(is_forced_rating, heading.labels))
    return forced or bool((filled[:, 0] & filled[:, 1:].any(axis=1)).any())


def header_cell(grid: Grid, heading: Heading, column: int) -> str:
    filled = [row for row in heading.rows if grid.cells[row, column] != ""]
    return grid.cell(filled[-1] if filled else heading.rows[-1], column)


def has_numbers(cells: Iterable[Any]) -> bool:
    return any(re.match(r"[+-]?[.,j]?\d", as_text(cell)) for cell in cells)
