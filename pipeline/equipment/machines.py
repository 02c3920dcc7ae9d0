"""Models generators and motors as voltages behind their reactances.

The sequence circuits follow Glover, Sarma and Overbye, Power System Analysis and Design, chapter 8. A motor's impedance
from its locked-rotor current is IEC 60909-0's.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pipeline.equipment import locked_rotor, typical
from pipeline.equipment.context import Context, Conversion, add_elements, at_x_over_r, blank_as, typed_in, unit_count
from pipeline.equipment.per_unit_kind import IntermittentKind, PerUnitKind
from pipeline.equipment.sources import internal_voltages
from pipeline.network.builder import Builder
from pipeline.network.model import OPEN, Role, Text
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, ZERO, Complex, Index, Mask, Real, rectangular, scaled
from pipeline.workbook.tables import Table

_REACTANCE_COLUMNS = {"transient": "Xd'", "synchronous": "Xd"}


@dataclass(frozen=True)
class Machines(PerUnitKind):
    """The generators or the motors, with their impedances in per unit of their own ratings."""

    kind: str  # generator or motor
    table: Table
    bus: Index
    mva: Real  # of the whole row
    kv: Real
    z: Complex  # by row and sequence, pu on the rating; inf leaves the machine out
    grounded: Mask
    neutral_ohms: Complex
    emf: Complex

    @property
    def unit_mva(self) -> Real:
        """The rating of one of each row's machines."""
        return self.mva / unit_count(self.table)

    def to_common_base(self, context: Context) -> Real:
        """Return the factor from pu on each row's rating to pu on Base MVA and its bus's kV."""
        return context.base_mva / self.mva * (self.kv / context.kv[self.bus]) ** 2

    def per_unit(self, column: str) -> Real:
        """Return a column of impedances in pu on one machine's rating."""
        base = self.kv**2 / self.unit_mva
        return self.table.ohms(column, base) / base

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each machine as a shunt in each sequence. Only a grounded wye passes zero sequence."""
        element = add_elements(builder, self.kind, self.table)
        terminal = builder.terminals(element, self.bus, neutral=np.where(self.grounded, "neutral", ""))
        z = scaled(self.z, self.to_common_base(context)[:, None])
        role = Role.SOURCE if self.kind == "generator" else Role.IDLE
        for sequence in (POSITIVE, NEGATIVE):
            emf = self.emf[:, sequence]
            builder.branches(element, sequence, role, z[:, sequence], self.bus, emf=emf, start_terminal=terminal)
        neutral = 3 * self.neutral_ohms / context.base_ohm(self.bus)
        gap = np.where(self.table["Connection"] == "D", Role.DELTA_GAP, Role.OPEN_NEUTRAL)
        z0 = np.where(self.grounded, z[:, ZERO] + neutral, OPEN)
        roles = np.where(self.grounded, role, gap)
        builder.branches(element, ZERO, roles, z0, self.bus, neutral=neutral, start_terminal=terminal)

    def at_minimum(self, context: Context) -> Self:
        return self

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversions of Z1, Z2, Z0 and Zn."""
        names, bus_kv, factor = self.table.names, context.kv[self.bus], self.to_common_base(context)
        z = np.where(np.column_stack([self.grounded, *[np.ones_like(self.grounded)] * 2]), self.z, OPEN)
        neutral = np.where(self.neutral_ohms != 0, self.neutral_ohms, OPEN)
        columns = {1: _REACTANCE_COLUMNS.get(context.reactance, "Xd''"), 2: "X2", 0: "X0"}
        rated = {s: Conversion(self.kind, names, f"Z{s}", z[:, s], bus_kv, factor, self.mva, self.kv) for s in columns}
        ohms = Conversion(self.kind, names, "Zn", neutral, bus_kv, 1 / context.base_ohm(self.bus))
        return [
            *(rated[s].ohms_where(typed_in("ohm", self.table, (columns[s],), ("Xd''",))) for s in columns),
            ohms.per_unit_where(typed_in("pu", self.table, ("Rn", "Xn")), self.mva, self.kv, context.base_mva),
        ]


@dataclass(frozen=True)
class Motors(IntermittentKind, Machines):
    """The motors, which draw nothing before the fault and feed it once the voltage falls."""

    induction: Mask
    hp: Real  # of one motor

    def switched_off(self) -> Self:
        return replace(self, z=np.full_like(self.z, OPEN))


def speed(table: Table, context: Context, where: Mask) -> Real:
    """Return each motor's speed in RPM. A blank is taken as that of four poles."""
    four_poles = 30 * context.settings["Frequency"]
    return context.assume(table, "RPM", table["RPM"], four_poles, f"RPM is blank; {four_poles:g} is used.", where)


def mw_per_pole_pair(hp: Real, rpm: Real, context: Context) -> Real:
    """Return each motor's shaft power per pair of poles, by which IEC 60909 classes it."""
    # A nameplate speed lies a little below the synchronous one.
    pairs = np.maximum(np.floor(60 * context.settings["Frequency"] / rpm + 0.02), 1)
    return hp * typical.KW_PER_HP / 1000 / pairs


def _connection(table: Table, context: Context, default: str) -> Text:
    text = f"Connection is blank; {default}, {'a grounded' if default == 'YN' else 'an ungrounded'} wye, is used."
    return context.assume(table, "Connection", table["Connection"], default, text)


def _sequence_impedances(
    table: Table, context: Context, base: Real, subtransient: Complex, x2: Real, grounded: Mask, optional: Mask
) -> Complex:
    """Return each machine's Z0, Z1 and Z2, which share one R.

    A machine marked in `optional` may lack the study's reactance, and is then left out.
    """
    r, x1 = subtransient.real, subtransient.imag
    text = "X0 is blank; Xd'' is used, though a real X0 is mostly lower and gives more ground current."
    x0 = context.assume(table, "X0", table.ohms("X0", base) / base, x1, text, grounded)
    if column := _REACTANCE_COLUMNS.get(context.reactance):
        x1 = table.ohms(column, base) / base
        text = f"Machine reactance is {context.reactance}, but {column} is blank. Enter it, or use subtransient."
        table.tell(context.log, "error", np.isnan(x1) & ~optional, column, text, code="machines.reactance-missing")
        text = f"{column} is blank; the induction motor's current is taken to have died away."
        table.tell(context.log, "assumption", np.isnan(x1) & optional, column, text, code="motors.current-decayed")
    reactances = {ZERO: x0, POSITIVE: x1, NEGATIVE: x2}
    z = np.column_stack([rectangular(r, reactances[sequence]) for sequence in SEQUENCES])
    return np.where(np.isnan(x1)[:, None], OPEN, z)


def _x_over_r(table: Table, context: Context, typical_value: Real) -> Real:
    text = "R and X/R are blank; a typical X/R of {value:.3g} is used."
    return context.assume(table, "X/R", table["X/R"], typical_value, text, ~table.given("R"), value=typical_value)


def read_generators(table: Table, context: Context) -> Machines:
    """Convert the sheet Generators to per unit."""
    bus, mva = context.bus(table), table["MVA"]
    kv = context.rated_kv(table, "kV", bus)
    base = kv**2 / mva
    x, xq, x2, r = (table.ohms(column, base) / base for column in ("Xd''", "Xq''", "X2", "R"))
    r = blank_as(r, x / _x_over_r(table, context, typical.generator_x_over_r(mva)))
    x2 = context.assume(table, "X2", x2, (x + xq) / 2, "X2 is blank; the mean of Xd'' and Xq'' is used.", xq > 0)
    x2 = context.assume(table, "X2", x2, x, "X2 is blank; Xd'' is used.")
    grounded = _connection(table, context, "YN") == "YN"
    z = _sequence_impedances(table, context, base, rectangular(r, x), x2, grounded, np.zeros(len(table), bool))
    neutral = context.neutral_ohms(table, base, grounded)
    return Machines(
        "generator", table, bus, mva * unit_count(table), kv, z, grounded, neutral, internal_voltages(table, context)
    )


def _motor_size(table: Table, context: Context) -> tuple[Real, Real]:
    """Return the MVA and the hp of one of each row's motors, each from the other where it is blank."""
    shaft_per_input = table["PF"] * table["Efficiency"] / 100
    hp = blank_as(table["hp"], table["kW"] / typical.KW_PER_HP)
    mva = blank_as(table["MVA"], hp * typical.KW_PER_HP / 1000 / shaft_per_input)
    rule = typical.motor_kva_per_hp(hp)
    text = "MVA is blank and PF and Efficiency are not both given; a typical {rule:g} kVA per hp is used."
    mva = context.assume(table, "MVA", mva, hp * rule / 1000, text, rule=rule)

    hp = blank_as(hp, mva * 1000 * shaft_per_input / typical.KW_PER_HP)
    guess = mva * 1000 / typical.motor_kva_per_hp(mva * 1000)
    matters = (context.settings["Method"] != "classical") & (table["Kind"] != "synchronous")
    text = "kW and hp are blank; {guess:.0f} hp is taken from the MVA."
    return mva, context.assume(table, "hp", hp, guess, text, matters, guess=guess)


def read_motors(table: Table, context: Context) -> Motors:
    """Convert the sheet Motors to per unit, with typical values for the blanks."""
    bus = context.bus(table)
    kv = context.rated_kv(table, "kV", bus)
    matters = context.settings["Method"] != "classical" or context.reactance != "subtransient"
    kind = context.assume(table, "Kind", table["Kind"], "induction", "Kind is blank; induction is used.", matters)
    induction = kind == "induction"
    mva, hp = _motor_size(table, context)
    base = kv**2 / mva

    usual = typical.motor_x_over_r(hp)
    if context.iec:
        rpm = speed(table, context, induction & (kv > 1))
        usual = np.where(induction, typical.iec_motor_x_over_r(kv, mw_per_pole_pair(hp, rpm, context)), usual)
    x_over_r = _x_over_r(table, context, usual)
    x, x2, r = (table.ohms(column, base) / base for column in ("Xd''", "X2", "R"))
    locked = 1 / locked_rotor.multiple(table, context, kv, mva, hp)
    text = "R is not below the locked-rotor impedance, 1 / Locked rotor. Correct one of the two."
    table.tell(context.log, "error", np.isnan(x) & (r >= locked), "R", text, code="motors.resistance-too-high")
    from_r = np.sqrt(np.maximum(locked**2 - r**2, 0))
    x = blank_as(x, np.where(np.isnan(r), at_x_over_r(locked, x_over_r).imag, from_r))
    text = "A synchronous motor needs its Xd''. Enter it from the data sheet."
    table.tell(context.log, "error", np.isnan(x) & ~induction, "Xd''", text, code="motors.synchronous-needs-reactance")
    text = f"Xd'' and Locked rotor are blank; a typical Xd'' of {typical.INDUCTION_REACTANCE} pu is used."
    x = context.assume(table, "Xd''", x, typical.INDUCTION_REACTANCE, text, induction)

    x2 = context.assume(table, "X2", x2, x, "X2 is blank; Xd'' is used.")
    grounded = _connection(table, context, "Y") == "YN"
    z = _sequence_impedances(table, context, base, rectangular(blank_as(r, x / x_over_r), x), x2, grounded, induction)
    count, neutral = unit_count(table), context.neutral_ohms(table, base, grounded)
    return Motors("motor", table, bus, mva * count, kv, z, grounded, neutral, np.zeros_like(z), induction, hp)
