"""Moves per-unit values from a row's own base, a Base MVA or a reactor's Rated current, to the study's."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.tables import Settings

# The power of the ratio of the two bases by which each kind of value changes.
_EXPONENTS = {"impedance": 1, "line impedance": 1, "susceptance": -1}


def _in_per_unit(parsed: ParsedSheet) -> dict[str, Mask]:
    """Mark, for each column whose per-unit values depend on the base MVA, the rows that hold one."""
    columns = (column.name for column in parsed.sheet.columns if column.dimension in _EXPONENTS)
    return {name: parsed.given(name) & (parsed.basis(name) == "pu") for name in columns}


def to_study_base(network: ParsedWorkbook, parsed: ParsedSheet, settings: Settings) -> None:
    """Restate on the study's Base MVA the per-unit values of each row that gives a Base MVA of its own."""
    stated = parsed["Base MVA"] > 0
    if not stated.any():
        return
    study, row_base = settings["Base MVA"], parsed["Base MVA"]
    used = np.zeros(len(parsed), bool)
    for name, in_per_unit in _in_per_unit(parsed).items():
        rows = stated & in_per_unit & np.isfinite(parsed[name])
        typed, exponent = parsed[name].copy(), _EXPONENTS[parsed.sheet[name].dimension]
        parsed[name][rows] *= (study / row_base[rows]) ** exponent
        text = f"{name} = {{typed:.5g}} pu on {{own:.5g}} MVA = {{moved:.5g}} pu on {study:g} MVA"
        parsed.show(rows, name, text, typed=typed, own=row_base, moved=parsed[name])
        used |= in_per_unit
    idle = stated & ~used & ~parsed.faulty
    text = "Base MVA is not used, because no impedance of this row is in per unit or percent."
    parsed.assume(idle, "Base MVA", text, code="unused.own-base")


def reactor_rating(network: ParsedWorkbook, reactors: ParsedSheet, settings: Settings) -> None:
    """Take a reactor's through-rating for its base: its percent is the voltage that it drops at Rated current."""
    in_per_unit = np.logical_or.reduce(list(_in_per_unit(reactors).values()))
    unbased = in_per_unit & ~reactors.given("Base MVA")
    kv, amperes = network.kv(reactors, "From bus"), reactors["Rated current"]
    rows, mva = unbased & (amperes > 0), np.sqrt(3) * kv * amperes / 1000
    reactors.fill("Base MVA", rows, mva, "Rated current")
    text = "Base MVA = √3 × {kv:g} kV × {amperes:g} A = {mva:.5g} MVA"
    reactors.show(rows, "Rated current", text, kv=kv, amperes=amperes, mva=mva)

    # The kV of a bus of one phase may be line to neutral, and which it is is settled only later.
    text = (
        "X is taken on Rated current and {kv:g} kV line to line. If the bus's kV is line to neutral, the impedance "
        "is √3 times as high. Enter X in ohms."
    )
    one_phase = np.isin(reactors["Phases"], ("A", "B", "C", "1"))
    reactors.warn(rows & one_phase, "X", text, code="guessed.reactor-voltage", kv=kv)

    text = "Rated current is not used, because the impedance is in ohms or has a Base MVA."
    reactors.assume((amperes > 0) & ~rows & ~reactors.faulty, "Rated current", text, code="unused.own-base")
    _doubt_percent(reactors, "X", settings, "Enter its Rated current, or the Base MVA that is meant.")


def bank_rating(network: ParsedWorkbook, banks: ParsedSheet, settings: Settings) -> None:
    """Ask for the rating of a grounding bank whose impedance is in percent."""
    _doubt_percent(banks, "X0", settings, "Enter that, or whichever base is meant, under Base MVA.")


def _doubt_percent(parsed: ParsedSheet, column: str, settings: Settings, remedy: str) -> None:
    """Raise an open item for a value in percent that has no base of its own, and so is taken on the study's."""
    if entered := parsed.columns[column].entered:
        text = (
            f"{column} is {{percent:g}} %, which is taken on the study's {settings['Base MVA']:g} MVA. A nameplate "
            f"states it on the unit's own rating. {remedy}"
        )
        doubted = ~parsed.given("Base MVA") & (entered.units == "%") & (parsed[column] > 0)
        parsed.warn(doubted, column, text, code="guessed.base-of-percent", percent=entered.numbers)
