"""The study that lists the per-unit network as it was solved, and how each impedance was converted."""

from pipeline.results import Tables, model
from pipeline.results.declaration import ELEMENT, SCENARIO, ResultTable, column, impedances
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study

_ENDS = "Buses, a star point or the reference"
PER_UNIT = ResultTable(
    "per_unit",
    "Per unit",
    "branch of a sequence network",
    (
        SCENARIO,
        *ELEMENT,
        column("sequence", "Sequence", "0, 1 or 2"),
        column("branch", "Branch", "What the branch stands for"),
        column("winding", "Winding", "Its winding, where the element has several"),
        column("from_node", "From node", _ENDS),
        column("to_node", "To node", _ENDS),
        *impedances("pu", "On Base MVA, after any standard's correction; blank where open", ("",)),
        column("ratio", "Ratio", "The off-nominal ratio at the from node", 4),
        column("shift_deg", "Shift [°]", "Its phase shift"),
    ),
    detail=True,
)
_RATING = "What a value in pu is on. A row with no rating has Base MVA, times any `Parallel`"
CONVERSIONS = ResultTable(
    "conversions",
    "Conversions",
    "impedance as entered",
    (
        SCENARIO,
        *ELEMENT,
        column("quantity", "Quantity", "Which impedance"),
        column("r", "R", "As entered", 5),
        column("x", "X", "As entered", 5),
        column("unit", "Unit", "ohm, or pu on rating"),
        column("rated_mva", "Rated [MVA]", _RATING, 3),
        column("rated_kv", "Rated [kV]", _RATING),
        column("base_kv", "Base [kV]", "The bus's voltage"),
        column("factor", "Factor to base", "From the entered value to the next two", 6),
        *impedances("pu", "On Base MVA, before any standard's correction", ("",)),
    ),
    detail=True,
)
_ENTRY = "The sequences of the entry"
_ADMITTANCE = "The entry of the admittance matrix"
ELEMENT_MATRICES = ResultTable(
    "element_matrices",
    "Element 3x3",
    "matrix entry of an element that couples the sequences",
    (
        SCENARIO,
        *ELEMENT,
        column("row", "Row", _ENTRY),
        column("column", "Column", _ENTRY),
        *impedances("pu", "The entry of the impedance matrix; blank where there is none", ("",)),
        *impedances("Ω", "The same in ohms", ("",)),
        column("g_pu", "G [pu]", _ADMITTANCE),
        column("b_pu", "B [pu]", _ADMITTANCE),
    ),
    detail=True,
)


class PerUnit(Study):
    """Every branch of the sequence networks in per unit, and the conversion of each impedance as entered."""

    title = "The network as solved"
    tables = (PER_UNIT, CONVERSIONS, ELEMENT_MATRICES)

    def solve(self, scenario: SolvedScenario) -> Tables:
        tables = {
            "per_unit": model.per_unit(scenario.name, scenario.network),
            "conversions": model.conversions(scenario.name, scenario.model.apparatus.conversions()),
        }
        if scenario.model.system.coupled:
            tables["element_matrices"] = model.element_matrices(scenario.name, scenario.network)
        return tables
