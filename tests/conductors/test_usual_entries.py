"""Overhead lines as a utility's records name them, and the neutral that is easily forgotten."""

import pytest

from pipeline import sweep_phases
from tests.conductors.test_named_lines import apparatus, book, coded, ohms


@pytest.mark.parametrize(
    ("kv", "line", "alike"),
    [
        (345, {"Conductor": "2-954 ACSR"}, {"Conductor": "954 ACSR", "Bundle": 2}),
        (220, {"Conductor": "2xZebra"}, {"Conductor": "Zebra", "Bundle": 2}),
        (12.47, {"Conductor": "2-0 ACSR"}, {"Conductor": "Quail"}),
        (12.47, {"Conductor": "1/0 AAAC"}, {"Conductor": "Azusa"}),
        (12.47, {"Conductor": "#6 CU solid"}, {"Conductor": "6 AWG Cu bare"}),
        (12.47, {"Conductor": "2 Cu", "Neutral": "2 ACSR"}, {"Conductor": "2 Cu bare", "Neutral": "2 ACSR"}),
        (12.47, {"Conductor": "Raven", "Neutral": "same"}, {"Conductor": "Raven", "Neutral": "Raven"}),
    ],
)
def test_a_usual_entry_is_its_plain_form(kv, line, alike):
    assert ohms(apparatus(book(line, kv=kv))) == pytest.approx(ohms(apparatus(book(alike, kv=kv))))


def test_two_wires_of_a_lateral_are_not_taken_for_a_bundle():
    assert coded(book({"Conductor": "(2) 1/0 ACSR", "Phases": "AB"}, kv=12.47), "error") == ["lines.count-ambiguous"]


@pytest.mark.parametrize(
    ("kv", "lines", "warns"),
    [
        (12.47, [{}, {}, {}], True),
        (11, [{"Phases": "A"}], True),
        (13.8, [{"Neutral": "Raven"}, {}], True),
        (12.47, [{"Neutral": "none"}], False),
        (12.47, [{"R0 [ohm]": 0.15, "X0 [ohm]": 0.4}], False),
        (12.47, [{"Conductor": "1/0 Al URD"}], False),
        (11, [{}], False),
        (138, [{"Neutral": "7#8"}, {}], False),
    ],
)
def test_a_blank_neutral_gets_one_warning_where_a_fourth_wire_is_likely(kv, lines, warns):
    warnings = coded(book(*({"Conductor": "Linnet"} | line for line in lines), kv=kv), "warning")
    assert warnings.count("guessed.overhead-neutral") == warns


def test_a_bare_number_at_400_volts_is_in_mm2_and_wants_a_frequency():
    """IEC 60228 gives 4 mm² copper 4.61 ohm/km; 4 AWG has a fifth of that."""
    frames = book({"Conductor": "4 Cu", "Length": "1 km"}, kv=0.4, study={"Conductor temperature": 20})
    assert ohms(apparatus(frames))[0, 1].real == pytest.approx(4.61, rel=1e-3)
    assert coded(frames, "warning") == ["guessed.frequency"]


@pytest.mark.parametrize(
    ("length", "warns"),
    [({"Length": 2}, True), ({"Length [km]": 50}, True), ({"Length [km]": 2}, False), ({"Length": "50 km"}, False)],
)
def test_a_us_cable_whose_length_may_not_be_in_km(length, warns):
    frames = book({"Conductor": "500 kcmil Cu 15 kV"}, kv=13.8)
    frames["Lines"] = frames["Lines"].drop(columns="Length").assign(**length)
    assert sum(code in ("guessed.unit", "lines.length-in-km") for code in coded(frames, "warning")) == warns


def test_a_hot_maximum_is_not_below_the_minimum():
    faults = sweep_phases(book({"Conductor": "2 Cu"}, study={"Conductor temperature": 90}))
    assert faults["min_ka"].to_numpy() == pytest.approx(faults["current_ka"].to_numpy())
