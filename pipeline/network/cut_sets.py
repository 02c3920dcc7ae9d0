"""Finds the nodes that the loss of each group of edges cuts off from the reference, for all groups in one pass.

Every edge outside a spanning tree gets a random label, and every tree edge the XOR of the labels of the loops
through it. Edges form a cut when their labels XOR to zero (Pritchard and Thurimella's cycle space sampling);
with 63 bits, a false cut is not to be expected in any number of studies.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pipeline.network.model import NONE
from pipeline.network.topology import Forest
from pipeline.symmetrical import Index, Mask

# Every subset of a group is tried, so a group larger than this is left undecided.
MAX_EDGES = 10


def members_by_size(group: Index) -> list[Index]:
    """Return, for each size of group, an array with a row of member positions for each group. NONE is in no group."""
    members = np.flatnonzero(group != NONE)
    members = members[np.argsort(group[members], kind="stable")]
    size = np.bincount(group[members])[group[members]]
    return [members[size == width].reshape(-1, width) for width in np.unique(size)]


@dataclass(frozen=True)
class CutSets:
    """What the removal of each group of edges cuts off."""

    nodes: sparse.csr_array  # group x node: cut off from the reference, or from the root of an island without it
    parts: Index  # by group: how many separate parts those nodes make; NONE if undecided
    rooted: Mask  # by node: joined to the reference while nothing is removed


def _labels(forest: Forest, order: Index, start: Index, end: Index) -> tuple[Index, Index]:
    """Return each edge's label, and the size of each node's subtree."""
    in_tree = forest.edge != NONE
    label = np.random.default_rng(0).integers(1, 2**63, len(start))
    label[forest.edge[in_tree]] = 0
    leaving = np.zeros(len(order), np.int64)
    for ends in (start, end):
        np.bitwise_xor.at(leaving, ends, label)
    sizes, parent = [1] * len(order), forest.parent.tolist()
    for node in order[in_tree[order]][::-1].tolist():
        sizes[parent[node]] += sizes[node]
    # A subtree is a run of the depth-first order.
    size, first = np.array(sizes), np.argsort(order)
    running = np.append(0, np.bitwise_xor.accumulate(leaving[order]))
    label[forest.edge[in_tree]] = (running[first + size] ^ running[first])[in_tree]
    return label, size


def cut_sets(count: int, start: Index, end: Index, group: Index, groups: int) -> CutSets:
    """Find what each of `groups` groups of edges cuts off when it is removed.

    `count` is the number of nodes, and the index of the reference. `group` is by edge; NONE for one that stays.
    """
    forest = Forest.grow(count + 1, start, end, np.ones(len(start), complex), np.array([count]))
    above = np.where(forest.edge == NONE, count, forest.parent)[:count]
    tree = sparse.csr_array(
        (np.ones(count), (above.astype(np.int32), np.arange(count, dtype=np.int32))), (count + 1,) * 2
    )
    order = sparse.csgraph.depth_first_order(tree, count, return_predecessors=False).astype(np.intp)
    label, size = _labels(forest, order, start, end)
    first = np.argsort(order)
    below = np.full(len(start), NONE)
    below[forest.edge[forest.edge != NONE]] = np.flatnonzero(forest.edge != NONE)

    parts = np.zeros(groups, np.intp)
    rows, columns = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    for edges in members_by_size(group):
        group_ids = group[edges[:, 0]]
        if edges.shape[1] > MAX_EDGES:
            parts[group_ids] = NONE
            continue
        sums = np.zeros((len(edges), 1), np.int64)
        for labels in label[edges].T:  # column number n holds the subset whose bits are n's
            sums = np.hstack([sums, sums ^ labels[:, None]])
        parts[group_ids] = np.log2((sums == 0).sum(axis=1)).round()
        for row, subset in np.argwhere(sums[:, 1:] == 0).tolist():
            tops = [top for bit, top in enumerate(below[edges[row]].tolist()) if (subset + 1) >> bit & 1]
            nodes, *others = (order[first[top] : first[top] + size[top]] for top in tops if top != NONE)
            for other in others:
                nodes = np.setxor1d(nodes, other, assume_unique=True)
            rows.append(np.full(len(nodes), group_ids[row]))
            columns.append(nodes)
    where = np.concatenate(rows), np.concatenate(columns)
    return CutSets(
        sparse.csr_array((np.ones(len(where[0]), bool), where), (groups, count)), parts, forest.root[:count] == count
    )
