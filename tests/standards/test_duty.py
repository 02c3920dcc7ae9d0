import numpy as np
import pytest

from tests.networks import line, row, source, study, transformer

BREAKER = {"Name": "CB", "Bus": "A", "Rated kV": 15, "Interrupting": 25}


def duty(device, method="ANSI", kv=13.8, grid=None, **more):
    settings = {"Method": method} | more.pop("Study", {})
    sheets = {"Study": settings, "Buses": {"A": kv}, "Sources": [source() | (grid or {})], "Devices": [device]}
    return study(sheets | more)["duty"].set_index("check")


@pytest.mark.parametrize("method", ["classical", "ANSI", "IEC"])
@pytest.mark.parametrize(("rating", "verdict"), [(25, "pass"), (22, "marginal"), (20, "marginal"), (19.9, "fail")])
def test_verdict_follows_the_percentage(method, rating, verdict):
    check = duty(BREAKER | {"Interrupting": rating}, method).loc["interrupting"]
    assert (check["percent"], check["verdict"], check["fault"]) == (pytest.approx(2000 / rating), verdict, "3PH")


def test_missing_rating_is_never_a_pass():
    checks = duty({"Name": "CB", "Bus": "A"})
    assert checks["verdict"].to_dict() == dict.fromkeys(
        ["interrupting", "peak", "short time", "voltage"], "not evaluated"
    )
    assert checks.loc["interrupting", "duty_ka"] == pytest.approx(20)


def test_ground_fault_governs_where_it_is_the_higher():
    check = duty(BREAKER, grid={"Isc1": 24, "X0/R0": 10}).loc["interrupting"]
    assert (check["fault"], check["duty_ka"]) == ("SLG", pytest.approx(24))


def test_high_x_over_r_raises_a_fast_breakers_duty():
    def total(x_r):
        return np.sqrt(1 + 2 * np.exp(-4 * np.pi * 2 / x_r))

    checks = duty(BREAKER | {"Cycles": 3}, grid={"X/R": 50})
    assert checks.loc["interrupting", "duty_ka"] == pytest.approx(20 * total(50) / total(17))
    peak = checks.loc["peak"]
    assert (peak["duty_ka"], peak["rating_ka"]) == pytest.approx((20 * np.sqrt(2) * (1 + np.exp(-np.pi / 50)), 65))


@pytest.mark.parametrize(("kv", "capability"), [(15, 18), (13.8, 18 * 15 / 13.8), (4.16, 18 * 1.3)])
def test_k_factor_capability(kv, capability):
    check = duty(BREAKER | {"Interrupting": 18, "K factor": 1.3}, kv=kv).loc["interrupting"]
    assert check["rating_ka"] == pytest.approx(capability)


def test_low_voltage_breaker_is_derated_above_its_test_x_over_r():
    mccb = {"Name": "CB", "Bus": "A", "Kind": "MCCB", "Rated kV": 0.48, "Interrupting": 22}
    assert duty(mccb, kv=0.48, grid={"X/R": 7}).loc["interrupting", "duty_ka"] == pytest.approx(20 * 1.073, abs=0.01)
    assert duty(mccb, kv=0.48, grid={"X/R": 4, "X0/R0": 4}).loc["interrupting", "duty_ka"] == pytest.approx(20)


def test_rated_voltage_passes_or_fails_with_no_margin():
    assert [duty(BREAKER, kv=kv).loc["voltage", "verdict"] for kv in (15, 23)] == ["pass", "fail"]


def test_fault_longer_than_the_rated_duration_lowers_the_short_time_rating():
    bar = {"Name": "Bar", "Bus": "A", "Kind": "busbar", "Short time": 40, "Short time duration": 1}
    checks = duty(bar, "IEC", Study={"Fault duration": 4})
    assert checks.loc["short time", "rating_ka"] == pytest.approx(20)
    assert checks.loc["short time", "verdict"] == "fail"
    assert "interrupting" not in checks.index


def test_duty_is_for_a_bolted_fault():
    assert duty(BREAKER, "classical", Study={"Fault R": 5}).loc["interrupting", "duty_ka"] == pytest.approx(20)


@pytest.mark.parametrize("method", ["classical", "ANSI", "IEC"])
@pytest.mark.parametrize(("element", "ka"), [("Grid", 20), ("Small", 25), (None, 28)])
def test_device_carries_the_larger_side_of_its_element(method, element, ka):
    sources = [source(), source(name="Other", Isc3=5, Isc1=3), source(name="Small", Isc3=3, Isc1=2)]
    assert duty(BREAKER | {"Element": element}, method, Sources=sources).loc[
        "interrupting", "duty_ka"
    ] == pytest.approx(ka)


def test_line_breaker_is_checked_with_the_far_end_already_open():
    """With its twin's far end closed, each of two circuits brings less than it does alone."""
    grid = {"Name": "Grid", "Bus": "B", "R1": 0.1, "X1": 1}
    lines = [line(name, "A", "B", 0.1, 1, 0.3, 3) for name in ("L1", "L2")]
    check = duty(BREAKER | {"Element": "L1"}, Buses={"A": 13.8, "B": 13.8}, Sources=[grid], Lines=lines)
    assert check.loc["interrupting", "duty_ka"] == pytest.approx(13.8 / np.sqrt(3) / abs(0.2 + 2j))


def test_worst_scenario_governs_and_is_named():
    results = study(
        Buses={"A": 13.8},
        Sources=[source(), source(name="Spare", Isc3=8, Isc1=5, **{"In service": "no"})],
        Devices=[BREAKER],
        Scenarios=[{"Scenario": "both", "Element": "Spare", "In service": "yes"}],
    )
    check = row(results["duty"], check="interrupting")
    assert (check["scenario"], check["duty_ka"], check["verdict"]) == ("both", pytest.approx(28), "fail")
    assert results.overdutied == ["CB"]


GENERATOR = {"Name": "G", "Bus": "A", "MVA": 100, "Xd''": 0.15, "Xd'": 0.3, "Xd": 1.8, "X/R": 80, "Connection": "Y"}


@pytest.mark.parametrize("method", ["classical", "ANSI", "IEC"])
def test_generators_current_keeps_its_own_x_over_r_on_a_resistive_network(method):
    """In a bolted fault at its terminals, a generator's current does not depend on what else feeds the bus."""
    device = BREAKER | {"Element": "G", "Peak": 70}
    resistive = {"Name": "Grid", "Bus": "A", "R1": 0.4, "X1": 0.15, "X0": 2}
    alone = duty(device, method, Sources=[], Generators=[GENERATOR])
    joined = duty(device, method, Sources=[resistive], Generators=[GENERATOR])
    assert joined.loc["peak", "duty_ka"] == pytest.approx(alone.loc["peak", "duty_ka"])
    assert joined.loc["peak", "verdict"] == "fail"
    assert joined.loc["interrupting", "duty_ka"] >= alone.loc["interrupting", "duty_ka"] * (1 - 1e-9)


def test_duty_takes_subtransient_reactances_whatever_the_study_shows():
    settings = {"Machine reactance": "synchronous"}
    check = duty(BREAKER, "classical", Study=settings, Sources=[], Generators=[GENERATOR]).loc["interrupting"]
    assert check["current_ka"] == pytest.approx(100 / (np.sqrt(3) * 13.8) / abs(0.15 / 80 + 0.15j))


def test_breaker_of_one_motor_in_a_group_also_carries_the_others():
    motor = {"Name": "M", "Bus": "A", "MVA": 2, "hp": 2000, "Xd''": 0.17, "X/R": 10}
    one_of_six = [motor, motor | {"Name": "Rest", "Quantity": 5}]
    split = duty(BREAKER | {"Element": "M"}, Motors=one_of_six).loc["interrupting", "duty_ka"]
    grouped = duty(BREAKER | {"Element": "M"}, Motors=[motor | {"Quantity": 6}]).loc["interrupting", "duty_ka"]
    assert grouped >= split > 21


def test_warns_where_the_duty_may_be_understated():
    results = study(
        Study={"Prefault": "linear"},
        Buses={"A": 13.8, "B": 13.8},
        Sources=[source(Voltage=0.9), source("B", "Far")],
        Switches=[{"Name": "Tie", "From bus": "A", "To bus": "B", "Closed": "no"}],
        Devices=[BREAKER | {"Element": "Tie"}],
    )
    codes = [message.code for message in results.messages if message.level == "warning"]
    assert codes == ["duty.switch-never-closed", "duty.low-prefault"]


@pytest.mark.parametrize("load", [{"P": 0.01}, {"P": 5, "Q": 1}, {"Q": -5}])
def test_loads_stay_out_of_the_x_over_r(load):
    check = duty(
        BREAKER,
        "classical",
        grid={"X/R": 40},
        Study={"Prefault": "linear"},
        Buses={"A": 13.8, "B": 13.8},
        Lines=[line("L", "A", "B", 0.01, 0.03, 0.03, 0.1)],
        Loads=[{"Name": "Load", "Bus": "B"} | load],
    ).loc["peak"]
    assert (check["x_r"], check["duty_ka"]) == pytest.approx((40, 20 * np.sqrt(2) * (1 + np.exp(-np.pi / 40))))


def test_feeder_breaker_of_a_loaded_ungrounded_system_is_evaluated():
    check = duty(
        BREAKER | {"Element": "L"},
        "classical",
        grid={"Isc3": 40, "Isc1": 0},
        Study={"Prefault": "linear"},
        Buses={"A": 13.8, "B": 13.8},
        Lines=[line("L", "A", "B")],
        Loads=[{"Name": "Load", "Bus": "B", "P": 2, "Q": 1, "Connection": "D"}],
    ).loc["interrupting"]
    assert (check["duty_ka"], check["verdict"]) == (pytest.approx(40), "fail")


@pytest.mark.parametrize(("reactance", "x"), [("subtransient", 0.15), ("transient", 0.3), ("synchronous", 1.8)])
def test_duty_of_a_loaded_generator_comes_from_the_voltage_behind_its_subtransient_reactance(reactance, x):
    """One operating point, 1 pu at the terminals, entered as the voltage behind each reactance."""
    r, load = 0.15 / 80, 0.8 - 0.5j
    generator = GENERATOR | {"Voltage": abs(1 + (r + 1j * x) * load), "Angle": 20}
    # The first source sets the reference, so the generator's bus has a no-load angle of its own.
    check = duty(
        BREAKER | {"Element": "G"},
        "classical",
        Study={"Prefault": "linear", "Machine reactance": reactance},
        Buses={"A": 13.8, "H": 138},
        Sources=[{"Name": "Faint", "Bus": "H", "R1": 1e11, "X1": 1e12}],
        Transformers=[transformer("T", "H", "A", "YNd1")],
        Generators=[generator],
        Loads=[{"Name": "Load", "Bus": "A", "P": 80, "Q": 50, "Connection": "D"}],
    ).loc["interrupting"]
    assert check["current_ka"] == pytest.approx(abs(1 / (r + 0.15j) + load) * 100 / (np.sqrt(3) * 13.8))
