"""Expected values are the set points themselves, the two-bus formula, and Kirchhoff's laws."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pipeline import check_study, read
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.faults import sliding
from pipeline.faults.contingencies import ZoneOutages
from pipeline.faults.relay_quantities import PLACES
from pipeline.faults.sweep import sweep
from pipeline.faults.thevenin import reduce_zone
from pipeline.messages import Log
from pipeline.network.line_response import LineEnds
from pipeline.network.system import FactoredNetwork
from pipeline.standards.methods import ScenarioModel
from tests.networks import frames, generated, line, row, said, seeded, source, study, transformer

FLOW = {"Prefault": "load flow"}
MACHINE = {"MVA": 100, "Xd''": 0.2, "Xd'": 0.3, "X/R": 50}


def two_buses(mw=100, mvar=0, **more):
    """19.044 ohm is 0.1 pu."""
    return {
        "Study": FLOW,
        "Buses": {"A": 138, "B": 138},
        "Sources": [source("A", Voltage=1)],
        "Lines": [line("L", "A", "B", 0, 19.044, 0, 57)],
        "Loads": [{"Name": "Town", "Bus": "B", "P": mw, "Q": mvar}],
    } | more


def dispatched(seed, **options):
    sheets = generated(seed, inverters=True, **FLOW, **options)
    sheets["Sources"][0] |= {"Voltage": 1.02, "Angle": 5}
    sheets["Generators"][0] |= {"P": 30, "Q min": -4, "Q max": 6, "Voltage": (1.0, 1.03, 1.08)[seed % 3], "Angle": None}
    sheets["Inverters"] = [each | {"P": 3, "Q": -1} for each in sheets["Inverters"]]
    return sheets


def test_two_buses_follow_the_quadratic():
    results = study(two_buses(200, 100))
    half = 1 / 2 - 0.1 * 1  # V⁴ − (1 − 2 Q X) V² + X² (P² + Q²) = 0
    voltage = np.sqrt(half + np.sqrt(half**2 - 0.01 * 5))
    solved = row(results["load_flow_buses"], bus="B")
    assert (solved["v_pu"], solved["v_deg"]) == approx((voltage, -np.degrees(np.arcsin(0.2 / voltage))))
    assert row(results["thevenin"], bus="B")["prefault_pu"] == approx(voltage)
    assert any(f"{voltage:.3f} pu" in text for text in said(results.messages, "warning"))


@pytest.mark.parametrize("unbalanced", [False, True])
@seeded(2)
def test_the_state_that_faults_start_from_holds_every_set_point(unbalanced, seed):
    sheets = dispatched(seed, unbalanced=unbalanced) | {"Faults": [{"Case": "Steady", "Type": "none"}]}
    results = study(sheets)
    voltages, flows = results["case_voltages"], results["case_currents"]
    assert tuple(row(voltages, bus="H0")[["v1_pu", "v1_deg"]]) == approx((1.02, 5))
    for each in (*sheets["Loads"][:4], *sheets["Inverters"]):
        sign = -1 if "MVA" in each else 1
        solved = row(flows, element=each["Name"])
        assert (solved["p1_mw"], solved["q1_mvar"]) == approx((sign * each["P"], sign * each["Q"]), abs=1e-5)
    given, above = row(flows, element="Gen"), row(voltages, bus="G")["v1_pu"] - sheets["Generators"][0]["Voltage"]
    assert given["p1_mw"] == approx(-30)
    control = row(results["load_flow_terminals"], element="Gen")["control"]
    if control == "voltage":
        assert above == approx(0, abs=1e-7) and -4 <= -given["q1_mvar"] <= 6
    else:
        assert (-given["q1_mvar"], above < 0) == {"at Q max": (approx(6), True), "at Q min": (approx(-4), False)}[
            control
        ]
    assert (results["self_checks"]["verdict"] == "pass").all()


def test_generators_on_one_bus_share_by_rating_until_one_is_at_its_limit():
    units = [{"Name": name, "Bus": "B", "P": 0, "Voltage": 1} | MACHINE for name in ("Small", "Large", "Held")]
    units[1]["MVA"], units[2]["Q max"] = 300, 5
    flows = study(two_buses(0, 85, Generators=units))["load_flow_terminals"].set_index("element")
    assert list(-flows.loc[["Small", "Large", "Held"], "q_mvar"]) == approx([20, 60, 5])
    assert list(flows.loc[["Small", "Held"], "control"]) == ["voltage", "at Q max"]


def test_no_solution_names_the_worst_mismatch_and_its_bus():
    """The line can carry 500 MW."""
    (error,) = said(check_study(frames(two_buses(700))), "error")
    assert error.startswith("Buses!A3: B: The load flow has no solution. The worst mismatch is ")
    mw = float(error.split("mismatch is ")[1].split()[0])
    assert 100 < mw < 700
    assert not said(check_study(frames(two_buses(499))), "error")


def test_each_scenario_has_its_own_load_flow_and_an_island_finds_a_swing():
    unit = {"Name": "G", "Bus": "B", "P": 20, "Voltage": 1.01} | MACHINE
    results = study(
        two_buses(50, Generators=[unit], Scenarios=[{"Scenario": "Island", "Element": "L", "In service": "no"}])
    )
    flows = results["load_flow_terminals"]
    assert list(-flows["p_mw"][flows["element"] == "G"]) == approx([20, 50])
    assert any("in scenario Island, so it makes up the balance" in text for text in said(results.messages, "warning"))


def test_two_sources_cannot_hold_one_bus_at_different_voltages():
    sheets = two_buses(Sources=[source("A", Voltage=1), source("A", "Other", Voltage=1.02)])
    (error,) = said(check_study(frames(sheets)), "error")
    assert "Other: Grid holds the same bus" in error


def test_a_bank_keeps_its_impedance_and_a_shifter_drives_power_round_its_loop():
    bank = {"Name": "Bank", "Bus": "B", "Q": -50, "Constant impedance": "yes"}
    assert row(study(two_buses(Loads=[bank]))["load_flow_buses"], bus="B")["v_pu"] == approx(1 / 0.95)
    shifter = transformer("PST", "A", "B", "YNyn0", MVA=100, **{"X/R": None, "R": 0, "Shifter angle": 10})
    flows = study(two_buses(Loads=[], Transformers=[shifter]))["load_flow_terminals"]
    assert row(flows, element="L", bus="A")["p_mw"] == approx(100 * np.sin(np.radians(10)) / 0.2)


def test_faults_along_a_line_and_open_conductors_start_from_the_solved_flow():
    faults = [
        {"Case": "Bus", "Type": "SLG", "Bus": "B"},
        {"Case": "End", "Type": "SLG", "Line": "L", "Position": 100},
        {"Case": "Open", "Type": "OPEN1", "Line": "L", "Position": 40},
    ]
    results = study(two_buses(80, 20, Faults=faults))
    swept = row(results["bus_faults"], bus="B", fault="SLG")["current_ka"]
    assert list(results["case_faults"]["current_ka"]) == approx([swept] * 2)
    port, kv = row(results["case_ports"], case="Open"), row(results["load_flow_buses"], bus="B")["v_kv"]
    assert port["prefault_pu"] * port["base_ka"] == approx(np.hypot(80, 20) / (np.sqrt(3) * kv))


def test_duty_takes_the_same_load_flow_behind_subtransient_reactances():
    unit = {"Name": "G", "Bus": "B", "P": 80, "Voltage": 1.04} | MACHINE
    breaker = {"Name": "CB", "Bus": "B", "Element": "G", "Kind": "breaker", "Interrupting": 40}
    sheets = two_buses(Generators=[unit], Devices=[breaker])
    usual, transient = (
        study(sheets | {"Study": FLOW | {"Machine reactance": x}})["duty"] for x in ("subtransient", "transient")
    )
    assert list(transient["duty_ka"][:2]) == approx(list(usual["duty_ka"][:2]))


@seeded(1)
def test_an_outage_keeps_the_internal_voltages_and_loses_the_inverters_that_it_cuts_off(seed):
    zone = ScenarioModel(PerUnitEquipment.read(read(frames(dispatched(seed))), "base", Log())).zones[0]
    network, outages = zone.system.network, ZoneOutages(zone)
    for element in np.flatnonzero(np.isin(network.elements.name, ["Gen", "L1", "M0", "Feeder2", "T3", "Feeder0"])):
        afresh = reduce_zone(replace(zone, base=FactoredNetwork(network.without(element))))[0]
        assert sweep(outages.without(element), "SLG").largest == approx(sweep(afresh, "SLG").largest, abs=1e-8)


def test_notes_under_the_new_names_change_nothing_in_a_flat_study():
    sheets = generated(1, inverters=True)
    plain = study(sheets)["bus_faults"]
    sheets["Generators"][0] |= {"P": "peaker", "Q min": "see curve", "Q max": 12, "Swing": "sometimes"}
    sheets["Inverters"][0] |= {"Model": "SC 2500-EV", "K1": "relay", "K2": -1, "Deadband": 5, "P": "4 blocks", "Q": 1}
    sheets["Loads"][0]["Constant impedance"] = "mostly"
    sheets["Transformers"][0]["Shifter angle"] = "none fitted"
    results = study(sheets)
    assert results["bus_faults"].equals(plain)
    assert any("Q max" in text and "not used" in text for text in said(results.messages, "assumption"))


def test_line_faults_in_closed_form_take_the_inverters_load_currents():
    """Opening Feeder2 cuts one off."""
    zone = ScenarioModel(PerUnitEquipment.read(read(frames(dispatched(1))), "base", Log())).zones[0]
    network = zone.system.network
    ends, places = LineEnds.of(network, network.element_ids("Lines", ["L1", "Feeder2"])), [PLACES[3], PLACES[-1]]
    measured = sliding.sliding_faults([zone], ends, places)
    for end in range(len(ends)):
        wanted = sliding.case_by_case(zone, ends.take(np.array([end])), places)
        assert measured.largest[..., end] == approx(wanted.largest[..., 0], abs=1e-7)


def test_an_unreadable_set_point_is_an_error_in_a_load_flow():
    unit = {"Name": "G", "Bus": "B", "P": "about half"} | MACHINE
    (error,) = said(check_study(frames(two_buses(Generators=[unit]))), "error")
    assert error.startswith("Generators!C2")


def test_the_five_bus_system_as_its_textbook_prints_it():
    """Glover, Sarma and Overbye, Power System Analysis and Design, example 6.9. Bus 3 is behind a YNd1."""
    machine = {"MVA": 800, 'X" (pu)': 0.2}
    sheets = {
        "Study": {"Prefault": "Power flow"},
        "Buses": {"One": 15, "Two": 345, "Three": 15, "Four": 345, "Five": 345},
        "Generators": [
            {"Name": "G1", "Bus": "One", "V (pu)": 1.0, "Slack": "Yes"} | machine,
            {"Name": "G3", "Bus": "Three", "V (pu)": 1.05, "PG (MW)": 520, "QGmax (Mvar)": 400, "QGmin (Mvar)": -280}
            | machine,
        ],
        "Loads": [{"Name": "L2", "Bus": "Two", "P": 800, "Q": 280}, {"Name": "L3", "Bus": "Three", "P": 80, "Q": 40}],
        "Lines": [
            {"Name": start + end, "From": start, "To": end, "R (pu)": 0.09 * x, "X (pu)": x, "B (pu)": b}
            for start, end, x, b in (
                ("Two", "Four", 0.1, 1.72),
                ("Two", "Five", 0.05, 0.88),
                ("Four", "Five", 0.025, 0.44),
            )
        ],
        "Transformers": [
            transformer(low, high, low, "YNd1", MVA=100, Z=np.hypot(x, 0.075 * x), **{"X/R": 1 / 0.075})
            for high, low, x in (("Five", "One", 2), ("Four", "Three", 1))
        ],
    }
    solved = study(sheets)["load_flow_buses"]
    assert list(solved["v_pu"]) == approx([1, 0.834, 1.05, 1.019, 0.974], abs=5e-4)
    assert list(solved["v_deg"] - [0, 30, 0, 30, 30]) == approx([0, -22.407, -0.597, -2.834, -4.548], abs=2e-3)
