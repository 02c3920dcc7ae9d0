"""The coordinates of the operating range: the states of the supply and the plant in which a verdict must hold.

The range is a box, with an axis for each thing that varies. Each axis runs from the end that gives the most fault
current, a share of 0, to the end that gives the least, a share of 1. A corner has every axis at one of its ends, and is
numbered by the bits of its weak ones, so corner 0 is the strongest case. An edge joins two corners that differ in one
axis, and is divided into `STEPS` steps. A case is a point at a corner or on an edge.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from pipeline.network.model import NONE, Columns
from pipeline.symmetrical import Index, Mask, Real

# An axis, or the length of a line, is resolved to one part in this many.
STEPS = 2**20


class Axis(IntEnum):
    """A quantity that varies over the operating range."""

    SUPPLY = 0  # the sources together, from their maximum to their minimum
    IMPEDANCE = 1  # of the transformers, from the bottom of their tolerance to the top
    TEMPERATURE = 2  # of the conductors, up to their End temperature
    PREFAULT = 3  # from Prefault voltage down to its minimum
    FAULT_R = 4  # of a line-to-ground fault above 1 kV, from bolted to Minimum fault R
    MOTORS = 5  # all on or all off
    INVERTERS = 6  # likewise

    @property
    def bit(self) -> int:
        """The bit that is set in a corner's number where this axis is at its weak end."""
        return 1 << self

    @property
    def is_continuous(self) -> bool:
        """Whether the axis has values between its ends, which on and off have not."""
        return self not in (Axis.MOTORS, Axis.INVERTERS)


@dataclass(frozen=True)
class Cases(Columns):
    """Points of the operating range. Each is at a corner, or some `step`s from it along one `axis`."""

    corner: Index
    axis: Index  # NONE at the corner itself
    step: Index
    position: Index  # of a fault on a line, in steps from the From bus

    @classmethod
    def at(cls, corner: ArrayLike, count: int, position: ArrayLike = 0) -> "Cases":
        """Make `count` cases at corners."""
        zeros = np.zeros(count, np.intp)
        return cls(zeros + np.asarray(corner), zeros + NONE, zeros, zeros + np.asarray(position))

    def share(self, axis: Axis) -> Real:
        """Return how far each case lies towards the weak end of `axis`, from 0 to 1."""
        return np.where(self.axis == axis, self.step / STEPS, self.corner >> axis & 1)

    def running(self, group: Axis) -> Mask:
        """Mark the cases in which `group`, the motors or the inverters, is on."""
        return self.corner & group.bit == 0

    def without_motors(self) -> "Cases":
        """Return the same cases with the motors off."""
        return replace(self, corner=self.corner | Axis.MOTORS.bit)
