"""The engineer's own words, as text: scope, data sources, conclusions and the revision history."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Literal

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Bullets, Heading, Paragraph
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.workbook.sheets.documents import REVISIONS

Place = Literal["scope", "data", "recommendations", "conclusions", "other"]

_PLACES: dict[Place, re.Pattern[str]] = {
    "recommendations": re.compile(r"recommendation", re.IGNORECASE),
    "conclusions": re.compile(r"conclusion", re.IGNORECASE),
    "scope": re.compile(r"scope|purpose|introduction|background|objective", re.IGNORECASE),
    "data": re.compile(r"\bdata\b|\bsources\b|reference", re.IGNORECASE),
}
_BULLET = re.compile(r"[-–*] +(?=\S)|• *(?=\S)")


def _place(heading: str) -> Place:
    return next((place for place, words in _PLACES.items() if words.search(heading)), "other")


def _prose(cells: list[str]) -> Iterator[Block]:
    """Make a block of each line, so that the breaks survive any style sheet. Bullets run on from cell to cell."""
    lines = "\n\n".join(cells).split("\n")
    filled = [(line, bool(after)) for line, after in zip(lines, [*lines[1:], ""], strict=True) if line]
    for is_list, run in groupby(filled, lambda pair: bool(_BULLET.match(pair[0]))):
        if is_list:
            yield Bullets([_BULLET.sub("", line, count=1) for line, _ in run])
        else:
            yield from (Paragraph(line, style="line" if runs_on else "") for line, runs_on in run)


def sections(study: StudyView, *places: Place, level: int = 1) -> Iterator[Block]:
    """Yield the engineer's sections whose headings belong in these places of the document."""
    typed = study.results.equipment.narrative.sections
    for heading in (heading for place in places for heading in typed if _place(heading) == place):
        yield Heading(heading, level)
        yield from _prose(typed[heading])


def revisions(study: StudyView) -> list[Block]:
    """Write the revision history."""
    if not (rows := study.results.equipment.narrative.revisions):
        return []
    return study.write("revisions", revisions=Rows(pd.DataFrame(rows).fillna(""), REVISIONS.name, tables.FINDINGS))
