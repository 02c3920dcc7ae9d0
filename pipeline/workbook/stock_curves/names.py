"""Recognises a stock curve in the ways that schedules write its name, such as `Type C 32A`, `100 A gG` or `133 (C)`."""

import re

from pipeline.workbook.sheets.devices import FUSES
from pipeline.workbook.stock_curves.bands import KYLE, StockCurve, catalogue, stock_curve

_PADDING = re.compile(r"\b(type|curve|mcb|fuse|link|tcc|nh\d*)\b|[\s()_-]", re.IGNORECASE)
_RATING = r"(\d+(?:\.\d+)?)a?"


def _recloser_curve(key: str, is_recloser: bool) -> StockCurve | None:
    """Find a Kyle curve by its number or its letter. A letter alone needs the maker's name, or a recloser."""
    bare = re.sub(r"^(kyle|cooper|eaton)", "", key)
    for curve in catalogue().values():
        if curve.family is KYLE:
            number, letter = curve.name.casefold().replace("(", "").replace(")", "").split()[1:]
            by_letter = bare == letter and (is_recloser or bare != key)
            if by_letter or bare in (number, number + letter, letter + number):
                return curve
    return None


def _rated_name(key: str, kind: str) -> str:
    """Spell a fuse or a miniature breaker as the catalogue does. K10 is a link on a fuse, and a breaker on an MCCB."""
    found = re.fullmatch(rf"(?P<type>[a-z/]+){_RATING}", key) or re.fullmatch(rf"{_RATING}(?P<type>[a-z/]+)", key)
    if not found:
        return ""
    letters, type_first = found["type"], key[0].isalpha()
    rating = f"{float(found[2 if type_first else 1]):g}"
    if letters in ("gg", "gl", "gg/gl", "gl/gg"):
        return f"gG {rating}"
    if letters == "k" and kind not in (*FUSES, "MCCB"):
        return "" if type_first else f"{rating}K"
    if letters == "t" or (letters == "k" and kind in FUSES):
        return rating + letters.upper()
    return letters.upper() + rating


def recognise(name: str, kind: str = "", pickup: float = float("nan")) -> StockCurve | None:
    """Return the stock curve that `name` means on a device of this Kind, or None.

    A type with no rating, such as `Type B` or `gG`, takes `pickup` as its rating.
    """
    key = _PADDING.sub("", name).casefold().replace(",", ".")
    if curve := _recloser_curve(key, kind == "recloser"):
        return curve
    if kind == "recloser":
        return None
    if not any(map(str.isdigit, key)) and kind in (*FUSES, "MCCB") and pickup > 0:
        key += f"{pickup:g}"
    return stock_curve(_rated_name(key, kind))
