import numpy as np
import pytest
from scipy import sparse

from pipeline.network.rescaled import Rescaled
from pipeline.network.selected_inversion import InversionFailed, selected_inverse
from pipeline.network.system import FactoredNetwork
from pipeline.network.zbus import Zbus
from tests.networks import generated, seeded, study


@pytest.mark.parametrize("unbalanced", [False, True])
@seeded(6)
def test_equals_a_dense_inverse(unbalanced, seed):
    network = study(generated(seed, size=5 + seed % 40, unbalanced=unbalanced)).networks["base"]
    matrix = FactoredNetwork(network).admittance()
    far = np.random.default_rng(seed).integers(matrix.shape[0], size=(2, 10))
    rows, columns = np.hstack([matrix.nonzero(), far])
    dense = np.linalg.inv(matrix.toarray())
    np.testing.assert_allclose(selected_inverse(matrix, rows, columns), dense[rows, columns], rtol=1e-7, atol=1e-11)


@pytest.mark.parametrize("unbalanced", [False, True])
@seeded(3)
def test_rescaled_elements_equal_a_network_solved_afresh(unbalanced, seed):
    network = study(generated(seed, unbalanced=unbalanced)).networks["base"]
    generator, step_up = network.element_ids("Generators", ["Gen"])[0], network.element_ids("Transformers", ["GSU"])[0]
    updated = Rescaled(FactoredNetwork(network), {generator: 0.9, step_up: 1.2})
    dense = np.linalg.inv(FactoredNetwork(updated.network).admittance().toarray())
    identity, (rows, columns) = np.eye(len(dense), dtype=complex), np.indices(dense.shape).reshape(2, -1)
    for got in (
        updated.zbus_times(identity),
        updated.zbus_times(identity, True).T,
        updated.zbus_entries(rows, columns),
    ):
        np.testing.assert_allclose(got.reshape(dense.shape), dense, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("pivot", [0, 1e-14])
def test_falls_back_where_a_series_capacitor_leaves_no_pivot(pivot):
    pair = np.array([[pivot, 1j], [1j, pivot]])
    dense = (
        np.kron(np.eye(40), pair) + np.diag(np.tile([0, 0.3j], 40)[:-1], 1) + np.diag(np.tile([0, 0.3j], 40)[:-1], -1)
    )
    matrix, (rows, columns) = sparse.csc_array(dense), dense.nonzero()
    with pytest.raises(InversionFailed):
        selected_inverse(matrix, rows, columns)
    np.testing.assert_allclose(Zbus(matrix).entries(rows, columns), np.linalg.inv(dense)[rows, columns], atol=1e-10)
