"""Finds every bus's Thevenin equivalent, and the share of its fault current that each element at the bus brings.

By Thevenin's theorem, the impedances are the diagonal of each sequence's Zbus.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from pipeline.faults import inverters
from pipeline.faults.by_phase import ByPhase
from pipeline.faults.prefault import FaultZone
from pipeline.faults.voltage_dependent import InverterCoupling, Progress, VoltageDependentInverters
from pipeline.network import driving_point
from pipeline.network.model import NONE, Columns
from pipeline.symmetrical import (
    NEGATIVE,
    POSITIVE,
    SEQUENCES,
    TO_PHASE,
    TO_SEQUENCE,
    ZERO,
    Complex,
    Index,
    Mask,
    to_phases,
    unit,
)


@dataclass(frozen=True)
class Thevenin(Columns):
    """The Thevenin equivalent of each bus, with 0° at the bus's own prefault phase A."""

    bus: Index
    z: Complex  # 3 x 3
    voltage: Complex  # before the fault, by sequence
    inverter_part: Complex  # what fixed inverters add to that voltage during a fault
    grounded: Mask
    live: Mask
    phases: Mask | None = None  # by phase, in a network where some bus lacks one
    floating: Complex | None = None  # in such a network: see `PhaseFrame.floating`
    # The bus's `InverterCoupling` to voltage-dependent inverters, or None. Each fault solves for their currents.
    coupling: np.ndarray = field(default_factory=lambda: np.empty(0, object))

    def __post_init__(self) -> None:
        if len(self.coupling) < len(self):
            object.__setattr__(self, "coupling", np.empty(len(self), object))

    @cached_property
    def has_followers(self) -> bool:
        return bool(np.count_nonzero(self.coupling))

    def own(self, sequence: int) -> Complex:
        """Return each bus's self impedance in one sequence."""
        return self.z[:, sequence, sequence]

    @cached_property
    def balanced(self) -> bool:
        if self.phases is not None:
            return False
        return not (self.z[:, ~np.eye(3, dtype=bool)].any() or self.voltage[:, [ZERO, NEGATIVE]].any())

    @cached_property
    def by_phase(self) -> ByPhase:
        """The same equivalents in the phase domain."""
        phases = np.ones((len(self), 3), bool) if self.phases is None else self.phases
        floating = (
            ~self.grounded[:, None, None] * np.full((3, 3), 1 / 3 + 0j) if self.floating is None else self.floating
        )
        return ByPhase(TO_PHASE @ self.z @ TO_SEQUENCE, floating, phases, self.live)

    @cached_property
    def has_inverters(self) -> bool:
        return bool(self.inverter_part.any())


@dataclass(frozen=True)
class Infeeds(Columns):
    """What each terminal brings to a fault at its bus: `share` x fault current + `prefault` + `inverter_part`."""

    terminal: Index
    bus: Index
    share: Complex  # 3 x 3
    prefault: Complex  # NaN where the split among ties is undefined
    inverter_part: Complex


def to_own_angle(voltage: Complex, phases: Mask | None) -> Complex:
    """Return the rotation that turns each bus's phase A to 0°.

    Where a bus has no phase A, its first phase goes to its place in a balanced set.
    """
    if phases is None:
        return unit(voltage.sum(axis=1)).conj()[:, None]
    first = np.argmax(phases, axis=1)
    return (unit(to_phases(voltage)[np.arange(len(first)), first]).conj() * TO_PHASE[first, POSITIVE])[:, None]


def reduce_zone(
    zone: FaultZone, with_infeeds: bool = False, progress: Progress = lambda stage: None
) -> tuple[Thevenin, Infeeds]:
    """Find the Thevenin equivalents of a zone's buses and, with `with_infeeds`, their terminals' shares."""
    system, buses = zone.system, zone.buses
    place = np.full(system.nodes, NONE)
    place[buses] = np.arange(len(buses))
    at_bus = system.network.terminals.bus
    terminals = np.flatnonzero(place[at_bus] != NONE) if with_infeeds else np.empty(0, np.intp)
    place = place[at_bus[terminals]]

    z, share = driving_point.impedances_and_shares(system, buses, terminals)
    voltage = zone.state.voltage[system.point(SEQUENCES, buses[:, None])]
    inverter_part, infeed_part = inverters.inverter_parts(system, buses, voltage[:, POSITIVE], terminals, place)
    prefault = np.zeros((len(terminals), 3), complex)
    if with_infeeds:
        if zone.level is None:
            prefault -= (system.terminal_map @ zone.state.current).reshape(3, -1).T[terminals]
            injections, load = inverters.live(system), np.zeros(len(at_bus), complex)
            load[injections.terminal] = injections.load
            prefault[:, POSITIVE] += load[terminals]
        if system.ties.undefined.any():
            prefault[system.undefined_terminals[terminals].any(axis=1)] = np.nan

    phases = floating = None
    if system.frame is not None:
        phases, floating = system.network.bus_phases[buses], system.frame.floating[buses]
    turn = to_own_angle(voltage, phases)
    grounded = system.island[system.point(ZERO, buses)] == NONE
    coupling = np.empty(len(buses), object)
    if system.network.injections.follows.any() and len(followers := VoltageDependentInverters(system, zone.state)):
        coupling[:] = InverterCoupling(followers, zone.state, buses, terminals, turn[:, 0], progress)
    return (
        Thevenin(
            buses, z, voltage * turn, inverter_part * turn, grounded, system.live[buses], phases, floating, coupling
        ),
        Infeeds(terminals, at_bus[terminals], share, prefault * turn[place], infeed_part * turn[place]),
    )


ByBus = TypeVar("ByBus", Thevenin, Infeeds)


def in_bus_order(parts: Sequence[ByBus]) -> ByBus:
    """Join the zones' results into one table, sorted by bus."""
    whole = parts[0] if len(parts) == 1 else type(parts[0]).join(parts)
    return whole if (np.diff(whole.bus) >= 0).all() else whole.take(np.argsort(whole.bus, kind="stable"))


def reduce_zones(
    zones: Sequence[FaultZone], with_infeeds: bool = False, progress: Progress = lambda stage: None
) -> tuple[Thevenin, Infeeds]:
    """Do `reduce_zone` for zones that together hold every bus once, and join the results."""
    parts = [reduce_zone(zone.passing(), with_infeeds, progress) for zone in zones]
    return in_bus_order([part[0] for part in parts]), in_bus_order([part[1] for part in parts])
