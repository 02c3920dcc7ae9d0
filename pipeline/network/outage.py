"""Opens a few branches of a solved network, by a low-rank update of its Zbus.

Branches are open when emfs in them bring their currents to zero. With P the map from voltages to
those currents, Q the map from those emfs to injections, and Ye their own admittances:

    Z' = Z + Z Q (Ye - P Z Q)^-1 P Z

A tie has no admittance. Its emf acts on the branches around it, and its current is the sum of theirs.

That is the Sherman-Morrison-Woodbury identity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pipeline.network import topology
from pipeline.network.model import NONE
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import Complex, Index, Mask

# Below this the scaled small matrix is singular, or too near it to trust.
NEARLY_SINGULAR = 1e-7


@dataclass(frozen=True)
class Outage:
    """How a network's solution changes when some of its branches are opened."""

    branches: Index
    response: Complex  # point x branch: the change in voltage per unit of current that the branch carried
    carried: Complex  # point x branch: the branch's current per unit injected at the point
    live: Mask  # by node
    floating: Mask  # by point
    projectors: Complex | None = None  # where phases are missing: `PhaseFrame.floating`, with the branches open


def _dense_rows(matrix: sparse.csr_array, rows: Index) -> Complex:
    """Return matrix[rows].T as an array. SciPy's own indexing would cost more than the update itself."""
    dense = np.zeros((matrix.shape[1], len(rows)), complex)
    for place, row in enumerate(rows):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        dense[matrix.indices[span], place] = matrix.data[span]
    return dense


class Outages:
    """Works out an `Outage` of any element or branches of one network, without factoring it again."""

    def __init__(self, system: FactoredNetwork) -> None:
        self.system = system
        self._drives = (system.branch_admittance.T @ system.across.conj()).tocsr()
        self._islands = int((system.island == np.arange(system.points)).sum())
        self._may_cut_supply = topology.may_cut_supply(system.network)
        self._merge_conjugate = system.merge.conj()

    def of(self, element: int) -> Outage | None:
        """Take one element out. Return None where an update cannot do it, and the network must be solved afresh."""
        return self.opening(self.system.network.branches.element == element, self._may_cut_supply[element])

    def opening(self, own: Mask, may_cut_supply: bool = True) -> Outage | None:
        """Open the branches that `own` marks. Return None where an update cannot do it."""
        system = self.system
        branches = np.flatnonzero(own & system.closed)
        if system.ties.undefined[branches].any():
            return None
        live = topology.live_nodes(system.network.opened(own)) if may_cut_supply else system.live
        projectors = system.frame.floating if system.frame else None
        if not len(branches):
            nothing = np.zeros((system.points, 0), complex)
            return Outage(branches, nothing, nothing, live, system.island != NONE, projectors)

        lift = None
        if (system.network.branches.z[branches] == 0).any():
            lift = _dense_rows(self._lifts, branches)
            measures, drives, admittance = self._around_ties(branches, lift)
        else:
            measures, drives = _dense_rows(system.through, branches), _dense_rows(self._drives, branches)
            admittance = _dense_rows(system.branch_admittance, branches)[branches].T
        response = system.zbus_times(drives)
        size = np.sqrt(np.abs(admittance).max(axis=1))
        size[size == 0] = 1  # a tie with nothing behind it
        left, strength, right = np.linalg.svd((admittance - measures.T @ response) / np.outer(size, size))

        island, rank = system.island, len(branches)
        if strength[-1] < NEARLY_SINGULAR:
            # Each part cut off from the reference leaves one emf undecided; the graph says how many there are.
            if system.frame is None:
                island = system.floating_islands(system.closed & ~own)[0]
                rank -= int((island == np.arange(system.points)).sum()) - self._islands
            else:
                modes = system.frame.modes(system.closed & ~own)[0]
                projectors = system.frame.projectors(modes)
                island = system.ungrounded_buses(projectors)
                rank -= modes.shape[1] - system.frame.lifts.shape[1]
            if rank != (strength >= NEARLY_SINGULAR).sum():
                return None
        inverse = (right[:rank].conj().T / strength[:rank]) @ left[:, :rank].conj().T / np.outer(size, size)
        carried = self._merge_conjugate @ system.zbus_times(measures, transposed=True)
        voltages = system.merge @ (response @ inverse)
        if lift is not None:
            voltages, carried = voltages + lift @ inverse, carried + lift.conj()
        return Outage(branches, voltages, carried, live, island != NONE, projectors)

    @cached_property
    def _lifts(self) -> sparse.csr_array:
        return self.system.ties.lift.T.tocsr()

    def _around_ties(self, branches: Index, lift: Complex) -> tuple[Complex, Complex, Complex]:
        """Return P transposed, Q and Ye, where some of the branches are ties whose emfs raise the points by `lift`."""
        system = self.system
        emfs = -(system.incidence @ lift)
        emfs[branches, np.arange(len(branches))] += 1
        near = np.flatnonzero((np.abs(emfs) > 1e-9).any(axis=1))
        emfs = np.where(np.abs(emfs[near]) > 1e-9, emfs[near], 0)
        admittance = emfs.conj().T @ (system.branch_admittance[near][:, near] @ emfs)
        return system.through[near].T @ emfs.conj(), self._drives[near].T @ emfs, admittance
