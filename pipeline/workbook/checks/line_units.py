"""Warns of lengths, and impedances per length, that seem to be typed in one unit under the header of another."""

import re

import numpy as np

from pipeline.workbook.checks.plausibility import MAX_KM_PER_KV, MAX_LV_KM
from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.conductors import IMPEDANCES

# X1 in ohm/km at 60 Hz. The closest cores have 0.07 at 50 Hz; the thinnest wire on the widest pole has 0.58.
CABLE_PER_KFT, OVERHEAD = (0.025, 0.065), 0.6
MAX_PER_KFT = OVERHEAD * 0.3048
MAX_JUDGED = 5.0  # above it a value has a warning of its own
_US_LENGTHS = ("ft", "kft", "mi")
_US_SIZE = re.compile(r"kcm|mcm|awg|#|\b[1-4]/0\b", re.IGNORECASE)
LONGEST_SECTION_KM = 25  # of a feeder or a plant's cable


def _units(network: ParsedWorkbook, column: str) -> np.ndarray:
    """Return the unit in which each line's value was read, on its own row or on its type's."""
    lines = network["Lines"]
    units = np.full(len(lines), "", object)
    if column in network["Line types"].columns and (on_type := network["Line types"].columns[column].entered):
        units[:] = np.append(on_type.units, "")[network.targets["Lines", "Type"]]
    if on_row := lines.columns[column].entered:
        units = np.where(np.isnan(on_row.numbers), units, on_row.units)
    return units


def _warn_once(lines: ParsedSheet, where: Mask, code: str, text: str, column: str = "X1", **values: np.ndarray) -> None:
    """Warn at the first of the rows and count the rest, because their header is the common cause."""
    more = int(where.sum()) - 1
    rest = f" The same goes for {more:,} more {'rows' if more > 1 else 'row'}." if more > 0 else ""
    lines.warn(where & (np.cumsum(where) == 1), column, text + rest, code=code, **values)


def _check_named_lengths(network: ParsedWorkbook) -> None:
    """Warn of a long Length in km on a conductor sized in AWG or kcmil, where feet or miles are likelier."""
    lines = network["Lines"]
    named = lines.given("Conductor", "Size") & lines.given("Length") & ~lines.given(*IMPEDANCES) & ~lines.faulty
    if not named.any():
        return
    km, kv, unit_from = lines["Length"], network.kv(lines, "From bus"), lines.unit_from("Length")
    long = (unit_from == "header") & (_units(network, "Length") == "km") & (kv <= 36) & (km >= LONGEST_SECTION_KM)
    # A longer one has a warning of its own.
    doubtful = named & long & (km <= np.maximum(MAX_KM_PER_KV * kv, MAX_LV_KM))
    for row in np.flatnonzero(doubtful).tolist():
        doubtful[row] = bool(_US_SIZE.search(f"{lines['Conductor'][row]} {lines['Size'][row]}"))
    text = "Length is read as {km:g} km, though the conductor has a US size. Type its unit: {km:g} ft, mi or km."
    _warn_once(lines, doubtful, "lines.length-in-km", text, "Length", km=km)


def check_line_units(network: ParsedWorkbook, hertz: float) -> None:
    """Warn where a line's X1 or its Length suggests that the header names the wrong unit of length."""
    _check_named_lengths(network)
    lines = network["Lines"]
    # Importers give a lumped impedance as 1 km of line.
    judged = (lines.basis("X1") == "ohm/km") & (lines.unit_from("X1") != "cell") & (lines["Length"] != 1)
    if not judged.any():
        return
    x, unit, length = lines["X1"] * 60 / hertz, _units(network, "X1"), _units(network, "Length")
    judged &= (x > 0.01) & (lines["X1"] <= MAX_JUDGED) & ~lines.faulty
    metric, in_feet = unit == "ohm/km", np.isin(length, _US_LENGTHS)
    remedy = "If {likely} is meant, put that in the headers of R and X; if not, type the unit after the value."
    low = judged & metric & (x >= CABLE_PER_KFT[0]) & (x < CABLE_PER_KFT[1])
    # A unit typed in the cell shows a writer who thinks in it, and left the headers as they came.
    mixed = judged & metric & in_feet & (low | (lines.unit_from("Length") == "cell"))
    mixed &= (x <= MAX_PER_KFT) | (length == "mi")
    likely = np.where(x > MAX_PER_KFT, "ohm/mi", "ohm/kft")
    text = f"R1 and X1 are read in ohm/km, though Length is in {{length}}. {remedy}"
    _warn_once(lines, mixed, "guessed.unit-of-header", text, length=length, likely=likely)
    text = f"X1 is read as {{x:.3g}} ohm/km, less than any cable has; only busway is so low. {remedy}"
    _warn_once(lines, low & ~mixed, "lines.reactance-low", text, x=lines["X1"], likely=likely)
    likely = np.where(metric | (x > 1.7), "ohm/mi", "ohm/km")
    text = f"X1 comes to {{x:.3g}} ohm/km, more than an overhead line has. {remedy}"
    _warn_once(
        lines,
        judged & ~mixed & (x > OVERHEAD) & (unit != likely),
        "lines.reactance-high",
        text,
        x=lines["X1"],
        likely=likely,
    )
