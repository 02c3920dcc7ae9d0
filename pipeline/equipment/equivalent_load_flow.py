"""Solves a load flow with a boundary equivalent, whose internal voltages are swing buses behind its impedances."""

from dataclasses import fields, replace

import numpy as np

from pipeline.equipment.equivalents import SHUNT
from pipeline.network import load_flow
from pipeline.network.builder import Builder
from pipeline.network.load_flow import Dispatch, SetPoints
from pipeline.network.model import Network, Role
from pipeline.symmetrical import POSITIVE, Index


def driven_branches(network: Network) -> Index:
    """Find the equivalent's positive-sequence branches that have an internal voltage."""
    branches = network.branches
    driven = (branches.sequence == POSITIVE) & (branches.emf != 0) & np.isfinite(branches.z)
    return np.flatnonzero(driven & (network.elements.kind == SHUNT)[branches.element])


def solve(network: Network, dispatch: Dispatch) -> Network:
    """Solve as `load_flow.solve` does. The inner swing buses are not in the network that is returned."""
    ids = driven_branches(network)
    if not len(ids):
        return load_flow.solve(network, dispatch)
    branches, driven, count = network.branches, network.branches.take(ids), len(dispatch.machines)
    end, role, emf = branches.end.copy(), branches.role.copy(), branches.emf.copy()
    end[ids], role[ids], emf[ids] = len(network.nodes) + np.arange(len(ids)), Role.SERIES, 0
    builder = Builder.extending(replace(network, branches=replace(branches, end=end, role=role, emf=emf)))
    at = network.nodes.take(driven.start)
    inner = builder.nodes(at.name, at.kv, driven.element, at.no_load)
    builder.branches(driven.element, POSITIVE, Role.SOURCE, 0, inner, emf=driven.emf)
    none = np.zeros(len(ids))
    swings = SetPoints(driven.element, none, driven.emf, none - np.inf, none + np.inf, none == 0, none + 1)
    solved = load_flow.solve(builder.network(), replace(dispatch, machines=SetPoints.join([dispatch.machines, swings])))

    found = solved.branches.take(np.arange(len(branches)))
    found.emf[ids] = driven.emf
    assert solved.flow
    by_machine = {each.name: getattr(solved.flow, each.name) for each in fields(solved.flow)}
    by_machine = {name: value[:count] for name, value in by_machine.items() if isinstance(value, np.ndarray)}
    by_machine["leader"] = np.where(by_machine["leader"] < count, by_machine["leader"], np.arange(count))
    branches = replace(branches, z=found.z, ratio=found.ratio, emf=found.emf)
    return replace(network, branches=branches, injections=solved.injections, flow=replace(solved.flow, **by_machine))
