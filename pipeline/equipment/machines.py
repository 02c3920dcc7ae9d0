"""Models generators and motors as voltages behind their reactances.

The sequence circuits follow Glover, Sarma and Overbye, Power System Analysis and Design, chapter 8. A motor's impedance
from its locked-rotor current is IEC 60909-0's.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pipeline.equipment import drives, locked_rotor, typical
from pipeline.equipment.context import Context, Conversion, add_elements, at_x_over_r, blank_as, typed_in, unit_count
from pipeline.equipment.per_unit_kind import IntermittentKind, PerUnitKind
from pipeline.equipment.shunt_phases import ShuntPhases, shunt_phases
from pipeline.equipment.sources import internal_voltages
from pipeline.network.builder import Builder
from pipeline.network.model import NONE, OPEN, Role, Text
from pipeline.symmetrical import (
    NEGATIVE,
    POSITIVE,
    SEQUENCES,
    ZERO,
    Complex,
    Index,
    Mask,
    Real,
    rectangular,
    scaled,
)
from pipeline.workbook.tables import Table

_REACTANCE_COLUMNS = {"transient": "Xd'", "synchronous": "Xd"}


@dataclass(frozen=True)
class Machines(PerUnitKind):
    """The generators or the motors, with their impedances in per unit of their own ratings."""

    kind: str  # the network's word for its elements
    table: Table
    bus: Index
    mva: Real  # of the whole row
    kv: Real  # rated, line to line; for a unit from phase to neutral, that of the system it is rated for
    z: Complex  # by row and sequence, pu on the rating; inf leaves the machine out
    grounded: Mask
    neutral_ohms: Complex
    emf: Complex
    phases: ShuntPhases = field(default_factory=lambda: ShuntPhases.three_phase(0), kw_only=True)

    def __post_init__(self) -> None:
        if len(self.phases.first) != len(self.bus):
            object.__setattr__(self, "phases", ShuntPhases.three_phase(len(self.bus)))

    @property
    def unit_mva(self) -> Real:
        """The rating of one of each row's machines."""
        return self.mva / unit_count(self.table)

    def to_common_base(self, context: Context) -> Real:
        """Return the factor from pu on each row's rating to pu on Base MVA and its bus's kV."""
        return context.base_mva / self.mva * (self.kv / context.kv[self.bus]) ** 2

    def per_unit(self, column: str) -> Real:
        """Return a column of impedances in pu on one machine's rating."""
        base = (self.kv * self.phases.voltage_share) ** 2 / self.unit_mva
        return self.table.ohms(column, base) / base

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each machine as a shunt in each sequence. Only a grounded wye passes zero sequence.

        A single-phase machine's shunts stand at an inner node, which a winding joins to the phases of its bus.
        """
        element, single = add_elements(builder, self.kind, self.table), self.phases.single
        centre_tapped = self.phases.centre_tapped(self.grounded)
        has_neutral = np.where(single, centre_tapped | self.phases.to_neutral, self.grounded)
        terminal = builder.terminals(element, self.bus, neutral=np.where(has_neutral, "neutral", ""))
        z, node = scaled(self.z, self.to_common_base(context)[:, None]), self.bus
        neutral = np.where(single, 0, 3 * self.neutral_ohms / context.base_ohm(self.bus))
        if single.any():
            node = self.bus.copy()
            node[single] = builder.nodes(
                self.table.names[single] + " winding", context.kv[node[single]], element[single]
            )
            self.phases.stamp_windings(builder, element, self.bus, terminal, node, centre_tapped)
            # Each inner phase that a winding takes carries the whole rating, or half, in place of a third.
            z[single] = scaled(z[:, POSITIVE], np.where(centre_tapped, 2, 1) / 3)[single, None]
            terminal = np.where(single, NONE, terminal)
        role = Role.IDLE if isinstance(self, IntermittentKind) else Role.SOURCE
        for sequence in (POSITIVE, NEGATIVE):
            emf = self.emf[:, sequence]
            builder.branches(element, sequence, role, z[:, sequence], node, emf=emf, start_terminal=terminal)
        gap = np.where(self.table["Connection"] == "D", Role.DELTA_GAP, Role.OPEN_NEUTRAL)
        passes = self.grounded | single
        z0, roles = np.where(passes, z[:, ZERO] + neutral, OPEN), np.where(passes, role, gap)
        builder.branches(element, ZERO, roles, z0, node, neutral=neutral, start_terminal=terminal)

    def at_minimum(self, context: Context) -> Self:
        return self

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversions of Z1, Z2, Z0 and Zn."""
        names, bus_kv, factor = self.table.names, context.kv[self.bus], self.to_common_base(context)
        three_phase, share = ~self.phases.single, self.phases.voltage_share
        z = np.where(
            np.column_stack([self.grounded & three_phase, np.ones_like(three_phase), three_phase]), self.z, OPEN
        )
        neutral = np.where(self.neutral_ohms != 0, self.neutral_ohms, OPEN)
        columns = {1: _REACTANCE_COLUMNS.get(context.reactance, "Xd''"), 2: "X2", 0: "X0"}
        rated = {
            s: Conversion(self.kind, names, f"Z{s}", z[:, s], bus_kv, factor * share**2, self.mva, self.kv * share)
            for s in columns
        }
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

    @property
    def behind_drive(self) -> Mask:
        return drives.behind_drive(self.table)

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
        table.log_messages(
            context.log, "error", np.isnan(x1) & ~optional, column, text, code="machines.reactance-missing"
        )
        text = f"{column} is blank; the induction motor's current is taken to have died away."
        table.log_messages(
            context.log, "assumption", np.isnan(x1) & optional, column, text, code="motors.current-decayed"
        )
    reactances = {ZERO: x0, POSITIVE: x1, NEGATIVE: x2}
    z = np.column_stack([rectangular(r, reactances[sequence]) for sequence in SEQUENCES])
    return np.where(np.isnan(x1)[:, None], OPEN, z)


def _x_over_r(table: Table, context: Context, typical_value: Real) -> Real:
    text = "R and X/R are blank; a typical X/R of {value:.3g} is used."
    return context.assume(table, "X/R", table["X/R"], typical_value, text, ~table.given("R"), value=typical_value)


def _rated_kv(table: Table, context: Context, bus: Index, phases: ShuntPhases) -> Real:
    """Return each machine's rated kV as `Machines` holds it. One from phase to neutral may be typed either way."""
    kv, share = context.rated_kv(table, "kV", bus), phases.voltage_share
    return np.where(phases.to_neutral & (kv < context.kv[bus] * np.sqrt(share)), kv / share, kv)


def _neutral_ohms(table: Table, context: Context, base: Real, grounded: Mask, phases: ShuntPhases) -> Complex:
    """Return the neutral impedances, with an open item for one that a single-phase machine cannot use."""
    for column in ("Rn", "Xn"):
        text = f"{column} is not used: a single-phase machine's neutral is taken as solid. Add it to its impedance."
        dropped = phases.single & (table[column] > 0)
        table.log_messages(context.log, "warning", dropped, column, text, code="not-read.single-phase-neutral")
    return context.neutral_ohms(table, base, grounded & ~phases.single)


def read_generators(table: Table, context: Context) -> Machines:
    """Convert the sheet Generators to per unit."""
    bus, mva = context.bus(table), table["MVA"]
    phases = shunt_phases(table, context, bus, mva, rotates=True)
    kv, three_phase = _rated_kv(table, context, bus, phases), ~phases.single
    base = (kv * phases.voltage_share) ** 2 / mva
    x, xq, x2, r = (table.ohms(column, base) / base for column in ("Xd''", "Xq''", "X2", "R"))
    r = blank_as(r, x / _x_over_r(table, context, typical.generator_x_over_r(mva)))
    x2 = context.assume(table, "X2", x2, (x + xq) / 2, "X2 is blank; the mean of Xd'' and Xq'' is used.", xq > 0)
    x2 = context.assume(table, "X2", x2, x, "X2 is blank; Xd'' is used.", three_phase)
    grounded, optional = _connection(table, context, "YN") == "YN", np.zeros(len(table), bool)
    z = _sequence_impedances(table, context, base, rectangular(r, x), x2, grounded & three_phase, optional)
    neutral, emf = _neutral_ohms(table, context, base, grounded, phases), internal_voltages(table, context)
    return Machines("generator", table, bus, mva * unit_count(table), kv, z, grounded, neutral, emf, phases=phases)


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


def _with_single_phase_ratings(table: Table, context: Context, across_kv: Real, phases: ShuntPhases) -> Table:
    """Return the table with each single-phase motor's MVA as kV × FLA, where FLA gave it.

    The reader takes a motor as three-phase if its Phases is blank, as it does not know the phases of its bus.
    """
    mva = across_kv * table["FLA"] / 1000
    rows = phases.single & table.given("FLA") & ~np.isclose(table["MVA"], mva)
    text = "Rating, as it is single-phase = {kv:.4g} kV × {fla:g} A = {kva:.5g} kVA"
    table.show(context.log, rows, "FLA", text, kv=across_kv, fla=table["FLA"], kva=1000 * mva)
    return table.with_values("MVA", rows, mva)


def read_motors(table: Table, context: Context) -> Motors:
    """Convert the sheet Motors to per unit, with typical values for the blanks."""
    typed, bus = table, context.bus(table)
    rough_mva = blank_as(table["MVA"], blank_as(table["kW"], table["hp"]) / 1000)
    phases = shunt_phases(table, context, bus, rough_mva, rotates=True)
    kv = _rated_kv(table, context, bus, phases)
    table = _with_single_phase_ratings(table, context, kv * phases.voltage_share, phases)
    table, hidden = drives.as_seen_from_supply(table, context), drives.behind_drive(table)
    matters = context.settings["Method"] != "classical" or context.reactance != "subtransient"
    kind = context.assume(table, "Kind", table["Kind"], "induction", "Kind is blank; induction is used.", matters)
    induction = kind == "induction"
    mva, hp = _motor_size(table, context)
    base = (kv * phases.voltage_share) ** 2 / mva

    usual = typical.motor_x_over_r(hp)
    if context.iec:
        rpm = speed(table, context, induction & (kv > 1))
        usual = np.where(induction, typical.iec_motor_x_over_r(kv, mw_per_pole_pair(hp, rpm, context)), usual)
    x_over_r = _x_over_r(table, context, usual)
    x, x2, r = (table.ohms(column, base) / base for column in ("Xd''", "X2", "R"))
    locked = 1 / locked_rotor.multiple(table, context, kv / phases.current_factor, mva, hp)
    text = "R is not below the locked-rotor impedance, 1 / Locked rotor. Correct one of the two."
    table.log_messages(context.log, "error", np.isnan(x) & (r >= locked), "R", text, code="motors.resistance-too-high")
    from_r = np.sqrt(np.maximum(locked**2 - r**2, 0))
    x = blank_as(x, np.where(np.isnan(r), at_x_over_r(locked, x_over_r).imag, from_r))
    text = "A synchronous motor needs its Xd''. Enter it from the data sheet."
    table.log_messages(
        context.log, "error", np.isnan(x) & ~induction, "Xd''", text, code="motors.synchronous-needs-reactance"
    )
    text = f"Xd'' and Locked rotor are blank; a typical Xd'' of {typical.INDUCTION_REACTANCE} pu is used."
    x = context.assume(table, "Xd''", x, typical.INDUCTION_REACTANCE, text, induction)

    x2 = context.assume(table, "X2", x2, x, "X2 is blank; Xd'' is used.", ~(hidden | phases.single))
    grounded = _connection(table, context, "Y") == "YN"
    z = _sequence_impedances(table, context, base, rectangular(blank_as(r, x / x_over_r), x), x2, grounded, induction)
    z[table["Starter"] == drives.DRIVE] = OPEN
    mva, neutral = mva * unit_count(table), _neutral_ohms(table, context, base, grounded, phases)
    return Motors("motor", typed, bus, mva, kv, z, grounded, neutral, np.zeros_like(z), induction, hp, phases=phases)
