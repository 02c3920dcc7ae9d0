"""Models loads as constant impedances. Unequal legs couple the sequence networks.

The sequence matrices follow Glover, Sarma and Overbye, Power System Analysis and Design, chapter 8, with a wye's star
point removed by Kron reduction.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.equipment.context import Context, Conversion, add_elements, blank_as, typed_in, unit_count
from pipeline.equipment.lines import phase_matrix
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.network.builder import Builder
from pipeline.network.model import OPEN, Role, Text
from pipeline.symmetrical import (
    SEQUENCES,
    ZERO,
    Complex,
    Index,
    Real,
    matrix_by_phase,
    reciprocal,
    rectangular,
    scaled,
    sequence_matrix,
)
from pipeline.workbook.sheets.declarations import MATRIX
from pipeline.workbook.tables import Table

_DELTA_LEGS = np.array([[1, -1, 0], [0, 1, -1], [-1, 0, 1]])  # phase voltages to ab, bc, ca
_DIAGONAL = np.eye(3, dtype=bool)


@dataclass(frozen=True)
class Loads(PerUnitKind):
    """The loads and capacitor banks, as admittances in per unit."""

    table: Table
    bus: Index
    connection: Text
    admittance: Complex  # sequence matrices, pu
    neutral: Complex  # Zn, pu

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each load as a shunt: by sequence on a three-phase bus, and otherwise leg by leg."""
        element = add_elements(builder, "load", self.table)
        grounded = self.connection == "YN"
        terminal = builder.terminals(element, self.bus, neutral=np.where(grounded, "neutral", ""))
        gap = np.where(self.connection == "D", Role.DELTA_GAP, Role.OPEN_NEUTRAL)
        whole = context.bus_phases[self.bus].sum(axis=1) == 3
        if not whole.all():
            builder.legs(
                element, Role.LOAD, matrix_by_phase(self.admittance) * ~whole[:, None, None], self.bus, terminal
            )
        branches = [
            builder.branches(
                element,
                sequence,
                np.where(grounded | (sequence != ZERO), Role.LOAD, gap),
                reciprocal(self.admittance[:, sequence, sequence]),
                self.bus,
                neutral=3 * self.neutral * (sequence == ZERO),
                start_terminal=terminal,
                where=whole,
            )
            for sequence in SEQUENCES
        ]
        builder.sequence_couplings(branches, self.admittance, is_admittance=True)

    def warn_of_assumed_grounds(self, context: Context, z0: Complex, z1: Complex) -> None:
        """Raise an open item where loads taken for grounded wyes carry most of a ground fault's current.

        `z0` and `z1` are the Thevenin impedances by bus.
        """
        z0, z1, kv = np.abs(z0[self.bus]), np.abs(z1[self.bus]), context.kv[self.bus]
        judged = ~self.table.given("Connection") & (context.bus_phases[self.bus].sum(axis=1) == 3) & np.isfinite(z0)
        y0 = np.abs(self.admittance[:, ZERO, ZERO])
        for level in np.unique(kv[judged]):
            rows = np.flatnonzero(judged & (kv == level))
            weak = z0[rows] > 3 * z1[rows]  # not effectively grounded
            together = weak.all() and z0[rows].min() * y0[rows].sum() > 0.5
            rows = rows[together | (weak & (z0[rows] * y0[rows] > 0.5))]
            if len(rows):
                text = (
                    f"Connection is blank, so loads at {level:g} kV are taken as grounded wyes, and carry most of a "
                    "ground fault's current. On a resistance-grounded or ungrounded system, enter D; otherwise YN."
                )
                self.table.log_messages(
                    context.log,
                    "warning",
                    np.arange(len(kv)) == rows[0],
                    "Connection",
                    text,
                    code="guessed.load-grounding",
                )

    def at_minimum(self, context: Context) -> Self:
        return self

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversions of the balanced loads' Z1 and Z0."""
        balanced = ~self.admittance[:, ~_DIAGONAL].any(axis=1)
        z = {s: np.where(balanced, reciprocal(self.admittance[:, s, s]), OPEN) for s in (1, 0)}
        in_pu = typed_in("pu", self.table, ("Z", "Za", "Zb", "Zc", "Zm", *MATRIX))
        in_ohms = (context.in_ohms("load", self.table, f"Z{s}", z[s], self.bus) for s in z)
        return [context.as_entered(ohms, in_pu, unit_count(self.table)) for ohms in in_ohms]


def _leg_impedances(table: Table, context: Context, base: Real, connection: Text) -> Complex:
    """Return the impedance matrix of each load's three legs in pu, from its ohms or else its P and Q."""
    power = rectangular(blank_as(table["P"], 0), blank_as(table["Q"], 0)) / context.base_mva
    leg = scaled(reciprocal(power.conj()), np.where(connection == "D", 3.0, 1.0))
    self_terms = []
    for column in ("Za", "Zb", "Zc"):
        ohms = np.where(table.given(column), table.ohms(column, base), table.ohms("Z", base))
        self_terms.append(np.where(np.isnan(ohms), leg, scaled(ohms, 1 / base)))
    mutual = np.nan_to_num(table.ohms("Zm", base)) / base
    legs = np.where(_DIAGONAL, np.column_stack(self_terms)[:, :, None], mutual[:, None, None])
    return np.where(table.given("Zaa")[:, None, None], phase_matrix(table, base), legs)


def _on_own_phases(table: Table, context: Context, bus: Index, connection: Text, legs: Complex) -> Complex:
    """Open the legs for which the bus has no phases. The remaining legs then draw all of P and Q."""
    phases = context.bus_phases[bus]
    there = np.where((connection == "D")[:, None], phases & np.roll(phases, -1, axis=1), phases)
    text = "Its bus has one phase, so the load is from that phase to ground. Set Connection to YN."
    table.log_messages(
        context.log,
        "error",
        (phases.sum(axis=1) == 1) & (connection != "YN"),
        "Connection",
        text,
        code="loads.connection-on-one-phase",
    )
    by_leg = (table.given("Za") | table.given("Zaa"))[:, None] & np.isfinite(legs[:, _DIAGONAL])
    text = "A leg is on a phase that its bus does not have, and is left out. Enter it as open."
    table.log_messages(context.log, "warning", (by_leg & ~there).any(axis=1), "Za", text, code="not-read.load-leg")
    # Two wye legs with no neutral share the voltage between their phases, as a service's two halves do.
    halved = (phases.sum(axis=1) == 2) & (
        (connection == "Y") | ((connection == "YN") & np.isclose(context.kv[bus], 0.24))
    )
    share = np.where(
        table.given("P") | table.given("Q"), np.maximum(there.sum(axis=1), 1) / 3 * np.where(halved, 0.75, 1), 1
    )
    return np.where(_DIAGONAL & ~there[:, :, None], OPEN, scaled(legs, share[:, None, None]))


def read(table: Table, context: Context) -> Loads:
    """Convert the sheet Loads to per unit. A flat prefault leaves the loads out."""
    if not context.linear:
        if len(table):
            text = "Loads and capacitor banks are left out, as the flat prefault has no current flowing."
            if (table["Motor share"] > 0).any():
                text += " Their motor shares still feed a fault."
            context.log.add("assumption", table.title, table.cell("Name", 0), text, code="unused.loads")
        table = table.select(np.zeros(len(table), bool))
    bus = context.bus(table)
    base = context.base_ohm(bus)
    text = "Connection is blank; YN, a grounded wye, is used."
    connection = context.assume(table, "Connection", table["Connection"], "YN", text)
    neutral = context.neutral_ohms(table, base, connection == "YN") / base

    legs = scaled(_leg_impedances(table, context, base, connection), 1 / unit_count(table)[:, None, None])
    if context.phases is not None:
        legs = _on_own_phases(table, context, bus, connection, legs)
    # Most loads have three equal legs, and a grid has thousands: these need no matrix inverted.
    leg = legs[:, 0, 0]
    equal = (legs == np.where(_DIAGONAL, leg[:, None, None], 0)).all(axis=(1, 2)) & (leg != 0) & (neutral == 0)
    admittance, y = np.zeros_like(legs), np.where(equal, reciprocal(leg), 0)
    admittance[:, _DIAGONAL] = y[:, None] * np.where((connection == "D")[:, None], [0, 3, 3], 1)
    admittance[connection == "Y", ZERO, ZERO] = 0
    if (rest := ~equal).any():
        admittance[rest] = _admittances(table.select(rest), context, legs[rest], connection[rest], neutral[rest])
    return Loads(table, bus, connection, admittance, neutral)


def _admittances(table: Table, context: Context, legs: Complex, connection: Text, neutral: Complex) -> Complex:
    """Return the sequence admittance matrices of loads with unequal legs or a neutral impedance."""
    closed = np.isfinite(legs[:, _DIAGONAL])
    both = closed[:, :, None] & closed[:, None, :]
    legs = np.where(both, legs, _DIAGONAL)
    singular = np.linalg.matrix_rank(legs) < 3
    text = "The legs' impedances make a short circuit. Give each leg an impedance, above any mutual one."
    table.log_messages(context.log, "error", singular, "Z", text, code="loads.short-circuit")
    y = np.where(both, np.linalg.inv(np.where(singular[:, None, None], _DIAGONAL, legs)), 0)

    # The wye's star point is eliminated: it rises to the legs' total current times all that grounds it.
    to_star = y.sum(axis=2)
    grounding = np.where(connection == "YN", reciprocal(neutral), 0) + to_star.sum(axis=1)
    star = np.where(to_star.any(axis=1), reciprocal(grounding), 0)
    text = "The legs resonate, so the star point's voltage has no limit. Add the legs' resistance."
    table.log_messages(context.log, "error", np.isinf(star) & (connection != "D"), "Z", text, code="loads.resonance")
    star = np.where(np.isinf(star), 0, star)
    wye = y - to_star[:, :, None] * to_star[:, None, :] * star[:, None, None]
    phases = np.where((connection == "D")[:, None, None], _DELTA_LEGS.T @ y @ _DELTA_LEGS, wye)
    phases = np.where(np.abs(phases) > 1e-12 * np.abs(y).max(axis=(1, 2), keepdims=True, initial=0), phases, 0)
    return sequence_matrix(phases)
