"""Account for each filled column that is not read: it is a remark, an open item or an error."""

import re
from typing import Any, NamedTuple

from pipeline.messages import Level, Log
from pipeline.workbook.files.grid import Broken, Grid
from pipeline.workbook.locating import best_guesses, remarks, unread_columns
from pipeline.workbook.locating.advice import advice_for
from pipeline.workbook.locating.column_names import vocabulary
from pipeline.workbook.locating.header_rows import Heading, has_numbers, header_cell
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import NOTHING, is_error_text
from pipeline.workbook.parsing.cells import is_choice
from pipeline.workbook.sheets.declarations import NUMERIC, Sheet

MAX_JUDGED = 100  # of a column's distinct cells
LEAVE_OUT = "If it only describes, start its header with #."
_COUNT = re.compile(
    r"^(?!##)(#\s*(of\b|/|(in )?parallel)|.*\b(conductors?|cables?)\s*(/|per )\s*ph|.*\b(qty|quantity|count)\b)", re.I
)
_UNITS_NOT_READ = "A column of units is not read. Put the unit in the header, as in Length [mi], or after each value."
_OF_THE_CONDUCTOR = re.compile(r"conductor|material", re.IGNORECASE)


class Finding(NamedTuple):
    level: Level
    code: str
    text: str


def report_unread_columns(grid: Grid, heading: Heading, sheet: Sheet, body: Any, log: Log) -> None:
    """Say what is left out. `body` holds the rows that are items."""
    unknown = [
        at for at, label in enumerate(heading.labels) if at not in heading.headers and label[:1] not in ("", "#")
    ]
    likely = best_guesses.by_place(sheet, heading.names, unknown)
    for at, label in enumerate(heading.labels):
        if at in heading.headers or (is_left_out(label) and not _count_column(label, sheet)):
            continue
        filled = [cell for cell in body[:, at] if not (type(cell) is str and cell in NOTHING)]
        if not filled or _is_phases_column(label, sheet, filled):
            continue
        cells = list(dict.fromkeys(filled))[:MAX_JUDGED]
        finding: Finding | None
        if broken := [cell for cell in grid.cells[heading.rows, at] if isinstance(cell, Broken)]:
            finding = Finding("error", "header.no-value", f"This header {broken[0].reason}.")
        elif _holds_units(label, cells):
            finding = Finding("error", "header.column-of-units", _UNITS_NOT_READ)
        elif label:
            finding = _unknown_column(heading, sheet, body, at, cells)
        else:
            finding = _headless_column(heading, sheet, at, filled[:MAX_JUDGED], len(filled) == len(body))
        if not finding:
            continue
        if finding.level == "warning" and _is_doubtful(label, sheet, cells):
            heading.doubtful.append(label)
        known = vocabulary(sheet.name)
        alias = (
            best_guesses.for_header(grid.title, label, cells, known, heading.names, likely.get(at, ""))
            if label
            else None
        )
        log.add(finding.level, grid.title, header_cell(grid, heading, at), finding.text, code=finding.code, alias=alias)


def is_left_out(label: str) -> bool:
    return label.startswith("#") and not (label.strip("#") and is_error_text(label))


def _stands_in(heading: Heading, body: Any, at: int, name: str) -> bool:
    """Whether some row has a value in column `at` and none under `name`."""
    proper = [place for place, header in heading.headers.items() if header.column.name == name]
    return bool(((body[:, at] != "") & (body[:, proper] == "").all(axis=1)).any())


def _is_lost(heading: Heading, sheet: Sheet, body: Any, at: int, name: str) -> bool:
    """Whether a misspelt header's values have nothing in their place. A study can run on without a minimum."""
    maximum = name.removesuffix(" min")
    spelt = vocabulary(sheet.name).near(heading.labels[at])
    return _stands_in(heading, body, at, maximum if spelt and spelt.name == maximum else name)


def _is_doubtful(label: str, sheet: Sheet, cells: list[Any]) -> bool:
    """Whether the header itself shows that the column would change the currents."""
    if sheet.name == "Phasors" or remarks.is_descriptive(label, cells):
        return False
    return unread_columns.bears_on_currents(label, cells) or bool(advice_for(label, sheet))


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


def _headless_column(heading: Heading, sheet: Sheet, at: int, cells: list[Any], is_full: bool) -> Finding | None:
    remedy = "Give it a header, or # to leave it out."
    in_margin, inside = at < min(heading.headers), min(heading.headers) < at < max(heading.headers)
    if in_margin and (remarks.are_row_numbers(cells) or not remarks.might_matter(cells)):
        return None
    if has_numbers(cells):
        text = f"This column has numbers but no header, so it is not read. {remedy}"
        if is_full and inside:
            return Finding("error", "header.missing", text)
        return Finding("warning", "not-read.column-without-header", text)
    lacking = (column for column in sheet.columns if column.name not in heading.names)
    like = next((column.name for column in lacking if all(is_choice(column, cell) for cell in cells)), "")
    if not like and (remarks.cells_describe(cells) or not (inside or remarks.might_matter(cells))):
        return None
    though = f", though it looks like {like}" if like else ""
    text = f"This column has no header, so it is not read{though}. {remedy}"
    return Finding("warning", "not-read.column-without-header", text)


def _unknown_column(heading: Heading, sheet: Sheet, body: Any, at: int, cells: list[Any]) -> Finding | None:
    label, numbers = heading.labels[at], has_numbers(cells)
    counts = _count_column(label, sheet)
    if counts and numbers and _stands_in(heading, body, at, counts):
        text = (
            f"'{label}' looks like a count, but is not read. If a row stands for that many in parallel, head the "
            f"column {counts}; if not, start the header with ## to leave it out."
        )
        return (
            Finding("warning", "not-read.column", text)
            if sheet[counts].added
            else Finding("error", "header.count", text)
        )
    if sheet.name == "Phasors" and numbers and re.search(r"\b(ang(le)?|deg(rees)?)\b|[∠°]", label, re.IGNORECASE):
        text = "A column of angles is not read. Put each angle in its magnitude's cell, as in 277@-120."
        return Finding("error", "header.column-of-angles", text)
    if is_error_text(label):
        text = f"This column is not read, because its header is the error {label}. Type the header again."
        return Finding("warning", "not-read.column", text)
    near, advice = best_guesses.nearest_column(label, vocabulary(sheet.name)), advice_for(label, sheet)
    fits = near and near.kind != "text" and (numbers or near.kind not in NUMERIC)
    if near and fits and not near.on_demand and _is_lost(heading, sheet, body, at, near.name):
        heading.misspelt.add(near.name)
        advice = advice or f"Did you mean {near.header}? If so, head it that, with its own unit in the brackets."
        return Finding("error", "header.misspelt", f"'{label}' is not a column of {sheet.name}. {advice} {LEAVE_OUT}")
    if not (near and near.on_demand) and _only_describes(heading, sheet, at, cells):
        heading.descriptive.append(label)
        return None
    hint = advice or (f"It resembles {near.header}." if near else "")
    remedy = "If it bears on the study, head it as one of the sheet's columns, or say on Aliases which it is."
    parts = (f"The column '{label}' is not read.", hint, "" if advice else remedy, LEAVE_OUT)
    return Finding("warning", "not-read.column", " ".join(filter(None, parts)))


def _only_describes(heading: Heading, sheet: Sheet, at: int, cells: list[Any]) -> bool:
    label = heading.labels[at]
    # Where the rows have no Name or Bus, a Ref or a Location may be it.
    if any(
        each.required and each.kind in ("name", "reference") and each.name not in heading.names
        for each in sheet.columns
    ):
        return False
    if "Conductor" in sheet and _OF_THE_CONDUCTOR.search(label.rpartition(" ")[2]):
        return False
    if remarks.is_descriptive(label, cells):
        return True
    if _is_doubtful(label, sheet, cells):
        return False
    if remarks.holds_identifiers(label, cells):
        heading.identifiers.append(at)
        return True
    return remarks.cells_describe(cells)
