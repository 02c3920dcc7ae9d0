"""Refuses the rows of Faults, Scenarios and Devices that cannot be studied."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.notation.fault_types import BREAKS, SHORTS, USUAL_PHASES
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet


def check_cases(network: ParsedWorkbook) -> None:
    _check_faults(network["Faults"])
    _check_scenarios(network["Scenarios"])
    _check_devices(network)


def _check_faults(faults: ParsedSheet) -> None:
    """Refuse a fault whose place, phases or impedance does not suit its type."""
    kind, on_line = faults["Type"], faults.given("Line")
    is_open, is_short = np.isin(kind, BREAKS), np.isin(kind, SHORTS)
    faults.error(
        is_short & ~faults.given("Bus", "Line"), "Bus", "Give a Bus, or a Line and a Position.", code="faults.no-place"
    )
    text = "A fault on a line needs its Position, in % from the From bus. Fill it in."
    faults.error(is_short & on_line & ~faults.given("Position", "Bus"), "Position", text, code="faults.no-position")
    faults.error(
        is_open & ~on_line,
        "Line",
        "An open conductor needs a Line. Name it, and leave Bus blank.",
        code="faults.open-needs-line",
    )
    for name in ("Bus", "Line", "Phases"):
        text = f"NONE is the unfaulted state and takes no {name}. Clear this cell, or change the Type."
        faults.error((kind == "NONE") & faults.given(name), name, text, code="faults.none-takes-no-place")
    for name in ("R", "X"):
        text = f"{{kind}} has no fault impedance, so {name} would be ignored. Clear this cell."
        faults.error(
            (is_open | (kind == "NONE")) & (faults[name] > 0), name, text, code="faults.impedance-not-taken", kind=kind
        )
    for name in (*SHORTS, *BREAKS):
        count = len(USUAL_PHASES[name])
        wrong = (kind == name) & np.array([len(phases) not in (0, count) for phases in faults["Phases"]], dtype=bool)
        wanted = {1: "one phase, such as A", 2: "two phases, such as BC", 3: "all three phases"}[count]
        faults.error(
            wrong,
            "Phases",
            f"{name} takes {wanted}, not {{typed}}. Correct it.",
            code="faults.wrong-phase-count",
            typed=faults["Phases"],
        )


def _check_scenarios(scenarios: ParsedSheet) -> None:
    """Refuse the name base, a row with no Element, and two rows that switch one element opposite ways."""
    reserved = np.array([name.casefold() == "base" for name in scenarios.names], dtype=bool)
    scenarios.error(
        reserved,
        "Scenario",
        "The name base is kept for the workbook as it stands. Choose another.",
        code="scenarios.reserved-name",
    )
    switching = scenarios.given("In service")
    scenarios.error(
        switching & ~scenarios.given("Element"), "Element", "Element is missing. Fill it in.", code="row.missing-value"
    )
    seen: dict[tuple[str, ...], int] = {}
    texts = {}
    for row, change in enumerate(zip(scenarios.names, scenarios["Sheet"], scenarios["Element"], strict=True)):
        first = row if scenarios["Column"][row] else seen.setdefault(change, row)
        if not scenarios.faulty[[first, row]].any() and scenarios["In service"][first] != scenarios["In service"][row]:
            texts[row] = f"Row {scenarios.rows[first]} sets this element the other way. Keep one of the two rows."
    scenarios.log_messages("error", "In service", texts, code="scenarios.contradiction")


def _check_devices(network: ParsedWorkbook) -> None:
    """Refuse a device whose Element has no terminal at its Bus."""
    devices = network["Devices"]
    rows, has_bus = network.targets["Devices", "Element"], network.targets["Devices", "Bus"] >= 0
    texts = {}
    for row in np.flatnonzero((rows >= 0) & has_bus).tolist():
        sheet, bus = network[devices["Sheet"][row]], devices["Bus"][row]
        ends = [sheet[column.name][rows[row]] for column in sheet.sheet.columns if column.refers == ("Buses",)]
        if bus not in ends and not sheet.faulty[rows[row]]:
            texts[row] = f"'{devices['Element'][row]}' has no terminal at bus '{bus}'. Correct the Element or the Bus."
    devices.log_messages("error", "Element", texts, code="devices.element-not-at-bus")
