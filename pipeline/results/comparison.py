"""The result of comparing two studies, and the declarations of its tables."""

from dataclasses import dataclass

from pipeline.messages import Message, still_open
from pipeline.results import Tables
from pipeline.results.declaration import BUS, KV, SCENARIO, ResultTable, column
from pipeline.workbook.tables import InputTables

FAULT_CHANGES = ResultTable(
    "fault_changes",
    "Fault changes",
    "scenario that both have, bus and fault",
    (
        SCENARIO,
        BUS,
        KV,
        column("fault", "Fault", "3PH or SLG"),
        column("old_ka", "Old [kA]", "The current in each study"),
        column("new_ka", "New [kA]", "The current in each study"),
        column("change_ka", "Change [kA]", "New less old"),
        column("change_pct", "Change [%]", "The same, of the old value"),
        column("flagged", "Flagged", "Whether it reaches the threshold, or there was no current"),
        column("note", "Note", "Such as new bus"),
    ),
)
EQUIPMENT_CHANGES = ResultTable(
    "equipment_changes",
    "Equipment changes",
    "row added or removed, or value changed",
    (
        column("sheet", "Sheet", "The row"),
        column("element", "Element", "The row"),
        column("change", "Change", "added, removed or changed"),
        column("column", "Column", "The column that changed"),
        column("old", "Old", "Its values, as typed"),
        column("new", "New", "Its values, as typed"),
    ),
)
COMPARISON_TABLES = (FAULT_CHANGES, EQUIPMENT_CHANGES)


@dataclass(frozen=True)
class Comparison:
    """What changed between two workbooks, in the equipment and in the fault currents."""

    old: InputTables
    new: InputTables
    threshold: float  # % of the old current
    tables: Tables  # fault_changes, equipment_changes, messages
    messages: list[Message]

    @property
    def open_items(self) -> list[Message]:
        """What was not read, was guessed or stands in for data, and has not been accepted."""
        return still_open(self.messages)

    @property
    def provisional(self) -> bool:
        """Whether any item is still open."""
        return bool(self.open_items)

    @property
    def flagged_buses(self) -> list[str]:
        """The buses at which a current changed by the threshold or more, or that gained a current."""
        changes = self.tables["fault_changes"]
        return list(dict.fromkeys(changes["bus"][changes["flagged"]]))
