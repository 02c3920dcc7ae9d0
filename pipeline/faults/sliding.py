"""Solves bolted faults along lines, as the relay at each terminal measures them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from pipeline.faults import inverters
from pipeline.faults.cases import Fault, solve_case
from pipeline.faults.linearity import is_linear, updatable
from pipeline.faults.prefault import FaultZone
from pipeline.faults.relay_quantities import FAULTS, PLACES, LinePosition, RelayMeasurements, residual_factor
from pipeline.faults.sweep import sweep
from pipeline.faults.thevenin import Thevenin
from pipeline.network.line_response import FAULT, LINE, NEAR, LineEnds, LineResponse
from pipeline.network.model import NONE
from pipeline.network.outage_set import OutageSet, picked
from pipeline.network.zbus import blocks
from pipeline.symmetrical import POSITIVE, SEQUENCES, ZERO, Complex, Index, Mask, Real
from pipeline.workbook.notation.fault_types import USUAL_PHASES


def case_by_case(zone: FaultZone, end: LineEnds, places: Sequence[LinePosition]) -> RelayMeasurements:
    """Solve one line end's faults with the named cases' solver, which cuts the line for each."""
    measured, forward = RelayMeasurements.blank(len(places), 1), end.sign[0] > 0
    start, other = (end.near[0], "to") if forward else (end.far[0], "from")
    steady = zone.state.voltage[zone.system.point(SEQUENCES, end.near[:, None])]
    same_level = zone.level is None or zone.level[end.near[0]] == zone.level[end.far[0]]
    for (place, (position, is_open)), (kind, fault) in product(enumerate(places), enumerate(FAULTS)):
        # With both breakers closed, a fault at either end is the bus's fault, and needs no new factors.
        at_bus = position in (0, 1) and not is_open and same_level
        on_line = (start, 0, end.line[0], position if forward else 1 - position, other if is_open else "")
        where = ((end.far if position else end.near)[0],) if at_bus else on_line
        case = solve_case(zone, [Fault(fault, USUAL_PHASES[fault], *where)])
        before = steady if zone.level is None else case.ports[0].prefault[None]
        voltage, current = case.bus_voltage[end.near], case.terminal_current[end.terminal]
        if at_bus and not position:
            current = current + case.ports[0].current
        measured.put((place, kind), RelayMeasurements.of(fault, residual_factor(end), before, voltage, current))
    return measured


@dataclass(frozen=True)
class LineSupply:
    """What feeds and grounds each line end, which follows from the connections alone."""

    live: Mask
    grounded: Mask
    limits: Real  # and by inverter: its current, or 0 where it has lost its bus


def _in_block(responses: tuple[Complex, Complex | None], block: slice) -> tuple[Complex, Complex | None]:
    during, before = responses
    return during[..., block], None if before is None else before[..., block]


class SlidingFaults:
    """Solves faults along lines in closed form, for the lines whose From bus is in one zone."""

    def __init__(self, zone: FaultZone) -> None:
        self.zone = zone
        self.algebra = LineResponse(zone.system)
        terminals, points, self._limits = inverters.feeding(zone.system)
        self._loads = inverters.fixed(zone.system).load
        self._inverter_buses = zone.system.network.terminals.bus[terminals]
        self.inverter_columns = self.algebra.solved(points)

    @cached_property
    def steady(self) -> LineResponse | None:
        """The line responses of the network before the fault; None if the prefault is flat."""
        if self.zone.level is not None:
            return None
        return self.algebra if self.zone.steady is self.zone.system else LineResponse(self.zone.steady)

    def outage_sets(self, elements: Index) -> tuple[OutageSet, OutageSet]:
        """Return these outages in the network during the fault, and in the network before it."""
        outages = OutageSet(self.zone.system, elements)
        return outages, outages if self.steady in (None, self.algebra) else OutageSet(self.zone.steady, elements)

    def responses(self, ends: LineEnds, own: tuple[Complex, Complex | None]) -> tuple[Complex, Complex | None]:
        """Extend the lines' `own` responses: during the fault by the inverters, and before it by the steady state."""
        during = np.concatenate([own[0], self.algebra.to_solved(ends, self.inverter_columns)], axis=-2)
        if self.steady is None or own[1] is None:
            return during, None
        state = self.zone.state
        return during, np.concatenate([own[1], self.steady.to_state(ends, state.voltage, state.current)], axis=-2)

    def own(self, ends: LineEnds) -> tuple[Complex, Complex | None]:
        """Return the line ends' responses to their own currents, during the fault and before it."""
        during = self.algebra.own(ends)
        if self.steady is None:
            return during, None
        return during, during if self.steady is self.algebra else self.steady.own(ends)

    def supply(self, ends: LineEnds, outages: OutageSet | None = None, rows: Index | None = None) -> LineSupply:
        """Find what feeds and grounds each line end, with nothing out or with one of `outages` for each."""
        system = self.zone.system
        live, grounded = system.live[ends.near], system.island[system.point(ZERO, ends.near)] == NONE
        if outages is None or rows is None:
            return LineSupply(live, grounded, self._limits)
        return LineSupply(
            live & ~picked(outages.dead, rows, ends.near),
            grounded & (~picked(outages.floating, rows, ends.near) | (ends.y[:, ZERO] != 0)),
            self._limits * ~picked(outages.dead, rows[:, None], self._inverter_buses),
        )

    def measure(
        self, ends: LineEnds, during: Complex, before: Complex | None, supply: LineSupply
    ) -> Iterator[RelayMeasurements]:
        """Yield what the relays measure for each type of fault, from the responses at the fault's place."""
        count, algebra = len(ends), self.algebra
        drawn, z = during[..., algebra.cause(LINE), :], np.zeros((count, 3, 3), complex)
        z[:, algebra.sequences[:, :, None], algebra.sequences[:, None, :]] = np.moveaxis(drawn[FAULT], -1, 0)
        state, added = np.zeros((2, 4, count, 3), complex)
        if before is not None:
            state = before[..., -1, :].reshape(4, 3, count).swapaxes(1, 2) * supply.live[:, None]
        elif self.zone.level is not None:
            state[[NEAR, FAULT], :, POSITIVE] = (
                self.zone.level[np.where(ends.sign > 0, ends.near, ends.far)] * supply.live
            )
        if len(self._limits):
            transfers = during[..., 3 * algebra.width :, :].reshape(4, 3, -1, count)
            reach = transfers[FAULT, POSITIVE].T
            reach = np.where(np.abs(reach) > 1e-13, reach, 0)  # one that the fault does not reach stays idle
            injected = inverters.aligned(reach, state[FAULT, :, POSITIVE], supply.limits) - self._loads
            added = np.einsum("qsmn,nm->qns", transfers, injected * supply.live[:, None])

        thevenin = Thevenin(ends.near, z, state[FAULT], added[FAULT], supply.grounded, supply.live)
        k0 = residual_factor(ends)
        for fault in FAULTS:
            solved = sweep(thevenin, fault)
            fall = (drawn * algebra.grouped(solved.current).swapaxes(1, 2)).sum(axis=3).reshape(4, 3, count)
            near, _, line, point = state + added * solved.flows[:, None] - fall.swapaxes(1, 2)
            if not supply.grounded.all():  # where the fault shifts an ungrounded neutral, it shifts the whole line's
                near += solved.voltage - point
            yield RelayMeasurements.of(fault, k0, state[NEAR], near, line)

    def _floating_ends(self, ends: LineEnds, outages: OutageSet, rows: Index) -> tuple[Mask, Mask]:
        """Mark, by line end and sequence, the near and the far buses that have no ground once the line is out."""
        near, far = (self.zone.system.point(SEQUENCES, bus[:, None]) for bus in (ends.near, ends.far))
        return picked(outages.floating, rows[:, None], near), picked(outages.floating, rows[:, None], far)

    def _along(
        self, during: Complex, before: Complex | None, ends: LineEnds, position: float
    ) -> tuple[Complex, Complex | None]:
        """Return the responses at a position along each line, during the fault and before it."""
        steady = self.steady.along(before, ends, position) if self.steady and before is not None else None
        return self.algebra.along(during, ends, position), steady

    def fill(
        self,
        measured: RelayMeasurements,
        every: LineEnds,
        own: Index,
        places: Sequence[LinePosition],
        progress: Callable[[int], None],
    ) -> Index:
        """Fill in `measured` for those of the ends `own` that the closed form serves, and return the rest."""
        ends = every.take(own)
        served = np.ones(len(ends), bool)
        if any(place.far_end_open for place in places):
            lines, rows = np.unique(ends.line, return_inverse=True)
            outages = self.outage_sets(lines)
            floating = [self._floating_ends(ends, outage_set, rows) for outage_set in outages]
            pins = [(near & (ends.y == 0), far) for near, far in floating]
            for near, far in floating:
                # Where the line's charging is the only ground of both ends, one pin may be one too many.
                served &= ~(near & far).any(axis=1)
            served &= updatable(*outages)[rows]

        chosen = np.flatnonzero(served)
        core = self.own(ends.take(chosen))
        for block in blocks(len(chosen), 36 * (3 * self.algebra.width + len(self._limits))):
            progress(block.start)
            where = chosen[block]
            block_ends = ends.take(where)
            during, before = self.responses(block_ends, _in_block(core, block))
            closed, steady = self.supply(block_ends), None
            for index, (position, is_open) in enumerate(places):
                if is_open:
                    placed = self.algebra.at_open_end(during, block_ends, *(pin[where] for pin in pins[0]))
                    if self.steady and before is not None:
                        steady = self.steady.at_open_end(before, block_ends, *(pin[where] for pin in pins[1]))
                else:
                    placed, steady = self._along(during, before, block_ends, position)
                supply = self.supply(block_ends, outages[0], rows[where]) if is_open else closed
                for kind, seen in enumerate(self.measure(block_ends, placed, steady, supply)):
                    measured.put((index, kind, own[where]), seen)
        return own[~served]


def in_zones(zones: Sequence[FaultZone], ends: LineEnds) -> list[tuple[FaultZone, Index]]:
    """List each zone that holds a From bus, with the ends of those lines."""
    start = np.where(ends.sign > 0, ends.near, ends.far)
    return [(zone.passing(), own) for zone in zones if len(own := np.flatnonzero(np.isin(start, zone.buses)))]


def sliding_faults(
    zones: Sequence[FaultZone],
    ends: LineEnds,
    places: Sequence[LinePosition] = PLACES,
    progress: Callable[[int], None] = lambda done: None,
) -> RelayMeasurements:
    """Find what each line end measures for faults at `places`. `progress` is told how many ends are done."""
    measured = RelayMeasurements.blank(len(places), len(ends))
    for zone, own in in_zones(zones, ends):
        rest = SlidingFaults(zone).fill(measured, ends, own, places, progress) if is_linear(zone) else own
        for done, end in enumerate(rest[:, None], len(own) - len(rest)):
            progress(done)
            measured.put((..., end), case_by_case(zone, ends.take(end), places))
    return measured
