"""The columns that describe a line in place of its impedances, and the sheets that they may name."""

from typing import Any

from pipeline.workbook.sheets.declarations import (
    ANY,
    MATRIX,
    NOTES,
    Column,
    Range,
    Sheet,
    choice,
    column,
    name_of,
    number,
    words,
    yes_no,
)


def _described(name: str, help: str, also: str, **more: Any) -> Column:
    return column(name, "text", help, also, on_demand=True, **more)


def _size(name: str, help: str, also: str = "", unit: str = "mm", **more: Any) -> Column:
    return column(name, "number", help, also, unit=unit, dimension="size", **{"limits": Range(0, above=True), **more})


def _resistance(name: str, help: str, also: str, **more: Any) -> Column:
    limits = Range(0, above=True)
    return column(name, "number", help, also, unit="ohm/km", dimension="resistance per length", limits=limits, **more)


# A column of NAMING names a line's conductor, unless a column of IMPEDANCES gives its impedance.
NAMING = ("Conductor", "Size", "Cross-section")
IMPEDANCES = ("X1", "Z1", *MATRIX)

BY_NAME = (
    _described(
        "Conductor",
        "In place of impedances: a row of Conductors or of the library, such as 336 ACSR, 500 kcmil Cu or 4x240 Al.",
        "Conductor name|Conductor type|Phase conductor|Code word|Wire",
    ),
    _described(
        "Construction",
        "A name in Constructions or a built-in one, such as steel conduit, trefoil, crossarm or H-frame.",
        "Conduit|Conduit type|Raceway|Raceway type|Duct|Structure|Formation|Geometry|Spacing|Spacing ID",
        default="a typical one",
    ),
    _described(
        "Neutral",
        "The conductor of the neutral or shield wires, or a cable's return conductor.",
        "Neutral conductor|Neutral size|Shield wire|Earth wire|Ground wire|Static wire|OHGW",
        default="none",
    ),
)
DETAILS = (
    _described(
        "Size",
        "The conductor's size, where it has a column of its own: 500 kcmil, 4/0, #2.",
        "Conductor size|Cable size|Wire size|AWG|kcmil|MCM|AWG/kcmil"
        "|Cross-section kcmil|Cross-section AWG|Cross-section MCM",
        rare=True,
    ),
    _described(
        "Cross-section",
        "The same in mm²: 240, 4x240 or 3x240+120.",
        "Section|CSA|mm2|sq mm|Area mm2|Size mm2|Size sq mm|Cable size mm2|Conductor size mm2",
        unit="mm2",
        rare=True,
    ),
    _described(
        "Material",
        "The conductor's metal or kind: Cu, Al, ACSR.",
        "Conductor material|Metal|Cu/Al|Wire type",
        rare=True,
    ),
    _described(
        "Cores",
        "The cores of one cable, where they have a column of their own: 1, 3.5 or 4c.",
        "No of cores|Number of cores|Core|Cores per cable",
        rare=True,
    ),
    _described(
        "Insulation",
        "The cable's insulation, armour or type code: THHN, XLPE/SWA, A2XFY.",
        "Insulation type|Cable insulation|Insulation material",
        rare=True,
    ),
    _described(
        "Protective conductor",
        "The grounding conductor of each circuit, by which ground faults return: #6 Cu, 1.5 or armour.",
        "CPC|CPC size|CPC CSA|Circuit protective conductor|ECC|PE|PE conductor|PE size|Earth conductor|Earth size"
        "|Earthing conductor|EGC|EGC size|Equipment ground|Equipment grounding conductor|Ground conductor"
        "|Grounding conductor|Ground size|Ground wire size|Return conductor",
        default="the Neutral",
        rare=True,
    ),
    number(
        "Number of sets",
        "",
        "In place of Parallel, for a line that names its conductor.",
        "No of sets|Parallel sets|Sets per phase|Number of runs|No of runs|Parallel runs|Runs per phase"
        "|No in parallel|Number in parallel|Cables in parallel|Parallel cables",
        kind="integer",
        plausible=Range(1, 30),
        rare=True,
        on_demand=True,
    ),
    number(
        "Bundle",
        "",
        "Conductors on each phase of an overhead line.",
        "Subconductors|Bundle size|Conductors per bundle",
        kind="integer",
        default="1",
        limits=Range(1, 12),
        rare=True,
        on_demand=True,
    ),
    _size(
        "Bundle spacing",
        "Between neighbours in a bundle.",
        "Subconductor spacing",
        default="18 in",
        plausible=Range(100, 1200),
        rare=True,
        on_demand=True,
    ),
    yes_no("Transposed", "No keeps each phase in its place.", True, "Transposition", rare=True, on_demand=True),
    _described(
        "Phases",
        "One or two letters for a lateral. They are on wires 1, 2 and 3 in this order, as in BAC.",
        "Phasing|Phase",
        default="those that reach it",
    ),
)

LIBRARY_SETTINGS = (
    number(
        "Conductor temperature",
        "C",
        "Temperature of the library's conductors in the maximum currents.",
        "Cable temperature|Conductor temp",
        default="25; 20 under IEC",
        limits=Range(-60, 400),
        plausible=Range(-40, 130),
        on_demand=True,
    ),
    column(
        "Earth resistivity",
        "number",
        "For the zero sequence of lines given by their construction.",
        "Soil resistivity|Ground resistivity",
        unit="ohm m",
        dimension="resistivity",
        default="100",
        value=100.0,
        limits=Range(0, above=True),
        plausible=Range(0.1, 20_000),
        on_demand=True,
    ),
)

STRANDS = ("Strands", "Strand diameter", "Strand R")
TAPE = ("Tape diameter", "Tape thickness")

CONDUCTORS = Sheet(
    "Conductors",
    "Your own conductors and cables, for Lines to name. They win over the library's.",
    (
        name_of("conductor", "Code word|Wire"),
        _resistance("R", "Resistance, used as typed at any temperature.", "Resistance|Rac|R ac", required=True),
        _size("GMR", "Geometric mean radius.", "Geometric mean radius|Ds", default="0.384 Diameter"),
        _size("Diameter", "Of the metal.", "Conductor diameter|Dia|Diam", default="GMR / 0.384"),
        choice(
            "Material",
            "The metal, for a cable's withstand.",
            {"copper": "Cu", "aluminium": "Al|aluminum|ACSR|AAC|AAAC|AA", "steel": "EHS|Alumoweld"},
            "Metal",
            rare=True,
        ),
        column(
            "Area",
            "number",
            "Its cross-section, likewise.",
            "Cross-section",
            unit="mm2",
            dimension="area",
            limits=Range(0, above=True),
            rare=True,
        ),
        _size("Outside diameter", "Of a cable; over the strands of a concentric neutral.", "OD|Overall diameter"),
        number(
            "Strands", "", "Wires of a concentric neutral.", "Neutral strands", kind="integer", limits=Range(2, 200)
        ),
        _size("Strand diameter", "Of one of them."),
        _resistance("Strand R", "Resistance of one of them.", "Strand resistance"),
        _size("Strand GMR", "Of one of them.", default="that of a solid wire", rare=True),
        _size("Tape diameter", "Over a copper tape shield.", "Shield diameter"),
        _size("Tape thickness", "Of the tape.", "Shield thickness", plausible=Range(0.03, 5)),
        number("Permittivity", "", "Relative, of the insulation.", "Dielectric constant", default="2.3", rare=True),
        NOTES,
    ),
    words("Wires|Wire data"),
    one_of=("GMR", "Diameter"),
    conflicts=(((*STRANDS, "Strand GMR"), TAPE),),
    together=(STRANDS, TAPE),
    needs={"Strands": ("Outside diameter",), "Strand GMR": ("Strands",)},
    on_demand=True,
)

CONSTRUCTIONS = Sheet(
    "Constructions",
    "Your own poles, towers and cable layouts: one row for each wire.",
    (
        column(
            "Name",
            "name",
            "The construction; its rows share the name.",
            "Construction|Structure|Spacing|Spacing ID|ID",
            required=True,
        ),
        choice(
            "Wire",
            "1, 2, 3; 4, 5, 6 for a second circuit; neutral for each neutral or shield wire.",
            {
                **{str(wire): letter for wire, letter in enumerate(("A", "B", "C", "", "", ""), 1)},
                "neutral": "N|shield|shield wire|earth|earth wire|ground|ground wire|static|OHGW|OPGW|G",
            },
            "Position|Phase",
            required=True,
        ),
        _size("X", "Across the line, from any point.", "Horizontal|Offset", "m", limits=ANY, required=True),
        _size(
            "Height",
            "Above ground, on average along the span; negative for a buried cable.",
            "Y|H|Vertical",
            "m",
            limits=ANY,
            plausible=Range(-30, 120),
            required=True,
        ),
        NOTES,
    ),
    words("Structures|Line geometry|Line geometries|Spacings"),
    unique=False,
    on_demand=True,
)
