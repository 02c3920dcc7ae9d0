"""Solves every fault that can occur at each bus, on every phase, for its maximum and minimum current."""

import numpy as np
import pandas as pd

from pipeline.faults.sweep import every_phase
from pipeline.faults.thevenin import reduce_zones
from pipeline.results import Tables
from pipeline.results.declaration import BUS, FAULT, FAULT_CURRENTS, SCENARIO, ResultTable, column
from pipeline.results.phase_faults import phase_faults
from pipeline.standards.methods import ScenarioModel
from pipeline.standards.stresses import BoltedFaults
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study
from pipeline.workbook.notation.fault_types import SHORTS

_LOOP = "The fault's loop: one phase and its return for SLG, two phases for LL, one of the three for 3PH; blank for DLG"
PHASE_FAULTS = ResultTable(
    "phase_faults",
    "Phase faults",
    "bus, fault and choice of phases",
    (
        SCENARIO,
        BUS,
        FAULT,
        column("phases", "Phases", "ABC; A, B or C; AB, BC or CA. A service's legs are A and B"),
        *FAULT_CURRENTS,
        column("x_r", "X/R", "Of the fault on these phases", 2),
        column("min_ka", "Min [kA]", "The largest phase current in the minimum case"),
        column("r_ohm", "R [Ω]", _LOOP),
        column("x_ohm", "X [Ω]", _LOOP),
    ),
)


def is_wanted(model: ScenarioModel) -> bool:
    """Say whether to make this study.

    The setting Every phase decides. If it is blank, the study is made where the phases differ or there is a minimum
    fault resistance.
    """
    settings, system = model.apparatus.context.settings, model.system
    if "Every phase" in settings.given:
        return bool(settings["Every phase"])
    unbalanced = model.apparatus.context.linear and model.apparatus.sources.table.given("Va").any()
    return bool(system.coupled or unbalanced or "Minimum fault R" in settings.given)


def solve(model: ScenarioModel, bolted: BoltedFaults) -> pd.DataFrame:
    """Make the table `phase_faults`, given the scenario's bolted faults."""
    zf, same = model.fault_impedance, model.minimum_zones is model.zones
    highest = [every_phase(bolted.thevenin, fault, zf) for fault in SHORTS] if zf.any() else bolted.every_phase
    weakest = bolted.thevenin if same else reduce_zones(model.minimum_zones)[0]
    lowest = []
    for fault, solved in zip(SHORTS, highest, strict=True):
        through = model.minimum_fault_impedance if fault == "SLG" else zf
        lowest.append(solved if same and np.array_equal(through, zf) else every_phase(weakest, fault, through))
    return phase_faults(model.apparatus.scenario, model.network, highest, lowest)


class PhaseFaults(Study):
    """The minimum case has the sources at their minimum levels, no motors or inverters, library conductors at their
    End temperature, and `Minimum fault R` in each SLG fault above 1 kV. Under IEC it is the standard's minimum network.
    """

    title = "Every phase"
    tables = (PHASE_FAULTS,)

    def applies(self, model: ScenarioModel) -> bool:
        return is_wanted(model)

    def check(self, model: ScenarioModel) -> None:
        model.minimum  # noqa: B018 (building it lists its assumptions)
        context = model.apparatus.context
        if "Minimum fault R" not in context.settings.given and (context.kv > 1).any():
            text = "Minimum fault R is not set; the minimum currents have no more fault resistance than the others."
            context.settings.log_messages(
                context.log, "assumption", "Minimum fault R", text, code="default.study-minimum-fault-r"
            )

    def solve(self, scenario: SolvedScenario) -> Tables:
        scenario.stage("Solving every phase")
        return {"phase_faults": solve(scenario.model, scenario.bolted)}
