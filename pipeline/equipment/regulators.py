"""Models step regulators: autotransformers of ±10 % in 32 steps, in wye, open delta or closed delta.

A unit's series winding adds a share of the voltage across its shunt winding, which is on the source side in ANSI
type A and on the load side in type B (Kersting, Distribution System Modeling and Analysis).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pipeline.equipment import transformer_rows
from pipeline.equipment.context import Context, Conversion, add_elements, at_x_over_r, blank_as, typed_in
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.network.builder import Builder, Term
from pipeline.network.model import NONE, OPEN, Role
from pipeline.symmetrical import SQRT3, Complex, Index, Mask, Real, rectangular
from pipeline.workbook.notation.phases import REGULATOR, STEP_PERCENT, steps
from pipeline.workbook.sheets.feeders import TAPS
from pipeline.workbook.tables import Table

_X_OVER_R = 5


@dataclass(frozen=True)
class Regulators(PerUnitKind):
    """The step regulators, with each phase's tap and impedance."""

    table: Table
    start: Index
    end: Index
    phases: Mask  # by row and phase
    across_to: Index  # the phase at the other end of each unit's shunt winding; NONE for ground
    steps: Real  # positive to raise
    on_load_side: Mask
    z: Complex  # pu; 0 for the phase that passes an open delta by

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each phase as a series winding that adds a share of the voltage across its shunt winding."""
        element = add_elements(builder, "regulator", self.table)
        near, far = builder.terminals(element, self.start, "from"), builder.terminals(element, self.end, "to")
        shunt_bus, shunt_terminal = np.where(self.on_load_side, (self.end, far), (self.start, near))
        for phase, label in enumerate("ABC"):
            boost = STEP_PERCENT / 100 * self.steps[:, phase]
            source, load = 1 + boost * ~self.on_load_side, 1 - boost * self.on_load_side
            terms = [
                Term(self.start, phase, source, near),
                Term(self.end, phase, -load, far),
                Term(shunt_bus, self.across_to[:, phase], -boost, shunt_terminal),
            ]
            more: dict[str, ArrayLike] = {"ratio": load / source, "label": label, "where": self.phases[:, phase]}
            builder.by_phase(element, Role.SERIES, self.z[:, phase], self.start, self.end, terms, **more)

    def at_minimum(self, context: Context) -> Self:
        return self

    def conversions(self, context: Context) -> list[Conversion]:
        z = self.z[np.arange(len(self.z)), np.argmax(np.abs(self.z), axis=1)]
        ohms = context.in_ohms("regulator", self.table, "Z", np.where(z == 0, OPEN, z), self.start)
        return [context.as_entered(ohms, typed_in("pu", self.table, ("R", "X")))]


def _impedance(table: Table, context: Context, bus: Index, wye: Mask) -> Complex:
    """Return each regulator's series impedance in pu; 0 where none is typed."""
    base = context.base_ohm(bus)
    own_base = 1000 * context.kv[bus] / np.where(wye, SQRT3, 1) / table["Amps"]
    text = f"X/R is blank; {_X_OVER_R} is used."
    size = blank_as(table.ohms("Z", own_base), 0)
    rated = at_x_over_r(size, context.assume(table, "X/R", table["X/R"], _X_OVER_R, text, size > 0))
    z = rated + rectangular(*(blank_as(table.ohms(column, base), 0) for column in ("R", "X")))
    text = "The regulator has no impedance, which errs towards high current."
    table.log_messages(context.log, "assumption", z == 0, "Z", text, code="default.regulators-z")
    text = "Its rating is not used: it is only the base of a Z in percent."
    table.log_messages(
        context.log, "assumption", table.given("Amps") & ~(size > 0), "Amps", text, code="unused.regulators-amps"
    )
    return z / base


def _typed_steps(table: Table) -> Real:
    """Return the typed tap steps by row and phase; NaN where blank."""
    whole, *own = (np.array([steps(text) for text in table[name]]) for name in TAPS)
    return np.column_stack([blank_as(each, whole) for each in own])


def _shorting(table: Table, other: Table, context: Context) -> Mask:
    """Mark the regulators with no impedance that share buses and a phase with another such, on a different tap."""
    held: dict[tuple[str, str, int], set[float]] = {}
    for each in (table, other):
        ideal = ~np.any([each[column] > 0 for column in ("Z", "R", "X")], axis=0)
        taps = blank_as(_typed_steps(each), 0)
        for row, phase in zip(*np.nonzero(context.phases_through(each) & ideal[:, None]), strict=True):
            held.setdefault((each["From bus"][row], each["To bus"][row], phase), set()).add(taps[row, phase])
    clashing = {key[:2] for key, taps in held.items() if len(taps) > 1}
    return np.array([pair in clashing for pair in zip(table["From bus"], table["To bus"], strict=True)], bool)


def read(table: Table, transformers: Table, buses: Table, context: Context) -> Regulators | None:
    """Convert the sheet Regulators to per unit. Returns None if it has no rows."""
    if not len(table):
        return None
    return _read(table, transformer_rows.regulators(transformers, table, buses), context)


def read_from_transformers(transformers: Table, own: Table, buses: Table, context: Context) -> Regulators | None:
    """Convert the rows of Transformers that are regulators. Returns None if there are none."""
    if context.phases is None or REGULATOR not in transformers["Vector group"]:
        return None
    return _read(transformer_rows.regulators(transformers, own, buses), own, context)


def _read(table: Table, other: Table, context: Context) -> Regulators:
    """Convert one sheet's regulators. `other` holds those of the other sheet, which may be in parallel with them."""
    start, end = context.bus(table, "From bus"), context.bus(table, "To bus")
    phases, taps = context.phases_through(table), _typed_steps(table)
    text = "Tap is blank; the regulator is taken at neutral."
    table.log_messages(
        context.log, "assumption", np.isnan(taps).all(axis=1), "Tap", text, code="default.regulators-tap"
    )
    taps = blank_as(taps, 0) * phases
    text = (
        "Another regulator joins the same buses on a different tap. With no impedance they would short each other, "
        "so both are taken at neutral. If they are one regulator entered twice, delete a row."
    )
    shorting = _shorting(table, other, context)
    table.log_messages(
        context.log, "warning", shorting & taps.any(axis=1), "Tap", text, code="not-read.parallel-regulator-taps"
    )
    taps[shorting] = 0
    tapped = taps.any(axis=1)
    text = "Tap is not used, because IEC 60909 works with rated ratios."
    table.log_messages(context.log, "assumption", tapped & context.iec, "Tap", text, code="unused.tap-under-iec")
    connection = context.assume(
        table, "Connection", table["Connection"], "wye", "Connection is blank; wye is used.", tapped
    )
    text = "ANSI type is blank; type A is used, in which each step is 0.625 % of the source's voltage."
    on_load_side = context.assume(table, "ANSI type", table["ANSI type"], "A", text, tapped) == "B"

    # The letters go round the delta. An open one has its units from the outer two to the middle one.
    across_to, has_unit = np.full(phases.shape, NONE), phases.copy()
    for row in np.flatnonzero(connection != "wye"):
        first, middle, last = ("ABC".index(phase) for phase in table["Phases"][row].strip("3") or "ABC")
        closed = connection[row] == "closed delta"
        across_to[row, [first, middle, last]] = (middle, last, first) if closed else (middle, NONE, middle)
        has_unit[row, middle] = closed
    for phase, letter in enumerate("ABC"):
        text = f"Tap {letter} is given, but the regulator has no unit in phase {letter}. Clear it, or correct Phases."
        table.log_messages(
            context.log,
            "error",
            table.given(f"Tap {letter}") & (_typed_steps(table)[:, phase] != 0) & ~has_unit[:, phase],
            f"Tap {letter}",
            text,
            code="regulators.tap-without-unit",
        )
    z = _impedance(table, context, start, connection == "wye")[:, None] * has_unit
    return Regulators(table, start, end, phases, across_to, taps * has_unit * (not context.iec), on_load_side, z)
