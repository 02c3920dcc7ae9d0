"""Expands a row of Faults that lists several types or positions into one case for each."""

from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.workbook.files.grid import UnusableCell
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation import lists
from pipeline.workbook.notation.fault_types import SHORTS
from pipeline.workbook.notation.numerals import CellError, DecimalMarkEvidence
from pipeline.workbook.notation.spelling import as_text, is_nothing, name_key, word_key
from pipeline.workbook.parsing import cells
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet
from pipeline.workbook.sheets.declarations import Column

MAX_CASES_OF_ONE = 5000  # from the lists of one Case
MAX_CASES = 25_000  # from the lists of the whole sheet
_PLACES = {"closein": "0%", "midline": "50%", "midpoint": "50%", "middle": "50%", "lineend": "100%"}

# The words that a choice adds to its case's name, and the cells that it puts in place, by row and column.
Choice = tuple[str, dict[tuple[int, int], Any]]
Lists = list[list[Choice]]  # the choices of each listing cell of one Case


def _types(column: Column, text: str) -> list[tuple[str, Any]]:
    """Return the label and the cell for each fault type that `text` lists, or nothing if one is unknown."""
    if word_key(text) in ("all", "alltypes", "allfaults"):
        return [(name, name) for name in SHORTS]
    parts = [part for item in lists.items(text) for part in item.split("/")]
    parsed = cells.parse(column, np.array(parts, object), None, DecimalMarkEvidence([]), False)
    return [(name, name) for name in dict.fromkeys(parsed.values)] if all(parsed.values) else []


def _positions(text: str, usual_unit: str) -> list[tuple[str, Any]]:
    """Return the label and the cell for each position along a line that `text` lists."""
    separator = "; " if ";" in text else ", "
    found = lists.quantities(separator.join(_PLACES.get(word_key(item), item) for item in lists.items(text))) or []
    return [
        (f"{value:g} {unit or usual_unit}".replace(" %", "%"), f"{value:.9f} {unit}" if unit else value)
        for value, unit in found
    ]


def _choices(layout: Layout) -> dict[int, list[list[Choice]]]:
    """Find, by row, the choices of each cell that is a list. A cell that reads as a single value is no list."""
    found: dict[int, list[list[Choice]]] = {}
    for name in ("Type", "Position"):
        for at, header in layout.heading.headers.items():
            if header.column.name != name:
                continue
            body = layout.body[:, at]
            parsed = cells.parse(header.column, body, header.unit, DecimalMarkEvidence([body]), layout.grid.text_only)
            for row in [row for row in parsed.errors if type(body[row]) is str]:
                unit = header.unit.name if header.unit else header.column.unit
                try:
                    values = _types(header.column, body[row]) if name == "Type" else _positions(body[row], unit)
                except CellError as error:
                    values = [("", UnusableCell(f"cannot be read: {str(error).removesuffix('.')}"))]
                if values:
                    choices = [(words if len(values) > 1 else "", {(row, at): cell}) for words, cell in values]
                    found.setdefault(row, []).append(choices)
    return found


def _refused(listed: Lists, reason: str) -> Lists:
    """Replace all the listed cases by one, whose last list's cell is refused for this reason."""
    return [[("", dict.fromkeys(listed[-1][0][1], UnusableCell(reason)))], *(each[:1] for each in listed[:-1])]


def _count(listed: Lists) -> int:
    return prod(map(len, listed)) if listed else 0


def _within_limits(by_case: list[Lists]) -> list[Lists]:
    """Refuse each Case that lists too many. If the rest together do, refuse the largest, and expand none."""
    by_case = [
        _refused(listed, f"makes {_count(listed):,} cases with the other lists of its Case. List fewer")
        if _count(listed) > MAX_CASES_OF_ONE
        else listed
        for listed in by_case
    ]
    total = sum(map(_count, by_case))
    if total <= MAX_CASES:
        return by_case
    largest = max(by_case, key=_count)
    reason = (
        f"and the sheet's other lists make {total:,} cases, and {MAX_CASES:,} is the limit. List fewer; or, to move "
        "faults along a whole line, set Line faults to yes on Lines"
    )
    return [_refused(listed, reason) if listed is largest else [each[:1] for each in listed] for listed in by_case]


def _expand_cases(layout: Layout) -> tuple[Layout, NDArray[np.object_]]:
    """Return the layout with each case's rows repeated for every choice, and the words that each row adds to its Case.

    The repeats keep their row number and, until they are named, their Case, so that one slip gives one message.
    """
    choices = _choices(layout)
    case_at = next((at for at, header in layout.heading.headers.items() if header.column.name == "Case"), None)
    if not choices or case_at is None:
        return layout, np.full(len(layout.rows), "", object)
    cases: dict[str, list[int]] = {}
    for row, cell in enumerate(layout.body[:, case_at]):
        cases.setdefault(name_key(as_text(cell)), []).append(row)
    rows, bodies, suffixes = [], [], []
    lists_by_case = _within_limits(
        [[each for row in case_rows for each in choices.get(row, [])] for case_rows in cases.values()]
    )
    for case_rows, listed in zip(cases.values(), lists_by_case, strict=True):
        for chosen in product(*listed):
            body = layout.body[case_rows]
            for _, placed in chosen:
                for (row, at), cell in placed.items():
                    body[case_rows.index(row), at] = cell
            rows += case_rows
            bodies.append(body)
            suffixes += [" ".join(words for words, _ in chosen if words)] * len(case_rows)
    return replace(layout, body=np.concatenate(bodies), rows=layout.rows[rows]), np.array(suffixes, object)


class FaultLists:
    """The Faults sheet with its lists expanded, as `layout`.

    What the parser cannot take is kept aside until the sheet has been parsed: the words that tell the expanded cases
    apart, and each Open end that names a bus.
    """

    def __init__(self, typed: Layout) -> None:
        layout, self._suffixes = _expand_cases(typed)
        self.layout = replace(layout, body=layout.body.copy())
        self._open_ends = np.full(len(layout.rows), "", object)
        for at, header in layout.heading.headers.items():
            for row, cell in enumerate(layout.body[:, at] if header.column.name == "Open end" else ()):
                if type(cell) in (str, int, float) and not cells.is_choice(header.column, cell):
                    text = as_text(cell)
                    self._open_ends[row], self.layout.body[row, at] = "" if is_nothing(text) else text, ""

    def give_open_ends(self, faults: ParsedSheet) -> None:
        """Put back each Open end that is neither from nor to, and so should name a bus."""
        named = self._open_ends != ""
        faults["Open end"][named], faults.columns["Open end"].given[named] = self._open_ends[named], True

    def name_cases(self, faults: ParsedSheet) -> None:
        """Add its type and position to each expanded case's name, and refuse a name that another Case has."""
        names = np.array(
            [f"{name} {words}".strip() for name, words in zip(faults.names, self._suffixes, strict=True)], object
        )
        makers: dict[str, set[str]] = {}
        for name, case in zip(names, faults.names, strict=True):
            makers.setdefault(name_key(name), set()).add(case)
        shared = np.array([len(makers[name_key(name)]) > 1 for name in names], bool)
        text = "This row's list makes a case called '{name}', and so does another Case. Rename one of them."
        faults.error(shared & (self._suffixes != ""), "Case", text, code="faults.duplicate-case", name=names)
        faults.names[:] = names
