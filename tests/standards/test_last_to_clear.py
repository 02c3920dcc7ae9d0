"""A device as the last to clear, held to workbooks in which the other breakers really are open."""

from copy import deepcopy

import numpy as np
import pytest

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.faults.contingencies import ZoneOutages
from pipeline.faults.sweep import sweep
from pipeline.faults.thevenin import reduce_zone
from pipeline.messages import Log
from pipeline.standards import ansi
from pipeline.standards.device_paths import largest_currents
from pipeline.standards.methods import ScenarioModel
from pipeline.standards.stresses import BoltedFaults
from pipeline.workbook.reader import read_frames
from tests.networks import ALL_FAULTS, VARIANTS, frames, generated, line, row, source, study, transformer

METHODS = ["classical", "ANSI", "IEC"]
ENDS = ("Bus", "From bus", "To bus", "HV bus", "MV bus", "LV bus")


def with_others_open(sheets, bus, element):
    """Every other terminal at the bus moves to a bus of its own, as an open breaker leaves it."""
    sheets = deepcopy(sheets)
    for name, rows in sheets.items():
        for other in rows if name not in ("Study", "Buses", "Devices") else ():
            for end in ENDS:
                if other.get(end) == bus and other["Name"] != element:
                    other[end] = f"{other['Name']} side"
                    sheets["Buses"][other[end]] = sheets["Buses"][bus]
    return sheets


def zones_of(sheets):
    return ScenarioModel(PerUnitEquipment.read(read_frames(frames(sheets)), "base", Log())).zones


@pytest.mark.parametrize("variant", [name for name in VARIANTS if name != "IEC"])
def test_update_equals_the_network_with_the_breakers_open(variant):
    """H0 has a source and a switch, H1 coupled lines, M69 and Tert three windings, and F1 a motor."""
    sheets = generated(list(VARIANTS).index(variant), size=3, **VARIANTS[variant])
    for each in sheets["Lines"]:  # the update drops the charging at an open end
        each.pop("C1 [nF]", None), each.pop("C0 [nF]", None)
    three = sheets["Transformers 3W"][0]
    sheets["Transformers"].append(transformer("Beside", "Tied", "M69", "YNyn0"))
    three |= {"Vector group": "YNyn0d1"}
    [zone] = zones_of(sheets)
    network, outages = zone.system.network, ZoneOutages(zone)
    terminals, names = network.terminals, list(sheets["Buses"])
    pairs = [("H0", "Tie"), ("H0", "Grid"), ("H0", "L1"), ("H1", "Twin"), ("M69", "Beside"), ("M69", "Three")]
    for bus, element in [*pairs, ("G", "GSU"), ("F2", "Feeder2"), ("F1", "Pump")]:
        at = names.index(bus)
        ours = outages.opened_at((terminals.bus == at) & (network.elements.name[terminals.element] != element))
        afresh = reduce_zone(zones_of(with_others_open(sheets, bus, element))[0])[0]
        for fault in ALL_FAULTS:
            wanted = sweep(afresh, fault).largest[at]
            assert sweep(ours, fault).largest[at] == pytest.approx(wanted, rel=1e-7, abs=1e-9), (bus, element, fault)


FEEDS = {
    "lines": {"Lines": [line("Own", "S", "A", 0.02, 0.4, 0.06, 1.2), line("Other", "S", "A", 0.1, 0.7, 1, 2)]},
    "coupled lines": {
        "Lines": [line("Own", "S", "A", 0.02, 0.4, 0.06, 1.2), line("Other", "S", "A", 0.1, 0.5, 0.2, 1.4)],
        "Mutuals": [{"Line 1": "Own", "Line 2": "Other", "R0m": 0.03, "X0m": 0.7}],
    },
    "transformers": {
        "Transformers": [transformer("Own", "S", "A", "Dyn1", Z0=5), transformer("Other", "S", "A", "Dyn1")]
    },
    "a switch": {
        "Switches": [{"Name": "Own", "From bus": "A", "To bus": "B"}],
        "Lines": [line("Feed", "S", "B", 0.02, 0.4, 0.06, 1.2), line("Other", "S", "A", 0.1, 0.7, 1, 2)],
    },
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("feeds", FEEDS)
def test_stronger_feed_has_the_duty_that_it_has_alone(feeds, method):
    device = {"Name": "CB", "Bus": "A", "Interrupting": 25, "Cycles": 2}
    sheets = {
        "Study": {"Method": method},
        "Buses": dict.fromkeys("SAB", 13.8),
        "Sources": [source("S", **{"X/R": 30})],
        "Devices": [device | {"Element": "Own"}],
    } | FEEDS[feeds]
    ours = study(sheets)["duty"].iloc[:3]
    alone = study(with_others_open(sheets, "A", "Own"), Devices=[device])["duty"].iloc[:3]
    assert set(ours["path"]) == {"bus fault, last to clear"}
    assert set(alone["path"]) == {"whole bus fault"}
    assert list(ours["fault"]) == list(alone["fault"])
    for column in ("current_ka", "x_r", "duty_ka"):
        assert list(ours[column]) == pytest.approx(list(alone[column]))


def test_each_path_is_named():
    devices = [{"Name": name, "Bus": "A", "Element": name} for name in ("Grid", "Spur")]
    duty = study(Buses={"A": 13.8, "B": 13.8}, Sources=[source()], Lines=[line("Spur", "A", "B")], Devices=devices)[
        "duty"
    ]
    assert [row(duty, device=name, check="peak")["path"] for name in ("Grid", "Spur")] == ["bus fault", "element fault"]


def test_switch_in_a_loop_sees_the_whole_bus_fault():
    ring = [{"Name": a + b, "From bus": a, "To bus": b} for a, b in ("AB", "BC", "CA")]
    device = {"Name": "CB", "Bus": "A", "Element": "AB"}
    duty = study(Buses=dict.fromkeys("ABC", 13.8), Sources=[source("C")], Switches=ring, Devices=[device])["duty"]
    assert list(row(duty, check="peak")[["path", "current_ka"]]) == ["whole bus fault", pytest.approx(20)]


@pytest.mark.parametrize("method", METHODS)
def test_line_that_a_switch_bypasses_carries_the_fault_once_the_switch_opens(method):
    sheets = {
        "Study": {"Method": method},
        "Buses": {"A": 13.8, "S": 13.8},
        "Sources": [source("S"), source(name="Local", Isc3=1, Isc1=1)],
        "Lines": [line("Own", "S", "A", 0.02, 0.4, 0.06, 1.2)],
        "Switches": [{"Name": "Bypass", "From bus": "S", "To bus": "A"}],
    }
    [zone] = zones_of(sheets)[:1]
    own = zone.system.network.element_ids("Lines", ["Own"])
    by_path = largest_currents([zone], np.array([0]), own)[0, :, 0] * zone.system.network.base_ka[0]
    alone = row(study(with_others_open(sheets, "A", "Own"))["bus_faults"], bus="A", fault="3PH")["current_ka"]
    assert by_path[[0, 3]] == pytest.approx([0, alone])


def test_ground_faults_of_a_closed_path_have_their_own_x_over_r():
    """Other has Own's reactances and ten times its resistances, so each path's X/R is that of its source alone."""
    own = {"Name": "Own", "Bus": "A", "R1": 0.1, "X1": 1, "R0": 0.001, "X0": 2}
    other = own | {"Name": "Other", "R1": 1, "R0": 0.01}
    zones = zones_of({"Buses": {"A": 13.8}, "Sources": [own, other]})
    element = zones[0].system.network.element_ids("Sources", ["Own"])
    x_r = ansi.with_separate_x_over_r(BoltedFaults.solve(zones)).path_x_r(np.array([0]), element)[..., 0]
    alone = {"3PH": 10, "SLG": 4 / 0.201, "LL": 10, "DLG": (1 + 2 / 3) / (0.1 + 0.1 * 0.001 / 0.101)}
    assert x_r == pytest.approx(np.outer([alone[fault] for fault in ALL_FAULTS], [1, 0.1]))
