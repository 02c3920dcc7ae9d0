"""Reads phases and regulator taps as people write them: `B`, `A-N`, `CA`, `L1`, `1ph`, `three phase`; `8R`, `4L`."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.workbook.sheets.kinds import SINGLE_PHASE_SHEETS

# What stands under Vector group for a row of Transformers that is no three-phase transformer.
SINGLE_PHASE, REGULATOR = "single phase", "regulator"
PHASED_SHEETS = ("Buses", "Lines", "Reactors", "Switches", *SINGLE_PHASE_SHEETS)  # where Phases may be left blank
FEWER_THAN_THREE = ("1", "2", "A", "B", "C", "AB", "BA", "BC", "CB", "AC", "CA")
STEP_PERCENT, MAX_STEPS = 0.625, 16
_COUNTS = {"SINGLE": "1", "ONE": "1", "SPLIT": "1", "TWO": "2", "V": "2", "VEE": "2", "THREE": "3"}


def parse(text: str) -> str:
    """Return the phase letters in the order typed, or a count of 1, 2 or 3, or "" for anything else."""
    word = re.sub(r"PHASES?|PH|[ØΦ∅]|AND|GROUND|NEUTRAL|\.0+$|[\s,;/&+-]", "", text.upper())
    if counted := re.fullmatch(r"([123])P?N?(?:[2-5]W(?:IRE)?)?", word):
        return counted[1]
    if word in _COUNTS:
        return _COUNTS[word]
    word = re.sub("L([123])", lambda found: "ABC"[int(found[1]) - 1], word).strip("GNE")
    return word if set(word) <= set("ABC") and len(set(word)) == len(word) else ""


def bits(phases: NDArray[Any]) -> NDArray[np.intp]:
    """Encode each row's phases as bits: A is 1, B is 2 and C is 4. A count of 3 is all of them; any other is none."""
    code, distinct = pd.factorize(phases)
    words = [parse(word) for word in distinct]
    values = [7 if word == "3" else sum(1 << "ABC".index(each) for each in word if each in "ABC") for word in words]
    return np.array(values, np.intp)[code]


def as_mask(phases: NDArray[Any]) -> NDArray[np.bool_]:
    """Expand the result of `bits` into a mask by row and phase."""
    return (np.asarray(phases, np.intp)[:, None] & np.array([1, 2, 4])) != 0


def is_to_neutral(kv: NDArray[Any], line_to_line: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether `kv` is the line-to-neutral voltage of `line_to_line`: 7.2 of 12.47, or a service's 0.12 of 0.24."""
    return (np.abs(kv * np.sqrt(3) / line_to_line - 1) < 0.02) | (np.isclose(2 * kv, line_to_line) & (line_to_line < 1))


def has_single_phase(sheets: Any) -> bool:
    """Whether anything in these sheets, by name, has fewer than three phases or is made of single-phase units."""
    lines, groups = sheets["Lines"], sheets["Transformers"]["Vector group"]
    phases = (sheets[name]["Phases"] for name in PHASED_SHEETS)
    return bool(
        len(sheets["Transformers 1PH"])
        or len(sheets["Regulators"])
        or not set(groups).isdisjoint((SINGLE_PHASE, REGULATOR))
        or any(not set(typed).isdisjoint(FEWER_THAN_THREE) for typed in phases)
        or any((lines.given("Zaa") != lines.given(name)).any() for name in ("Zbb", "Zcc"))
    )


def steps(text: str) -> float:
    """Read a regulator's tap in steps, positive to raise. Return NaN if it cannot be read."""
    word = re.sub(r"\s|STEPS?", "", text.upper()).replace("−", "-")
    if word in ("N", "NEUTRAL"):
        return 0.0
    way, number = r"(?:R|RAISE|BOOST|(L|LOWER|BUCK))", r"(\d+(?:\.\d*)?)"
    if found := re.fullmatch(number + way, word):
        return float(found[1]) * (-1 if found[2] else 1)
    if found := re.fullmatch(way + number, word):
        return float(found[2]) * (-1 if found[1] else 1)
    if found := re.fullmatch(rf"([+-]?{number})(%?)", word):
        return float(found[1]) / (STEP_PERCENT if found[3] else 1)
    return np.nan
