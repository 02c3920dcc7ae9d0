import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from pipeline.network.graphs import components, parents


@pytest.mark.parametrize(("count", "edges"), [(1, 0), (6, 3), (30, 25), (30, 90), (1500, 1600)])
def test_a_search_gives_what_scipy_gives(count, edges):
    for seed in range(5):
        start, end = np.random.default_rng(seed).integers(count, size=(2, edges))
        graph = sparse.csr_matrix((np.ones(edges), (start, end)), (count, count))
        assert (components(count, start, end) == connected_components(graph, directed=False)[1]).all()
        expected = breadth_first_order(graph, count - 1, directed=False)[1]
        assert (parents(count, start, end).clip(-1) == expected.clip(-1)).all()
