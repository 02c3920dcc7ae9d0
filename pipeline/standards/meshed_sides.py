"""Finds what each device in a meshed network sees as the last to clear, by low-rank updates of one solution."""

from dataclasses import replace

import numpy as np

from pipeline.faults import inverters
from pipeline.faults.prefault import FaultZone
from pipeline.faults.thevenin import Thevenin, to_own_angle
from pipeline.network import driving_point
from pipeline.network.openings import BranchOpenings, Update, updates
from pipeline.network.zbus import blocks
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, ZERO, Complex, Index, Mask

# Up to this many cases, opening them one at a time is quicker.
FEW_CASES = 12


def meshed_sides(zone: FaultZone, buses: Index, elements: Index, left_alone: Mask) -> tuple[Mask, list[Thevenin]]:
    """Find each bus's equivalent without its element or, where `left_alone`, with that element alone.

    Returns:
        The cases that this could solve, and a list of one item, their equivalents; it is empty if there are none.
    """
    system, injections = zone.system, zone.system.network.injections
    if len(buses) <= FEW_CASES or system.coupled or injections.follows.any() or injections.load.any():
        return np.zeros(len(buses), bool), []
    openings, points = BranchOpenings(system, buses, elements, left_alone), system.point(SEQUENCES, buses[:, None])
    solved, live = updates(openings), openings.live()
    exact = np.all([each.exact for each in solved], axis=0)
    exact &= ~(live & solved[NEGATIVE].floating & (system.island[points[:, NEGATIVE]] < 0))

    z = driving_point.impedances(system, buses)
    z[:, SEQUENCES, SEQUENCES] += np.column_stack([each.impedance_change for each in solved])
    voltage = zone.state.voltage[points]
    if zone.level is None:
        steady = solved if zone.steady is system else updates(replace(openings, system=zone.steady))
        exact &= np.all([each.exact for each in steady], axis=0)
        voltage = voltage + np.column_stack([each.response @ zone.state.current for each in steady])
    voltage = voltage * live[:, None]

    added = np.zeros_like(voltage)
    if len(injections):
        # The update cannot tell what an inverter does in a part that is left with no path to the reference.
        at = system.network.terminals.bus[injections.terminal]
        exact &= ~live | (openings.cut(POSITIVE).parts == openings.cut(POSITIVE, grounding=at).parts)
        added[:, POSITIVE] = _from_inverters(openings, solved[POSITIVE], voltage[:, POSITIVE]) * live
    turn = to_own_angle(voltage, None)
    return exact, [Thevenin(buses, z, voltage * turn, added * turn, ~solved[ZERO].floating, live).take(exact)]


def _from_inverters(openings: BranchOpenings, update: Update, prefault: Complex) -> Complex:
    """Find what the inverters that stay connected add to the voltage of each case's bus."""
    system, added = openings.system, np.zeros(len(prefault), complex)
    terminals, points, limit = inverters.feeding(system)
    connections = system.network.terminals.take(terminals)
    for block in blocks(len(points), max(system.points, len(prefault))):
        voltages, currents = inverters.unit_responses(system, points[block])
        transfers = voltages[system.point(POSITIVE, openings.bus)] + update.response @ currents
        is_own, at_bus = (
            openings.element[:, None] == connections.element[block],
            openings.bus[:, None] == connections.bus[block],
        )
        opened = np.where(openings.left_alone[:, None], at_bus & ~is_own, is_own)
        added += (transfers * inverters.aligned(transfers, prefault, limit[block] * ~opened)).sum(axis=1)
    return added
