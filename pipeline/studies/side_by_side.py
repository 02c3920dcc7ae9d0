"""The study that sets each bus's currents in all the scenarios side by side."""

from pipeline.results import Tables
from pipeline.results.buses import side_by_side
from pipeline.results.declaration import BUS, DECIMALS, FAULT, ColumnHeading, ResultTable, column
from pipeline.studies.study import Study
from pipeline.workbook.tables import InputTables

SCENARIOS = ResultTable(
    "scenarios",
    "By scenario",
    "bus and fault",
    (
        column("scenario", "Scenario of max", "The scenario with the highest current"),
        BUS,
        FAULT,
        column("max_ka", "Max [kA]", "The highest current"),
        column("min_ka", "Min [kA]", "The lowest"),
        column("min_scenario", "Scenario of min", "The scenario that gives it"),
    ),
    named_by_user=lambda name: ColumnHeading(name.removesuffix("_ka"), "kA", DECIMALS["kA"]),
)


class SideBySide(Study):
    """Where more than one scenario is solved. The table ends with a column `<name>_ka` for each."""

    title = "Scenarios"
    tables = (SCENARIOS,)

    def conclude(self, equipment: InputTables, tables: Tables) -> Tables:
        several = "summary" in tables and tables["summary"]["scenario"].nunique() > 1
        if not several:
            return {}
        table = side_by_side(tables["bus_faults"])
        if "unsettled" in tables:  # a current that is not known may be the lowest as well as the highest
            unknown = table[["bus", "fault"]].merge(tables["unsettled"].drop_duplicates(["bus", "fault"]), how="left")
            rows = (unknown["scenario"].notna() & table["max_ka"].isna() & (table["min_ka"] != 0)).to_numpy()
            table.loc[rows, "min_ka"], table.loc[rows, "min_scenario"] = float("nan"), unknown["scenario"][rows]
        return {"scenarios": table}
