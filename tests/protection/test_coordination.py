from math import sqrt

import numpy as np
import pytest
from pytest import approx

from tests.networks import line, row, source, study
from tests.protection.plants import LV_BOLTED, codes, device, element, plant, points

RATIO = 0.48 / 13.8
PRIMARY = element("Primary", "IEC VI", 100, 0.2)


def very_inverse(ka, pickup=100, dial=0.2):
    return dial * 13.5 / (1000 * ka / pickup - 1)


def test_each_device_sees_its_own_current_through_a_delta_wye():
    results = study(plant(PRIMARY, element("Main", "definite", 4000, delay=0.2)))
    phase, ground = (row(results["coordination"], function=each) for each in ("phase", "ground"))
    assert (phase["device"], phase["backup"], phase["verdict"]) == ("Main", "Primary", "fail")
    assert phase["backup_ka"] == approx(LV_BOLTED * RATIO)
    assert phase["margin_s"] == approx(very_inverse(LV_BOLTED * RATIO) - 0.2)
    assert ground["device_ground_ka"] > 0 == ground["backup_ground_ka"]
    assert results.miscoordinated == [("Main", "Primary")]

    slg = row(results["bus_faults"], bus="LV", fault="SLG")["current_ka"]
    reach = row(results["reach"], device="Primary", function="ground")
    assert (reach["location"], reach["current_ka"]) == ("T1 (LV side)", approx(slg * RATIO / sqrt(3)))
    through = row(results["damage"], check="through-fault")
    assert (through["fault"], through["device_s"]) == ("SLG", approx(very_inverse(reach["current_ka"]) + 0.05))
    assert row(results["damage"], check="inrush")["current_ka"] == approx(12 * 1.5 / (sqrt(3) * 13.8))


def test_curves_that_cross_only_part_way_along_a_cable_are_found():
    slow, fast = element("Branch", "definite", 500, delay=0.1), element("Branch", "definite", 20000, delay=0.02)
    main = [element("Main", "definite", 3000, delay=0.3), element("Main", "definite", 19900, delay=0.06)]
    found = row(study(plant(slow, fast, *main))["coordination"], function="phase")
    assert (found["verdict"], found["margin_s"]) == ("fail", approx(-0.04))
    assert found["location"].endswith("% along Cable") and 19.9 <= found["device_ka"] <= 20


def test_a_ground_element_that_outruns_a_feeder_without_one():
    main = [
        element("Main", "definite", 3000, delay=0.5),
        element("Main", "definite", 400, delay=0.1, Function="ground"),
    ]
    found = study(plant(element("Branch", "definite", 800, delay=0.2), *main))["coordination"]
    assert dict(zip(found["function"], found["verdict"], strict=True)) == {"ground": "fail", "phase": "pass"}


def test_curves_that_cross_below_the_calculated_faults_pass_with_their_range():
    main = [
        element("Main", "definite", 3000, delay=0.5),
        element("Main", "definite", 400, delay=0.3, Function="ground"),
    ]
    found = study(plant(element("Branch", "IEC VI", 800, 0.1), *main))["coordination"]
    ground, phase = (row(found, function=each) for each in ("ground", "phase"))
    # 0.1 × 13.5 / (I / 0.8 kA − 1) is 0.3 s at 4.4 kA, and is below 0.5 s from 2.96 kA.
    assert (ground["crosses_from_ka"], ground["crosses_to_ka"]) == (approx(0.4, rel=1e-5), approx(4.4, rel=4e-3))
    assert ground["verdict"] == "pass" and "from 400 to 4,400 A" in ground["note"]
    assert np.isnan(phase["crosses_from_ka"]) and not phase["note"]


@pytest.mark.parametrize(
    ("more", "noted"),
    [({}, ["Branch"]), ({"Neutral": "3 AWG Cu"}, []), ({"R0 [ohm]": 0.05, "X0 [ohm]": 0.05}, [])],
)
def test_a_reach_that_rests_on_an_estimated_ground_return_says_so(more, noted):
    cable = {"Name": "Cable", "From bus": "LV", "To bus": "Panel", "Conductor": "350 kcmil Cu", "Length [ft]": 300}
    settings = (element(name, "definite", 800, delay=0.2) for name in ("Main", "Branch"))
    found = study(plant(PRIMARY, *settings, Lines=[cable | more]))["reach"]
    doubtful = found[found["rests_on"] != ""]
    assert list(doubtful["device"]) == noted and set(doubtful["function"]) <= {"ground"}


def test_a_backup_past_the_end_of_its_curve_is_no_pass():
    curves = points("Short", (2000, 100, 200), (8000, 5, 10))
    found = study(plant(element("Branch", "definite", 500, delay=0.02), element("Main", "Short"), Curves=curves))
    assert set(found["coordination"]["verdict"]) == {"not evaluated"}


def test_the_scenario_that_governs_and_the_buses_left_unprotected():
    sheets = plant(PRIMARY, element("Branch", "definite", 12000, delay=0.02))
    sheets["Sources"].append(source("MV", "Second", Isc3=10, Isc1=8))
    results = study(sheets, Scenarios=[{"Scenario": "One supply", "Element": "Second", "In service": "no"}])
    assert row(results["coordination"], function="phase")["verdict"] == "fail"  # Branch misses a fault at Panel
    reach = row(results["reach"], device="Branch", function="phase")
    assert (reach["scenario"], reach["fault"], reach["location"], reach["verdict"]) == (
        "One supply",
        "LL",
        "Panel",
        "fail",
    )
    assert list(results["unprotected"]["bus"]) == ["MV"]
    assert list(study(plant(element("Primary", "definite", 700, delay=0.1)))["unprotected"]["bus"]) == [
        "MV",
        "LV",
        "Panel",
    ]


def parallel_lines():
    ends = [(bus, name) for name in ("L1", "L2") for bus in "AB"]
    return {
        "Buses": {"A": 138, "B": 138},
        "Sources": [source()],
        "Lines": [line(name, "A", "B", 0.5, 5) for name in ("L1", "L2")],
        "Devices": [device(f"{name} {bus}", bus, name) for bus, name in ends],
        "Protection": [element(f"{name} {bus}", "IEC VI", 1000, 0.5 if name == "L1" else 2) for bus, name in ends],
        "Faults": [{"Case": "Close in", "Type": "3PH", "Line": "L1", "Position": 0}],
    }


def test_the_far_end_of_a_parallel_line_trips_once_the_near_end_has():
    results, source_ohms = study(parallel_lines()), 138 / sqrt(3) / 20
    after = 138 / sqrt(3) / (source_ohms + 2 * abs(0.5 + 5j))
    first = very_inverse(20, 1000, 0.5) + 0.05
    opens = results["sequence_of_operation"].query("outcome == 'opens'")
    assert list(opens["device"]) == ["L1 A", "L1 B"]
    assert list(opens["current_ka"]) == approx([20, after])
    assert list(opens["opens_s"]) == approx([first, first + very_inverse(after, 1000, 0.5) + 0.05])
    assert list(opens["remaining_ka"]) == approx([after, 0])
    assert set(results["sequence_of_operation"].query("outcome == 'resets'")["device"]) == {"L2 A", "L2 B"}
    assert set(results["reach"]["verdict"]) == {"pass"}
    assert ("L2 B", "L1 B") in results.miscoordinated  # neither is directional


def test_a_case_that_nothing_clears_says_so():
    faults = [{"Case": "At MV", "Type": "3PH", "Bus": "MV"}]
    last = study(plant(PRIMARY, Faults=faults))["sequence_of_operation"].iloc[-1]
    assert (last["outcome"], last["remaining_ka"]) == ("not cleared", approx(10))


def test_a_device_on_a_load_is_coordinated_though_a_flat_prefault_has_no_loads():
    sheets = plant(element("Heater", "definite", 100, delay=0.3), element("Branch", "definite", 900, delay=0.1))
    sheets["Devices"].append(device("Heater", "Panel", "Oven", "MCCB"))
    results = study(sheets, Loads=[{"Name": "Oven", "Bus": "Panel", "P [kW]": 50}])
    assert results.miscoordinated == [("Heater", "Branch")]


def test_an_element_under_the_inrush_fails_and_a_plain_study_has_none_of_this():
    damage = study(plant(PRIMARY, element("Primary", "instantaneous", 500)))["damage"]
    assert row(damage, check="inrush")["verdict"] == "fail"
    assert not np.isin(["coordination", "damage", "arc_flash"], list(study(plant()).tables)).any()


def test_an_infinite_source_leaves_faults_out_and_says_so():
    results = study(plant(PRIMARY, Sources=[{"Name": "Utility", "Bus": "MV", "Isc3": "infinite"}]))
    assert codes(results)["protection.infinite-source"].item == "Primary"
    assert row(results["protective_devices"], device="Primary")["max_ka"] == approx(1.5 / 0.06 / (sqrt(3) * 13.8))
