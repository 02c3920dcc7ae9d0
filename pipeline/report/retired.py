"""Released names whose jobs are gone: printing a PDF in two processes, packing table cells, and holding prose.

The package itself uses none of them. They stay, with their results, for the programs that import them through
`pipeline/moved.py`.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import ClassVar

from pipeline.report.document import Document, Heading
from pipeline.report.pdf import Pages, Printed, about_missing_letters, printed
from pipeline.report.printing import report_pdf
from pipeline.report.tables import Cell

LEAST_EFFORT = 1500
METHOD_NAMES = {
    "classical": "Classical symmetrical components",
    "ANSI": "Based on ANSI/IEEE C37.010, C37.13 and IEEE 551",
    "IEC": "Based on IEC 60909-0",
}
CURRENT_NAMES = {
    "classical": "Currents are symmetrical rms values by the classical method of symmetrical components.",
    "ANSI": "The method is based on ANSI/IEEE C37.010, and currents are first-cycle symmetrical rms values.",
    "IEC": "The method is based on IEC 60909, and currents are maximum initial symmetrical values, Ik''.",
}
INVERTER_RULE = (
    "Each inverter is a positive-sequence source of its full current limit, at the angle that raises the fault "
    "current most, however far away the fault is. This is the converter rule of IEC 60909, and it errs high."
)
REMOTE_FACTOR = (
    "The remote-source multiplying factor is used for all sources, near or remote. Close to generators it errs high."
)


@dataclass
class Placeholder:
    """An empty page that stood for one printed by the second process."""

    kind: ClassVar[str] = "placeholder"
    landscape: bool
    headings: list[tuple[Heading, float]]
    chapter: str = ""


class SecondPrinter:
    """Prints one page of HTML when the result is first asked for, in this process."""

    def start(self, html: str) -> None:
        self._print = cache(lambda: printed(html))

    def pages(self) -> Pages:
        return self.result().pages

    def result(self) -> Printed:
        return self._print()

    def close(self) -> None:
        """There is no process to end."""


def write_pdf(
    document: Document, render: Callable[[Document], str], second: object, path: Path, here: object = None
) -> str:
    """Print the document in one piece, and return the letters that no installed font has."""
    result = report_pdf(document, render(document))
    path.write_bytes(result.pdf)
    return result.missing


def print_report(
    document: Document, render: Callable[[Document], str], second: object, path: Path, here: object = None
) -> list[str]:
    """Print the document in one piece, and return the texts of the warnings."""
    return about_missing_letters(write_pdf(document, render, second, path))


def packed(row: Sequence[Cell], spaces: Sequence[int]) -> list[Cell]:
    """Join neighbouring numbers into one cell, padded to columns that are `spaces` wide. A digit is two spaces wide."""
    cells: list[Cell] = []
    for cell, width in zip(row, spaces, strict=True):
        if cells and not cells[-1].is_text and not cell.is_text and re.fullmatch(r"[0-9. ]*", cell.text):
            padding = " " * (width - len(cell.text) - sum(map(str.isdigit, cell.text)))
            cells[-1] = Cell(cells[-1].text + padding + cell.text, False, cells[-1].span + 1)
        else:
            cells.append(cell)
    return cells
