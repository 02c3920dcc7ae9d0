"""Finds a feeder's voltages with no load, conductor by conductor.

They are not balanced: a service's legs are opposite, and a four-wire delta has a high leg. So they are solved for,
with one source driving each island. Three-phase transformers keep their phase shift only, as in any flat prefault.
"""

from dataclasses import replace

import numpy as np

from pipeline.network import topology
from pipeline.network.model import OPEN, Network, Role
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import POSITIVE, TO_PHASE, Complex, Index, Mask, to_phases, unit

_SHUNTS = (Role.SOURCE, Role.IDLE, Role.CHARGING, Role.LOAD)


def _driven(network: Network, sources: Index, emf: Complex) -> FactoredNetwork:
    """Factor the network with only these sources, and no loads, charging or off-nominal ratios."""
    branches = network.branches
    left_out = np.isin(branches.role, _SHUNTS) & ~np.isin(branches.element, branches.element[sources])
    z = np.where(left_out, OPEN, branches.z)
    return FactoredNetwork(replace(network, branches=replace(branches, z=z, ratio=unit(branches.ratio), emf=emf)))


def _direction(voltage: Complex, phase: Index) -> Complex:
    """Find where phase A of a balanced set would lie, going by one phase of each row."""
    return unit(to_phases(voltage)[np.arange(len(phase)), phase] / TO_PHASE[phase, POSITIVE])


def solved(network: Network) -> Network:
    """Return the network with the no-load voltages of its nodes and, on a feeder, of its conductors."""
    network = topology.with_no_load_voltages(network)
    if network.phasing is None:
        return network
    branches, phases, island = network.branches, network.phasing.phases, topology.islands(network)
    inner_nodes = ((0, len(network.nodes) - len(phases)), (0, 0))  # a single-phase generator stands at one
    waiting = topology.source_branches(network)
    waiting = waiting[np.argsort(-np.pad(phases, inner_nodes)[branches.start[waiting]].sum(axis=1), kind="stable")]
    sources, emf = waiting[:0], np.zeros(len(branches), complex)
    direction = np.ones(len(waiting), complex)
    while True:
        first = np.unique(island[branches.start[waiting]], return_index=True)[1]
        sources = np.append(sources, waiting[first])
        emf[waiting[first]] = direction[first]
        system = _driven(network, sources, emf)
        voltage = system.solve(np.zeros((system.points, 1), complex), emf[:, None])[0].reshape(3, -1).T
        # A source that only a lateral joins to the first must drive its other phases itself.
        assert system.frame is not None
        unfed: Mask = system.frame.unfed & system.live[: network.bus_count, None]
        waiting = np.delete(waiting, first)
        waiting = waiting[np.pad(unfed, inner_nodes)[branches.start[waiting]].any(axis=1)]
        if not len(waiting):
            break
        direction = _direction(voltage[branches.start[waiting]], np.argmin(unfed[branches.start[waiting]], axis=1))

    angle = unit(voltage[:, POSITIVE])
    partial = np.flatnonzero(~phases.all(axis=1))
    angle[partial] = _direction(voltage[partial], np.argmax(phases[partial], axis=1))
    nodes = replace(network.nodes, no_load=np.abs(network.nodes.no_load) * angle)
    return replace(network, nodes=nodes, phasing=replace(network.phasing, no_load=voltage, unfed=unfed))
