"""Imports an OpenDSS model, as a workbook that gives OpenDSS's currents for the circuit with no load."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from pipeline.importers.book import Imported, ImportedWorkbook
from pipeline.importers.branches import PLACEHOLDER_KV, note_missing_kv
from pipeline.importers.notes import Placeholder
from pipeline.importers.opendss import harmless, protection, shunts, supply, transformers
from pipeline.importers.opendss.circuit import Circuit, Element, load
from pipeline.importers.opendss.closed_deltas import closed_deltas
from pipeline.importers.opendss.interpreter import DATA
from pipeline.importers.opendss.lines import OpenDssLineWriter
from pipeline.importers.opendss.model import ImportContext
from pipeline.importers.opendss.sections import Section, sections
from pipeline.importers.opendss.supply import BusLevel
from pipeline.importers.opendss.transformer_units import (
    OPEN_TERMINAL,
    STAR,
    TransformerUnit,
    UnplacedError,
    mark_corners,
    units,
)
from pipeline.importers.opendss.wiring import Phase, Wiring, trace
from pipeline.importers.own_exports import note_cautions
from pipeline.importers.soundness import finish_checked

_CARRIED: tuple[str, ...] = (
    "bus",
    *DATA,
    "vsource",
    "line",
    "reactor",
    "capacitor",
    "transformer",
    "autotrans",
    *shunts.MACHINES,
)
_CARRIED += ("fuse", "recloser", "relay", "tcc_curve")
_LEFT_OUT = {
    "load": "Loads. The workbook is of the circuit with no load.",
    "fault": "Faults. Enter those to be studied in full on Faults.",
}
_FLAT_PREFAULT = "flat prefault "  # how the names of those Isources start
_ADDED_BUSES = {STAR: "the star point of three windings", OPEN_TERMINAL: "a transformer's terminal that is open"}


def read(path: Path) -> Imported:
    """Import the model that a master script defines."""
    circuit = load(path)
    book = ImportedWorkbook(circuit.title, 100, circuit.frequency)
    book.file = path.name
    note_cautions(book, path)
    _set_prefault(book, circuit)
    wiring = trace(circuit)
    regulators = closed_deltas(circuit.of("transformer"), wiring)
    in_regulators = {element for regulator in regulators for element in regulator.elements}
    others = [element for element in circuit.of("transformer", "autotrans") if element not in in_regulators]
    conductors, found_units = _branches(circuit, wiring, others)
    found_sections = [*conductors, *(regulator.section for regulator in regulators)]
    sources = shunts.sources(circuit, wiring)

    seeds = _seeds(circuit, sources, found_sections, found_units)
    levels = supply.levels(seeds, found_sections, found_units, circuit.voltage_bases)
    model = ImportContext(book, wiring, levels, {}, _fed(circuit, wiring, sources, found_sections, found_units))
    _add_buses(model, circuit, sources)
    for source in sources:
        shunts.add_source(model, source)
    for unit in found_units:
        transformers.add(model, unit)
    for regulator in regulators:
        regulator.add(model)
    lines = OpenDssLineWriter(model, conductors)
    for section in conductors:
        lines.add(section)
    shunts.add_machines(model, circuit.of(*shunts.MACHINES))
    for reactor in circuit.of("reactor"):
        if not wiring.is_in_series(reactor):
            shunts.add_shunt_reactor(model, reactor)
    protection.add(model, circuit)
    _note_the_rest(book, circuit, wiring)
    return finish_checked(book)


def _set_prefault(book: ImportedWorkbook, circuit: Circuit) -> None:
    """Enter a linear prefault, or a flat one for a script that `export` gave current sources to hold it flat."""
    current_sources = circuit.names.get("isource", {})
    holding = [key for key in current_sources if key.startswith(_FLAT_PREFAULT)]
    sources = circuit.of("vsource")
    if holding and sources:
        for key in holding:
            del current_sources[key]
        book.settings |= {"Prefault": "flat", "Prefault voltage": round(sources[0].number("pu"), 6)}
        text = "Prefault is flat, in place of the script's current sources that hold every bus at one voltage."
    else:
        book.settings["Prefault"] = "linear"
        text = (
            "Prefault is linear, so that the source's own voltage and the transformers' true ratios apply, as in "
            "OpenDSS."
        )
    book.settings["Every phase"] = "yes"
    book.note("assumed", "Study", "", text)


def _branches(
    circuit: Circuit, wiring: Wiring, windings: Sequence[Element]
) -> tuple[list[Section], list[TransformerUnit]]:
    """Return the circuit's series conductors and its transformers, and note those that have to be left out."""
    found_sections: list[Section] = []
    found_units: list[TransformerUnit] = []
    for element in circuit.of("line", "reactor", "capacitor"):
        if element.kind != "line" and not wiring.is_in_series(element):
            continue
        try:
            found_sections += (parts := sections(element, wiring))
        except np.linalg.LinAlgError:
            circuit.notes.append(
                (Placeholder("element-left-out"), element.label, "Left out: OpenDSS finds no impedance for it.")
            )
            continue
        if not parts and element.enabled and any(wiring.phase(node) for nodes in element.nodes for node in nodes):
            text = "Left out: it runs from a phase to ground, to a neutral, or to another phase of the same bus."
            circuit.notes.append((Placeholder("element-left-out"), element.label, text))
        elif not parts:
            circuit.notes.append(("left out", element.label, "It joins no phase of one bus to a phase of another."))
    for element in windings:
        try:
            found_units += units(element, wiring)
        except UnplacedError as reason:
            circuit.notes.append((Placeholder("element-left-out"), element.label, f"Left out: {reason}."))
    found_sections += [section for unit in found_units for section in _added_sections(unit)]
    mark_corners(found_units)
    return found_sections, found_units


def _added_sections(unit: TransformerUnit) -> Iterator[Section]:
    """Yield the series reactors and open switches that a transformer is entered with."""
    if unit.in_series:
        end, ohms = unit.in_series
        name, ends = f"{unit.name} negative X", [(unit.coils[1].phases[0], end)]
        yield Section(unit.element, name, ends, np.array([[ohms]]), np.zeros((1, 1)), True)
    for added, bus in unit.open_switches:
        name, ends = added.removesuffix(OPEN_TERMINAL), [(Phase(added, each), Phase(bus, each)) for each in "ABC"]
        yield Section(unit.element, name, ends, np.zeros((3, 3), complex), np.zeros((3, 3)), False)


def _fed(
    circuit: Circuit,
    wiring: Wiring,
    sources: Sequence[shunts.VoltageSource],
    found_sections: Sequence[Section],
    found_units: Sequence[TransformerUnit],
) -> set[Phase]:
    """Return the phases that are energized: by the sources, and by the generators of islands that have no source."""
    driven = [phase for source in sources if source.in_service for phase in source.volts]
    fed = supply.fed_phases(driven, found_sections, found_units)
    reached = {phase.bus for phase in fed}
    machines = [each for each in circuit.of("generator") if each.enabled and each.phases == 3]
    nodes = [node for machine in machines for node in machine.nodes[0][:3] if node[0] not in reached]
    alone = [phase for node in nodes if (phase := wiring.phase(node))]
    return fed | supply.fed_phases(alone, found_sections, found_units)


def _seeds(
    circuit: Circuit,
    sources: Sequence[shunts.VoltageSource],
    found_sections: Sequence[Section],
    found_units: Sequence[TransformerUnit],
) -> Iterator[tuple[str, BusLevel]]:
    """Yield buses of known voltage: the sources' first, then any that fix the voltage of an island with no source."""
    for source in sorted(sources, key=lambda source: not source.in_service):
        rated = source.kv / source.elements[0].number("pu")
        kv = supply.nominal(rated, rated, circuit.voltage_bases)
        yield source.bus, BusLevel(kv, source.kv, source.degrees, source.z[1])
    for coil in (unit.coils[0] for unit in found_units):
        kv = supply.nominal(coil.bus_kv, coil.bus_kv, circuit.voltage_bases)
        yield coil.bus, BusLevel(kv, kv, 0, 0j)
    for machine in circuit.of("generator"):
        if machine.phases == 3 and (kv := machine.number("kv")) > 0:
            yield machine.nodes[0][0][0], BusLevel(kv, kv, 0, 0j)
    for section in found_sections:
        yield section.buses[0], BusLevel(PLACEHOLDER_KV, 0, 0, 0j)


def _add_buses(model: ImportContext, circuit: Circuit, sources: Sequence[shunts.VoltageSource]) -> None:
    """Add a row for each bus, under the name that the script gave it."""
    book, partial = model.book, {source.bus for source in sources if len(source.volts) < 3}
    for key, level in model.levels.items():
        script_bus, dot, node = key.partition(".")
        bus = model.buses[key] = book.bus(circuit.names["bus"].get(script_bus, script_bus) + dot + node, level.kv)
        if key in partial:
            book.rows["Buses"][-1]["Phases"] = model.letters(key) or None
        if dot:
            why = _ADDED_BUSES.get("." + key.rpartition(".")[2], "live nodes above 3, as phases A, B and C")
            book.note("changed", "Buses", bus.name, f"Added bus: {why}.")
        if not level.no_load_kv:
            note_missing_kv(book, bus)


def _note_the_rest(book: ImportedWorkbook, circuit: Circuit, wiring: Wiring) -> None:
    """List what the script holds that has no row in the workbook."""
    for kind, item, text in circuit.notes:
        book.note(kind, "", item, text)
    for capacitor in circuit.of("capacitor"):
        if not wiring.is_in_series(capacitor):
            book.note("left out", "", capacitor.label, "Shunt capacitors. The workbook is of the circuit with no load.")
    for group, names in circuit.names.items():
        if group in _LEFT_OUT:
            for name in names.values():
                book.note("left out", "", f"{group}.{name}", _LEFT_OUT[group])
        elif group in harmless.CLASSES and group not in _CARRIED and names:
            book.note("left out", "", f"{group} ({len(names)})", "Controls, meters and curves.")
        elif group not in _CARRIED:
            text = "Left out: equipment that has no sheet, and may feed or carry a fault current."
            for name in names.values():
                book.note(Placeholder("equipment-left-out"), "", f"{group}.{name}", text)
    text = (
        "Transformers' magnetizing current and no-load loss, the capacitance of lines up to 1 kV, and current ratings."
    )
    book.note("left out", "", "", text)
