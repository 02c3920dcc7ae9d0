"""Symmetrical components. Sequence order is 0, 1, 2, along the last axis.

The transformation is Fortescue's, as in Glover, Sarma and Overbye, Power System Analysis and Design, chapter 8.
"""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

ZERO, POSITIVE, NEGATIVE = SEQUENCES = (0, 1, 2)
SQRT3 = np.sqrt(3.0)

_a = np.exp(2j * np.pi / 3)
TO_PHASE = np.array([[1, 1, 1], [1, _a**2, _a], [1, _a, _a**2]])
TO_SEQUENCE = TO_PHASE.conj() / 3


def phases_of(zero: Complex, positive: Complex, negative: Complex) -> tuple[Complex, Complex, Complex]:
    """Return phases A, B and C of these sequence components.

    The sums are written out, because a threaded matrix product is slower on arrays this narrow.
    """
    both = positive + negative
    mean, difference = zero - both / 2, (positive - negative) * (0.5j * SQRT3)
    return zero + both, mean - difference, mean + difference


def to_phases(sequences: Complex) -> Complex:
    return np.stack(phases_of(sequences[..., ZERO], sequences[..., POSITIVE], sequences[..., NEGATIVE]), axis=-1)


def to_sequences(phases: Complex) -> Complex:
    return phases @ TO_SEQUENCE


def sequence_matrix(phase_matrix: Complex) -> Complex:
    """Turn phase impedance or admittance matrices into sequence matrices, with rounding noise set to exactly 0."""
    matrix = TO_SEQUENCE @ phase_matrix @ TO_PHASE
    scale = np.abs(matrix).max(axis=(-2, -1), keepdims=True, initial=0)
    return np.where(np.abs(matrix) > 1e-12 * scale, matrix, 0)


def matrix_by_phase(by_sequence: Complex) -> Complex:
    """Turn sequence matrices into phase matrices. An R or X that is only rounding noise is set to exactly 0."""
    matrix = TO_PHASE @ by_sequence @ TO_SEQUENCE
    dust = 1e-12 * np.abs(matrix).max(axis=(-2, -1), keepdims=True, initial=0)
    return rectangular(*(np.where(np.abs(part) > dust, part, 0) for part in (matrix.real, matrix.imag)))


def times(matrices: Complex, vectors: Complex) -> Complex:
    """Multiply each matrix by its own vector."""
    return np.einsum("nij,nj->ni", matrices, vectors)


def unit(phasor: Complex) -> Complex:
    """Return each phasor scaled to a magnitude of 1. A phasor of 0 gives 1."""
    size = np.abs(phasor)
    return np.divide(phasor, size, out=np.ones_like(phasor), where=size > 0)


def rectangular(real: Real | float, imaginary: Real | float) -> Complex:
    """Return real + j imaginary, without the NaN that multiplying inf by j makes."""
    result = np.empty(np.broadcast(real, imaginary).shape, complex)
    result.real, result.imag = real, imaginary
    return result


def scaled(z: Complex, factor: Real | float) -> Complex:
    """Multiply z by a positive factor. An open circuit stays open."""
    return rectangular(z.real * factor, z.imag * factor)


def reciprocal(value: Complex) -> Complex:
    """Return 1 / value, taking 0 to inf and inf to 0."""
    plain = np.isfinite(value) & (value != 0)
    return np.where(plain, 1 / np.where(plain, value, 1), np.where(value == 0, np.inf, 0))


def sum_by_index(index: Index, values: Complex, count: int) -> Complex:
    """Add up the values that share an index, for each index below `count`."""
    return np.bincount(index, values.real, count) + 1j * np.bincount(index, values.imag, count)


def letters(phases: Mask) -> NDArray[np.object_]:
    """Spell the phases of each row of a mask by row and phase, such as AC."""
    return np.array(["", "A", "B", "AB", "C", "AC", "BC", "ABC"], object)[phases @ np.array([1, 2, 4])]


def voltage_size(sequences: Complex, phases: Mask | None) -> Real:
    """Return one voltage magnitude for each bus, given its sequence voltages.

    With three phases it is the positive sequence, or the negative where `phases` are given and a bank has reversed the
    rotation. With two it is the voltage between them over √3, and with one it is that phase's.
    """
    if phases is None:
        return np.abs(sequences[:, POSITIVE])
    by_phase = to_phases(sequences) * phases
    first, count = by_phase[np.arange(len(by_phase)), np.argmax(phases, axis=1)], phases.sum(axis=1)
    between = (2 * first - by_phase.sum(axis=1)) / SQRT3
    return np.abs(np.select([count == 3, count == 2], [np.abs(sequences[:, 1:]).max(axis=1), between], first))
