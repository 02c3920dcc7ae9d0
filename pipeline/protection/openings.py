"""Many faults at once, each with its own devices opening one after another."""

import numpy as np

from pipeline.faults.conditions import conditions
from pipeline.network.model import NONE
from pipeline.protection.case import FaultType
from pipeline.protection.fault_currents import Faults, as_matrices
from pipeline.symmetrical import POSITIVE, ZERO, Complex, Index, Mask

# An opening that changes nothing, as the second of two in series, leaves a singular value below this share.
_REDUNDANT = 1e-11


class Openings:
    """Each fault has some terminals watched: `fault` says whose each `terminal` is.

    The unknowns of a fault are its current and the emf across each open device. `internal` is as for
    `Faults.to_fault_current`.
    """

    def __init__(
        self, faults: Faults, kind: FaultType, fault: Index, terminal: Index, internal: Mask | bool = False
    ) -> None:
        self._faults, self._count, self._terminal = faults, len(faults), terminal
        self._fault = np.concatenate(
            [faults.every, fault]
        )  # by row: the faults' voltages, then the terminals' currents
        self._sequences = slice(0, 3)
        on_voltage, on_current = conditions(kind.fault, kind.phases, faults.fault_impedance(kind))
        if kind.fault == "3PH":
            on_voltage[:], on_current[:] = np.eye(3), 0
            on_voltage[~faults.grounded, ZERO, ZERO], on_current[~faults.grounded, ZERO, ZERO] = 0, 1
            if not faults.responses.coupled:
                self._sequences = slice(POSITIVE, POSITIVE + 1)
        self._conditions = self._kept(on_voltage), self._kept(on_current)
        before = np.concatenate([faults.driving_voltage(kind), faults.flowing_before(fault, terminal, kind)])
        self._before = before[:, self._sequences]
        self._size = np.abs(faults.impedance[:, POSITIVE, POSITIVE])
        shares = faults.to_fault_current(fault, faults.port(terminal), internal)
        self._rows = [faults.every]  # of each unknown, by fault; NONE where that fault has no such opening
        self._columns = [np.concatenate([-self._kept(faults.impedance), self._kept(shares)])]

    def _kept(self, responses: Complex) -> Complex:
        """As matrices among the sequences that take part."""
        if responses.ndim == 2 and self._sequences.start == POSITIVE:
            return responses[:, self._sequences, None]
        return as_matrices(responses)[:, self._sequences, self._sequences]

    def open(self, watched: Index) -> None:
        """Open at most one of each fault's terminals, by their places in `terminal`."""
        if not len(watched):
            return
        faults, count = self._faults, self._count
        fault, rows = self._fault[count + watched], np.full(count, NONE)
        rows[fault] = watched
        column = np.zeros_like(self._columns[0])
        column[fault] = self._kept(faults.voltage_to_emf(fault, self._terminal[watched]))
        own = np.flatnonzero(rows[self._fault[count:]] != NONE)
        fault = self._fault[count + own]
        ports = faults.port(self._terminal[own]), faults.port(self._terminal[rows[fault]])
        column[count + own] = self._kept(faults.response(fault, *ports))
        self._rows.append(np.where(rows == NONE, NONE, count + rows))
        self._columns.append(column)

    def _unknowns(self, faults: Index, columns: list[int]) -> Complex:
        """Solve faults that have made the same `columns` of openings. The last axis is that of `Faults.before`."""
        rows, width = np.column_stack([self._rows[each][faults] for each in columns]), self._before.shape[1]
        size = len(columns) * width
        matrix, known = np.stack([self._columns[each][rows] for each in columns], axis=3), -self._before[rows]
        on_voltage, on_current = (each[faults] for each in self._conditions)
        matrix[:, 0] = np.einsum("nij,njkl->nikl", on_voltage, matrix[:, 0])
        matrix[:, 0, :, 0] += on_current
        known[:, 0] = np.einsum("nij,njk->nik", on_voltage, known[:, 0])

        # Impedances and admittances share the matrix, so each is measured against the fault's own impedance.
        root = np.sqrt(np.where(self._size[faults] > 0, self._size[faults], 1))[:, None]
        scale = np.repeat(np.where(np.arange(len(columns)) == 0, 1 / root, root), width, axis=1)[:, :, None]
        matrix = matrix.reshape(-1, size, size) * scale * scale.transpose(0, 2, 1)
        return (_solved(matrix, known.reshape(-1, size, 2) * scale) * scale).reshape(-1, len(columns), width, 2)

    def solve(self, among: Mask) -> tuple[Complex, Complex, Complex]:
        """Sequence currents in pu: into each fault, the same without inverters, and into each terminal."""
        count, faults = self._count, np.flatnonzero(among)
        unknown = np.zeros((count, len(self._columns), *self._before.shape[1:]), complex)
        made = np.column_stack([rows[faults] != NONE for rows in self._rows])
        while len(faults):
            alike = (made == made[0]).all(axis=1)
            columns = np.flatnonzero(made[0])
            unknown[faults[alike, None], columns] = self._unknowns(faults[alike], columns.tolist())
            faults, made = faults[~alike], made[~alike]
        whole = unknown[..., 0] + unknown[..., 1]

        watched = count + np.flatnonzero(among[self._fault[count:]])
        through = self._before[watched, :, 0] + self._before[watched, :, 1]
        for place, column in enumerate(self._columns):
            through += np.einsum("nij,nj->ni", column[watched], whole[self._fault[watched], place])
        into, alone, terminals = (np.zeros((rows, 3), complex) for rows in (count, count, len(self._fault)))
        into[:, self._sequences], alone[:, self._sequences] = whole[:, 0], unknown[:, 0, :, 0]
        terminals[watched, self._sequences] = through
        return into, alone, terminals[count:]


def _solved(matrix: Complex, known: Complex) -> Complex:
    """Solve each system, by least squares where it may be singular."""
    if matrix.shape[1] == 1:
        return known / np.where(matrix == 0, np.inf, matrix)
    # Hadamard's inequality: the determinant reaches the product of the rows' lengths only if they are orthogonal.
    lengths = np.linalg.norm(matrix, axis=2)
    regular = np.abs(np.linalg.det(matrix)) > 1e-7 * lengths.prod(axis=1)
    regular &= lengths.min(axis=1) > 1e-7 * lengths.max(axis=1)
    solved = np.empty_like(known)
    solved[regular] = np.linalg.solve(matrix[regular], known[regular])
    solved[~regular] = np.linalg.pinv(matrix[~regular], _REDUNDANT) @ known[~regular]
    return solved
