"""The study that tabulates each generator's decrement curve."""

import numpy as np
import pandas as pd

from pipeline.equipment import decrement
from pipeline.results import Tables
from pipeline.results.declaration import SCENARIO, ResultTable, column
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study

SECONDS = np.array([0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10])
DECREMENT = ResultTable(
    "decrement",
    "Decrement",
    "generator and time",
    (
        SCENARIO,
        column("name", "Generator", "A row of Generators that has Td' and Xd'"),
        column("time_s", "Time [s]", "From the start of the fault", 2),
        column("current_ka", "Current [kA]", "Symmetrical, of all the row's units together"),
        column("current_pu", "Current [pu]", "The same, as a multiple of their rated current", 3),
    ),
)


class Decrement(Study):
    """Each generator's current in a three-phase fault at its terminals, from no load and rated voltage."""

    title = "Generator decrement"
    tables = (DECREMENT,)

    def applies(self, model: ScenarioModel) -> bool:
        return any(model.apparatus.generators.table.given(name).any() for name in ("Td''", "Td'", "Sustained"))

    def check(self, model: ScenarioModel) -> None:
        decrement.check(model.apparatus.generators, model.apparatus.context)

    def solve(self, scenario: SolvedScenario) -> Tables:
        curves = decrement.Decrements.of(scenario.model.apparatus.generators)
        if not len(curves):
            return {}
        per_unit = curves.currents(SECONDS)
        columns = {
            "scenario": scenario.name,
            "name": curves.name.repeat(len(SECONDS)),
            "time_s": np.tile(SECONDS, len(curves)),
            "current_ka": (per_unit * curves.rated_ka).T.ravel(),
            "current_pu": per_unit.T.ravel(),
        }
        return {DECREMENT.name: pd.DataFrame(columns)}
