"""Makes the groups of columns that many result tables share, such as phasors and impedances."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pipeline.symmetrical import Complex, Mask, Real, phases_of

Columns = dict[str, Any]
# A phasor this far below the largest in its row, or below this many pu, is rounding: it shows as 0 at 0°.
_DUST = 1e-10


def frame(scenario: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Make a table of these columns, after a first column that names the scenario."""
    return pd.DataFrame({"scenario": scenario, **columns}, copy=False)


def joined(parts: Sequence[Columns]) -> Columns:
    """Join like columns end to end, which is far quicker than making a frame of each part."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Stack tables one under another. Empty ones are skipped, so that they cannot change a column's type."""
    every = list(tables)
    filled = [table for table in every if len(table)] or every[:1]
    return filled[0] if len(filled) == 1 else pd.concat(filled, ignore_index=True)


def words(choices: Iterable[str], picks: NDArray[Any]) -> NDArray[np.object_]:
    """Return the word of `choices` at each index in `picks`."""
    return np.array(list(choices), object)[picks]


def yes_no(answer: Mask, known: Mask) -> NDArray[np.object_]:
    """Write each answer as yes or no, or as a blank where it is not `known`."""
    return words(("no", "yes", ""), np.where(known, answer, 2))


def polar(phasors: Complex, base: ArrayLike = 1.0) -> tuple[Real, Real]:
    """Return the magnitudes times `base`, and the angles in degrees, of phasors laid out by quantity and row."""
    size = np.abs(phasors)
    angle = np.arctan2(phasors.imag, phasors.real)
    angle *= 180 / np.pi
    np.round(angle, 9, out=angle)
    angle[angle == -180] = 180
    dust = size <= _DUST * np.maximum(size.max(axis=0, initial=0), 1)
    size[dust] = angle[dust] = 0
    size *= base
    return size, angle


def phasor_columns(letter: str, unit: str, sequences: Complex, base: ArrayLike = 1.0) -> Columns:
    """Make the columns of magnitude and angle for phases a, b, c and sequences 0, 1, 2, such as ia_ka and ia_deg."""
    size, angle = polar(np.stack([*phases_of(*sequences.T), *sequences.T]), base)
    columns = {}
    for place, name in enumerate("abc012"):
        columns[f"{letter}{name}{unit}"], columns[f"{letter}{name}_deg"] = size[place], angle[place]
    return columns


def currents(sequences: Complex, base_ka: ArrayLike) -> Columns:
    return phasor_columns("i", "_ka", sequences, base_ka)


def voltages(sequences: Complex) -> Columns:
    return phasor_columns("v", "_pu", sequences)


def fault_levels(current: Columns) -> Columns:
    """Make the columns of the largest phase current and of 3 I0, from those that `currents` gives."""
    largest = np.maximum(np.maximum(current["ia_ka"], current["ib_ka"]), current["ic_ka"])
    return {"current_ka": largest, "ground_ka": 3 * current["i0_ka"]}


def parts(z: Complex) -> tuple[Real, Real]:
    """Split impedances into R and X, which are blank for an open circuit."""
    dust = 1e-12 * np.abs(z)
    r, x = (np.where(np.isfinite(z), np.where(np.abs(part) > dust, part, 0), np.nan) for part in (z.real, z.imag))
    return r, x


def impedance(name: str, z: Complex, unit: str = "pu", base: Real | float = 1.0) -> Columns:
    """Make the two columns of an impedance, such as r1_pu and x1_pu."""
    r, x = parts(z)
    return {f"r{name}_{unit}": r * base, f"x{name}_{unit}": x * base}


def ratio(numerator: Real, denominator: Real) -> Real:
    """Divide, giving a blank where the denominator is 0."""
    return numerator / np.where(denominator == 0, np.nan, denominator)
