"""Warns of values that are allowed but look like mistakes beside others. parsing/ranges.py judges single cells."""

import numpy as np

from pipeline.workbook.checks.devices import check_devices
from pipeline.workbook.checks.prefixes import check_prefixes
from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.notation.spelling import is_total
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.common import SWITCHED
from pipeline.workbook.sheets.kinds import TRANSFORMER_SHEETS

RATING_RATIO = 1.25  # how far a rated voltage may be from its bus's
MAX_RATED_KA = 50.0  # the largest generators stay below it
MAX_LV_RATED_KA = 15.0  # 12 MVA at 480 V
ONLY_IN_VOLTS = (208, 277, 415, 480, 575, 600, 690)  # no system has these in kV
USUAL_OHM_PER_KM = 0.01, 5.0
# Voltage drop keeps real lines well below these.
MAX_KM_PER_KV, MAX_LV_KM = 5.0, 2.0
MAX_CABLE_KM = 10.0
LEAST_Z = 0.005  # pu, of a transformer that changes the voltage


def check_plausibility(network: ParsedWorkbook) -> None:
    """Warn of a bus's kV that looks like volts, then of values that do not suit their bus's voltage or each other."""
    buses = network["Buses"]
    kv, typed = buses["kV"], buses["kV"].copy()
    low_voltage = np.isin(kv, ONLY_IN_VOLTS) & (buses.unit_from("kV") != "cell")
    buses.warn(
        low_voltage,
        "kV",
        "kV is {kv:g}, which looks like volts. If it is, type {kv:g} V.",
        code="guessed.kv-or-volts",
        kv=kv,
    )
    # Such a bus has its warning, so nothing on it is judged by its kV.
    kv[low_voltage | ~buses.sheet["kV"].plausible.holds(kv)] = np.nan
    _check_equipment(network)
    kv[:] = typed


def _check_equipment(network: ParsedWorkbook) -> None:
    """Run each plausibility check on the sheets that it applies to."""
    for sheet in ("Generators", "Motors"):
        _check_rated_kv(network, network[sheet], "kV", "Bus", ~_is_rated_to_neutral(network, network[sheet]))
        _check_reactance_order(network[sheet])
    for sheet in ("Generators", "Motors", "Inverters"):
        _check_rated_current(network[sheet], network.kv(network[sheet]))
    _check_windings(network, network["Transformers"], ("HV", "LV"))
    _check_windings(network, network["Transformers 3W"], ("HV", "MV", "LV"))
    high, low = (network.kv(network["Transformers"], f"{side} bus") for side in ("HV", "LV"))
    _check_rated_current(network["Transformers"], np.where(low <= 1, low, high))
    for sheet in ("Buses", *SWITCHED):
        sums = np.array([is_total(name) for name in network[sheet].names], bool)
        network[sheet].warn(
            sums,
            "Name",
            "This row is read as an item. If it only adds up the others, delete it.",
            code="guessed.total-row",
        )
    for sheet in ("Sources", "Generators"):
        _check_internal_voltage(network, network[sheet])
    _check_line_impedances(network["Lines"])
    _check_lengths(network)
    _check_mutual_units(network)
    faults = network["Faults"]
    text = "Position is {value:g} % of the line. If a fraction was meant, enter {meant:g}."
    position = faults["Position"]
    small = (position > 0.01) & (position < 1) & (faults.basis("Position") == "%")
    faults.warn(small, "Position", text, code="guessed.position-fraction", value=position, meant=100 * position)
    _check_active_powers(network)
    _check_transformer_percents(network)
    if len(network["Transformers 1PH"]):
        _check_single_phase_units(network, network["Transformers 1PH"])
    check_prefixes(network)
    check_devices(network)


def _is_rated_to_neutral(network: ParsedWorkbook, machines: ParsedSheet) -> Mask:
    """Mark the machines on one phase whose kV is about their bus's voltage to neutral, as 115 V is on a service."""
    share = machines["kV"] / network.kv(machines)
    return np.isin(machines["Phases"], ("1", "A", "B", "C")) & (share > 0.45) & (share < 0.62)


def _check_rated_kv(
    network: ParsedWorkbook, parsed: ParsedSheet, column: str, bus: str, among: Mask | bool = True
) -> None:
    """Warn of a rated voltage that is far from its bus's, naming the likely mistake where the ratio shows one."""
    rated, kv = parsed[column], network.kv(parsed, bus)
    ratio = rated / kv
    odd = among & ((ratio > RATING_RATIO) | (ratio < 1 / RATING_RATIO))
    if not odd.any():
        return
    slips = [
        (ratio > 500) & (ratio < 2000),
        (ratio > 1 / 2000) & (ratio < 1 / 500),
        np.abs(ratio * np.sqrt(3) - 1) < 0.06,
    ]
    hint = np.select(
        slips,
        [
            "It looks like volts in a kV column.",
            "The bus's kV looks like volts.",
            "If it is line to neutral, type L-N after it.",
        ],
        "Check both; the difference is taken as real.",
    )
    text = f"{column} is {{rated:g}}, but bus '{{bus}}' is at {{kv:g}} kV. {{hint}}"
    is_slip = np.any(slips, axis=0)
    for rows, code in ((odd & is_slip, "implausible.rated-kv"), (odd & ~is_slip, "equipment.rated-kv-unlike-bus")):
        parsed.warn(rows, column, text, code=code, rated=rated, bus=parsed[bus], kv=kv, hint=hint)


def _check_windings(network: ParsedWorkbook, parsed: ParsedSheet, sides: tuple[str, ...]) -> None:
    """Warn of a transformer whose buses or rated voltages look swapped, or whose tap looks like a ratio."""
    swapped = np.zeros(len(parsed), dtype=bool)
    for side in sides[1:]:
        high, low = network.kv(parsed, "HV bus"), network.kv(parsed, f"{side} bus")
        buses = (high < low) & ~(np.abs(low / parsed[f"{side} kV"] - 1000) < 250)
        text = f"HV and {side} look swapped: the HV bus is at {{high:g}} kV and the {side} bus at {{low:g}} kV."
        text += " Or a bus's kV is in volts."
        parsed.warn(
            buses,
            "HV bus",
            f"{text} The vector group and Tap go by these columns.",
            code="implausible.buses-swapped",
            high=high,
            low=low,
        )
        high_kv, low_kv = parsed["HV kV"], parsed[f"{side} kV"]
        ratings = (high > low) & (high_kv < low_kv) & (low_kv < RATING_RATIO * high)
        parsed.warn(
            ratings,
            "HV kV",
            f"HV kV and {side} kV look swapped: HV kV is the lower. Check them.",
            code="implausible.voltages-swapped",
        )
        swapped |= buses | ratings
    for side in sides:
        _check_rated_kv(network, parsed, f"{side} kV", f"{side} bus", ~swapped)
    _check_tap(parsed)


def _check_tap(parsed: ParsedSheet, among: Mask | bool = True) -> None:
    """Warn of a Tap that looks like a ratio or a fraction.

    A % in the header does not settle it, because the blank workbook has that header whatever is typed under it.
    """
    tap, unit_from = parsed["Tap"], parsed.unit_from("Tap")
    ratio = (tap >= 0.9) & (tap <= 1.1) & ((tap != 1) | (unit_from == "default"))
    fraction = (tap != 0) & (np.abs(tap) <= 0.1)
    text = (
        "Tap is {tap:g} %, which looks like a ratio or a fraction. A tap of 1.025 is 2.5 %. "
        "If {tap:g} % is meant, type the % in the cell."
    )
    parsed.warn(among & (ratio | fraction) & (unit_from != "cell"), "Tap", text, code="guessed.tap-ratio", tap=tap)


def _check_mutual_units(network: ParsedWorkbook) -> None:
    mutuals, lines = network["Mutuals"], network["Lines"]
    # The last entry stands for a line that was not found.
    in_pu = np.append(np.where(lines.given("X0"), lines.basis("X0"), lines.basis("X1")) == "pu", False)
    beside_pu = in_pu[network.targets["Mutuals", "Line 1"]] | in_pu[network.targets["Mutuals", "Line 2"]]
    for name in ("R0m", "X0m"):
        bare = (np.abs(mutuals[name]) > 0) & (mutuals.unit_from(name) == "default")
        text = (
            f"{name} names no unit and is read in ohm, though its lines are in pu or %. "
            f"Head the column {name} [pu], {name} [%] or {name} [ohm]."
        )
        mutuals.warn(bare & beside_pu, name, text, code="guessed.mutual-unit")


def _check_internal_voltage(network: ParsedWorkbook, parsed: ParsedSheet) -> None:
    voltage = parsed["Voltage"]
    like_kv = (np.abs(voltage / network.kv(parsed) - 1) < 0.1) & (np.abs(voltage - 1) > 0.2)
    text = "Voltage is the internal voltage, read as {voltage:g} pu, but looks like the bus's kV. Check it."
    parsed.warn(
        like_kv & (parsed.unit_from("Voltage") == "default"),
        "Voltage",
        text,
        code="guessed.voltage-pu-or-kv",
        voltage=voltage,
    )


def _check_rated_current(parsed: ParsedSheet, kv: np.ndarray) -> None:
    current = parsed["MVA"] / (np.sqrt(3) * kv)
    text = "{mva:g} MVA at {kv:g} kV is a rated current of {current:,.0f} kA. If kVA was meant, head the column kVA."
    parsed.warn(
        current > _max_rated_ka(kv),
        "MVA",
        text,
        code="implausible.rating-too-high",
        mva=parsed["MVA"],
        kv=kv,
        current=current,
    )


def _max_rated_ka(kv: np.ndarray) -> np.ndarray:
    return np.where(kv <= 1, MAX_LV_RATED_KA, MAX_RATED_KA)


def _check_active_powers(network: ParsedWorkbook) -> None:
    """Warn of a power too high for a low-voltage bus, as when watts are typed under kW, or kW under MW."""
    for sheet, column, per_mw in (("Motors", "kW", 1000), ("Motors", "hp", 1341), ("Loads", "P", 1)):
        parsed = network[sheet]
        if parsed.given(column).any():
            kv = network.kv(parsed)
            ka = parsed[column] / per_mw / (np.sqrt(3) * kv)
            text = (
                f"{column} comes to {{ka:,.0f}} kA at {{kv:g}} kV. If another unit was meant, type it after the value."
            )
            high = (kv <= 1) & (ka > MAX_LV_RATED_KA) & parsed.sheet[column].plausible.holds(parsed[column])
            parsed.warn(high, column, text, code="implausible.power-too-high", ka=ka, kv=kv)


def _check_transformer_percents(network: ParsedWorkbook) -> None:
    units = network["Transformers"]
    z, small = units["Z"], (network.kv(units, "LV bus") <= 1) & (units["MVA"] <= 5)
    high = small & (units.basis("Z") == "pu") & (z > 0.2) & units.sheet["Z"].plausible.holds(z)
    text = "Z is {z:.4g} %, where such a transformer has 1 to 10 %. It is on its own rating, not on Base MVA."
    units.warn(high, "Z", text, code="transformers.impedance-high", z=100 * z)
    for sheet in TRANSFORMER_SHEETS:
        tolerance = np.abs(network[sheet]["Z tolerance"])
        text = "Z tolerance is {typed:g} %, which looks like a fraction. Type 7.5 for 7.5 %."
        network[sheet].warn(
            (tolerance > 0) & (tolerance < 0.5), "Z tolerance", text, code="guessed.tolerance-fraction", typed=tolerance
        )


def _check_single_phase_units(network: ParsedWorkbook, units: ParsedSheet) -> None:
    """Warn of an unlikely impedance, rating or tap on Transformers 1PH.

    A unit between buses of one voltage may be a regulator, with next to no impedance and any tap.
    """
    high, low = network.kv(units, "HV bus"), network.kv(units, "LV bus")
    steps_down = high > 2 * low
    for name in ("Z", "X"):
        z = units[name]
        small = steps_down & (units.basis(name) == "pu") & (z > 0) & (z < LEAST_Z)
        text = (
            f"{name} is {{z:.4g}} %, where such a transformer has 1 to 10 %. If per unit was meant, type {{z:.4g}} pu."
        )
        units.warn(
            small & units.given(name) & ~(units.given("Z") & (name == "X")),
            name,
            text,
            code="guessed.impedance-percent-or-pu",
            z=100 * z,
        )
    kva = units["kVA"]
    text = "{kva:g} kVA at {kv:g} kV is a rated current of {ka:,.0f} kA. If VA was meant, type it after the value."
    ka = kva / low / 1e3
    units.warn(
        (low <= 1) & (ka > MAX_LV_RATED_KA), "kVA", text, code="implausible.rating-too-high", kva=kva, kv=low, ka=ka
    )
    _check_tap(units, steps_down)


def _check_reactance_order(parsed: ParsedSheet) -> None:
    for low, high in (("Xd''", "Xd'"), ("Xd'", "Xd")):
        reversed_ = (parsed[low] > parsed[high]) & (parsed.basis(low) == parsed.basis(high))
        parsed.warn(
            reversed_,
            high,
            f"{high} is below {low}, which no machine has. They may be swapped.",
            code="machines.reactances-out-of-order",
        )


def _check_lengths(network: ParsedWorkbook) -> None:
    """Warn of a line that is very long for its voltage.

    Feet or metres under a header in km make the fault current far too low.
    """
    lines = network["Lines"]
    km, kv, typed = lines["Length"], network.kv(lines, "From bus"), lines.columns["Length"].entered
    if typed is None:
        return
    per_length = [name for name, parsed in lines.columns.items() if parsed.basis is not None and parsed.given.any()]
    used = np.any([lines.given(name) & np.strings.endswith(lines.basis(name), "/km") for name in per_length], axis=0)
    used = used | ~lines.given("X1", "Zaa", "Zbb", "Zcc")  # a named conductor's impedance is per length
    judged = used & lines.sheet["Length"].plausible.holds(km)  # the others have their warning
    long = judged & (km > np.maximum(MAX_KM_PER_KV * kv, MAX_LV_KM))
    text = (
        "Length is {number:g} {unit}, which is very long for a line at {kv:g} kV. "
        "If another unit was meant, type it in the cell, as in {number:g} ft, or in the header."
    )
    lines.warn(long, "Length", text, code="implausible.line-length", number=typed.numbers, unit=typed.units, kv=kv)
    if x1 := lines.columns["X1"].entered:
        in_feet = (lines.unit_from("X1") == "cell") & ((x1.units == "ohm/kft") | (x1.units == "ohm/ft"))
        bare_km = (typed.units == "km") & (lines.unit_from("Length") != "cell")
        text = "Length is read as {km:g} km, though X1 is in {unit}. Type its unit in the cell: {km:g} ft or {km:g} km."
        lines.warn(
            judged & ~long & in_feet & bare_km & (km >= MAX_CABLE_KM),
            "Length",
            text,
            code="guessed.length-beside-feet",
            km=km,
            unit=x1.units,
        )


def _check_line_impedances(lines: ParsedSheet) -> None:
    for name in ("R1", "X1", "R0", "X0"):
        text = f"{name} is negative, which only a series capacitor or a network equivalent can be. Check the sign."
        lines.warn((lines[name] < 0) & (lines.basis(name) != "ohm/km"), name, text, code="lines.negative-impedance")
    x1 = lines["X1"]
    odd = (lines.basis("X1") == "ohm/km") & (x1 > 0) & ((x1 < USUAL_OHM_PER_KM[0]) | (x1 > USUAL_OHM_PER_KM[1]))
    text = "X1 comes to {x:.3g} ohm/km; lines and cables have about 0.05 to 0.5. Check the value and its unit."
    lines.warn(odd, "X1", text, code="lines.reactance-unusual", x=x1)
