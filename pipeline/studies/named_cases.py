"""Solves the named cases of the Faults sheet, and declares their tables."""

import numpy as np
import pandas as pd

from pipeline.equipment.checks import in_scenario
from pipeline.faults.by_phase import first_choice
from pipeline.faults.cases import Fault, Solution
from pipeline.faults.vicinity import buses_near
from pipeline.results import Tables
from pipeline.results.cases import case_tables
from pipeline.results.declaration import (
    BUS,
    ELEMENT,
    FAULT_CURRENTS,
    KV,
    SCENARIO,
    VOLTAGES,
    ResultColumn,
    ResultTable,
    column,
    impedances,
    phasors,
)
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.case_rows import case_depth
from pipeline.studies.implausible import MAX_PLAUSIBLE_KA
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study
from pipeline.studies.unsettled import REMEDY
from pipeline.workbook.notation.fault_types import SHORTS


def _unbalance(symbol: str) -> tuple[ResultColumn, ...]:
    return (
        column(f"{symbol.lower()}_unbalance_pct", f"{symbol} unbalance [%]", "Negative over positive sequence"),
        column(f"{symbol.lower()}0_unbalance_pct", f"{symbol}0 unbalance [%]", "Zero over positive sequence"),
    )


_CASE = (SCENARIO, column("case", "Case", "A case of the Faults sheet"))
_FAULT = (
    *_CASE,
    column("location", "Location", "The bus or line"),
    column("fault", "Fault", "The type of fault"),
    column("phases", "Phases", "The phases that it takes"),
    column("position_pct", "Position [%]", "Along a line, from its From bus"),
)
_BASE, _BEFORE = "The bases at that bus", "The voltage at a short circuit before it, or the current through a break"
_ADDED = "With voltage-dependent or loaded inverters: its angle, and what they add in negative sequence"
_SETTINGS = "Its settings, and its current limit in pu of its rating"
CASE_TABLES = (
    ResultTable(
        "case_faults",
        "Case faults",
        "short circuit",
        (*_FAULT, *FAULT_CURRENTS, *phasors("I", "kA", "Phase and sequence currents into the fault")),
    ),
    ResultTable(
        "case_ports",
        "Case ports",
        "short circuit or open conductor, with what a check by hand needs",
        (
            *_FAULT,
            column("open_end", "Open end", "The end of the line that is open"),
            column("bus", "Bus", "The bus, or the line's From bus"),
            KV,
            column("base_ka", "Base [kA]", _BASE),
            column("base_ohm", "Base [Ω]", _BASE),
            column("closed_form", "Closed form", "Whether a single-fault formula applies"),
            column("prefault_pu", "Prefault [pu]", _BEFORE),
            column("prefault_deg", "Prefault angle [°]", _BEFORE),
            column("inverter_pu", "Inverter [pu]", "What inverters add to that"),
            column("inverter_deg", "Inverter angle [°]", _ADDED),
            column("inverter2_pu", "Inverter 2 [pu]", _ADDED),
            column("inverter2_deg", "Inverter 2 angle [°]", _ADDED),
            column("converged", "Converged", "With such inverters: no where they find no steady state"),
            *impedances("pu", "Thevenin impedances, to the reference or across the break"),
            *impedances("pu", "The fault impedance", ("f",)),
            *phasors("I", "pu", "Currents into the fault, or through the break"),
            *phasors("V", "pu", "Voltages to ground, or across the break"),
        ),
        detail=True,
    ),
    ResultTable(
        "case_currents",
        "Case currents",
        "case and element terminal",
        (
            *_CASE,
            *ELEMENT,
            column("bus", "Bus", "The terminal's bus"),
            *phasors("I", "kA", "Currents from the bus into the element"),
            *(
                column(f"{symbol}{part}_{unit}".lower(), f"{symbol}{part} [{unit}]", "Power into it, and by sequence")
                for part in ("", "0", "1", "2")
                for symbol, unit in (("P", "MW"), ("Q", "Mvar"))
            ),
            *_unbalance("I"),
        ),
        detail=True,
    ),
    ResultTable(
        "case_voltages", "Case voltages", "case and bus", (*_CASE, BUS, *VOLTAGES, *_unbalance("V")), detail=True
    ),
    ResultTable(
        "case_neutrals",
        "Case neutrals",
        "case and grounded neutral or delta winding",
        (
            *_CASE,
            *ELEMENT,
            column("path", "Path", "The neutral or the delta"),
            column("current_ka", "Current [kA]", "Into the ground, or around the delta"),
            column("current_deg", "Current angle [°]", "Into the ground, or around the delta"),
        ),
        detail=True,
    ),
    ResultTable(
        "case_inverters",
        "Case inverters",
        "case and voltage-dependent inverter",
        (
            *_CASE,
            column("element", "Element", "The inverter"),
            BUS,
            column("k1", "K1", _SETTINGS, 2),
            column("k2", "K2", _SETTINGS, 2),
            column("deadband_pu", "Deadband [pu]", _SETTINGS),
            column("limit_pu", "Limit [pu]", _SETTINGS),
            column("prefault_pu", "Prefault [pu]", "Its V1 before the fault"),
            *phasors("V", "pu", "The voltages at its bus", "1 2"),
            *phasors("I", "pu", "Its currents into the bus, in pu of its rating", "1 2"),
            column("largest_pu", "Largest phase [pu]", "Its currents into the bus, in pu of its rating"),
            column("state", "State", "Whether it is at its limit, and whether it had no V1 to follow"),
        ),
    ),
)


def read_cases(model: ScenarioModel) -> dict[str, list[Fault]]:
    """Return the faults of each named case.

    The first call also logs the Faults sheet's problems and assumptions.
    """
    return model.cases


def solve_cases(model: ScenarioModel) -> dict[str, Solution]:
    """Solve each named case, and warn of those whose results are blank or partly undefined."""
    return _with_warnings(model, {case: model.solve_case(faults) for case, faults in model.cases.items()})


def _with_warnings(model: ScenarioModel, solutions: dict[str, Solution]) -> dict[str, Solution]:
    """Warn of the cases whose results are blank or partly undefined, and return `solutions` unchanged."""
    table, log = model.apparatus.tables["Faults"], model.apparatus.context.log
    for case, solution in solutions.items():
        first = np.arange(len(table)) == np.argmax(table["Case"] == case)
        if solution.unsettled:
            text = f"The inverters do not converge in this case{in_scenario(model.apparatus)}, so it is left blank. "
            opened = "An inverter behind an open conductor has no steady state if its current has no path. "
            if any(port.fault.is_break for port in solution.ports):
                text += opened
            table.log_messages(log, "warning", first, "Case", text + REMEDY, code="inverters.case-not-converged")
        elif solution.unlimited:
            text = "A bolted fault at an infinite source has no finite current, so the case is left blank."
            table.log_messages(log, "warning", first, "Case", text, code="case.no-finite-current")
        elif solution.undecided:
            text = (
                "The network leaves part of this case undefined: an opened conductor that nothing ties down is shown "
                "at its prefault voltage, and bolted faults at one point are shown sharing their current evenly."
            )
            table.log_messages(log, "warning", first, "Case", text, code="case.partly-undefined")
    return solutions


def _worst_phases(fault: str, bus: str, phase_faults: pd.DataFrame | None) -> str:
    """Return the phases on which a fault draws the most at a bus, if they draw more than the others by over a trace."""
    if phase_faults is None:
        return ""
    rows = phase_faults[(phase_faults["bus"] == bus) & (phase_faults["fault"] == fault)].dropna(subset="current_ka")
    if rows.empty or np.allclose(rows["current_ka"], rows["current_ka"].max(), rtol=1e-6):
        return ""
    return rows.loc[rows["current_ka"].idxmax(), "phases"]


def worst_bus_tables(model: ScenarioModel, summary: pd.DataFrame, phase_faults: pd.DataFrame | None = None) -> Tables:
    """Solve the four faults as cases at the bus with the highest current, each on its worst phases.

    A bus on a practically infinite source is passed over, unless every bus is.
    """
    highest = np.nan_to_num(summary["max_ka"].to_numpy())
    if not highest.any():
        return {}
    plausible = np.where(highest > MAX_PLAUSIBLE_KA, 0, highest)
    bus = int(np.argmax(plausible if plausible.any() else highest))
    name, zf, present = summary["bus"].iloc[bus], model.fault_impedance[bus], model.network.bus_phases[bus]
    faults = [
        Fault(kind, _worst_phases(kind, name, phase_faults) or first_choice(kind, present), bus, zf) for kind in SHORTS
    ]
    solutions = {f"{fault.type} at {name}": model.solve_case([fault]) for fault in faults if fault.phases}
    return case_tables(model.apparatus.scenario, solutions)


class NamedCases(Study):
    """The cases are those of the Faults sheet. With a flat prefault, 0° is phase A before the fault at the bus of the
    case's first row, or at its line's From bus. With a linear or load-flow prefault it is the sources' own reference.
    """

    title = "Named cases"
    tables = CASE_TABLES

    def check_connections(self, model: ScenarioModel) -> None:
        read_cases(model)

    def solve(self, scenario: SolvedScenario) -> Tables:
        model = scenario.model
        near = buses_near(scenario.network, list(model.cases.values()), case_depth(model))
        return case_tables(scenario.name, _with_warnings(model, scenario.cases), near)
