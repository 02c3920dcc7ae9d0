"""Lists the faults in which voltage-dependent inverters find no steady state."""

import numpy as np

from pipeline.equipment.checks import in_scenario, log_at_elements
from pipeline.faults.contingencies import Extreme
from pipeline.faults.sweep import worst
from pipeline.network.model import NONE
from pipeline.results import Tables
from pipeline.results.columns import frame, words
from pipeline.results.declaration import BUS, FAULT, SCENARIO, ResultTable
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study
from pipeline.workbook.notation.fault_types import SHORTS
from pipeline.workbook.notation.spelling import listing

REMEDY = (
    "An inverter on a weak grid may be unable to stay in step. Check the inverters' MVA, P, K1 and K2, or enter "
    "Model = fixed, which errs high."
)
UNSETTLED = ResultTable("unsettled", "Not converged", "bus and fault that does not converge", (SCENARIO, BUS, FAULT))


def warn_of_outages(model: ScenarioModel, highest: Extreme) -> None:
    """Warn of the outages with which the inverters do not converge. The intact network has its own warning."""
    elements = np.unique(highest.element[np.isnan(highest.current) & (highest.element != NONE)])
    text = (
        f"With it out{in_scenario(model.apparatus)}, the voltage-dependent inverters do not converge in some faults. "
        f"Their highest and lowest currents under N-1 are blank, with this outage named beside them. {REMEDY}"
    )
    log_at_elements(
        model.apparatus, model.network, elements, "warning", "Name", text, code="inverters.outage-not-converged"
    )


class Unsettled(Study):
    """The table is there only if it has a row. Those faults' cells are blank in the other tables."""

    title = "Voltage-dependent inverters"
    tables = (UNSETTLED,)

    def applies(self, model: ScenarioModel) -> bool:
        return bool(model.network.injections.follows.any())

    def solve(self, scenario: SolvedScenario) -> Tables:
        apparatus, bolted = scenario.model.apparatus, scenario.bolted
        blank = np.array([solved.unsettled for solved in scenario.sweeps]) | bolted.unsettled
        if (zf := scenario.model.fault_impedance).any() and not scenario.thevenin.balanced:
            blank |= np.array([worst(scenario.thevenin, fault, zf).unsettled for fault in SHORTS])
        if scenario.model.method == "ANSI":
            limited = ~np.isnan(bolted.ka)
            blank |= limited & np.isnan(scenario.ansi.stresses.breaking_ka + scenario.ansi.thirty_cycle_ka)
        if not blank.any():
            return {}
        buses = apparatus.tables["Buses"]
        faults = np.array(
            [listing(list(words(SHORTS, np.flatnonzero(each))), "and") if each.any() else "" for each in blank.T],
            object,
        )
        text = "The voltage-dependent inverters do not converge for {faults} here{scenario}, so those are blank. "
        buses.log_messages(
            apparatus.context.log,
            "warning",
            blank.any(axis=0),
            "Name",
            text + REMEDY,
            code="inverters.not-converged",
            faults=faults,
            scenario=in_scenario(apparatus),
        )
        bus, fault = np.nonzero(blank.T)
        return {"unsettled": frame(scenario.name, {"bus": buses.names[bus], "fault": words(SHORTS, fault)})}
