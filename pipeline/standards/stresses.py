"""The fault currents that each method (classical, ANSI or IEC) hands to the device checks, in one common form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import Sweep, every_phase, first_possible, sweep, worst_of
from pipeline.faults.thevenin import Thevenin, reduce_zones
from pipeline.symmetrical import Index, Mask, Real
from pipeline.workbook.notation.fault_types import SHORTS


@dataclass(frozen=True)
class BoltedFaults:
    """The four bolted faults at every bus of one network."""

    zones: Sequence[FaultZone]
    thevenin: Thevenin

    @classmethod
    def solve(cls, zones: Sequence[FaultZone]) -> "BoltedFaults":
        return cls(zones, reduce_zones(zones)[0])

    @cached_property
    def sweeps(self) -> list[Sweep]:
        """Each fault type on its usual phases (A, or B and C), or on the first that a bus has."""
        if self.thevenin.phases is not None:
            return [first_possible(each) for each in self.every_phase]
        if self.thevenin.balanced:
            return self.worst
        return [sweep(self.thevenin, fault) for fault in SHORTS]

    @cached_property
    def every_phase(self) -> list[list[Sweep]]:
        """Each fault type on each choice of phases."""
        return [every_phase(self.thevenin, fault) for fault in SHORTS]

    @cached_property
    def worst(self) -> list[Sweep]:
        """Each fault type on the phases that draw the most current at each bus."""
        return [worst_of(each) for each in self.every_phase]

    @cached_property
    def unsettled(self) -> Mask:
        """By fault type and bus: on some phases, voltage-dependent inverters do not converge."""
        return np.array([solved.unsettled for solved in self.worst])

    @cached_property
    def base_ka(self) -> Real:
        return self.zones[0].system.network.base_ka[self.thevenin.bus]

    @cached_property
    def ka(self) -> Real:
        """The largest phase current by fault type and bus, on the worst phases."""
        return np.array([solved.largest for solved in self.worst]) * self.base_ka


@dataclass(frozen=True)
class DutyNetwork:
    """The bolted faults at one moment after they begin, with their X/R by fault type and bus."""

    bolted: BoltedFaults
    x_r: Real
    # From devices' buses and elements, by fault type, path and device; NaN where a path has none of its own.
    path_x_r: Callable[[Index, Index], Real]  # the closed paths
    opened_x_r: Callable[[Index, Index, Mask], Real] | None = None  # those of the opened paths that the mask picks


@dataclass(frozen=True)
class DutyCurrents:
    """The initial, breaking, peak and thermal currents that devices are checked against.

    Arrays are in kA, by fault type and bus.
    """

    initial: DutyNetwork
    breaking: DutyNetwork  # ANSI's interrupting network; under the other methods, the initial one
    breaking_ka: Real
    peak_ka: Real
    thermal_ka: Real
    peak_factor: Callable[[Real], Real]  # from a path's X/R
    thermal_factor: Callable[[Real], Real]
