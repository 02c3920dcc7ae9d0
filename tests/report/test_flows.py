"""Fault-flow diagrams, read back from the SVG and held to the result tables and to Kirchhoff's current law."""

import cmath
import math
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from pipeline.faults.cases import Fault
from pipeline.report.bus_details import bus_details
from pipeline.report.chapters import case_effects, device_flows, negative_sequence
from pipeline.report.document import Picture
from pipeline.report.view import StudyView
from pipeline.runner import checked_models, run_study
from pipeline.symmetrical import to_phases
from pipeline.workbook.notation.fault_types import SHORTS
from tests.report.diagram_networks import bus, line, source, study, transformer
from tests.report.diagram_reading import SVG, _strokes, groups, read, texts
from tests.report.test_diagrams import solved as base_solved

EXAMPLES = Path(__file__).parents[2] / "pipeline" / "examples"
CURRENT = re.compile(r"(?:(.*) )?(I[abc]|3I0) ([\d.]+)(?:∠(−?\d+)°)?")


@cache
def solved(name):
    return base_solved(name) if name in ("textbook", "iec", "utility") else run_study(EXAMPLES / name, "base")


def currents(lines):
    """By the words before each, then by its name."""
    found = defaultdict(dict)
    for where, name, size, angle in (match.groups("") for match in map(CURRENT.fullmatch, lines) if match):
        found[where][name] = cmath.rect(float(size), math.radians(float(angle.replace("−", "-") or 0)))
    return found


def entering(figure):
    """By node: what each plain branch, machine and fault brings to it, going by where its arrow points."""
    bars = {
        group.get(f"data-{kind}"): next(iter(_strokes(group)))
        for kind in ("bus", "star")
        for group in groups(figure, kind)
    }
    nodes, unread = defaultdict(list), set()
    for element, group in zip(read(figure), groups(figure, "element"), strict=True):
        shown, ends = currents(element.lines), sorted(element.touches, key=lambda node: bars[node][1::-1])
        heads = [path.get("d") for path in group.findall(f"{SVG}path") if path.get("fill") == "#0d47a1"]
        if element.kind == "fault":
            nodes[ends[0]].append((-1, shown[""]))
        elif heads and len(ends) < 3:
            tip, *base = np.array(re.findall(r"-?[\d.]+", heads[0]), float).reshape(3, 2)
            across, down = tip - np.mean(base, axis=0)
            level = [bars[node][1] for node in ends]
            if len(ends) == 2 and level[0] == level[1] and abs(across) < 1:  # it dips under the row
                unread |= set(ends)
                continue
            for place, node in enumerate(ends):
                towards = (level[0] - tip[1]) * down if len(ends) == 1 else (across + down) * (2 * place - 1)
                sides = ["", "out" if towards > 0 else "in", "LV" if place else "HV"]
                nodes[node].append(
                    (np.sign(towards), next(shown[side] for side in sides if side in shown or side == sides[-1]))
                )
        elif heads:
            for node, side in zip(ends, ("HV", "MV", "LV"), strict=True):
                unread |= {node} if level_pair(ends, bars) else set()
                nodes[node] += [(-1, shown[f"{side} in"]), (1, shown[f"{side} out"])]
    return {node: terms for node, terms in nodes.items() if node not in unread}


def level_pair(ends, bars):
    return len({bars[node][1] for node in ends}) < len(ends)


def check_kirchhoff(figure):
    checked = 0
    for node, terms in entering(figure).items():
        named = [set(shown) - {"3I0"} for _, shown in terms if shown]
        for name in {"3I0", *set.intersection(*named)} if named else ():
            values = [sign * shown.get(name, 0) for sign, shown in terms]
            # Angles are rounded to a degree, which is 0.9 % of a current.
            assert abs(sum(values)) <= 0.01 * sum(map(abs, values)) + 1e-3, (figure.caption, node, name)
            checked += any(values)
    assert checked >= 2
    assert figure.canvas.overlaps() == []
    assert figure.scale * min(label.size for label in figure.canvas.labels) >= 6 - 1e-9


@pytest.mark.parametrize("name", ["textbook", "iec", "utility", "industrial", "feeder"])
def test_each_worked_case_is_drawn_with_the_tables_numbers_and_obeys_kirchhoff(name):
    view = StudyView(solved(name))
    names = view.results.worked_cases["case_ports"]["case"].unique()
    assert len(names)
    for case in (case_effects.Case(view, "base", each) for each in names):
        (picture,) = (block for block in case_effects.in_the_system(case) if isinstance(block, Picture))
        check_kirchhoff(picture.figure)
        table, voltages = case["case_currents"], case["case_voltages"].set_index("bus")
        cut = set(case["case_ports"]["location"])
        for element in read(picture.figure):
            rows = table[(table["element"] == element.name) & (table["kind"] == element.kind)]
            rows = case["case_faults"] if element.kind == "fault" else rows
            for shown in currents(element.lines).values() if len(rows) and element.name not in cut else ():
                for key, value in shown.items():
                    sizes = 3 * rows["i0_ka"] if key == "3I0" else rows[f"{key.lower()}_ka"]
                    assert np.isclose(sizes, abs(value), 0.006, 0.0006).any(), (case.name, element)
        for group in groups(picture.figure, "bus"):
            sizes = voltages.loc[group.get("data-bus"), ["va_pu", "vb_pu", "vc_pu"]].to_numpy(float)
            numbers, _, unit = texts(group)[-1].rpartition(" ")
            words, half_a_digit = numbers.split(" / "), 0.0051
            if unit != "pu":
                buses = view.results.equipment["Buses"]
                (kv,) = buses["kV"][buses.names == group.get("data-bus")]
                assert (unit, name, kv < 1) == ("V", "feeder", True)
                sizes, half_a_digit = sizes * 1000 * kv / np.sqrt(3), 0.501
            assert [float(word.replace("–", "0")) for word in words * (3 // len(words))] == pytest.approx(
                sizes, abs=half_a_digit
            )


def ring(method, sources, element):
    """Two lines from A to B, the second much the longer, and a breaker at A on `element`."""
    device = {"Bus": "A", "Kind": "breaker", "Interrupting [kA]": 0.1}
    return study(
        Study=[{"Setting": "Method", "Value": method}],
        Buses=[bus("A"), bus("B"), bus("Low", 13.8)],
        Sources=[
            {"Name": at, "Bus": at, "Isc3 [kA]": ka, "Isc1 [kA]": 1.1 * ka, "X/R": 10} for at, ka in sources.items()
        ],
        Lines=[line("One", "A", "B"), {"Name": "Two", "From bus": "A", "To bus": "B", "X1 [ohm]": 90, "X0 [ohm]": 270}],
        Transformers=[transformer("T1", "A", "Low", "Dyn1")],
        Motors=[{"Name": "Fan", "Bus": "Low", "hp": 4000}],
        Devices=[
            {"Name": "On branch", "Element": element, **device},
            {"Name": "On source", "Element": next(iter(sources)), **device, "Bus": next(iter(sources))},
            {"Name": "Whole", **device},
            {"Name": "Whole too", **device},
        ],
    )


@pytest.mark.parametrize(
    ("method", "sources", "element", "path"),
    [
        ("ANSI", {"A": 20, "B": 5}, "One", "element fault, last to clear"),
        ("classical", {"B": 20}, "One", "bus fault, last to clear"),
        ("IEC", {"B": 20, "A": 0.2}, "T1", "element fault"),
    ],
)
def test_a_failing_device_is_drawn_carrying_the_current_of_its_duty(method, sources, element, path):
    results = ring(method, sources, element)
    pictures = [block for block in device_flows.section(StudyView(results)) if isinstance(block, Picture)]
    assert sorted(len(case.checks) for case in results.device_cases) == [1, 1, 2]
    assert any(path == case.checks["path"].iloc[0] for case in results.device_cases)
    for case, picture in zip(results.device_cases, pictures, strict=True):
        check_kirchhoff(picture.figure)
        check = case.checks.iloc[0]
        kind = "fault" if check["path"] == "whole bus fault" else "device"
        (carrier,) = (each for each in read(picture.figure) if each.kind == kind)
        drawn = max(abs(value) for name, value in currents(carrier.lines)[""].items() if name != "3I0")
        if "decays" in picture.note:
            assert method == "IEC" and drawn > check["current_ka"]
        else:
            assert drawn == pytest.approx(check["current_ka"], rel=1e-3)
            assert np.abs(case.through).max() == pytest.approx(check["current_ka"], rel=1e-9)
        assert ("last to clear" in picture.note) == ("last to clear" in check["path"])


def odd_network():
    """An ungrounded cable, and an inverter that follows its voltage."""
    return {
        "Buses": [bus("High"), bus("Low", 13.8), bus("End", 13.8)],
        "Sources": [source("Grid", "High")],
        "Transformers": [transformer("T1", "High", "Low", "YNd1")],
        "Lines": [{"Name": "Cable", "From bus": "Low", "To bus": "End", "X1 [ohm]": 1, "X0 [ohm]": 3}],
        "Inverters": [{"Name": "Solar", "Bus": "End", "MVA": 5, "Model": "voltage-dependent"}],
    }


@pytest.mark.parametrize("name", ["utility", "iec", "feeder", "odd"])
def test_a_clicked_bus_has_the_currents_and_voltages_of_the_same_fault_solved_as_a_case(name):
    results = study(**odd_network()) if name == "odd" else solved(name)
    model, details = checked_models(results.equipment)[1][0], bus_details(StudyView(results))
    network, typed = model.network, results["bus_faults"].set_index(["bus", "fault"])
    compared = 0
    for at in range(0, network.bus_count, 1 + network.bus_count // 12):
        (levels, branches), first = details["drawings"][at], 0
        for number, (fault, (phase, *_, size, angle)) in enumerate(
            zip(SHORTS, (row[:6] for row in levels), strict=True)
        ):
            own = [values[first : first + 2] for values, *_ in branches]
            first += len(levels[number]) - 4
            if size is None:
                continue
            brought = [cmath.rect(ka, math.radians(degrees)) for ka, degrees in own]
            assert abs(sum(brought) - cmath.rect(size, math.radians(angle))) <= 0.02 * sum(map(abs, brought)) + 0.003
            usual = {"3PH": "ABC", "SLG": "A"}.get(fault, "BC")
            phases = "".join(sorted(typed.loc[network.nodes.name[at], fault].get("phases", usual)))
            case = model.solve_case([Fault(fault, phases, at, model.fault_impedance[at])])
            assert abs(to_phases(case.ports[0].current)[phase]) * network.base_ka[at] == pytest.approx(size, abs=6e-4)
            for far, *lowest in (end for _, *ends in branches for end in ends):
                expected = np.abs(to_phases(case.bus_voltage[far]))[network.bus_phases[far]].min()
                assert lowest[number] == pytest.approx(expected, abs=0.0051), (at, fault, far)
                compared += 1
    assert compared >= 16


def test_a_large_negative_sequence_network_is_told_by_every_impedance_that_differs():
    results = solved("utility")
    network = results.networks["base"]
    one, two = (network.branches.take(network.branches.sequence == sequence) for sequence in (1, 2))
    assert negative_sequence.mirrors_positive(network)
    table = negative_sequence.differences(StudyView(results))["branches"].frame
    differing = network.elements.name[one.element[one.z != two.z]]
    assert len(differing) and list(table["element"]) == list(differing)
