"""Ordinary ways of filling in a sheet that must not give a wrong number in silence."""

import pytest

from pipeline import check_study
from tests.networks import frames, row, said, source, study, transformer

STATION = {"Buses": {"A": 13.8, "B": 13.8, "C": 0.48}, "Sources": [source()]}
MOTOR = {"Name": "M", "Bus": "A", "hp": 500}
LINE = {"Name": "L", "From bus": "A", "To bus": "B"}


# A header that ends in a space is one to which `frames` adds no unit.
@pytest.mark.parametrize(
    ("sheets", "level", "words"),
    [
        ({"Motors": [MOTOR | {"# of motors": 6}]}, "error", "head the column Quantity"),
        ({"Lines": [LINE | {"X1 [ohm]": 1, "Conductor/phase": 3}]}, "error", "head the column Parallel"),
        ({"Lines": [LINE | {"Length [km]": 2, "X1 [ohm]": 1, "X0 ": 3}]}, "warning", "'X0' names no unit"),
        ({"Lines": [LINE | {"Length [ft]": 900, "X1 ": 0.1}]}, "warning", "though it may be in ohm/mi, ohm/kft"),
        ({"Sources": [source(**{"Source SLG kA": 10})]}, "warning", "'Source SLG kA' is not read"),
        ({"Transformers": [transformer("T", "A", "C", "Dyn1", MVA=75)]}, "warning", "If kVA was meant"),
        ({"Motors": [MOTOR, MOTOR | {"Name": "Total"}]}, "warning", "only adds up"),
        ({"Phasors": [{"Name": "P", "Va": 277, "Vb": 275, "Vc": 279}]}, "warning", "all read at 0°"),
        ({"Phasors": [{"Name": "P", "Va": 1, "Vb": 1, "Vc": 1, "Vb angle": -120}]}, "error", "column of angles"),
    ],
)
def test_is_pointed_out(sheets, level, words):
    assert any(words in text for text in said(check_study(frames(STATION | sheets)), level))


def test_circuit_number_is_not_taken_for_a_count():
    assert said(check_study(frames(STATION | {"Lines": [LINE | {"X1 [ohm]": 1, "Circuit": 2}]})), "error") == []


def test_case_on_a_bus_with_nothing_at_all_draws_no_current():
    results = study(Buses={"A": 13.8}, Faults=[{"Case": "F", "Type": "SLG", "Bus": "A"}])
    assert row(results["case_faults"], case="F")["current_ka"] == 0
