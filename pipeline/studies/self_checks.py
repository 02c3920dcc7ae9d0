"""The study that measures how well each run's equations were solved."""

from pipeline.results import Tables
from pipeline.results.declaration import SCENARIO, ColumnHeading, ResultColumn, ResultTable, column
from pipeline.results.self_checks import self_checks, sweep_balance
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study

SELF_CHECKS = ResultTable(
    "self_checks",
    "Self-checks",
    "check made on this run",
    (
        SCENARIO,
        column("check", "Check", "The law that must hold"),
        ResultColumn("relative_error", ColumnHeading("Relative error", "", 1, scientific=True), "The worst found"),
        ResultColumn("limit", ColumnHeading("Limit", "", 0, scientific=True), "The most that passes"),
        column("verdict", "Verdict", "pass or fail"),
    ),
    detail=True,
)


class SelfChecks(Study):
    """How closely this run's solution obeys Y V = I and Kirchhoff's current law."""

    title = "Self-checks"
    tables = (SELF_CHECKS,)

    def solve(self, scenario: SolvedScenario) -> Tables:
        balance = sweep_balance(scenario.infeeds, scenario.sweeps, scenario.contributions)
        checked = self_checks(scenario.name, scenario.model.system, balance, scenario.cases)
        for check in checked["check"][checked["verdict"] == "fail"]:
            text = (
                f"A self-check fails in scenario {scenario.name}: {check}. Do not rely on these results. "
                "Look for an impedance near zero that should be a switch."
            )
            scenario.model.apparatus.context.log.add("warning", "", "", text, code="self-check.failed")
        return {"self_checks": checked}
