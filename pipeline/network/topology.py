"""Finds what the network's graph alone decides: dead islands, islands with no ground, and no-load angles."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.network.graphs import components, parents
from pipeline.network.model import BY_PHASE, NONE, REFERENCE, Network, Role
from pipeline.symmetrical import POSITIVE, Complex, Index, Mask, unit

# Ratios around a loop that agree this closely count as equal.
RATIO_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Forest:
    """A spanning tree of each component of a graph whose edges say V[start] = ratio V[end]."""

    root: Index
    parent: Index  # a root is its own parent
    edge: Index  # the edge to the parent; NONE for a root
    gain: Complex  # V[node] / V[parent]
    potential: Complex  # V[node] / V[root]

    @classmethod
    def grow(cls, count: int, start: Index, end: Index, ratio: Complex, preferred: Index | None = None) -> "Forest":
        """Grow the trees of a graph. Each is rooted at its first `preferred` node, or else at its lowest."""
        nodes = np.arange(count)
        component = components(count, start, end)
        candidates = nodes if preferred is None else np.concatenate([preferred, nodes])
        roots = candidates[np.unique(component[candidates], return_index=True)[1]]
        # One search from an extra node above all the roots grows every tree.
        above = np.concatenate([start, np.full(len(roots), count)]), np.concatenate([end, roots])
        parent = parents(count + 1, *above)[:count]
        parent[roots] = roots

        edge = np.full(count, NONE)
        for child, other in ((end, start), (start, end)):
            joins = np.flatnonzero((parent[child] == other) & (child != other))[::-1]
            edge[child[joins]] = joins
        gain = np.ones(count, complex)
        child = np.flatnonzero(edge != NONE)
        gain[child] = np.where(start[edge[child]] == child, ratio[edge[child]], 1 / ratio[edge[child]])

        potential, ancestor = gain, parent
        while (ancestor != ancestor[ancestor]).any():
            potential, ancestor = potential * potential[ancestor], ancestor[ancestor]
        return cls(roots[component], parent, edge, gain, potential)

    def path(self, first: int, second: int) -> list[int]:
        """List the tree's edges between two nodes."""
        edges: set[int] = set()
        for node in (first, second):
            while self.edge[node] != NONE:
                edges ^= {int(self.edge[node])}
                node = self.parent[node]
        return sorted(edges)


def _positive_links(network: Network) -> Index:
    branches = network.branches
    passes = (branches.sequence == POSITIVE) | (branches.sequence == BY_PHASE)
    return np.flatnonzero(passes & (branches.end != REFERENCE) & np.isfinite(branches.z))


def source_branches(network: Network) -> Index:
    branches = network.branches
    return np.flatnonzero((branches.role == Role.SOURCE) & (branches.sequence == POSITIVE) & np.isfinite(branches.z))


def _source_nodes(network: Network) -> Index:
    return network.branches.start[source_branches(network)]


def islands(network: Network) -> Index:
    """Label each node, so that nodes between which positive-sequence current can pass share a label."""
    links = _positive_links(network)
    return components(len(network.nodes), network.branches.start[links], network.branches.end[links])


def live_nodes(network: Network) -> Mask:
    """Mark the nodes that a source reaches."""
    island = islands(network)
    fed = np.zeros(len(island), bool)
    fed[island[_source_nodes(network)]] = True
    return fed[island]


def route(network: Network, first: int, second: int) -> list[int]:
    """List the elements along one shortest way between two nodes; none if there is no way."""
    links = network.branches.take(_positive_links(network))
    forest = Forest.grow(len(network.nodes), links.start, links.end, links.ratio, np.array([first]))
    return links.element[forest.path(first, second)].tolist() if forest.root[second] == first else []


def may_cut_supply(network: Network) -> Mask:
    """Mark the elements whose outage may leave a live node with no source. The others are sure not to."""
    branches, count = network.branches, len(network.nodes)
    links = np.union1d(_positive_links(network), source_branches(network))
    start, end = branches.start[links], np.where(branches.end[links] == REFERENCE, count, branches.end[links])
    forest = Forest.grow(count + 1, start, end, np.ones(len(links), complex))
    # Send an arbitrary amount around each loop. A tree edge that then carries nothing may lie in no loop.
    amount = np.random.default_rng(0).integers(1, 2**30, len(links)).astype(float)
    amount[forest.edge[forest.edge != NONE]] = 0
    carried = np.bincount(start, amount, count + 1) - np.bincount(end, amount, count + 1)
    ancestor = np.where(forest.edge == NONE, NONE, forest.parent)
    while (below := ancestor != NONE).any():
        carried = carried + np.bincount(ancestor[below], carried[below], count + 1)
        ancestor = np.where(below, ancestor[ancestor], NONE)
    cuts = np.bincount(branches.element[links], minlength=len(network.elements)) > 1
    cuts[branches.element[links[forest.edge[(forest.edge != NONE) & (carried == 0)]]]] = True
    return cuts


def with_no_load_voltages(network: Network) -> Network:
    """Return the network with each node's no-load voltage, as the transformers' ratios and shifts give it."""
    links = network.branches.take(_positive_links(network))
    forest = Forest.grow(len(network.nodes), links.start, links.end, links.ratio, _source_nodes(network))
    return replace(network, nodes=replace(network.nodes, no_load=forest.potential))


def shift_conflicts(network: Network) -> list[tuple[list[int], float]]:
    """List each loop whose phase shifts do not add up: its shifting elements, and the degrees left over."""
    ids = _positive_links(network)
    branches, no_load = network.branches, network.nodes.no_load
    ids = ids[branches.sequence[ids] == POSITIVE]
    start, end, shift = branches.start[ids], branches.end[ids], unit(branches.ratio[ids])
    if (np.abs(np.angle(no_load[start] / (shift * no_load[end]))) < RATIO_TOLERANCE).all():
        return []
    # Merging all that is not a winding makes a winding, never a line, the edge that closes the loop.
    winding = branches.role[ids] == Role.WINDING
    level = components(len(no_load), start[~winding], end[~winding])
    start, end, shift = level[start[winding]], level[end[winding]], shift[winding]
    element = branches.element[ids[winding]]
    forest = Forest.grow(len(no_load), start, end, shift)
    left = np.angle(forest.potential[start] / (shift * forest.potential[end]), deg=True)
    return [
        (list(dict.fromkeys(element[[edge, *forest.path(start[edge], end[edge])]].tolist())), abs(left[edge]))
        for edge in np.flatnonzero(np.abs(left) > 1)
    ]


def floating_islands(count: int, start: Index, end: Index, ratio: Complex) -> tuple[Index, Complex]:
    """Find the parts with no path to node `count`, the reference.

    Returns, for each node, its island's root (NONE where there is a path) and how far its voltage
    rises when the root's rises by 1.
    """
    component = components(count + 1, start, end)
    cut_off = component[:count] != component[count]
    if not cut_off.any():
        return np.full(count, NONE), np.ones(count, complex)
    inside = cut_off[start]
    start, end, ratio = start[inside], end[inside], ratio[inside]
    forest = Forest.grow(count, start, end, ratio)
    # Unequal ratios around a loop let current circulate through the windings' neutrals: a ground after all.
    unequal = np.abs(forest.potential[start] / (ratio * forest.potential[end]) - 1) > RATIO_TOLERANCE
    cut_off &= ~np.isin(forest.root, forest.root[start[unequal]])
    return np.where(cut_off, forest.root, NONE), forest.potential
