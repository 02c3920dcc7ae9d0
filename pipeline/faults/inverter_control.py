"""Gives the current of a voltage-dependent inverter at the voltage that it sees.

Reactive current in proportion to the fall of V1 and to V2, as the grid codes for fault ride-through ask:

    I1 = load current - j K1 max(0, V before - abs V1 - deadband) V1 / abs V1        I2 = +j K2 V2
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.network.model import Columns
from pipeline.symmetrical import SQRT3, Complex, Mask, Real

# The load current is at most this many times the room that I1 and I2 leave. Without that it could drop from some size
# to nothing as they reach the limit, and a fault that holds an inverter just there would have no solution.
_STEEPEST = 50


@dataclass(frozen=True)
class InverterControl(Columns):
    """The settings of each voltage-dependent inverter. Currents flow into the bus, in units of its own limit."""

    k1: Real
    k2: Real
    threshold: Real  # the V1 below which it gives reactive current
    load: Complex  # at its angle from V1
    direction: Complex  # of V1 before the fault

    @cached_property
    def loaded(self) -> bool:
        return bool(self.load.any())

    def in_precision(self, dtype: np.dtype) -> "InverterControl":
        k1, k2, threshold = (part.astype(np.finfo(dtype).dtype) for part in (self.k1, self.k2, self.threshold))
        return InverterControl(k1, k2, threshold, self.load.astype(dtype), self.direction.astype(dtype))

    def currents(self, voltage: Complex, keeps_angle: Mask) -> Complex:
        """Return the currents by fault, sequence and inverter, scaled down so that no phase exceeds the limit.

        `voltage` holds V1, and then V2 unless the fault is balanced.
        """
        size = np.abs(voltage[:, 0])
        direction = voltage[:, 0] * (1 / np.maximum(size, 1e-20))
        np.copyto(direction, self.direction, where=keeps_angle)
        reactive = self.k1 * np.maximum(self.threshold - size, 0)
        current, peak = np.empty_like(voltage), reactive
        negative = None
        if voltage.shape[1] > 1:
            np.multiply(voltage[:, 1], 1j * self.k2, out=current[:, 1])
            negative = current[:, 1] * direction.conj()
            # The largest of abs(I1 + a^k I2), with I1 = -j reactive.
            along, across = -negative.imag, negative.real
            cross_term = np.maximum(2 * along, float(SQRT3) * np.abs(across) - along)
            peak = np.sqrt(reactive * (reactive + cross_term) + along * along + across * across)
        shrink = 1 / np.maximum(peak, 1)
        positive = -1j * (reactive * shrink)
        if self.loaded:
            positive += self._load_that_fits(reactive, negative, peak)
        np.multiply(positive, direction, out=current[:, 0])
        current[:, 1:] *= shrink[:, None]
        return current

    def _load_that_fits(self, reactive: Real, negative: Complex | None, peak: Real) -> Complex:
        """Return as much of the load current as the limit leaves room for beside the fault current."""
        whole = np.abs(self.load)
        direction = self.load / np.maximum(whole, 1e-20)
        size = np.minimum(whole, _STEEPEST * (1 - peak))
        positive = reactive * (-1j * direction.conj())
        for turn in (1,) if negative is None else (1, complex(-0.5, SQRT3 / 2), complex(-0.5, -SQRT3 / 2)):
            phase = positive if negative is None else positive + negative * (turn * direction.conj())
            size = np.minimum(size, np.sqrt(np.maximum(1 - phase.imag**2, 0)) - phase.real)
        return np.maximum(size, 0) * direction
