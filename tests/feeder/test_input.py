"""Feeders as people type them, and the mistakes that they make."""

import numpy as np
import pandas as pd
import pytest

import pipeline
from tests.feeder.books import Book

Z = (0.3 + 0.6j, 0.8 + 1.9j)


def main(*buses):
    return Book().buses(12.47, "Sub", *buses).source("Sub", 0.1 + 1j, 0.1 + 1j)


def the_error(book):
    [error] = book.messages("error")
    return error


def test_phases_are_carried_down_and_a_lateral_may_be_typed_to_neutral():
    book = main("Vee").buses(7.2, "Tap", "End").line("Sub", "Vee", Z, "C-A").line("Vee", "Tap", Z, "cn")
    summary = book.line("Tap", "End", Z).run().tables["summary"]
    assert list(summary["phases"]) == ["ABC", "AC", "C", "C"]
    assert list(summary["kv"]) == [12.47] * 4
    loop = 0.1 + 1j + 3 * (2 * Z[0] + Z[1]) / 3
    assert summary["slg_ka"][3] == pytest.approx(12.47 / np.sqrt(3) / abs(loop))


def test_a_line_type_of_one_conductor_lies_on_any_phase():
    book = main("End").add("Line types", Name="1/0", **{"Zaa [ohm/mi]": "1+j2"})
    book.add("Lines", Name="L", From_bus="Sub", To_bus="End", Type="1/0", Length="2 mi", Phases="C")
    assert book.currents()["End", "SLG", "C"] == pytest.approx(12.47 / np.sqrt(3) / abs(2.1 + 5j))


def test_a_lost_phase_gives_one_error_that_names_both_rows():
    book = main("Vee", "On", "Far", "Farther").line("Sub", "Vee", Z, "AB").line("Vee", "On", Z)
    error = the_error(book.line("On", "Far", Z, "ABC").line("Far", "Farther", Z, "C"))
    assert "On-Far" in str(error)
    assert "Phase C is lost at 'Sub-Vee', row 2 of Lines" in error.text


def test_a_bank_does_not_hide_a_lost_phase_by_feeding_it_backwards():
    book = main("Vee").buses(0.24, "Shop").line("Sub", "Vee", Z, "AB")
    for high, low in zip("ABC", ("AB", "BC", "CA"), strict=True):
        book.unit(high, ("Vee", high, 7.2), ("Shop", low, 0.24), 25, 1 + 2j)
    assert "needs phase C at bus 'Vee'" in the_error(book).text


def bank(*windings, **cells):
    book = main().buses(0.24, "Shop")
    for high, low in windings:
        book.unit(high, ("Sub", high, 7.2), ("Shop", low, 0.24), 25, 1 + 2j, **cells)
    return book


def regulator(**cells):
    return main("Out").add("Regulators", Name="R", From_bus="Sub", To_bus="Out", **cells)


@pytest.mark.parametrize(
    ("book", "said"),
    [
        (
            main("End").line("Sub", "End", Z, "A").add("Motors", Name="M", Bus="End", hp=50, Phases=3),
            "needs phases B and C",
        ),
        (main().buses(7.2, "End").line("Sub", "End", Z, "AB"), "Only a bus of one phase"),
        (main().buses(12.47, "End", Phases="A").line("Sub", "End", Z, "AB"), "but AB reach the bus"),
        (bank(("AB", "AB")), "12.47 kV across it"),
        (bank(("A", "AB"), ("B", "BC"), ("C", "AC")), "would carry a short circuit"),
        (bank(("A", "AB"), ("B", "CB")), "three equal voltages"),
        (bank(("A", "AB"), ("B", "BC"), Floating_neutral="yes"), "no way back"),
        (regulator(Tap="8R").add("Switches", Name="Bypass", From_bus="Sub", To_bus="Out"), "Open its bypass"),
        (regulator(Tap=20), "whole steps"),
    ],
)
def test_what_cannot_be_built_gives_one_error(book, said):
    assert said in the_error(book).text


@pytest.mark.parametrize("word", ["single phase", "Ii0", "1PH"])
def test_a_single_phase_row_of_transformers_is_a_service(word):
    book = main().buses("120/240 V", "House")
    book.add(
        "Transformers", Name="T", HV_bus="Sub", LV_bus="House", kVA=50, Z=2, Vector_group=word, Phases="B", **{"X/R": 2}
    )
    twin = main().buses(0.24, "House")
    z = 2 * np.exp(1j * np.arctan(2))
    twin.unit("T", ("Sub", "B", 12.47 / np.sqrt(3)), ("House", "AB", 0.24), 50, z, Centre_tap="yes")
    pd.testing.assert_series_equal(book.currents(), twin.currents())


def test_a_regulator_raises_the_voltage_and_lowers_the_current_by_its_ratio():
    row = main("Out").add("Transformers", Name="R", HV_bus="Sub", LV_bus="Out", Z=0, Vector_group="regulator", Tap="8R")
    for book in (row, regulator(Tap="+8")):
        currents = book.currents()
        assert currents["Out", "3PH", "ABC"] == pytest.approx(currents["Sub", "3PH", "ABC"] / 1.05)


@pytest.mark.parametrize("note", [3, "3ph 4W", "see survey"])
def test_a_note_under_a_new_name_changes_nothing(note):
    plain = main("A", "B", "C").line("Sub", "A", Z)
    plain.add("Switches", Name="S", From_bus="A", To_bus="B").add("Reactors", Name="X", From_bus="B", To_bus="C", X=1)
    noted = {sheet: frame.assign(Phases=note) if sheet != "Sources" else frame for sheet, frame in plain.frames.items()}
    noted["Regulators"] = pd.DataFrame({"Name": ["VR-1"], "Remark": ["bypassed since 2019"]})
    noted["Transformers 1PH"] = pd.DataFrame({"Remark": ["see the GIS"], "Count": [212]})
    noted["Study"] = pd.DataFrame({"Setting": ["Every phase", "Minimum fault R"], "Value": ["ask", "to be agreed"]})
    before, after = plain.run().tables, pipeline.run_study(noted).tables
    assert before.keys() == after.keys()
    pd.testing.assert_frame_equal(before["bus_faults"], after["bus_faults"])


def test_a_source_on_one_phase_may_give_only_its_ground_fault_level():
    book = Book().buses(7.2, "Pole", Phases="B").add("Sources", Name="Utility", Bus="Pole", Isc1="2500 A")
    assert book.currents().to_dict() == {("Pole", "SLG", "B"): pytest.approx(2.5)}


def test_a_source_cannot_be_a_service():
    book = Book().buses("120/240 V", "Meter", Phases=1).add("Sources", Name="Utility", Bus="Meter", Isc3=10)
    assert "its transformer makes the two legs" in the_error(book).text


def test_r_and_x_may_stand_for_z():
    book = main().buses(0.24, "Shop")
    book.add("Transformers 1PH", Name="A", HV_bus="Sub", HV_phases="A-N", LV_bus="Shop", HV_kV=7.2, kVA=25, R=1, X=2)
    pd.testing.assert_series_equal(book.currents(), bank(("A", "AB")).currents())
