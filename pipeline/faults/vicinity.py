"""Finds the buses near each case's faults."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pipeline.faults.cases import Fault
from pipeline.network.model import NONE, Network
from pipeline.symmetrical import Mask


def buses_near(network: Network, cases: Sequence[Sequence[Fault]], depth: float) -> Mask:
    """Mark, by case, the buses up to `depth` elements from a faulted bus or from either end of a faulted line.

    A case with no fault keeps every bus, and so does an infinite depth.
    """
    near = np.ones((len(cases), network.bus_count), bool)
    if np.isinf(depth):
        return near
    terminals = network.terminals
    for row, faults in zip(near, cases, strict=True):
        row[:] = not faults
        for fault in faults:
            row[fault.bus if fault.line == NONE else terminals.bus[terminals.element == fault.line]] = True
    shape = len(network.elements), network.bus_count
    incidence = sparse.csr_array((np.ones(len(terminals), bool), (terminals.element, terminals.bus)), shape)
    neighbours = incidence.T @ incidence
    for _ in range(int(depth)):
        wider = near | (near @ neighbours)
        if (wider == near).all():
            break
        near = wider
    return near
