"""Reads numbers typed as text: decimal commas, thousands separators, complex forms and a unit after them."""

import cmath
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from pipeline.workbook.notation.units import SMALL


class CellError(ValueError):
    """A cell that cannot be read. The text is the whole message: the cause and the remedy."""


_DIGITS = r"(?:[0-9]{1,3}(?:[ '’][0-9]{3})+(?![0-9])[0-9.,]*|[.,]?[0-9][0-9.,]*)(?:[eE][+-]?[0-9]+)?"
_SIGNED = rf"[+-]? ?{_DIGITS}"
_REAL = re.compile(rf"({_SIGNED}) ?(.*)")
_POLAR = re.compile(rf"({_SIGNED}) ?([^\d∠@</]*?) ?(?:∠|@|<|/_|angle) ?({_SIGNED}) ?(?:°|º|deg(?:rees)?)? ?(.*)")
_RECTANGULAR = re.compile(
    rf"\(?(?:({_SIGNED}) ?(?=[+-]))?([+-]?) ?(?:[jiJ] ?\*? ?({_DIGITS})|({_DIGITS}) ?\*? ?[jiJ])\)? ?(.*)"
)
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = {
    ".": re.compile(r"[0-9]*\.?[0-9]*|[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?"),
    ",": re.compile(r"[0-9]*,?[0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_SIGNS = str.maketrans("−–‒＋", "---+")

Decide = Callable[[str, str], str]  # digits that can be read two ways, and their unit -> the decimal mark


def _split(number: str) -> tuple[str, str, str]:
    """Split a number into its sign, digits and exponent."""
    digits, mark, exponent = re.sub("[ '’]", "", number).lower().partition("e")
    return "-" if digits.startswith("-") else "", digits.lstrip("+-"), mark + exponent


def _marks(digits: str) -> list[str]:
    """List the decimal marks under which the digits are a number."""
    return [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)]


def _real(number: str, unit: str, decide: Decide) -> float:
    sign, digits, exponent = _split(number)
    marks = _marks(digits)
    if not marks:
        raise ValueError(number)
    mark = marks[0]
    if _EITHER.fullmatch(digits):
        mark = digits[-4] if exponent else decide(digits, unit)
    return float(sign + digits.replace("," if mark == "." else ".", "").replace(",", ".") + exponent)


def read_number(text: str, is_complex: bool, decide: Decide) -> tuple[complex | float, str]:
    """Return the number at the start of the text, and the text after it. Raise ValueError if there is none."""
    text = " ".join(text.translate(_SIGNS).split()).removeprefix("'")
    if is_complex and (polar := _POLAR.fullmatch(text)):
        unit = polar[2] + polar[4]
        return cmath.rect(_real(polar[1], unit, decide), math.radians(_real(polar[3], "deg", decide))), unit
    if is_complex and (parts := _RECTANGULAR.fullmatch(text)):
        real, sign, before, after, unit = parts.groups()
        return complex(_real(real or "0", unit, decide), _real(sign + (before or after), unit, decide)), unit
    if found := _REAL.fullmatch(text):
        return _real(found[1], found[2], decide), found[2]
    raise ValueError(text)


def _decide_by_unit(digits: str, unit: str) -> tuple[str, bool] | None:
    """Choose the decimal mark, and say whether it is certain, where no other number shows it."""
    if "." in digits:
        return ".", unit not in SMALL
    if unit in SMALL:
        # Nobody means 200 A by 200,000 A, or 12.47 V by 12,470 V.
        return ".", digits.endswith("000") or unit == "V"
    return None


class DecimalMarkEvidence:
    """What the numbers typed as text in a column, a sheet or the workbook show about its decimal mark.

    `wider` is the next larger scope, which is consulted if this one shows nothing.
    """

    def __init__(
        self, columns: Iterable[Iterable[Any]], wider: "DecimalMarkEvidence | None" = None, semicolons: bool = False
    ) -> None:
        """`semicolons` says that these are a CSV file's cells, separated as where the decimal mark is a comma."""
        self._columns, self.wider, self.semicolons = list(columns), wider, semicolons

    @cached_property
    def _text(self) -> str:
        return "\n".join([cell for column in self._columns for cell in column if type(cell) is str and cell])

    @cached_property
    def has_commas(self) -> bool:
        return self.semicolons or (self.wider.has_commas if self.wider else "," in self._text)

    @cached_property
    def marks(self) -> Counter[str]:
        """How many numbers can be read only with a decimal point, and how many only with a decimal comma."""
        found: Counter[str] = Counter()
        for number, count in Counter(re.findall(_DIGITS, self._text)).items():
            if len(marks := _marks(_split(number)[1])) == 1:
                found[marks[0]] += count
        return found

    def _nearest_with_marks(self) -> tuple["DecimalMarkEvidence", bool]:
        """Return the narrowest scope that shows a decimal mark, and whether it lies outside a file of semicolons."""
        scope, outside_semicolons = self, False
        while not scope.marks and scope.wider:
            outside_semicolons |= scope.semicolons
            scope = scope.wider
        return scope, outside_semicolons

    def decide(self, digits: str, unit: str, one_writer: bool) -> tuple[str, bool]:
        """Return the decimal mark of 1,234 or 1.234, and whether it is certain. Raise CellError if nothing shows it.

        `one_writer` says that the text is from a CSV file, so that its columns agree.
        """
        typed, other = (".", ",") if "." in digits else (",", ".")
        scope, outside_semicolons = self._nearest_with_marks()
        # The points of another file do not show what this one's writer meant by 2.600.
        if typed == "." and outside_semicolons and set(scope.marks) <= {"."}:
            return typed, False
        if set(scope.marks) == {typed}:
            return typed, typed == "." or scope is self or scope.marks[typed] >= 3
        thousands_likely = one_writer or unit in SMALL
        if set(scope.marks) == {other} and (thousands_likely or scope is self):
            return other, typed == "," and thousands_likely
        if not scope.marks and (decision := _decide_by_unit(digits, unit)):
            return decision
        whole, decimal = digits.replace(typed, ""), digits.replace(",", ".")
        raise CellError(
            f"'{digits}' is text that may mean {whole} or {decimal}. Enter it as a number, "
            f"or write {whole} or {digits}0."
        )
