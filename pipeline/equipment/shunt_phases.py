"""Finds the phases that each generator, motor or inverter is connected to, and joins the single-phase ones to a bus.

A single-phase unit lies from one phase to neutral, or between two phases. On a 120/240 V service it lies between the
two legs, with its centre grounded if it has a neutral.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.equipment.context import Context
from pipeline.equipment.single_phase import SERVICE_KV
from pipeline.network.builder import Builder, Term
from pipeline.network.model import NONE, Role
from pipeline.symmetrical import SQRT3, TO_PHASE, Index, Mask, Real, letters
from pipeline.workbook.notation.phases import as_mask, bits
from pipeline.workbook.tables import Table

MAX_USUAL_KVA = 100  # a larger unit on a bus without three phases is more likely to be on the wrong bus
_A, _AB = 1, 3  # as bits


@dataclass(frozen=True)
class ShuntPhases:
    """How each row of a sheet is connected to its bus."""

    first: Index  # the phase at one end of a single-phase unit; NONE for a three-phase one
    second: Index  # the phase at its other end; NONE for the neutral
    on_service: Mask  # its bus is the two legs of a 120/240 V service

    @classmethod
    def three_phase(cls, count: int) -> "ShuntPhases":
        return cls(np.full(count, NONE), np.full(count, NONE), np.zeros(count, bool))

    @property
    def single(self) -> Mask:
        return self.first != NONE

    @property
    def to_neutral(self) -> Mask:
        return self.single & (self.second == NONE)

    @property
    def voltage_share(self) -> Real:
        """The voltage across each unit, over its bus's line-to-line kV."""
        return np.where(self.to_neutral, np.where(self.on_service, 0.5, 1 / SQRT3), 1)

    @property
    def current_factor(self) -> Real:
        """A unit's rated current over that of a three-phase unit of the same kVA on the same bus."""
        return np.where(self.single, SQRT3 / self.voltage_share, 1)

    def centre_tapped(self, grounded: Mask) -> Mask:
        """Mark the units that lie across a service and have a grounded neutral."""
        return grounded & self.on_service & (self.second != NONE)

    def stamp_windings(
        self, builder: Builder, element: Index, bus: Index, terminal: Index, inner: Index, centre_tapped: Mask
    ) -> None:
        """Join each single-phase machine's inner node, where its impedance stands, to its bus by an ideal winding.

        The winding takes the inner node's phase A. The second half of a centre-tapped one takes phase B, turned to be
        opposite, so that each half has an impedance of its own.
        """
        turns = SQRT3 * self.voltage_share * np.where(centre_tapped, 0.5, 1)
        returns_by = np.where(centre_tapped, NONE, self.second)
        terms = [Term(bus, self.first, 1, terminal), Term(bus, returns_by, -1, terminal), Term(inner, 0, -turns)]
        builder.by_phase(element, Role.SERIES, 0, bus, inner, terms, where=self.single)
        terms = [Term(bus, self.second, 1, terminal), Term(inner, 1, turns / TO_PHASE[1, 1])]
        builder.by_phase(element, Role.SERIES, 0, bus, inner, terms, where=centre_tapped)


def _on_three_phase_buses(table: Table, context: Context, bus: Index, counted: Mask) -> Index:
    """Choose the phases, as bits, of the units whose Phases is only a count though their bus has all three."""
    to_neutral = (table["Phases"] == "1") & (context.kv[bus] <= 1) & (context.settings["Frequency"] == 50)
    text = (
        "Phases is {typed} on a three-phase bus, so it is taken to lie {across}. Enter one letter for a phase to "
        "neutral, or two for a unit between phases."
    )
    across = np.where(to_neutral, "from phase A to neutral", "between phases A and B")
    code = "guessed.single-phase-unit"
    table.log_messages(context.log, "warning", counted, "Phases", text, code=code, typed=table["Phases"], across=across)
    return np.where(to_neutral, _A, _AB)


def _log_inherited(table: Table, context: Context, rows: Mask, is_usual: Mask, there: Mask) -> None:
    """Log the units that are taken as single-phase because their bus lacks a phase."""
    text = "Its bus has only {there}, so it is taken as a single-phase unit on {there}."
    named = {"there": letters(there)}
    table.log_messages(
        context.log, "assumption", rows & is_usual, "Bus", text, code="phases.single-phase-unit", **named
    )
    text += " If it is, enter that under Phases. If it is three-phase, correct its Bus or that bus's phases."
    table.log_messages(context.log, "warning", rows & ~is_usual, "Bus", text, code="guessed.single-phase-unit", **named)


def shunt_phases(table: Table, context: Context, bus: Index, unit_mva: Real, rotates: bool) -> ShuntPhases:
    """Find each row's phases: those that Phases names, or else those of its bus.

    A single-phase machine, which `rotates`, is unusual anywhere but on a service.
    """
    if context.phases is None or not len(table):
        return ShuntPhases.three_phase(len(table))
    there, typed = context.phases[bus], table["Phases"]
    count, named = there.sum(axis=1), bits(typed)
    on_service = (count == 2) & np.isclose(context.kv[bus], SERVICE_KV)
    is_usual = (on_service | ((count == 1) & (not rotates))) & (1000 * unit_mva <= MAX_USUAL_KVA)
    _log_inherited(table, context, (typed == "") & (count < 3), is_usual, there)

    counted = np.isin(typed, ("1", "2")) & (count == 3)
    named = np.where(counted, _on_three_phase_buses(table, context, bus, counted), named)
    phases = np.where((named != 0)[:, None], as_mask(named), there)
    count = phases.sum(axis=1)
    first, last = phases.argmax(axis=1), 2 - phases[:, ::-1].argmax(axis=1)
    return ShuntPhases(np.where(count < 3, first, NONE), np.where(count == 2, last, NONE), on_service)
