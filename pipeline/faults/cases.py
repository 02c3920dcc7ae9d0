"""Solves a named case, which is any faults anywhere at once, as one small linear system.

Each fault is a port with three unknowns: the current that a short circuit draws, or the voltage across a
break. The network's response to those is linear, and the faults' phase conditions close the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.faults import inverters, prefault
from pipeline.faults.conditions import conditions
from pipeline.faults.line_ports import Cut, cut_lines
from pipeline.faults.prefault import FaultZone, State
from pipeline.faults.voltage_dependent import VoltageDependentInverters
from pipeline.network.model import NONE, Injections
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import POSITIVE, SEQUENCES, Complex, Index, Mask, Real, unit
from pipeline.workbook.notation.fault_types import BREAKS

# A port matrix's singular value below this is rounding: the graph has left something undecided.
_UNDECIDED = 1e-9


@dataclass(frozen=True)
class Fault:
    """One short circuit or open conductor, at a bus or along a line."""

    type: str
    phases: str
    bus: int  # for a fault on a line, its From bus
    zf: complex = 0  # pu
    line: int = NONE  # the element
    position: float = 0  # from 0 at the From bus to 1
    open_end: str = ""

    @property
    def is_break(self) -> bool:
        return self.type in BREAKS


@dataclass(frozen=True)
class Port:
    """One fault in a solved case, by sequence and in pu."""

    fault: Fault
    z: Complex  # the Thevenin impedances with no other fault: to the reference, or across the break; inf if open
    prefault: Complex  # the voltage at a short circuit, the current through a break
    inverter_part: Complex  # what inverters add to that
    voltage: Complex  # to ground, or across the break
    current: Complex  # into the fault, or through the break


@dataclass(frozen=True)
class SolvedInverters:
    """The voltage-dependent inverters in a solved case."""

    injections: Injections
    before: Complex  # V1
    kept_angle: Mask


@dataclass(frozen=True)
class Solution:
    """The voltages and currents of a solved case. They are NaN where a current has no limit or no defined split."""

    system: FactoredNetwork  # with the case's lines cut
    ports: list[Port]
    bus_voltage: Complex  # by bus and sequence
    terminal_current: Complex  # from the bus into the element
    branch_current: Complex
    unlimited: bool  # a bolted fault at an infinite source
    undecided: bool  # a conductor that nothing ties down, or two bolted faults that share a current
    unsettled: bool = False  # the inverters find no steady state, so all is NaN
    followed: SolvedInverters | None = None


class _Ports:
    """The network as the faults see it: its response at every fault to the unknowns of each."""

    def __init__(self, system: FactoredNetwork, faults: Sequence[Fault], places: Sequence[tuple[int, Index]]) -> None:
        self.system, self.faults = system, faults
        count = 3 * len(faults)
        self.is_break = np.repeat([fault.is_break for fault in faults], 3).astype(bool)
        self.points = np.array([system.point(SEQUENCES, node) for node, _ in places], np.intp).reshape(count)
        self.ties = np.array([ties if len(ties) else [NONE] * 3 for _, ties in places], np.intp).reshape(count)
        shorts, breaks = np.flatnonzero(~self.is_break), np.flatnonzero(self.is_break)
        injection, emf = np.zeros((system.points, count), complex), np.zeros((len(system.start), count), complex)
        injection[self.points[shorts], shorts] = -1
        emf[self.ties[breaks], breaks] = 1
        self.voltages, self.currents = system.solve(injection, emf)
        self.response = self.measure(self.voltages, self.currents)

        # An ungrounded island that a short circuit touches has one more unknown, how far it is lifted,
        # and one more condition: the currents drawn from it add up to nothing.
        self.lifts = system.lifts(self.points[shorts])
        self.port_lifts = self.lifts[self.points] * ~self.is_break[:, None]

    def measure(self, voltage: Complex, current: Complex) -> Complex:
        """Pick the network's answers at the ports: the voltage at a short circuit, the current through a break."""
        answer = voltage[self.points]
        answer[self.is_break] = current[self.ties[self.is_break]]
        return answer

    @cached_property
    def _equations(self) -> tuple[Complex, Complex, Real, Complex, Mask]:
        """The faults' conditions on the answers, and the singular values and vectors of all the equations."""
        count = len(self.points)
        on_answer, on_unknown = np.zeros((2, count, count), complex)
        for index, fault in enumerate(self.faults):
            span = slice(3 * index, 3 * index + 3)
            pair = conditions(fault.type, fault.phases, fault.zf)
            on_answer[span, span], on_unknown[span, span] = pair[::-1] if fault.is_break else pair
        lifted = self.port_lifts.shape[1]
        matrix = np.block(
            [
                [on_answer @ self.response + on_unknown, on_answer @ self.port_lifts],
                [self.port_lifts.conj().T, np.zeros((lifted, lifted))],
            ]
        )
        left, strength, right = np.linalg.svd(matrix)
        return on_answer, left, strength, right, strength > _UNDECIDED + 1e-14 * strength.max(initial=0)

    def draws(self) -> Complex:
        """Return the matrix from the network's answers with no fault on to the ports' unknowns."""
        (on_answer, left, strength, right, decided), count = self._equations, len(self.points)
        return -(right[decided, :count].conj().T / strength[decided]) @ left[:count, decided].conj().T @ on_answer

    def solve(self, before: State) -> tuple[Complex, State, bool, bool]:
        """Return the ports' unknowns, the state with the faults on, and whether that is unlimited or undecided."""
        (on_answer, left, strength, right, decided), count = self._equations, len(self.points)
        known = np.pad(-on_answer @ self.measure(before.voltage, before.current), (0, len(left) - count))
        projected = left.conj().T @ known
        solved = right[decided].conj().T @ (projected[decided] / strength[decided])
        unknown, lift = solved[:count], solved[count:]
        voltage = before.voltage + self.voltages @ unknown + self.lifts @ lift
        live = np.tile(self.system.live, 3)[self.points]
        return (
            unknown,
            State(voltage, before.current + self.currents @ unknown),
            bool((np.abs(projected[~decided]) > 1e-6).any()),
            bool((np.abs(right[~decided, :count][:, live]) > 1e-6).any()),
        )

    def thevenin(self) -> Complex:
        """Return each port's Thevenin impedance with no other fault on; inf where it is an open circuit."""
        own = np.diagonal(self.response)
        conducts = np.abs(own) > _UNDECIDED
        across = np.where(conducts, -1 / np.where(conducts, own, 1), np.inf)
        return np.where(self.is_break, across, np.where(self.system.island[self.points] == NONE, -own, np.inf))


class _Inverters:
    """Follows the state that the faults see, as the inverters move from their load currents to their fault currents."""

    def __init__(self, ports: _Ports, before: State) -> None:
        self.ports, self.system, self.before, self.state = ports, ports.system, before, before
        injections = inverters.live(self.system)
        self.current = np.zeros((len(self.system.network.terminals), 3), complex)  # into each bus
        self.current[injections.terminal, POSITIVE] = injections.load

    def _inject(self, terminals: Index, points: Index, change: Complex) -> None:
        self.current[terminals, points // self.system.nodes] += change
        injection = np.zeros((self.system.points, 1), complex)
        np.add.at(injection[:, 0], points, change)
        voltage, current = self.system.solve(injection)
        self.state = State(self.state.voltage + voltage[:, 0], self.state.current + current[:, 0])

    def feed_fixed(self, drawn: Complex) -> None:
        """Add the fixed inverters' currents, aligned with the first short circuit that draws current."""
        ports, system = self.ports, self.system
        fixed = inverters.fixed(system)
        drawing = np.flatnonzero(~ports.is_break & (np.abs(drawn) > _UNDECIDED))
        if len(drawing) and len(fixed):
            at = ports.points[[drawing[0] // 3 * 3 + POSITIVE]]
            transfers = inverters.summed_over_sequences(
                system, fixed, lambda points: system.transfer(at, points, transposed=True).T
            )
            change = inverters.aligned(transfers, self.before.voltage[at], fixed.current)[0] - fixed.load
            points = system.point(SEQUENCES, system.network.terminals.bus[fixed.terminal, None])
            self._inject(fixed.terminal.repeat(3), points.ravel(), (change[:, None] * fixed.sequence_shares).ravel())

    def settle_followers(self, drawn: Complex) -> tuple[SolvedInverters | None, bool]:
        """Solve for the voltage-dependent inverters' currents, and say whether they converge.

        Faults that change nothing leave them at their load currents.
        """
        ports, followers = self.ports, VoltageDependentInverters(self.system, self.before)
        if not len(followers):
            return None, True
        kept, change = np.zeros((1, len(followers)), bool), np.zeros((1, len(followers.points)), complex)
        if (np.abs(drawn) > _UNDECIDED).any():
            to_ports = np.hstack([ports.measure(voltage, current) for *_, voltage, current in followers.responses()])
            draws, raised = ports.draws(), (self.state.voltage - self.before.voltage)[followers.points]
            drawn = draws @ ports.measure(self.state.voltage, self.state.current)
            from_ports = ports.voltages[followers.points].T
            change, kept = followers.settle(drawn[None], draws[None], to_ports[None], from_ports[None], raised)
            self._inject(np.tile(followers.injections.terminal, 2), followers.points, np.nan_to_num(change[0]))
        return SolvedInverters(followers.injections, followers.before[: len(followers)], kept[0]), not np.isnan(
            change
        ).any()


def _cut_system(zone: FaultZone, faults: Sequence[Fault]) -> tuple[FactoredNetwork, list[tuple[int, Index]]]:
    """Return the network with its faulted lines cut, and each fault's node and ties."""
    cuts = [Cut(fault.line, fault.position, fault.is_break, fault.open_end) for fault in faults if fault.line != NONE]
    network, on_lines = cut_lines(zone.system.network, cuts) if cuts else (zone.system.network, [])
    places = [on_lines.pop(0) if fault.line != NONE else (fault.bus, np.empty(0, np.intp)) for fault in faults]
    return FactoredNetwork(network) if cuts else zone.system, places


def solve_case(zone: FaultZone, faults: Sequence[Fault]) -> Solution:
    """Solve simultaneous faults. With no faults, the result is the steady state."""
    system, places = _cut_system(zone, faults)
    if zone.level is None:
        before = zone.state if system is zone.system else prefault.linear(prefault.before_fault(system))
    elif faults:
        angle = unit(system.network.nodes.no_load[[faults[0].bus]])[0]
        state = prefault.flat(system, zone.level[faults[0].bus])
        before = State(state.voltage / angle, state.current)
    else:
        before = zone.state

    ports = _Ports(system, faults, places)
    unknown, after, unlimited, undecided = ports.solve(before)
    feeding, followed, settled = _Inverters(ports, before), None, True
    if len(system.network.injections):
        feeding.feed_fixed(unknown)
        followed, settled = feeding.settle_followers(unknown)
        unknown, after, unlimited, undecided = ports.solve(feeding.state)
        # A break that stops a current which an inverter insists on is no infinite source.
        if unlimited and ports.is_break.any() and (ports.thevenin()[~ports.is_break] != 0).all():
            unlimited = settled = False

    blank, supported = np.nan if unlimited or not settled else 1, feeding.state
    terminal_current = (system.terminal_map @ after.current).reshape(3, -1).T - feeding.current
    terminal_current[system.undefined_terminals.any(axis=1)] = np.nan
    quiet, lifted, answer = (ports.measure(state.voltage, state.current) for state in (before, supported, after))
    voltage, current = np.where(ports.is_break, unknown, answer), np.where(ports.is_break, answer, unknown)
    columns: tuple[np.ndarray, ...] = (ports.thevenin(), quiet, lifted - quiet, voltage * blank, current * blank)
    return Solution(
        system,
        [Port(fault, *(column[3 * index : 3 * index + 3] for column in columns)) for index, fault in enumerate(faults)],
        after.voltage.reshape(3, -1).T[: system.network.bus_count] * blank,
        terminal_current * blank,
        after.current * blank,
        unlimited,
        undecided,
        not settled,
        followed,
    )
