"""What stands at one bus: sources, machines, grounding banks, loads, inverters and an equivalent's shunts."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pipeline.equipment.inverters import rating
from pipeline.equipment.machines import Machines, Motors
from pipeline.exporters.notes import Notes
from pipeline.exporters.opendss.script import GROUND, OPEN_RATIO, Bus, Script, sequence_ohms
from pipeline.exporters.state import StudyState
from pipeline.messages import InputError
from pipeline.network.model import NONE, OPEN, REFERENCE
from pipeline.symmetrical import (
    NEGATIVE,
    POSITIVE,
    SQRT3,
    TO_PHASE,
    ZERO,
    Complex,
    matrix_by_phase,
    reciprocal,
    scaled,
    to_phases,
)

_NEGLIGIBLE_PU = 1e-7


class _Source(NamedTuple):
    """A voltage behind an impedance, each in pu by sequence."""

    name: str
    remark: str
    bus: int
    z: Complex
    emf: Complex


def _terminal_voltage(state: StudyState, bus: int) -> Complex:
    """Return the internal voltage of a machine that carries no current before the fault."""
    voltage, phases = state.voltage[bus], state.context.bus_phases[bus]
    if phases.all():
        return voltage
    first = int(np.argmax(phases))
    return np.array([0, to_phases(voltage)[first] / TO_PHASE[first, POSITIVE], 0])


def _sources(state: StudyState) -> Iterator[_Source]:
    """Yield the sources, generators and motors, and the shunts of a boundary equivalent that stand behind a voltage."""
    apparatus, context = state.apparatus, state.context

    def source(name: str, remark: str, bus: int, z: Complex, element: int | None) -> _Source:
        is_driven = context.linear and element is not None
        return _Source(
            name, remark, bus, z, state.internal_voltage[element] if is_driven else _terminal_voltage(state, bus)
        )

    sources = apparatus.sources
    for row, element in enumerate(state.elements(sources.table)):
        yield source(sources.table.names[row], "source", sources.bus[row], sources.z[row], element)
    for machines in state.machines:
        z = scaled(machines.z, machines.to_common_base(context)[:, None])
        neutral = 3 * machines.neutral_ohms / context.base_ohm(machines.bus)
        z[:, ZERO] = np.where(machines.grounded, z[:, ZERO] + neutral, OPEN)
        for row, element in enumerate(state.elements(machines.table, machines.kind)):
            if machines.phases.single[row]:  # written apart, as it has no sequence impedances
                continue
            remark = f"{machines.kind} of {machines.mva[row]:.4g} MVA"
            if machines.neutral_ohms[row]:
                remark += ", with three times its neutral impedance in Z0"
            driven = None if isinstance(machines, Motors) else element
            # A load flow sets a grid-forming inverter's impedance as well as its voltage.
            solved = state.branch_impedance[element] if machines is apparatus.grid_formers else z[row]
            yield source(machines.table.names[row], remark, machines.bus[row], solved, driven)
    equivalents = apparatus.equivalents
    for row, element in enumerate(state.elements(equivalents.table)):
        if equivalents.end[row] == REFERENCE:
            name, z = equivalents.table.names[row], state.branch_impedance[element]
            yield source(name, "boundary equivalent", equivalents.start[row], z, element)


def add_sources(script: Script, state: StudyState) -> None:
    """Write everything that feeds a fault. The first source makes the circuit, so this comes before all else."""
    script.section("Sources and machines")
    sources = [source for source in _sources(state) if np.isfinite(source.z).any()]
    sources.sort(key=lambda source: not _is_driven(source))
    if not sources or not _is_driven(sources[0]):
        text = "No source or generator is in service, and OpenDSS has no circuit without one. Put one in service."
        raise InputError.about_file(text, code="export.no-source")
    for source in sources:
        bus = script.buses[source.bus]
        if _is_driven(source):
            _add_source(script, source, bus, state.context.base_mva)
        else:
            script.sequence_impedance(source.name, source.z, bus, remark=source.remark)
    for machines in state.machines:
        for row in np.flatnonzero(machines.phases.single & np.isfinite(machines.z[:, POSITIVE])).tolist():
            _add_single_phase_machine(script, state, machines, row)


def _add_single_phase_machine(script: Script, state: StudyState, machines: Machines, row: int) -> None:
    """Write a single-phase machine as a Vsource across its winding, or across each half of a centre-tapped one."""
    phases, bus = machines.phases, script.buses[machines.bus[row]]
    first, second, share = phases.first[row], phases.second[row], phases.voltage_share[row]
    windings = [(first, NONE), (NONE, second)] if phases.centre_tapped(machines.grounded)[row] else [(first, second)]
    z = machines.z[row, POSITIVE] * machines.to_common_base(state.context)[row] * share**2 / len(windings)
    voltages = np.append(to_phases(state.voltage[machines.bus[row]]), 0)  # NONE picks the ground
    for number, (start, end) in enumerate(windings, 1):
        emf = voltages[start] - voltages[end]
        if state.context.linear and not isinstance(machines, Motors):
            element = state.elements(machines.table, machines.kind)[row]
            emf = state.internal_voltage[element, POSITIVE] * SQRT3 * share / len(windings)
        name = machines.table.names[row]
        script.new(
            "Vsource",
            name if len(windings) == 1 else f"{name} half {number}",
            f"{name}: single-phase {machines.kind}",
            phases=1,
            bus1=bus.at(start + 1),
            bus2=bus.at(end + 1),
            basekV=bus.kv / SQRT3,
            pu=abs(emf),
            angle=round(np.angle(emf, deg=True), 9),
            **sequence_ohms(np.full(3, z), bus),
        )


def _is_driven(source: _Source) -> bool:
    return bool(np.isfinite(source.z[POSITIVE]) and source.emf[POSITIVE])


def _add_source(script: Script, source: _Source, bus: Bus, base_mva: float) -> None:
    """Write a Vsource, which is balanced. Any unbalance of the internal voltage goes beside it as a Norton current."""
    positive, ohms = source.emf[POSITIVE], sequence_ohms(source.z, bus)
    script.new(
        "Vsource",
        source.name,
        f"{source.name}: {source.remark}",
        bus1=bus.at(),
        basekV=bus.kv,
        pu=abs(positive),
        angle=round(np.angle(positive, deg=True), 9),
        **ohms,
    )
    norton = np.zeros(3, complex)
    for sequence in (ZERO, NEGATIVE):
        if np.isfinite(source.z[sequence]) and abs(source.emf[sequence]) > _NEGLIGIBLE_PU:
            norton[sequence] = source.emf[sequence] * bus.base_ohm / bus.ohms(source.z[sequence])
    if norton.any():
        add_current(script, f"{source.name} unbalance", bus, norton, base_mva)


def add_current(
    script: Script, name: str, bus: Bus, current: Complex, base_mva: float, phases: tuple[int, ...] = (0, 1, 2)
) -> None:
    """Write a fixed current into some phases of a bus. `current` is in pu by sequence."""
    amps = to_phases(current) * 1000 * base_mva / (SQRT3 * bus.kv)
    if len(phases) == 3 and np.abs(current[[ZERO, NEGATIVE]]).max() < 1e-9 * abs(current[POSITIVE]):
        script.new("Isource", name, phases=3, bus1=bus.at(), amps=abs(amps[0]), angle=np.angle(amps[0], deg=True))
        return
    for phase in phases:
        size, degrees = abs(amps[phase]), np.angle(amps[phase], deg=True)
        script.new("Isource", f"{name} {'ABC'[phase]}", phases=1, bus1=bus.at(phase + 1), amps=size, angle=degrees)


def add_ground_path(script: Script, name: str, bus: Bus, z0: complex) -> None:
    """Write a path to ground for the zero sequence alone. `z0` is in pu, with three times any neutral impedance."""
    script.sequence_impedance(name, np.array([z0, OPEN, OPEN]), bus, remark="a path to ground, with 3 Zn")


def add_passive_shunts(script: Script, state: StudyState) -> None:
    """Write the grounding banks and the loads."""
    script.section("Grounding banks")
    banks = state.apparatus.grounding
    for name, bus, z0 in zip(banks.table.names, banks.bus, banks.z0 + 3 * banks.neutral, strict=True):
        add_ground_path(script, name, script.buses[bus], z0)

    script.section("Loads, as the constant impedances that the study takes them for")
    loads = state.apparatus.loads
    for name, at, admittance in zip(loads.table.names, loads.bus, state.load_admittance, strict=True):
        bus, own = script.buses[at], np.diagonal(admittance)
        is_balanced = np.allclose(admittance, np.diag(own), rtol=0, atol=1e-10 * np.abs(own).max())
        if is_balanced and own.any() and state.context.bus_phases[at].all():
            z = reciprocal(np.where(np.abs(own) > 1e-10 * np.abs(own).max(), own, 0))
            script.sequence_impedance(name, z, bus)
        else:
            _add_legs(script, name, bus, matrix_by_phase(admittance[None])[0])


def _add_legs(script: Script, name: str, bus: Bus, admittance: Complex) -> None:
    """Write an unbalanced load, given by its phase matrix in pu, as legs to ground and between the phases."""
    legs = {("ABC"[p], p + 1, GROUND): admittance[p].sum() for p in range(3)}
    legs |= {("ABC"[p] + "ABC"[q], p + 1, q + 1): -admittance[p, q] for p, q in combinations(range(3), 2)}
    for (letters, start, end), leg in legs.items():
        if abs(leg) > 1e-10 * np.abs(admittance).max():
            script.impedance(f"{name} {letters}", bus.at(start), bus.at(end), bus.ohms(1 / leg))


def add_inverters(script: Script, state: StudyState, notes: Notes) -> None:
    """Write each inverter as an idle current-limited generator, with any current that a load flow gave it."""
    script.section("Inverters, which feed no fault current here")
    inverters, base_mva = state.apparatus.inverters, state.context.base_mva
    rows = zip(inverters.table.names, inverters.bus, rating(inverters.table), inverters.current, strict=True)
    injections = state.network.injections
    for (name, at, mva, limit), before_fault, single in zip(rows, injections.load, injections.out_phase, strict=True):
        if single:
            continue
        bus = script.buses[at]
        idle = {"kW": 0, "kvar": 0, "kVA": 1000 * mva, "Xdp": OPEN_RATIO, "Xdpp": OPEN_RATIO}
        script.new("Generator", name, "", bus1=bus.at(), kV=bus.kv, model=7, Vminpu=mva / base_mva / limit, **idle)
        if before_fault:
            add_current(script, f"{name} output", bus, np.array([0, before_fault, 0]), base_mva)
    text = (
        "An inverter's fault current depends on where the fault is, which no fixed source can express. OpenDSS's "
        "currents lack the inverters' share, so they are below the study's, and a check compares both without it."
    )
    notes.warn(text, inverters.table.names, code="export.inverter-current")
