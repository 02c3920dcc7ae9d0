"""What a study is: the tables that it gives, when it applies, and its part in each stage of a run."""

from collections.abc import Iterable, Mapping

import pandas as pd

from pipeline.messages import Log
from pipeline.results import Tables
from pipeline.results.declaration import ResultTable
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.scenario import SolvedScenario
from pipeline.workbook.tables import InputTables


class Study:
    """One part of a run, which gives some result tables.

    A study overrides the stages that it needs, and is listed in `pipeline.studies.STUDIES`.
    """

    title = ""  # in the manual's reference of tables, which prints the study's docstring under it
    tables: tuple[ResultTable, ...] = ()

    def applies(self, model: ScenarioModel) -> bool:
        """Say whether `check`, `check_connections` and `solve` run for this scenario."""
        return True

    def check(self, model: ScenarioModel) -> None:
        """Log one scenario's problems and assumptions, without solving. Rows with errors are absent."""

    def check_workbook(self, equipment: InputTables, log: Log) -> None:
        """Log the problems and assumptions that belong to no one scenario."""

    def check_connections(self, model: ScenarioModel) -> None:
        """Log the problems that can be judged only with every row present. It runs only while there are no errors."""

    def solve(self, scenario: SolvedScenario) -> Tables:
        """Return one scenario's tables."""
        return {}

    def warn(self, equipment: InputTables, tables: Tables, log: Log) -> None:
        """Log what shows only in the tables of all the scenarios, stacked."""

    def solve_further(self, equipment: InputTables, tables: Tables, solved: Mapping[str, SolvedScenario]) -> Tables:
        """Return further tables that need more solving, given the stacked tables of all the scenarios.

        `solved` has the scenarios' solutions. It is empty for a large network.
        """
        return {}

    def conclude(self, equipment: InputTables, tables: Tables) -> Tables:
        """Return the tables to add or replace, given the stacked tables of all the scenarios."""
        return {}

    def weigh_messages(self, equipment: InputTables, tables: Tables, log: Log) -> Tables:
        """Return further tables that depend on what the run assumed, once every study has concluded."""
        return {}

    def not_evaluated(self, equipment: InputTables, tables: Tables) -> Iterable[pd.DataFrame]:
        """List what got no verdict, as `not_evaluated_rows`, given the concluded tables.

        Rows that take a scenario's model to find may be returned from `solve` instead, as the table `not_evaluated`.
        """
        return ()
