"""Defines what the relay at a line's terminal measures, and the places along the line that are faulted."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from pipeline.network.line_response import LineEnds
from pipeline.symmetrical import NEGATIVE, POSITIVE, ZERO, Complex, Real, phases_of

FAULTS = ("3PH", "SLG")
# A current below this many pu is rounding: a terminal with no source behind it measures no impedance.
NO_CURRENT = 1e-8


class LinePosition(NamedTuple):
    """Where along a line a fault lies, and whether the breaker at the far end has opened."""

    position: float  # from 0 at the relay's terminal to 1
    far_end_open: bool = False


PLACES = (*(LinePosition(tenth / 10) for tenth in range(11)), LinePosition(1.0, far_end_open=True))


def residual_factor(ends: LineEnds) -> Complex:
    """Return k0 = (Z0 - Z1) / 3 Z1. An untransposed line gives the means over its phases."""
    z0, z1 = ends.z[:, ZERO, ZERO], ends.z[:, POSITIVE, POSITIVE]
    return (z0 - z1) / (3 * z1)


def _size(current: Complex) -> Real:
    size = np.abs(current)
    return np.where(size < NO_CURRENT, 0, size)


@dataclass(frozen=True)
class RelayMeasurements:
    """What the relays measure, by place, fault and line end, in pu.

    A value is NaN where the current has no limit, and so is an impedance with no current.
    """

    largest: Real  # of the phase currents from the bus into the line
    ground: Real  # 3 I0
    negative: Real
    impedance: Complex  # the loop's voltage over its current
    source: Real  # the voltage that the loop has lost, over its current

    @classmethod
    def blank(cls, places: int, ends: int) -> "RelayMeasurements":
        shape = (places, len(FAULTS), ends)
        return cls(*(np.full(shape, np.nan, complex if each.name == "impedance" else float) for each in fields(cls)))

    @classmethod
    def of(cls, fault: str, k0: Complex, before: Complex, voltage: Complex, current: Complex) -> "RelayMeasurements":
        """Work out the measurements from sequence quantities by line end.

        The measuring loop is A - B for 3PH, and A with k0 3 I0 for SLG.
        """
        a, b, c = phases_of(*current.T)
        loop = a - b if fault == "3PH" else a + 3 * k0 * current[:, ZERO]
        loop[np.abs(loop) < NO_CURRENT] = np.nan
        (was_a, was_b, _), (now_a, now_b, _) = phases_of(*before.T), phases_of(*voltage.T)
        was, now = (was_a - was_b, now_a - now_b) if fault == "3PH" else (was_a, now_a)
        largest = np.maximum(np.maximum(_size(a), _size(b)), _size(c))
        with np.errstate(invalid="ignore"):
            impedance, source = now / loop, np.abs(was - now) / np.abs(loop)
        return cls(largest, 3 * _size(current[:, ZERO]), _size(current[:, NEGATIVE]), impedance, source)

    def put(self, where: Any, other: "RelayMeasurements") -> None:
        for column in fields(self):
            getattr(self, column.name)[where] = getattr(other, column.name)

    def at(self, places: list[int]) -> "RelayMeasurements":
        return RelayMeasurements(*(getattr(self, column.name)[places] for column in fields(self)))
