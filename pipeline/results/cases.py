"""The tables of the named cases."""

import numpy as np
import pandas as pd

from pipeline.faults.cases import Solution
from pipeline.network.model import NONE
from pipeline.results import Tables, columns
from pipeline.results.columns import Columns, frame
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, ZERO, Complex


def _port_keys(case: str, solution: Solution) -> tuple[Columns, np.ndarray]:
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
    keys, bus = _port_keys(case, solution)
    current = columns.currents(_of_ports(solution, "current"), solution.system.network.base_ka[bus])
    is_short = np.array([not port.fault.is_break for port in solution.ports], bool)
    return {name: values[is_short] for name, values in (keys | columns.fault_levels(current) | current).items()}


def _ports(case: str, solution: Solution) -> Columns:
    """All that it takes to work a fault by hand."""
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
        "inverter_pu": np.abs(_of_ports(solution, "boost")[:, POSITIVE]),
    }
    for sequence in (1, 2, 0):
        table |= columns.impedance(str(sequence), _of_ports(solution, "z")[:, sequence])
    table |= columns.impedance("f", np.array([fault.zf for fault in faults], complex))
    table |= columns.phasor_columns("i", "_pu", _of_ports(solution, "current"))
    return table | columns.voltages(_of_ports(solution, "voltage"))


def _unbalance(phasors: Columns, letter: str, unit: str) -> Columns:
    positive = phasors[f"{letter}1_{unit}"]
    return {
        f"{letter}_unbalance_pct": 100 * columns.ratio(phasors[f"{letter}2_{unit}"], positive),
        f"{letter}0_unbalance_pct": 100 * columns.ratio(phasors[f"{letter}0_{unit}"], positive),
    }


def _currents(case: str, solution: Solution) -> Columns:
    network = solution.system.network
    terminals = network.terminals
    order = np.argsort(terminals.element, kind="stable")
    element, bus, current = terminals.element[order], terminals.bus[order], solution.terminal_current[order]
    table = {"case": np.full(len(bus), case, object), "kind": network.elements.kind[element]}
    table |= {"element": network.elements.name[element], "bus": network.nodes.name[bus]}
    table |= columns.currents(current, network.base_ka[bus])
    power = solution.bus_voltage[bus] * current.conj()
    for name, pu in (("", power.sum(axis=1)), *((str(s), power[:, s]) for s in SEQUENCES)):
        mva = np.round(pu, 12) * network.base_mva
        table |= {f"p{name}_mw": mva.real, f"q{name}_mvar": mva.imag}
    return table | _unbalance(table, "i", "ka")


def _voltages(case: str, solution: Solution) -> Columns:
    network = solution.system.network
    table = {"case": np.full(network.bus_count, case, object), "bus": network.nodes.name[: network.bus_count]}
    table |= columns.voltages(solution.bus_voltage)
    return table | _unbalance(table, "v", "pu")


def _neutrals(case: str, solution: Solution) -> Columns:
    """The current from each grounded neutral into the ground, and that circulating inside each delta."""
    network = solution.system.network
    grounded = np.flatnonzero(network.terminals.neutral != "")
    terminals = network.terminals.take(grounded)
    circulating = np.flatnonzero(network.branches.delta_ka)
    deltas = network.branches.take(circulating)
    returned = 3 * solution.terminal_current[grounded, ZERO] * network.base_ka[terminals.bus]
    paths = pd.DataFrame(
        {
            "element": np.concatenate([terminals.element, deltas.element]),
            "path": np.concatenate([terminals.neutral, deltas.label + " delta"]),
            "ka": np.concatenate([returned, solution.branch_current[circulating] * deltas.delta_ka]),
        }
    )
    # An autotransformer's two terminals share one neutral.
    paths = paths.groupby(["element", "path"], as_index=False).sum(min_count=1)
    element = paths["element"].to_numpy()
    size, angle = columns.polar(paths["ka"].to_numpy(complex)[None])
    table = {"case": np.full(len(element), case, object), "kind": network.elements.kind[element]}
    table |= {"element": network.elements.name[element], "path": paths["path"].to_numpy()}
    return table | {"current_ka": size[0], "current_deg": angle[0]}


_TABLES = {
    "case_faults": _faults,
    "case_ports": _ports,
    "case_currents": _currents,
    "case_voltages": _voltages,
    "case_neutrals": _neutrals,
}


def case_tables(scenario: str, solutions: dict[str, Solution]) -> Tables:
    if not solutions:
        return {}
    return {
        name: frame(scenario, columns.joined([table(case, solution) for case, solution in solutions.items()]))
        for name, table in _TABLES.items()
    }
