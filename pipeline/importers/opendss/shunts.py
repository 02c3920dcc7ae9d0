"""Writes the OpenDSS equipment that stands at one bus: sources, generators, inverters, motors and shunt reactors."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.importers.book import Row
from pipeline.importers.impedances import clean, complex_text, rounded
from pipeline.importers.notes import Placeholder
from pipeline.importers.opendss.circuit import Circuit, Element
from pipeline.importers.opendss.model import ImportContext
from pipeline.importers.opendss.wiring import Phase, Wiring, winding_connection
from pipeline.symmetrical import SQRT3, TO_PHASE, Complex

MACHINES = ("generator", "pvsystem", "storage", "indmach012")
_INVERTER_MODEL = 7
_MAX_SERVICE_KV = 0.25
_STIFF_KA = 200
_GROUNDING_BANK = 1000  # Z1 over Z0


@dataclass(frozen=True)
class VoltageSource:
    """One Vsource, or those of one or two phases that share a bus."""

    elements: list[Element]
    volts: dict[Phase, complex]  # kV to its neutral
    z: Complex  # ohms, by sequence

    @property
    def bus(self) -> str:
        return next(iter(self.volts)).bus

    @property
    def kv(self) -> float:
        return abs(next(iter(self.volts.values()))) * SQRT3

    @property
    def degrees(self) -> float:
        """The angle of phase A, or the angle that it would have if the source lacks that phase."""
        phase, volts = next(iter(self.volts.items()))
        return math.degrees(cmath.phase(volts)) + 120 * "ABC".index(phase.letter)

    @property
    def in_service(self) -> bool:
        return self.elements[0].enabled and not self.elements[0].opened


def _by_sequence(z: Complex) -> Complex:
    """Return the zero-, positive- and negative-sequence values of a phase matrix."""
    if len(z) == 3:
        return np.diagonal(np.linalg.solve(TO_PHASE, z @ TO_PHASE))
    own, mutual = z[0, 0], z[0, 1] if len(z) > 1 else 0
    return np.array([own + 2 * mutual, own - mutual, own - mutual])


def sources(circuit: Circuit, wiring: Wiring) -> list[VoltageSource]:
    """Return the circuit's sources, with those of one or two phases on the same bus merged into one."""
    groups: dict[object, list[VoltageSource]] = defaultdict(list)
    for element in circuit.of("vsource"):
        if source := _source(element, wiring):
            groups[element if element.phases == 3 else (source.bus, source.in_service)].append(source)
        else:
            text = "Left out: a source that is not from phases to a neutral, or has no voltage. Enter it on Sources."
            circuit.notes.append((Placeholder("element-left-out"), element.label, text))
    return [
        VoltageSource(
            [each.elements[0] for each in group],
            {phase: volts for each in group for phase, volts in each.volts.items()},
            np.mean([each.z for each in group], axis=0),
        )
        for group in groups.values()
    ]


def _source(element: Element, wiring: Wiring) -> VoltageSource | None:
    """Return one Vsource, or None if it has no voltage or is not connected from phases to a neutral."""
    count, phases = element.phases, [phase for node in element.nodes[0] if (phase := wiring.phase(node))]
    volts = element.number("basekv") * element.number("pu") / (2 * math.sin(math.pi / count) if count > 1 else 1)
    if len(set(phases)) != count or count > 3 or any(map(wiring.phase, element.nodes[1])) or not volts > 0:
        return None
    step = {"pos": -360, "neg": 360}.get(element.values["sequence"].lower()[:3], 0) / count
    angles = [math.radians(element.number("angle") + step * place) for place in range(count)]
    z = _by_sequence(np.linalg.pinv(element.y[:count, :count]).astype(complex))
    return VoltageSource([element], {each: cmath.rect(volts, at) for each, at in zip(phases, angles, strict=True)}, z)


def add_source(model: ImportContext, source: VoltageSource) -> None:
    """Add a row of Sources, with its impedances in ohms and its own voltage."""
    book, first, level = model.book, source.elements[0], model.levels[source.bus]
    name, (z0, z1, z2) = book.name(first.name), map(clean, source.z)
    cells: Row = {"Bus": model.buses[source.bus], "R1 [ohm]": max(z1.real, 0), "X1 [ohm]": max(z1.imag, 0)}
    if first.ungrounded:
        book.note("changed", "Sources", name, "Its Z0 stands for an open circuit, so it feeds no ground fault.")
    if first.ungrounded or (neutral := model.wiring.neutral(first.nodes[1][0]).ohms) is None:
        cells["Isc1 [kA]"] = 0
    else:
        z0 = clean(z0 + 3 * neutral)
        cells |= {"R0 [ohm]": max(z0.real, 0), "X0 [ohm]": max(z0.imag, 0)}
    if abs(z2 - z1) > 1e-4 * abs(z1):
        cells["Z2 [ohm]"] = complex_text(z2)
    if min(z1.real, z1.imag, z0.real, z0.imag) < 0:
        book.note(Placeholder("source-impedance"), "Sources", name, "A negative part of Z1 or Z0 is entered as 0.")
    if source.kv / SQRT3 > _STIFF_KA * abs(z1):
        text = "The script's source is all but infinite, as for a power flow. Enter the supply's true fault level."
        book.note("assumed", "Sources", name, text)
    if len(source.elements) > 1:
        text = "The single-phase sources on its bus are entered as one, with their mean impedance."
        book.note("changed", "Sources", name, text)
    turned = {
        phase.letter: volts * cmath.rect(1, -math.radians(level.degrees)) for phase, volts in source.volts.items()
    }
    as_a = [volts / TO_PHASE["ABC".index(letter), 1] for letter, volts in turned.items()]
    if len(turned) == 3 and np.allclose(as_a, as_a[0], rtol=1e-6):
        degrees = round(math.degrees(cmath.phase(as_a[0])), 6)
        cells |= {"Voltage [pu]": rounded(source.kv / level.kv), "Angle [deg]": degrees or None}
    else:
        cells |= {f"V{letter.lower()} [kV]": complex_text(turned.get(letter, 0)) for letter in "ABC"}
    if len(turned) < 3:
        text = "It has fewer than three phases. A positive-sequence model comes over as the single-phase circuit it is."
        book.note("assumed", "Sources", name, text)
    book.add("Sources", name, cells, source.in_service)


def _three_phase_bus(model: ImportContext, element: Element) -> str | None:
    phases = [phase for node in element.nodes[0][:3] if (phase := model.wiring.phase(node))]
    whole = element.phases == len(set(phases)) == 3 and phases[0].bus in model.buses and not model.lacks(phases)
    return phases[0].bus if whole else None


def _machine_phases(model: ImportContext, element: Element) -> list[Phase]:
    """Return the phases that a machine is on, or none if a row cannot describe its connection.

    A unit of two phases is a single-phase one only on a service, whose two legs are one winding.
    """
    nodes = element.nodes[0][: 3 if element.phases == 3 else 2]
    phases = sorted({phase for node in nodes if (phase := model.wiring.phase(node))})
    if len({phase.bus for phase in phases}) != 1 or phases[0].bus not in model.buses or model.lacks(phases):
        return []
    if element.phases == 2:
        fits = len(phases) == 2 and model.buses[phases[0].bus].kv < _MAX_SERVICE_KV
    else:
        fits = element.phases == 1 or element.phases == len(phases) == 3
    return phases if fits and (element.kind != "indmach012" or len(phases) == 3) else []


def add_machines(model: ImportContext, elements: Sequence[Element]) -> None:
    """Add the generators, PV systems, storage and motors, and note those that have to be left out."""
    book, left_out = model.book, []
    for element in elements:
        if not (phases := _machine_phases(model, element)) or not element.number("kva") > 0:
            left_out.append(element)
            continue
        name, bus = book.name(element.name), phases[0].bus
        sheet, cells = _machine(model, element, name, bus)
        cells = {"Bus": model.buses[bus], "MVA": rounded(element.number("kva") / 1000), **cells}
        if len(phases) < 3:
            cells["Phases"] = "".join(phase.letter for phase in phases)
        book.add(sheet, name, cells, element.enabled and not element.opened)
    kva = sum(element.number("kva") for element in left_out if element.enabled)
    text = (
        f"Left out: generators, PV, storage and motors whose connection no row can describe, {kva:,.0f} kVA in "
        "all. The currents near them are low by what they would feed."
    )
    for element in left_out:
        book.note(Placeholder("machine-left-out"), "", element.label, text)


def _machine(model: ImportContext, element: Element, name: str, bus: str) -> tuple[str, Row]:
    """Return the sheet that a machine goes on, and the cells that are particular to its kind."""
    book, number = model.book, element.number
    if element.kind == "indmach012":
        rotor, core = complex(number("purr"), number("puxr")), 1j * number("puxm")
        z = complex(number("purs"), number("puxs")) + rotor * core / ((rotor + core) or 1)
        book.note("assumed", "Motors", name, "Xd'' and R are those of the locked rotor.")
        return "Motors", {"kV": number("kv"), "Xd'' [pu]": rounded(z.imag), "R [pu]": rounded(z.real)}
    if element.kind != "generator":
        book.note("assumed", "Inverters", name, "It feeds a fault on its full kVA, whatever the sun or its charge.")
        return "Inverters", {"Current limit [pu]": number("amplimit") if number("amplimit") > 0 else None}
    if number("model") == _INVERTER_MODEL:
        book.note("assumed", "Inverters", name, "A generator of model 7 is an inverter, limited to 1 / Vminpu.")
        return "Inverters", {"Current limit [pu]": round(1 / number("vminpu"), 4) if number("vminpu") > 0 else None}
    text = "It stands unloaded behind Xd''. OpenDSS's own fault study takes Xd': set Machine reactance to compare."
    book.note("assumed", "Generators", name, text)
    if (number("xdp"), number("xdpp")) == (0.28, 0.2):
        book.note(
            Placeholder("machine-reactance", "Xd''"),
            "Generators",
            name,
            "Its reactances are OpenDSS's defaults. Enter the machine's own.",
        )
    cells: Row = {"kV": number("kv"), "X/R": number("xrdp") or None}
    cells |= {f"{column} [pu]": number(key) or None for column, key in (("Xd''", "xdpp"), ("Xd'", "xdp"), ("Xd", "xd"))}
    ohms = model.wiring.neutral(element.nodes[0][-1]).ohms
    cells["Connection"] = winding_connection(element.values["conn"] == "delta", ohms)
    if cells["Connection"] == "YN" and ohms:
        cells |= {"Rn [ohm]": clean(ohms).real, "Xn [ohm]": clean(ohms).imag}
    level = model.levels[bus]
    return "Generators", cells | {"Voltage [pu]": rounded(level.no_load_kv / level.kv)}


def add_shunt_reactor(model: ImportContext, element: Element) -> None:
    """Add a shunt reactor to Loads, or to Grounding if it passes the zero sequence alone."""
    book = model.book
    if not any(model.wiring.phase(node) for nodes in element.nodes for node in nodes):
        book.note("changed", "", element.label, "A reactor in a neutral is entered with the winding that it grounds.")
        return
    y, bus = element.y[:3, :3], _three_phase_bus(model, element)
    if bus is None or not y.any():
        book.note(
            Placeholder("element-left-out"), "", element.label, "Left out: a shunt reactor that is not on three phases."
        )
        return
    name, (y0, y1, _) = book.name(element.name), _by_sequence(y)
    if not np.allclose(y, y1 * np.eye(3) + (y0 - y1) / 3, rtol=0, atol=1e-4 * np.abs(y).max()):
        text = (
            "Its Z2 differs from its Z1, or its phases differ. It is entered as balanced, with Z1 for Z2, so "
            "unbalanced faults near it are not OpenDSS's. If it stands for a motor, enter it on Motors."
        )
        book.note(Placeholder("negative-sequence"), "", name, text)
    ohms = model.wiring.neutral(element.nodes[1][0]).ohms if len(element.nodes) > 1 else None
    z0 = 1 / y0 + 3 * ohms if ohms is not None and abs(y0) > 1e-6 * abs(y1) else None
    cells: Row = {"Bus": model.buses[bus]}
    if z0 is not None and abs(z0 * y1) < 1 / _GROUNDING_BANK:
        sheet, cells = "Grounding", cells | {"R0 [ohm]": clean(z0).real, "X0 [ohm]": clean(z0).imag}
    elif z0 is None:
        sheet, cells = "Loads", cells | {"Connection": "Y", "Z [ohm]": complex_text(1 / y1)}
    else:
        own, mutual = (z0 + 2 / y1) / 3, (z0 - 1 / y1) / 3
        sheet, cells = "Loads", cells | {"Connection": "YN", "Z [ohm]": complex_text(own)}
        cells["Zm [ohm]"] = complex_text(mutual) if abs(mutual) > 1e-8 * abs(own) else None
    book.add(sheet, name, cells, element.enabled and not element.opened)
    book.note("changed", sheet, name, "It is a shunt reactor in OpenDSS.")
