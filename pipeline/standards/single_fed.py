"""Finds where a network is not meshed in the sense of IEC 60909: each source reaches the fault by a path of its own."""

from itertools import combinations

import numpy as np

from pipeline.network.model import BY_PHASE, REFERENCE, Network, Role
from pipeline.network.topology import Forest, components
from pipeline.symmetrical import POSITIVE, Mask


def unmeshed_buses(network: Network) -> Mask:
    """Mark the buses that lie between every two feeders or machines of their island. Tied buses count as one."""
    branches = network.branches
    branches = branches.take(np.isin(branches.sequence, (POSITIVE, BY_PHASE)) & np.isfinite(branches.z))
    links = branches.take(branches.end != REFERENCE)
    tie = links.z == 0
    node = components(len(network.nodes), links.start[tie], links.end[tie])
    count, start, end = node.max() + 1, node[links.start], node[links.end]
    sources = node[branches.start[np.isin(branches.role, (Role.SOURCE, Role.IDLE))]]
    forest = Forest.grow(count, start, end, np.ones(len(start), complex))
    in_island = np.bincount(forest.root[sources], minlength=count)
    unmeshed = in_island[forest.root] <= 1

    def between(first: int, second: int) -> set[int]:
        edges = forest.path(first, second)
        return {first, *start[edges], *end[edges]}

    for root in np.flatnonzero(in_island > 1):
        island_sources = sources[forest.root[sources] == root]
        # Such a bus is on every way between two sources, the tree's too. Three sources leave one candidate.
        for candidate in set.intersection(*(between(*pair) for pair in combinations(island_sources[:3], 2))):
            stays = (start != candidate) & (end != candidate)
            parts = components(count, start[stays], end[stays])[island_sources[island_sources != candidate]]
            unmeshed[candidate] = len(np.unique(parts)) == len(parts)
    return unmeshed[node[: network.bus_count]]
