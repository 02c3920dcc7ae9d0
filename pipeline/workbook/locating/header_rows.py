"""Find a sheet's header among its title rows, and say which column each of its cells names."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.messages import Level, Log
from pipeline.workbook.files.grid import Broken, Grid, Shown
from pipeline.workbook.locating import unread_columns
from pipeline.workbook.locating.advice import advice_for, is_forced_rating
from pipeline.workbook.locating.column_names import Header, is_descriptive, vocabulary
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import NOTHING, as_text, is_error_text, word_key
from pipeline.workbook.parsing.cells import is_choice
from pipeline.workbook.sheets.declarations import NUMERIC, Sheet

MAX_TITLE_ROWS = 100
_UNIT_ROW_LABELS = ("", "unit", "units", "uom", "text", "string")

Finding = tuple[Level, str]


@dataclass
class Heading:
    rows: range  # of the grid
    labels: list[str]  # of each column of the grid, as typed
    headers: dict[int, Header]  # the columns that the schema knows
    doubtful: list[str] = field(default_factory=list)  # unread labels that look as if they would change the currents
    descriptive: list[str] = field(default_factory=list)  # unread labels that need no warning
    misspelt: set[str] = field(default_factory=set)  # columns that a header with an error was meant to be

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
                if sheet[name].kind != "text" or sheet[name].on_demand:
                    text = (
                        f"The column '{heading.labels[at]}' is not read: '{heading.labels[places[0]]}' is the {name}."
                    )
                    log.add("warning", grid.title, header_cell(grid, heading, at), text)
                heading.labels[at] = "#"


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


_COUNT = re.compile(
    r"^(?!##)(#\s*(of\b|/|(in )?parallel)|.*\b(conductors?|cables?)\s*(/|per )\s*ph|.*\b(qty|quantity|count)\b)", re.I
)
_LEAVE_OUT = "To leave it out, start its header with #."
_UNITS_NOT_READ = "A column of units is not read. Put the unit in the header, as in Length [mi], or after each value."
_ELECTRICAL = re.compile(r"\b(kA|MVA|ohms?|pu|X/R)\b", re.IGNORECASE)


def _stands_in(heading: Heading, body: Any, at: int, name: str) -> bool:
    """Whether some row has a value in column `at` and none under `name`."""
    proper = [place for place, header in heading.headers.items() if header.column.name == name]
    return bool(((body[:, at] != "") & (body[:, proper] == "").all(axis=1)).any())


def report_unread_columns(grid: Grid, heading: Heading, sheet: Sheet, body: Any, log: Log) -> None:
    """Say what is left out. `body` holds the rows that are items."""
    for at, label in enumerate(heading.labels):
        if at in heading.headers or (_is_left_out(label) and not _count_column(label, sheet)):
            continue
        cells = [cell for cell in body[:, at] if not (type(cell) is str and cell in NOTHING)]
        if not cells:
            continue
        finding: Finding | None
        if broken := [cell for cell in grid.cells[heading.rows, at] if isinstance(cell, Broken)]:
            finding = "error", f"This header {broken[0].reason}."
        elif _holds_units(label, cells[:100]):
            finding = "error", _UNITS_NOT_READ
        elif _is_phases_column(label, sheet, cells):
            finding = None
        elif label:
            finding = _unknown_column(heading, sheet, body, at, cells[:100])
        else:
            finding = _headless_column(heading, sheet, at, cells[:100], len(cells) == len(body))
        if finding and finding[0] == "warning" and _is_doubtful(label, sheet, cells):
            heading.doubtful.append(label)
        if finding:
            log.add(finding[0], grid.title, header_cell(grid, heading, at), finding[1])


def _is_doubtful(label: str, sheet: Sheet, cells: list[Any]) -> bool:
    """The last word says what a column holds: Fault report date only describes, and Source grounding does not."""
    if sheet.name == "Phasors" or is_descriptive(label.rpartition(" ")[2]):
        return False
    return unread_columns.bears_on_currents(label, cells) or bool(advice_for(label, sheet))


def _is_left_out(label: str) -> bool:
    return label.startswith("#") and not (label.strip("#") and is_error_text(label))


def _is_phases_column(label: str, sheet: Sheet, cells: list[Any]) -> bool:
    """Three phases are what is solved. A transformer's other counts are judged row by row."""
    known = {1, 2, 3} if "Vector group" in sheet else {3}
    return unread_columns.is_phases_header(label) and set(map(unread_columns.phase_count, set(cells))) <= known


def _count_column(label: str, sheet: Sheet) -> str:
    """The column that `label` may be a count for. On a schedule, # also stands for "number of"."""
    return next((name for name in ("Quantity", "Parallel") if name in sheet and _COUNT.search(label)), "")


def _holds_units(label: str, cells: list[Any]) -> bool:
    headed_so = not label or re.search(r"\b(units?|uom)\b", label, re.IGNORECASE)
    return bool(headed_so) and all(type(cell) is str and units.is_unit(cell) for cell in cells)


def _has_numbers(cells: list[Any]) -> bool:
    return any(re.match(r"[+-]?[.,j]?\d", as_text(cell)) for cell in cells)


def _headless_column(heading: Heading, sheet: Sheet, at: int, cells: list[Any], is_full: bool) -> Finding | None:
    remedy = "Give it a header, or # to leave it out."
    if at < min(heading.headers):  # row numbers and marks in the margin
        return None
    if _has_numbers(cells):
        level: Level = "error" if is_full and at < max(heading.headers) else "warning"
        return level, f"This column has numbers but no header, so it is not read. {remedy}"
    lacking = (column for column in sheet.columns if column.name not in heading.names)
    for column in lacking:
        if all(is_choice(column, cell) for cell in cells):
            return (
                "warning",
                f"This column has no header, so it is not read, though it looks like {column.name}. {remedy}",
            )
    inside = at < max(heading.headers)
    return ("warning", f"This column has no header, so it is not read. {remedy}") if inside else None


def _unknown_column(heading: Heading, sheet: Sheet, body: Any, at: int, cells: list[Any]) -> Finding | None:
    label, numbers = heading.labels[at], _has_numbers(cells)
    counts = _count_column(label, sheet)
    if counts and numbers and _stands_in(heading, body, at, counts):
        return "error", (
            f"'{label}' looks like a count, but is not read. If a row stands for that many in parallel, head the "
            f"column {counts}; if not, start the header with ## to leave it out."
        )
    if sheet.name == "Phasors" and numbers and re.search(r"\b(ang(le)?|deg(rees)?)\b|[∠°]", label, re.IGNORECASE):
        return "error", "A column of angles is not read. Put each angle in its magnitude's cell, as in 277@-120."
    if is_error_text(label):
        return "warning", f"This column is not read, because its header is the error {label}. Type the header again."
    near, advice = vocabulary(sheet.name).near(label), advice_for(label, sheet)
    fits = near and near.kind != "text" and (numbers or near.kind not in NUMERIC)
    if near and fits and not near.on_demand and _stands_in(heading, body, at, near.name):
        heading.misspelt.add(near.name)
        advice = advice or f"Did you mean {near.header}? If so, head it that, with its own unit in the brackets."
        return "error", f"'{label}' is not a column of {sheet.name}. {advice} {_LEAVE_OUT}"
    if (
        is_descriptive(label)
        and not (near and near.on_demand)
        and not ((numbers and _ELECTRICAL.search(label)) or _is_doubtful(label, sheet, cells))
    ):
        heading.descriptive.append(label)
        return None
    hint = advice or (f"It resembles {near.header}." if near else "")
    return "warning", " ".join(filter(None, (f"The column '{label}' is not read.", hint, _LEAVE_OUT)))
