"""The oracle against the product's plain fault sweep, and against networks that were worked by hand."""

import numpy as np
import pytest
from pytest import approx

from tests.networks import line, phasors, study
from tests.protection.oracle.circuit import FAULT_TYPES, Circuit, Faults, largest_phase
from tests.protection.oracle.plants import network
from tests.protection.oracle.survey import SIZES, Steps, limits, survey
from tests.protection.oracle.system import scenarios
from tests.protection.plants import device, element, place

MV_SWITCHGEAR = dict(zip(SIZES, (104, 914.4, 914.4, 914.4, 914.4), strict=True))
LV_SWITCHGEAR = dict(zip(SIZES, (32, 609.6, 508, 508, 508), strict=True))
LV_MCC = dict(zip(SIZES, (25, 457.2, 355.6, 304.8, 250), strict=True))
TRIP_UNIT = "LV power breaker"


@pytest.mark.parametrize("seed", [1, 3, 4, 5, 11, 14])
def test_its_currents_are_those_of_the_fault_sweep(seed):
    sheets = scenarios(network(seed))["base"]
    sheets["Study"] = sheets.get("Study", {}) | {"Contingencies": "none"}
    results = study(
        {name: sheets[name] for name in sheets.keys() - {"Scenarios", "Devices", "Protection", "Arc flash"}}
    )
    circuit, (tolerance, _, prefault) = Circuit(sheets, 3), limits(sheets)
    faults = Faults.every([1.0], [True], [True], [-tolerance], [prefault], range(len(circuit.bus)), range(4))
    currents = circuit.solve(faults)
    swept = results["summary"][["three_phase_ka", "slg_ka", "ll_ka", "dlg_ka"]].to_numpy().ravel()
    assert largest_phase(currents.fault) / 1000 == approx(swept, rel=1e-5, abs=1e-5)

    # A fault that draws nothing calls on no inverter, and is no part of any check.
    flowing = results["bus_faults"].query("i1_ka > 0")[["bus", "fault"]]
    parts = results["contributions"].merge(flowing)
    at = [4 * circuit.bus[bus] + FAULT_TYPES.index(fault) for bus, fault in parts[["bus", "fault"]].to_numpy()]
    links = [circuit.link[name, bus] for name, bus in parts[["element", "bus"]].to_numpy()]
    assert largest_phase(currents.links[at, :, links]) / 1000 == approx(
        np.abs(phasors(parts)).max(axis=1), rel=1e-5, abs=1e-5
    )


def grid(bus, ka, least=None, x_over_r=10):
    return {"Name": "Grid", "Bus": bus, "Isc3": ka, "X/R": x_over_r} | ({"Isc3 min": least} if least else {})


def unit(name, high, low, mva, z=5.75, x_over_r=7, group="Dyn1"):
    return {"Name": name, "HV bus": high, "LV bus": low, "MVA": mva, "Z": z, "X/R": x_over_r, "Vector group": group}


def trip_unit(name, long_time, long_delay, short_time, short_delay, instantaneous=None):
    rows = [
        element(name, "long time", long_time, delay=long_delay),
        element(name, "short time", short_time, delay=short_delay),
    ]
    return [*rows, element(name, "instantaneous", instantaneous)] if instantaneous else rows


def test_the_full_supply_with_the_motor_stopped_misses_the_instantaneous():
    """10.59 cal/cm² at the full supply, by the arcflash-calc package."""
    sheets = {
        "Buses": {"A": 4.16, "B": 4.16},
        "Sources": [grid("A", 20)],
        "Lines": [line("F", "A", "B", 0.005, 0.005, 0.015, 0.015)],
        "Motors": [{"Name": "M", "Bus": "A", "MVA": 6, "Xd''": 0.17, "X/R": 20}],
        "Devices": [device("Feeder", "A", "F")],
        "Protection": [element("Feeder", "definite", 1200, delay=0.5), element("Feeder", "instantaneous", 18000)],
        "Arc flash": [place("B", "B", **MV_SWITCHGEAR)],
    }
    worst = survey(sheets).energy["B"]
    assert worst.value == approx(10.59, abs=0.01) and "motors False" in worst.case


def test_an_outage_takes_an_arc_under_the_instantaneous():
    sheets = {
        "Study": {"Contingencies": "N-1"},
        "Buses": {"U": 13.8, "SW": 0.48, "MCC": 0.48},
        "Sources": [grid("U", 10, 6)],
        "Transformers": [unit("T1", "U", "SW", 1.5), unit("T2", "U", "SW", 1.5)],
        "Lines": [line("F", "SW", "MCC", 0.001, 0.001, 0.004, 0.003)],
        "Devices": [device("FB", "SW", "F", TRIP_UNIT)],
        "Protection": trip_unit("FB", 1600, 12, 8000, 0.4, 16000),
        "Arc flash": [place("MCC", "MCC", **LV_MCC)],
    }
    worst = survey(sheets).energy["MCC"]
    assert 20.04 <= worst.value + 0.005 <= 23 and "T1 out" in worst.case


def test_a_pair_fails_only_between_the_levels_of_the_supply():
    """From 9 to 13.2 kA the main may act in 0.08 s, and the feeder may take 0.32 s."""
    sheets = {
        "Buses": {"A": 0.48, "B": 0.48},
        "Sources": [grid("A", 25, 8, 6)],
        "Lines": [line("F", "A", "B", 0.001, 0.001, 0.003, 0.003)],
        "Devices": [device("Main", "A", "Grid", TRIP_UNIT), device("Feeder", "A", "F", TRIP_UNIT)],
        "Protection": trip_unit("Main", 2000, 12, 10000, 0.1) + trip_unit("Feeder", 800, 4, 3000, 0.3, 12000),
    }
    assert survey(sheets).margin["Feeder", "Main", "phase"].value == approx(0.08 - 0.32)


def test_a_line_to_line_fault_is_seen_through_a_delta_winding():
    """73.5 % along the cable, the primary relay sees 423 A in one phase, which leaves a margin of -0.010 s."""
    sheets = {
        "Buses": {"U": 13.8, "A": 0.48, "N": 0.48},
        "Sources": [grid("U", 15)],
        "Transformers": [unit("T", "U", "A", 1, x_over_r=6)],
        "Lines": [line("C", "A", "N", 0.0078, 0.0104, 0.0234, 0.0312)],
        "Devices": [device("Up", "U", "T"), device("Down", "A", "C", TRIP_UNIT)],
        "Protection": [element("Up", "IEC EI", 80, 0.165), *trip_unit("Down", 900, 4, 1800, 0.4, 9600)],
    }
    worst = survey(sheets, Steps(1, 1, 1, [0, 0.735, 1])).margin["Down", "Up", "phase"]
    assert worst.value == approx(-0.010, abs=0.001) and "LL at C at 73.5 %" in worst.case


def test_a_cable_is_hottest_where_its_fault_falls_under_the_instantaneous():
    """The short-time element takes 0.5 s at up to 13.2 kA, and 50 mm² of copper in XLPE has k = 143."""
    sheets = {
        "Buses": {"SW": 0.48, "E": 0.48},
        "Sources": [grid("SW", 20, x_over_r=6)],
        "Lines": [line("C", "SW", "E", 0.02, 0.01, 0.06, 0.03, Conductor="50 mm2 Cu XLPE")],
        "Devices": [device("FB", "SW", "C", TRIP_UNIT)],
        "Protection": trip_unit("FB", 150, 4, 900, 0.4, 12000),
    }
    worst = survey(sheets, Steps(1, 1, 1, 150)).percent["C", "cable withstand"]
    assert worst.value == approx(100 * 0.5 * (13200 / (143 * 50)) ** 2, rel=0.01)


def test_a_breaker_over_its_rating_leaves_the_arc_to_the_main():
    def energy(*elements, **rating):
        sheets = {
            "Buses": {"A": 0.48, "P": 0.48},
            "Sources": [grid("A", 30)],
            "Lines": [line("F", "A", "P", 0.001, 0.001, 0.003, 0.003)],
            "Devices": [device("Main", "A", "Grid", TRIP_UNIT), device("Branch", "A", "F", "MCCB", **rating)],
            "Protection": [*trip_unit("Main", 2000, 4, 6000, 0.3), *elements],
            "Arc flash": [place("P", "P", **LV_SWITCHGEAR)],
        }
        return survey(sheets).energy["P"].value

    branch = element("Branch", "instantaneous", 3000)
    assert energy(branch, Interrupting=10) == approx(energy())
    assert energy(branch, Interrupting=65) == approx(energy() * 0.05 / 0.32)


def test_a_grounding_bank_trips_its_healthy_feeder():
    ground = {"Function": "ground"}
    sheets = {
        "Buses": {"S": 12.47, "A": 12.47, "B": 12.47, "LV": 0.48},
        "Sources": [grid("S", 6)],
        "Lines": [line("L1", "S", "A", 0.5, 1, 1, 3), line("L2", "S", "B", 0.2, 0.4, 0.4, 1.2)],
        "Transformers": [unit("T", "B", "LV", 2.5, group="YNd1")],
        "Devices": [device("52-1", "S", "L1"), device("52-2", "S", "L2")],
        "Protection": [
            element("52-1", "definite", 300, delay=0.5, **ground),
            element("52-2", "definite", 60, delay=0.2, **ground),
        ],
    }
    assert survey(sheets).healthy["52-2"].value == approx(0.2 - 0.5 - 3 / 60)
