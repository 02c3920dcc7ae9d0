"""The library's names, on a hidden sheet of the equipment workbook, for the drop-downs of lines and of curves."""

from functools import cache
from itertools import zip_longest
from typing import Any

from pipeline.conductors import constructions
from pipeline.conductors.library import Conductor, conductors
from pipeline.workbook.sheets.protection import BUILT_IN_CURVES
from pipeline.workbook.stock_curves.bands import catalogue

TITLE = "#Library"  # the reader passes over a sheet whose name starts with #
COLUMNS = {"Conductor": "A", "Neutral": "B", "Construction": "C", "Curve": "D"}


def offered() -> dict[Conductor, str]:
    """Return each conductor's name in the drop-downs.

    The commonest kinds come first. A code word follows its size, by which most people look for it.
    """
    first = ("600 V cable", "busway", "IEC cable", "tape shield", "concentric neutral", "triplex", "quadruplex")
    rows = sorted(conductors(), key=lambda row: first.index(row.family) if row.family in first else len(first))
    return {row: f"{row.also[0]} {row.name}" if row.code_word == row.name and row.also else row.name for row in rows}


@cache
def _lists() -> dict[str, list[str]]:
    names = offered()
    neutrals = [name for row, name in names.items() if row.is_bare or row.family in ("600 V cable", "IEC cable")]
    return {
        "Conductor": list(names.values()),
        "Neutral": neutrals,
        "Construction": list(constructions.names()),
        "Curve": [*BUILT_IN_CURVES, *catalogue()],
    }


def drop_down(column: str) -> dict[str, Any]:
    """Return XlsxWriter's rule for a drop-down. It refuses nothing, as a name may be typed in many ways."""
    letter = COLUMNS[column]
    source = f"='{TITLE}'!${letter}$2:${letter}${len(_lists()[column]) + 1}"
    return {"validate": "list", "source": source, "show_error": False}


def write_library(book: Any) -> None:
    """Add the hidden sheet that holds the drop-downs' lists."""
    page = book.add_worksheet(TITLE)
    page.hide()
    page.set_column(0, len(COLUMNS) - 1, 36)
    # Row by row, because the workbook is streamed and a cell above the latest row would be dropped.
    for row, names in enumerate([tuple(_lists()), *zip_longest(*_lists().values())]):
        for place, name in enumerate(names):
            if name:
                page.write_string(row, place, name)
