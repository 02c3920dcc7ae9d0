"""Ways in which a device could pass on paper and fail in service."""

import numpy as np
import pytest

from pipeline.standards import ansi_factors
from pipeline.studies.device_defaults import CODE
from tests.networks import line, row, source, study, transformer

MCCB = {"Name": "B", "Bus": "LV", "Kind": "MCCB", "Interrupting": 65}


def substation(group="Dyn1", kv=0.48, **unit):
    """A transformer, and a long cable whose Z0 is far above its Z1."""
    return {
        "Buses": {"A": 138, "LV": kv, "End": kv},
        "Sources": [source()],
        "Transformers": [transformer("T", "A", "LV", group, MVA=1.5, Z=5.75, Z0=5.75, **{"X/R": 7}) | unit],
        "Lines": [line("Cable", "LV", "End", 0.5, 0.1, 8, 0.3)],
    }


def check(results, name="interrupting"):
    return row(results["duty"], check=name)


@pytest.mark.parametrize("kind", ["MCC", "panelboard", "switchboard", "ATS", "VFD"])
def test_an_assembly_takes_the_whole_bus_fault_whatever_its_element(kind):
    motors = [{"Name": "M", "Bus": "LV", "MVA": 1.3, "Xd''": 0.167, "X/R": 10}]
    results = study(substation(), Motors=motors, Devices=[MCCB | {"Kind": kind, "Element": "T"}])
    assert check(results)["current_ka"] == pytest.approx(row(results["summary"], bus="LV")["three_phase_ka"])


@pytest.mark.parametrize(("rating", "verdict"), [("35 kA", "marginal"), ("30 kA", "fail")])
def test_the_scenario_with_the_highest_percentage_governs(rating, verdict):
    spare = [{"Scenario": "Spare", "Element": "B", "Column": "Interrupting", "Value": rating}]
    found = check(study(substation(), Devices=[MCCB], Scenarios=spare))
    assert (found["scenario"], found["same_in"], found["verdict"]) == ("Spare", "", verdict)


@pytest.mark.parametrize("method", ["classical", "IEC"])
@pytest.mark.parametrize("bus", ["LV", "End"])
@pytest.mark.parametrize(
    ("system", "verdict"),
    [({}, "pass"), ({"LV Rn": "5 A"}, "fail"), ({"LV Rn": 0.3}, "fail"), ({"group": "Dd0"}, "fail")],
)
def test_a_slash_rating_needs_solid_grounding(method, bus, system, verdict):
    devices = [MCCB | {"Bus": bus, "Rated kV": "480Y/277"}]
    assert (
        check(study(substation(**system), Devices=devices, Study={"Method": method}), "voltage")["verdict"] == verdict
    )


@pytest.mark.parametrize(
    ("cells", "kv", "group", "verdict"),
    [
        ({"Rated kV": "480 V"}, 0.48, "Dd0", "pass"),
        ({"Rated kV": "277/480 V"}, 0.48, "Dd0", "fail"),
        ({"Rated kV": "480Y"}, 0.48, "Dd0", "fail"),
        ({"Rated kV": "600 V", "Interrupting": "65 kA at 480Y/277 V"}, 0.48, "Dd0", "fail"),
        ({"Rated kV": "600Y/347"}, 0.48, "Dd0", "fail"),
        ({"Rated kV": "120/240"}, 0.208, "Dyn1", "pass"),
        ({"Rated kV": "120/240"}, 0.24, "Dd0", "fail"),
        ({"Rated kV": "7.8/15", "Kind": "cutout"}, 12.47, "Dyn1", "pass"),
        ({"Rated kV": "7.8/15", "Kind": "cutout"}, 12.47, "Dd0", "fail"),
        ({"Rated kV": "7.8/15", "Kind": "cutout"}, 14.4, "Dyn1", "fail"),
        ({"Rated kV": "15/27", "Kind": "cutout"}, 13.8, "Dd0", "pass"),
    ],
)
def test_the_lower_figure_limits_the_voltage_to_ground(cells, kv, group, verdict):
    assert check(study(substation(group, kv), Devices=[MCCB | cells]), "voltage")["verdict"] == verdict


@pytest.mark.parametrize(("ground_ka", "verdict"), [(15, "pass"), (0.4, "fail")])
def test_a_cutout_on_one_phase_breaks_the_line_voltage_without_solid_grounding(ground_ka, verdict):
    sheets = {
        "Buses": {"A": 12.47, "End": 12.47},
        "Sources": [source(Isc1=ground_ka)],
        "Lines": [{"Name": "Tap", "From bus": "A", "To bus": "End", "Zbb [ohm]": "1+j4"}],
        "Devices": [{"Name": "F", "Bus": "A", "Element": "Tap", "Kind": "cutout", "Rated kV": 7.8}],
    }
    assert check(study(sheets), "voltage")["verdict"] == verdict


def test_an_8_cycle_breaker_is_credited_with_no_offset():
    """SKM's manual, at second hand, has 1.019 at an X/R of 11.88 for 8 cycles, and 1.000 for the faster breakers."""
    factors = [ansi_factors.interrupting(11.88, parting) for parting in ansi_factors.CONTACT_PARTING.values()]
    assert factors == pytest.approx([1, 1, 1, 1.019], abs=0.005)
    assert ansi_factors.interrupting(11.88, 4, rated_cycles=5) == 1


def test_a_k_factor_capability_falls_with_the_prefault_voltage():
    breaker = {"Name": "CB", "Bus": "A", "Rated kV": 15, "Interrupting": 18, "K factor": 1.3}
    results = study(Buses={"A": 13.8}, Sources=[source()], Devices=[breaker], Study={"Prefault voltage": 1.05})
    assert check(results)["rating_ka"] == pytest.approx(18 * 15 / (13.8 * 1.05))


def test_an_iec_low_voltage_breaker_can_fail_on_its_making_capacity_alone():
    grid = source("LV", Isc3=22, **{"X/R": 30})
    results = study(Buses={"LV": 0.4}, Sources=[grid], Devices=[MCCB | {"Interrupting": 25}], Study={"Method": "IEC"})
    peak = check(results, "peak")
    assert (check(results)["verdict"], peak["verdict"]) == ("pass", "fail")
    assert (peak["duty_ka"], peak["rating_ka"]) == pytest.approx((22 * 2**0.5 * (1.02 + 0.98 * np.exp(-0.1)), 52.5))


def test_a_small_switchboard_is_tested_at_a_panels_power_factor():
    factors = [
        check(study(substation(), Devices=[MCCB | {"Kind": kind, "Interrupting": 10}]))["factor"]
        for kind in ("switchboard", "panel")
    ]
    assert factors[0] == factors[1] > 1.3


def items(**sheets):
    return {(each.sheet, each.item) for each in study(sheets).messages if each.code == CODE and each.is_open_item}


@pytest.mark.parametrize(
    ("typed", "rating", "decides"),
    [
        ({"X/R": 10}, 21, True),
        ({"Isc1": 15}, 21, True),
        ({"X/R": 10, "Isc1": 15}, 21, False),
        ({}, 31.5, False),
        ({}, 19, False),
    ],
)
def test_a_pass_that_a_sources_default_decides_is_an_open_item(typed, rating, decides):
    grid, breaker = {"Name": "Grid", "Bus": "A", "Isc3": 20} | typed, {"Name": "CB", "Bus": "A", "Interrupting": rating}
    assert items(Buses={"A": 13.8}, Sources=[grid], Devices=[breaker]) == ({("Sources", "Grid")} if decides else set())


def test_only_the_transformer_that_feeds_the_device_is_named():
    sheets = substation(Z0=None)
    sheets["Buses"]["Other"] = 0.48
    sheets["Transformers"].append(transformer("Elsewhere", "A", "Other", "Dyn1"))
    assert items(**sheets, Devices=[MCCB | {"Interrupting": 34.5}]) == {("Transformers", "T")}


@pytest.mark.parametrize(("kv", "kind"), [(13.8, "hydraulic recloser"), (0.48, "")])
def test_a_pass_that_the_devices_own_default_decides_is_an_open_item(kv, kind):
    device = {"Name": "D", "Bus": "A", "Kind": kind, "Interrupting": 20.5}
    assert items(Buses={"A": kv}, Sources=[source(**{"X/R": 16})], Devices=[device]) == {("Devices", "D")}


@pytest.mark.parametrize(
    ("kv", "rated", "ka", "is_open"), [(11, 12, 18.37, False), (6.6, 11, 18.37, False), (11, None, 18.37, True)]
)
def test_an_iec_breaking_capacity_in_mva_gives_no_more_current_at_a_lower_voltage(kv, rated, ka, is_open):
    breaker = {"Name": "CB", "Bus": "A", "Rated kV": rated, "Interrupting": "350 MVA"}
    results = study(Buses={"A": kv}, Sources=[source(Isc3=5, Isc1=5)], Devices=[breaker], Study={"Method": "IEC"})
    assert check(results)["rating_ka"] == pytest.approx(ka, abs=0.01)
    assert any(message.is_open_item for message in results.messages) == is_open


def test_a_centre_tapped_service_suits_a_120_240_volt_breaker():
    unit = {"Name": "Can", "HV bus": "A", "LV bus": "LV", "kVA": 25, "Z [%]": 2, "Centre tap": "yes", "HV phases": "A"}
    sheets = {"Buses": {"A": 12.47, "LV": 0.24}, "Sources": [source()], "Transformers 1PH": [unit]}
    assert check(study(sheets, Devices=[MCCB | {"Rated kV": "120/240"}]), "voltage")["verdict"] == "pass"


@pytest.mark.parametrize(("far_ka", "is_open"), [(40, True), (20, False)])
def test_an_open_tie_with_too_strong_a_far_side_is_an_open_item(far_ka, is_open):
    results = study(
        Buses={"A": 13.8, "B": 13.8},
        Sources=[source("A", Isc3=10, Isc1=10), source("B", "Strong", Isc3=far_ka)],
        Switches=[{"Name": "Tie", "From bus": "A", "To bus": "B", "Closed": "no"}],
        Devices=[{"Name": "CB", "Bus": "A", "Element": "Tie", "Interrupting": 25}],
    )
    assert [item.code for item in results.open_items] == (["stand-in.open-switch-duty"] if is_open else [])


def test_a_power_breakers_short_time_duty_takes_the_x_over_r_factor():
    """EC&M gives 1.012 for a power breaker at an X/R of 7."""
    breaker = MCCB | {"Kind": "LV power breaker", "Short time": 20.1}
    found = check(study(Buses={"LV": 0.48}, Sources=[source("LV", **{"X/R": 7})], Devices=[breaker]), "short time")
    assert (found["factor"], found["verdict"]) == (pytest.approx(1.012, abs=0.003), "fail")
