"""Zero-impedance branches: closed switches, infinite sources, zero star legs.

Their nodes are merged into one unknown, and their currents follow from the current law.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pipeline.network.model import NONE
from pipeline.network.topology import Forest
from pipeline.symmetrical import Complex, Index, Mask


@dataclass(frozen=True)
class Ties:
    """How the nodes that zero-impedance branches join are merged into unknowns."""

    unknown: Index  # each node's unknown; NONE for a node tied to the reference
    scale: Complex  # V[node] / its unknown
    lift: sparse.csr_array  # node x branch: the voltage that each tie's emf adds
    undefined: Mask  # ties in a loop, whose split of current nothing decides

    @classmethod
    def merge(cls, count: int, start: Index, end: Index, ratio: Complex, is_tie: Mask) -> "Ties":
        """Merge the nodes that the branches `is_tie` join.

        `count` is the number of nodes, and the reference's index.
        """
        undefined = np.zeros(len(start), bool)
        ties = np.flatnonzero(is_tie)
        if not len(ties):
            nothing = sparse.csr_array((count, len(start)), dtype=complex)
            return cls(np.arange(count), np.ones(count, complex), nothing, undefined)

        forest = Forest.grow(count + 1, start[ties], end[ties], ratio[ties], preferred=np.array([count]))
        child = np.flatnonzero(forest.edge != NONE)
        tree = ties[forest.edge[child]]
        own = np.where(start[tree] == child, ratio[tree], -1)
        lift = sparse.csr_array((own, (child, tree)), (count + 1, len(start)))
        step = sparse.csr_array((forest.gain[child], (child, forest.parent[child])), (count + 1, count + 1))
        while step.nnz:  # each pass doubles how far down the tree an emf has been carried
            lift, step = lift + step @ lift, step @ step

        if len(tree) < len(ties):
            closing = np.setdiff1d(ties, tree)
            loops = (sparse.diags_array(1 / ratio[closing]) @ lift[start[closing]] - lift[end[closing]]).tocoo()
            undefined[closing] = True
            undefined[loops.col[np.abs(loops.data) > 1e-9]] = True

        root = forest.root[:count]
        number = np.append(np.cumsum(root == np.arange(count)) - 1, NONE)
        return cls(number[root], np.where(root == count, 0, forest.potential[:count]), lift[:count], undefined)
