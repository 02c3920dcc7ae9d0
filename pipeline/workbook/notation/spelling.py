"""Compares spellings: when two mean the same, and which known word an unknown one is nearest to.

It also words cells and lists for messages.
"""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time
from difflib import get_close_matches
from functools import cache
from typing import Any

from pipeline.workbook.files.grid import FormattedNumber, UnusableCell

_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")
_PRIMES = {**dict.fromkeys(map(ord, "′’‘`´ʹ"), "'"), **dict.fromkeys(map(ord, '"″”“ʺ'), "''")}
_FOOTNOTE_MARKS = dict.fromkeys(map(ord, "*†‡¹²³⁴⁵⁶⁷⁸⁹⁾⁽"))
_KEYBOARD = _PRIMES | _DASHES | _FOOTNOTE_MARKS
_LOOKALIKES = str.maketrans("oli", "011")
_ERROR_TEXT = re.compile(r"#(REF!|N/A|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!|#+)|Err:\d{3}")
_TOTAL = re.compile(
    r"((grand |sub-?)?totals?( (load|length|installed|[mk]va|[mk]w|hp|km))?|sums?|average|count):?", re.IGNORECASE
)

NOTHING = frozenset(("", "-", "--", "---", "–", "—", "−", "n/a", "N/A", "N/a", "n.a.", "N.A.", "n.a", "n/a.", "N.A"))


def is_nothing(text: str) -> bool:
    """Whether the text is a way to write a blank. NA alone is left out of `NOTHING` because it may be a name."""
    return text in NOTHING or text.casefold() in ("na", "null", "not applicable")


def is_error_text(text: str) -> bool:
    """Whether the text is a spreadsheet's error value, such as #REF!, as it appears in CSV."""
    return bool(_ERROR_TEXT.fullmatch(text))


def is_total(text: str) -> bool:
    """Whether the text is the label of a row that adds up the others."""
    return bool(_TOTAL.fullmatch(text))


def as_text(cell: Any) -> str:
    """Return a cell as its author would write it: 1.0 is 1."""
    if type(cell) is str:
        return " ".join(cell.split())
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, FormattedNumber) and cell.unit != "%":
        return as_text(cell.stored)
    return "" if isinstance(cell, UnusableCell) else str(cell)


def quoted(cell: Any) -> str:
    text = str(cell) if isinstance(cell, FormattedNumber) else as_text(cell)
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def plain(text: str) -> str:
    """Replace typographic primes, dashes and subscripts by their keyboard forms, and drop footnote marks."""
    return unicodedata.normalize("NFKC", text.translate(_KEYBOARD))


@cache
def word_key(text: str) -> str:
    """Make the key by which sheets, headers and choices are compared, without case, spaces or punctuation.

    Primes count, wherever they stand: X"d is Xd'', and neither is Xd'.
    """
    text = plain(text).casefold()
    return re.sub(r"[^\w/%∆]|_", "", text) + "'" * text.count("'")


def name_key(name: str) -> str:
    """Make the key by which the names of rows are compared: case does not count, and 1.0 is 1."""
    key = name.casefold() if name.isascii() else unicodedata.normalize("NFC", name.translate(_DASHES)).casefold()
    return re.sub(r"^(\d+)[.,]0+$", r"\1", key) if key[-1:] == "0" and ("." in key or "," in key) else key


def unspaced(key: str) -> str:
    """Remove spaces, except between digits: Bus 1 is Bus1, but B1 2 is not B12."""
    return re.sub(r"(?<!\d) | (?!\d)", "", key)


def nearest(key: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    """Return the known word that is spelt most like `key`, or None.

    One that differs only by O for 0 or l for 1 wins.
    """
    known = list(known)
    alike = key.translate(_LOOKALIKES)
    return next(
        (each for each in known if each.translate(_LOOKALIKES) == alike),
        next(iter(get_close_matches(key, known, 1, cutoff)), None),
    )


def listing(items: Iterable[str], joint: str = "or") -> str:
    """Join items as in a sentence: "a, b or c"."""
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def some_of(names: list[str], most: int = 12) -> str:
    """List the first `most` names in quotes, and count the rest."""
    rest = [f"{len(names) - most:,} more"] if len(names) > most else []
    return listing([*map(quoted, names[:most]), *rest], "and")
