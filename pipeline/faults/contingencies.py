"""Finds each bus's fault currents with one element out of service at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pipeline.faults import inverters
from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import sweep
from pipeline.faults.thevenin import Thevenin, reduce_zone, to_own_angle
from pipeline.network import driving_point
from pipeline.network.model import NONE, Network
from pipeline.network.outage import Outage, Outages
from pipeline.network.phase_frame import floats_apart
from pipeline.network.spurs import Spurs
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import POSITIVE, SEQUENCES, ZERO, Complex, Index, Mask, Real
from pipeline.workbook.notation.fault_types import SHORTS

# An outage must move a current by more than rounding to be named for it.
_MARGIN = 1e-7


def branches_at(network: Network, terminals: Mask) -> Mask:
    """Mark the branches that end at any of the marked terminals."""
    cut = np.append(terminals, False)  # NONE picks the last
    branches = cut[network.branches.start_terminal] | cut[network.branches.end_terminal]
    if network.phasing is not None:
        branches[network.phasing.terms.branch[cut[network.phasing.terms.terminal]]] = True
    return branches


class ZoneOutages:
    """Gives a zone's Thevenin equivalents after an outage, by updating the intact ones where that is exact."""

    def __init__(self, zone: FaultZone) -> None:
        self.zone = zone
        self._outages = Outages(zone.system)
        self._steady = Outages(zone.steady) if zone.level is None and zone.steady is not zone.system else None
        self._points = zone.system.point(SEQUENCES, zone.buses[:, None])
        self._z = driving_point.impedances(zone.system, zone.buses)
        self._owners = zone.system.network.terminals.element

    @cached_property
    def _inverter_transfers(self) -> Complex:
        fixed = inverters.fixed(self.zone.system)
        return inverters.transfers(self.zone.system, fixed, self._points.ravel()).reshape(
            *self._points.shape, len(fixed)
        )

    def without(self, element: int) -> Thevenin:
        """Return the Thevenin equivalents with one element out of service."""
        outage = self._outages.of(element)
        steady = self._steady.of(element) if self._steady else outage
        if outage is None or steady is None or self._changes_inverters(outage, self._owners == element):
            return self._afresh(self.zone.base.network.without(element))
        return self._updated(outage, steady, self._owners == element)

    def opened_at(self, terminals: Mask) -> Thevenin:
        """Return the Thevenin equivalents with a breaker open at each of these terminals.

        Their elements stay connected at their other ends.
        """
        network = self.zone.base.network
        opened = branches_at(network, terminals)
        outage = self._outages.opening(opened)
        steady = self._steady.opening(opened) if self._steady else outage
        if outage is None or steady is None or self._changes_inverters(outage, terminals):
            injections = network.injections.take(~terminals[network.injections.terminal])
            return self._afresh(replace(network.opened(opened), injections=injections))
        return self._updated(outage, steady, terminals)

    def _changes_inverters(self, outage: Outage, cut_terminals: Mask) -> bool:
        """Return whether the outage changes the inverters in a way that an update cannot follow.

        An update neither carries voltage-dependent inverters nor takes away a load current.
        """
        system = self.zone.system
        if not len(system.network.injections):
            return False
        injections = inverters.live(system)
        lost = cut_terminals[injections.terminal] | ~outage.live[system.network.terminals.bus[injections.terminal]]
        return bool(injections.follows.any() or injections.load[lost].any())

    def _afresh(self, network: Network) -> Thevenin:
        """Factor the changed network anew, and return its Thevenin equivalents."""
        return reduce_zone(replace(self.zone, base=FactoredNetwork(network)))[0]

    def _updated(self, outage: Outage, steady: Outage, cut_terminals: Mask) -> Thevenin:
        """Apply an outage's low-rank change to the intact Thevenin equivalents."""
        zone = self.zone
        response, carried = outage.response[self._points], outage.carried[self._points]
        if zone.system.coupled:
            z = self._z + response @ carried.transpose(0, 2, 1)
        else:
            z = self._z.copy()
            z[:, SEQUENCES, SEQUENCES] += np.einsum("nsk,nsk->ns", response, carried)
        voltage = zone.state.voltage[self._points]
        if zone.level is None:
            voltage = voltage + steady.response[self._points] @ zone.state.current[steady.branches]
        live = outage.live[zone.buses]
        voltage = voltage * live[:, None]
        inverter_part = self._inverter_part(cut_terminals, outage, response, voltage[:, POSITIVE]) * live[:, None]
        phases = floating = None
        if outage.projectors is not None:
            phases, floating = zone.system.network.bus_phases[zone.buses], outage.projectors[zone.buses]
        turn, grounded = to_own_angle(voltage, phases), ~outage.floating[self._points[:, ZERO]]
        return Thevenin(zone.buses, z, voltage * turn, inverter_part * turn, grounded, live, phases, floating)

    def _inverter_part(self, cut_terminals: Mask, outage: Outage, response: Complex, prefault: Complex) -> Complex:
        """Return what the fixed inverters add to each bus's voltage after the outage."""
        system = self.zone.system
        terminals, _, limit = inverters.feeding(system)
        if not len(terminals):
            return np.zeros(self._points.shape, complex)
        own = system.network.terminals.take(terminals)
        limit = limit * (outage.live[own.bus] & ~cut_terminals[terminals])
        carried = inverters.summed_over_sequences(
            system, inverters.fixed(system), lambda points: outage.carried[points].T
        )
        transfers = self._inverter_transfers + response @ carried
        changes = inverters.aligned(transfers[:, POSITIVE], prefault, limit) - inverters.fixed(system).load
        return np.einsum("nsm,nm->ns", transfers, changes)


@dataclass
class Extreme:
    """The lowest or the highest current so far, by fault type and bus, with the outage that gives it."""

    current: Real  # pu; inf at an infinite source, NaN where `element` out leaves inverters that do not converge
    element: Index  # NONE where no outage goes beyond the intact network

    def keep(self, beyond: Mask, current: Real, element: int) -> None:
        """Record this outage's current wherever `beyond` marks it as the new extreme."""
        self.current[beyond], self.element[beyond] = current[beyond], element


@dataclass(frozen=True)
class Envelope:
    """The range of each bus's fault currents over all single outages, and what each outage cuts off."""

    intact: Real
    lowest: Extreme
    lowest_flowing: Extreme  # among the outages that leave a current at all
    highest: Extreme
    lost: list[tuple[int, Index, Index]]  # an element, the buses it alone feeds, and those it alone grounds
    # By element of `lost`, the buses that stay live without it but lose a phase, as when one unit of a bank is out.
    single_phased: dict[int, Index] = field(default_factory=dict)


def envelope(
    intact: Thevenin,
    without: Callable[[int], Thevenin],
    elements: Iterable[int],
    zf: Complex,
    spurs: Spurs | None = None,
) -> Envelope:
    """Find the range of the fault currents by taking out each of `elements` in turn.

    `without` gives the Thevenin equivalents after an outage. The outage of an element in `spurs` needs no solution, as
    it only cuts off the buses beyond it.
    """

    def currents(thevenin: Thevenin) -> Real:
        sweeps = [sweep(thevenin, fault, zf) for fault in SHORTS]
        return np.array([np.where(np.isnan(each.largest) & ~each.unsettled, np.inf, each.largest) for each in sweeps])

    usual = currents(intact)
    lowest, flowing, highest = (Extreme(usual.copy(), np.full(usual.shape, NONE)) for _ in range(3))
    lost, single_phased = [], {}
    for element in elements:
        if spurs and spurs.head[element] != NONE:
            beyond = spurs.beyond(element)
            fault, place = np.nonzero(lowest.current[:, beyond] != 0)
            lowest.current[fault, beyond[place]], lowest.element[fault, beyond[place]] = 0, element
            if intact.live[beyond[0]]:
                lost.append((element, beyond, beyond[:0]))
            continue
        thevenin = without(element)
        current = currents(thevenin)
        lowest.keep(current < lowest.current * (1 - _MARGIN), current, element)
        flowing.keep((current > 0) & (current < flowing.current * (1 - _MARGIN)), current, element)
        highest.keep(current > highest.current * (1 + _MARGIN), current, element)
        if thevenin.has_followers:  # a current that is not known may be the lowest or the highest
            lowest.keep(np.isnan(current) & (lowest.current > 0), current, element)
            for extreme in (flowing, highest):
                extreme.keep(np.isnan(current) & ~np.isnan(extreme.current), current, element)
        dead, ungrounded = intact.live & ~thevenin.live, intact.grounded & thevenin.live & ~thevenin.grounded
        if thevenin.phases is not None and thevenin.floating is not None:
            apart = thevenin.live & floats_apart(thevenin.phases, thevenin.floating)
            single_phased[element], ungrounded = np.flatnonzero(apart), ungrounded & ~apart
        if dead.any() or ungrounded.any() or len(single_phased.get(element, ())):
            lost.append((element, np.flatnonzero(dead), np.flatnonzero(ungrounded)))
    return Envelope(usual, lowest, flowing, highest, lost, single_phased)
