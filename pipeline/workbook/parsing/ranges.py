"""Checks that a column's numbers are possible, and warns of those that are unusual."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import Level
from pipeline.workbook.notation.spelling import as_text, quoted
from pipeline.workbook.notation.units import UNITS, Unit
from pipeline.workbook.parsing.column_values import ParsedColumn, Problem
from pipeline.workbook.sheets.declarations import Column, Range

LARGEST, SMALLEST = 1e12, 1e-18  # past these, a number is a slip and would overflow the calculation
PLAIN_NUMBERS = re.compile(r"[0-9.eE+\-]*")
MAX_USUAL_R_OVER_X = 0.3

Report = Callable[[NDArray[np.bool_], Level, str, str], None]  # the cells, level, end of the text, and code


def check_range(column: Column, cells: NDArray[Any], unit: Unit, parsed: ParsedColumn) -> None:
    """Add to `parsed.problems` each impossible or unusual number, and replace the impossible ones by NaN."""
    values = parsed.values
    size = np.abs(values)
    unchecked = parsed.given.copy()
    unchecked[list(parsed.errors)] = False
    if parsed.other is not None:
        unchecked &= np.isnan(parsed.other)
    if column.endless:
        unchecked &= values != np.inf

    def report(where: NDArray[np.bool_], level: Level, text: str, code: str = "cell.out-of-range") -> None:
        if not np.count_nonzero(where):
            return
        for position in np.flatnonzero(where & unchecked).tolist():
            cell = cells[position]
            shown = f"{as_text(cell)} {unit.name}".strip() if _is_bare(cell) else quoted(cell)
            parsed.problems.append(Problem(position, level, f"{column.name} is {shown}{text}", code))
        if level == "error":
            values[where & unchecked] = np.nan
            unchecked[where] = False

    report(~(size <= LARGEST), "error", ", which is far too large. Correct it.")
    if column.nonzero:
        report(size == 0, "error", ", which would be a short circuit. Enter the impedance.", "cell.zero-impedance")
    if column.kind == "complex":
        return
    unit_text = "" if parsed.basis is not None else f" {column.unit}".rstrip()
    hint = {"fraction": " Write 85 % as 0.85 or 85%.", "percent": " Write it in percent: 95, not 0.95."}
    advice = hint.get(column.dimension, "") if column.limits.high <= 100 and column.limits.low >= 0 else ""
    report(~column.limits.holds(values), "error", f", but must be {_in_words(column.limits, unit_text)}.{advice}")
    report((size > 0) & (size < SMALLEST), "error", ", which is far too small. Correct it.")
    if column.kind == "integer":
        report(values != np.round(values), "error", ", but must be a whole number.", "cell.not-whole")
    _report_unusual(column, cells, unit, parsed, report)


def _is_bare(cell: Any) -> bool:
    return type(cell) in (int, float) or bool(PLAIN_NUMBERS.fullmatch(str(cell)))


def _fits_another_unit(column: Column, unit: Unit, values: NDArray[Any]) -> NDArray[np.bool_]:
    """Mark the values that would be usual, had their numbers been meant in another of the column's units."""
    others = [other for other in UNITS.get(column.dimension, ()) if other.basis == unit.basis and other != unit]
    fits = [column.plausible.holds(values * other.factor / unit.factor) for other in others]
    return np.any([np.zeros(len(values), bool), *fits], axis=0)


def _report_unusual(column: Column, cells: NDArray[Any], unit: Unit, parsed: ParsedColumn, report: Report) -> None:
    """Warn of unusual values. One that a wrong unit or an inverted ratio would explain is an open item."""
    values, usual, unit_text = parsed.values, column.plausible, f" {column.unit}".rstrip()
    unusual = ~usual.holds(values) & (values != 0) & parsed.given
    if parsed.basis is not None:
        unusual &= parsed.basis == "pu"
        unit_text, times = (" %", 100) if unit.name == "%" else (" pu", 1)
        usual = Range(usual.low * times, usual.high * times)
    if not unusual.any():
        return
    if column.name.endswith(("X/R", "X0/R0")):
        text = ", which looks like R/X. If it is, put it under a header R/X."
        report(unusual & (values <= MAX_USUAL_R_OVER_X), "warning", text, "guessed.x-over-r-inverted")
        report(unusual & (values > MAX_USUAL_R_OVER_X) & (values < 1), "warning", text, "cell.looks-inverted")
        unusual &= values >= 1
    slip = unusual & _fits_another_unit(column, unit, values) & np.array([_is_bare(cell) for cell in cells])
    text = f"; usual values are {_in_words(usual, unit_text)}. Check the value and its unit."
    report(slip, "warning", f"{text} Type the unit that is meant after the number.", "implausible.value-for-unit")
    report(unusual & ~slip, "warning", text, "cell.unusual")


def _in_words(limits: object, unit: str) -> str:
    text = str(limits)
    return text.replace(" or more", f"{unit} or more") if text.endswith("more") else text + unit
