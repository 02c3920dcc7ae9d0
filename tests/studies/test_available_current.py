"""The letter's figures, against Ohm's law."""

from itertools import pairwise

import numpy as np
import pytest

from pipeline import check_study
from tests.networks import frames, line, row, said, source, study

LETTER = {"Report": "letter"}
PAD = {"Name": "Pad", "HV bus": "A", "LV bus": "B", "kVA": 1500, "Z [%]": 5, "X/R": 7, "Vector group": "Dyn1"}
FULL_LOAD_KA = 1.5 / (np.sqrt(3) * 0.48)


def service(settings=None, **more):
    sheets = {"Buses": {"A": 12.47, "B": 0.48}, "Sources": [{"Name": "Grid", "Bus": "A", "Isc3": "infinite"}]}
    return sheets | {"Transformers": [PAD], "Study": LETTER | (settings or {})} | more


def chain(count, settings=None, **more):
    names = [f"N{at}" for at in range(count)]
    lines = [{"Name": f"L{b}", "From bus": a, "To bus": b, "X1 [ohm]": 1} for a, b in pairwise(names)]
    sheets = {"Buses": dict.fromkeys(names, 12.47), "Sources": [source("N0")], "Lines": lines}
    return sheets | {"Study": LETTER | (settings or {})} | more


def buses_of(sheets):
    return list(study(sheets)["available_current"]["bus"].unique())


def test_the_maximum_and_minimum_take_the_two_ends_of_the_tolerance():
    found = row(study(service({"Impedance tolerance": 10}))["available_current"], bus="B", fault="3PH")
    assert [found["max_ka"], found["min_ka"]] == pytest.approx([FULL_LOAD_KA / 0.045, FULL_LOAD_KA / 0.055])
    assert found["x_r"] == pytest.approx(7)
    assert np.hypot(found["r1_ohm"], found["x1_ohm"]) == pytest.approx(0.045 * 0.48**2 / 1.5)


def test_the_maximum_is_bolted_whatever_the_fault_impedance():
    found = row(study(service({"Fault R": 0.1}))["available_current"], bus="B", fault="3PH")
    z = 0.05 * 0.48**2 / 1.5 * np.exp(1j * np.arctan(7))
    assert [found["max_ka"], found["min_ka"]] == pytest.approx([FULL_LOAD_KA / 0.05, 0.48 / np.sqrt(3) / abs(z + 0.1)])


def test_the_maximum_takes_the_subtransient_reactance_whatever_the_study_does():
    machine = {"Name": "G", "Bus": "A", "MVA": 10, "Xd''": 0.1, "Xd'": 0.2, "R": 0}
    results = study(Study=LETTER | {"Machine reactance": "transient"}, Buses={"A": 10}, Generators=[machine])
    found = row(results["available_current"], fault="3PH")
    assert [found["max_ka"], found["min_ka"]] == pytest.approx(np.array([10, 5]) / np.sqrt(3))


def test_the_extremes_cover_the_scenarios_in_which_the_bus_is_fed():
    second = PAD | {"Name": "Spare", "In service": "no"}
    scenarios = [
        {"Scenario": "Both", "Element": "Spare", "In service": "yes"},
        {"Scenario": "Dark", "Element": "Pad", "In service": "no"},
    ]
    results = study(service(Transformers=[PAD, second], Scenarios=scenarios))
    found = row(results["available_current"], bus="B", fault="3PH")
    assert [found["max_ka"], found["min_ka"]] == pytest.approx([2 * FULL_LOAD_KA / 0.05, FULL_LOAD_KA / 0.05])
    assert (found["max_scenario"], found["min_scenario"]) == ("Both", "base")


def test_under_n_1_the_minimum_takes_the_worst_outage():
    results = study(service({"Contingencies": "N-1"}, Transformers=[PAD, PAD | {"Name": "Large", "kVA": 3000}]))
    found = row(results["available_current"], bus="B", fault="3PH")
    assert [found["max_ka"], found["min_ka"]] == pytest.approx([3 * FULL_LOAD_KA / 0.05, FULL_LOAD_KA / 0.05])
    assert (found["max_outage"], found["min_outage"]) == ("", "Large")


@pytest.mark.parametrize("settings", [{}, {"Fault R": 5}, {"Machine reactance": "transient"}])
def test_an_outage_that_raises_the_maximum_is_bolted_and_first_cycle(settings):
    """With the plain line out, the other's series capacitor cancels half of the generator's 2 ohm."""
    machine = {"Name": "G", "Bus": "A", "MVA": 10, "Xd''": 0.2, "Xd'": 0.4, "R": 0}
    lines = [line("Line", "A", "B", 0, 0.6, 0, 0.6), line("Compensated", "A", "B", 0, -1, 0, -1)]
    settings = LETTER | {"Contingencies": "N-1"} | settings
    results = study(Study=settings, Buses={"A": 10, "B": 10}, Generators=[machine], Lines=lines)
    found = row(results["available_current"], bus="B", fault="3PH")
    assert (found["max_ka"], found["max_outage"]) == (pytest.approx(10 / np.sqrt(3) / (2 - 1)), "Line")


@pytest.mark.parametrize("method", ["classical", "IEC"])
def test_an_outage_is_taken_in_the_minimum_case(method):
    lines = [
        {"Name": name, "From bus": "A", "To bus": "B", "R1 [ohm]": 0, "X1 [ohm]": x, "R0 [ohm]": 0, "X0 [ohm]": x}
        for name, x in (("Long", 2), ("Short", 1))
    ]
    grid = {"Name": "Grid", "Bus": "A", "Isc3": 20, "Isc1": 20, "Isc3 min": 5, "Isc1 min": 5, "X/R": 10, "X0/R0": 10}
    settings = LETTER | {"Method": method, "Contingencies": "N-1", "Minimum fault R": 3}
    table = study(Study=settings, Buses={"A": 10, "B": 10}, Sources=[grid], Lines=lines)["available_current"]
    volts = 10 / np.sqrt(3)
    z = volts / 5 * np.exp(1j * np.arctan(10)) + 2j
    for fault, ohms in (("3PH", z), ("SLG", z + 3)):
        found = row(table, bus="B", fault=fault)
        assert (found["min_ka"], found["min_outage"]) == (pytest.approx(volts / abs(ohms)), "Short")


def test_a_sources_minimum_level_is_used_and_not_said_to_be_idle():
    results = study(Study=LETTER, Buses={"A": 12.47}, Sources=[source(**{"Isc3 min": 12})])
    assert row(results["available_current"], fault="3PH")["min_ka"] == pytest.approx(12)
    assert not [text for text in said(results.messages, "assumption") if "not used" in text]


def test_the_buses_by_default_and_by_name():
    assert buses_of(service()) == ["B"]
    assert buses_of(chain(8)) == ["N0"]
    assert buses_of(chain(8, Faults=[{"Case": "End", "Type": "SLG", "Bus": "N7"}])) == ["N7"]
    assert buses_of(chain(8, {"Letter buses": "n5; N2 and N3"})) == ["N5", "N2", "N3"]
    named = {"Study": LETTER | {"Letter buses": "Mill, east"}, "Buses": {"Mill, east": 13.8}}
    assert buses_of(named | {"Sources": [source("Mill, east")]}) == ["Mill, east"]


def test_an_unknown_bus_is_an_error_only_for_the_letter():
    sheets = chain(3, {"Letter buses": "N1, NO"})
    assert said(check_study(frames(sheets)), "error") == [
        "Study!B3: There is no bus 'NO' for the letter. Did you mean 'N0'?"
    ]
    sheets["Study"]["Report"] = "full"
    assert not said(check_study(frames(sheets)), "error")
