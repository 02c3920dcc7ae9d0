"""The standard's own values are in tests/cases/arc-flash-values; these hold the rules around them."""

import numpy as np
import pytest
from pytest import approx

from pipeline.arc_flash import osha
from pipeline.arc_flash.ieee1584 import ELECTRODES, Arcs
from tests.networks import row, source, study
from tests.protection.plants import LV_BOLTED, codes, device, element, place, plant

MAIN = element("Main", "definite", 4000, delay=0.2)
OWN_MAIN = "stand-in.main-clears-own-enclosure"
TYPED = {"Clearing time [s]": 0.1, "Reduced clearing time [s]": 0.1}


def joules(ka, seconds, kv=0.48, sizes=(32, 609.6, 508, 508, 508), electrodes="VCB", reduced=False):
    arc = Arcs(*(np.array([value]) for value in (ELECTRODES.index(electrodes), kv, *sizes, reduced)))
    return arc.energy(arc.reference_energies(np.array([ka]), np.array([seconds])))[0]


def test_the_reduced_case_that_ieees_own_calculator_gets_wrong():
    """Li-aung Yip's report to IEEE DataPort; the calculator gives 7.0153."""
    assert joules(65, 0.01, 0.601, (19.05, 305, 200, 200, 100), reduced=True) == approx(4.7638, abs=1e-4)


def test_the_line_side_of_a_main_waits_for_the_primary():
    primary = element("Primary", "definite", 200, delay=0.6)
    results = study(plant(MAIN, primary, places=[place(), place("Incoming", **{"Line side of": "Main"})]))
    found = results["arc_flash"]
    assert list(found["cleared_by"]) == ["Main", "Primary"]
    assert list(found["energy_j_cm2"]) == approx([joules(LV_BOLTED, 0.2), joules(LV_BOLTED, 0.65)])
    assert OWN_MAIN not in codes(results)
    assert OWN_MAIN in codes(study(plant(MAIN, places=[place()])))


def test_a_weaker_supply_governs_where_it_just_misses_the_instantaneous():
    sheets = plant(element("Main", "definite", 4000, delay=0.4), element("Main", "definite", 16000, delay=0.05))
    strong = study(sheets | {"Arc flash": [place()]})
    assert "arc-flash.no-minimum-supply" in codes(strong)
    sheets["Sources"][0]["Isc3 min"] = 2
    weak = study(sheets | {"Arc flash": [place()]})["arc_flash"].iloc[0]
    assert (strong["arc_flash"]["level"][0], weak["level"], weak["reduced_clearing_s"]) == ("max", "between", 0.4)
    assert weak["reduced_arcing_ka"] == approx(16, rel=1e-4)
    assert weak["energy_cal_cm2"] > 4 * strong["arc_flash"]["energy_cal_cm2"][0]


@pytest.mark.parametrize("delay", [0.05, 0.3])
def test_motors_feed_for_six_cycles_whatever_opens(delay):
    motor = {"Name": "M", "Bus": "LV", "MVA": 1, "Xd''": 0.2, "X/R": 10}
    results = study(plant(element("Main", "definite", 4000, delay=delay), places=[place()], Motors=[motor]))
    alone = 1 / (0.48 * np.sqrt(3)) / abs(0.02 + 0.2j)
    parts = [(LV_BOLTED + alone, min(delay, 0.1)), (alone, 0.05) if delay < 0.1 else (LV_BOLTED, 0.2)]
    found = results["arc_flash"].iloc[0]
    assert (found["clearing_s"], found["energy_j_cm2"]) == approx((delay, sum(joules(*part) for part in parts)))
    assert results["arc_flash_intervals"].query("current == 'full'")["energy_j_cm2"].sum() == approx(
        found["energy_j_cm2"]
    )


def test_a_generator_with_no_device_feeds_on_to_the_maximum_time():
    generator = {"Name": "Standby", "Bus": "LV", "MVA": 1, "Xd''": 0.2, "X/R": 10}
    found = study(plant(MAIN, places=[place(**{"Maximum time [s]": 1})], Generators=[generator]))["arc_flash"].iloc[0]
    alone = 1 / (0.48 * np.sqrt(3)) / abs(0.02 + 0.2j)
    assert found["energy_j_cm2"] == approx(joules(LV_BOLTED + alone, 0.2) + joules(alone, 0.8))
    assert (found["cut_off"], found["note"]) == ("yes", "Cut off at 1 s. No device stands between it and Standby.")


@pytest.mark.parametrize(
    ("elements", "why"),
    [
        ([], "No device stands between it and Utility"),
        ([element("Main", "definite", 40000, delay=0.1)], "below the pickup"),
        ([element("Main", "definite", 400, delay=0.1, Function="ground")], "below the pickup"),
        ([element("Main", "definite", 4000, delay=3)], "Main would open only after 3.00 s"),
    ],
)
def test_where_nothing_trips_it_says_why(elements, why):
    results = study(plant(*elements, places=[place()]))
    found = results["arc_flash"].iloc[0]
    assert (found["cut_off"], found["cleared_by"], found["energy_j_cm2"]) == ("yes", "", approx(joules(LV_BOLTED, 2)))
    assert why in found["note"] and why in codes(results)["arc-flash.cut-off"].text


def test_outside_the_model_there_is_no_figure():
    cases = {
        "high": (0.48, 120, {}, "120 kA is outside"),
        "low": (0.48, 0.4, {}, "0.4 kA is outside"),
        "gap": (4.16, 20, {"Gap [mm]": 13}, "gap is outside"),
        "near": (0.48, 20, {"Working distance [mm]": 200}, "working distance"),
        "volts": (0.12, 5, {}, "below the model's 208 V"),
        "box": (34.5, 10, {}, "above the model's 15 kV"),
        "air": (34.5, 8, {"Electrodes": "VOA"}, "at most 4 cal/cm²"),
        "stiff": (0.48, "infinite", {}, "no limit"),
    }
    results = study(
        Buses={name: case[0] for name, case in cases.items()} | {"dead": 0.48},
        Sources=[{"Name": f"S {name}", "Bus": name, "Isc3": case[1], "X/R": 10} for name, case in cases.items()],
        **{
            "Arc flash": [place(name, name, **TYPED | case[2]) for name, case in cases.items()]
            + [place("dead", "dead")]
        },
    )
    found = results["arc_flash"].set_index("name")
    assert found[["energy_cal_cm2", "energy_j_cm2", "arcing_ka", "governing_boundary_mm"]].isna().all(axis=None)
    assert all(case[3] in found["note"][name] for name, case in cases.items())
    assert found["osha_band_cal_cm2"].dropna().to_dict() == {"air": 4}
    assert sum(message.code == "arc-flash.no-figure" for message in results.messages) == len(found)
    assert set(results["not_evaluated"].query("check == 'incident energy'")["subject"]) == set(found.index) - {"air"}


def test_one_scenario_outside_the_model_takes_the_figure_away():
    sheets = {"Buses": {"LV": 0.48}, "Sources": [source("LV", name, Isc3=60, Isc1=50) for name in ("One", "Two")]}
    sheets["Sources"][1]["In service"] = "no"
    changes = [{"Scenario": "Both", "Element": "Two", "In service": "yes"}]
    found = study(sheets, Scenarios=changes, **{"Arc flash": [place(**TYPED)]})["arc_flash"].iloc[0]
    assert found["scenario"] == "Both" and np.isnan(found["energy_cal_cm2"])


def test_oshas_own_example_and_the_edges_of_its_tables():
    assert osha.band("gloves", 12.47, 8, 10 / 60) == 4
    assert osha.band("gloves", 24.9, 10, 24 / 60) == 12 and osha.band("gloves", 24.9, 10, 1) == np.inf
    assert np.isnan([osha.band("gloves", 69, 10, 0.1), osha.band("gloves", 24.9, 21, 0.1)]).all()


def test_above_15_kv_the_ground_relay_times_the_arc():
    sheets = {"Buses": {"A": 34.5}, "Sources": [source(Isc3=10, Isc1=4)], "Devices": [device("Q", "A", "Grid")]}
    relay = [element("Q", "definite", 500, delay=0.35, Function="ground")]
    found = study(sheets, Protection=relay, **{"Arc flash": [place("Yard", "A", Electrodes="VOA")]})["arc_flash"].iloc[
        0
    ]
    assert (found["clearing_s"], found["osha_band_cal_cm2"]) == (approx(0.4), 5)  # 24 cycles, under 26 at 5 kA


def test_blanks_take_the_worst_and_say_so():
    places = [place("any", Electrodes=None, **TYPED), {"Name": "bare", "Bus": "LV", "Clearing time [s]": 3}]
    results = study(plant(places=places))
    found = row(results["arc_flash"], name="any")
    assert (found["electrodes"], found["energy_j_cm2"]) == ("HCB", approx(joules(LV_BOLTED, 0.1, electrodes="HCB")))
    assert row(results["arc_flash"], name="bare")["reduced_clearing_s"] == 3
    assert {"arc-flash.equipment-blank", "arc-flash.reduced-time-blank"} <= set(codes(results))


def test_a_relay_driven_far_down_its_curve_is_warned_of():
    def warned(**more):
        sheets = plant(element("Primary", "IEC EI", 20, 1, **more), places=[place()])
        sheets["Devices"][0]["Cycles"] = None
        return set(codes(study(sheets)))

    assert {"arc-flash.flat-above-blank", "arc-flash.cycles-blank"} <= warned()
    assert "arc-flash.flat-above-blank" not in warned(**{"Flat above": 20})


def test_a_device_that_cannot_clear_the_arc_still_weakens_it():
    sheets = plant(element("Branch", "definite", 500, delay=0.1), MAIN, places=[place(bus="Panel")])
    sheets["Lines"].append(sheets["Lines"][0] | {"Name": "Bypass"})
    results = study(sheets)
    first, second = results["arc_flash_intervals"].query("current == 'full'").itertuples()
    assert (first.opens, second.opens) == ("Branch", "Main")
    assert second.bolted_ka == approx(row(study(plant())["summary"], bus="Panel")["three_phase_ka"])
    assert "protection.device-bypassed" in codes(results)
