"""The study that puts each bus's fault levels on one row."""

from pipeline.faults.sweep import worst
from pipeline.results import Tables, buses
from pipeline.results.declaration import BUS, KV, SCENARIO, ResultTable, column
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study
from pipeline.workbook.notation.fault_types import SHORTS

_LEVEL = "The largest phase current of each fault, on the worst phases; blank if the bus has too few"
_X_OVER_R = "X/R of the complex network"
SUMMARY = ResultTable(
    "summary",
    "Summary",
    "bus",
    (
        SCENARIO,
        BUS,
        column("area", "Area", "As on the Buses sheet"),
        KV,
        column("phases", "Phases", "Those that reach the bus; only on a feeder"),
        column("three_phase_ka", "3PH [kA]", _LEVEL),
        column("slg_ka", "SLG [kA]", _LEVEL),
        column("ll_ka", "LL [kA]", _LEVEL),
        column("dlg_ka", "DLG [kA]", _LEVEL),
        column("max_ka", "Max [kA]", "The highest of the four"),
        column("governing_fault", "Governing fault", "The fault that gives it"),
        column("three_phase_mva", "3PH [MVA]", "√3 × kV × the three-phase current"),
        column("three_phase_x_r", "3PH X/R", _X_OVER_R, 2),
        column("slg_x_r", "SLG X/R", _X_OVER_R, 2),
    ),
)


class Summary(Study):
    """The current of each of the four faults at every bus, and the fault that governs."""

    title = "Fault levels"
    tables = (SUMMARY,)

    def solve(self, scenario: SolvedScenario) -> Tables:
        network, faults = scenario.network, scenario.bus_faults
        if not scenario.thevenin.balanced:
            zf = scenario.model.fault_impedance
            sweeps = [worst(scenario.thevenin, fault, zf) for fault in SHORTS] if zf.any() else scenario.bolted.worst
            faults = buses.fault_levels(network, sweeps)
        levels = buses.summary(scenario.name, scenario.model.apparatus.tables["Buses"], faults)
        return {"summary": buses.with_phases(network, levels) if network.phased else levels}
