"""Give each message about an unknown choice the row of Aliases that would settle it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pipeline.messages import Message
from pipeline.workbook.aliases.cell_texts import texts_for
from pipeline.workbook.files.grid import Book, Grid, column_number
from pipeline.workbook.locating import best_guesses
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation.spelling import as_text, name_key, quoted
from pipeline.workbook.sheets.declarations import Column

_ABOUT_A_WORD = ("cell.unknown-choice", "cell.not-yes-or-no", "cell.vector-group", "not-read.cell")


def offer_meanings(messages: Sequence[Message], layouts: Mapping[str, Layout], book: Book) -> Iterator[Message]:
    """Yield the messages. The `book` has each cell as it was typed, before any alias."""
    by_title = {layout.grid.title: layout for layout in layouts.values()}
    tabs = {tab.title: tab for tab in book.tabs}
    for message in messages:
        place = re.fullmatch(r"([A-Z]+)(\d+)", message.cell) if message.code in _ABOUT_A_WORD else None
        if not place or message.alias or message.sheet not in by_title:
            yield message
            continue
        heading, grid = by_title[message.sheet].heading, tabs[message.sheet].load()
        row, at = (
            int(np.searchsorted(grid.rows, int(place[2]))),
            int(np.searchsorted(grid.columns, column_number(place[1]))),
        )
        header = heading.headers.get(at)
        yield (
            with_meanings_offered(message, grid, heading.labels[at], grid.cells[row, at], header.column)
            if header
            else message
        )


def with_meanings_offered(message: Message, grid: Grid, label: str, cell: object, column: Column) -> Message:
    """Add the alias for one cell, and name the row of Aliases if it is that row's Means that was refused."""
    text = as_text(cell)
    if message.code not in _ABOUT_A_WORD or not text or column.kind not in ("choice", "yes/no", "vector group"):
        return message
    if alias := texts_for(grid.aliases, label, column).get(name_key(text)):
        where = f"{alias.sheet}!{alias.cell}" if alias.sheet else "Aliases"
        message = replace(message, text=f"{message.text} That word is what {where} gives for {quoted(text)}.")
    return replace(message, alias=best_guesses.for_text(grid.title, label, text, column))
