"""Finds the Thevenin (driving-point) impedances at buses, and each element's share of a current drawn there."""

import numpy as np
from scipy import sparse

from pipeline.network.phase_frame import TURN, PhaseFrame
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import SEQUENCES, Complex, Index, sum_by_index


def _pairs(system: FactoredNetwork, sequences: tuple[int, ...]) -> list[tuple[int, int]]:
    return [(row, column) for row in sequences for column in sequences if system.coupled or row == column]


def impedances(system: FactoredNetwork, buses: Index, sequences: tuple[int, ...] = SEQUENCES) -> Complex:
    """Return each bus's 3 x 3 sequence impedance matrix. Its zero-sequence entries mean nothing if it has no ground."""
    return impedances_and_shares(system, buses, np.empty(0, np.intp), sequences)[0]


def impedances_and_shares(
    system: FactoredNetwork, buses: Index, terminals: Index, sequences: tuple[int, ...] = SEQUENCES
) -> tuple[Complex, Complex]:
    """Return the buses' `impedances`, and the current that each terminal brings per unit drawn from its bus.

    Each is a 3 x 3 matrix. Both need Zbus only at a bus and its neighbours, which is what selected inversion gives.
    """
    if system.frame is not None:
        return _by_conductor(system, system.frame, buses, terminals)
    unknown, scale = system.ties.unknown, system.ties.scale
    pairs = _pairs(system, sequences)
    seen, drawn = (np.array(side)[:, None] for side in zip(*pairs, strict=True))
    rows, columns = system.point(seen, buses).ravel(), system.point(drawn, buses).ravel()

    drawn_at = system.point(drawn, system.network.terminals.bus[terminals]).ravel()
    shares = np.zeros(len(drawn_at), complex)
    by_voltage = sparse.coo_array((len(drawn_at), system.unknowns), dtype=complex)
    if len(terminals):
        by_voltage, by_injection = _terminal_currents(
            system, (seen * len(system.network.terminals) + terminals).ravel()
        )
        by_voltage = by_voltage.tocoo()
        if by_injection.nnz:
            shares += by_injection[np.arange(len(drawn_at)), drawn_at]

    far = drawn_at[by_voltage.row]
    entries = system.zbus_entries(
        np.concatenate([unknown[rows], by_voltage.col]), np.concatenate([unknown[columns], unknown[far]])
    )
    terms = by_voltage.data * entries[len(rows) :] * scale[far].conj()
    shares += sum_by_index(by_voltage.row, terms, len(shares))

    def matrices(values: Complex, count: int) -> Complex:
        result = np.zeros((count, 3, 3), complex)
        result[:, seen[:, 0], drawn[:, 0]] = values.reshape(len(pairs), count).T
        return result

    driving_point = entries[: len(rows)] * scale[rows] * scale[columns].conj()
    return matrices(driving_point, len(buses)), matrices(shares, len(terminals))


def transfers(system: FactoredNetwork, seen: Index, drawn: Index) -> Complex:
    """Return the 3 x 3 sequence matrix from a current into each bus of `drawn` to the voltage at that of `seen`."""
    rows, columns = (np.array(side) for side in zip(*_pairs(system, SEQUENCES), strict=True))
    left, right = (system.merge[system.point(*at).ravel()] for at in ((rows, seen[:, None]), (columns, drawn[:, None])))
    matrices = np.zeros((len(seen), 3, 3), complex)
    matrices[:, rows, columns] = _between(system, left, right).reshape(len(seen), -1)
    return matrices


def _terminal_currents(system: FactoredNetwork, rows: Index) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return these rows of the terminal currents, per unit of each unknown and per unit injected at each point."""
    measured = system.terminal_map[rows]
    by_injection = measured @ system.ties.lift.conj().T
    if by_injection.nnz:  # a tie carries what the rest of its side of the merged bus does not
        measured = measured - by_injection @ system.incidence.conj().T
    return measured @ system.through, by_injection


def _between(system: FactoredNetwork, left: sparse.csr_array, right: sparse.csr_array) -> Complex:
    """Return the diagonal of left Zbus right^H."""
    entries = left.tocoo()
    pairs = right[entries.row].tocoo()
    terms = entries.data[pairs.row] * system.zbus_entries(entries.col[pairs.row], pairs.col) * pairs.data.conj()
    row, count = entries.row[pairs.row], left.shape[0]
    return sum_by_index(row, terms, count)


def _by_conductor(
    system: FactoredNetwork, frame: PhaseFrame, buses: Index, terminals: Index
) -> tuple[Complex, Complex]:
    """Do the work of `impedances_and_shares` on a feeder, whose unknowns are conductors.

    A missing phase has no voltage and draws nothing, so its rows and columns by phase are 0.
    """
    three, every = np.arange(3), system.network.terminals
    measured = frame.unknowns_of[frame.of(three, buses[:, None]).ravel()]
    at = np.concatenate([buses, every.bus[terminals]])
    direct = np.zeros((len(terminals), 3, 3), complex)
    if len(terminals):
        by_voltage, by_injection = _terminal_currents(system, (three * len(every) + terminals[:, None]).ravel())
        measured = sparse.vstack([measured, by_voltage], format="csr")
        if by_injection.nnz:
            points = np.tile(system.point(three, every.bus[terminals, None]), 3).ravel()
            direct += by_injection[np.repeat(np.arange(3 * len(terminals)), 3), points].reshape(-1, 3, 3)
    drawn = frame.unknowns_of[np.tile(frame.of(three, at[:, None]), 3).ravel()]
    matrices = _between(system, measured[np.repeat(np.arange(3 * len(at)), 3)], drawn).reshape(-1, 3, 3) @ TURN
    return TURN.conj().T @ matrices[: len(buses)], matrices[len(buses) :] + direct
