"""Rounds impedances and writes them as cells, whatever the format of the file."""

import numpy as np

from pipeline.importers.book import Row
from pipeline.symmetrical import Complex

LOSSLESS = 1e6  # the X/R that stands for an R/X of 0


def rounded(value: float) -> float:
    """Round to eight digits, which removes the noise that inverting a matrix leaves."""
    return float(f"{value:.8g}")


def clean(z: complex) -> complex:
    """Round an impedance, and set a part that is negligible beside the other to zero."""
    return complex(*(rounded(part) if abs(part) > 1e-9 * abs(z) else 0.0 for part in (z.real, z.imag)))


def complex_text(z: complex) -> str:
    z = clean(z)
    return f"{z.real:.8g}{'-' if z.imag < 0 else '+'}j{abs(z.imag):.8g}"


def x_over_r_from(r_over_x: float) -> float:
    return 1 / r_over_x if r_over_x else LOSSLESS


def ground_fault_current(three_phase: float, z1: complex, z0: complex) -> float:
    """Return a source's line-to-ground current from its three-phase one. Z1 and Z0 may be in any one unit."""
    return three_phase * 3 * abs(z1) / abs(2 * z1 + z0)


def phase_matrix_cells(z: Complex, letters: str) -> Row:
    """Return a line's impedances by column: sequence values if it is balanced, else the terms of its phase matrix."""
    own, mutual = z[0, 0], z[0, -1]
    if len(z) == 3 and np.allclose(z, mutual + (own - mutual) * np.eye(3), rtol=0, atol=1e-8 * abs(own)):
        z1, z0 = clean(own - mutual), clean(own + 2 * mutual)
        if min(z1.real, z1.imag, z0.real, z0.imag) >= 0:
            return {"R1": z1.real, "X1": z1.imag, "R0": z0.real, "X0": z0.imag}
    z = np.where(np.abs(z) > 1e-9 * abs(own), (z + z.T) / 2, 0)
    names = letters.lower()
    return {f"Z{names[i]}{names[j]}": complex_text(z[i, j]) for i, j in zip(*np.triu_indices(len(z)), strict=True)}
