"""Writes results.xlsx: the user's own sheets, then a sheet for each result table."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pipeline.messages import LEVELS, Message
from pipeline.output.copies.cell_marks import mark
from pipeline.output.copies.settling_sheets import add_settling_sheets
from pipeline.output.copies.source_copy import copy_of, path_of
from pipeline.output.excel.new_file import ROWS_IN_A_SHEET
from pipeline.output.excel.sheet_list import DETAIL_COLOUR, INPUT_COLOUR, TAB_COLOUR, CopiedWorkbook
from pipeline.output.staging import whole_file
from pipeline.output.tables.contents import CONTENTS, ContentsEntry, add_contents
from pipeline.output.tables.hand_check import HAND_CHECK, LookupSheet, add_hand_check
from pipeline.output.tables.result_sheet import about_additions, add_stand_ins, add_table
from pipeline.results.messages import message_table
from pipeline.results.overview import Overview
from pipeline.studies.catalogue import TABLES, in_order, subject, title
from pipeline.workbook.files.snapshot import Snapshot
from pipeline.workbook.locating.tabs import is_input_title
from pipeline.workbook.tables import InputTables

MAX_ROWS = ROWS_IN_A_SHEET - 1  # less the header
_CHECKED = ("thevenin", "bus_faults")  # the tables that the hand check reads


def write_results(
    tables: Mapping[str, pd.DataFrame],
    source: Path | Snapshot | None,
    target: Path,
    overview: Overview | None = None,
    equipment: InputTables | None = None,
) -> list[Message]:
    """Write results.xlsx, and return the warnings about writing it, which are also on its Messages sheet.

    With an `overview` it opens on a contents sheet, has a hand check, and puts the tables of detail last. Given the
    `equipment`, it takes in the aliases and acceptances that were read from other files, so that it runs by itself.
    """
    with whole_file(target, protect=path_of(source)) as scratch, copy_of(source) as copy:
        book, messages = copy.book, copy.messages
        mark(book, {})  # the source may be a marked copy, since corrected
        if equipment and source:
            add_settling_sheets(book, equipment, [])
        book.contents = book.free_title(CONTENTS) if overview else ""
        names = [name for name in in_order(tables) if len(tables[name]) and name != "messages"]
        for name in names:
            messages += _about_splitting(name, len(tables[name]))
        entries = _add_results(book, {name: tables[name] for name in names}, has_overview=bool(overview))
        messages += _about_stand_ins(book) + about_additions(book, book.free_title(title("messages")))
        listed = tables.get("messages", message_table([]))
        messages += _about_splitting("messages", len(listed) + len(messages))
        entries += _add_sheets(book, "messages", _with_messages(listed, messages), detail=bool(overview))
        if overview:
            inputs = [(copy.renamed.get(name, name), holds, rows) for name, holds, rows in overview.inputs]
            book.colour_tabs([sheet.title for sheet in book.sheets if is_input_title(sheet.title)], INPUT_COLOUR)
            add_contents(book, replace(overview, inputs=inputs), entries)
        add_stand_ins(book)
        book.save(scratch)
    return messages


def _add_results(book: CopiedWorkbook, tables: Mapping[str, pd.DataFrame], has_overview: bool) -> list[ContentsEntry]:
    """Add the main tables, the hand check and then the tables of detail. Return their entries for the contents."""
    details = [name for name in tables if has_overview and name in TABLES and TABLES[name].detail]
    sources = [LookupSheet(book.free_title(title(name)), tables[name]) for name in _CHECKED if name in tables]
    entries = []
    for name, table in tables.items():
        if name not in details:
            entries += _add_sheets(book, name, table)
    if has_overview and len(sources) == len(_CHECKED) and len(tables["bus_faults"]) <= MAX_ROWS:
        entries.append(ContentsEntry(book.free_title(HAND_CHECK), "The four faults at any bus, as live formulas", ""))
        add_hand_check(book, entries[-1].title, *sources)
    for name in details:
        entries += _add_sheets(book, name, tables[name], detail=True)
    return entries


def _add_sheets(book: CopiedWorkbook, name: str, table: pd.DataFrame, detail: bool = False) -> list[ContentsEntry]:
    """Add a table as one sheet, or as several if it has more rows than a sheet holds."""
    entries = []
    for part, start in enumerate(range(0, max(1, len(table)), MAX_ROWS), 1):
        free = book.free_title(title(name) if part == 1 else f"{title(name)} ({part})")
        rows = table.iloc[start : start + MAX_ROWS]
        add_table(book, free, name, rows, colour=DETAIL_COLOUR if detail else TAB_COLOUR)
        entries.append(ContentsEntry(free, subject(name), len(rows), detail))
    return entries


def _about_stand_ins(book: CopiedWorkbook) -> list[Message]:
    written = [*book.results, book.contents, book.free_title(title("messages"))]
    text = (
        "Your formulas, tables or charts refer to the result sheet {}, which this run does not have. It is left "
        "empty, so do not rely on what they show."
    )
    empty = [sheet for sheet in book.looked_up if sheet not in written]
    return [Message("warning", "", "", text.format(sheet), code="worksheets.left-empty") for sheet in empty]


def _with_messages(listed: pd.DataFrame, messages: list[Message]) -> pd.DataFrame:
    if not messages:
        return listed
    table = pd.concat([listed.astype(object), message_table(messages)], ignore_index=True)
    return table.sort_values("level", key=lambda levels: levels.map(LEVELS.index), kind="stable")


def _about_splitting(name: str, rows: int) -> list[Message]:
    if rows <= MAX_ROWS:
        return []
    text = (
        f"{title(name)} has {rows:,} rows, more than a worksheet holds, so it is split over "
        f"{-(-rows // MAX_ROWS)} sheets. As CSV ({name}.csv) it is in one piece."
    )
    return [Message("warning", "", "", text, code="worksheets.split")]
