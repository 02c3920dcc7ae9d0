"""Finds the equivalents on both sides of a device that is the only link between them, without solving again.

The sides are in parallel at the device's bus. One that brings a share s of each sequence's current has the Thevenin
impedance Z / s.
"""

from dataclasses import replace

import numpy as np

from pipeline.faults.prefault import FaultZone
from pipeline.faults.thevenin import Thevenin, reduce_zone
from pipeline.network import topology
from pipeline.network.biconnected import biconnected, bridges
from pipeline.network.model import NONE, Network, Role
from pipeline.network.spurs import Spurs
from pipeline.symmetrical import POSITIVE, SEQUENCES, ZERO, Index, Mask

# A share below this is rounding: that side has no path in that sequence.
_NO_SHARE = 1e-9


def _cuts(network: Network) -> tuple[Mask, Mask]:
    """Mark the terminals that alone link their two sides, and whether a source lies on each side, the bus's first."""
    terminals, branches, couplings = network.terminals, network.branches, network.couplings
    closed = np.isfinite(branches.z)
    is_open = np.isin(terminals.element, branches.element[~closed & (branches.role == Role.TIE)])
    connected, root = np.flatnonzero(~is_open), network.bus_count + len(network.elements)
    start, end = terminals.bus[connected], network.bus_count + terminals.element[connected]

    def blocks(first: Index, second: Index) -> tuple[Index, Index]:
        block, hangs_by = biconnected(root + 1, np.append(start, first), np.append(end, second))
        return np.where(bridges(block), block, NONE)[: len(connected)], hangs_by

    # Coupled lines are linked, and each part of the network hangs from the root by one vertex.
    first, second = (network.bus_count + branches.element[side] for side in (couplings.first, couplings.second))
    part = topology.components(root, np.append(start, first), np.append(end, second))
    tops = np.unique(part, return_index=True)[1]
    is_only_link, live = np.zeros(len(terminals), bool), np.zeros((2, len(terminals)), bool)
    is_only_link[connected] = blocks(np.append(first, tops), np.append(second, 0 * tops + root))[0] != NONE

    sources = network.bus_count + np.unique(branches.element[closed & (branches.role == Role.SOURCE)])
    bridge, hangs_by = blocks(sources, 0 * sources + root)
    live[:, connected] = [(hangs_by[side] != NONE) & (hangs_by[side] != bridge) for side in (start, end)]
    return is_only_link, live


def _sides_of_spurs(zone: FaultZone, place: Index, elements: Index) -> tuple[Mask, list[Thevenin]]:
    """Do the work of `radial_sides` where the sequences are coupled, for the elements with nothing active beyond them.

    Coupled sequences have no such shares. But where one side is passive, the other is the whole.
    """
    head = Spurs.of(zone.system.network).head[elements]
    spur = head != NONE
    if not spur.any():
        return spur, []
    whole, fed_by_it = reduce_zone(zone)[0].take(place[spur]), head[spur] == zone.buses[place[spur]]
    return spur, [replace(whole, live=whole.live & fed) for fed in (~fed_by_it, fed_by_it)]


def radial_sides(zone: FaultZone, place: Index, elements: Index) -> tuple[Mask, list[Thevenin]]:
    """Return which devices are radial, and their buses' equivalents without the element and with it alone.

    `place` is each device's bus as a position in the zone's.
    """
    system, network = zone.system, zone.system.network
    if system.coupled:
        return _sides_of_spurs(zone, place, elements)
    if zone.level is None or len(network.injections):
        return np.zeros(len(place), bool), []
    thevenin, infeeds = reduce_zone(zone, with_infeeds=True)
    keys = zip(network.terminals.element[infeeds.terminal].tolist(), infeeds.bus.tolist(), strict=True)
    row = {key: row for row, key in enumerate(keys)}
    infeeds = infeeds.take(
        np.array([row[key] for key in zip(elements.tolist(), zone.buses[place].tolist(), strict=True)])
    )
    is_only_link, live = _cuts(network)
    z = thevenin.z[place[:, None], SEQUENCES, SEQUENCES]
    radial = is_only_link[infeeds.terminal] & (z != 0).all(axis=1) & ~np.isnan(infeeds.prefault).any(axis=1)
    whole, infeeds, sides = thevenin.take(place[radial]), infeeds.take(radial), []
    share = infeeds.share[:, SEQUENCES, SEQUENCES]
    for side_share, fed in zip((1 - share, share), live[:, infeeds.terminal], strict=True):
        carries = np.abs(side_share) > _NO_SHARE
        fed = fed & carries[:, POSITIVE]
        side_z, grounded = whole.z / np.where(carries, side_share, 1)[:, :, None], whole.grounded & carries[:, ZERO]
        sides.append(replace(whole, z=side_z, voltage=whole.voltage * fed[:, None], grounded=grounded, live=fed))
    return radial, sides if radial.any() else []
