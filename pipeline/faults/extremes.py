"""Keeps the lowest and highest of some currents over many outages, and the outage that gives each."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pipeline.faults.contingencies import Extreme
from pipeline.network.model import NONE
from pipeline.symmetrical import Index, Mask, Real

# An outage must move a current by more than rounding to be named for it.
MARGIN = 1e-7


def _are_equal(one: Real, other: Real) -> Mask:
    return np.isclose(one, other, rtol=MARGIN, atol=0)


def _keep(kept: Extreme, where: Any, best: Real, element: Index, sign: int) -> None:
    """Record the currents that go beyond those kept: upwards if `sign` is 1, and downwards if it is -1.

    Of outages that give the same current, the first in the workbook is named, whichever was solved first.
    """
    current, named = kept.current[where], kept.element[where]
    equal = _are_equal(best, current)
    beyond = (sign * best > sign * current) & ~equal
    taken = (element != NONE) & (beyond | equal & (element < named))
    kept.current[where], kept.element[where] = np.where(taken, best, current), np.where(taken, element, named)


@dataclass(frozen=True)
class Extremes:
    """The lowest current, the lowest that is not zero, and the highest."""

    lowest: Extreme
    lowest_flowing: Extreme
    highest: Extreme

    @classmethod
    def around(cls, intact: Real) -> Self:
        """Start all three from the currents of the intact network."""
        return cls(*(Extreme(intact.copy(), np.full(intact.shape, NONE)) for _ in range(3)))

    def leave_open(self, unknown: Mask) -> None:
        """Mark the lowest currents as unknown where an outage's current is, since that one may be the lowest."""
        for kept in (self.lowest, self.lowest_flowing):
            where = unknown & (kept.current > 0)
            kept.current[where], kept.element[where] = np.inf, self.highest.element[where]

    def add(self, where: Any, currents: Real, elements: Index) -> None:
        """Take in the currents of several outages.

        `where` indexes the kept currents. `currents` has one more axis, last, for `elements`, which ascend.
        """
        if not len(elements):
            return
        flowing = currents if currents.all() else np.where(currents > 0, currents, np.inf)
        for kept, values, sign in (
            (self.lowest, currents, -1),
            (self.lowest_flowing, flowing, -1),
            (self.highest, currents, 1),
        ):
            best = (values.max if sign > 0 else values.min)(axis=-1, keepdims=True)
            bound = best * (1 - sign * MARGIN * np.sign(best))
            near = values >= bound if sign > 0 else values <= bound
            first = near.argmax(axis=-1)
            _keep(kept, where, np.take_along_axis(values, first[..., None], -1)[..., 0], elements[first], sign)

    def merge(self, lowest: Extreme, lowest_flowing: Extreme, highest: Extreme) -> None:
        """Take in the extremes of other outages."""
        pairs = ((self.lowest, lowest, -1), (self.lowest_flowing, lowest_flowing, -1), (self.highest, highest, 1))
        for kept, other, sign in pairs:
            _keep(kept, ..., other.current, other.element, sign)
