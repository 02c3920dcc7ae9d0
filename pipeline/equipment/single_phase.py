"""Models single-phase transformers, with one row for each unit. A bank is several of them on the same buses.

A centre-tapped unit is a star of three windings. Its legs, on the full kVA, are those of an interlaced design unless
its half is given: 0.5 R + j0.8 X in the primary and R + j0.4 X in each half (IEEE PES four-wire delta test feeder).
"""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.equipment import transformer_rows, typical
from pipeline.equipment.context import Context, Conversion, add_elements, at_x_over_r, blank_as
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.equipment.transformer_forms import doubt_side_of_ohms, tolerance, with_load_loss
from pipeline.network.builder import Builder, Term
from pipeline.network.model import NONE, OPEN, Role, Text
from pipeline.symmetrical import SQRT3, Complex, Index, Mask, Real, letters, rectangular
from pipeline.workbook.notation.phases import SINGLE_PHASE
from pipeline.workbook.tables import Table

KIND = "transformer 1PH"
INTERLACED_HALF = (1.5, 1.2)  # from the primary to one half, over the whole winding's R and X
_RATING_RATIO = 1.25  # how far a winding's rated voltage may be from the voltage across it
SERVICE_KV = 0.24


def winding_ends(phases: Text) -> Index:
    """Return, by row, the phases at a winding's first and second end; NONE for ground."""
    return np.array([["ABC".index(word[0]), "ABC".find(word[1:] or "G")] for word in phases], np.intp).reshape(-1, 2)


@dataclass(frozen=True)
class SinglePhaseUnits(PerUnitKind):
    """The single-phase transformers of one sheet, with their impedances in per unit of their ratings."""

    table: Table
    bus: Index  # by row and winding, HV first
    phases: Text
    kv: Real  # rated, across the whole winding
    tap: Real  # the HV winding's voltage over its rating
    mva: Real
    z: Complex  # pu on the rating
    z_half: Complex  # by row and half: from the primary to it
    centre_tap: Mask
    floating: Mask
    tolerance: Real  # which has been taken off the impedances

    def times(self, factor: Real | float) -> "SinglePhaseUnits":
        """Return the units with their impedances multiplied by `factor`."""
        return replace(self, z=self.z * factor, z_half=self.z_half * np.reshape(factor, (-1, 1)))

    def at_highest_impedance(self) -> "SinglePhaseUnits":
        """Return the units at the upper end of their tolerance, for minimum currents."""
        if not self.tolerance.any():
            return self
        return replace(self.times((1 + self.tolerance) / (1 - self.tolerance)), tolerance=0 * self.tolerance)

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each unit as one winding, or as two coupled half windings if it is centre-tapped."""
        element, (high, low) = add_elements(builder, KIND, self.table), self.bus.T
        (p, q), (r, s) = (winding_ends(side).T for side in self.phases.T)
        primary = builder.terminals(element, high, "HV", np.where((q == NONE) & ~self.floating, "HV neutral", ""))
        neutral = np.where(self.centre_tap, "centre tap", np.where(s == NONE, "LV neutral", ""))
        secondary = builder.terminals(element, low, "LV", neutral)
        buses, first, bank = np.unique(high[self.floating], return_index=True, return_inverse=True)
        back, back_terminal = high.copy(), np.where(self.floating, NONE, primary)
        if len(buses):
            names = context.buses.to_numpy()[buses] + " neutral"
            back[self.floating] = builder.nodes(names, context.kv[buses], element[self.floating][first])[bank]
        q = np.where(self.floating, 0, q)

        # Each branch is the LV winding or a half of it, in pu of the LV bus.
        turns = (self.kv[:, 0] * self.tap / context.kv[high]) / (self.kv[:, 1] / context.kv[low])
        share = np.where(self.centre_tap, 0.5, 1)
        to_common = (share * self.kv[:, 1]) ** 2 / self.mva / context.base_ohm(low)
        z, z_second = np.where(self.centre_tap, self.z_half.T, self.z) * to_common
        induced = [Term(high, p, share / turns, primary), Term(back, q, -share / turns, back_terminal)]
        ends = Term(low, r, -1, secondary), Term(low, np.where(self.centre_tap, NONE, s), 1, secondary)
        label = (
            self.phases[:, 0] + " to " + np.where(self.centre_tap, letters(np.eye(3, dtype=bool)[r]), self.phases[:, 1])
        )
        first = builder.by_phase(element, Role.WINDING, z, high, low, [*induced, *ends], ratio=turns, label=label)
        label = self.phases[:, 0] + " to " + letters(np.eye(3, dtype=bool)[s])
        terms = [*induced, Term(low, s, 1, secondary)]
        second = builder.by_phase(
            element, Role.WINDING, z_second, high, low, terms, ratio=turns, label=label, where=self.centre_tap
        )
        shared = (2 * self.z - self.z_half.mean(axis=1)) * to_common
        builder.couplings(first, second, shared)
        builder.couplings(second, first, shared)

    def at_minimum(self, context: Context) -> "SinglePhaseUnits":
        return self.at_highest_impedance()

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversions of the whole winding's impedance and of each half's."""
        base_kv, steps = context.kv[self.bus[:, 1]], []
        first, second = np.where(self.centre_tap, self.z_half.T, OPEN)
        second = np.where(second == first, OPEN, second)
        for name, z, share in (("Z", self.z, 1), ("Z half", first, 0.5), ("Z second half", second, 0.5)):
            kv = share * self.kv[:, 1]
            factor = context.base_mva / self.mva * (kv / base_kv) ** 2
            steps.append(Conversion(KIND, self.table.names, name, z, base_kv, factor, self.mva, kv))
        return steps


def _primary_phases(table: Table, context: Context, bus: Index) -> Text:
    """Return the phases of each HV winding, and raise an open item where a blank leaves a choice."""
    there = letters(context.bus_phases[bus])
    count = context.bus_phases[bus].sum(axis=1)
    across = np.where(table.given("HV kV"), table["HV kV"] > context.kv[bus] / np.sqrt(SQRT3), count == 2)
    usual = np.array([word[: 1 + both] for word, both in zip(there, across.tolist(), strict=True)], object)
    text = "The HV phases are not given, and the bus has {there}; {usual} is used. Enter them."
    open_choice = ~table.given("HV phases") & (count > 1)
    table.log_messages(
        context.log, "warning", open_choice, "HV phases", text, code="guessed.hv-phases", there=there, usual=usual
    )
    return np.where(table.given("HV phases"), table["HV phases"], usual)


def _winding_kv(table: Table, context: Context, side: str, bus: Index, phases: Text) -> Real:
    """Return one side's rated voltages, and log an error where one does not suit the winding's phases."""
    column, to_ground = f"{side} kV", winding_ends(phases)[:, 1] == NONE
    across = context.kv[bus] / np.where(to_ground, SQRT3, 1)
    kv = context.assume(
        table, column, table[column], across, f"{column} is blank; the bus's voltage across it is used."
    )
    if table.sheet == "Transformers":  # whose voltages are line to line
        kv = np.where(to_ground & (kv > across * np.sqrt(SQRT3)), kv / SQRT3, kv)
    text = (
        f"{column} is {{kv:g}}, but a winding on {{phases}} of bus '{{bus}}' has {{across:.4g}} kV across it. "
        "Give the whole winding's voltage; one letter is from that phase to ground, and two are between phases."
    )
    # A corner-grounded delta has two phases, and the whole voltage between them from each to ground.
    delta = np.isin(bus, bus[~to_ground]) & (context.bus_phases[bus].sum(axis=1) == 2) & (side == "LV")
    across = np.where(delta & (kv > across * np.sqrt(SQRT3)), context.kv[bus], across)
    odd = (kv > _RATING_RATIO * across) | (kv < across / _RATING_RATIO)
    table.log_messages(
        context.log,
        "error",
        odd,
        column,
        text,
        code="single-phase.winding-voltage",
        kv=kv,
        phases=phases,
        bus=table[f"{side} bus"],
        across=across,
    )
    return kv


def _centre_taps(table: Table, context: Context, bus: Index, phases: Text, kv: Real) -> Mask:
    """Mark the centre-tapped units: those typed so, and each lone 240 V winding."""
    ends = winding_ends(phases)
    windings = np.zeros((len(context.kv), 4, 4), bool)
    windings[bus, ends[:, 0], ends[:, 1]] = True
    service = np.isclose(kv, SERVICE_KV) & (ends[:, 1] != NONE) & (windings[bus].sum(axis=(1, 2)) == 1)
    service &= table.defaulted["Centre tap"] & (context.bus_phases[bus].sum(axis=1) == 2)
    text = "A lone 240 V winding is taken as a centre-tapped 120/240 V service."
    table.log_messages(context.log, "assumption", service, "Centre tap", text, code="single-phase.centre-tap-assumed")
    return table["Centre tap"] | service


def _impedances(table: Table, context: Context, base: Real, centre_tap: Mask) -> tuple[Complex, Complex]:
    """Return each unit's impedance, and those from its primary to each half, in pu on its rating."""
    size, r, x, r_half, x_half = (table.ohms(column, base) / base for column in ("Z", "R", "X", "R half", "X half"))
    text = "Z is in ohms, which are taken as seen from the HV winding."
    table.log_messages(
        context.log, "assumption", table.basis["Z"] == "ohm", "Z", text, code="transformers.ohms-from-hv"
    )
    usual = typical.single_phase_x_over_r(table["kVA"])
    text = "R and X/R are blank; a typical X/R of {usual:.2g} is used."
    x_over_r = context.assume(table, "X/R", table["X/R"], usual, text, ~table.given("R"), usual=usual)
    size = blank_as(size, np.hypot(blank_as(r, x / x_over_r), x))
    r = blank_as(r, at_x_over_r(size, x_over_r).real)
    text = "R is larger than Z, the magnitude that it is part of. Correct one of the two."
    table.log_messages(context.log, "error", r > size, "R", text, code="transformers.resistance-above-impedance")
    z = rectangular(r, np.sqrt(np.maximum(size**2 - r**2, 0)))

    text = "The halves are taken as interlaced, 1.5 R and 1.2 X, which gives the higher current to neutral."
    table.log_messages(
        context.log,
        "assumption",
        centre_tap & ~table.given("X half"),
        "Centre tap",
        text,
        code="single-phase.interlaced",
    )
    half = rectangular(blank_as(r_half, INTERLACED_HALF[0] * z.real), blank_as(x_half, INTERLACED_HALF[1] * z.imag))
    r_second, x_second = (table.ohms(f"{part} second half", base) / base for part in "RX")
    second = rectangular(blank_as(r_second, half.real), blank_as(x_second, half.imag))
    mean = (half + second) / 2
    text = "{name} half is not above {name}, which no unit can have: both are on the full kVA. Correct it."
    table.log_messages(
        context.log,
        "error",
        mean.real < z.real * (1 - 1e-9),
        "R half",
        text,
        code="single-phase.half-winding-too-low",
        name="R",
    )
    typed = table.given("X half") | table.given("X second half")
    table.log_messages(
        context.log,
        "error",
        typed & (mean.imag <= z.imag),
        "X half",
        text,
        code="single-phase.half-winding-too-low",
        name="X",
    )
    return z, np.column_stack([half, second])


def check_impedances(table: Table, context: Context) -> None:
    """Log what is wrong with the impedances alone, for rows whose buses or phases may be in error."""
    mva = table["kVA"] / 1000
    base = table["HV kV"] ** 2 / mva
    in_ohms = np.any([table.given(name) & (basis == "ohm") for name, basis in table.basis.items()], axis=0)
    base = np.where(in_ohms, base, 1)  # per-unit values need no base
    _impedances(with_load_loss(table, context, mva, base), context, base, table["Centre tap"])


def read_from_transformers(transformers: Table, like: Table, buses: Table, context: Context) -> SinglePhaseUnits | None:
    """Convert the rows of Transformers that are single-phase. Returns None if there are none."""
    if context.phases is None or SINGLE_PHASE not in transformers["Vector group"]:
        return None
    table = transformer_rows.single_phase(transformers, like, buses, context.settings["Frequency"])
    text = "Its LV winding is taken from phase A to ground. For any other, move the row to Transformers 1PH."
    table.log_messages(
        context.log, "assumption", table["LV phases"] == "A", "LV bus", text, code="single-phase.lv-to-ground"
    )
    return read(table, context)


def read(table: Table, context: Context) -> SinglePhaseUnits | None:
    """Convert the sheet Transformers 1PH to per unit. Returns None if it has no rows."""
    if not len(table):
        return None
    bus = np.column_stack([context.bus(table, f"{side} bus") for side in ("HV", "LV")])
    high = _primary_phases(table, context, bus[:, 0])
    low = np.where(table.given("LV phases"), table["LV phases"], "AB")
    kv = np.column_stack(
        [_winding_kv(table, context, "HV", bus[:, 0], high), _winding_kv(table, context, "LV", bus[:, 1], low)]
    )
    mva = table["kVA"] / 1000
    centre_tap = _centre_taps(table, context, bus[:, 1], low, kv[:, 1])
    table = with_load_loss(table, context, mva, kv[:, 0] ** 2 / mva)
    doubt_side_of_ohms(table, context, "Z", mva, kv[:, 0], kv[:, 1])
    z, half = _impedances(table, context, kv[:, 0] ** 2 / mva, centre_tap)
    tap, floating = 1 + blank_as(table["Tap"], 0) / 100, table["Floating neutral"]
    text = "Tap is not used, because IEC 60909 works with rated ratios."
    table.log_messages(context.log, "assumption", (tap != 1) & context.iec, "Tap", text, code="unused.tap-under-iec")
    phases, share = np.column_stack([high, low]), tolerance(table, context)
    return SinglePhaseUnits(table, bus, phases, kv, tap, mva, z, half, centre_tap, floating, share).times(1 - share)
