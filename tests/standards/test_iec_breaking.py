"""Ib where each source reaches the fault by a path of its own."""

import numpy as np
import pytest

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.messages import Log
from pipeline.standards.single_fed import unmeshed_buses
from pipeline.workbook.reader import read_frames
from tests.networks import frames, line, row, source, study, transformer

IEC = {"Method": "IEC", "Frequency": 50, "Minimum time delay": 0.1}
GENERATOR = {"Name": "G", "Bus": "G", "MVA": 120, "Xd''": 0.153, "R": 0.003, "PF": 0.85, "Connection": "Y"}
STEP_UP = transformer("U", "Yard", "G", "YNd11", MVA=120, Z=13.07, **{"X/R": 43.6, "HV kV": 138, "LV kV": 15})
UNIT = {"Study": IEC, "Buses": {"Yard": 132, "G": 15}, "Generators": [GENERATOR | {"Unit transformer": "U"}]}


def mu(ratio):
    return 0.62 + 0.72 * np.exp(-0.32 * ratio)


def at(results, bus):
    return row(results["iec"], bus=bus, fault="3PH", level="max")


def test_unit_alone_breaks_mu_times_its_current():
    yard = at(study(UNIT, Transformers=[STEP_UP]), "Yard")
    at_terminals = yard["ikss_ka"] * 138 / 15
    assert yard["ib_ka"] == pytest.approx(mu(at_terminals / (120 / np.sqrt(3) / 15)) * yard["ikss_ka"])


def test_grid_motor_and_unit_add_their_own_breaking_currents():
    motor = {"Name": "M", "Bus": "M", "MVA": 6, "kW": 5000, "RPM": 1485, "Locked rotor": 5}
    results = study(
        UNIT,
        Buses=UNIT["Buses"] | {"M": 10},
        Sources=[source("Yard", Isc3=2, Isc1=2)],
        Motors=[motor],
        Transformers=[STEP_UP, transformer("T", "Yard", "M", "Dyn5", MVA=8, **{"LV kV": 10.5})],
    )
    unit, drive = (row(results["contributions"], bus="Yard", fault="3PH", element=name)["ia_ka"] for name in "UT")
    of_unit = mu(unit * 138 / 15 / (120 / np.sqrt(3) / 15)) * unit
    of_motor = mu(drive * 132 / 10.5 / (6 / np.sqrt(3) / 10)) * (0.57 + 0.12 * np.log(2.5)) * drive
    assert at(results, "Yard")["ib_ka"] == pytest.approx(2 + of_unit + of_motor)


def test_far_from_the_generator_nothing_decays():
    lines = [line("L", "G", "Far", 0.1, 5)]
    resistive = {"Name": "Grid", "Bus": "Far", "R1": 3, "X1": 1}
    far = at(
        study(Study=IEC, Buses={"G": 15, "Far": 15}, Generators=[GENERATOR], Sources=[resistive], Lines=lines), "Far"
    )
    assert far["ib_ka"] == far["ikss_ka"]


@pytest.mark.parametrize(
    ("lines", "switches", "sources", "unmeshed"),
    [
        ("AB BC CA CD", "", "A", "ABCD"),
        ("AB BC BD", "", "AC", "ABC"),
        ("AB AB BC CD DB", "", "AC", "ABC"),
        ("AB BC CD DA", "", "AC", "AC"),
        ("AB CB DB", "", "ACD", "B"),
        ("AB CB DB AC", "", "ACD", ""),
        ("AB CD", "BC", "ABCD", "BC"),
        ("AB BC CD", "", "ABCD", ""),
        ("AB CD", "", "AAC", "ACD"),
    ],
)
def test_which_buses_are_not_meshed(lines, switches, sources, unmeshed):
    sheets = {
        "Buses": dict.fromkeys("ABCD", 10),
        "Sources": [source(bus, f"S{n}") for n, bus in enumerate(sources)],
        "Lines": [line(f"L{n}", *ends) for n, ends in enumerate(lines.split())],
        "Switches": [{"Name": ends, "From bus": ends[0], "To bus": ends[1]} for ends in switches.split()],
    }
    network = PerUnitEquipment.read(read_frames(frames(sheets)), "base", Log()).network()
    assert "".join(network.nodes.name[unmeshed_buses(network)]) == unmeshed
