"""Searches of a graph, given as its count of vertices and its edges' starts and ends.

A small graph is searched here, with the answers that SciPy gives. Loading SciPy's graph routines takes longer than the
whole check of a small workbook, and each call of one longer than the search.
"""

import numpy as np
from scipy import sparse

from pipeline.network.model import NONE
from pipeline.network.remembering import SMALL_GRAPH, remembered
from pipeline.symmetrical import Index


def _matrix(count: int, start: Index, end: Index) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(start)), (start.astype(np.int32), end.astype(np.int32))), (count, count))


def _neighbours(count: int, start: Index, end: Index) -> list[list[int]]:
    """List each vertex's neighbours: the ends of its edges in rising order, then the starts."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for ones, others in ((start, end), (end, start)):
        for one, other in sorted(zip(ones.tolist(), others.tolist(), strict=True)):
            neighbours[one].append(other)
    return neighbours


def _search(neighbours: list[list[int]], root: int) -> dict[int, int]:
    """Search breadth first, and return the parent of each vertex that `root` reaches."""
    parents, reached = {root: NONE}, [root]
    for vertex in reached:
        for other in neighbours[vertex]:
            if other not in parents:
                parents[other] = vertex
                reached.append(other)
    return parents


@remembered
def components(count: int, start: Index, end: Index) -> Index:
    """Label each vertex with its connected component. They are numbered in the order of their lowest vertices."""
    if count + len(start) > SMALL_GRAPH:
        return sparse.csgraph.connected_components(_matrix(count, start, end), directed=False)[1]
    neighbours, labels, found = _neighbours(count, start, end), [NONE] * count, 0
    for root in range(count):
        if labels[root] == NONE:
            for vertex in _search(neighbours, root):
                labels[vertex] = found
            found += 1
    return np.array(labels, np.intp)


@remembered
def parents(count: int, start: Index, end: Index) -> Index:
    """Return each vertex's parent in a breadth-first search from the last vertex; negative where it has none."""
    if count + len(start) > SMALL_GRAPH:
        graph = _matrix(count, start, end)
        return sparse.csgraph.breadth_first_order(graph, count - 1, directed=False)[1].astype(np.intp)
    found = _search(_neighbours(count, start, end), count - 1)
    return np.array([found.get(vertex, NONE) for vertex in range(count)], np.intp)
