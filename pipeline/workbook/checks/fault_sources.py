"""Checks the cells that say how loads, inverters and supplies feed a fault: Motor share, Grid forming, Phases, Ze."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.notation.phases import FEWER_THAN_THREE
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet
from pipeline.workbook.sheets.kinds import SINGLE_PHASE_SHEETS
from pipeline.workbook.tables import Settings

MAX_LOCKED_ROTOR = 15


def check_fault_sources(network: ParsedWorkbook, settings: Settings) -> None:
    """Log the impossible values in these columns as errors, and the doubtful ones as open items."""
    _check_motor_shares(network["Loads"])
    _check_inverters(network["Inverters"])
    sources = network["Sources"]
    text = "Ze is a loop impedance, and must be above 0. Correct it, or clear the cell."
    sources.error(sources["Ze"] <= 0, "Ze", text, code="sources.ze-not-positive")
    text = "Ze says that the supply is earthed, but Isc1 is 0, which says that it is not. Clear one of the two."
    sources.error((sources["Ze"] > 0) & (sources["Isc1"] == 0), "Ze", text, code="sources.ze-when-ungrounded")
    if settings["Prefault"] == "load flow" and settings["Method"] == "classical":
        for sheet in SINGLE_PHASE_SHEETS:
            _spread_over_three_phases(network[sheet])


def _check_motor_shares(loads: ParsedSheet) -> None:
    """Check each load's Motor share and Locked rotor."""
    share, multiple = loads["Motor share"], loads["Locked rotor"]
    text = "Motor share is {share:g} %, but a share lies from 0 to 100 %. Correct it."
    loads.error((share < 0) | (share > 100), "Motor share", text, code="loads.motor-share-range", share=share)
    text = "Motor share is a share of the load's power, and this row gives none. Enter P, or MVA and PF."
    loads.error((share > 0) & ~(loads["P"] > 0) & ~loads.faulty, "Motor share", text, code="loads.motors-without-power")
    text = "Motor share is read as {share:g} %. If a fraction was meant, enter {meant:g}."
    code = "guessed.motor-share-fraction"
    loads.warn((share > 0) & (share <= 1), "Motor share", text, code=code, share=share, meant=100 * share)
    text = "Locked rotor is a multiple of the motors' rated current, and must be above 1. Correct it."
    loads.error((share > 0) & (multiple <= 1), "Locked rotor", text, code="loads.locked-rotor-too-low")
    text = "Locked rotor is read as {multiple:g} times the rated current. If it is a percentage, type % after it."
    too_high = (share > 0) & (multiple > MAX_LOCKED_ROTOR)
    loads.warn(too_high, "Locked rotor", text, code="implausible.locked-rotor", multiple=multiple)
    text = "Locked rotor is not used, and the load feeds no fault, because Motor share is blank. Enter it."
    idle = loads.given("Locked rotor") & ~loads.given("Motor share")
    loads.warn(idle, "Locked rotor", text, code="not-read.loads-locked-rotor")


def _check_inverters(inverters: ParsedSheet) -> None:
    forming = inverters["Grid forming"]
    text = "A grid-forming inverter must be able to feed current. Enter its Current limit, or clear Grid forming."
    inverters.error(forming & (inverters["Current limit"] == 0), "Current limit", text, code="inverters.no-current")
    text = (
        "Connection is not used: only a grid-forming inverter that holds up an island feeds zero-sequence current. "
        "Enter any grounding transformer on Grounding."
    )
    grounded = ~forming & (inverters["Connection"] == "YN")
    inverters.warn(grounded, "Connection", text, code="not-read.inverters-connection")


def _spread_over_three_phases(parsed: ParsedSheet) -> None:
    """Take single-phase units as three-phase, with an open item, because a load flow has no single phases."""
    single = np.isin(parsed["Phases"], FEWER_THAN_THREE)
    text = "A load flow needs three phases, so this unit is spread over all three. Enter Prefault = flat or linear."
    parsed.warn(single, "Phases", text, code="not-read.phases-in-load-flow")
    parsed.clear("Phases", single)
