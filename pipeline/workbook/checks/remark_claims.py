"""Find the remarks that say something of their row which the study has not taken from its cells.

A remark is never read as data. But "2 runs in parallel" beside a single cable, or "normally open" beside a line that is
in service, means that the currents may be wrong, so each such remark is an open item.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from pipeline.messages import Message
from pipeline.workbook.locating.header_rows import is_number
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation.spelling import as_text
from pipeline.workbook.sheets.common import SWITCHED
from pipeline.workbook.tables import Table

_NUMBER_WORDS = {"two": 2, "three": 3, "four": 4, "five": 5, "six": 6}
_COUNT = re.compile(
    rf"(?<![\w./#-])(\d\d?|{'|'.join(_NUMBER_WORDS)})\)? ?"
    r"(?:(?:runs|sets|nos|units|identical|per phase)\b|(?:[^\W\d]+\.? ){0,2}parall?el)",
    re.IGNORECASE,
)
_NOT_IN_SERVICE = re.compile(
    r"\b(?:(?:normally|kept|left)[ -](?:open|off)|racked out|out of service|not (?:in service|connected|installed)"
    r"|disconnected|de-?energi[sz]ed|decommissioned|abandoned)\b|(?-i:\bN\.O\.|\bN/O\b)"
    # Alone, such a word is the row's state. In a sentence it may be about anything: "room for a future pump".
    r"|(?:^|[,;(] ?)(?:spare|future|removed|retired|open)(?=$|[,;.)])",
    re.IGNORECASE,
)
_NEUTRAL_IMPEDANCE = re.compile(
    r"(?-i:\b(?:NGR|NER|HRG|LRG)\b)|\b(?:neutral|grounding|earthing) (?:resistor|reactor)"
    r"|\b(?:resistance|reactance|impedance)[ -](?:grounded|earthed)|\d[\d.,]* ?(?:ohms?\b|Ω)",
    re.IGNORECASE,
)
_DRIVE = re.compile(r"\b(?:VFD|VSD|ASD|variable[ -](?:speed|frequency))\b", re.IGNORECASE)
_FAULT_LEVEL = re.compile(r"(?<![\w.,])(\d+(?:\.\d+)?) ?(?:MVA|kA)\b(?! base)")
_DENIAL = re.compile(r"\b(?:no|not|without|never)(?: an?| on an?)? $", re.IGNORECASE)
_ANY_CLAIM = (_COUNT, _NOT_IN_SERVICE, _NEUTRAL_IMPEDANCE, _DRIVE, _FAULT_LEVEL)
_NEUTRAL_COLUMNS = ("LV Rn", "LV Xn", "MV Rn", "MV Xn", "HV Rn", "HV Xn", "Rn", "Xn")


class _Claim(NamedTuple):
    """What a remark says, and how its row was studied instead."""

    words: str
    taken: str
    remedy: str


def check_remarks(layouts: Mapping[str, Layout], tables: Mapping[str, Table]) -> Iterator[Message]:
    """Yield an open item for each remark on a row of equipment that the row's own cells do not bear out."""
    in_scenarios = set(tables["Scenarios"]["Element"])
    for sheet in (name for name in SWITCHED if name in layouts):
        layout, table = layouts[sheet], tables[sheet]
        places = {number: row for row, number in enumerate(table.rows.tolist())}
        for number, at, remark in _remarks(layout):
            row = places.get(number)
            if row is None or table.faulty[row] or not (table["In service"][row] or table.names[row] in in_scenarios):
                continue
            claims = list(_claims(remark, table, row, in_scenarios))
            if not claims:
                continue
            findings = " ".join(f"It says '{each.words}', but {each.taken}. If so, {each.remedy}." for each in claims)
            text = f"A remark is not read as data. {findings} If the row is right as it is, start the remark with #."
            cell = f"{layout.grid.letter(at)}{number}"
            yield Message("warning", table.title, cell, text, table.names[row], code="not-read.remark")


def _remarks(layout: Layout) -> Iterator[tuple[int, int, str]]:
    """Yield the worksheet row, the column and the text of each remark that may claim something."""
    heading = layout.heading
    for at, label in enumerate(heading.labels):
        is_notes = at in heading.headers and heading.headers[at].column.name == "Notes"
        typed_label = as_text(layout.grid.cells[heading.rows[-1], at])
        # The reader labels a second column of notes with #, as the engineer does one that is to be left out.
        is_second = label == "#" and not typed_label.startswith("#")
        if not (is_notes or is_second or label in heading.descriptive) or typed_label.startswith("#"):
            continue
        cells = layout.body[:, at]
        suspect = {cell for cell in set(cells) if _may_claim(cell)}
        yield from ((int(number), at, cell) for number, cell in zip(layout.rows, cells, strict=True) if cell in suspect)


def _may_claim(cell: Any) -> bool:
    if type(cell) is not str or not cell or cell.startswith("#") or is_number(cell):
        return False
    return any(pattern.search(cell) for pattern in _ANY_CLAIM)


def _stated(pattern: re.Pattern[str], remark: str) -> list[re.Match[str]]:
    """Find the pattern in a remark, except where it is denied, as in "no NGR"."""
    return [found for found in pattern.finditer(remark) if not _DENIAL.search(remark[: found.start()])]


def _claims(remark: str, table: Table, row: int, in_scenarios: Collection[str]) -> Iterator[_Claim]:
    yield from _count_claims(remark, table, row)
    if table.names[row] not in in_scenarios:
        yield from _state_claims(remark, table, row)
    if table.sheet in ("Transformers", "Transformers 3W", "Generators", "Grounding"):
        yield from _neutral_claims(remark, table, row)
    if table.sheet == "Motors" and (found := _stated(_DRIVE, remark)):
        remedy = "set In service to no, unless the drive has a bypass or can feed a fault"
        yield _Claim(found[0][0], "the motor is studied as if it were direct on line", remedy)
    if table.sheet == "Sources":
        yield from _fault_level_claims(remark, table, row)


def _count_claims(remark: str, table: Table, row: int) -> Iterator[_Claim]:
    column = next((name for name in ("Parallel", "Quantity") if name in table), "")
    counts = {
        _NUMBER_WORDS.get(found[1].casefold()) or int(found[1]): found[0].strip() for found in _stated(_COUNT, remark)
    }
    if not column or not counts:
        return
    taken = np.nan_to_num(table[column][row], nan=1)
    if taken not in counts and not re.search(r"\b(?:one|\d) of\b", remark, re.IGNORECASE):
        number, words = next(iter(counts.items()))
        yield _Claim(words, f"the row is studied as {taken:g}", f"enter {number} under {column}")


def _state_claims(remark: str, table: Table, row: int) -> Iterator[_Claim]:
    found = _stated(_NOT_IN_SERVICE, remark)
    if not found:
        return
    words = found[0][0].lstrip(",;( ")
    if table.sheet != "Switches":
        yield _Claim(words, "the row is in service", "set In service to no, or switch it in a scenario")
    elif table["Closed"][row]:
        yield _Claim(words, "the switch is closed", "set Closed to no, or open it in a scenario")


def _neutral_claims(remark: str, table: Table, row: int) -> Iterator[_Claim]:
    columns = [name for name in _NEUTRAL_COLUMNS if name in table]
    found = _stated(_NEUTRAL_IMPEDANCE, remark)
    if found and not any(table.given(name)[row] for name in columns):
        yield _Claim(found[0][0], "the row has no neutral impedance", f"enter it under {columns[0]} or {columns[1]}")


def _fault_level_claims(remark: str, table: Table, row: int) -> Iterator[_Claim]:
    """Yield a fault level that is higher than any that the row gives in the same unit, such as a future one."""
    for found in _stated(_FAULT_LEVEL, remark):
        columns = ("Ssc", "SLG MVA") if found[0].endswith("MVA") else ("Isc3", "Isc1")
        typed = [table[name][row] for name in columns if table.given(name)[row]]
        if typed and float(found[1]) > 1.02 * max(typed):
            yield _Claim(found[0], "a lower fault level is studied", "enter it, or give it a scenario")
            return
