"""Converts the nameplates of two- and three-winding transformers to per-winding data."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.equipment import transformer_forms, transformer_star, transformer_zero, typical
from pipeline.equipment.context import Context, Conversion, at_x_over_r, blank_as, typed_in, unit_count
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.equipment.transformer_data import MAGNETIZING, TransformerData, Windings
from pipeline.network.builder import Builder
from pipeline.network.model import OPEN
from pipeline.symmetrical import Complex, Mask, Real, rectangular
from pipeline.workbook.notation import vector_group
from pipeline.workbook.tables import Table


@dataclass(frozen=True)
class Transformers(TransformerData, PerUnitKind):
    """The three-phase transformers of one sheet, which have two windings or three."""

    def at_minimum(self, context: Context) -> Self:
        return self.at_highest_impedance()

    def stamp(self, builder: Builder, context: Context) -> None:
        transformer_star.stamp(self, builder, context)

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversions of each test's Z1 and Z0, and of the magnetizing and neutral impedances."""
        names, bus_kv = self.table.names, context.kv[self.bus]
        # Two windings are referred to the LV bus. A star keeps the rated voltages, with ratios in its legs.
        rated_kv, base_kv = (self.kv[:, 1], bus_kv[:, 1]) if len(self.labels) == 2 else (self.kv[:, 0],) * 2
        factor = context.base_mva / self.mva * ((rated_kv / base_kv) ** 2)[:, None]
        leakage = transformer_zero.leakage_tests(self.windings.connection, self.windings.grounded)
        z0 = np.where(leakage.any(axis=1, keepdims=True) | self.tank, self.z0, OPEN)
        tests = [
            Conversion(
                self.kind, names, f"{name} {pair}".strip(), z[:, p], base_kv, factor[:, p], self.mva[:, p], rated_kv
            )
            for name, z in (("Z1", self.z1), ("Z0", z0))
            for p, pair in enumerate(self.pairs)
        ]
        core = np.where(self.magnetizing != 0, self.magnetizing, OPEN)
        tests.append(Conversion(self.kind, names, "Z0m", core, base_kv, factor[:, 0], self.mva[:, 0], rated_kv))
        ohms = np.where(self.neutral_ohms != 0, self.neutral_ohms, OPEN)
        neutrals = []
        for w, label in enumerate(self.labels):
            kv, in_pu = bus_kv[:, w], typed_in("pu", self.table, (f"{label} Rn", f"{label} Xn"))
            neutral = Conversion(self.kind, names, f"{label} Zn", ohms[:, w], kv, context.base_mva / kv**2)
            neutrals.append(neutral.per_unit_where(in_pu, self.mva[:, w // 2], self.kv[:, w], context.base_mva))
        return tests + neutrals


def _windings(table: Table, context: Context, count: int) -> Windings:
    """Read each winding's connection, grounding and clock number from the vector group."""
    code, groups = pd.factorize(table["Vector group"])
    connection = np.empty((len(groups), count), object)
    grounded, clock = np.zeros(connection.shape, bool), np.zeros(connection.shape, np.intp)
    unnumbered = np.zeros(len(groups), bool)
    for row, group in enumerate(groups):
        windings = vector_group.parse(group)
        for place, winding in enumerate(windings):
            shifts = (winding.connection in "DZ") != (windings[0].connection in "DZ")
            connection[row, place] = winding.connection
            grounded[row, place] = windings[0].grounded if winding.connection == "A" else winding.grounded
            clock[row, place] = int(shifts) if winding.clock is None else winding.clock
            unnumbered[row] |= shifts and winding.clock is None
    text = "The vector group has no clock number; the American standard shift is used, with HV leading by 30°."
    table.log_messages(
        context.log, "assumption", unnumbered[code], "Vector group", text, code="transformers.clock-number-assumed"
    )
    return Windings(connection[code], grounded[code], clock[code])


def _with_resistance(table: Table, context: Context, size: Real, r: Real, columns: tuple[str, str]) -> Complex:
    """Return the impedance with this magnitude and resistance, and log an error where R is the larger."""
    text = f"{columns[1]} is larger than {columns[0]}, the magnitude that it is part of. Correct one of the two."
    table.log_messages(context.log, "error", r > size, columns[1], text, code="transformers.resistance-above-impedance")
    return rectangular(r, np.sqrt(np.maximum(size**2 - r**2, 0)))


def _pair(table: Table, context: Context, pair: str, base: Real, windings: Windings) -> tuple[Complex, Complex]:
    """Return the Z1 and Z0 of one pair of windings, in pu on that test's MVA."""
    mva, z, r, z0, r0 = (f"{name} {pair}".strip() for name in ("MVA", "Z", "R", "Z0", "R0"))
    typed = {column: table.ohms(column, base) / base for column in (z, r, z0, r0)}
    text = f"{z} is in ohms, which are taken as seen from the pair's higher-voltage winding."
    table.log_messages(
        context.log, "assumption", table.given(z) & (table.basis[z] == "ohm"), z, text, code="transformers.ohms-from-hv"
    )

    text = f"{z0} is in ohms, which are taken as seen from the pair's higher-voltage winding."
    only_z0 = table.given(z0) & (table.basis[z0] == "ohm") & (table.basis[z] != "ohm")
    table.log_messages(context.log, "assumption", only_z0, z0, text, code="transformers.ohms-from-hv")

    usual = typical.transformer_x_over_r(table[mva])
    text = f"{r} and X/R are blank; a typical X/R of {{usual:.3g}} is used."
    x_over_r = context.assume(table, "X/R", table["X/R"], usual, text, ~table.given(r), usual=usual)
    resistance = blank_as(typed[r], at_x_over_r(typed[z], x_over_r).real)
    positive = _with_resistance(table, context, typed[z], resistance, (z, r))

    grounded = transformer_zero.leakage_tests(windings.connection, windings.grounded).any(axis=1)
    lone = transformer_zero.lone_wye(windings.connection, windings.grounded).any(axis=1)
    through_tank = lone & (typed[z0] >= transformer_zero.TANK_RATIO * typed[z])
    zigzag = ((windings.connection == "Z") & windings.grounded).any(axis=1)
    size = context.assume(table, z0, typed[z0], typed[z], f"{z0} is blank; {z} is used.", grounded)
    text = f"{z0} is blank, but a zigzag winding's is far below {z}, so ground currents come out too low. Enter it."
    table.log_messages(context.log, "warning", zigzag & ~table.given(z0), z0, text, code="stand-in.zigzag-z0")
    resistance = typed[r0] if pair else blank_as(typed[r0], at_x_over_r(size, table["X0/R0"]).real)
    text = f"{r0} is blank; the positive-sequence X/R is used."
    same_angle = size * positive.real / typed[z]
    resistance = context.assume(table, r0, resistance, same_angle, text, (grounded | through_tank) & table.given(z0))
    return positive, _with_resistance(table, context, size, resistance, (z0, r0))


def _warn_of_impossible_tests(table: Table, context: Context, name: str, x: Real, among: Mask | bool = True) -> None:
    """Warn where three test reactances `x`, on one base, cannot belong to one transformer.

    Windings store energy, so the square roots of the three must close a triangle.
    """
    roots = np.sqrt(x)
    impossible = among & (2 * roots.max(axis=1) > roots.sum(axis=1) * (1 + 1e-9))
    text = (
        f"No transformer has these {name} HM, {name} HL and {name} ML: on one base, the root of one is more than "
        "the roots of the other two together. Currents near it are not to be trusted. Check each pair's MVA."
    )
    table.log_messages(context.log, "warning", impossible, f"{name} HL", text, code="transformers.impossible-tests")


def read(table: Table, context: Context) -> Transformers:
    """Convert the sheet Transformers or Transformers 3W to per unit."""
    three = table.sheet == "Transformers 3W"
    labels, pairs = (("HV", "MV", "LV"), ("HM", "HL", "ML")) if three else (("HV", "LV"), ("",))
    windings = _windings(table, context, len(labels))
    bus = np.column_stack([context.bus(table, f"{label} bus") for label in labels])
    kv = np.column_stack([context.rated_kv(table, f"{label} kV", bus[:, w]) for w, label in enumerate(labels)])
    mva = np.column_stack([table[f"MVA {pair}".strip()] for pair in pairs])
    for p, pair in enumerate(pairs if len(table) else ()):
        table = transformer_forms.filled(table, context, pair, kv[:, p // 2] ** 2 / mva[:, p])
        transformer_forms.doubt_side_of_ohms(
            table, context, f"Z {pair}".strip(), mva[:, p], kv[:, p // 2], kv[:, min(p + 1, 2)]
        )
    tests = [_pair(table, context, pair, kv[:, p // 2] ** 2 / mva[:, p], windings) for p, pair in enumerate(pairs)]

    own_neutral = windings.grounded & (windings.connection != "A") & (bus >= 0)
    neutral = [
        context.neutral_ohms(table, kv[:, w] ** 2 / mva[:, w // 2], own_neutral[:, w], label)
        for w, label in enumerate(labels)
    ]
    z1, z0 = (np.column_stack(side) for side in zip(*tests, strict=True))
    if three:
        _warn_of_impossible_tests(table, context, "Z", z1.imag / mva)
        own_tests = (z0 != z1).any(axis=1) & ~(windings.connection == "Z").any(axis=1)
        own_tests &= transformer_zero.leakage_tests(windings.connection, windings.grounded).any(axis=1)
        _warn_of_impossible_tests(table, context, "Z0", z0.imag / mva, own_tests)
        text = (
            "An ungrounded autotransformer with a grounded wye tertiary is not modelled. "
            "Ground the common neutral through HV Rn or HV Xn, or correct the vector group."
        )
        odd = windings.auto & ~windings.grounded[:, 0] & own_neutral[:, 2] & (windings.connection[:, 2] == "Y")
        table.log_messages(context.log, "error", odd, "Vector group", text, code="transformers.ungrounded-auto")
        for column in MAGNETIZING:
            text = f"{column} is not used, because the LV winding is no delta."
            table.log_messages(
                context.log,
                "warning",
                table.given(column) & (windings.connection[:, 2] != "D"),
                column,
                text,
                code="unused.transformers-magnetizing",
            )
    tap = 1 + blank_as(table["Tap"], 0) / 100
    tolerance = transformer_forms.tolerance(table, context)
    z1, z0 = (z * (1 - tolerance[:, None]) for z in (z1, z0))
    mva = mva * unit_count(table)[:, None]
    units = Transformers(table, labels, pairs, windings, bus, kv, np.column_stack(neutral), tap, mva, z1, z0, tolerance)
    if len(table):
        transformer_zero.tell_unused(table, context, pairs, windings.connection, windings.grounded, units.tank)
    return units
