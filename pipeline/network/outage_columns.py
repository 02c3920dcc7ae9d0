"""Finds how every outage of an `OutageSet` changes the driving-point impedances of one sequence."""

import numpy as np
from scipy import sparse

from pipeline.network.outage_set import OutageSet
from pipeline.network.zbus import Zbus
from pipeline.symmetrical import Complex, Index, Mask, Real


def _equal(one: sparse.sparray, other: sparse.sparray) -> bool:
    return one.shape == other.shape and not ((abs(one - other) - 1e-14 * abs(one)).data > 0).any()


class OutageColumns:
    """One sequence of an `OutageSet`, worked on by whole columns of its Zbus.

    The sequences must be uncoupled. Dense arrays have a column for each point asked about.
    """

    def __init__(self, outages: OutageSet, sequence: int) -> None:
        self.outages, system = outages, outages.system
        used = system.merge[sequence * system.nodes : (sequence + 1) * system.nodes].indices
        span = slice(used.min(), used.max() + 1) if len(used) else slice(0, 0)
        in_sequence = np.flatnonzero(outages.sequence == sequence)
        in_sequence = in_sequence[np.argsort(outages.row[in_sequence], kind="stable")]
        self.branches, self._rows = outages.branches[in_sequence], outages.row[in_sequence]
        self.owner, self.inverse = outages.owner[:, in_sequence], outages.inverse[in_sequence][:, in_sequence]
        self.drives = outages.drives[in_sequence][:, span]
        # By branch: the emf that, with those of its element's other branches, stops what some voltages drive.
        self.emfs = self.inverse @ outages.measures[in_sequence][:, span]
        self._sizes = abs(self.drives), abs(self.emfs)
        self.merge = system.merge[:, span]
        self._zbus = Zbus(system.admittance()[span, span])
        self._symmetric = not self.merge.data.imag.any() and _equal(self._zbus.admittance, self._zbus.admittance.T)

    def mirrors(self, other: "OutageColumns") -> bool:
        """Say whether each outage changes this sequence's driving-point impedances as it does the other's."""
        z = self.outages.system.network.branches.z
        return (
            np.array_equal(self._rows, other._rows)
            and np.array_equal(z[self.branches], z[other.branches])
            and _equal(self._zbus.admittance, other._zbus.admittance.T)
        )

    def columns(self, points: Index, transposed: bool = False) -> Complex:
        """Return the columns of Zbus at these points, or its rows if `transposed`."""
        at = self.merge[points]
        currents = (at if transposed else at.conj()).toarray().T
        return np.ascontiguousarray(self._zbus.times(currents, transposed) if len(currents) else currents)

    def columns_and_rows(self, points: Index) -> tuple[Complex, Complex]:
        columns = self.columns(points)
        return columns, columns if self._symmetric else self.columns(points, transposed=True)

    def may_exceed(self, columns: Complex, rows: Complex, limits: Real) -> Mask:
        """Mark the outages that may change some point's driving-point impedance by its limit or more."""
        weight = 1 / np.sqrt(np.maximum(limits, 1e-200))
        # The root of the sum of squares over the points is no less than any one of them.
        right = np.sqrt(np.square(columns.view(float)) @ np.repeat(weight**2, 2))
        left = right if rows is columns else np.sqrt(np.square(rows.view(float)) @ np.repeat(weight**2, 2))
        return self.owner @ ((self._sizes[0] @ left) * (self._sizes[1] @ right)) > 1

    def changes(self, columns: Complex, rows: Complex, outages: Index) -> Complex:
        """Find the change in the driving-point impedance, by chosen outage and point."""
        owner = self.owner[outages]
        terms = self.drives[owner.indices] @ rows
        terms *= self.emfs[owner.indices] @ columns
        if (np.diff(owner.indptr) == 1).all():
            return terms
        return sparse.csr_array((owner.data, np.arange(owner.nnz), owner.indptr), (len(outages), owner.nnz)) @ terms
