"""Phase impedance and capacitance matrices of any set of parallel wires and cables over earth.

The method is that of W. H. Kersting, Distribution System Modeling and Analysis, chapters 4 and 5.
Dimensions are in metres, impedances in ohm/km and capacitances in F/km.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

MU_0 = 4e-4 * math.pi  # H/km
EPSILON_0 = 8.8541878128e-9  # F/km
TAPE_RESISTIVITY = 2.3715e-5  # ohm m²/km: Kersting's figure for a lapped copper tape

Point = tuple[float, float]


@dataclass(frozen=True)
class Screen:
    """A cable's concentric neutral or tape shield, earthed at both ends."""

    r: float
    gmr: float
    radius: float  # to the middle of the strands or the tape
    capacitance: float  # from the conductor inside it

    @classmethod
    def of_strands(
        cls, outside: float, count: int, diameter: float, gmr: float, r: float, core: float, permittivity: float
    ) -> "Screen":
        """Describe a concentric neutral of `count` strands.

        `diameter`, `gmr` and `r` are one strand's, `outside` is the diameter over the strands, and `core` is the
        diameter of the conductor.
        """
        radius = (outside - diameter) / 2
        logs = math.log(2 * radius / core) - math.log(count * diameter / (2 * radius)) / count
        ring = (count * gmr * radius ** (count - 1)) ** (1 / count)
        return cls(r / count, ring, radius, 2 * math.pi * EPSILON_0 * permittivity / logs)

    @classmethod
    def of_tape(cls, outside: float, thickness: float, core: float, permittivity: float) -> "Screen":
        """Describe a copper tape shield. `outside` is the diameter over it, and `core` that of the conductor."""
        radius = (outside - thickness) / 2
        capacitance = 2 * math.pi * EPSILON_0 * permittivity / math.log(2 * radius / core)
        return cls(TAPE_RESISTIVITY / (math.pi * outside * thickness), radius, radius, capacitance)


@dataclass(frozen=True)
class Wire:
    """One conductor of a line at its position, with its resistance, GMR, radius and any screen."""

    at: Point  # across, and height above ground
    r: float
    gmr: float
    radius: float
    screen: Screen | None = None

    def bundled(self, count: int, spacing: float) -> "Wire":
        """Return the one wire that stands for a bundle of `count` of these on a regular polygon."""
        if count == 1:
            return self
        ring = count * bundle_radius(count, spacing) ** (count - 1)
        gmr, radius = ((ring * single) ** (1 / count) for single in (self.gmr, self.radius))
        return replace(self, r=self.r / count, gmr=gmr, radius=radius)


def bundle_radius(count: int, spacing: float) -> float:
    return spacing / (2 * math.sin(math.pi / count)) if count > 1 else 0.0


def _distances(points: Sequence[Point], images: bool = False) -> NDArray[np.float64]:
    places = np.array([complex(*point) for point in points])
    return np.abs(places[:, None] - (places.conj() if images else places))


def _kron(matrix: NDArray, kept: int) -> NDArray:
    """Eliminate all but the first `kept` wires, the others being at earth potential."""
    if kept == len(matrix):
        return matrix
    return matrix[:kept, :kept] - matrix[:kept, kept:] @ np.linalg.solve(matrix[kept:, kept:], matrix[kept:, :kept])


def series_impedance(
    phases: Sequence[Wire], neutrals: Sequence[Wire], hertz: float, resistivity: float
) -> NDArray[np.complex128]:
    """Return the phase impedance matrix by the modified Carson equations, with neutrals and screens reduced out.

    `resistivity` is the earth's, in ohm m.
    """
    wires = [*phases, *neutrals]
    screens = [(core, wire.screen) for core, wire in enumerate(wires) if wire.screen]
    apart = _distances([wire.at for wire in wires] + [wires[core].at for core, _ in screens])
    for at, (core, screen) in enumerate(screens, len(wires)):
        apart[core, at] = apart[at, core] = screen.radius
    metal: list[Wire | Screen] = [*wires, *(screen for _, screen in screens)]
    np.fill_diagonal(apart, [each.gmr for each in metal])
    depth = 658.87 * math.sqrt(resistivity / hertz)
    earth = hertz * MU_0 * (math.pi / 4 + 1j * np.log(depth / apart))
    return _kron(earth + np.diag([each.r for each in metal]), len(phases))


def shunt_capacitance(phases: Sequence[Wire], neutrals: Sequence[Wire]) -> NDArray[np.float64]:
    """Return the phase capacitance matrix, by the method of images for wires in air.

    A screen holds its cable's whole field; other wires below ground are given none.
    """
    capacitance = np.diag([wire.screen.capacitance if wire.screen else 0.0 for wire in phases])
    in_air = [at for at, wire in enumerate(phases) if not wire.screen and wire.at[1] > wire.radius]
    if in_air:
        wires = [phases[at] for at in in_air] + [wire for wire in neutrals if wire.at[1] > wire.radius]
        points = [wire.at for wire in wires]
        apart = _distances(points) + np.diag([wire.radius for wire in wires])
        potentials = np.log(_distances(points, images=True) / apart) / (2 * math.pi * EPSILON_0)
        capacitance[np.ix_(in_air, in_air)] = np.linalg.inv(_kron(potentials, len(in_air)))
    return capacitance


def self_and_mutual(matrix: NDArray) -> tuple[complex, complex]:
    """Return the mean diagonal and off-diagonal terms, which are all that transposition leaves."""
    size, trace = len(matrix), matrix.trace()
    return trace / size, (matrix.sum() - trace) / (size * (size - 1)) if size > 1 else 0 * trace


def balanced(own: complex, mutual: complex, size: int) -> NDArray:
    """Return the matrix with the self term `own` on its diagonal and `mutual` everywhere else."""
    return np.where(np.eye(size, dtype=bool), own, mutual)
