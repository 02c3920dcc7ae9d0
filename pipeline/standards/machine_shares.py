"""Finds each machine's share of a three-phase fault at each bus. The cost grows as buses times machines."""

from collections.abc import Iterator

import numpy as np

from pipeline.equipment.machines import Machines
from pipeline.faults.prefault import FaultZone
from pipeline.network.model import Network
from pipeline.network.zbus import blocks
from pipeline.symmetrical import POSITIVE, Complex, Index, Mask, unit


def positive_branches(network: Network, machines: Machines) -> Mask:
    """Mark the machines' positive-sequence branches. There is one for each machine, in the machines' order."""
    branches = network.branches
    return (network.elements.kind == machines.kind)[branches.element] & (branches.sequence == POSITIVE)


def positive_impedance(zone: FaultZone, machines: Machines) -> Complex:
    """Return each machine's positive-sequence impedance as solved in this zone, in pu."""
    network = zone.system.network
    return network.branches.z[positive_branches(network, machines)]


def machine_shares(zone: FaultZone, machines: Machines) -> Iterator[tuple[Index, Complex]]:
    """Yield blocks of machines, each with its currents (columns) per unit of fault current at each bus (rows).

    A current is in pu at the machine's own bus, with the transformers' phase shifts taken out. Single-phase
    machines are left out, so that their current is taken not to decay.
    """
    system, z = zone.system, positive_impedance(zone, machines)
    angle = unit(system.network.nodes.no_load)
    rows = np.flatnonzero(np.isfinite(z) & system.live[machines.bus] & ~machines.phases.single)
    faulted = system.point(POSITIVE, zone.buses)
    for block in blocks(len(rows), len(zone.buses)):
        bus = machines.bus[rows[block]]
        at = system.point(POSITIVE, bus)
        few_buses = len(faulted) < len(at)
        transfer = system.transfer(faulted, at).T if few_buses else system.transfer(at, faulted, transposed=True)
        yield rows[block], transfer * angle[zone.buses, None] / (angle[bus] * z[rows[block]])
