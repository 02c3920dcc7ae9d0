"""Which of a workbook's sheets is which."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cache

from pipeline.messages import InputError, Log
from pipeline.workbook.files.grid import Book, Grid, Tab
from pipeline.workbook.locating.column_names import setting_vocabulary
from pipeline.workbook.locating.header_rows import Heading, find_heading
from pipeline.workbook.notation.spelling import as_text, listing, nearest, word_key
from pipeline.workbook.schema import PROSE_SHEETS, RESULT_SHEETS_PROPERTY, SHEETS, STUDY, TYPE_SHEETS, Sheet
from pipeline.workbook.sheets.documents import TEXT_SHEETS

_SET_ASIDE = re.compile(
    r"\b(old|backup|bak|copy|archived?|unused|draft|superseded|previous|retired|orig(inal)?)\b", re.I
)
_LEAVE_OUT = "or start its name with # to leave it out."


@cache
def _key(title: str) -> str:
    """Bus data, 1. Buses and BUS are one name."""
    title = re.sub(
        r"^\d+[.)_ -]+(?!w)|\b(data|list|table|sheet|input)$", "", title.replace("_", " ").strip().casefold()
    )
    return re.sub("(?<=[a-z]{3})s$|data$", "", word_key(title))


@cache
def _known() -> dict[str, Sheet]:
    sheets = (STUDY, *(sheet for sheet in SHEETS.values() if not sheet.on_demand))
    return {_key(name): sheet for sheet in sheets for name in (*sheet.aliases, sheet.name)}


@cache
def _on_demand() -> dict[str, Sheet]:
    return {_key(name): sheet for sheet in SHEETS.values() if sheet.on_demand for name in (*sheet.aliases, sheet.name)}


def _tabs_of(book: Book, sheet: Sheet) -> list[Tab]:
    return [tab for tab in book.tabs if _on_demand().get(_key(tab.name)) is sheet and tab.title.lstrip()[:1] != "#"]


def find_on_demand(book: Book, sheet: Sheet, log: Log) -> tuple[Grid, Heading] | None:
    """The tab of an `on_demand` sheet, now that it is needed."""
    found = []
    for tab in _tabs_of(book, sheet):
        grid = tab.load()
        if not (heading := find_heading(grid, sheet)):
            _report_headless(grid, sheet, log)
        elif heading.rows.stop < len(grid.rows):
            found.append((grid, heading))
    for grid, _ in found[1:]:
        text = f"This sheet and '{found[0][0].title}' both hold {sheet.name}. Move its rows there, {_LEAVE_OUT}"
        log.add("error", grid.title, "", text)
    return found[0] if found else None


def pass_over_on_demand(book: Book, sheet: Sheet, reason: str, log: Log) -> None:
    """Say that such a sheet is not read, if it has more than a header."""
    for tab in _tabs_of(book, sheet):
        with suppress(InputError):  # too large or damaged, but nobody asked for it
            if len(tab.load().rows) > 1:
                log.add("assumption", tab.title, "", f"This sheet is not read, because {reason}.")


def _sheet_of(title: str) -> Sheet | None:
    return _known().get(_key(title))


def sheet_called(title: str) -> Sheet | None:
    """Return the sheet of any kind that a tab of this name would be."""
    texts = (sheet for sheet in TEXT_SHEETS.values() if _key(title) in map(_key, (sheet.name, *sheet.aliases)))
    return _sheet_of(title) or _on_demand().get(_key(title)) or next(texts, None)


def sort_tabs(
    book: Book, log: Log, passed_over: list[str] | None = None
) -> tuple[dict[str, tuple[Grid, Heading]], Grid | None]:
    """The equipment sheets by their schema names, and the Study sheet.

    `passed_over` gains the other sheets that hold something and have no message of their own.
    """
    unread: list[str] = []
    results = book.properties.get(RESULT_SHEETS_PROPERTY, "").split("/")
    prose = {_key(title) for title in PROSE_SHEETS}
    tabs = [tab for tab in book.tabs if tab.title not in results and _key(tab.name) not in prose]
    tabs = [tab for tab in tabs if not tab.title.lstrip().startswith("#")]
    found: dict[str, tuple[Grid, Heading]] = {}
    study, taken = None, dict[str, str]()
    for tab in sorted(tabs, key=lambda tab: not _is_exact(tab.name)):
        if not (sheet := _sheet_of(tab.name)):
            continue
        grid = tab.load()
        heading = None if sheet is STUDY else find_heading(grid, sheet)
        if not (_has_settings(grid) or (_is_exact(tab.name) and grid.cells.size) if sheet is STUDY else heading):
            _report_headless(grid, sheet, log)
            unread += [tab.title] * _has_table(grid)
            continue
        if sheet.name in taken:
            if heading and heading.rows.stop == len(grid.rows):
                continue
            earlier = found.get(sheet.name)
            if not earlier or earlier[1].rows.stop < len(earlier[0].rows):
                text = f"This sheet and '{taken[sheet.name]}' both hold {sheet.name}. Move its rows there, {_LEAVE_OUT}"
                log.add("error", tab.title, "", text)
                continue
        taken[sheet.name] = tab.title
        if heading:
            found[sheet.name] = grid, heading
        else:
            study = grid
        if tab.hidden and heading and heading.rows.stop < len(grid.rows) and sheet.name not in TYPE_SHEETS:
            log.add("warning", tab.title, "", f"This sheet is hidden, but still in the study. Unhide it, {_LEAVE_OUT}")
    for tab in tabs:
        if _sheet_of(tab.name) or _key(tab.name) in _on_demand():
            continue
        try:
            grid = tab.load()
        except InputError:  # too large or damaged, but nobody asked for it
            log.add("warning", tab.title, "", "This sheet is not one of the study's, and could not be looked at.")
        else:
            _report_unknown(tab, grid, log)
            unread += [tab.title] * bool(grid.cells.size)
    if passed_over is not None:
        reported = {message.sheet for message in log}
        passed_over += [title for title in unread if title not in reported]
    return found, study


def _is_exact(title: str) -> bool:
    sheet = _sheet_of(title)
    return sheet is not None and _key(sheet.name) == _key(title)


def _has_settings(grid: Grid) -> bool:
    """Whether it sets something that changes a result; a cover page has a Title and a Date too."""
    headers = (setting_vocabulary(grid.aliases).match(as_text(cell)) for cell in grid.cells[:100, :10].flat)
    return any(
        header and header.column.kind not in ("text", "date") and header.exact and not header.column.on_demand
        for header in headers
    )


def _has_table(grid: Grid) -> bool:
    return bool(((grid.cells != "").sum(axis=1) > 1).any())


def _report_headless(grid: Grid, sheet: Sheet, log: Log) -> None:
    has_items = _has_table(grid) or len(grid.rows) > 3
    if sheet is STUDY or not (has_items or len(grid.rows) > 1):
        return
    wanted = [column.name for column in sheet.columns if column.required]
    text = (
        f"No header row was found, so this sheet is not read. {sheet.name} needs a row with "
        f"{listing([*wanted, *sheet.one_of[:1]], 'and')} above its items. Add it, or start the sheet's name with #."
    )
    log.add("error" if has_items and _is_exact(grid.title) else "warning", grid.title, grid.cell(0, 0), text)


def _fit(grid: Grid, sheet: Sheet) -> int:
    """How many of the sheet's columns the grid has, if it has rows and all that they need."""
    heading = find_heading(grid, sheet)
    if not heading or heading.rows.stop == len(grid.rows):
        return 0
    needed = {column.name for column in sheet.columns[1:] if column.required}
    numbers = any(header.column.kind in ("number", "complex") for header in heading.headers.values())
    complete = needed <= heading.names and (not sheet.one_of or bool(heading.names.intersection(sheet.one_of)))
    mostly = len(heading.names) > sum(map(bool, heading.labels)) / 2
    return len(heading.names) if complete and mostly and (numbers or len(needed) > 1) else 0


def _report_unknown(tab: Tab, grid: Grid, log: Log) -> None:
    if not _has_table(grid):
        return
    misspelt = nearest(_key(tab.name), _known())
    parts = [key for part in re.split(r"[\W_]+|(?<=[a-z])(?=\d)", tab.title) if (key := _key(part)) in _known()]
    fits = {name: _fit(grid, sheet) for name, sheet in SHEETS.items() if name not in TYPE_SHEETS}
    best = max(fits, key=fits.__getitem__)
    for sheet in (_known()[key] for key in (misspelt, *parts) if key):
        is_typo = misspelt is not None and sheet is _known()[misspelt]
        if _has_settings(grid) if sheet is STUDY else find_heading(grid, sheet) if is_typo else _fit(grid, sheet):
            text = (
                f"This sheet is not read. Did you mean {sheet.name}? "
                f"Give it that name or move its rows there, {_LEAVE_OUT}"
            )
            log.add("warning" if _SET_ASIDE.search(tab.title.replace("_", " ")) else "error", tab.title, "", text)
            return
    like = best if fits[best] else _known()[misspelt].name if misspelt else STUDY.name if _has_settings(grid) else ""
    if like:
        text = f"This sheet is not read, though it looks like {like}. Give it that name, {_LEAVE_OUT}"
        log.add("warning", tab.title, "", text)


def is_input_title(title: str) -> bool:
    """Whether a sheet of this name is read as equipment or settings."""
    return _sheet_of(title) is not None and not title.lstrip().startswith("#")


def find_if_meant(book: Book, sheet: Sheet, log: Log) -> tuple[Grid, Heading] | None:
    """The tab of an `on_demand` sheet that nothing else calls for. Notes under its name lack its columns."""
    required, meant = {column.name for column in sheet.columns if column.required}, []
    for tab in _tabs_of(book, sheet):
        try:
            grid = tab.load()
        except InputError:
            log.add("warning", tab.title, "", "This sheet could not be looked at, so it is not in the study.")
            continue
        heading = find_heading(grid, sheet)
        names, others = (heading.names, sum(map(bool, heading.labels)) - len(heading.names)) if heading else (set(), 0)
        if tab.means or (required <= names and (len(required) + ("Notes" in names) < len(names) or not others)):
            meant.append(tab)
        elif len(grid.rows) > 1:
            wanted = listing([column.name for column in sheet.columns if column.required], "and")
            text = (
                f"This sheet is taken for notes and not read. To be studied, {sheet.name} needs a header row with "
                f"{wanted}, and its other columns. Add those, {_LEAVE_OUT}"
            )
            log.add("warning", tab.title, grid.cell(0, 0), text)
    return find_on_demand(replace(book, tabs=meant), sheet, log)
