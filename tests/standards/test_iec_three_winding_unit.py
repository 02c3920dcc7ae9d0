"""A three-winding step-up as an IEC power station unit."""

import numpy as np
import pytest

from pipeline import InputError
from tests.networks import row, said, source, study, transformer

IEC = {"Method": "IEC", "Frequency": 50}
BUSES = {"Yard": 110, "GT1": 11, "GT2": 11}


def generator(n, **more):
    machine = {"MVA": 60, "kV": 10.5, "Xd''": 0.18, "X/R": 50, "PF": 0.8, "Connection": "Y"}
    return {"Name": f"G{n}", "Bus": f"GT{n}", "Unit transformer": "GSU"} | machine | more


def step_up(hm=12, hl=12, ml=22, **more):
    ends = {
        "Name": "GSU",
        "HV bus": "Yard",
        "MV bus": "GT1",
        "LV bus": "GT2",
        "HV kV": 115,
        "MV kV": 10.5,
        "LV kV": 10.5,
    }
    tests = {"MVA HM": 60, "MVA HL": 60, "MVA ML": 60, "Z HM": hm, "Z HL": hl, "Z ML": ml, "X/R": 40}
    return ends | tests | {"Vector group": "YNd11d11"} | more


def station(generators, three=(), **more):
    sheets = {"Study": IEC, "Buses": BUSES, "Sources": [source("Yard")], "Generators": generators}
    return study(sheets | {"Transformers 3W": three} | more)


def two_winding(name, low, z, **more):
    ratings = {"MVA": 60, "Z": z, "X/R": 40, "HV kV": 115, "LV kV": 10.5}
    return transformer(name, "Yard", low, "YNd11", **ratings | more)


def currents(results, bus, faults=("3PH", "LL")):
    table = results["iec"]
    return table[(table["bus"] == bus) & table["fault"].isin(faults)][["ikss_ka", "ip_ka", "ib_ka"]].to_numpy()


@pytest.mark.parametrize("oltc", ["yes", "no"])
@pytest.mark.parametrize(("n", "z"), [(1, 12), (2, 15)])
def test_with_one_winding_unloaded_it_is_the_two_winding_unit_of_the_other(n, z, oltc):
    machine = [generator(n, **{"Voltage range": 5})]
    three = station(machine, [step_up(hl=15, OLTC=oltc)])
    two = station(machine, Transformers=[two_winding("GSU", f"GT{n}", z, OLTC=oltc)])
    for bus in ("Yard", f"GT{n}"):
        assert currents(three, bus) == pytest.approx(currents(two, bus))


def test_with_no_common_leg_it_is_two_units_seen_from_outside():
    three = station([generator(1), generator(2)], [step_up(ml=24)])
    own = [generator(n, **{"Unit transformer": f"U{n}"}) for n in (1, 2)]
    two = station(own, Transformers=[two_winding(f"U{n}", f"GT{n}", 12) for n in (1, 2)])
    assert currents(three, "Yard", ("3PH", "SLG")) == pytest.approx(currents(two, "Yard", ("3PH", "SLG")))
    assert ("GSU", "default.transformers-oltc") in {(message.item, message.code) for message in three.messages}
    kso = 110 / 10.5 * 10.5 / 115 * 1.1 / (1 + 0.18 * 0.6)
    assert row(three["iec_factors"], element="GSU", symbol="KSO ML")["value"] == pytest.approx(kso)

    inside = 1.1 / (1 + 0.18 * 0.6) * abs(0.18 / 50 + 0.18j) * 10.5**2 / 60
    from_generator = row(three["contributions"], bus="GT2", fault="3PH", element="G2")["ia_ka"]
    assert from_generator == pytest.approx(1.1 * 10.5 / np.sqrt(3) / inside)


@pytest.mark.parametrize("sources", [["Yard"], ["Yard", "GT2"]])
def test_outages_equal_the_study_without_the_element(sources):
    """With its own source out, the winding that has no generator comes inside the unit."""
    feeders = [source(bus, f"At {bus}") for bus in sources]
    machines = [generator(1), generator(2)][: 3 - len(sources)]
    envelope = station(machines, [step_up()], Sources=feeders, Study=IEC | {"Contingencies": "N-1"})["contingencies"]
    without = [station(machines, [step_up()], Sources=[each for each in feeders if each is not out]) for out in feeders]
    without += [
        station([each for each in machines if each is not out], [step_up()], Sources=feeders) for out in machines
    ]
    without.append(station(machines, [step_up(**{"In service": "no"})], Sources=feeders))
    for bus in BUSES:
        lowest = min(row(each["bus_faults"], bus=bus, fault="3PH")["current_ka"] for each in without)
        assert row(envelope, bus=bus, fault="3PH")["min_ka"] == pytest.approx(lowest)


@pytest.mark.parametrize(
    ("cells", "text"),
    [({"Bus": "Yard", "kV": 110}, "not on the MV or LV side"), ({"Unit transformer": "GSU1"}, "Did you mean 'GSU'?")],
)
def test_a_wrong_unit_is_refused(cells, text):
    with pytest.raises(InputError) as refused:
        station([generator(1, **cells)], [step_up()])
    [error] = said(refused.value.messages, "error")
    assert text in error


def test_a_note_under_oltc_does_not_refuse_the_workbook():
    machine = [generator(1, **{"Unit transformer": None})]
    noted = station(machine, [step_up(OLTC="MR type V, overhauled 2019")])
    assert currents(noted, "Yard") == pytest.approx(currents(station(machine, [step_up()]), "Yard"))


def test_a_name_on_both_sheets_is_the_two_winding_transformers():
    results = station([generator(1)], [step_up()], Transformers=[two_winding("GSU", "GT1", 12)])
    assert list(results["iec_factors"].query("element == 'GSU'")["symbol"]) == ["KSO", "KT HM", "KT HL", "KT ML"]


def test_inside_the_unit_a_magnetizing_impedance_is_as_typed():
    """No factor acts on the transformer there, so it equals the same reactance put into the tertiary's leg."""
    unit = {"Vector group": "YNyn0d11", "X/R": 1e9}
    core = step_up(**unit, **{"Magnetizing X0": 50, "Z0 HM": 12, "Z0 HL": 12, "Z0 ML": 22})
    leg = step_up(**unit, **{"Z0 HM": 12, "Z0 HL": 62, "Z0 ML": 72})
    machine = [generator(1, **{"Voltage range": 10})]
    found, wanted = (currents(station(machine, [each]), "GT1", ("SLG",)) for each in (core, leg))
    assert found == pytest.approx(wanted, rel=1e-6)
