"""The study of the ANSI first-cycle, interrupting and 30-cycle currents, and the declarations of its tables."""

from pipeline.results import Tables, standards
from pipeline.results.declaration import BUS, ELEMENT, FAULT, SCENARIO, ResultTable, column
from pipeline.standards import ansi
from pipeline.standards.ansi_factors import CONTACT_PARTING
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study

_X_OVER_R = "From separate reductions of that network's R and X"
_FACTOR = "On the interrupting current, by the breaker's rated time"
_MULTIPLIER = "Its reactance in each network over its subtransient one; blank where it is left out"
ANSI = ResultTable(
    "ansi",
    "ANSI",
    "bus and fault",
    (
        SCENARIO,
        BUS,
        FAULT,
        column("first_cycle_ka", "First cycle [kA]", "Symmetrical current of the first-cycle network"),
        column("first_cycle_x_r", "First cycle X/R", _X_OVER_R, 2),
        column("asym_ka", "Asymmetrical [kA]", "Total rms current at half a cycle"),
        column("peak_ka", "Peak [kA]", "The first peak"),
        column("interrupting_ka", "Interrupting [kA]", "Symmetrical current of the interrupting network"),
        column("interrupting_x_r", "Interrupting X/R", _X_OVER_R, 2),
        column("nacd", "NACD", "The share of the three-phase interrupting current that has no ac decay", 3),
        column("thirty_cycle_ka", "30-cycle [kA]", "Symmetrical current of the 30-cycle network"),
        *(column(f"factor_{cycles}_cycle", f"{cycles}-cycle factor", _FACTOR, 3) for cycles in CONTACT_PARTING),
    ),
)
ANSI_MACHINES = ResultTable(
    "ansi_machines",
    "ANSI machines",
    "generator or motor",
    (
        SCENARIO,
        *ELEMENT,
        column("machine_class", "Machine class", "Its row of the standard's table"),
        column("first_cycle_multiplier", "First-cycle multiplier", _MULTIPLIER, 3),
        column("interrupting_multiplier", "Interrupting multiplier", _MULTIPLIER, 3),
        column("thirty_cycle_multiplier", "30-cycle multiplier", _MULTIPLIER, 3),
    ),
    detail=True,
)


class AnsiStudy(Study):
    """The first-cycle, interrupting and 30-cycle currents at every bus, and the multipliers on each machine."""

    title = "Method = ANSI"
    tables = (ANSI, ANSI_MACHINES)

    def applies(self, model: ScenarioModel) -> bool:
        return model.method == "ANSI"

    def check(self, model: ScenarioModel) -> None:
        ansi.list_lossless(model.apparatus, model.network)
        model.list_bolted_faults()

    def solve(self, scenario: SolvedScenario) -> Tables:
        tables = {"ansi": standards.ansi(scenario.name, scenario.network, scenario.ansi)}
        machines = standards.ansi_machines(scenario.name, scenario.model.apparatus)
        return tables | {"ansi_machines": machines} if len(machines) else tables
