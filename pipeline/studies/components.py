"""Works out the symmetrical components of the rows of the Phasors sheet, which needs no network."""

from pipeline.equipment.measured_phasors import Phasors, resolve
from pipeline.messages import Log
from pipeline.results import Tables
from pipeline.results.declaration import ResultTable, column, phasors
from pipeline.results.phasors import phasors as phasor_table
from pipeline.studies.study import Study
from pipeline.workbook.tables import InputTables

_UNBALANCE = "Negative over positive sequence"
PHASORS = ResultTable(
    "phasors",
    "Components",
    "row of the Phasors sheet",
    (
        column("name", "Name", "The row's name"),
        *phasors("V", "V", "Phase and sequence voltages"),
        *phasors("V", "V", "Line-to-line voltages", "ab bc ca"),
        *phasors("I", "A", "Phase, sequence and neutral currents", "a b c 0 1 2 n"),
        column("p_w", "P [W]", "Three-phase power"),
        column("q_var", "Q [var]", "Three-phase power"),
        column("v_unbalance_pct", "V unbalance [%]", _UNBALANCE),
        column("i_unbalance_pct", "I unbalance [%]", _UNBALANCE),
        *(
            column(f"{symbol}{sequence}_{unit}".lower(), f"{symbol}{sequence} [{unit}]", "The power of each sequence")
            for sequence in "012"
            for symbol, unit in (("P", "W"), ("Q", "var"))
        ),
    ),
)


def _resolved(equipment: InputTables, log: Log) -> Phasors:
    rows = equipment["Phasors"]
    return resolve(rows.select(rows["In service"] & ~rows.faulty), log)


class Components(Study):
    """The phase and sequence values, power and unbalance of each row of the Phasors sheet."""

    title = "Phasors"
    tables = (PHASORS,)

    def check_workbook(self, equipment: InputTables, log: Log) -> None:
        _resolved(equipment, log)

    def conclude(self, equipment: InputTables, tables: Tables) -> Tables:
        wanted = equipment["Phasors"]["In service"].any()
        return {"phasors": phasor_table(_resolved(equipment, Log()))} if wanted else {}
