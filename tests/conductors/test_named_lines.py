"""Workbooks whose lines name a conductor: the cells that the library fills, and what it says of them."""

import numpy as np
import pandas as pd
import pytest

from pipeline import check_study, run_study
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.line_library import cross_sections
from pipeline.messages import Log
from pipeline.report.figures.constructions import cross_sections as drawn
from pipeline.standards.methods import ScenarioModel
from pipeline.workbook.reader import read_frames

KFT = 0.3048
TYPED = {"R1 [ohm/kft]": 0.029, "X1 [ohm/kft]": 0.048}
OWN = pd.DataFrame({"Name": ["Big", "Sky"], "R [ohm/mi]": [0.1166, 2.44], "GMR [ft]": [0.0375, 0.002085]})
TOWER = pd.DataFrame(
    {
        "Name": "Tower",
        "Wire": [1, 2, 3, 4, 5, 6, "shield"],
        "X [ft]": [-12, -14, -12, 12, 14, 12, 0],
        "Height [ft]": [80, 65, 50, 80, 65, 50, 95],
    }
)
ON_TOWER = {"Length": "10 mi", "Conductor": "Big", "Neutral": "Sky", "Construction": "tower"}


def book(*lines, kv=0.48, study=None, **sheets):
    rows = [
        {"Name": f"L{at}", "From bus": "A", "To bus": "B", "Length": "1 kft"} | line for at, line in enumerate(lines, 1)
    ]
    return {
        "Study": pd.DataFrame((study or {}).items(), columns=["Setting", "Value"]),
        "Buses": pd.DataFrame({"Name": ["A", "B"], "kV": kv}),
        "Sources": pd.DataFrame([{"Name": "Grid", "Bus": "A", "Isc3 [kA]": 30, "X/R": 10, "Isc1 [kA]": 30}]),
        "Lines": pd.DataFrame(rows),
        **{name.replace("_", " "): sheet for name, sheet in sheets.items()},
    }


def apparatus(frames):
    equipment = read_frames(frames)
    found = PerUnitEquipment.read(equipment, "base", Log(equipment.messages))
    assert found.context.log.errors == []
    return found


def ohms(found, lines=None):
    """Z0 and Z1 of each line."""
    return (lines or found.lines).z[:, [0, 1], [0, 1]] * found.context.base_ohm(0)


def said(frames, level):
    return [str(message) for message in check_study(frames) if message.level == level]


def coded(frames, level):
    return [message.code for message in check_study(frames) if message.level == level]


@pytest.mark.parametrize(
    "line",
    [
        {"Conductor": "500 kcmil Cu", "Construction": "steel conduit", "Parallel": 6},
        {"Conductor": "6 sets of 500 MCM copper in steel"},
        {"Size": 500, "Material": "Cu", "Conduit": '4" EMT', "Parallel": 6},
        {"Type": "500 kcmil Cu", "Size": "500 kcmil", "Material": "Cu", "Conduit": "steel", "Parallel": 6},
        {"Type": "Main run with a rather long name", "Parallel": 6},
        {"No. of sets": 6, "Wire size": "#500 KCMIL", "Wire type": "CU", "Conduit type": "Magnetic"},
        {"Cable": "6 sets 3#500, 1#3G", "Raceway": '3-1/2" GRS'},
    ],
)
def test_a_cable_has_the_impedance_of_nec_table_9_however_it_is_written(line):
    types = pd.DataFrame([{"Name": "Main run with a rather long name", "Conductor": "500 Cu", "Construction": "steel"}])
    frames = book(line, study={"Conductor temperature": "167 F"}, Line_types=types)
    assert ohms(apparatus(frames))[0, 1] == pytest.approx((0.029 + 0.048j) / 6)


@pytest.mark.parametrize(
    ("line", "alike"),
    [
        (
            {"Conductor": "Twin Zebra", "Structure": "Steel lattice tower"},
            {"Conductor": "Zebra", "Bundle": 2, "Construction": "tower"},
        ),
        ({"Conductor": "4/0 Cu", "Construction": "overhead"}, {"Conductor": "4/0 Cu bare"}),
        ({"Conductor": "(3) 1/C 4/0 Cu", "Construction": "cable tray"}, {"Conductor": "4/0 Cu 15 kV 133%"}),
        (
            {"Conductor": "Drake on a wood H-frame", "Shield wire": "2 x 7#8 AW"},
            {"Conductor": "Drake on H-frame", "Neutral": "7#8"},
        ),
    ],
)
def test_other_ways_to_say_the_same(line, alike):
    assert ohms(apparatus(book(line, kv=13.8))) == pytest.approx(ohms(apparatus(book(alike, kv=13.8))))


def test_metric_copper_overhead_is_on_poles():
    """X1 = 2 pi f 2e-4 ln(GMD / GMR) per km, for wires 0.2 m apart in a row and 9 mm thick."""
    line = {"Length": "1 km", "Conductor": "3 x 50 mm2 Cu", "Construction": "overhead"}
    z1 = ohms(apparatus(book(line, kv=0.4, study={"Frequency": 50, "Method": "IEC"})))[0, 1]
    assert z1 == pytest.approx(0.387 + 0.0628j * np.log(0.252 / (0.38 * 0.009)), rel=0.01)


def test_kerstings_example_4_1_as_printed():
    """His 4/0 ACSR has the older figures, and his Linnet 2 % more resistance than today's."""
    line = {"Length": "1 mi", "Phase conductor": "336,400 26/7 ACSR", "Neutral conductor": "4/0 6/1 ACSR classic"}
    pole = {"Spacing ID": 500, "Phase": list("abcn"), "x (ft)": [0, 2.5, 7, 4], "y (ft)": [29, 29, 29, 25]}
    frames = book(
        line | {"Spacing": 500}, kv=12.47, study={"Conductor temperature": "50°C"}, Spacings=pd.DataFrame(pole)
    )
    assert ohms(apparatus(frames))[0] == pytest.approx([0.7735 + 1.9373j, 0.3061 + 0.6270j], abs=0.02 * 0.3061 + 1e-3)


def test_what_is_typical_or_chosen_is_listed():
    listed = {message.code: message.text for message in check_study(book({"Conductor": "336 ACSR"}, kv=12.47))}
    for code, words in (
        ("lines.conductor-chosen", "Linnet"),
        ("lines.conductor-chosen", "Merlin"),
        ("default.lines-construction", "crossarm"),
        ("default.lines-neutral", "earth alone"),
        ("default.study-conductor-temperature", "25 °C"),
        ("default.study-earth-resistivity", "100 ohm m"),
    ):
        assert words in listed[code]
    assert "lines.z0-errs-high" in coded(book({"Conductor": "4/0 Al"}), "assumption")


def test_typed_cells_win_one_by_one():
    named = {"Conductor": "500 Cu", "Construction": "steel"}
    found = apparatus(book(named | {"R0 [ohm]": 0.2, "X0 [ohm]": 0.3}, named | {"R1 [ohm]": 0.05}))
    assert ohms(found)[0, 0] == pytest.approx(0.2 + 0.3j)
    assert ohms(found)[1, 1] == pytest.approx(0.05 + 0.048j)


def test_a_named_return_conductor_gives_the_loop_resistance():
    frames = book({"Conductor": "500 Cu", "Neutral": "#3"}, study={"Conductor temperature": 75})
    z0, z1 = ohms(apparatus(frames))[0]
    assert ((2 * z1 + z0) / 3).real == pytest.approx(0.027 + 0.25)


def test_the_workbooks_own_rows_win_and_are_used_as_typed():
    own = OWN.replace("Big", "Drake")
    line = ON_TOWER | {"Conductor": "drake", "Neutral": ""}
    found = apparatus(book(line, kv=138, study={"Conductor temperature": 75}, Conductors=own, Constructions=TOWER))
    assert ohms(found)[0] / 10 == pytest.approx([0.4025 + 2.5719j, 0.1166 + 0.7558j], abs=2e-4)


def test_an_own_concentric_neutral_cable_is_configuration_606():
    cable = {"R [ohm/mi]": 0.41, "GMR [ft]": 0.0171, "Diameter [in]": 0.567, "Outside diameter [in]": 1.29}
    cable |= {"Strands": 13, "Strand diameter [in]": 0.0641, "Strand R [ohm/mi]": 14.8722}
    line = {"Length": "1 mi", "Conductor": "URD", "Construction": "flat spaced"}
    found = apparatus(book(line, kv=4.16, Conductors=pd.DataFrame([{"Name": "URD"} | cable])))
    assert ohms(found)[0] == pytest.approx([1.4107 + 0.4664j, 0.4874 + 0.4151j], abs=3e-4)


def test_an_own_tape_shield_cable_agrees_with_opendss():
    cable = {"Name": "TS", "R [ohm/kft]": 0.0267, "GMR [ft]": 0.02525, "Diameter [in]": 0.789}
    cable |= {"Tape diameter": '1.355"', "Tape thickness": "5 mil", "Outside diameter [in]": 1.525}
    for line in ({"Conductor": "TS"}, {"Conductor": "500 Cu 15 kV 133%"}):
        found = apparatus(book(line, kv=13.8, study={"Conductor temperature": 75}, Conductors=pd.DataFrame([cable])))
        assert ohms(found)[0] == pytest.approx([0.3612 + 0.2524j, 0.0274 + 0.0371j], abs=1.5e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_blank_mutual_comes_from_the_shared_construction(sign):
    """OpenDSS gives these per mile."""
    second = ON_TOWER | ({} if sign > 0 else {"From bus": "B", "To bus": "A"})
    mutuals = pd.DataFrame([{"Line 1": "L1", "Line 2": "L2"}])
    found = apparatus(book(ON_TOWER, second, kv=138, Conductors=OWN, Constructions=TOWER, Mutuals=mutuals))
    assert found.lines.mutuals.z * found.context.base_ohm(0) / 10 == pytest.approx(
        [sign * (0.4639 + 1.4074j)], abs=3e-4
    )
    assert ohms(found)[1] / 10 == pytest.approx([0.5805 + 2.3285j, 0.1174 + 0.7552j], abs=3e-4)


def test_two_in_parallel_on_a_double_circuit_tower_are_coupled():
    found = apparatus(book(ON_TOWER | {"Parallel": 2}, kv=138, Conductors=OWN, Constructions=TOWER))
    assert ohms(found)[0] / 5 == pytest.approx([1.0444 + 3.7359j, 0.1174 + 0.7552j], abs=5e-4)


def test_the_iec_minimum_heats_a_library_conductor_once():
    line = {"Length": "1 km", "End temperature": 160}
    lines = line | {"Conductor": "4x16 Cu"}, line | {"R1": 1.15, "X1": 0.08, "R0": 4.6}
    study = {"Method": "IEC", "Frequency": 50, "Conductor temperature": 70}
    found = apparatus(book(*lines, kv=0.4, study=study))
    hot = ohms(found, ScenarioModel(found).iec_minimum.lines).real
    assert ohms(found)[0, 1].real == pytest.approx(1.15 * (1 + 0.00393 * 50), rel=1e-3)
    assert hot == pytest.approx(np.outer([1 + 0.00393 * 140, 1 + 0.004 * 140], [4.6, 1.15]), rel=1e-3)


def test_area_and_material_are_known_beside_typed_impedances_too():
    lines = (
        {"Conductor": "500 Cu THHN"},
        TYPED | {"Cross-section [mm2]": 240, "Material": "Al"},
        TYPED | {"Size": "big"},
    )
    found = apparatus(book(*lines))
    area, material, insulation = cross_sections(found.lines.table, found.context)
    assert area == pytest.approx([253.35, 240, np.nan], rel=1e-4, nan_ok=True)
    assert (list(material), list(insulation)) == (["copper", "aluminium", ""], ["PVC", "", ""])


def test_notes_under_the_new_names_change_nothing():
    """As a workbook of 0.1.0 may have them."""
    notes = {"Conductor": "see drawing", "Construction": "1987", "Neutral": "yes", "Size": "big", "Material": "?"}
    notes |= {"Bundle": "twin", "Bundle spacing [furlong]": 2, "Transposed": "partly", "Phases": 3, "Bundles": 2}
    notes |= {"No. of sets": 4}
    frames = book(
        TYPED | notes,
        study={"Conductor temperature": "see note", "Earth resistivity": "not measured", "Earth resistivty": 5},
        Conductors=pd.DataFrame({"Name": ["Drake", "Drake"], "R": ["low", None], "Stock": [3, 4]}),
        Construction=pd.DataFrame({"Remark": ["Starts in May", "Ask Sam", "a", "b"], "By": "SK"}),
    )
    frames["Lines"].loc[1, "Conductor"] = "All conductors to be confirmed on site"
    assert said(frames, "error") == []
    noted, plain = apparatus(frames), apparatus(book(TYPED))
    assert np.array_equal(noted.lines.z, plain.lines.z)
    assert np.array_equal(noted.lines.susceptance, plain.lines.susceptance)


@pytest.mark.parametrize(
    ("line", "sheets", "message"),
    [
        (
            {"Conductor": "Linet"},
            {},
            "Lines!E2: L1: There is no conductor 'Linet'. The nearest in the library are Linnet",
        ),
        ({"Conductor": "Drake", "Construction": "crosarm"}, {}, "Did you mean crossarm"),
        ({"Conductor": "Drake", "Construction": "steel conduit"}, {}, "is bare"),
        ({"Conductor": "Drake", "Length": None, "Parallel": 1}, {}, "needs a Length"),
        ({"Conductor": "Drake", "Bundle": "twin"}, {}, "Lines!F2: L1: Bundle is 'twin'"),
        ({"Conductor": "Drake", "Bundle": 2, "Bundle spacing": 18}, {}, "Check its unit"),
        ({"Conductor": "Drake", "Phases": "ABD"}, {}, "ABD"),
        ({"Conductor": "500 Cu", "Size": "350 kcmil"}, {}, "different sizes"),
        ({"Conductor": "500 Cu", "Material": "Al"}, {}, "is copper"),
        ({"Conductor": "2 sets of 500 Cu", "Parallel": 3}, {}, "says 2 sets"),
        ({"Conductor": "Big"}, {"Conductors": OWN.assign(R=[-1, 1]).drop(columns="R [ohm/mi]")}, "Conductors!C2"),
        ({"Conductor": "Big"}, {"Conductors": OWN[:1].assign(Diameter=1.108)}, "more than half"),
        ({"Conductor": "Drake", "Construction": "Tower"}, {"Constructions": TOWER[1:]}, "Number them from 1"),
        ({"Conductor": "Drake", "Construction": "Tower"}, {"Constructions": TOWER[:2]}, "too few wires"),
        (
            {"Conductor": "Drake", "Construction": "Tower"},
            {"Constructions": TOWER[:3].assign(**{"X [ft]": 0, "Height [ft]": 9})},
            "too close",
        ),
    ],
)
def test_one_cause_gives_one_error(line, sheets, message):
    [error] = said(book(line, kv=13.8, **sheets), "error")
    assert message in error


def test_a_blank_mutual_needs_a_shared_double_circuit():
    mutuals = pd.DataFrame([{"Line 1": "L1", "Line 2": "L2"}])
    for line, words in (({"Conductor": "Drake"}, "two three-phase circuits"), (TYPED, "X0m is missing")):
        [error] = said(book(line, line, kv=138, Mutuals=mutuals), "error")
        assert words in error


def other_warnings(sheets):
    """List the warnings, but for the one that any header without a unit gets."""
    return [each for each in check_study(sheets) if each.level == "warning" and each.code != "guessed.unit"]


@pytest.mark.parametrize(
    ("line", "kv", "words"),
    [
        ({"Length": "25 ft", "R1 [ohm/km]": 0.029, "X1 [ohm/km]": 0.048}, 0.48, "Length is in ft. If ohm/kft is meant"),
        ({"Length": "2 mi", "R1": 0.306, "X1": 0.63}, 12.47, "Length is in mi. If ohm/mi is meant"),
        ({"Length": 0.05, "R1": 0.029, "X1": 0.048}, 0.48, "less than any cable has"),
        ({"Length": 12, "R1": 0.12, "X1": 0.76}, 138, "If ohm/mi is meant"),
        ({"Length": "9 kft", "R1 [ohm/kft]": 0.19, "X1 [ohm/kft]": 0.39}, 12.47, "If ohm/km is meant"),
        ({"Conductor": "4/0 Cu"}, 12.47, "may be an overhead line"),
        ({"Conductor": "500 Cu THHN"}, 12.47, "not insulated for 12.47 kV"),
        ({"Conductor": "500 Cu", "Length": 150}, 0.48, "very long"),
        ({"Conductor": "4/0 Al URD"}, 0.48, "medium-voltage cable"),
        ({"Conductor": "Drake"}, 345, "rare at 345 kV"),
        ({"Conductor": "Drake", "Construction": "double-circuit tower"}, 138, "alone on wires 1 to 3"),
    ],
)
def test_likely_slips_are_warned_of(line, kv, words):
    [warning] = other_warnings(book(line, kv=kv))
    assert words in warning.text


def test_feet_under_a_header_in_metres_are_warned_of():
    in_metres = TOWER[:3].rename(columns={"X [ft]": "X", "Height [ft]": "Height"})
    [warning] = other_warnings(book({"Conductor": "Drake on Tower"}, kv=138, Constructions=in_metres))
    assert "15.1 m apart" in warning.text


def test_units_that_are_meant_are_not_doubted():
    for line in (TYPED, {"Length": "25 ft", "R1": "0.09 ohm/km", "X1": "0.05 ohm/km"}):
        assert said(book(line), "warning") == []


def test_the_results_say_what_was_derived_and_draw_it():
    lines = ON_TOWER | {"Bundle": 2}, {"Conductor": "336 ACSR", "Neutral": "4/0 ACSR"}, {"Conductor": "1/0 Al URD"}
    results = run_study(book(*lines, kv=13.8, Conductors=OWN, Constructions=TOWER))
    table = results["line_constants"].set_index("line")
    assert table.loc["L2", "r1_ohm_km"] == pytest.approx(0.0517 / KFT, rel=2e-3)
    assert "Southwire" in table.loc["L2", "source"]
    [figure] = drawn(results["line_wires"], feet=True)
    assert figure.canvas.overlaps() == []
    assert {"1. Tower", "95.0", "2. crossarm", "Linnet", "Penguin"} <= {label.text for label in figure.canvas.labels}
