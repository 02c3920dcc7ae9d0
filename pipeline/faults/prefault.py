"""Finds the state of the network before the fault."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pipeline.network.model import Role
from pipeline.network.rescaled import Rescaled
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import POSITIVE, Complex, Index, Real, unit


@dataclass(frozen=True)
class State:
    """The voltages and currents of a network at one moment, in pu."""

    voltage: Complex  # by point
    current: Complex  # by branch


def flat(system: FactoredNetwork, level: Real | float) -> State:
    """Return the flat prefault: every live node at `level` and its no-load angle, with no current anywhere."""
    voltage = np.zeros((3, system.nodes), complex)
    if system.network.phasing is None:
        voltage[POSITIVE] = level * unit(system.network.nodes.no_load) * system.live
    else:
        voltage[:] = level * system.network.phasing.no_load.T * system.live
    return State(voltage.ravel(), np.zeros(len(system.start), complex))


def before_fault(system: FactoredNetwork) -> FactoredNetwork:
    """Return the network without the motors, which draw nothing until the voltage changes."""
    idle = system.network.branches.role == Role.IDLE
    return FactoredNetwork(system.network.opened(idle)) if idle.any() else system


def linear(steady: FactoredNetwork) -> State:
    """Solve for the state that the sources' internal voltages drive through the loads."""
    voltage, current = steady.solve(steady.load_currents[:, None], steady.network.emfs[:, None])
    return State(voltage[:, 0], current[:, 0])


@dataclass(frozen=True)
class FaultZone:
    """A network and its prefault state, with the buses whose faults are solved on it.

    Most studies have one. IEC adds one inside each power station unit.
    """

    base: FactoredNetwork
    buses: Index
    level: Real | None  # each bus's flat prefault voltage; None for the linear prefault, or a load flow's
    factors: Mapping[int, float] = field(default_factory=dict)  # by element: how this zone's impedances differ

    @cached_property
    def system(self) -> FactoredNetwork:
        return Rescaled(self.base, self.factors) if self.factors else self.base

    def passing(self) -> "FaultZone":
        """Return a copy to work on once, so that a study of many zones holds the matrices of one at a time."""
        return replace(self) if self.factors else self

    @classmethod
    def whole(cls, system: FactoredNetwork, level: Real | float | None) -> "FaultZone":
        """Make the zone of every bus of a network."""
        count = system.network.bus_count
        return cls(system, np.arange(count), None if level is None else np.broadcast_to(level, count))

    @cached_property
    def steady(self) -> FactoredNetwork:
        return before_fault(self.system)

    @cached_property
    def state(self) -> State:
        if self.level is None:
            return linear(self.steady)
        return flat(self.system, np.pad(self.level, (0, self.system.nodes - len(self.level))))
