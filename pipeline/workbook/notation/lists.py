"""Reads several values from one cell, such as 10, 50, 90 or 0-100 step 10."""

import re

from pipeline.workbook.notation.numerals import CellError
from pipeline.workbook.notation.spelling import quoted

MAX_VALUES = 1001
_SEPARATOR = re.compile(r"\s*(?:[;&]|,\s*and\b|,|\band\b)\s*", re.IGNORECASE)
_VALUE = r"(\d+(?:[.,]\d+)?|\.\d+)\s*(%|[a-z]+)??"
_ONE = re.compile(_VALUE, re.IGNORECASE)
_RANGE = re.compile(
    rf"(?:from\s+)?{_VALUE}\s*(?:-|–|—|\.\.+|…|to)\s*{_VALUE}(?:\s*(?:step|by|every|in steps of|@)\s*{_VALUE})?",
    re.IGNORECASE,
)
_BEFORE_STEP = re.compile(r"[,;]\s*(?=step|by|every|in steps)", re.IGNORECASE)


def items(text: str) -> list[str]:
    """Split a cell into its items. Where semicolons separate them, a comma is a decimal mark."""
    text = _BEFORE_STEP.sub(" ", text)
    return [item.strip() for item in (text.split(";") if ";" in text else _SEPARATOR.split(text)) if item.strip()]


def _number(digits: str) -> float:
    return float(digits.replace(",", "."))


def _steps(found: re.Match[str]) -> list[tuple[float, str]]:
    """Expand a range such as 0-100 step 10 into its values and their unit. Both ends are always included."""
    first, last = _number(found[1]), _number(found[3])
    units = {unit.casefold(): unit for unit in found.groups()[1::2] if unit}
    if len(units) > 1:
        raise CellError(f"'{found[0]}' mixes units. Give its ends and its step in one.")
    if not found[5] or not (step := _number(found[5])):
        raise CellError(f"'{found[0]}' needs a step above 0. Write it as 0-100 step 10, or list the positions.")
    steps = abs(last - first) / step + 1e-9
    if not steps < MAX_VALUES:  # so that a count too large for a number is refused too
        raise CellError(f"{quoted(found[0])} makes more than {MAX_VALUES:,} positions. Take a longer step.")
    count = int(steps)
    values = [round(first + step * at * (1 if last > first else -1), 9) for at in range(count + 1)]
    return [(value, next(iter(units.values()), "")) for value in (*values, last)]


def quantities(text: str) -> list[tuple[float, str]] | None:
    """Return each listed number with its unit, or None if the text is no list or range.

    The unit may be written once, after the last number.
    """
    found: list[tuple[float, str]] = []
    for item in items(text):
        if span := _RANGE.fullmatch(item):
            found += _steps(span)
        elif one := _ONE.fullmatch(item):
            found.append((_number(one[1]), one[2] or ""))
        else:
            return None
    unit = ""
    for at in reversed(range(len(found))):
        unit = found[at][1] or unit
        found[at] = found[at][0], unit
    return list(dict.fromkeys(found)) or None
