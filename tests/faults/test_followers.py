"""Expected values come from the inverters' law, written out here phase by phase, and from circuits of one loop."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from pipeline import check_study, sweep_buses
from pipeline.faults import inverter_solver
from tests.networks import ALL_FAULTS, frames, generated, line, phasors, row, said, seeded, source, study

A = np.exp(2j * np.pi / 3)
FOLLOWS = {"Model": "voltage-dependent"}
BASE_KA = 100 / (np.sqrt(3) * 138)


def law(v1, v2, before, load, limit=1.2, k1=2, k2=2, deadband=0.1):
    def peak(i1, i2):
        return max(abs(i1 + A**k * i2) for k in range(3))

    i1, i2, load = -1j * k1 * max(0, before - abs(v1) - deadband) * v1 / abs(v1), 1j * k2 * v2, load * v1 / abs(v1)
    if peak(i1, i2) >= limit:
        return np.array([i1, i2]) * limit / peak(i1, i2)
    share = 1 if peak(i1 + load, i2) <= limit else brentq(lambda s: peak(i1 + s * load, i2) - limit, 0, 1)
    return np.array([i1 + share * load, i2])


def mixed(seed, **options):
    """Two that follow the voltage and one that does not, with a case for each fault."""
    sheets = generated(seed, **options)
    sheets["Generators"][0] |= {"P": 20, "Voltage": 1.02}
    sheets["Inverters"] = [
        {"Name": "Solar", "Bus": "H2", "MVA": 120, "P": 90} | FOLLOWS,
        {"Name": "Battery", "Bus": "F2", "MVA": 6, "P": -3, "K2": 1} | FOLLOWS,
        {"Name": "Old", "Bus": "F3", "MVA": 5, "P": 2},
    ]
    sheets["Study"] |= {"Fault R": 2}
    sheets["Faults"] = [
        {"Case": f"{f} {bus}", "Type": f, "Bus": bus, "R": 2}
        for f, bus in zip(ALL_FAULTS, ("S2", "H2") * 2, strict=True)
    ]
    return sheets


@pytest.mark.parametrize(
    "options", [{"Prefault": "load flow"}, {"Prefault": "linear", "unbalanced": True}, {"Method": "ANSI"}]
)
@seeded(1)
def test_every_case_obeys_the_law_and_the_sweep_agrees_with_it(options, seed):
    results = study(mixed(seed, **options))
    assert "unsettled" not in results.tables and (results["self_checks"]["verdict"] == "pass").all()
    for each in results["case_inverters"].to_dict("records"):
        if row(results["case_faults"], case=each["case"])["current_ka"] == 0:
            continue
        load = (
            {"Solar": 90 / 120, "Battery": -3 / 6}[each["element"]]
            / each["prefault_pu"]
            * (options.get("Prefault") == "load flow")
        )
        wanted = law(*phasors(each, "v", "_pu", "12"), each["prefault_pu"], load, k2=each["k2"])
        assert phasors(each, "i", "_pu", "12") == approx(wanted, abs=1e-7)
    for case in results["case_faults"].to_dict("records"):
        at = {"bus": case["location"], "fault": case["fault"]}
        assert row(results["bus_faults"], **at)["current_ka"] == approx(case["current_ka"], abs=1e-7)
        brought = results["contributions"].query("bus == @at['bus'] and fault == @at['fault']").set_index("element")
        taken = results["case_currents"].query("case == @case['case'] and bus == @at['bus']").set_index("element")
        sizes = ["ia_ka", "ib_ka", "ic_ka"]
        assert brought[sizes].to_numpy() == approx(taken.loc[brought.index, sizes].to_numpy(), abs=1e-7)


def spur(r_pu=0.0, mva=100, **more):
    """An inverter at B, behind r_pu + j0.1 from a source of j0.1 at A."""
    return {
        "Buses": {"A": 138, "B": 138},
        "Sources": [{"Name": "Grid", "Bus": "A", "R1 [pu]": 0, "X1 [pu]": 0.1}],
        "Lines": [line("L", "A", "B", 190.44 * r_pu, 19.044, 3, 57)],
        "Inverters": [{"Name": "PV", "Bus": "B", "MVA": mva} | FOLLOWS],
    } | more


def test_with_no_voltage_to_follow_it_keeps_its_angle():
    """Then it lags the prefault voltage by 90°, as the grid's own current does, whatever the line's resistance."""
    faults = sweep_buses(frames(spur(0.05)))["bus_faults"]
    assert row(faults, bus="A", fault="3PH")["current_ka"] == approx((10 + 1.2) * BASE_KA)
    assert row(faults, bus="B", fault="3PH")["current_ka"] == approx(abs(1 / (0.05 + 0.2j) - 1.2j) * BASE_KA)


@pytest.mark.parametrize(("left", "keeps"), [(0.03, True), (0.055, True), (0.065, False), (0.12, False)])
def test_it_follows_a_small_voltage_just_as_long_as_an_angle_exists(left, keeps):
    """Behind R + jX it can stay in step while the fault leaves at least R I, here 0.06 pu."""
    fault = {"Case": "Near", "Type": "3PH", "Bus": "A", "X [pu]": 0.1 * left / (1 - left)}
    solved = study(spur(0.05, Faults=[fault]))["case_inverters"].iloc[0]
    assert ("angle from before" in solved["state"]) == keeps
    assert solved["i1_deg"] == approx(-90 if keeps else -90 - np.degrees(np.arcsin(0.06 / left)))


def test_iec_and_the_default_keep_the_fixed_rule():
    fixed = spur(Inverters=[{"Name": "PV", "Bus": "B", "MVA": 100, "K1": 3}])
    assert row(study(fixed)["contributions"], element="PV", fault="LL")["i2_ka"] == 0
    iec = {"Study": {"Method": "IEC"}}
    results = study(spur(**iec))
    assert results["bus_faults"].equals(study(fixed | iec)["bus_faults"])
    assert any("IEC 60909 prescribes the fixed rule" in text for text in said(results.messages, "assumption"))


def test_single_precision_gives_the_same_currents(monkeypatch):
    sheets = frames(mixed(4, Prefault="load flow"))
    exact = sweep_buses(sheets)["bus_faults"]["current_ka"]
    monkeypatch.setattr(inverter_solver, "SINGLE_PRECISION_FROM", 1)
    assert list(sweep_buses(sheets)["bus_faults"]["current_ka"]) == approx(list(exact), rel=2e-5)


def test_a_device_carries_what_the_named_cases_say_on_every_path():
    sheets = spur(0.02, Sources=[source("A", Isc3=5, Isc1=5), source("B", "Weak", Isc3=1, Isc1=1)])
    sheets["Devices"] = [{"Name": "CB", "Bus": "B", "Element": "L", "Kind": "breaker", "Interrupting": 40}]
    sheets["Inverters"][0]["MVA"] = 600
    places = [{"Bus": "B"}, {"Line": "L", "Position": 100}, {"Line": "L", "Position": 100, "Open end": "from"}]
    sheets["Faults"] = [{"Case": f"{f} {n}", "Type": f} | at for f in ALL_FAULTS for n, at in enumerate(places)]
    results = study(sheets)
    through = results["case_currents"].query("element == 'L' and bus == 'B'")[["ia_ka", "ib_ka", "ic_ka"]]
    assert row(results["duty"], check="peak")["current_ka"] == approx(through.max().max())


@pytest.fixture(scope="module")
def out_of_step():
    """With no reactive current and 0.6 pu of drop from its load current, it has no steady state in a deep sag."""
    sheets = spur(Study={"Prefault": "load flow", "Fault X [pu]": 0.04, "Contingencies": "N-1"})
    sheets["Inverters"] = [{"Name": "PV", "Bus": "B", "MVA": 250, "P": 240, "K1": 0} | FOLLOWS]
    sheets["Faults"] = [{"Case": "Sag", "Type": "3PH", "Bus": "A", "X [pu]": 0.04}]
    return study(sheets)


def test_a_fault_that_does_not_converge_is_named_and_blank(out_of_step):
    assert ["A", "3PH"] in out_of_step["unsettled"][["bus", "fault"]].values.tolist()
    for table in ("bus_faults", "contributions"):
        assert out_of_step[table].query("bus == 'A' and fault == '3PH'")["ia_ka"].isna().all()
    assert np.isnan(row(out_of_step["summary"], bus="A")["max_ka"])
    assert row(out_of_step["contingencies"], bus="A", fault="3PH")[["max_ka", "min_fed_ka"]].isna().all()
    assert out_of_step["case_currents"]["ia_ka"].isna().all() and out_of_step["case_voltages"]["va_pu"].isna().all()
    warnings = " ".join(said(out_of_step.messages, "warning"))
    assert "A: The voltage-dependent inverters do not converge for 3PH" in warnings
    assert "Sag: The inverters do not converge" in warnings and "infinite" not in warnings


def test_a_path_that_alone_does_not_converge_does_not_pass(monkeypatch):
    """Every bus fault converges. With the inverter's line out, it is behind the long one and does not."""
    settle = inverter_solver.InverterSolver.settle

    def unsettled_if_weak(self, faulted):
        currents, kept = settle(self, faulted)
        return currents * (np.nan if np.abs(self.norton[0]).max() > 0.25 else 1), kept

    monkeypatch.setattr(inverter_solver.InverterSolver, "settle", unsettled_if_weak)
    sheets = spur(0.01, Devices=[{"Name": "CB", "Bus": "A", "Element": "L", "Kind": "breaker", "Interrupting": 63}])
    sheets["Lines"].append(line("Long", "A", "B", 5, 100, 15, 300))
    results = study(sheets)
    assert "unsettled" not in results.tables
    assert row(results["duty"], check="interrupting")["verdict"] == "not evaluated"
    assert results.unproven == ["CB"] and any(
        "CB: It cannot pass" in text for text in said(results.messages, "warning")
    )


@pytest.mark.parametrize("element", [None, "L"])
def test_a_blank_never_passes_a_device_and_hides_no_fail(element, monkeypatch):
    settle = inverter_solver.InverterSolver.settle

    def unsettled_if_balanced(self, faulted):
        currents, kept = settle(self, faulted)
        return np.where(np.abs(currents[:, 1:]).max(axis=2, keepdims=True) < 1e-9, np.nan, currents), kept

    monkeypatch.setattr(inverter_solver.InverterSolver, "settle", unsettled_if_balanced)
    devices = [
        {"Name": name, "Bus": "A", "Element": element, "Kind": "breaker", "Interrupting": ka}
        for name, ka in (("Ample", 63), ("Small", 2))
    ]
    duty = study(spur(0.01, Devices=devices))["duty"].query("check == 'interrupting'")
    assert list(duty["verdict"]) == ["not evaluated", "fail"]
    assert duty["note"].str.contains("do not converge").all()


def test_line_faults_that_do_not_converge_are_named_and_open_both_ends_of_the_range(monkeypatch):
    monkeypatch.setattr(inverter_solver, "MAX_ITERATIONS", 1)
    results = study(spur(0.01, Study={"Line faults": "all"}))
    assert results["line_faults"].query("fault == 'SLG' and bus == 'A'")["current_ka"].isna().any()
    assert row(results["line_infeeds"], bus="A", fault="SLG", position_pct=0)[["max_ka", "min_fed_ka"]].isna().all()
    warnings = " ".join(said(results.messages, "warning"))
    assert "L: The inverters do not converge" in warnings and "infinite" not in warnings


def test_on_a_feeder_with_a_lateral_the_sweep_agrees_with_the_cases():
    sheets = spur(0.02, Buses={"A": 138, "B": 138, "C": 138})
    sheets["Lines"].append(line("Lateral", "B", "C", Phases="BC"))
    sheets["Faults"] = [
        {"Case": fault, "Type": fault, "Bus": "C", "Phases": phases} for fault, phases in (("SLG", "B"), ("LL", "BC"))
    ]
    results = study(sheets)
    assert (results["case_inverters"]["i2_pu"] > 0.1).all()
    for case in results["case_faults"].to_dict("records"):
        assert row(results["bus_faults"], bus="C", fault=case["fault"])["current_ka"] == approx(case["current_ka"])
    assert (results["self_checks"]["verdict"] == "pass").all()
    (error,) = said(check_study(frames(sheets | {"Study": {"Prefault": "load flow"}})), "error")
    assert "A load flow needs three phases everywhere" in error
