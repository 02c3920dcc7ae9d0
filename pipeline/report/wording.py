"""Numbers and lists as the report prints them."""

import cmath
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

BLANK = "–"
MAX_DECIMALS = 5  # of a rounded result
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
    """Return the rows as dictionaries, much faster than `to_dict("records")` does on a wide table."""
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(dtype=object).tolist()]


def fixed(value: float, decimals: int = 3) -> str:
    """Print a number with a set count of decimals, or a dash if it is not defined."""
    if not math.isfinite(value):
        return BLANK if math.isnan(value) else "∞" if value > 0 else "−∞"
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def significant(value: float, digits: int = 6) -> str:
    """Print a number to some significant digits, with no exponent or trailing zeros."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    text = fixed(value, min(12, max(0, digits - 1 - math.floor(math.log10(abs(value))))))
    return text.rstrip("0").rstrip(".") if "." in text else text


def nominal_kv(kv: float) -> float:
    """Return the usual name of a voltage that was typed line to neutral: 12.47 for √3 × 7.2, not 12.4708."""
    to_neutral = kv / math.sqrt(3)
    return float(f"{kv:.4g}") if math.isclose(to_neutral, float(f"{to_neutral:.5g}"), rel_tol=1e-12) else kv


def rounded(value: float, digits: int = 3) -> str:
    """Print a result to the digits that its data deserve, keeping trailing zeros: 29.6, 4.50, 0.312, 1250."""
    if not math.isfinite(value) or round(value, MAX_DECIMALS) == 0:
        return fixed(value, 0)
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return fixed(value, min(MAX_DECIMALS, max(0, digits - 1 - magnitude)))


def kiloamperes(value: float) -> str:
    """Print a current with its unit. The few amperes of a high-resistance ground are given in A."""
    return f"{significant(1000 * value, 3)}\xa0A" if 0 < value < 0.1 else f"{rounded(value)}\xa0kA"


def amperes(ka: float, rounding: Callable[[float], int] = math.ceil) -> str:
    """Print a current in whole amperes. A maximum is rounded up, since equipment is chosen by it."""
    return f"{rounding(round(1000 * ka, 3)):,}" if math.isfinite(ka) else BLANK


def signed(value: float) -> str:
    """Print a change to one decimal, with its plus or minus sign."""
    return f"+{fixed(value, 1)}" if round(value, 1) > 0 else fixed(value, 1)


def percent(value: float, decimals: int = 1) -> str:
    """Print a percentage with the per cent sign."""
    return f"{fixed(value, decimals)}\xa0%"


def voltage(kv: float) -> str:
    """Print a nominal voltage as the trade names it: 480 V, 13.8 kV."""
    kv = nominal_kv(kv)
    return f"{significant(1000 * kv)}\xa0V" if kv < 1 else f"{significant(kv)}\xa0kV"


def rectangular(z: complex, digits: int = 6) -> str:
    """Print an impedance as R + jX, or "open" if it is infinite."""
    if not cmath.isfinite(z):
        return "open"
    real, imaginary = significant(z.real, digits), significant(abs(z.imag), digits)
    if imaginary == "0":
        return real
    if real == "0":
        return f"−j{imaginary}" if z.imag < 0 else f"j{imaginary}"
    return f"{real} {'−' if z.imag < 0 else '+'} j{imaginary}"


def rectangular_fixed(z: complex, decimals: int) -> str:
    """Print a complex number as a + jb with set decimals."""
    if not cmath.isfinite(z):
        return BLANK
    imaginary = round(z.imag, decimals)
    return f"{fixed(z.real, decimals)} {'−' if imaginary < 0 else '+'} j{fixed(abs(imaginary), decimals)}"


def _degrees(value: complex, decimals: int) -> float:
    angle = round(math.degrees(cmath.phase(value)), decimals)
    return 180 if angle == -180 else angle


def polar(value: complex, digits: int = 6, angle_decimals: int = 3) -> str:
    """Print a phasor as its magnitude and its angle in degrees."""
    if not cmath.isfinite(value):
        return BLANK
    size = significant(abs(value), digits)
    return size if size == "0" else f"{size}∠{significant(_degrees(value, angle_decimals))}°"


def polar_fixed(value: complex, decimals: int = 3, angle_decimals: int = 1) -> str:
    """Print a phasor with set decimals, so that a column of them lines up."""
    if not cmath.isfinite(value):
        return BLANK
    size = fixed(abs(value), decimals)
    return f"{size}∠{fixed(_degrees(value, angle_decimals), angle_decimals)}°" if float(size) else "0"


def phasor(row: Row, name: str, unit: str = "") -> complex:
    """Read a phasor from a row's magnitude and angle columns, such as ia_ka and ia_deg."""
    size, angle = row[f"{name}_{unit}" if unit else name], row[f"{name}_deg"]
    return cmath.rect(size, math.radians(angle)) if math.isfinite(size + angle) else complex(math.nan, math.nan)


def impedance(row: Row, name: str = "", unit: str = "pu") -> complex:
    return complex(row[f"r{name}_{unit}"], row[f"x{name}_{unit}"])


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def bus(name: str) -> str:
    """Name a bus in a sentence, where a bare number or a code needs the word "bus" before it."""
    return f"bus {name}" if len(name) < 4 or name[0].isdigit() else name


def buses(count: int) -> str:
    return counted(count, "bus", "buses")


def listed(items: Iterable[str], characters: int = 170, conjunction: str = "and", more: str = "more") -> str:
    """Join items as "A, B and C". Those past `characters` are counted, and no name is cut short."""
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
        shown.append(f"{len(every) - len(shown):,} {more}")
    return f" {conjunction} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
