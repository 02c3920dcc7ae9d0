"""Solves a network's load flow, and returns it as the linear network that has the same voltages and currents.

Each load becomes the impedance that draws its power at the solved voltage, and each machine gets the internal voltage
that its solved current needs. Nothing that solves a fault has to know that there was a load flow.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pipeline.network import newton, topology
from pipeline.network.model import NONE, OPEN, REFERENCE, Branches, Columns, Flow, Network, Role
from pipeline.network.system import FactoredNetwork
from pipeline.network.ties import Ties
from pipeline.symmetrical import NEGATIVE, POSITIVE, Complex, Index, Mask, Real, reciprocal, scaled, sum_by_index, unit

_MAX_PASSES = 30  # over the coupling between the sequences
_AT_LIMIT = 1e-7  # pu


@dataclass(frozen=True)
class SetPoints(Columns):
    """The set points of the sources and generators, in pu.

    Of several at one bus, the first that can hold its voltage sets it.
    """

    element: Index
    power: Real
    voltage: Complex  # at the bus, from its no-load angle, which only a swing holds
    q_min: Real
    q_max: Real
    swing: Mask  # it makes up its island's balance, whatever its limits
    size: Real  # machines at one bus share in proportion to this


@dataclass(frozen=True)
class Dispatch:
    """What a load flow needs besides the network: the set points, and the loads and inverters of constant power."""

    machines: SetPoints
    loads: Index  # the elements that draw their nominal power at any voltage
    inverter_power: Complex  # by injection
    shifts: Real  # by element: the radians by which a transformer's LV lags beyond its vector group


class NoSolution(Exception):
    """The load flow does not converge.

    `node` has the largest `mismatch`, in pu, at the nearest point that was found.
    """

    def __init__(self, node: int, mismatch: complex) -> None:
        self.node, self.mismatch = node, mismatch


def _share_among_machines(total: Real, at: Index, size: Real, low: Real, high: Real) -> Real:
    """Share each bus's total among its machines by `size`. What one at its limit cannot give goes to the others."""
    share, given = size / np.bincount(at, size)[at], np.clip(0, low, high)
    for _ in range(np.bincount(at).max()):
        left = (total - np.bincount(at, given, len(total)))[at]
        room = size * np.where(left > 0, given < high, given > low)
        given = np.clip(given + left * room / np.maximum(np.bincount(at, room)[at], 1e-300), low, high)
    return given + (total - np.bincount(at, given, len(total)))[at] * share


def _shifted(network: Network, shifts: Real) -> Network:
    """Add the phase shifters' angles to the branches' ratios."""
    branches = network.branches
    sign = np.select([branches.sequence == POSITIVE, branches.sequence == NEGATIVE], [1, -1], 0)
    ratio = branches.ratio * np.exp(1j * sign * shifts[branches.element]) if shifts.any() else branches.ratio
    return replace(network, branches=replace(branches, ratio=ratio))


def _one_sequence_matrices(branches: Branches, nodes: int) -> tuple[Ties, sparse.csr_array, sparse.csr_array]:
    """Build `FactoredNetwork`'s `ties`, `across` and `through` for one uncoupled sequence, five times faster."""
    end, every = np.where(branches.end == REFERENCE, nodes, branches.end), np.arange(len(branches))
    ties = Ties.merge(nodes, branches.start, end, branches.ratio, branches.z == 0)
    ends, weight = np.append(branches.start, end), np.append(1 / branches.ratio, -np.ones(len(every)))
    unknown, scale = np.append(ties.unknown, NONE)[ends], np.append(ties.scale, 0)[ends]
    at, shape = (np.tile(every, 2)[unknown != NONE], unknown[unknown != NONE]), (len(every), ties.unknown.max() + 1)
    across = sparse.csr_array(((weight * scale)[unknown != NONE], at), shape)
    return ties, across, sparse.diags_array(np.where(branches.z == 0, 0, reciprocal(branches.z))) @ across


def steady(network: Network) -> FactoredNetwork:
    """Set up as much of a network as its steady state needs: the positive sequence alone, if the rest carry nothing."""
    branches, couplings = network.branches, network.couplings
    positive = branches.sequence == POSITIVE
    if positive[couplings.first].any() or branches.emf[~positive].any():
        return FactoredNetwork(network.opened(branches.role == Role.IDLE))
    carrying = branches.take(positive & (branches.role != Role.IDLE))
    return FactoredNetwork(replace(network, branches=carrying, couplings=couplings.take(np.empty(0, np.intp))))


class _Problem:
    """The load flow's equations for one network. Buses that ties join are one unknown, and dead ones are left out."""

    def __init__(self, network: Network, dispatch: Dispatch) -> None:
        self.network, self.dispatch = network, dispatch
        branches, self.live = network.branches, topology.live_nodes(network)
        positive = branches.sequence == POSITIVE
        self.branch = np.full(len(network.elements), NONE)  # of each machine and load
        self.branch[branches.element[positive]] = np.flatnonzero(positive)
        self.scaled = np.isin(branches.element, dispatch.loads) & self.live[branches.start]
        passive = self.live[branches.start] & ~np.isin(branches.role, (Role.SOURCE, Role.IDLE)) & ~self.scaled
        self.coupled = bool(positive[network.couplings.first].any())
        if self.coupled:
            # With its sources gone the network counts as dead, and a dead one's loads would be dropped.
            kept = replace(branches, z=np.where(passive, branches.z, OPEN), role=np.full(len(branches), Role.SERIES))
            system = FactoredNetwork(replace(network, branches=kept))
            self.ties, across, through = system.ties, system.across, system.through
            points = system.point(POSITIVE, np.arange(system.nodes))
        else:
            self.ties, across, through = _one_sequence_matrices(branches.take(passive & positive), len(network.nodes))
            points = np.arange(len(network.nodes))
        unknowns, first, place = np.unique(self.ties.unknown[points[self.live]], return_index=True, return_inverse=True)
        self.node = np.flatnonzero(self.live)[first]  # one for each unknown
        self.at = np.full(len(network.nodes), NONE)
        self.at[self.live] = place
        self.scale = self.ties.scale[points]
        self.rows = (across[:, unknowns].conj().T @ through).tocsr()
        self.admittance = self.rows[:, unknowns].tocsr()
        self.no_load = unit(network.nodes.no_load[self.node] / self.scale[self.node])

        self.machine_node = branches.start[self.branch[dispatch.machines.element]]
        self.inverter_node = network.terminals.bus[network.injections.terminal]
        self.inverter_power = dispatch.inverter_power * self.live[self.inverter_node]
        loads = branches.take(self.scaled & positive & np.isfinite(branches.z))
        nodes = np.append(self.inverter_node, loads.start)
        powers = np.append(self.inverter_power, -1 / loads.z.conj())
        self.others = sum_by_index(self.at[nodes][self.live[nodes]], powers[self.live[nodes]], len(self.node))

    def schedule(self) -> tuple[newton.Schedule, Index]:
        """Return each bus's scheduled power and voltage, and for each machine the one that sets its bus's voltage."""
        machines, size, at = self.dispatch.machines, len(self.node), self.at[self.machine_node]
        order = np.lexsort((machines.q_min == machines.q_max, ~machines.swing))
        buses, first = np.unique(at[order], return_index=True)
        leader = order[first]
        node = self.machine_node[leader]
        held, swing = np.full(size, np.nan, complex), np.zeros(size, bool)
        held[buses] = machines.voltage[leader] * unit(self.network.nodes.no_load[node]) / self.scale[node]
        swing[buses] = machines.swing[leader]
        power = self.others + np.bincount(at, machines.power, size)
        low, high = (np.bincount(at, each, size).astype(float) for each in (machines.q_min, machines.q_max))
        schedule = newton.Schedule(power, np.abs(held), low, high, swing, np.nan_to_num(np.angle(held)))
        return schedule, leader[np.searchsorted(buses, at)]

    def outputs(self, schedule: newton.Schedule, added: Complex) -> Complex:
        """Find each machine's power, from what each bus adds to its schedule."""
        machines, at = self.dispatch.machines, self.at[self.machine_node]
        swing, free = machines.swing, np.where(machines.swing, np.inf, 0)
        beside = schedule.swing[at] & ~swing  # a swing holds its bus, so it gives as little Q as it may
        least = np.clip(0, machines.q_min, machines.q_max)
        low, high = (
            np.where(swing, end, np.where(beside, least, own))
            for end, own in ((-np.inf, machines.q_min), (np.inf, machines.q_max))
        )
        p = machines.power + _share_among_machines(added.real, at, machines.size, -free, free)
        return p + 1j * _share_among_machines(added.imag, at, machines.size, low, high)

    def linear(self, voltage: Complex, outputs: Complex) -> Network:
        """Return the network with the load impedances and internal voltages that give this solution."""
        network, branches = self.network, self.network.branches
        voltage = np.where(self.live, voltage[self.at] * self.scale, 1)
        z, emf = branches.z.copy(), branches.emf.copy()
        loads = self.scaled & np.isfinite(z)
        z[loads] = (
            scaled(z[loads] - branches.neutral[loads], np.abs(voltage[branches.start[loads]]) ** 2)
            + branches.neutral[loads]
        )
        own, node = self.branch[self.dispatch.machines.element], self.machine_node
        emf[own] = (voltage[node] + z[own] * (outputs / voltage[node]).conj()) / unit(network.nodes.no_load[node])
        injections = replace(network.injections, load=(self.inverter_power / voltage[self.inverter_node]).conj())
        return replace(network, branches=replace(branches, z=z, emf=emf), injections=injections)

    def from_other_sequences(self, linear: Network) -> Complex:
        """Find the positive-sequence current that untransposed lines and unequal loads draw for V0 and V2."""
        system = steady(linear)
        voltage = system.solve(system.load_currents[:, None], system.network.emfs[:, None])[0].reshape(3, -1)
        voltage[POSITIVE] = 0
        unknown, scale = self.ties.unknown, self.ties.scale
        merged = np.zeros(self.rows.shape[1] + 1, complex)  # the last takes NONE
        merged[unknown] = voltage.ravel() / np.where(scale == 0, 1, scale)
        return self.rows @ merged[:-1]


def solve(network: Network, dispatch: Dispatch) -> Network:
    """Solve the load flow, and return the equivalent linear network. Every island with a machine needs a swing.

    Raises:
        NoSolution: Newton-Raphson finds no voltages that carry the dispatch.
    """
    problem = _Problem(_shifted(network, dispatch.shifts), dispatch)
    schedule, leader = problem.schedule()
    drawn, steps = np.zeros(len(problem.node), complex), 0
    for _ in range(_MAX_PASSES):
        outcome = newton.solve(problem.admittance, replace(schedule, power=schedule.power - drawn), problem.no_load)
        voltage, mismatch, steps = outcome.voltage, outcome.mismatch, steps + outcome.steps
        if not outcome.solved:
            break
        added = voltage * (problem.admittance @ voltage).conj() + drawn - schedule.power
        outputs = problem.outputs(schedule, added)
        linear = problem.linear(voltage, outputs)
        if problem.coupled:
            mismatch = voltage * problem.from_other_sequences(linear).conj() - drawn
            drawn += mismatch
        if not problem.coupled or np.abs(mismatch).max() < 10 * newton.TOLERANCE:
            machines, q = dispatch.machines, outputs.imag
            limit = (q > machines.q_max - _AT_LIMIT).astype(np.intp) - (q < machines.q_min + _AT_LIMIT)
            fixed = (machines.q_min == machines.q_max) | machines.swing[leader]
            worst = float(np.abs(mismatch).max())
            return replace(linear, flow=Flow(machines.element, machines.swing, fixed, limit, leader, steps, worst))
    worst_at = int(np.abs(mismatch).argmax())
    raise NoSolution(int(problem.node[worst_at]), complex(mismatch[worst_at]))
