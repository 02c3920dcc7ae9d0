"""Judges whether the unit of bare numbers is in doubt, where their header names none and engineers use several.

Such a number is read in the column's own unit. That is a guess unless its size or its header rules the others out:
a Z of 5.75 is a percentage, but a Length of 18.4 may be miles and a Fault level of 25 may be kA.
"""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import AliasChoice
from pipeline.workbook.locating.column_names import Header
from pipeline.workbook.notation.spelling import listing, word_key
from pipeline.workbook.notation.units import has_basis
from pipeline.workbook.sheets.declarations import MATRIX, Column, Range

_NEVER = Range(math.inf)


class OtherUnitReadings(NamedTuple):
    """The other readings of a column's bare numbers."""

    others: tuple[str, ...]  # units, or whole headers where another column may be meant; the likeliest first
    certain: Range = _NEVER  # sizes that make sense only in the column's own unit


_BY_UNIT = {
    "km": OtherUnitReadings(("mi", "ft", "m", "kft")),
    "m": OtherUnitReadings(("ft",)),
    "mm": OtherUnitReadings(("in", "cm")),
    "mm2": OtherUnitReadings(("kcmil",)),
    "ohm": OtherUnitReadings(("pu", "%", "mohm")),
    "ohm/km": OtherUnitReadings(("ohm/mi", "ohm/kft", "ohm", "pu", "%")),
    "nF/km": OtherUnitReadings(("uF/km", "nF/mi", "nF/kft", "uF")),
    "uS/km": OtherUnitReadings(("uS/mi", "pu", "uS")),
    "MVA": OtherUnitReadings(("kVA",)),
    "kVA": OtherUnitReadings(("MVA",), Range(5)),
    "MW": OtherUnitReadings(("kW",)),
    "kW": OtherUnitReadings(("MW", "W")),
    "Mvar": OtherUnitReadings(("kvar",)),
    "kV": OtherUnitReadings(("V",), Range(0, 99)),
    "kA": OtherUnitReadings(("A",), Range(0, 200)),
    "A": OtherUnitReadings(("kA",), Range(5)),
    "s": OtherUnitReadings(("ms",), Range(0, 15)),
    "cycles": OtherUnitReadings(("ms", "s"), Range(0.5, 15)),
    "%": OtherUnitReadings(("pu",), Range(1)),
    "pu": OtherUnitReadings(("%",), Range(0, 4)),
}
_SOURCE_CURRENT = OtherUnitReadings(("A",), Range(0, 100))
_WINDING_RESISTANCE = OtherUnitReadings(("pu",), Range(0.1))
_NEUTRAL_RESISTANCE = OtherUnitReadings(("A", "pu"), Range(1, 50))
# By sheet and column; "" is any sheet. None is for a column that has one unit by custom.
_BY_COLUMN: dict[tuple[str, str], OtherUnitReadings | None] = {
    **{("Sources", name): _SOURCE_CURRENT for name in ("Isc3", "Isc1", "Isc3 min", "Isc1 min")},
    **{("Sources", name): OtherUnitReadings(("kVA",), Range(0, 10_000)) for name in ("Ssc", "Ssc min")},
    **{("", name): OtherUnitReadings(("%", "ohm"), Range(0, 0.6)) for name in ("Xd''", "Xq''", "X2")},
    ("", "Xd'"): OtherUnitReadings(("%", "ohm"), Range(0, 1)),
    **{(sheet, "X0"): OtherUnitReadings(("%", "ohm"), Range(0, 0.3)) for sheet in ("Generators", "Motors")},
    **{(sheet, "R"): OtherUnitReadings(("%", "ohm")) for sheet in ("Generators", "Motors")},
    **{("", f"{winding}Rn"): _NEUTRAL_RESISTANCE for winding in ("", "HV ", "MV ", "LV ")},
    **{("", f"{winding}Xn"): OtherUnitReadings(("pu", "A"), Range(1, 50)) for winding in ("", "HV ", "MV ", "LV ")},
    **{("Loads", name): OtherUnitReadings(("pu",), Range(3)) for name in ("Z", "Za", "Zb", "Zc", "Zm", *MATRIX)},
    ("Devices", "Interrupting"): OtherUnitReadings(("A", "MVA"), Range(0, 200)),
    **{("Faults", name): OtherUnitReadings(("pu",), Range(1)) for name in ("R", "X")},
    **{("Study", name): OtherUnitReadings(("pu",), Range(1)) for name in ("Fault R", "Fault X", "Minimum fault R")},
    **{("Curves", name): None for name in ("Current", "Minimum", "Maximum")},
    **{("", name): None for name in ("FLA", "LRA", "Efficiency", "SCCR")},  # a wrong size of the last two is mended
    ("Protection", "Tap"): None,
    ("Sources", "Ze"): None,
    ("Loads", "Motor share"): None,  # a share that may be a fraction has an open item of its own
    ("Faults", "Position"): OtherUnitReadings(("pu", "km", "mi"), Range(1, above=True)),
    ("Arc flash", "Maximum time"): OtherUnitReadings(("ms",), Range(0, 100)),
    ("Study", "Conductor temperature"): OtherUnitReadings(("F",), Range(0, 105)),
    ("", "End temperature"): OtherUnitReadings(("F",), Range(0, 300)),
    ("Study", "Earth resistivity"): OtherUnitReadings(("ohm cm",), Range(0, 3000)),
    ("Study", "Base MVA"): OtherUnitReadings(("kVA",), Range(0, 1000)),
}
# A source's fault level is given in MVA as often as in kA, so only a header that says which is certain.
_FAULT_LEVELS = {
    "Isc3": "Ssc [MVA]",
    "Isc1": "SLG MVA",
    "Isc3 min": "Ssc min [MVA]",
    "Ssc": "Isc3 [kA]",
    "Ssc min": "Isc3 min [kA]",
}
_SAYS_WHICH_LEVEL = re.compile(r"^(3ph|1ph)?[is](sc|k|3ph|1ph|slg|cc)|^psc|current|power|^min(imum)?[is]")
_ONLY_KILOVOLTS = (132, 138, 150, 154, 161, 275, 330, 345, 735, 765)


def _other_readings(sheet: str, column: Column, words: str) -> OtherUnitReadings | None:
    """Look up the other units that a column's bare numbers may be in. `words` is the `word_key` of its header."""
    own = column.unit.casefold()
    if sheet == "Phasors" or (len(own) > 1 and own in words) or re.search("horsepower|amp(s|ere)|ohm", words):
        return None
    if sheet == "Sources" and column.name in _FAULT_LEVELS and not _SAYS_WHICH_LEVEL.search(words):
        return OtherUnitReadings((_FAULT_LEVELS[column.name], "A" if column.unit == "kA" else "kVA"))
    if column.name == "Position" and "distance" in words:
        return OtherUnitReadings(("km", "mi", "ft", "m"))
    if re.search("n[ge]r", words) and column.name.endswith("Rn"):  # a resistor is named by its current, too
        return OtherUnitReadings(("A",))
    return _tabulated_readings(sheet, column)


def _tabulated_readings(sheet: str, column: Column) -> OtherUnitReadings | None:
    for key in ((sheet, column.name), ("", column.name)):
        if key in _BY_COLUMN:
            return _BY_COLUMN[key]
    if column.unit == "%" and column.dimension == "impedance" and column.name.startswith("R"):
        return _WINDING_RESISTANCE
    return _BY_UNIT.get(column.unit)


class Guess(NamedTuple):
    """The warning that a column's bare numbers may be in another unit, and the row of Aliases that would settle it."""

    text: str
    alias: AliasChoice


def guess_of(
    sheet: str, title: str, label: str, header: Header, numbers: NDArray[Any], likeliest: Sequence[str] = ()
) -> Guess | None:
    """Judge the bare `numbers` under a header, which are NaN in the rows that have none.

    `likeliest` is every unit that they may be in, in order, where the caller knows more than their size.
    """
    column = header.column
    doubt = _other_readings(sheet, column, word_key(header.means or label)) if column.unit and not header.unit else None
    if not doubt:
        return None
    size = np.abs(numbers)
    rows = np.isfinite(size) & (size > 0) & ~doubt.certain.holds(size)
    if column.unit == "kV":
        rows &= ~np.isin(size, _ONLY_KILOVOLTS)
    if not rows.any():
        return None
    readings = list(likeliest) or _by_size(column, doubt, size[rows])
    means = tuple(_header_for(column, reading) for reading in readings)
    others = [_unit_of(reading) for reading in readings if reading != column.unit]
    first = numbers[rows][0]
    shown = f"{first.real:g}{first.imag:+g}j" if first.imag else f"{first.real:g}"
    text = (
        f"'{label}' names no unit, so {shown} is taken as {column.unit}, though it may be in {listing(others)}. "
        f"Put the unit after the name, as in {means[0]} or {means[1]}, or give it on Aliases."
    )
    return Guess(text, AliasChoice(title, label, "", means, _header_for(column, column.unit)))


def _by_size(column: Column, doubt: OtherUnitReadings, sizes: NDArray[Any]) -> list[str]:
    """Order the readings: the column's own unit first, unless the numbers are beyond what is usual in it."""
    if has_basis(column) or column.plausible.holds(sizes).all():
        return [column.unit, *doubt.others]
    return [doubt.others[0], column.unit, *doubt.others[1:]]


def _unit_of(reading: str) -> str:
    return reading.split()[-1].strip("[]") if reading in _FAULT_LEVELS.values() else reading


def _header_for(column: Column, reading: str) -> str:
    if reading in _FAULT_LEVELS.values():  # another column
        return reading
    if column.name == column.unit and reading in (column.unit, "kVA", "MVA"):
        return reading
    return f"{column.name} [{reading}]"
