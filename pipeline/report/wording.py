"""Numbers and lists as the report prints them."""

import cmath
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

BLANK = "–"
FAULT_NAMES = {
    "3PH": "three-phase fault",
    "SLG": "single line-to-ground fault",
    "LL": "line-to-line fault",
    "DLG": "double line-to-ground fault",
    "OPEN1": "one open conductor",
    "OPEN2": "two open conductors",
}
SEQUENCE_NAMES = {1: "Positive", 2: "Negative", 0: "Zero"}

Row = Mapping[str, Any]


def records(frame: pd.DataFrame) -> list[Row]:
    """As `to_dict("records")`, in a fraction of its time on a wide table."""
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(dtype=object).tolist()]


def fixed(value: float, decimals: int = 3) -> str:
    if not math.isfinite(value):
        return BLANK if math.isnan(value) else "∞" if value > 0 else "−∞"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def significant(value: float, digits: int = 6) -> str:
    """Without an exponent or trailing zeros, as one would key it in."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    text = fixed(value, min(12, max(0, digits - 1 - math.floor(math.log10(abs(value))))))
    return text.rstrip("0").rstrip(".") if "." in text else text


def nominal_kv(kv: float) -> float:
    """A voltage that was typed line to neutral goes by its system's name: 12.47 for √3 × 7.2, not 12.4708."""
    to_neutral = kv / math.sqrt(3)
    return float(f"{kv:.4g}") if math.isclose(to_neutral, float(f"{to_neutral:.5g}"), rel_tol=1e-12) else kv


def kiloamperes(value: float) -> str:
    """For a sentence. The few amperes of a high-resistance ground would round to nothing in kA."""
    return f"{significant(1000 * value, 3)}\xa0A" if 0 < value < 0.1 else f"{fixed(value)}\xa0kA"


def rectangular(z: complex, digits: int = 6) -> str:
    if not cmath.isfinite(z):
        return "open"
    real, imaginary = significant(z.real, digits), significant(abs(z.imag), digits)
    if imaginary == "0":
        return real
    if real == "0":
        return f"{'−' * (z.imag < 0)}j{imaginary}"
    return f"{real} {'−' if z.imag < 0 else '+'} j{imaginary}"


def rectangular_fixed(z: complex, decimals: int) -> str:
    if not cmath.isfinite(z):
        return BLANK
    imaginary = round(z.imag, decimals)
    return f"{fixed(z.real, decimals)} {'−' if imaginary < 0 else '+'} j{fixed(abs(imaginary), decimals)}"


def _degrees(value: complex, decimals: int) -> float:
    angle = round(math.degrees(cmath.phase(value)), decimals)
    return 180 if angle == -180 else angle


def polar(value: complex, digits: int = 6, angle_decimals: int = 3) -> str:
    if not cmath.isfinite(value):
        return BLANK
    size = significant(abs(value), digits)
    return size if size == "0" else f"{size}∠{significant(_degrees(value, angle_decimals))}°"


def polar_fixed(value: complex, decimals: int = 3, angle_decimals: int = 1) -> str:
    """For a column, where the decimals line up."""
    if not cmath.isfinite(value):
        return BLANK
    size = fixed(abs(value), decimals)
    return f"{size}∠{fixed(_degrees(value, angle_decimals), angle_decimals)}°" if float(size) else "0"


def phasor(row: Row, name: str, unit: str = "") -> complex:
    """A table's magnitude and angle columns, such as ia_ka and ia_deg."""
    size, angle = row[f"{name}_{unit}" if unit else name], row[f"{name}_deg"]
    return cmath.rect(size, math.radians(angle)) if math.isfinite(size + angle) else complex(math.nan, math.nan)


def impedance(row: Row, name: str = "", unit: str = "pu") -> complex:
    return complex(row[f"r{name}_{unit}"], row[f"x{name}_{unit}"])


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def bus(name: str) -> str:
    """In a sentence, a bare number or a code needs the word before it."""
    return f"bus {name}" if len(name) < 4 or name[0].isdigit() else name


def buses(count: int) -> str:
    return counted(count, "bus", "buses")


def listed(items: Iterable[str], characters: int = 170) -> str:
    """`A, B and C`; past `characters` the rest are counted. No name is cut short."""
    every, used = list(items), 0
    shown: list[str] = []
    for item in every:
        used += len(item) + 2
        if shown and used > characters:
            break
        shown.append(item)
    if len(shown) == len(every) - 1 and len(every[-1]) <= 24:  # it takes little more room than "1 more"
        shown = every
    if len(shown) < len(every):
        shown.append(f"{len(every) - len(shown):,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
