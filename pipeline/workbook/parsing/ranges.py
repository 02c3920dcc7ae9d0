"""Whether a column's numbers are possible, and whether they are usual."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import Level
from pipeline.workbook.notation.spelling import as_text, quoted
from pipeline.workbook.notation.units import Unit
from pipeline.workbook.parsing.column_values import Parsed, Problem
from pipeline.workbook.sheets.declarations import Column

LARGEST, SMALLEST = 1e12, 1e-18  # past these, a number is a slip and would overflow the calculation
PLAIN_NUMBERS = re.compile(r"[0-9.eE+\-]*")


def check_range(column: Column, cells: NDArray[Any], unit: Unit, parsed: Parsed) -> None:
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
            bare = type(cell) in (int, float) or PLAIN_NUMBERS.fullmatch(str(cell))
            shown = f"{as_text(cell)} {unit.name}".strip() if bare else quoted(cell)
            parsed.problems.append(Problem(position, level, f"{column.name} is {shown}{text}", code))
        if level == "error":
            values[where & unchecked] = np.nan
            unchecked[where] = False

    report(~(size <= LARGEST), "error", ", which is far too large. Correct it.")
    if column.nonzero:
        report(size == 0, "error", ", which would be a short circuit. Enter the impedance.", "cell.zero-impedance")
    if column.kind == "complex":
        return
    own = "" if parsed.basis is not None else f" {column.unit}".rstrip()
    hint = {"fraction": " Write 85 % as 0.85 or 85%.", "percent": " Write it in percent: 95, not 0.95."}
    advice = hint.get(column.dimension, "") if column.limits.high <= 100 and column.limits.low >= 0 else ""
    report(~column.limits.holds(values), "error", f", but must be {_in_words(column.limits, own)}.{advice}")
    report((size > 0) & (size < SMALLEST), "error", ", which is far too small. Correct it.")
    if column.kind == "integer":
        report(values != np.round(values), "error", ", but must be a whole number.", "cell.not-whole")
    unusual = ~column.plausible.holds(values) & (values != 0)
    usual = column.plausible
    if parsed.basis is not None:
        unusual &= parsed.basis == "pu"
        own, times = (" %", 100) if unit.name == "%" else (" pu", 1)
        usual = type(usual)(usual.low * times, usual.high * times)
    if column.name.endswith(("X/R", "X0/R0")):
        report(
            unusual & (values < 1),
            "warning",
            ", which looks like R/X. If it is, put it under a header R/X.",
            "cell.looks-inverted",
        )
        unusual &= values >= 1
    report(
        unusual, "warning", f"; usual values are {_in_words(usual, own)}. Check the value and its unit.", "cell.unusual"
    )


def _in_words(limits: object, unit: str) -> str:
    text = str(limits)
    return text.replace(" or more", f"{unit} or more") if text.endswith("more") else text + unit
