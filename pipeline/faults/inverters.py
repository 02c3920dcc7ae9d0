"""Applies the converter rule of IEC 60909, by which each inverter feeds a fixed current.

Each inverter gives its full current, at the angle that raises the voltage at the fault the most. That adds
the sum of abs(Zij) Ij to the Thevenin voltage at bus i, whatever the fault type. It takes the place of any
load current. Voltage-dependent inverters are in followers.py.
"""

from collections.abc import Callable

import numpy as np

from pipeline.faults.prefault import State
from pipeline.network.model import Injections
from pipeline.network.system import FactoredNetwork
from pipeline.network.zbus import blocks
from pipeline.symmetrical import POSITIVE, SEQUENCES, Complex, Index, Real, unit


def live(system: FactoredNetwork) -> Injections:
    """Return the inverters whose bus a source reaches."""
    injections = system.network.injections
    return injections.take(system.live[system.network.terminals.bus[injections.terminal]])


def fixed(system: FactoredNetwork) -> Injections:
    """Return the live inverters that keep to this rule."""
    injections = live(system)
    return injections.take(~injections.follows)


def feeding(system: FactoredNetwork) -> tuple[Index, Index, Real]:
    """Return the terminals, points and current limits of the live inverters that keep to this rule."""
    injections = fixed(system)
    return (
        injections.terminal,
        system.point(POSITIVE, system.network.terminals.bus[injections.terminal]),
        injections.current,
    )


def aligned(transfer: Complex, prefault: Complex, limit: Real) -> Complex:
    """Return each inverter's current (columns) at the angle that adds most to each fault (rows).

    `transfer` holds the transfer impedances between them.
    """
    return np.where(transfer != 0, unit(prefault)[:, None] * unit(transfer).conj() * limit, 0)


def unit_responses(system: FactoredNetwork, points: Index) -> tuple[Complex, Complex]:
    """Return the point voltages and branch currents for 1 pu injected at each of these points."""
    injection = np.zeros((system.points, len(points)), complex)
    injection[points, np.arange(len(points))] = 1
    return system.solve(injection)


def summed_over_sequences(
    system: FactoredNetwork, injections: Injections, answer_to: Callable[[Index], Complex]
) -> Complex:
    """Return an answer to 1 pu from each inverter, given that to 1 pu at each of some points, on the last axis.

    A three-phase inverter feeds the positive sequence alone, and a single-phase one feeds all three.
    """
    bus = system.network.terminals.bus[injections.terminal]
    if not injections.out_phase.any():
        return answer_to(system.point(POSITIVE, bus))
    shares = injections.sequence_shares
    return np.sum([answer_to(system.point(s, bus)) * shares[:, s] for s in SEQUENCES], axis=0)


def transfers(system: FactoredNetwork, injections: Injections, seen_at: Index) -> Complex:
    """Return the voltage at each of the points `seen_at` (rows) for 1 pu from each inverter (columns)."""
    return summed_over_sequences(system, injections, lambda points: system.transfer(points, seen_at))


def responses(system: FactoredNetwork, injections: Injections) -> tuple[Complex, Complex]:
    """Return the point voltages and branch currents for 1 pu from each inverter."""
    points = system.point(SEQUENCES, system.network.terminals.bus[injections.terminal, None])
    injection = np.zeros((system.points, len(injections)), complex)
    injection[points, np.arange(len(injections))[:, None]] = injections.sequence_shares
    return system.solve(injection)


def changes(system: FactoredNetwork, before: State, buses: Index) -> Complex:
    """Return, by faulted bus, how far each inverter's current moves from its load current."""
    injections, at = fixed(system), system.point(POSITIVE, buses)
    return aligned(transfers(system, injections, at), before.voltage[at], injections.current) - injections.load


def raised_by_fixed(system: FactoredNetwork, before: State, buses: Index, points: Index) -> Complex | None:
    """Return, by faulted bus, the voltage that the inverters add at `points`; None if there are none."""
    injections = fixed(system)
    return changes(system, before, buses) @ transfers(system, injections, points).T if len(injections) else None


def inverter_parts(
    system: FactoredNetwork, buses: Index, prefault: Complex, terminals: Index, place: Index
) -> tuple[Complex, Complex]:
    """Return what the inverters add to each bus's voltage, and to the current that each terminal brings to it.

    `place` is each terminal's bus as a position in `buses`. The cost grows as buses times inverters.
    """
    voltage, current = np.zeros((3, len(buses)), complex), np.zeros((3, len(terminals)), complex)
    every, count = fixed(system), len(system.network.terminals)
    sequences = SEQUENCES if system.coupled else (POSITIVE,)
    for block in blocks(len(every), system.points):
        injections = every.take(np.arange(len(every))[block])
        (voltages, flows), shares = responses(system, injections), injections.sequence_shares
        injected = aligned(voltages[system.point(POSITIVE, buses)], prefault, injections.current) - injections.load
        for sequence in sequences:
            voltage[sequence] += (voltages[system.point(sequence, buses)] * injected).sum(axis=1)
            if len(terminals):
                leaving = system.terminal_map[sequence * count + terminals] @ flows
                current[sequence] -= (leaving * injected[place]).sum(axis=1)
        for column, terminal in enumerate(injections.terminal):
            row = np.flatnonzero(terminals == terminal)
            current[:, row] = shares[column, :, None] * injected[place[row], column]
    return voltage.T, current.T
