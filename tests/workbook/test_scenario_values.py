"""A scenario that changes a value gives what the workbook gives with that value typed in its own cell."""

import copy

import numpy as np
import pytest

from pipeline import check_study, compare_studies, read, run_study, sweep_buses
from pipeline.report.chapters import basis, outages, scenarios, summary
from pipeline.report.view import StudyView
from tests.networks import frames, row, said, source, study, transformer

BOOK = {
    "Study": {"Fault R": 0},
    "Buses": {"A": 138, "B": 13.8, "C": 13.8},
    "Sources": [{"Name": "Grid", "Bus": "A", "Ssc": 4000, "X/R": 10, "Isc1": 15}],
    "Transformers": [{"Name": "T1", "HV bus": "A", "LV bus": "B", "Type": "Small", "kVA": 30000}],
    "Transformer types": [
        {"Name": "Small", "Z": 10, "X/R": 25, "Vector group": "Dyn1"},
        {"Name": "Stiff", "Z": 6, "X/R": 30, "Vector group": "Dyn1"},
    ],
    "Lines": [{"Name": "L1", "From bus": "B", "To bus": "C", "Length [mi]": 2, "R1": 0.1, "X1": 0.4}],
    "Loads": [{"Name": "Load", "Bus": "C", "P": 8, "Q": 3}],
    "Devices": [{"Name": "L1", "Bus": "B", "Kind": "breaker", "Rated kV": 15, "Interrupting": 25}],
}


def changing(*rows, book=BOOK):
    keys = ("Element", "Column", "Value")
    return book | {"Scenarios": [{"Scenario": "What if"} | dict(zip(keys, each, strict=True)) for each in rows]}


def currents(sheets, scenario="base"):
    return sweep_buses(frames(sheets), scenario)["bus_faults"]["current_ka"].to_numpy()


def told(level, *rows, book=BOOK):
    return [each for each in said(check_study(frames(changing(*rows, book=book))), level) if "Scenarios!" in each]


@pytest.mark.parametrize(
    ("change", "sheet", "cells"),
    [
        (("T1", "Z", "7 %"), "Transformers", {"Z": 7}),
        (("t1", "%Z", 7), "Transformers", {"Z": 7}),
        (("T1", "Z [pu]", 0.07), "Transformers", {"Z": 7}),
        (("T1", "Tap", -2.5), "Transformers", {"Tap": -2.5}),
        (("T1", "R", 1), "Transformers", {"R": 1}),
        (("T1", "MVA", 50), "Transformers", {"kVA": 50000}),
        (("T1", "Type", "stiff"), "Transformers", {"Type": "Stiff"}),
        (("T1", "Vector group", "YNyn0"), "Transformers", {"Vector group": "YNyn0"}),
        (("Small", "Z", 8), "Transformer types", {"Z": 8}),
        (("L1", "Length", 5), "Lines", {"Length [mi]": 5}),
        (("L1", "Length", "500 ft"), "Lines", {"Length [mi]": "500 ft"}),
        (("L1", "Conductor", "336 ACSR"), "Lines", {"Conductor": "336 ACSR", "R1": None, "X1": None}),
        (("Grid", "Isc3", "12000 A"), "Sources", {"Isc3": 12, "Ssc": None}),
        (("Grid", "R/X", 0.5), "Sources", {"X/R": 2}),
        (("Grid", "SLG MVA", 2000), "Sources", {"SLG MVA": 2000, "Isc1": None}),
        (("Grid", "X0/X1", 3), "Sources", {"X0/X1": 3, "Isc1": None}),
        (("Grid", "Isc1", "blank"), "Sources", {"Isc1": None}),
        (("Study", "Prefault voltage", "105 %"), "Study", {"Prefault voltage": 1.05}),
        ((None, "Fault R [pu]", 0.1), "Study", {"Fault R": "0.1 pu"}),
        (("Study", "Prefault", "loaded"), "Study", {"Prefault": "linear"}),
    ],
)
def test_a_change_is_the_value_typed_in_its_own_cell(change, sheet, cells):
    retyped = copy.deepcopy(BOOK)
    (retyped[sheet] if sheet == "Study" else retyped[sheet][0]).update(cells)
    changed = currents(changing(change), "What if")
    assert changed == pytest.approx(currents(retyped), rel=1e-12)
    assert not np.allclose(changed, currents(changing(change)))


def test_seven_per_cent_on_an_infinite_bus_gives_rated_current_over_007():
    book = {"Buses": {"A": 138, "B": 13.8}, "Sources": [source(Isc3="infinite")]}
    book["Transformers"] = [transformer("T1", "A", "B", "Dyn1")]
    found = row(study(changing(("T1", "Z", 7), book=book))["scenarios"], bus="B", fault="3PH")
    assert [found["base_ka"], found["What if_ka"]] == pytest.approx(30 / (np.sqrt(3) * 13.8) / np.array([0.1, 0.07]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("T1", "Z", "seven"), "Scenarios!D2: What if, T1: Z is 'seven', which cannot be read."),
        (("T1", "Z", -7), "Scenarios!D2: What if, T1: Z is -7 %, but must be above 0"),
        (("T1", "LV bus", "Z"), "Scenarios!D2: What if, T1: There is no bus 'Z'."),
        (("Grid", "Isc1", 90), "Scenarios!D2: What if, Grid: Isc1 is over 1.5 times"),
        (("C", "kV", 4.16), "Scenarios!D2: What if: With this change, Lines!C2: L1: It joins"),
        (("Study", "Fault R", -1), "Scenarios!D2: What if: Fault R is -1 ohm, but must be"),
        (("T1", "Z", None), "Scenarios!D2: What if: Value is missing."),
        (("L1", "Lenght", 3), "Scenarios!C2: What if: 'Lenght' is not a column of Lines. Did you mean Length?"),
        (("T1", "Name", "T2"), "Scenarios!C2: What if: A scenario cannot rename a row."),
        (("Study", "Method", "IEC"), "Scenarios!C2: What if: Method is the same in every scenario."),
        (("Gird", "Ssc", 3), "Scenarios!B2: What if: There is no element 'Gird'. Did you mean 'Grid'?"),
        ((None, "Length", 3), "Scenarios!B2: What if: Element is missing."),
    ],
)
def test_a_bad_change_is_one_error_at_its_own_cell(change, message):
    [error] = said(check_study(frames(changing(change))), "error")
    assert error.startswith(message)


def test_a_bare_number_does_not_replace_a_value_in_another_unit():
    book = BOOK | {"Lines": [BOOK["Lines"][0] | {"Length [mi]": "250 ft"}]}
    [error] = told("error", ("L1", "Length", 500), book=book)
    assert "is 250 ft, but a bare number there is in mi" in error


def test_doubtful_changes_are_warned_of():
    assert "changes nothing" in told("warning", ("L1", "Length", 2))[0]
    assert "not used" in told("warning", ("Grid", "Angle", 30))[0]
    ohms = BOOK | {"Sources": [{"Name": "Grid", "Bus": "A", "R1": 1, "X1": 5}]}
    assert "Isc3 stands in place of R1 and X1" in told("warning", ("Grid", "Isc3", 10), book=ohms)[0]
    assert "another value" in told("error", ("T1", "Z", 7), ("T1", "Z", 8))[0]


def test_the_column_tells_a_device_from_the_line_of_its_name():
    duty = study(changing(("L1", "Interrupting", 5)))["duty"]
    assert set(duty["scenario"][duty["verdict"] == "fail"]) == {"What if"}


def test_remarks_under_the_new_headers_change_nothing():
    switched = {"Scenario": "Out", "Element": "L1", "In service": "no"}
    noted = BOOK | {"Scenarios": [switched | {"Column": "Length", "Value": 9}]}
    assert not read(frames(noted)).variants
    assert np.array_equal(currents(noted, "Out"), currents(BOOK | {"Scenarios": [switched]}, "Out"))
    assert any("not read in a row that sets In service" in each for each in said(check_study(frames(noted)), "warning"))


def test_compare_lists_a_changed_value():
    old, new = (frames(changing(("T1", "Z", z), ("T1", "Tap", 5))) for z in (7, 5))
    comparison = compare_studies(old, new)
    [change] = comparison.tables["equipment_changes"].values.tolist()
    assert change == ["Scenarios", "What if / T1 / Z", "changed", "Value", "7 %", "5 %"]
    assert "B" in comparison.flagged_buses


def test_the_report_says_which_scenario_has_which_settings():
    book = frames(changing(("T1", "Z", 7), ("Study", "Fault R", 2), ("Study", "Contingencies", "N-1")))
    view = StudyView(run_study(book))
    assert "T1 Z = 7 % in place of 10 %" in str(list(basis.section(view)))
    assert "are bolted, except in scenario What if" in str(list(summary.section(view)))
    assert "has its own Fault R = 2 ohm" in str(list(scenarios.section(view)))
    assert "with one element out of service, scenario What if" in str(list(outages.section(view)))
    assert "are through R = 2\\xa0Ω" in str(list(basis.section(StudyView(run_study(book, "What if")))))
