"""The model of IEEE 1584-2018. Equation and table numbers are the standard's, as its public implementations cite them.

The coefficients in data/ are its Tables 1 to 5 and 7; docs/arc-flash.md says how they were checked.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.network.model import Columns
from pipeline.symmetrical import Index, Mask, Real

ELECTRODES = ("VCB", "VCBB", "HCB", "VOA", "HOA")
IN_A_BOX = 3  # the first so many of those
REFERENCE_KV = (0.6, 2.7, 14.3)
JOULES_PER_CALORIE = 4.184
BOUNDARY_ENERGY = 1.2 * JOULES_PER_CALORIE

# Clause 4.2. Where there are two ranges, the first is up to 600 V and the second above.
LOWEST_KV, LOW_VOLTAGE, HIGHEST_KV = 0.208, 0.6, 15.0
BOLTED_KA = np.array([(0.5, 106), (0.2, 65)])
GAP_MM = np.array([(6.35, 76.2), (19.05, 254)])
LEAST_DISTANCE_MM = 305.0
LEAST_WIDTH_IN_GAPS = 4
LARGEST_BOX_MM = 1244.6
# The fits for shallow boxes run away towards small ones; VCBB's passes through zero near 63 mm.
SMALLEST_SHALLOW_MM = 200.0
_INCH = 0.03937  # as the standard rounds it


@cache
def _table(name: str) -> Real:
    """By electrode configuration, row and coefficient."""
    rows = pd.read_csv(Path(__file__).parent / "data" / f"{name}.csv", index_col="config", float_precision="round_trip")
    rows = rows.drop(columns=["reference_v", "box"], errors="ignore")
    return np.array([rows.loc[[name]].to_numpy(float) for name in ELECTRODES if name in rows.index])


def _polynomial(coefficients: Real, x: Real) -> Real:
    value = np.zeros(coefficients.shape[:-1])
    for coefficient in np.moveaxis(coefficients, -1, 0):
        value = value * x + coefficient
    return value


@dataclass(frozen=True)
class Arcs(Columns):
    """Lengths are in mm and currents in kA. Nothing here checks the model's range."""

    electrodes: Index  # in `ELECTRODES`
    kv: Real
    gap: Real
    distance: Real
    height: Real
    width: Real
    depth: Real
    reduced: Mask

    @property
    def low_voltage(self) -> Mask:
        return self.kv <= LOW_VOLTAGE

    @property
    def bolted_range(self) -> Real:
        return BOLTED_KA[np.where(self.low_voltage, 0, 1)].T

    @property
    def shallow(self) -> Mask:
        return (self.kv < LOW_VOLTAGE) & (self.height < 508) & (self.width < 508) & (self.depth <= 203.2)

    @property
    def enclosure_coefficients(self) -> Real:
        """A and B of equations 11 and 12, then b1 to b3."""
        return _table("enclosure")[np.minimum(self.electrodes, IN_A_BOX - 1), self.shallow.astype(int)]

    @cached_property
    def equivalent_size(self) -> Real:
        """EES in inches: equations 11 to 13 and Table 6."""
        a, b = self.enclosure_coefficients[:, :2].T

        def inches(size: Real) -> Real:
            large = (660.4 + (np.minimum(size, LARGEST_BOX_MM) - 660.4) * (self.kv + a) / b) / 25.4
            return np.select([(size < 508) & ~self.shallow, size <= 660.4], [20, _INCH * size], large)

        tall = (self.electrodes == ELECTRODES.index("VCB")) & (self.height > 660.4)
        height = np.where(tall, np.where(self.height > LARGEST_BOX_MM, 49, _INCH * self.height), inches(self.height))
        return (height + inches(self.width)) / 2

    @cached_property
    def correction(self) -> Real:
        """CF: equations 14 and 15."""
        fit = _polynomial(self.enclosure_coefficients[:, 2:], self.equivalent_size)
        return np.where(self.electrodes >= IN_A_BOX, 1, np.where(self.shallow, 1 / fit, fit))

    @property
    def variation_coefficients(self) -> Real:
        return _table("variation")[self.electrodes, 0]

    @cached_property
    def variation(self) -> Real:
        """VarCf: equation 2."""
        return _polynomial(self.variation_coefficients, self.kv)

    @property
    def factor(self) -> Real:
        return np.where(self.reduced, 1 - self.variation / 2, 1)

    @cached_property
    def weights(self) -> Real:
        """What each reference voltage's value counts for: equations 16 to 24, gathered."""
        kv = self.kv[:, None]
        low = np.array([0, 1, 0]) + np.array([-1, 1, 0]) * (kv - 2.7) / 2.1
        high = np.array([0, 0, 1]) + np.array([0, -1, 1]) * (kv - 14.3) / 11.6
        between = (low * (2.7 - kv) + high * (kv - 0.6)) / 2.1
        return np.select([kv <= LOW_VOLTAGE, kv <= 2.7], [np.array([1, 0, 0]), between], high)

    def _by_reference(self, bolted: Real) -> Real:
        """Only the first counts up to 600 V, where the others' polynomials may be beyond their range."""
        return np.minimum(bolted[:, None], np.where(self.low_voltage[:, None], [np.inf, 65, 65], np.inf))

    @property
    def current_coefficients(self) -> Real:
        """k1 to k10, by arc and reference voltage."""
        return _table("arcing-current")[self.electrodes]

    def reference_currents(self, bolted: Real) -> Real:
        """By arc and reference voltage, before any reduction: equation 1."""
        k, ka = self.current_coefficients, self._by_reference(bolted)
        exponent = k[..., 0] + k[..., 1] * np.log10(ka) + k[..., 2] * np.log10(self.gap)[:, None]
        return 10**exponent * _polynomial(k[..., 3:], ka)

    def arcing(self, bolted: Real) -> Real:
        """Equation 25 up to 600 V."""
        currents, kv = self.reference_currents(bolted), np.minimum(self.kv, LOW_VOLTAGE)
        low = kv / 0.6 / np.sqrt(1 / currents[:, 0] ** 2 - (0.36 - kv**2) / (0.36 * bolted**2))
        return self.factor * np.where(self.low_voltage, low, (self.weights * currents).sum(axis=1))

    @property
    def energy_coefficients(self) -> Real:
        """k1 to k13, by arc and reference voltage."""
        return _table("energy")[self.electrodes]

    def reference_energies(self, bolted: Real, seconds: Real) -> Real:
        """J/cm² by arc and reference voltage: equations 3 to 6. Those of successive intervals add."""
        k, ka, low = self.energy_coefficients, self._by_reference(bolted), self.low_voltage[:, None]
        # Up to 600 V the reduction reaches the last term alone.
        first = self.reference_currents(bolted) * np.where(low, 1, self.factor[:, None])
        second = np.where(low, self.arcing(bolted)[:, None], first)
        exponent = (
            k[..., 0]
            + k[..., 1] * np.log10(self.gap)[:, None]
            + k[..., 2] * first / (ka * _polynomial(k[..., 3:10], ka))
            + k[..., 10] * np.log10(ka)
            + k[..., 11] * np.log10(self.distance)[:, None]
            + k[..., 12] * np.log10(second)
        )
        return 12.552 / 50 * (1000 * seconds / self.correction)[:, None] * 10**exponent

    def energy(self, references: Real) -> Real:
        return (self.weights * references).sum(axis=1)

    def reference_boundaries(self, references: Real) -> Real:
        """Equations 7 to 10, rearranged."""
        return self.distance[:, None] * (references / BOUNDARY_ENERGY) ** (-1 / self.energy_coefficients[..., 11])

    def boundary(self, references: Real) -> Real:
        return (self.weights * self.reference_boundaries(references)).sum(axis=1)


def round_energy_up(cal_cm2: float) -> float:
    """Round an incident energy up to a tenth for printing, because clothing is chosen by it."""
    return float(np.ceil(round(10 * cal_cm2, 6))) / 10
