"""A pass that rests on a stand-in is an open item, and one that holds without it is not."""

import pytest

from tests.networks import row, study
from tests.protection.plants import codes, device, element, place, points
from tests.protection.test_operating_range import feeder

LONG_CABLE = {"Name": "F", "From bus": "A", "To bus": "B", "R1 [ohm]": 0.0567, "X1 [ohm]": 0.0459}


@pytest.mark.parametrize(
    ("pickup", "typed", "is_open"), [(1800, {}, True), (200, {}, False), (1800, {"R0/R1": 3, "X0/X1": 3}, False)]
)
def test_a_default_z0_that_decides_the_reach(pickup, typed, is_open):
    results = study(feeder(element("Feeder", "instantaneous", pickup), Lines=[LONG_CABLE | typed]))
    found = row(results["reach"], function="ground")
    assert (found["verdict"], found["rests_on"]) == ("pass", "default Z0" if is_open else "")
    assert ("stand-in.default-z0" in codes(results)) == is_open


def test_a_fault_resistance_does_not_remove_the_low_voltage_ground_check():
    lines = [LONG_CABLE | {"R0 [ohm]": 0.894, "X0 [ohm]": 0.184}]
    bolted, found = (
        row(
            study(feeder(element("Feeder", "instantaneous", 1800), Lines=lines, Study=more))["reach"], function="ground"
        )
        for more in ({"Fault R": 0}, {"Fault R": 40})
    )
    assert (found["verdict"], found["current_ka"]) == ("fail", bolted["current_ka"])


@pytest.mark.parametrize("melting", [None, 0.5])
def test_a_backup_with_no_melting_curve(melting):
    curves = points("Link", (2000, melting and 100 * melting, 100), (1e5, melting, 1))
    results = study(feeder(element("Main", "Link"), element("Feeder", "definite", 900, delay=0.05), Curves=curves))
    assert set(results["coordination"]["verdict"]) == {"pass"}
    assert ("stand-in.no-melting-curve" in codes(results)) == (melting is None)


def standby(*elements, xd=3):
    generator = {"Name": "G", "Bus": "A", "MVA": 2, "Xd''": 0.12, "Xd": xd, "X/R": 15, "X0": 0.05}
    sheets = {"Buses": {"A": 0.48}, "Generators": [generator], "Devices": [device("Q", "A", "G", "MCCB")]}
    return study(sheets, Protection=list(elements), **{"Arc flash": [place(bus="A")]})


def test_a_generator_whose_current_decays_below_the_pickup():
    slow = element("Q", "definite", 3000, delay=0.15)
    assert row(standby(slow)["reach"], function="phase")["rests_on"] == "generator without decay"
    assert "stand-in.generator-decay" in codes(standby(slow))
    assert "stand-in.generator-decay" not in codes(standby(slow, xd=0.33))
    assert "stand-in.generator-decay" not in codes(standby(element("Q", "instantaneous", 3000)))


def test_a_label_that_a_generators_decay_would_raise():
    slow = element("Q", "definite", 9000, delay=0.15)
    assert "stand-in.generator-decay-in-arc" in codes(standby(slow, xd=0.33))
    assert "stand-in.generator-decay-in-arc" not in codes(standby(element("Q", "definite", 2000, delay=0.15), xd=0.33))
