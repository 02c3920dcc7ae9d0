"""A solved network with a few elements' impedances scaled, as a low-rank update of its Zbus.

With A the rows of the changed branches' incidence, and D their change in admittance:

    Z' = Z - Z A^H (1 + D A Z A^H)^-1 D A Z
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import sparse

from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import Complex, Index


class Rescaled(FactoredNetwork):
    """A `FactoredNetwork` like `base` but for some elements' impedances, which uses the factors of `base`."""

    def __init__(self, base: FactoredNetwork, factors: Mapping[int, float]) -> None:
        """`factors` is by element; none may be coupled to another. Neutral impedances and ties stay."""
        vars(self).update(vars(base))  # the graph, and all that follows from it, is the same
        self._base = base
        branches = base.network.branches
        changed = np.flatnonzero(np.isin(branches.element, list(factors)) & base.closed & (branches.z != 0))
        factor = np.array([factors[element] for element in branches.element[changed]])
        z = branches.z.copy()
        z[changed] += (factor - 1) * (z[changed] - branches.neutral[changed])
        self.network = base.network.with_impedances(z)

        change = 1 / z[changed] - 1 / branches.z[changed]
        added = sparse.csr_array((change, (changed, changed)), base.branch_admittance.shape)
        self.branch_admittance = base.branch_admittance + added
        self.through = base.through + added @ base.across
        self._across = base.across[changed]
        response = base.zbus_times(self._across.conj().T.toarray())
        small = np.eye(len(changed)) + change[:, None] * (self._across @ response)
        self._left = response @ np.linalg.solve(small, np.diag(change))

    @cached_property
    def _right(self) -> Complex:
        return self._base.zbus_times(self._across.T.toarray(), transposed=True)

    def zbus_times(self, currents: Complex, transposed: bool = False) -> Complex:
        """Multiply by the updated Zbus, or by its transpose."""
        if transposed:
            return self._base.zbus_times(currents - self._across.T @ (self._left.T @ currents), transposed)
        voltages = self._base.zbus_times(currents)
        return voltages - self._left @ (self._across @ voltages)

    def zbus_entries(self, rows: Index, columns: Index) -> Complex:
        correction = (self._left[rows] * self._right[columns]).sum(axis=1) * ((rows >= 0) & (columns >= 0))
        return self._base.zbus_entries(rows, columns) - correction
