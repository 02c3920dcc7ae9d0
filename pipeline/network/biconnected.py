"""Finds which edges of a graph lie in loops together, and which are the only way between their ends."""

import numpy as np

from pipeline.network.model import NONE
from pipeline.network.remembering import remembered
from pipeline.symmetrical import Index, Mask


@remembered
def biconnected(count: int, start: Index, end: Index) -> tuple[Index, Index]:
    """Find each edge's biconnected block, and the block through which each vertex leads to the last vertex.

    Both are NONE for what the last vertex does not reach. The method is Hopcroft and Tarjan's search, without
    recursion.
    """
    edges: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for edge, (one, other) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        edges[one].append((edge, other))
        edges[other].append((edge, one))
    depth, low, reached_by, block = [NONE] * count, [0] * count, [NONE] * count, [NONE] * len(start)
    depth[-1], stack, pending = 0, [(count - 1, iter(edges[-1]))], []
    while stack:
        vertex, rest = stack[-1]
        for edge, other in rest:
            if depth[other] == NONE:
                depth[other] = low[other] = depth[vertex] + 1
                reached_by[other] = edge
                pending.append(edge)
                stack.append((other, iter(edges[other])))
                break
            if edge != reached_by[vertex] and depth[other] < depth[vertex]:
                pending.append(edge)
                low[vertex] = min(low[vertex], depth[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                low[parent] = min(low[parent], low[vertex])
                while low[vertex] >= depth[parent] and block[reached_by[vertex]] == NONE:
                    block[pending.pop()] = vertex
    return np.array(block, np.intp), np.array([*block, NONE])[reached_by]


def bridges(block: Index) -> Mask:
    """Mark the edges that are a block by themselves, and so lie in no loop."""
    return (np.bincount(block + 1)[block + 1] == 1) & (block != NONE)
