"""Warns of values that are a thousand times off for their voltage, as when kA is typed under A or MVA under kVA."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet

# A real supply gives more, and the kA of any real supply is a smaller number.
LEAST_SOURCE_AMPS = 100
MAX_SOURCE_KA = 1000
# Rated currents below which such equipment is hardly built above 1 kV.
LEAST_GENERATOR_AMPS, LEAST_INVERTER_AMPS = 20, 2
LEAST_SUBSTATION_AMPS, LEAST_SERVICE_AMPS = 2, 0.3  # HV current of a transformer with LV above, or up to, 1 kV
LEAST_MV_MOTOR_KW = 40


def check_prefixes(network: ParsedWorkbook) -> None:
    """Warn of fault levels and ratings that suggest a wrong unit prefix."""
    _check_fault_levels(network["Sources"], network.kv(network["Sources"]))
    generators, inverters = network["Generators"], network["Inverters"]
    # A small machine lumped at a transmission bus is no slip, and no number of MVA reaches 2,000.
    _check_small_rating(generators, "MVA", network.kv(generators), LEAST_GENERATOR_AMPS, generators["MVA"] < 2)
    _check_small_rating(
        inverters, "MVA", network.kv(inverters), LEAST_INVERTER_AMPS, _typed_in(inverters, "MVA", "kVA", "VA")
    )
    for sheet, side, columns in (
        ("Transformers", "LV", ("MVA",)),
        ("Transformers 3W", "MV", ("MVA HM", "MVA HL", "MVA ML")),
    ):
        units = network[sheet]
        least = np.where(network.kv(units, f"{side} bus") > 1, LEAST_SUBSTATION_AMPS, LEAST_SERVICE_AMPS)
        for column in columns:
            _check_small_rating(
                units, column, network.kv(units, "HV bus"), least, _typed_in(units, column, "kVA", "VA")
            )
    motors = network["Motors"]
    kv = network.kv(motors)
    for column, size, unit, meant in (("kW", motors["kW"], "kW", "MW"), ("MVA", 1000 * motors["MVA"], "kVA", "MVA")):
        text = f"{{size:g}} {unit} is very small for a motor at {{kv:g}} kV. If {meant} was meant, type it in the cell."
        small = (kv > 1) & (size < LEAST_MV_MOTOR_KW) & _typed_in(motors, column, unit) & _usual(motors, column)
        motors.warn(small, column, text, code="implausible.rating-too-low", size=size, kv=kv)


def _typed_in(parsed: ParsedSheet, column: str, *units: str) -> Mask:
    entered = parsed.columns[column].entered
    return np.isin(entered.units, units) if entered else np.zeros(len(parsed), bool)


def _usual(parsed: ParsedSheet, column: str) -> Mask:
    """Mark the values within the column's plausible range. The others already have a warning."""
    return np.asarray(parsed.sheet[column].plausible.holds(parsed[column]))


def _check_small_rating(
    parsed: ParsedSheet, column: str, kv: np.ndarray, least_amps: float | np.ndarray, among: Mask
) -> None:
    """Warn of a rating above 1 kV whose rated current is under `least_amps`."""
    kva = 1000 * parsed[column]
    amps = kva / (np.sqrt(3) * kv)
    text = (
        "{kva:g} kVA at {kv:g} kV is a rated current of only {amps:.2g} A. "
        "If MVA was meant, type it in the cell, as in {kva:g} MVA, or in the header."
    )
    parsed.warn(
        among & (kv > 1) & (amps < least_amps) & _usual(parsed, column),
        column,
        text,
        code="implausible.rating-too-low",
        kva=kva,
        kv=kv,
        amps=amps,
    )


def _check_fault_levels(sources: ParsedSheet, kv: np.ndarray) -> None:
    """Warn of a source's fault level that is too low or too high for any real supply."""
    from_level = 1000 * sources["Ssc"] / (np.sqrt(3) * kv)
    weak = np.fmin(1000 * sources["Isc3"], from_level) <= LEAST_SOURCE_AMPS
    for column in ("Isc3", "Isc3 min", "Isc1", "Isc1 min"):
        amps = 1000 * sources[column]
        # A resistor or a coil rightly holds a distribution system's ground fault to a few amperes.
        judged = column.startswith("Isc3") | weak | (kv >= 100)
        text = (
            f"{column} is only {{amps:g}} A at {{kv:g}} kV. "
            "If kA was meant, type it in the cell, as in {amps:g} kA, or in the header."
        )
        sources.warn(
            judged & (amps <= LEAST_SOURCE_AMPS) & _usual(sources, column),
            column,
            text,
            code="implausible.fault-level-too-low",
            amps=amps,
            kv=kv,
        )
    mva, usual = sources["Ssc"], _usual(sources, "Ssc")
    text = "Ssc is {mva:g} MVA, only {amps:.3g} A at {kv:g} kV. Check its unit; a current in kA belongs under Isc3."
    sources.warn(
        (from_level <= LEAST_SOURCE_AMPS) & usual,
        "Ssc",
        text,
        code="implausible.fault-level-too-low",
        mva=mva,
        amps=from_level,
        kv=kv,
    )
    text = "Ssc is {mva:g} MVA, or {ka:,.0f} kA at {kv:g} kV. If kVA was meant, say so; for no limit, enter infinite."
    sources.warn(
        (from_level > 1000 * MAX_SOURCE_KA) & usual,
        "Ssc",
        text,
        code="sources.fault-level-too-high",
        mva=mva,
        ka=from_level / 1000,
        kv=kv,
    )
