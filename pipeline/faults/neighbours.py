"""Finds the voltage at the far end of each element, for a fault at every bus in turn.

By superposition: V far = V before + what the inverters add - Z[far, bus] I. Selected inversion gives those entries.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.faults import inverters
from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import Sweep
from pipeline.faults.thevenin import to_own_angle
from pipeline.network import driving_point
from pipeline.network.model import NONE, Terminals
from pipeline.network.system import FactoredNetwork
from pipeline.network.zbus import blocks
from pipeline.symmetrical import SEQUENCES, ZERO, Complex, Index, times

_ROUNDING = 1e-7


def far_ends(terminals: Terminals) -> tuple[Index, Index]:
    """List each terminal once for every other bus of its element, and those buses."""
    order = np.argsort(terminals.element, kind="stable")
    steps = [np.stack([order[:-step], order[step:]]) for step in (1, 2)]
    pairs = np.hstack([*steps, *(each[::-1] for each in steps)])
    own, other = pairs[:, terminals.element[pairs[0]] == terminals.element[pairs[1]]]
    return own, terminals.bus[other]


def _raised(system: FactoredNetwork, points: Index, changes: Sequence[Complex], place: Index, seen: Index) -> Complex:
    """Return the voltage that each set of `changes` in the currents at `points` adds at the points `seen`.

    The changes are by fault, and `place` is the fault of each row of `seen`.
    """
    added = np.zeros((len(changes), *seen.shape), complex)
    for block in blocks(len(points), max(seen.size, 1)):
        transfer = system.transfer(points[block], seen.ravel()).reshape(*seen.shape, len(points[block]))
        for own, change in zip(added, changes, strict=True):
            own += np.einsum("nsm,nm->ns", transfer, change[place, block])
    return added


def _in_zone(zone: FaultZone, sweeps: Sequence[Sweep], buses: Index, far: Index) -> Complex:
    """Work out `far_voltages` for the faulted buses of one zone."""
    system, count = zone.system, len(buses)
    network, phases = system.network, sweeps[0].thevenin.phases
    # The faulted bus is worked out too: what it then lacks of its own voltage is the rise of a floating neutral.
    faulted, seen = np.tile(buses, 2), np.concatenate([far, buses])
    points = system.point(SEQUENCES, seen[:, None])
    before = zone.state.voltage[points]
    if zone.level is not None:
        level = np.zeros(system.nodes)
        level[: len(zone.level)] = zone.level
        before = before * (level[faulted] / level[seen])[:, None]
    turn = np.tile(to_own_angle(before[count:], None if phases is None else phases[buses]), (2, 1))
    z, fixed = driving_point.transfers(system, seen, faulted), np.zeros_like(before)
    if len(feeding := inverters.fixed(system)):
        own, place = np.unique(faulted, return_inverse=True)
        changes, shares = inverters.changes(system, zone.state, own), feeding.sequence_shares
        for sequence in np.flatnonzero(shares.any(axis=0)):
            at = system.point(sequence, network.terminals.bus[feeding.terminal])
            fixed += _raised(system, at, [changes * shares[:, sequence]], place, points)[0]
    island = system.island[points[:, ZERO]]
    same_side = (island[:count] == island[count:]) & (island[:count] != NONE)
    voltages = []
    for solved in sweeps:
        voltage = before + fixed * solved.flows[faulted, None] - times(z, solved.current[faulted] / turn)
        for coupling, rows, change in solved.support.groups if solved.support else ():
            here = np.isin(faulted, rows)
            place = np.searchsorted(rows, faulted[here])
            voltage[here] += _raised(system, coupling.followers.points, [change], place, points[here])[0]
        voltage *= turn
        rise, voltage = solved.voltage[buses] - voltage[count:], voltage[:count]
        risen = ~(np.abs(rise) < _ROUNDING).all(axis=1)
        if network.phased:  # a floating part may there be any set of conductors
            voltage[risen] = np.nan
        else:
            carried = risen & same_side
            ratio = system.rise[points[:count, ZERO][carried]] / system.rise[points[count:, ZERO][carried]]
            voltage[carried, ZERO] += rise[carried, ZERO] * ratio
        voltages.append(voltage)
    return np.array(voltages)


def far_voltages(zones: Sequence[FaultZone], sweeps: Sequence[Sweep], buses: Index, far: Index) -> Complex:
    """Return the voltage at each of `far` for a fault at the matching one of `buses`.

    The result is by fault type, pair of buses and sequence.
    """
    voltages = np.full((len(sweeps), len(buses), 3), np.nan, complex)
    for zone in zones:
        if (own := np.isin(buses, zone.buses)).any():
            voltages[:, own] = _in_zone(zone.passing(), sweeps, buses[own], far[own])
    return voltages
