"""Scales a feeder's resistances and reactances separately, conductor by conductor, as the standards' X/R needs."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pipeline.network.model import Couplings, Network
from pipeline.symmetrical import Complex


def with_parts(network: Network, z: Complex, on_r: complex, on_x: complex) -> Network:
    """Return the network with the branch impedances `z`, and each mutual term as `on_r` R + `on_x` X.

    The R of a symmetric phase matrix is the Hermitian part of its sequence matrix, and not the real part.
    """
    mutual = network.couplings.take(~network.couplings.is_admittance)
    matrix = sparse.csr_array((mutual.value, (mutual.first, mutual.second)), (len(z), len(z)))
    turned = matrix.conj().T
    scaled = (on_r * (matrix + turned) / 2 + on_x * (matrix - turned) / 2j).tocoo()
    couplings = Couplings(
        scaled.row.astype(np.intp), scaled.col.astype(np.intp), scaled.data, np.zeros(scaled.nnz, bool)
    )
    return replace(network.with_impedances(z).without_injections(), couplings=couplings)
