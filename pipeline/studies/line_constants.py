"""The study that lists the impedances worked out for the lines that name a conductor."""

from pipeline.equipment.line_library import DERIVATION
from pipeline.results import Tables, line_constants
from pipeline.results.declaration import SCENARIO, ResultTable, column
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study

_USED = "The rows of the library, or of Conductors, that were used"
_SEQUENCE = "Of one circuit, from the mean self and mutual terms. Blank where the row's own value is used"
_LAYOUT = column("layout", "Layout", "A number shared by the lines that have the same wires in the same places", 0)
LINE_CONSTANTS = ResultTable(
    "line_constants",
    "Line constants",
    "line that names its conductor",
    (
        SCENARIO,
        column("line", "Line", "The line"),
        column("conductor", "Conductor", _USED),
        column("neutral", "Neutral", _USED),
        column("construction", "Construction", "The one named, or the typical one"),
        _LAYOUT,
        column("phases", "Phases", "In the order of the wires"),
        column("bundle", "Bundle", "Conductors on each phase", 0),
        column("celsius", "Temperature [°C]", "Of the conductors; blank where the resistance is used as given", 0),
        *(column(f"{name.lower()}_ohm_km", f"{name} [Ω/km]", _SEQUENCE, 4) for name in ("R1", "X1", "R0", "X0")),
        *(column(f"{name.lower()}_nf_km", f"{name} [nF/km]", _SEQUENCE, 2) for name in ("C1", "C0")),
        column("source", "Source", "Of the conductor's figures, with any doubt about them"),
        column("neutral_source", "Source of the neutral", "The same for the neutral"),
    ),
)
_PLACE, _BUNDLE = "Across the line, and above ground", "Conductors in that place, and the distance between neighbours"
LINE_WIRES = ResultTable(
    "line_wires",
    "Line wires",
    "wire of a layout whose impedances come from its geometry",
    (
        SCENARIO,
        _LAYOUT,
        column("construction", "Construction", "Its name"),
        column("wire", "Wire", "1 to 6, or neutral"),
        column("conductor", "Conductor", "What is there; blank for an empty place"),
        column("x_m", "X [m]", _PLACE, 3),
        column("height_m", "Height [m]", _PLACE, 3),
        column("diameter_mm", "Diameter [mm]", "Of the metal", 2),
        column("outside_mm", "Outside [mm]", "Of a cable", 2),
        column("gmr_mm", "GMR [mm]", "Of one conductor", 3),
        column("r_ohm_km", "R [Ω/km]", "Of one conductor", 4),
        column("bundle", "Bundle", _BUNDLE, 0),
        column("spacing_mm", "Bundle spacing [mm]", _BUNDLE, 0),
        column("source", "Source", "Of the construction's dimensions"),
    ),
    detail=True,
)


class LineConstantsStudy(Study):
    """The impedances worked out for each line that names its conductor, and the wires that they come from."""

    title = "Lines by conductor and construction"
    tables = (LINE_CONSTANTS, LINE_WIRES)

    def applies(self, model: ScenarioModel) -> bool:
        return DERIVATION in model.apparatus.lines.table

    def solve(self, scenario: SolvedScenario) -> Tables:
        return line_constants.tables(scenario.name, scenario.model.apparatus.lines.table)
