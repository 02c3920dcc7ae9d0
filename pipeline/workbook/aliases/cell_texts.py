"""Put what a cell's text means, by Aliases, in place of that text."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pipeline.workbook.aliases.rows import Alias
from pipeline.workbook.files.grid import Grid
from pipeline.workbook.locating.column_names import alias_key, without_brackets
from pipeline.workbook.locating.header_rows import HeaderBlock, is_number
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import as_text, name_key
from pipeline.workbook.parsing.cells import is_choice
from pipeline.workbook.schema import SHEETS
from pipeline.workbook.sheets.declarations import NUMERIC, Column, Sheet

_NUMBER_AND_WORD = re.compile(r"([\d.,+\- ]*\d) ?(\D.*)")


def texts_for(aliases: Sequence[Alias], label: str, column: Column) -> dict[str, Alias]:
    """Pick the aliases of the cells under one header, by the key of their Text. One that names the header wins."""
    headers = {alias_key(text) for text in (label, without_brackets(label), column.name)}
    texts = [alias for alias in reversed(aliases) if alias.text]
    anywhere = [alias for alias in texts if not alias.header and _suits(alias, column)]
    here = [alias for alias in texts if alias.header and alias_key(alias.header) in headers]
    return {name_key(alias.text): alias for alias in (*anywhere, *here)}


def _suits(alias: Alias, column: Column) -> bool:
    """Whether a row with no Header may act on this column. That 1 means yes must change no rating and no bus."""
    if column.kind in ("choice", "yes/no"):
        return alias.ignores or is_choice(column, alias.means)
    if column.kind in ("name", "reference"):
        choices = (each for sheet in SHEETS.values() for each in sheet.columns)
        is_word = units.is_unit(alias.means) or any(is_choice(each, alias.means) for each in choices)
        return not (alias.ignores or is_word or is_number(alias.text))
    return column.name != "Notes" and not is_number(alias.text)


def meant(cell: Any, texts: dict[str, Alias], column: Column) -> Any:
    """Return what the cell means: the cell itself if no alias is for it, and a blank if it is ignored."""
    text = as_text(cell)
    if alias := texts.get(name_key(text)):
        return "" if alias.ignores else alias.means
    quantity = _NUMBER_AND_WORD.fullmatch(text) if column.kind in NUMERIC else None
    if quantity and (alias := texts.get(name_key(quantity[2]))) and units.is_unit(alias.means):
        return f"{quantity[1]} {alias.means}"
    return cell


def with_meanings(grid: Grid, heading: HeaderBlock, sheet: Sheet) -> Grid:
    """Return the grid with its items' cells as they are meant. To ignore an item's name passes over its whole row."""
    if not any(alias.text for alias in grid.aliases):
        return grid
    cells = grid.cells.copy()
    body = cells[heading.rows.stop :]
    for at, header in heading.headers.items():
        if texts := texts_for(grid.aliases, heading.labels[at], header.column):
            filled = body[:, at] != ""
            body[:, at] = [meant(cell, texts, header.column) for cell in body[:, at]]
            if header.column is sheet.columns[0]:
                body[filled & (body[:, at] == "")] = ""
    return replace(grid, cells=cells)
