import numpy as np
import pytest

from tests.networks import line, row, source, study, transformer

BREAKER = {"Name": "CB", "Bus": "A", "Interrupting": 16, "Rated kV": 145}


def test_a_lone_source_needs_the_reactance_that_ohms_law_gives():
    busbar = BREAKER | {"Kind": "busbar", "Test X/R": 1000}
    results = study(Buses={"A": 138}, Sources=[source(Isc1=None, **{"X0/X1": 3, "X/R": 200})], Devices=[busbar])
    reactor = row(results["remedies"], remedy="reactor")
    least = 138 / np.sqrt(3) * (1 / (0.9 * 16) - 1 / 20)
    assert least <= reactor["x_ohm"] <= least + 0.0113 * 138 / np.sqrt(3) / (0.9 * 16)
    assert row(results["remedies"], remedy="rating")["rating_ka"] == 25


def station(method, behind=None, **device):
    """Two transformers in parallel on a closed tie. `behind` is the element that a reactor is typed behind."""
    element, ohms = behind or ("", 0)
    ends = {name: "X" if name == element else bus for name, bus in (("T1", "L"), ("Tie", "L"))}
    return {
        "Study": {"Method": method},
        "Buses": {"A": 138, "L": 13.8, "R": 13.8, "F": 13.8} | ({"X": 13.8} if behind else {}),
        "Sources": [source()],
        "Transformers": [transformer("T1", "A", ends["T1"], "Dyn1"), transformer("T2", "A", "R", "Dyn1", MVA=20)],
        "Switches": [{"Name": "Tie", "From bus": ends["Tie"], "To bus": "R", "Closed": "no"}],
        "Lines": [line("Feeder", "L", "F")],
        "Reactors": [{"Name": "CLR", "From bus": "X", "To bus": "L", "R [ohm]": 0, "X [ohm]": ohms}] if behind else [],
        "Devices": [BREAKER | {"Bus": "L", "Rated kV": 15, "Element": "Feeder"} | device],
        "Scenarios": [{"Scenario": "Tied", "Element": "Tie", "In service": "yes"}],
    }


@pytest.mark.parametrize("method", ["classical", "ANSI", "IEC"])
def test_each_remedy_passes_when_typed_into_the_workbook(method):
    results = study(station(method))
    remedies = results["remedies"]
    assert results.overdutied == ["CB"]
    assert list(remedies["scenario"][remedies["remedy"] == "scenario"]) == ["base"]

    rating = row(remedies, remedy="rating", check="interrupting")
    replaced = study(station(method, Interrupting=rating["rating_ka"]))
    assert (replaced.overdutied, "remedies" in replaced.tables) == ([], False)
    smaller = {25: 20, 31.5: 25}[rating["rating_ka"]]
    assert rating["percent"] < 90 <= rating["percent"] * rating["rating_ka"] / smaller
    assert row(replaced["duty"], check="interrupting")["percent"] == pytest.approx(rating["percent"])
    assert study(station(method, Interrupting=20)).overdutied == ["CB"]

    reactor = row(remedies, remedy="reactor")
    typed = study(station(method, (reactor["element"], reactor["x_ohm"])))["duty"].query("check != 'voltage'")
    assert 89 <= typed["percent"].max() == pytest.approx(reactor["percent"], rel=1e-6)
    assert reactor["percent"] < 90


def test_where_no_reactor_or_rating_is_enough_it_says_so():
    sources = [source(name=f"S{at}", Isc3=40, Isc1=30) for at in range(3)]
    remedies = study(Buses={"A": 138}, Sources=sources, Devices=[BREAKER | {"Rated kV": 121}])["remedies"]
    assert row(remedies, check="voltage")["rated_kv"] == 145
    assert row(remedies, remedy="rating", check="interrupting")["note"].startswith("No standard")
    assert np.isnan(row(remedies, remedy="reactor")["x_ohm"])


def test_a_main_breaker_gets_the_reactor_in_its_own_infeed_and_a_larger_mccb_its_own_test_x_over_r():
    main = {"Name": "Main", "Bus": "B", "Kind": "MCCB", "Interrupting": 10, "Element": "T"}
    sheets = {"Buses": {"A": 13.8, "B": 0.48}, "Sources": [source()], "Devices": [main]}
    results = study(sheets, Transformers=[transformer("T", "A", "B", "Dyn1", MVA=1, Z=5.75, **{"X/R": 4.5})])
    # About 21 kA, and over 25 kA of duty at the test X/R of a 10 kA breaker. Above 20 kA the factor is 1.
    assert row(results["duty"], check="interrupting")["duty_ka"] > 25
    assert row(results["remedies"], remedy="rating")["rating_ka"] == 25
    assert row(results["remedies"], remedy="reactor")["element"] == "T"


def test_a_lone_feeder_fuse_is_replaced_and_gets_no_reactor_on_the_main():
    remedies = study(station("ANSI", Kind="fuse", Interrupting=8))["remedies"]
    assert set(remedies["remedy"]) == {"rating"}
