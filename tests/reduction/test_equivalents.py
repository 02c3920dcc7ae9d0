"""A reduced network gives its original's currents, as Thevenin's and Kron's theorems say that it must."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pipeline import InputError, check_study, read, reduce_network, run_study, sweep_buses
from pipeline.cli import app
from pipeline.output.blank.equipment_workbook import write_workbook
from tests.networks import VARIANTS, frames, generated, line, phasors, said, seeded, source, transformer

SHEET = "Boundary equivalent"
RING = {
    "Buses": {"A": 138, "B": 138, "C": 138, "D": 138, "S": 13.8},
    "Sources": [source("A"), source("D", "Far", Isc3=9, Isc1=5)],
    "Lines": [line("AB", "A", "B"), line("BC", "B", "C"), line("CD", "C", "D"), line("DA", "D", "A")],
    "Transformers": [transformer("T", "C", "S", "Dyn1")],
}


def assert_same(full, reduced, scenario="base"):
    """At the kept buses: each fault's current, and each kept element's part in it, as phasors."""
    was, now = sweep_buses(full, scenario), sweep_buses(reduced, scenario)
    for table, keys in (("bus_faults", ["bus", "fault"]), ("contributions", ["bus", "fault", "kind", "element"])):
        own = now[table]
        own = own[~own["element"].str.startswith("Eq ")] if "element" in keys else own
        theirs = own[keys].merge(was[table], "left")
        np.testing.assert_allclose(phasors(own), phasors(theirs), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("variant", VARIANTS)
@seeded(3)
def test_a_reduced_network_is_its_original_at_the_kept_buses(variant, seed):
    sheets, rng = generated(seed, **VARIANTS[variant]), np.random.default_rng(seed)
    keep = list(rng.choice(list(sheets["Buses"]), rng.integers(1, 6), replace=False))
    full = read(frames(sheets))
    reduction = reduce_network(full, keep)
    assert set(keep) <= set(reduction.buses)
    assert_same(full, reduction.frames)


def test_a_star_of_impedances_becomes_its_delta():
    star = {
        "Buses": {"A": 100, "B": 100, "N": 100},
        "Sources": [{"Name": "G", "Bus": "N", "R1": 0, "X1": 30, "Isc1": 0}],
    }
    star["Lines"] = [line("AN", "A", "N", 0, 10, 0, 30), line("BN", "B", "N", 0, 20, 0, 60)]
    rows = reduce_network(frames(star), ["A", "B"]).frames[SHEET]
    products = 10 * 20 + 20 * 30 + 30 * 10
    assert list(rows["Kind"]) == ["source", "source", "transfer"]
    assert list(rows["X1 [pu]"]) == pytest.approx([products / 20 / 100, products / 10 / 100, products / 30 / 100])
    assert list(rows["X0 [pu]"]) == pytest.approx([np.inf, np.inf, 0.9])


def test_a_transfer_branch_carries_the_phase_shift():
    reduction = reduce_network(frames(RING), ["B", "S"])
    rows = reduction.frames[SHEET].set_index("Name")
    assert list(reduction.buses) == ["B", "S"]
    assert (rows["Shift [deg]"]["Eq B - S"], rows["X0 [pu]"]["Eq B - S"]) == (30, np.inf)


def test_a_line_coupled_to_a_kept_one_is_kept_and_faults_along_it_are_the_same():
    sheets = RING | {"Mutuals": [{"Line 1": "AB", "Line 2": "BC", "R0m": 1, "X0m": 6}]}
    sheets["Faults"] = [
        {"Case": "In", "Type": "SLG", "Line": "AB", "Position": 30, "Open end": "to"},
        {"Case": "Out", "Type": "SLG", "Bus": "D"},
    ]
    reduction = reduce_network(frames(sheets), ["A", "B"])
    assert "coupled" in reduction.buses["C"]
    was, now = (run_study(each)["case_currents"] for each in (frames(sheets), reduction.frames))
    assert set(now["case"]) == {"In"}
    was, now = (table.query("case == 'In' and element in ('AB', 'BC')") for table in (was, now))
    np.testing.assert_allclose(phasors(now), phasors(was), atol=1e-8)


def test_inverters_are_moved_only_where_that_is_exact_or_accepted():
    sheets = frames(RING | {"Inverters": [{"Name": "PV", "Bus": "D", "MVA": 80}]})
    assert list(reduce_network(sheets, "S").buses) == ["S"]
    assert "inverter" in reduce_network(sheets, ["A", "C"]).buses["D"]
    near = reduce_network(sheets, ["A", "C"], tolerance=1)
    assert list(near.buses) == ["A", "C"]
    assert near.largest_difference > 1e-4
    assert near.differences["difference_pct"].min() > -1e-8
    assert near.messages[0].code == "reduce.simplified"


def test_each_scenario_has_its_own_equivalent():
    changes = [
        {"Scenario": "Open", "Element": "DA", "In service": "no"},
        {"Scenario": "Weak", "Element": "Far", "Column": "Isc3", "Value": 5},
        {"Scenario": "Weak", "Element": "T", "Column": "Z", "Value": 12},
        {"Scenario": "Loaded", "Element": "Study", "Column": "Prefault", "Value": "linear"},
    ]
    sheets = frames(RING | {"Scenarios": changes, "Loads": [{"Name": "Town", "Bus": "D", "P": 90, "Q": 30}]})
    reduced = reduce_network(sheets, ["B", "C", "S"]).frames
    assert not said(check_study(reduced), "warning")
    for scenario in ("base", "Open", "Weak", "Loaded"):
        assert_same(sheets, reduced, scenario)


@pytest.mark.parametrize("keep", [["B", "C"], ["D", "S"], ["S"]])
def test_a_load_flow_keeps_its_state(keep):
    machine = {"MVA": 200, "Xd''": 0.2, "X/R": 40, "Voltage": 1.02}
    sheets = RING | {"Study": {"Prefault": "load flow"}, "Sources": []}
    sheets["Generators"] = [{"Name": "Swing", "Bus": "D"} | machine, {"Name": "Set", "Bus": "B", "P": 60} | machine]
    sheets["Loads"] = [{"Name": f"Town {bus}", "Bus": bus, "P": mw, "Q": mw / 3} for bus, mw in (("A", 120), ("S", 15))]
    sheets["Motors"] = [{"Name": "Pump", "Bus": "S", "kW": 2000}]
    assert_same(frames(sheets), reduce_network(frames(sheets), keep).frames)


@pytest.mark.parametrize(("keep", "kept"), [("C", ["C"]), ("Tap", ["B", "Tap", "End"])])
def test_a_lateral_is_kept_only_for_a_bus_on_it(keep, kept):
    laterals = [line("L1", "B", "Tap", Phases="B"), line("L2", "Tap", "End", Phases="B")]
    sheets = RING | {"Buses": RING["Buses"] | {"Tap": 138, "End": 138}, "Lines": RING["Lines"] + laterals}
    reduction = reduce_network(frames(sheets), keep)
    assert list(reduction.buses) == kept
    assert_same(frames(sheets), reduction.frames)


def test_ties_and_infinite_sources_outside():
    sheets = RING | {
        "Buses": RING["Buses"] | {"E": 138, "F": 138},
        "Sources": [source("A", Isc3="infinite", Isc1=None)],
    }
    sheets["Switches"] = [{"Name": a + b, "From bus": a, "To bus": b} for a, b in ("BE", "EC", "AF")]
    assert reduce_network(frames(sheets), ["B", "C", "F"]).largest_difference < 1e-8


@pytest.mark.parametrize(
    ("method", "table", "columns"),
    [
        ("IEC", "iec", ["ikss_ka", "ip_ka", "idc_ka", "ith_ka", "ik_ka"]),
        ("ANSI", "ansi", ["peak_ka", "interrupting_x_r", "interrupting_ka", "thirty_cycle_ka"]),
    ],
)
def test_a_standards_other_networks_have_equivalents_too(method, table, columns):
    sheets = frames(generated(4, Method=method))
    reduced = reduce_network(sheets, ["H2", "S1"]).frames
    now = run_study(reduced)[table]
    was = now[[key for key in ("bus", "fault", "level") if key in now]].merge(run_study(sheets)[table])
    np.testing.assert_allclose(now[columns], was[columns], rtol=1e-8)
    other = reduced | {"Study": pd.DataFrame({"Setting": ["Method"], "Value": ["classical"]})}
    assert any(f"made for '{method}'" in each for each in said(check_study(other), "warning"))


def test_a_device_on_a_folded_line_is_left_out_with_a_warning():
    devices = [{"Name": f"CB {name}", "Bus": "B", "Element": name, "Interrupting": 40} for name in ("AB", "BC")]
    reduction = reduce_network(frames(RING | {"Devices": devices}), ["B", "C"])
    assert list(reduction.frames["Devices"]["Name"]) == ["CB BC"]
    assert reduction.messages[0].code == "reduce.rows-left-out" and "'CB AB'" in reduction.messages[0].text


def test_an_equivalent_that_fails_its_check_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("pipeline.reduction.kron.NEGLIGIBLE", 10)
    with pytest.raises(InputError, match="No equivalent is within"):
        reduce_network(frames(RING), ["B", "D"], out=tmp_path / "part.xlsx")
    assert not list(tmp_path.iterdir())


def test_notes_under_the_sheets_name_change_nothing():
    notes = {SHEET: [{"Name": "Utility", "Bus": "A", "Remark": "see the letter"}]}
    assert_same(frames(RING), frames(RING | notes))


def test_the_command_writes_a_workbook_that_runs(tmp_path):
    book, out = tmp_path / "full.xlsx", tmp_path / "part.xlsx"
    buses = [{"Name": name, "kV": kv, "Area": "Plant" * (name == "S")} for name, kv in RING["Buses"].items()]
    write_workbook(book, frames(RING | {"Buses": buses}))
    command = ["reduce", str(book), "--area", "plant", "--out", str(out), "--keep"]
    assert "There is no bus 'BB' to keep. Did you mean 'B'?" in CliRunner().invoke(app, [*command, "BB"]).output
    done = CliRunner().invoke(app, [*command, "b"])
    assert done.exit_code == 0
    assert "The largest difference from the full network in 32 faults" in done.output
    assert list(read(out)["Buses"].names) == ["B", "S"]
    assert_same(book, out)
