"""What stands at one bus: sources, machines, inverters, loads, grounding banks and an equivalent's shunts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipeline.equipment.inverters import rating
from pipeline.equipment.machines import Machines, Motors
from pipeline.exporters.psse.case import OPEN_PU, OWNERS, Case, record
from pipeline.network.model import OPEN, REFERENCE
from pipeline.symmetrical import NEGATIVE, POSITIVE, ZERO, Complex, scaled

_LOAD_BUS, _GENERATOR_BUS, _SWING_BUS = 1, 2, 3
_INFINITE_SOURCE_PU = 1e-6j
_NO_LIMIT = 9999.0


@dataclass(frozen=True)
class _Machine:
    """One generator record. Its impedances are in pu on its own MVA and its bus's kV."""

    name: str
    element: int
    place: int
    mva: float
    z: Complex  # by sequence
    drives: bool  # it can energise an island
    neutral: complex = 0j
    slower_reactances: tuple[float, ...] = (np.nan, np.nan)  # transient and synchronous, where known
    is_inverter: bool = False


def _rotating(case: Case, machines: Machines) -> Iterator[_Machine]:
    """Yield the generators or the motors, with their impedances referred to their buses' kV."""
    bus_kv = case.state.context.kv[machines.bus]
    to_bus_kv = (machines.kv / bus_kv) ** 2
    unknown = np.full(len(bus_kv), np.nan)
    slower = np.column_stack([machines.per_unit(name) if name in machines.table else unknown for name in ("Xd'", "Xd")])
    slower *= to_bus_kv[:, None]
    neutral = machines.neutral_ohms * machines.mva / bus_kv**2
    for row, element in enumerate(case.state.elements(machines.table, machines.kind)):
        name = machines.table.names[row]
        if machines.phases.single[row]:
            text = "Single-phase generators and motors are left out, so the currents near them lack their share."
            case.notes.warn(text, [name], code="export.single-phase-machine")
            continue
        if not np.isfinite(machines.z[row, POSITIVE]):  # the notes on the study list it
            continue
        z = machines.z[row] * to_bus_kv[row]
        if not machines.grounded[row]:
            z[ZERO] = OPEN
        if machines is case.state.apparatus.grid_formers:  # a load flow sets its impedance
            z = scaled(case.state.branch_impedance[element], machines.mva[row] / case.state.context.base_mva)
        is_generator = not isinstance(machines, Motors)
        yield _Machine(
            name, element, machines.bus[row], machines.mva[row], z, is_generator, neutral[row], tuple(slower[row])
        )


def _networks(case: Case) -> Iterator[_Machine]:
    """Yield the sources and the shunts of a boundary equivalent, and write what of them no generator record holds."""
    state, base_mva = case.state, case.state.context.base_mva
    sources, equivalents = state.apparatus.sources, state.apparatus.equivalents
    shunts = equivalents.end == REFERENCE
    elements = np.append(state.elements(sources.table), state.elements(equivalents.table)[shunts])
    places = np.append(sources.bus, equivalents.start[shunts])
    driving = np.append(np.ones(len(sources.bus), bool), equivalents.table["Kind"][shunts] != "passive")
    for element, place, drives in zip(elements.tolist(), places.tolist(), driving.tolist(), strict=True):
        name, z = state.network.elements.name[element], state.branch_impedance[element].copy()
        if place not in case.buses:
            continue
        is_machine = np.isfinite(z[POSITIVE]) and (drives or not state.context.linear)
        # Some readers give a machine one resistance and no negative reactance, so such a Z0 is written beside it.
        if np.isfinite(z[ZERO]) and (
            not is_machine or z[ZERO].imag < 0 or z[ZERO].real < z[POSITIVE].real * (1 - 1e-9)
        ):
            case.add_ground_path(f"{name}, zero sequence", place, z[ZERO])
            text = "The zero sequence of some sources and equivalents is a fixed shunt. Switch it with its source."
            case.notes.explain(text, [name], code="export.source-z0-as-shunt")
            z[ZERO] = OPEN
        if is_machine:
            yield _Machine(name, element, place, base_mva, np.where(z == 0, _INFINITE_SOURCE_PU, z), drives)
        elif np.isfinite(z[POSITIVE]):
            _add_load(case, name, place, np.array([0, 1 / z[POSITIVE], 1 / z[NEGATIVE]]), holds_power=False)


def _inverters(case: Case) -> Iterator[_Machine]:
    inverters = case.state.apparatus.inverters
    rows = zip(
        inverters.table.names, case.state.elements(inverters.table), inverters.bus, rating(inverters.table), strict=True
    )
    for (name, element, place, mva), single in zip(rows, case.state.network.injections.out_phase, strict=True):
        if not single:
            yield _Machine(name, element, place, mva, np.full(3, OPEN), drives=False, is_inverter=True)
    text = (
        "Revision 33 has no current-limited source. An inverter is written as a wind machine with an open source "
        "impedance, so its Current limit is lost and the currents lack its share."
    )
    case.notes.warn(text, inverters.table.names, code="export.inverter-current")


def _output_currents(case: Case) -> Complex:
    """Return the positive-sequence current in pu that each source, machine or inverter gives before the fault."""
    network = case.state.network
    branches, currents = network.branches, np.zeros(len(network.elements), complex)
    shunts = (branches.sequence == POSITIVE) & (branches.end == REFERENCE)
    currents[branches.element[shunts]] = -np.nan_to_num(case.state.model.zones[0].state.current[shunts])
    currents[network.terminals.element[network.injections.terminal]] = network.injections.load
    return currents


def add_machines(case: Case) -> dict[int, int]:
    """Write a generator record for all that feeds a fault, and return the type of each bus that is energised."""
    state, apparatus = case.state, case.state.apparatus
    machines = [
        *_networks(case),
        *(machine for kind in state.machines for machine in _rotating(case, kind)),
        *_inverters(case),
    ]
    island, flow = case.islands(), state.network.flow
    swings = set() if flow is None else set(flow.element[flow.swing].tolist())
    swing_of_island: dict[int, int] = {}
    for machine in sorted(machines, key=lambda machine: machine.element not in swings):
        if machine.drives:
            swing_of_island.setdefault(island[machine.place], machine.place)

    types = {place: _LOAD_BUS for place in case.buses if island[place] in swing_of_island}
    currents = _output_currents(case)
    for machine in machines:
        is_energised = machine.place in types
        _add_generator(case, machine, currents[machine.element], is_energised)
        if is_energised:
            types[machine.place] = _GENERATOR_BUS
    text = "Sources and motors are written as generators, each at its prefault output and voltage."
    case.notes.explain(text, code="export.machines-as-generators")
    text = "A source's unbalanced voltages are written as their positive sequence."
    unbalanced = apparatus.sources.table.given("Va") & state.context.linear
    case.notes.warn(text, apparatus.sources.table.names[unbalanced], code="export.unbalanced-source")
    return types | dict.fromkeys(swing_of_island.values(), _SWING_BUS)


def _add_generator(case: Case, machine: _Machine, current: complex, in_service: bool) -> None:
    """Write a machine's record in both files. One that cannot hold a voltage has its limits at its output."""
    generator, voltage = case.identify("Generator", machine.name, machine.place), case.buses[machine.place].voltage
    output = complex(np.round(voltage * np.conj(current) * case.state.context.base_mva, 8))
    z0, z1, z2 = (complex(z) if np.isfinite(z) else 1j * OPEN_PU for z in machine.z)
    most, least = (
        (complex(_NO_LIMIT, _NO_LIMIT), -complex(_NO_LIMIT, _NO_LIMIT)) if machine.drives else (output, output)
    )
    case.raw["GENERATOR"].append(
        record(
            *(*generator, output, most.imag, least.imag, abs(voltage) or 1.0, 0, float(machine.mva), z1, 0j, 1.0),
            *(int(in_service), 100.0, most.real, least.real, *OWNERS, int(machine.is_inverter), 1.0),
        )
    )
    transient, synchronous = machine.slower_reactances
    transient = z1.imag if np.isnan(transient) else transient
    synchronous = transient if np.isnan(synchronous) else synchronous
    case.seq["GENERATOR"].append(record(*generator, z1, transient, synchronous, z2, z0, 1, complex(machine.neutral)))


def _add_load(case: Case, name: str, place: int, admittance: Complex, holds_power: bool) -> None:
    """Write a load from its admittances in pu by sequence. A capacitor's susceptance is positive."""
    bus, load = case.buses[place], case.identify("Load", name, place)
    zero, positive, negative = (complex(value) for value in admittance * case.state.context.base_mva)
    constant_power = positive.conjugate() * (abs(bus.voltage) or 1) ** 2 if holds_power else 0j
    case.raw["LOAD"].append(record(*load, 1, bus.area, 1, constant_power, 0j, 0j if holds_power else positive, 1, 1, 0))
    own_negative = 0j if np.isclose(negative, positive) else negative  # zero means the same as the positive sequence
    case.seq["LOAD"].append(record(*load, own_negative, int(zero != 0), zero))


def add_loads_and_grounding(case: Case) -> None:
    """Write the loads on three-phase buses, and the grounding banks."""
    state, loads, banks = case.state, case.state.apparatus.loads, case.state.apparatus.grounding
    holds_power = ~loads.table["Constant impedance"] & state.context.load_flow
    for row, (name, admittance) in enumerate(zip(loads.table.names, state.load_admittance, strict=True)):
        if loads.bus[row] not in case.buses:
            continue
        own = np.diagonal(admittance)
        negligible = 1e-9 * np.abs(own).max()
        _add_load(case, name, loads.bus[row], np.where(np.abs(own) > negligible, own, 0), holds_power[row])
        if np.abs(admittance - np.diag(own)).max() > negligible:
            case.notes.warn("An unbalanced load is written as a balanced one.", [name], code="export.unbalanced-load")
    for name, place, z0 in zip(banks.table.names, banks.bus, banks.z0 + 3 * banks.neutral, strict=True):
        case.add_ground_path(name, place, z0)
