"""A feeder's unknowns: one for each conductor that is there, in place of three sequences at each node.

Conductor `phase * nodes + node` has the voltage V[phase] / √3, which makes the change of frame unitary: an impedance
matrix turns from one frame to the other with no factor. Outside this file, points are by sequence as ever.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from pipeline.network.model import NONE, Network, Phasing
from pipeline.network.null_space import Eliminated, null_space, pruned
from pipeline.network.ties import Ties
from pipeline.symmetrical import SQRT3, TO_PHASE, Complex, Index, Mask

TURN = TO_PHASE / SQRT3
_DUST = 1e-9


def floats_apart(phases: Mask, floating: Complex) -> Mask:
    """Mark the buses at which nothing fixes some phase's voltage against the others."""
    together = phases[:, :, None] * phases[:, None, :] / np.maximum(phases.sum(axis=1), 1)[:, None, None]
    return np.asarray(np.abs(floating - together @ floating).max(axis=(1, 2), initial=0) > 0.1)


def turning(count: int) -> sparse.csr_array:
    """Return the matrix that turns `count` quantities stacked by sequence into the same stacked by phase."""
    return sparse.kron(TURN, sparse.eye_array(count), format="csr")


def _mixing(network: Network, chosen: Mask) -> sparse.csr_array:
    """Return the matrix that picks the chosen branches, with any three sequences between two nodes as conductors."""
    branches = network.branches
    ids = np.flatnonzero(chosen)
    ids = ids[np.lexsort([key[ids] for key in (branches.sequence, branches.end, branches.start, branches.element)])]
    leads = np.ones(max(len(ids) - 2, 0), bool)
    for sequence in range(3):
        member = ids[sequence : sequence + len(leads)]
        leads &= branches.sequence[member] == sequence
        for key in (branches.element, branches.start, branches.end):
            leads &= key[member] == key[ids[: len(leads)]]
    triples = np.flatnonzero(leads)[:, None] + np.arange(3)
    alone = np.delete(np.arange(len(ids)), triples.ravel())
    values = np.concatenate([np.ones(len(alone)), np.tile(TURN.ravel(), len(triples))])
    rows = np.concatenate([alone, np.repeat(triples, 3)])
    columns = np.concatenate([alone, np.tile(triples, 3).ravel()])
    return sparse.csr_array((values, (rows, ids[columns])), (len(ids), len(branches)))


class PhaseFrame:
    """Maps a feeder's points, which are by sequence, to its unknowns, which are the conductors that exist.

    A mode is a way in which voltages can rise together with no current flowing, as on an ungrounded system.
    """

    def __init__(self, network: Network, phasing: Phasing, by_sequence: sparse.csr_array, closed: Mask) -> None:
        """`by_sequence` is the incidence of the branches that lie in one sequence."""
        self.network, self.phasing, self.nodes = network, phasing, len(network.nodes)
        terms, turn = phasing.terms, turning(self.nodes)
        back = turn.conj().T.tocsr()
        by_phase = sparse.csr_array((terms.weight, (terms.branch, self.of(terms.phase, terms.node))), by_sequence.shape)
        self.incidence = by_sequence + by_phase @ turn
        incidence = by_sequence @ back + by_phase

        present = np.zeros((3, self.nodes), bool)
        present[:, : network.bus_count] = phasing.phases.T
        present.ravel()[incidence[closed].indices] = True
        conductors = np.flatnonzero(present)
        incidence = incidence[:, conductors]
        spread = sparse.eye_array(3 * self.nodes, format="csc")[:, conductors].tocsr()

        self._incidence, self._spread = incidence, spread

        mixing = _mixing(network, network.branches.z == 0)
        with_emfs = sparse.hstack([self._conditions(mixing), -sparse.eye_array(mixing.shape[0])], format="csr")
        tied = Eliminated.of(with_emfs, len(conductors))
        merge, emfs = tied.values[:, tied.free], slice(len(conductors), None)
        undefined = (abs(tied.left_over[:, emfs]) @ abs(mixing)).sum(axis=0) > _DUST
        # A point is no longer one unknown times a scale.
        self.ties = Ties(
            np.empty(0, np.intp), np.empty(0, complex), back @ spread @ tied.values[:, emfs] @ mixing, undefined
        )
        self.unknowns_of = spread @ merge  # conductor x unknown
        self.merge = back @ self.unknowns_of
        self.across = incidence @ merge

        self._modes, pins = self.modes(closed)
        self.lifts = back @ self._modes  # point x mode: the ways in which voltages can rise with no current
        self.pinning = -1j * (merge[pins].conj().T @ merge[pins])

    def _conditions(self, mixing: sparse.csr_array) -> sparse.csr_array:
        return pruned(mixing @ self._incidence, _DUST * (abs(mixing) @ abs(self._incidence).sum(axis=1)))

    def modes(self, closed: Mask) -> tuple[sparse.csr_array, Index]:
        """Find the modes with these branches closed, by conductor and mode, and a conductor that each alone moves."""
        modes, pins = null_space(self._conditions(_mixing(self.network, closed)))
        return self._spread @ modes, pins

    def of(self, phase: Index | int, node: Index) -> Index:
        """Return the index of the conductor of this phase at this node."""
        return np.asarray(phase) * self.nodes + node

    def terminal_map(self) -> sparse.csr_array:
        """Return the part of `System.terminal_map` that comes from the branches by phase."""
        terms, count = self.phasing.terms, len(self.network.terminals)
        terms = terms.take(terms.terminal != NONE)
        shape = (3 * count, len(self.network.branches))
        by_phase = sparse.csr_array((terms.weight.conj(), (terms.phase * count + terms.terminal, terms.branch)), shape)
        return turning(count).conj().T @ by_phase

    @cached_property
    def floating(self) -> Complex:
        """By bus, the projector on the phase voltages that nothing ties down: no current can be drawn along them."""
        return self.projectors(self._modes)

    def projectors(self, modes: sparse.csr_array) -> Complex:
        """Return, by bus, the 3 x 3 projector on the phase voltages that these modes can move."""
        count = self.network.bus_count
        gram = np.zeros((count, 3, 3), complex)
        if modes.nnz:
            by_phase = [modes[self.of(phase, np.arange(count))] for phase in range(3)]
            for row, column in np.ndindex(3, 3):
                gram[:, row, column] = by_phase[row].multiply(by_phase[column].conj()).sum(axis=1)
            gram *= self.phasing.phases[:, :, None] & self.phasing.phases[:, None, :]
            floats = np.flatnonzero(gram.any(axis=(1, 2)))
            size, vectors = np.linalg.eigh(gram[floats])
            gram[floats] = (vectors * (size > 1e-10)[:, None, :]) @ vectors.conj().transpose(0, 2, 1)
        return gram

    @property
    def unfed(self) -> Mask:
        """The conductors that nothing drives, by bus and phase.

        Such a one can rise against the others, whereas the phases of an ungrounded system rise only together.
        """
        apart = floats_apart(self.phasing.phases, self.floating)
        return apart[:, None] & (np.diagonal(self.floating, axis1=1, axis2=2).real > 0.1)

    def centred(self, voltage: Complex) -> Complex:
        """Shift each floating part's voltages to put its neutral at ground.

        A part that has three-phase buses goes by those.
        """
        if not self.lifts.nnz:
            return voltage
        weight = np.full(self.nodes, _DUST)
        weight[np.flatnonzero(self.phasing.phases.all(axis=1))] = 1
        weighed = self.lifts.conj().T @ sparse.diags_array(np.tile(weight, 3))
        return voltage - self.lifts @ sparse.linalg.splu((weighed @ self.lifts).tocsc()).solve(weighed @ voltage)
