"""Released names whose jobs are gone: printing a PDF in two processes, and packing table cells.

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
