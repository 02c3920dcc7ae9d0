"""The elements beyond which nothing draws current. Opening one changes nothing but the buses that it feeds.

Most of a feeder is such spurs, so an outage or an open device there needs no solving.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.network.model import NONE, REFERENCE, Network, Role
from pipeline.symmetrical import Index, Mask

_THROUGH_WINDINGS = (Role.DELTA, Role.GROUNDING, Role.TANK)


@dataclass(frozen=True)
class Spurs:
    """The spurs of a network, and the buses that each one feeds."""

    head: Index  # by element: the bus that it feeds; NONE if it is no spur
    order: Index  # the buses, each followed by those that it feeds
    first: Index  # by bus: its place in `order`
    size: Index  # by bus: itself and those that it feeds

    def beyond(self, element: int) -> Index:
        """Return the buses that a spur feeds."""
        bus = self.head[element]
        return np.sort(self.order[self.first[bus] : self.first[bus] + self.size[bus]])

    @classmethod
    def of(cls, network: Network) -> "Spurs":
        """Find the spurs, by taking leaves off the graph of buses for as long as they are passive."""
        count, terminals = network.bus_count, network.terminals
        links, active, grounds = _links(network)
        own = np.flatnonzero(links[terminals.element])
        element, bus = terminals.element[own], terminals.bus[own]
        # With one link left at a bus, the sum of its links is that link.
        degree, left = np.bincount(bus, minlength=count).tolist(), np.bincount(bus, element, count).astype(int).tolist()
        both_ends = np.bincount(element, bus, len(links)).astype(int).tolist()
        head, parent, size, taken = np.full(len(links), NONE), [NONE] * count, [1] * count, []
        leaves = [leaf for leaf in range(count) if degree[leaf] == 1]
        for leaf in leaves:
            link = left[leaf]
            if degree[leaf] != 1 or active[leaf] or grounds[link] not in (NONE, leaf):
                continue
            above = parent[leaf] = both_ends[link] - leaf
            head[link], degree[leaf] = leaf, 0
            degree[above], left[above], size[above] = degree[above] - 1, left[above] - link, size[above] + size[leaf]
            taken.append(leaf)
            if degree[above] == 1:
                leaves.append(above)

        first, free, end = [0] * count, [0] * count, 0
        for at in (*(root for root in range(count) if parent[root] == NONE), *reversed(taken)):
            if parent[at] == NONE:
                first[at], end = end, end + size[at]
            else:
                first[at], free[parent[at]] = free[parent[at]], free[parent[at]] + size[at]
            free[at] = first[at] + 1
        return cls(head, np.argsort(first), np.array(first), np.array(size))


def _links(network: Network) -> tuple[Mask, Mask, Index]:
    """Return the elements that only join two buses, the buses with any other element, and the bus that each grounds."""
    branches, terminals, count = network.branches, network.terminals, len(network.elements)
    closed = np.isfinite(branches.z)
    shunt = closed & (branches.end == REFERENCE)
    grounding = shunt & np.isin(branches.role, _THROUGH_WINDINGS)
    inside = np.maximum(branches.start, branches.end) >= network.bus_count
    first, second = (branches.element[side] for side in (network.couplings.first, network.couplings.second))

    conducts = np.bincount(branches.element[closed], minlength=count) > 0
    conducts[terminals.element[network.injections.terminal]] = True
    links = conducts & (np.bincount(terminals.element, minlength=count) == 2)
    links &= np.bincount(branches.element[grounding], minlength=count) < 2
    links[branches.element[(shunt & ~grounding) | inside]] = links[first[first != second]] = False
    active, grounds = np.zeros(network.bus_count, bool), np.full(count, NONE)
    active[terminals.bus[(conducts & ~links)[terminals.element]]] = True
    grounds[branches.element[grounding]] = branches.start[grounding]
    return links, active, grounds
