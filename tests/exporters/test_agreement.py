"""Random networks and feeders are exported: OpenDSS gives the study's currents, and so does each format read back."""

from dataclasses import replace

import numpy as np
import opendssdirect
import pandas as pd
import pytest

import pipeline
from pipeline.equipment import transformer_star
from pipeline.importers import import_files
from tests.feeder.twin import Twin
from tests.networks import VARIANTS, frames, generated, line, source, transformer

PERCENT = 0.1
METHODS = VARIANTS | {"load flow": {"Prefault": "load flow", "inverters": True}}


def checked(sheets, folder):
    exported = pipeline.export_network(sheets, folder / "case.dss", check=True)
    assert exported.differences["study_ka"].max() > 0.1
    return exported


def read_back(sheets, file, prefault=None):
    """Return the largest difference in percent after an export and an import, and the import's placeholders."""
    imported = import_files(pipeline.export_network(sheets, file).files)
    again = dict(imported.frames)
    if prefault:
        others = again["Study"][again["Study"]["Setting"] != "Prefault"]
        again["Study"] = pd.concat([others, pd.DataFrame([{"Setting": "Prefault", "Value": prefault}])])
    before, after = (pipeline.sweep_phases(each) for each in (sheets, again))
    after["bus"] = after["bus"].str.replace(r"^\d+ ", "", regex=True)  # PSS/E's number
    before, after = (table.set_index(["bus", "fault", "phases"])["current_ka"] for table in (before, after))
    difference = 100 * (after.reindex(before.index).fillna(np.inf) - before) / before.clip(lower=1e-3)
    return difference.abs().max(), set(imported.notes.query("Kind == 'placeholder'")["Code"])


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_opendss_gives_a_random_networks_currents(method, seed, tmp_path):
    sheets = frames(generated(seed, **METHODS[method]))
    assert checked(sheets, tmp_path).largest_difference < PERCENT


@pytest.mark.parametrize("seed", range(6))
def test_opendss_gives_a_random_feeders_currents(seed, tmp_path):
    settings = [{"Prefault": "flat"}, {"Prefault": "linear"}, {"Method": "IEC"}][seed % 3]
    assert checked(Twin(seed, **settings).book.frames, tmp_path).largest_difference < PERCENT


@pytest.mark.parametrize("method", ["linear", "IEC"])
def test_opendss_gives_a_reduced_networks_currents(method, tmp_path):
    reduced = pipeline.reduce_network(frames(generated(3, **METHODS[method])), keep=["H1", "H2", "F1", "M69"])
    assert checked(reduced.frames, tmp_path).largest_difference < PERCENT


def every_winding(**settings):
    """Each connection between two grounded sources, so that a wrong shift or polarity drives current round a loop."""
    buses, sources, two, three = {"A": 138}, [source(Isc3=20, Isc1=15)], [], []
    groups = ["Dd6", "YNyn2", "YNyn4", "Dyn7", "YNd3", "Dzn0", "ZNyn11", "YNzn5", "Yyn0", "YNy0", "Ya0", "YNa0"]
    for number, group in enumerate(groups):
        buses[low := f"L{number}"] = 13.8
        sources.append(source(low, f"Local {number}", Isc3=4, Isc1=1))
        neutrals = {"HV Xn": 9 if "N" in group else None, "LV Rn": 2 if "n" in group else None}
        z0 = 40 if group in ("Yyn0", "YNy0") else 6
        two.append(transformer(f"T{number}", "A", low, group, Z=8, Z0=z0, Tap=2.5, **neutrals))
    groups = ["YNa0d1", "Ya0d1", "YNyn0d11", "YNd1d11", "YNyn6d5", "YNzn11d1", "Dyn1yn11", "YNa0yn0", "YNyn0d1"]
    for number, group in enumerate(groups):
        buses |= {f"M{number}": 69, f"T{number} bus": 13.8}
        sources.append(source(f"M{number}", f"Region {number}", Isc3=3, Isc1=2))
        row = {"Name": f"Three {number}", "HV bus": "A", "MV bus": f"M{number}", "Vector group": group, "X/R": 30}
        row |= {"MVA HM": 100, "MVA HL": 40, "MVA ML": 40, "Z HM": 9, "Z HL": 10, "Z ML": 6, "LV kV": 13.2}
        row |= {"Z0 HM": 8, "Z0 HL": 8.5, "Z0 ML": 5.5, "HV Xn": 6 if group[1] == "N" else None, "Tap": -2.5}
        three.append(row | ({"Magnetizing X0 [%]": 30} if number == 8 else {"LV bus": f"T{number} bus"}))
    del buses["T8 bus"]  # that tertiary is buried
    return frames(
        {"Study": settings, "Buses": buses, "Sources": sources, "Transformers": two, "Transformers 3W": three}
    )


@pytest.mark.parametrize("prefault", ["flat", "linear"])
def test_opendss_gives_the_currents_of_every_winding_connection(prefault, tmp_path):
    assert checked(every_winding(Prefault=prefault, Frequency=50), tmp_path).largest_difference < PERCENT


ODDITIES = {
    "Buses": {"A": 138, "B": 138, "C": 138, "D": 69, "E": 69, "Stiff": 13.8, "Shop": 0.48, "Dead": 138, "Far": 138},
    "Sources": [
        source(**{"Va [pu]": "1.02", "Vb [pu]": "-0.5-j0.83", "Vc [pu]": "-0.47+j0.88", "Z2 [ohm]": "0.5+j5"}),
        source("Stiff", "Infinite", Isc3="infinite", Isc1=None),
    ],
    "Transformers": [
        transformer("Loop 1", "B", "D", "YNyn0", **{"Shifter angle": 7}),
        transformer("Loop 2", "C", "E", "YNyn0"),
        transformer("Service", "Stiff", "Shop", "Dyn1", MVA=1),
    ],
    "Lines": [line("AB", "A", "B"), line("AC", "A", "C"), line("DE", "D", "E"), line("Idle", "Dead", "Far")],
    "Mutuals": [{"Line 1": "AB", "Line 2": other, "R0m": 1, "X0m": 5} for other in ("AC", "DE")],
    "Switches": [{"Name": "Open", "From bus": "C", "To bus": "Dead", "Closed": "no"}],
    "Motors": [{"Name": f"At {bus}", "Bus": bus, "MVA": 2, "Xd''": 0.2, "Connection": "YN"} for bus in ("E", "Far")],
    "Grounding": [{"Name": "Capacitor", "Bus": "E", "R0": 0, "X0": -900}],
    "Loads": [{"Name": "Town", "Bus": "D", "P": 20, "Q": 5, "Rn": 30}],
}


@pytest.mark.parametrize("prefault", ["flat", "linear", "load flow"])
def test_opendss_gives_the_currents_with_shifters_couplings_and_dead_or_infinite_buses(prefault, tmp_path):
    exported = checked(frames(ODDITIES | {"Study": {"Prefault": prefault}}), tmp_path)
    assert exported.largest_difference < PERCENT
    assert set(exported.differences["bus"]) == {"A", "B", "C", "D", "E", "Shop"}


def test_a_fault_applied_to_the_written_file_draws_the_studys_current(tmp_path):
    sheets = frames(generated(1))
    (file,) = pipeline.export_network(sheets, tmp_path / "case.dss").files
    ours = pipeline.run_study(sheets)["summary"].set_index("bus")
    for bus, nodes, column in (
        ("G", "1.2.3", "three_phase_ka"),
        ("S1", "1.2.3", "three_phase_ka"),
        ("H2", "1", "slg_ka"),
    ):
        dss = opendssdirect.NewContext()
        dss.Basic.AllowChangeDir(False)
        dss.Text.Commands(
            [f'redirect "{file}"', f"new fault.f phases={nodes.count('.') + 1} bus1={bus}.{nodes} r=1e-6"]
        )
        dss.Solution.Solve()
        dss.Circuit.SetActiveElement("fault.f")
        assert dss.CktElement.CurrentsMagAng()[0] / 1000 == pytest.approx(ours[column][bus], rel=PERCENT / 100)


def test_the_check_finds_a_mistake_in_the_studys_own_network(tmp_path, monkeypatch):
    stamp = transformer_star.stamp
    monkeypatch.setattr(transformer_star, "stamp", lambda units, *rest: stamp(replace(units, z0=units.z1), *rest))
    assert checked(frames(generated(1)), tmp_path).largest_difference > 10 * PERCENT


@pytest.mark.parametrize(("seed", "prefault"), [(0, "flat"), (3, "flat"), (1, "linear")])
def test_a_network_read_back_from_opendss_gives_the_same_currents(seed, prefault, tmp_path):
    difference, placeholders = read_back(frames(generated(seed, Prefault=prefault)), tmp_path / "case.dss")
    assert (difference < PERCENT, placeholders) == (True, set())


@pytest.mark.parametrize("seed", range(4))
def test_a_feeder_read_back_from_opendss_gives_the_same_currents(seed, tmp_path):
    sheets = Twin(seed, Prefault=("linear", "flat")[seed % 2]).book.frames
    difference, placeholders = read_back(sheets, tmp_path / "case.dss")
    assert (difference < PERCENT, placeholders) == (True, set())


def test_an_ungrounded_autotransformer_read_back_from_opendss_is_an_open_item(tmp_path):
    assert read_back(frames(generated(4)), tmp_path / "case.dss")[1] == {"stand-in.neutrals-joined"}


def test_a_low_voltage_neutral_below_a_milliohm_is_read_back(tmp_path):
    service = transformer("T", "A", "B", "Dyn1", MVA=2, Z=5.75, Z0=4.9)
    sheets = frames({"Buses": {"A": 13.8, "B": 0.48}, "Sources": [source()], "Transformers": [service]})
    assert read_back(sheets, tmp_path / "case.dss")[0] < PERCENT


@pytest.mark.parametrize(("seed", "prefault"), [(3, "flat"), (4, "flat"), (1, "load flow")])
def test_a_network_read_back_from_psse_gives_the_same_currents(seed, prefault, tmp_path):
    difference, placeholders = read_back(frames(generated(seed, Prefault=prefault)), tmp_path / "case.raw", prefault)
    assert (difference < PERCENT, placeholders) == (True, set())


def test_every_winding_connection_read_back_from_psse_gives_the_same_currents(tmp_path):
    assert read_back(every_winding(), tmp_path / "case.raw")[0] < PERCENT


@pytest.mark.parametrize("seed", [1, 2])
def test_a_reduced_network_read_back_from_psse_gives_the_same_currents(seed, tmp_path):
    reduced = pipeline.reduce_network(frames(generated(seed)), keep=["H1", "H2", "F1", "M69"])
    assert read_back(reduced.frames, tmp_path / "case.raw")[0] < PERCENT
