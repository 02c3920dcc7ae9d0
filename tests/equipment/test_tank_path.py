"""A grounded wye that no other winding balances. Expected currents are worked in ohms from the nameplate."""

import numpy as np
import pytest

from tests.networks import row, study

Z, Z0 = 0.012 + 1j * np.sqrt(0.04**2 - 0.012**2), 0.15 + 1j * np.sqrt(0.45**2 - 0.15**2)
OHMS = 0.4**2 / 0.4
PLATE = {"Name": "T", "HV bus": "A", "LV bus": "B", "MVA": 0.4, "Z": 4, "R": 1.2, "Vector group": "Yyn0"}
TANK = {"Z0": 45, "R0": 15}
SUPPLY = {"Buses": {"A": 10, "B": 0.4}, "Sources": [{"Name": "Grid", "Bus": "A", "Ssc": "infinite"}]}


def codes(results):
    return {message.code for message in results.messages}


def slg(results, bus="B"):
    return row(results["bus_faults"], bus=bus, fault="SLG")["current_ka"]


def ka(kv, loop_ohms):
    return np.sqrt(3) * kv / abs(loop_ohms)


@pytest.mark.parametrize("rn", [0, 0.028])
def test_the_tank_is_in_series_with_the_neutral(rn):
    faults = [{"Case": "F", "Type": "SLG", "Bus": "B"}]
    results = study(SUPPLY, Transformers=[PLATE | TANK | {"LV Rn": rn}], Faults=faults)
    expected = ka(0.4, (2 * Z + Z0) * OHMS + 3 * rn)
    assert slg(results) == pytest.approx(expected)
    assert row(results["case_neutrals"], element="T")["current_ka"] == pytest.approx(expected)
    assert not [each for each in results.messages if (each.level, each.sheet) == ("warning", "Transformers")]


def test_on_yny_the_path_is_at_the_hv_bus_and_a_type_may_give_it():
    ungrounded = [{"Name": "Grid", "Bus": "A", "X1": 2, "R1": 0, "Isc1": 0}]
    sheets = {"Transformer types": [{"Name": "Core"} | TANK], "Sources": ungrounded}
    results = study(SUPPLY | sheets, Transformers=[PLATE | {"Type": "Core", "Vector group": "YNy0", "HV Xn": 5}])
    assert slg(results, "A") == pytest.approx(ka(10, 4j + Z0 * 10**2 / 0.4 + 15j))
    assert slg(results) == 0


@pytest.mark.parametrize(("z0", "flows"), [(8, True), (7.99, False), (4, False)])
def test_a_z0_below_twice_z_gives_no_path_and_says_so(z0, flows):
    results = study(SUPPLY, Transformers=[PLATE | {"Z0": z0}])
    assert slg(results) == pytest.approx(ka(0.4, 4 * Z * OHMS) * flows)
    assert ("guessed.z0-leakage-or-tank" in codes(results)) != flows


def test_a_blank_z0_gives_no_path_and_leaves_the_neutral_resistor_unused():
    results = study(SUPPLY, Transformers=[PLATE | {"LV Rn": 1}])
    assert slg(results) == 0
    assert "transformers.no-tank-path" in codes(results)
    assert "unused.transformers-neutral" in codes(results)


def test_iec_corrects_the_tank_but_not_the_neutral():
    results = study(SUPPLY, Study={"Method": "IEC"}, Transformers=[PLATE | TANK | {"LV Rn": 0.028}])
    kt = 0.95 * 1.1 / (1 + 0.6 * Z.imag)
    assert slg(results) == pytest.approx(1.1 * ka(0.4, kt * (2 * Z + Z0) * OHMS + 3 * 0.028))


@pytest.mark.parametrize("pair", ["HM", "ML"])
def test_three_windings_take_the_tank_from_a_test_of_the_grounded_one(pair):
    tests = {f"{name} {each}": PLATE[name] for name in ("MVA", "Z", "R") for each in ("HM", "HL", "ML")}
    unit = {"Name": "T", "HV bus": "A", "MV bus": "B", "LV bus": "C", "Vector group": "Yyn0y0"} | tests
    unit |= {f"Z0 {pair}": 45, f"R0 {pair}": 15, "Z0 HL": 50}
    results = study(SUPPLY | {"Buses": {"A": 10, "B": 0.4, "C": 0.4}, "Transformers 3W": [unit]})
    assert (slg(results), slg(results, "C")) == pytest.approx((ka(0.4, (2 * Z + Z0) * OHMS), 0))
    assert any("Z0 HL" in each.text for each in results.messages if each.code == "unused.transformers-zero-sequence")
