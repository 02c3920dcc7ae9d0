"""Reads instrument transformer ratios as their nameplates write them."""

import re
from datetime import time, timedelta
from typing import Any

_SIDE = r"(\d[\d, ]*(?:\.\d+)?)\s*(k?)[AV]?"
_RATIO = re.compile(rf"{_SIDE}\s*(?::|/|-|to)\s*{_SIDE}", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3}(?!\d))")


def ratio_sides(cell: Any) -> tuple[float, float] | None:
    """Return the primary and the secondary of 1200:5, 1200/5 A or 138 kV/115 V; None for any other cell."""
    if isinstance(cell, time):  # Excel takes 20:5 for five past eight, and 1200:5 for 1200 hours and five minutes
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        return (hours, minutes) if minutes and not seconds else None
    found = _RATIO.fullmatch(cell) if type(cell) is str else None
    if not found:
        return None
    try:
        primary, secondary = (float(_THOUSANDS.sub("", found[at])) * (1000 if found[at + 1] else 1) for at in (1, 3))
    except ValueError:
        return None
    return (primary, secondary) if secondary else None


def as_ratio(cell: Any) -> Any:
    """Return a ratio that is written with its two sides as one number, and any other cell as it is."""
    sides = ratio_sides(cell)
    return sides[0] / sides[1] if sides else cell
