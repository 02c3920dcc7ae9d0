"""Writes the equivalent of one scenario's outside network as rows of the sheets Boundary equivalent and Inverters."""

import numpy as np
import pandas as pd

from pipeline.equipment.equivalents import made_for
from pipeline.network.model import OPEN, REFERENCE
from pipeline.reduction.kept import Kept
from pipeline.reduction.kron import Reduced, reduce_sequence
from pipeline.reduction.networks import OWN, StageNetworks
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, ZERO, Complex, Index, Real, rectangular
from pipeline.workbook.sheets.equivalents import EQUIVALENT, STAGES

Frames = dict[str, pd.DataFrame]
DIGITS = 12
ALL_BUT_OPEN = 1e11  # pu, for a branch that only one of the networks of R and of X has


def _rounded(values: Real, size: Real | float = 1.0) -> Real:
    """Round to `DIGITS` figures of `size`, so that rounding noise shows neither in a cell nor as a difference."""
    size = np.where(np.isfinite(size) & (size != 0), size, 1)
    step = 10.0 ** (DIGITS - 1 - np.floor(np.log10(size)))
    return np.round(values * step) / step + 0.0


def _tidy(z: Complex) -> Complex:
    """Round impedances, and open those from `ALL_BUT_OPEN` up."""
    finite = np.where(np.isfinite(z), z, 0)
    return np.where(
        np.abs(z) < ALL_BUT_OPEN,
        _rounded(finite.real, np.abs(finite)) + 1j * _rounded(finite.imag, np.abs(finite)),
        OPEN,
    )


def _voltage(emf: Complex) -> Complex:
    return _rounded(emf.real) + 1j * _rounded(emf.imag)


def _blank_where_equal(values: Complex | Real, usual: Complex | Real | float) -> Complex | Real:
    """Blank the values that equal `usual`, which is what a blank cell stands for."""
    return np.where(np.isclose(values, usual, rtol=1e-10, atol=0), np.nan, values)


def _spread(part: Reduced, values: Complex, keys: Index, count: int, absent: complex) -> Complex:
    """Place the values of one part's branches in the rows of `keys`. A row that the part lacks gets `absent`."""
    whole = np.full(len(keys), absent, complex)
    whole[np.searchsorted(keys, _keys(part, count))] = values
    return whole


def _keys(part: Reduced, count: int) -> Index:
    """Give each branch a number that sorts it into the order of the sheet: the shunts, then the transfer branches."""
    return np.where(part.end == REFERENCE, part.start - count, part.start * count + part.end)


def _reduce_stages(solved: StageNetworks, kept: Kept) -> dict[str, list[Reduced]]:
    """Reduce each sequence of the study's own network, and of every other stage's network that differs from it."""
    nodes = kept.nodes(solved.model.network)
    return {
        stage: [reduce_sequence(zone, sequence, kept.outside(zone.system.network), nodes) for sequence in SEQUENCES]
        for stage, (zone, *_) in solved.zones.items()
        if stage == OWN or zone is not solved.zones[OWN][0]
    }


def _reduce_variations(solved: StageNetworks, kept: Kept) -> dict[tuple[str, int], list[Reduced]]:
    """Reduce the networks that give a standard's factors, by stage and sequence.

    ANSI's separate reductions give two parts, that of R and that of X. The others give one.
    """
    outside, nodes = kept.outside(solved.model.network), kept.nodes(solved.model.network)
    reduced = {}
    for stage, variation in solved.variations.items():
        zones = [variation.resistances]
        if variation.reactances is not variation.resistances:
            zones.append(variation.reactances)
        for sequence in STAGES[stage][1]:
            reduced[stage, sequence] = [reduce_sequence(zone, sequence, outside, nodes) for zone in zones]
    return reduced


def _impedance_columns(z: dict[str, list[Complex]]) -> dict[str, Complex | Real]:
    """Make the columns of R and X, and those of each stage's Z where it differs. `z` is by stage and sequence."""
    columns: dict[str, Complex | Real] = {}
    for sequence in (POSITIVE, NEGATIVE, ZERO):
        values = z[OWN][sequence]
        columns[f"R{sequence} [pu]"] = np.where(np.isfinite(values), values.real, np.nan)
        columns[f"X{sequence} [pu]"] = np.where(np.isfinite(values), values.imag, np.inf)
        for stage in (stage for stage in z if stage != OWN):
            columns[f"Z{sequence} {stage} [pu]"] = _blank_where_equal(z[stage][sequence], values)
    return columns


def _variation_impedances(parts: list[Reduced], frequency_ratio: float, keys: Index, count: int) -> Complex:
    """Return R + jX at the system's frequency for one entry of `_reduce_variations`."""
    z = [_tidy(_spread(part, part.z, keys, count, OPEN)) for part in parts]
    r = z[0].real
    if len(z) == 2:
        x = z[1].real
        is_open = np.isinf(r) & np.isinf(x)
    else:
        x = z[0].imag / frequency_ratio
        is_open = np.isinf(r)
    return np.where(is_open, OPEN, rectangular(np.minimum(r, ALL_BUT_OPEN), np.minimum(x, ALL_BUT_OPEN)))


def _voltage_columns(parts: dict[str, list[Reduced]], keys: Index, count: int) -> dict[str, Complex | Real]:
    """Make the columns of the sources' internal voltages, which a loaded prefault needs."""
    emf = [_spread(part, part.emf, keys, count, 0) for part in parts[OWN]]
    size = _rounded(np.abs(emf[POSITIVE]))
    columns: dict[str, Complex | Real] = {
        "Voltage [pu]": np.where(keys < 0, size, np.nan),
        "Angle [deg]": np.where(size > 0, _rounded(np.angle(emf[POSITIVE], deg=True), 100), np.nan),
    }
    for sequence in (NEGATIVE, ZERO):
        columns[f"E{sequence} [pu]"] = _blank_where_equal(_voltage(emf[sequence]), 0)
    for sequence, part in enumerate(parts.get("min", ())):
        weakest = _voltage(_spread(part, part.emf, keys, count, 0))
        columns[f"E{sequence} min [pu]"] = _blank_where_equal(weakest, _voltage(emf[sequence]))
    return columns


def equivalent_rows(solved: StageNetworks, kept: Kept) -> Frames:
    """Reduce everything that is not kept, and return its rows of Boundary equivalent and of Inverters."""
    context, network = solved.model.apparatus.context, solved.model.network
    count, names = len(network.nodes), network.nodes.name
    parts, varied = _reduce_stages(solved, kept), _reduce_variations(solved, kept)
    by_sequence = parts[OWN]
    keys = np.unique(
        np.concatenate([_keys(part, count) for each in (*parts.values(), *varied.values()) for part in each])
    )
    shunt = keys < 0
    start, end = np.where(shunt, keys + count, keys // count), np.where(shunt, keys + count, keys % count)
    z = {stage: [_tidy(_spread(part, part.z, keys, count, OPEN)) for part in each] for stage, each in parts.items()}
    passes = [np.any([np.isfinite(each[sequence]) for each in z.values()], axis=0) for sequence in SEQUENCES]
    ratio = [np.where(passes[s], by_sequence[s].no_load[start] / by_sequence[s].no_load[end], 1) for s in SEQUENCES]

    is_source = by_sequence[POSITIVE].fed[start] & passes[POSITIVE]
    rows = {
        "Name": "Eq " + np.where(shunt, names[start], names[start] + " - " + names[end]),
        "From bus": names[start],
        "To bus": np.where(shunt, "", names[end]),
        "Kind": np.select([~shunt, is_source], ["transfer", "source"], "passive"),
    }
    rows |= _impedance_columns(z)
    for (stage, sequence), variation in varied.items():
        values = _variation_impedances(variation, solved.variations[stage].frequency_ratio, keys, count)
        usual = z.get(stage.rpartition(" ")[0], z[OWN])[sequence]
        rows[f"Z{sequence} {stage} [pu]"] = _blank_where_equal(values, usual)
    rows["Shift [deg]"] = _blank_where_equal(_rounded(np.angle(ratio[POSITIVE], deg=True), 100), 0)
    rows["Ratio"] = _blank_where_equal(_rounded(np.abs(ratio[POSITIVE])), 1)
    rows["Ratio 0"] = _blank_where_equal(_rounded(ratio[ZERO].real), 1)
    if context.linear:
        rows |= _voltage_columns(parts, keys, count)
    rows["Made for"] = np.full(len(keys), made_for(context), object)

    mva = by_sequence[POSITIVE].inverters * context.base_mva
    at = np.flatnonzero(mva > 1e-12)
    inverters = {"Name": "Eq inverters " + names[at], "Bus": names[at], "MVA": _rounded(mva[at], mva[at])}
    return {EQUIVALENT.name: pd.DataFrame(rows), "Inverters": pd.DataFrame(inverters | {"Current limit [pu]": 1.0})}
