"""Makes the result tables of the named cases. A port is one short circuit or open conductor of a case."""

import numpy as np

from pipeline.faults.cases import Solution
from pipeline.network.model import NONE
from pipeline.results import Tables, columns
from pipeline.results.columns import Columns, frame
from pipeline.results.inverters import case_inverters
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, ZERO, Complex, Mask, to_phases, to_sequences


def _port_keys(case: str, solution: Solution) -> tuple[Columns, np.ndarray]:
    """Return the columns that identify each fault of a case, and the faults' buses."""
    network, faults = solution.system.network, [port.fault for port in solution.ports]
    bus = np.array([fault.bus for fault in faults], np.intp)
    names, lines = network.nodes.name, network.elements.name
    keys = {
        "case": np.full(len(faults), case, object),
        "location": np.array([names[f.bus] if f.line == NONE else lines[f.line] for f in faults], object),
        "fault": np.array([fault.type for fault in faults], object),
        "phases": np.array([fault.phases for fault in faults], object),
        "position_pct": np.array([np.nan if fault.line == NONE else 100 * fault.position for fault in faults]),
    }
    return keys, bus


def _of_ports(solution: Solution, name: str) -> Complex:
    return np.array([getattr(port, name) for port in solution.ports], complex).reshape(-1, 3)


def _faults(case: str, solution: Solution) -> Columns:
    """Make one case's rows of `case_faults`, which leaves out open conductors."""
    keys, bus = _port_keys(case, solution)
    current = columns.currents(_of_ports(solution, "current"), solution.system.network.base_ka[bus])
    is_short = np.array([not port.fault.is_break for port in solution.ports], bool)
    return {name: values[is_short] for name, values in (keys | columns.fault_levels(current) | current).items()}


def _ports(case: str, solution: Solution) -> Columns:
    """Make one case's rows of `case_ports`, with all that it takes to work a fault by hand."""
    network, faults = solution.system.network, [port.fault for port in solution.ports]
    table, bus = _port_keys(case, solution)
    before = _of_ports(solution, "prefault")
    balanced = np.abs(before[:, [ZERO, NEGATIVE]]).sum(axis=1) < 1e-9
    size, angle = columns.polar(before.T)
    table |= {
        "open_end": np.array([fault.open_end for fault in faults], object),
        "bus": network.nodes.name[bus],
        "kv": network.nodes.kv[bus],
        "base_ka": network.base_ka[bus],
        "base_ohm": network.base_ohm[bus],
        "closed_form": balanced & (len(faults) == 1 and not solution.system.coupled),
        "prefault_pu": size[POSITIVE],
        "prefault_deg": angle[POSITIVE],
        "inverter_pu": np.abs(_of_ports(solution, "inverter_part")[:, POSITIVE]),
    }
    if network.injections.follows.any() or network.injections.load.any():
        # What such inverters add is not in phase with the prefault voltage, and has a negative sequence.
        size, angle = columns.polar(_of_ports(solution, "inverter_part").T)
        table |= {"inverter_deg": angle[POSITIVE], "inverter2_pu": size[NEGATIVE], "inverter2_deg": angle[NEGATIVE]}
        table["converged"] = np.full(len(faults), "no" if solution.unsettled else "yes", object)
    for sequence in (1, 2, 0):
        table |= columns.impedance(str(sequence), _of_ports(solution, "z")[:, sequence])
    table |= columns.impedance("f", np.array([fault.zf for fault in faults], complex))
    table |= columns.phasor_columns("i", "_pu", _of_ports(solution, "current"))
    return table | columns.voltages(_of_ports(solution, "voltage"))


def _unbalance(phasors: Columns, letter: str, unit: str, phases: Mask) -> Columns:
    """Make the columns of negative- and zero-sequence unbalance, blank where there are not three phases."""
    positive = phasors[f"{letter}1_{unit}"] * phases.all(axis=1)
    return {
        f"{letter}_unbalance_pct": 100 * columns.ratio(phasors[f"{letter}2_{unit}"], positive),
        f"{letter}0_unbalance_pct": 100 * columns.ratio(phasors[f"{letter}0_{unit}"], positive),
    }


def _currents(case: str, solution: Solution, near: Mask) -> Columns:
    """Make one case's rows of `case_currents`: the current and power into each terminal at the buses `near`."""
    network = solution.system.network
    terminals = network.terminals
    order = np.argsort(terminals.element, kind="stable")
    order = order[near[terminals.bus[order]]]
    element, bus, current = terminals.element[order], terminals.bus[order], solution.terminal_current[order]
    table = {"case": np.full(len(bus), case, object), "kind": network.elements.kind[element]}
    table |= {"element": network.elements.name[element], "bus": network.nodes.name[bus]}
    table |= columns.currents(current, network.base_ka[bus])
    power = solution.bus_voltage[bus] * current.conj()
    for name, pu in (("", power.sum(axis=1)), *((str(s), power[:, s]) for s in SEQUENCES)):
        mva = np.round(pu, 12) * network.base_mva
        table |= {f"p{name}_mw": mva.real, f"q{name}_mvar": mva.imag}
    return table | _unbalance(table, "i", "ka", network.terminal_phases[order])


def _voltages(case: str, solution: Solution, near: Mask) -> Columns:
    """Make one case's rows of `case_voltages`, at the buses `near`."""
    bus = np.flatnonzero(near)
    table = {"case": np.full(len(bus), case, object), "bus": solution.system.network.nodes.name[bus]}
    voltage, phases = solution.bus_voltage[bus], solution.system.network.bus_phases[bus]
    # A source is three-phase inside, even on a bus that is not.
    table |= columns.voltages(voltage if phases.all() else to_sequences(to_phases(voltage) * phases))
    return table | _unbalance(table, "v", "pu", phases)


def _neutrals(case: str, solution: Solution, near: Mask) -> Columns:
    """Make one case's rows of `case_neutrals`: the current from each neutral into the ground, and around each delta."""
    network = solution.system.network
    kept = np.zeros(len(network.elements), bool)
    kept[network.terminals.element[near[network.terminals.bus]]] = True
    grounded = np.flatnonzero((network.terminals.neutral != "") & kept[network.terminals.element])
    terminals = network.terminals.take(grounded)
    circulating = np.flatnonzero((network.branches.delta_ka != 0) & kept[network.branches.element])
    deltas = network.branches.take(circulating)
    returned = 3 * solution.terminal_current[grounded, ZERO] * network.base_ka[terminals.bus]
    owner = np.concatenate([terminals.element, deltas.element])
    names, path = np.unique(np.concatenate([terminals.neutral, deltas.label + " delta"]), return_inverse=True)
    ka = np.concatenate([returned, solution.branch_current[circulating] * deltas.delta_ka])
    # An autotransformer's two terminals share one neutral.
    _, first, row = np.unique(owner * len(names) + path, return_index=True, return_inverse=True)
    total = np.zeros(len(first), complex)
    np.add.at(total, row, ka)
    element = owner[first]
    size, angle = columns.polar(total[None])
    table = {"case": np.full(len(element), case, object), "kind": network.elements.kind[element]}
    table |= {"element": network.elements.name[element], "path": names[path[first]]}
    return table | {"current_ka": size[0], "current_deg": angle[0]}


_AT_THE_FAULTS = {"case_faults": _faults, "case_ports": _ports}
_IN_THE_NETWORK = {"case_currents": _currents, "case_voltages": _voltages, "case_neutrals": _neutrals}


def case_tables(scenario: str, solutions: dict[str, Solution], near: Mask | None = None) -> Tables:
    """Make all the case_* tables. `near` marks the buses to report on, by case and bus; by default, all of them."""
    if not solutions:
        return {}
    if near is None:
        near = np.ones((len(solutions), len(next(iter(solutions.values())).bus_voltage)), bool)
    tables = {}
    for name, of_faults in _AT_THE_FAULTS.items():
        tables[name] = frame(scenario, columns.joined([of_faults(*case) for case in solutions.items()]))
    for name, of_network in _IN_THE_NETWORK.items():
        parts = [of_network(*case, buses) for case, buses in zip(solutions.items(), near, strict=True)]
        tables[name] = frame(scenario, columns.joined(parts))
    if any(solution.followed for solution in solutions.values()):
        tables["case_inverters"] = frame(
            scenario, columns.joined([case_inverters(*case) for case in solutions.items()])
        )
    return tables
