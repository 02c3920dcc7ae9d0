import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pipeline.network.topology import components
from tests.engine.networks import seeded


@seeded(30)
def test_components_are_scipys(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 300)
    start, end = rng.integers(count, size=(2, rng.integers(2 * count)))
    graph = sparse.csr_array((np.ones(len(start)), (start, end)), (count, count))
    np.testing.assert_array_equal(components(count, start, end), connected_components(graph, directed=False)[1])
