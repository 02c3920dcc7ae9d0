import numpy as np
import pytest
from scipy.integrate import quad

from pipeline.standards import iec
from tests.networks import row, source, study, transformer

IEC = {"Method": "IEC", "Frequency": 50}


def test_feeder_alone_follows_the_closed_formulas():
    grid = source(**{"Isc3 min": 12, "Isc1 min": 9})
    results = study(Study=IEC | {"Minimum time delay": 0.05, "Fault duration": 0.5}, Buses={"A": 110}, Sources=[grid])
    most, kappa = row(results["iec"], fault="3PH", level="max"), 1.02 + 0.98 * np.exp(-0.3)
    # The dc part starts at the full peak and falls to kappa - 1 of it in half a cycle.
    dc_heat = quad(lambda t: 2 * (kappa - 1) ** (2 * 100 * t), 0, 0.5)[0] / 0.5
    wanted = [20, kappa * np.sqrt(2) * 20, 20, np.sqrt(2) * 20 * np.exp(-np.pi / 2), 20 * np.sqrt(1 + dc_heat), 20]
    assert list(most[["ikss_ka", "ip_ka", "ib_ka", "idc_ka", "ith_ka", "ik_ka"]]) == pytest.approx(wanted)
    assert [row(results["iec"], fault=f, level="min")["ikss_ka"] for f in ("3PH", "SLG")] == pytest.approx([12, 9])


def test_generator_alone_breaks_mu_times_its_current():
    generator = {"Name": "G", "Bus": "A", "MVA": 50, "kV": 10.5, "Xd''": 0.15, "R": 0, "PF": 0.8}
    results = study(Study=IEC, Buses={"A": 10}, Generators=[generator])
    kg, rated = 10 / 10.5 * 1.1 / (1 + 0.15 * 0.6), 50 / (np.sqrt(3) * 10.5)
    initial = 1.1 * 10 / np.sqrt(3) / (kg * 0.15 * 10.5**2 / 50)
    most = row(results["iec"], fault="3PH", level="max")
    assert row(results["iec_factors"], element="G")["value"] == pytest.approx(kg)
    assert most["ib_ka"] == pytest.approx((0.62 + 0.72 * np.exp(-0.32 * initial / rated)) * initial)
    assert most["kappa"] == pytest.approx(1.02 + 0.98 * np.exp(-3 * 0.07))
    assert row(results["iec"], fault="LL", level="max")["ib_ka"] == pytest.approx(np.sqrt(3) / 2 * initial)


def test_delay_between_two_curves_is_interpolated():
    ratio = np.array([1.5, 6.0])
    between = (iec.mu(ratio, 0.05) + iec.mu(ratio, 0.1)) / 2
    assert list(iec.mu(ratio, 0.075)) == pytest.approx([1, between[1]])
    assert list(iec.q(np.array([0.001, 1, 1000]), 0.3)) == pytest.approx([0, 0.26, 0.26 + 0.1 * np.log(1000)])


def test_taps_and_motors_are_left_out_where_the_standard_says():
    sheets = {"Study": IEC, "Buses": {"A": 110, "B": 10}, "Sources": [source()]}
    bare = study(sheets, Transformers=[transformer("T", "A", "B", "Dyn5")])["iec"]
    motor = {"Name": "M", "Bus": "B", "kW": 2000, "PF": 0.9, "Efficiency": 96, "Locked rotor": 5}
    full = study(sheets, Transformers=[transformer("T", "A", "B", "Dyn5", Tap=-5)], Motors=[motor])["iec"]
    assert list(full["ik_ka"]) == pytest.approx(list(bare["ikss_ka"]))
    assert list(full.query("level == 'min'")["ikss_ka"]) == pytest.approx(list(bare.query("level == 'min'")["ikss_ka"]))
    assert (full.query("level == 'max'")["ikss_ka"] > bare.query("level == 'max'")["ikss_ka"]).all()


def test_minimum_steady_current_of_a_lone_generator_is_left_blank():
    generator = {"Name": "G", "Bus": "A", "MVA": 20, "Xd''": 0.12, "Xd": 1.8}
    results = study(Study=IEC, Buses={"A": 10}, Generators=[generator])
    assert np.isnan(row(results["iec"], fault="3PH", level="min")["ik_ka"])
    assert any(message.code == "iec.minimum-ik-unknown" for message in results.messages)


def test_a_warning_that_the_base_scenario_does_not_give_names_its_scenario():
    sheets = {
        "Study": IEC,
        "Buses": {"A": 10},
        "Sources": [source()],
        "Generators": [{"Name": "G", "Bus": "A", "MVA": 20, "Xd''": 0.12}],
        "Scenarios": [{"Scenario": "Island", "Element": source()["Name"], "In service": "no"}],
    }
    (warning,) = [message.text for message in study(sheets).messages if message.code == "iec.minimum-ik-unknown"]
    assert warning.endswith("First found in scenario Island.")


UNIT = {
    "Study": IEC,
    "Sources": [source("H")],
    "Generators": [{"Name": "G", "Bus": "G", "MVA": 150, "kV": 21, "Xd''": 0.14, "R": 0, "Unit transformer": "U"}],
}


def unit_transformer(low):
    return transformer("U", "H", low, "YNd5", MVA=150, Z=16, OLTC="yes", **{"HV kV": 120, "LV kV": 21})


@pytest.mark.parametrize("closed", ["yes", "no"])
def test_generator_is_inside_its_unit_with_its_breaker_open_or_closed(closed):
    breaker = {"Name": "GCB", "From bus": "T", "To bus": "G", "Closed": closed}
    results = study(UNIT, Buses={"H": 110, "T": 20, "G": 20}, Transformers=[unit_transformer("T")], Switches=[breaker])
    ohms = 1.1 / (1 + 0.14 * 0.6) * 0.14 * 21**2 / 150
    own = row(results["contributions"], bus="G", fault="3PH", element="G")
    assert own["ia_ka"] == pytest.approx(1.1 * 21 / np.sqrt(3) / ohms)


def test_auxiliaries_are_inside_the_unit_once_their_second_supply_is_out():
    sheets = UNIT | {"Buses": {"H": 110, "G": 20, "Aux": 6}}
    own = [unit_transformer("G"), transformer("Unit aux", "G", "Aux", "Dd0")]
    station = transformer("Station", "H", "Aux", "YNd5", MVA=60)
    outages = study(sheets, Study=IEC | {"Contingencies": "N-1"}, Transformers=[*own, station])["contingencies"]
    afresh = row(study(sheets, Transformers=own)["bus_faults"], bus="Aux", fault="3PH")["current_ka"]
    assert list(row(outages, bus="Aux", fault="3PH")[["min_ka", "min_outage"]]) == [pytest.approx(afresh), "Station"]
