"""Turn the numbers of a CSV input, which are all text, into real ones where the reader will read them the same."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import Log
from pipeline.workbook.files.grid import InputBook
from pipeline.workbook.locating.tabs import sort_tabs
from pipeline.workbook.notation.numerals import DecimalMarkEvidence, read_number
from pipeline.workbook.sheets.declarations import NUMERIC

BARE_NUMBER = re.compile(r"[-+]?\d[\d.,]*(?:[eE][-+]?\d{1,2})?")


def convert_numbers(book: InputBook) -> None:
    """Convert the numeric columns of a CSV input in place. Names stay text, so that bus 1.10 is not bus 1.1."""
    sheets, study = sort_tabs(book, Log())
    columns = [
        grid.cells[heading.rows.stop :, place]
        for grid, heading in sheets.values()
        for place, header in heading.headers.items()
        if header.column.kind in NUMERIC
    ]
    marks = set(DecimalMarkEvidence(columns).marks)
    mark = next(iter(marks), ".")
    texts = {cell for column in columns for cell in column}
    bare = {text for text in texts if BARE_NUMBER.fullmatch(text) and (marks or "," not in text)}
    # What stays text, such as "1,250 kVA", needs the other cells as text to tell its decimal mark by.
    doubtful = re.compile(r"\d,\d{3}(?!\d)" if mark == "." else r"\d[.,]\d{3}(?!\d)")
    settings: list = list(study.cells.flat) if study else []
    if len(marks) < 2 and not any(doubtful.search(text) for text in [*(texts - bare), *settings]):
        _replace(columns, bare, mark)


def _replace(columns: Iterable[NDArray[np.object_]], bare: set[str], mark: str) -> None:
    """Replace each of the texts `bare` with its number, read with this decimal mark."""
    numbers: dict[str, Any] = {}
    for text in bare:
        with suppress(ValueError):
            value, rest = read_number(text, False, lambda digits, unit: mark)
            numbers[text] = text if rest else value
    for column in columns:
        column[:] = [numbers.get(cell, cell) for cell in column]
