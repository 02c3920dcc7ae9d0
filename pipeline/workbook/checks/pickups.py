"""Works out each protective element's pickup in primary amperes, from the forms in which settings are written."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.workbook.checks.forms import AGREEMENT
from pipeline.workbook.notation.ratios import ratio_sides
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.protection import INVERSE, LONG_TIME, SHORT_TIME, SHORT_TIME_I2T

Numbers = NDArray[np.float64]

MIN_TAP = 0.05  # secondary A
USUAL_SECONDARY = 5.0  # A
# The highest settings that relays offer, in multiples of the CT's rating: for an inverse curve, and for any other.
MAX_INVERSE_MULTIPLE, MAX_MULTIPLE = 5, 40
# The lowest plug setting in percent that is usual on an inverse ground element.
MIN_GROUND_PERCENT = 10
# A; up to these, a pickup is likelier a relay's tap or a trip unit's dial than a primary current.
MIN_PHASE_PICKUP, MIN_GROUND_PICKUP = 15, 2


def work_out_pickups(table: ParsedSheet, curve: NDArray[Any]) -> None:
    """Fill Pickup from a Tap, or from a multiple of the CT's rating or of the long-time pickup.

    `curve` is each row's built-in curve, or blank.
    """
    _switch_off(table)
    sides = [ratio_sides(cell) or (np.nan, np.nan) for cell in table.cells("CT ratio")]
    primary, secondary = np.array(sides, float).T
    _read_bare_percentages(table, curve, secondary)
    _from_ct_multiples(table, "Tap", secondary, curve)
    _from_ct_multiples(table, "Pickup", primary, curve)
    _from_long_time(table, curve)
    _from_taps(table)
    _doubt_small_pickups(table, curve)


def _switch_off(table: ParsedSheet) -> None:
    """Take an element whose Pickup is off out of service, whatever unit the header names."""
    multiple = _multiples(table, "Pickup")[0]
    off = np.isinf(table["Pickup"]) | np.isinf(multiple)
    table["In service"][off], table["Pickup"][off], multiple[off] = False, np.inf, np.nan


def _multiples(table: ParsedSheet, column: str) -> tuple[Numbers, NDArray[Any]]:
    """Return each row's multiple, NaN where it was typed in amperes, and the unit that it was typed in."""
    multiple, entered = table.in_other_unit(column), table.columns[column].entered
    if multiple is None or entered is None:
        return np.full(len(table), np.nan), np.full(len(table), "", object)
    return multiple, entered.units


def _read_bare_percentages(table: ParsedSheet, curve: NDArray[Any], secondary: Numbers) -> None:
    """Question a Tap that is too many amperes for its CT, as a plug setting in percent would be."""
    tap, inverse = table["Tap"].copy(), np.isin(curve, list(INVERSE))
    doubtful = (table.unit_from("Tap") != "cell") & ~table.given("Pickup") & table["In service"] & ~table.faulty
    highest = np.where(inverse, MAX_INVERSE_MULTIPLE, MAX_MULTIPLE) * np.nan_to_num(secondary, nan=USUAL_SECONDARY)
    values = {
        "tap": tap,
        "as_amperes": tap * table["CT ratio"],
        "as_percent": tap / 100 * secondary * table["CT ratio"],
    }

    percent = doubtful & (tap > highest) & (table.unit_from("Tap") == "default") & ~np.isnan(secondary)
    text = (
        "{tap:g} has no unit, and is more secondary amperes than a relay can be set to. It is taken as {tap:g} % of "
        "the CT, a pickup of {as_percent:g} A; as amperes it would be {as_amperes:g} A. Type % or A after it."
    )
    table.warn(percent, "Tap", text, code="guessed.plug-setting", **values)
    table["Tap"][percent] *= secondary[percent] / 100

    high_for_ground = inverse & (table["Function"] == "ground") & (tap >= MIN_GROUND_PERCENT)
    text = (
        "{tap:g} is taken as secondary amperes, a pickup of {as_amperes:g} A, but it is so high that it may be a "
        "percentage of the CT. Type % or A after it."
    )
    table.warn(
        doubtful & ~percent & ((tap > highest) | high_for_ground), "Tap", text, code="guessed.plug-setting", **values
    )


def _from_ct_multiples(table: ParsedSheet, column: str, rated: Numbers, curve: NDArray[Any]) -> None:
    """Turn 80 %, 0.8 pu or 0.8 In into amperes. `rated` is the CT's current on the side that `column` is on."""
    multiple, unit = _multiples(table, column)
    rows = ~np.isnan(multiple) & (unit != "Ir") & (unit != "xIr")
    text = (
        f"{column} is a multiple of a rated current that the row does not give. Under CT ratio enter both of the CT's "
        "currents, as in 400/5, or a trip unit's In, as in 1600/1. Or enter primary amperes under Pickup."
    )
    unknown = rows & np.isnan(rated) & table["In service"] & ~table.faulty
    table.error(unknown, column, text, code="protection.multiple-without-rating")
    table[column][rows] = (multiple * rated)[rows]
    text = f"{column} = {{multiple:g}} × {{rated:g}} A = {{amps:g}} A"
    table.show(rows & ~np.isnan(rated), column, text, multiple=multiple, rated=rated, amps=table[column])

    short_time = np.isin(curve, (SHORT_TIME, SHORT_TIME_I2T)) & (table["Function"] != "ground")
    text = (
        "This is taken as {multiple:g} times In, but many trip units set short time in multiples of the long-time "
        "pickup. Type {multiple:g} In or {multiple:g} Ir."
    )
    unsaid = rows & short_time & np.isin(unit, ("%", "pu")) & ~np.isnan(rated)
    table.warn(unsaid, column, text, code="guessed.short-time-basis", multiple=multiple)


def _from_long_time(table: ParsedSheet, curve: NDArray[Any]) -> None:
    """Turn 6 Ir into amperes, from the long-time row of the same device."""
    long_time = (curve == LONG_TIME) & table["In service"]
    amps = np.where(np.isnan(table["Pickup"]), table["Tap"] * table["CT ratio"], table["Pickup"])
    rated = pd.Series(np.where(long_time, amps, np.nan)).groupby(table.names).transform("max").to_numpy()
    for column, per_amp in (("Pickup", 1), ("Tap", 1 / table["CT ratio"])):
        multiple, unit = _multiples(table, column)
        rows = np.isin(unit, ("Ir", "xIr")) & ~np.isnan(multiple)
        text = "Ir is the long-time pickup, and this device has none. Give it a long time row, or enter amperes."
        unknown = rows & np.isnan(rated) & table["In service"] & ~table.faulty
        table.error(unknown, column, text, code="protection.multiple-without-long-time")
        table[column][rows] = (multiple * rated * per_amp)[rows]
        text = "Pickup = {multiple:g} × {rated:g} A = {amps:g} A"
        table.show(rows & ~np.isnan(rated), column, text, multiple=multiple, rated=rated, amps=multiple * rated)


def _from_taps(table: ParsedSheet) -> None:
    """Fill a blank Pickup with Tap times CT ratio. Refuse one that disagrees, or that looks like secondary amperes."""
    primary = table["Tap"] * table["CT ratio"]
    differ = (np.abs(table["Pickup"] / primary - 1) > AGREEMENT) & table["In service"]
    text = "Pickup is {typed:g} A, but Tap times CT ratio is {primary:g} A. Correct one of them, or clear Pickup."
    table.error(differ, "Pickup", text, code="protection.pickup-and-tap-differ", typed=table["Pickup"], primary=primary)
    secondary = (table["Pickup"] < table["CT ratio"] * MIN_TAP) & ~table.given("Tap") & _in_amperes(table)
    text = (
        "Pickup is in primary amperes, and this is too few for its CT ratio. Enter secondary amperes under Tap, or "
        "type %, In or Ir after a multiple."
    )
    table.error(secondary, "Pickup", text, code="protection.pickup-in-secondary")
    blank = table.given("Tap") & ~table.given("Pickup")
    table["Pickup"][blank], table.columns["Pickup"].given[blank] = primary[blank], True


def _in_amperes(table: ParsedSheet) -> Mask:
    return np.isnan(_multiples(table, "Pickup")[0])


def _doubt_small_pickups(table: ParsedSheet, curve: NDArray[Any]) -> None:
    """Raise an open item for a bare Pickup so small that it may be a tap or a dial setting."""
    least = np.where(table["Function"] == "ground", MIN_GROUND_PICKUP, MIN_PHASE_PICKUP)
    bare = (table.unit_from("Pickup") != "cell") & ~table.given("Tap") & _in_amperes(table)
    text = (
        "Pickup is taken as {amps:g} primary amperes. If it is in CT secondary amperes or a multiple of a rating, the "
        "device is taken to be far too quick. Enter primary amperes, and type A after so few."
    )
    small = (curve != "") & ~table.faulty & table["In service"] & bare & (table["Pickup"] <= least)
    table.warn(small, "Pickup", text, code="guessed.pickup-basis", amps=table["Pickup"])
