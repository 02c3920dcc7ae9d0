"""Spells a heading from the name of a column that no table declares, such as one that a user's script adds."""

import re

from pipeline.results.declaration import DECIMALS, ColumnHeading

# A column name's last word: the unit as shown, and its decimals.
UNITS: dict[str, tuple[str, int | None]] = {
    {"Ω": "ohm", "°": "deg", "%": "pct"}.get(unit, unit.lower()): (unit, decimals)
    for unit, decimals in DECIMALS.items()
    if unit not in ("V", "A")
}

# Words that capitals on the first letter alone would misspell.
WORDS = {"ikss": "Ik''", "skss": "Sk''", "asym": "asymmetrical", "ith": "Ith", "ik": "Ik"}
CAPITALS = {"3ph", "slg", "ll", "dlg", "nacd", "hv", "mv", "lv", "iec", "ansi", "mva", "p", "q", "r", "x", "z", "s"}
PHASOR = re.compile(r"[vi](?:[abcn012]|ab|bc|ca)")
IMPEDANCE = re.compile(r"[rxz][012nf]{0,2}")
SYMBOL = re.compile(PHASOR.pattern + r"|[rxzpqsbgy][012nf]{1,2}")
RATIO = re.compile(r"(?<![^_])([rx][012]?)_([rx][012]?)(?![^_])")


def spelled_heading(column: str) -> ColumnHeading:
    """Work out a column's heading, unit and decimals from its name, such as Ia [kA] from `ia_ka`."""
    if PHASOR.fullmatch(column):
        return ColumnHeading(column.capitalize(), "V" if column[0] == "v" else "A", 3)
    stem, _, last = column.rpartition("_")
    if not stem or last not in UNITS:
        return ColumnHeading(_spelled(column), "", 2 if RATIO.search(column) else None)
    unit, decimals = UNITS[last]
    if last == "deg" and "angle" not in stem and "shift" not in stem:
        stem += "_angle"
    if last == "pu" and IMPEDANCE.fullmatch(stem):
        decimals = 5  # a strong bus is a few thousandths of a per unit
    return ColumnHeading(_spelled(stem), unit, decimals)


def _spelled(stem: str) -> str:
    words = RATIO.sub(lambda ratio: f"{ratio[1]}/{ratio[2]}".upper(), stem.replace("three_phase", "3ph")).split("_")
    return " ".join(_word(word, first=index == 0) for index, word in enumerate(words))


def _word(word: str, first: bool) -> str:
    if word in CAPITALS:
        return word.upper()
    if word in ("ip", "idc"):
        return word
    word = WORDS.get(word, word)
    return word[:1].upper() + word[1:] if first or SYMBOL.fullmatch(word) else word
