"""Models lines and cables, with their zero-sequence mutual coupling.

A line is a nominal pi, and a phase matrix becomes a sequence one as in Glover, Sarma and Overbye, Power System Analysis
and Design, chapters 5 and 8.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.equipment import line_library
from pipeline.equipment.context import Context, Conversion, add_elements, blank_as, typed_in
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.messages import Log
from pipeline.network.builder import Builder
from pipeline.network.model import Role
from pipeline.symmetrical import (
    SEQUENCES,
    ZERO,
    Complex,
    Index,
    Mask,
    Real,
    matrix_by_phase,
    reciprocal,
    rectangular,
    sequence_matrix,
)
from pipeline.workbook.sheets.declarations import MATRIX
from pipeline.workbook.tables import Table

_PHASE_MATRIX = (("Zaa", "Zab", "Zac"), ("Zab", "Zbb", "Zbc"), ("Zac", "Zbc", "Zcc"))


def phase_matrix(table: Table, base_ohm: Real, length_km: Real | float = np.nan) -> Complex:
    """Return the columns Zaa to Zac as phase impedance matrices in pu. A blank mutual term is 0."""
    columns = [[table.ohms(name, base_ohm, length_km) for name in row] for row in _PHASE_MATRIX]
    ohms = np.moveaxis(np.array(columns, complex), -1, 0)
    ohms = np.where(np.isnan(ohms) & ~np.eye(3, dtype=bool), 0, ohms)
    return rectangular(ohms.real / base_ohm[:, None, None], ohms.imag / base_ohm[:, None, None])


@dataclass(frozen=True)
class Mutuals:
    """The zero-sequence mutual impedances between pairs of lines that are both in service."""

    table: Table
    first: Index  # rows of Lines
    second: Index
    z: Complex  # pu


@dataclass(frozen=True)
class Lines(PerUnitKind):
    """The lines and cables, in per unit."""

    table: Table
    start: Index
    end: Index
    z: Complex  # sequence matrices in pu, of all the row's circuits together
    susceptance: Real  # by row and sequence, pu, the whole length
    mutuals: Mutuals

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each line as a nominal pi: by sequence if it has three phases, and otherwise conductor by conductor."""
        element = add_elements(builder, "line", self.table)
        near, far = builder.terminals(element, self.start, "from"), builder.terminals(element, self.end, "to")
        phases, ends = context.phases_through(self.table), (self.start, self.end)
        whole = np.asarray(phases.all(axis=1))
        more = {"start_terminal": near, "end_terminal": far}
        series = [
            builder.branches(element, s, Role.SERIES, self.z[:, s, s], *ends, where=whole, **more) for s in SEQUENCES
        ]
        if not whole.all():
            self._stamp_laterals(builder, element, phases & ~whole[:, None], (near, far))
        builder.sequence_couplings(series, self.z)
        first, second = series[ZERO][self.mutuals.first], series[ZERO][self.mutuals.second]
        builder.couplings(first, second, self.mutuals.z)
        builder.couplings(second, first, self.mutuals.z)
        for s in SEQUENCES:
            charged = (self.susceptance[:, s] != 0) & whole
            half = reciprocal(rectangular(0, self.susceptance[:, s] / 2))
            for bus, terminal in ((self.start, near), (self.end, far)):
                builder.branches(element, s, Role.CHARGING, half, bus, start_terminal=terminal, where=charged)

    def _stamp_laterals(self, builder: Builder, element: Index, phases: Mask, terminals: tuple[Index, Index]) -> None:
        builder.conductors(element, Role.SERIES, matrix_by_phase(self.z), phases, (self.start, self.end), terminals)
        if self.susceptance.any():
            half = (
                matrix_by_phase(0.5j * self.susceptance[:, :, None] * np.eye(3)) * phases[:, :, None] * phases[:, None]
            )
            for bus, terminal in zip((self.start, self.end), terminals, strict=True):
                builder.legs(element, Role.CHARGING, half, bus, terminal)

    def at_end_temperature(self, context: Context) -> "Lines":
        """Return the lines with the library's conductors at their End temperature. A typed R stays."""
        if not line_library.derivations(self.table):
            return self
        celsius = line_library.end_temperatures(self.table, context, line_library.follows_temperature(self.table))
        mutuals = line_library.at_temperatures(self.mutuals.table, celsius[self.mutuals.first])
        return read(line_library.at_temperatures(self.table, celsius), mutuals, replace(context, log=Log()))

    def at_minimum(self, context: Context) -> "Lines":
        return self.at_end_temperature(context)

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversions of Z1, Z0 and the mutual Z0."""
        mutuals, names = self.mutuals, self.table.names
        kv = np.sqrt(context.kv[self.start[mutuals.first]] * context.kv[self.start[mutuals.second]])
        base = kv**2 / context.base_mva
        pair = names[mutuals.first] + " with " + names[mutuals.second]
        own, circuits = self.z[:, SEQUENCES, SEQUENCES], blank_as(self.table["Parallel"], 1)
        mutual = Conversion("mutual", pair, "Z0m", mutuals.z * base, kv, 1 / base)
        return [
            *context.z1_and_z0("line", self.table, own, self.start, ("R1", "X1", *MATRIX), circuits),
            context.as_entered(mutual, typed_in("pu", mutuals.table, ("R0m", "X0m"))),
        ]


def _susceptance(table: Table, context: Context, sequence: int, base_ohm: Real) -> Real:
    """Return one sequence's susceptance in pu, from B or C; NaN where both are blank."""
    b, c, length = f"B{sequence}", f"C{sequence}", table["Length"]
    siemens = table[b] * np.where(table.basis[b] == "pu", 1 / base_ohm, np.where(table.basis[b] == "S/km", length, 1))
    farads = table[c] * np.where(table.basis[c] == "F/km", length, 1)
    return blank_as(siemens, 2 * np.pi * context.settings["Frequency"] * farads) * base_ohm


def _mutuals(table: Table, lines: Table, context: Context, start: Index, z0: Complex) -> Mutuals:
    """Convert the sheet Mutuals to per unit, and check it against the lines' own Z0."""
    names = pd.Index(lines.names, dtype=object)
    first, second = (names.get_indexer(pd.Index(table[column], dtype=object)) for column in ("Line 1", "Line 2"))
    both = (first >= 0) & (second >= 0)
    table, first, second = table.select(both), first[both], second[both]
    lateral = context.phases_through(lines).sum(axis=1) < 3
    text = "Zero-sequence coupling is between two lines of three phases. Delete the row."
    table.log_messages(
        context.log, "error", lateral[first] | lateral[second], "Line 1", text, code="mutuals.not-three-phase"
    )
    base = np.sqrt(context.base_ohm(start[first]) * context.base_ohm(start[second]))
    r, x = (table.ohms(column, base, lines["Length"][first]) / base for column in ("R0m", "X0m"))
    r = context.assume(table, "R0m", r, 0, "R0m is blank; 0 is used.")
    text = (
        "X0m is not below the lines' own X0, which no pair of lines can have. "
        "Check its unit: it is for the whole length."
    )
    table.log_messages(
        context.log,
        "error",
        (x != 0) & (x**2 >= np.abs(z0.imag[first] * z0.imag[second])),
        "X0m",
        text,
        code="mutuals.x0m-too-large",
    )
    text = "R0m is not below the lines' own R0, which includes it. X/R in ground faults is then wrong. Check all three."
    table.log_messages(
        context.log,
        "warning",
        (r != 0) & (r**2 >= z0.real[first] * z0.real[second]),
        "R0m",
        text,
        code="mutuals.r0m-too-large",
    )
    text = "R0m and X0m differ in sign. Both are negative when the lines' From buses are at opposite ends."
    table.log_messages(context.log, "warning", r * x < 0, "R0m", text, code="mutuals.signs-differ")
    return Mutuals(table, first, second, rectangular(r, x))


def _by_ratio(table: Table, context: Context, part: str, zero: Real, positive: Real, base_ohm: Real) -> Real:
    """Fill a blank R0 or X0 from its typed ratio to the positive sequence. `part` is "R" or "X"."""
    ratio = table[f"{part}0/{part}1"]
    rows, ohms = np.isnan(zero) & ~np.isnan(ratio * positive), positive * base_ohm
    text = f"{part}0 = {{ratio:g}} × {{ohms:.4g}} ohm = {{found:.4g}} ohm for one circuit"
    table.show(context.log, rows, f"{part}0/{part}1", text, ratio=ratio, ohms=ohms, found=ratio * ohms)
    return blank_as(zero, ratio * positive)


def _on_own_phases(table: Table, context: Context, typed: Complex) -> Complex:
    """Move the terms of each typed phase matrix onto the phases that the line has.

    A phase that it lacks is filled in with the mean of the others.
    """
    given, phases = ~np.isnan(typed[:, SEQUENCES, SEQUENCES]), context.phases_through(table)
    by_matrix = given.any(axis=1)
    if (given & phases)[by_matrix].all():
        return typed
    short = by_matrix & (given.sum(axis=1) < phases.sum(axis=1))
    text = "It has fewer conductors than the phases that reach it. Give its Phases, such as AB."
    table.log_messages(context.log, "error", short, "Phases", text, code="lines.matrix-lacks-phases")
    text = "The matrix has terms for phases that the line does not have; they are not used."
    table.log_messages(
        context.log,
        "assumption",
        given.sum(axis=1) > phases.sum(axis=1),
        "Phases",
        text,
        code="unused.lines-matrix-terms",
    )
    matrix = np.nan_to_num(typed)
    for row in np.flatnonzero(by_matrix & ~short & (phases & ~given).any(axis=1)):
        wires = ["ABC".index(letter) for letter in table["Phases"][row]]
        matrix[row][np.ix_(wires, wires)] = typed[row][np.ix_(given[row], given[row])]
    pairs, count = phases[:, :, None] & phases[:, None, :], np.maximum(phases.sum(axis=1), 1)
    self_terms = (matrix * pairs * np.eye(3)).sum(axis=(1, 2))
    mutual = ((matrix * pairs).sum(axis=(1, 2)) - self_terms) / np.maximum(count * (count - 1), 1)
    filled = np.where(pairs, matrix, np.where(np.eye(3), (self_terms / count)[:, None, None], mutual[:, None, None]))
    return np.where(short[:, None, None], np.eye(3), filled)


def read(table: Table, mutuals: Table, context: Context) -> Lines:
    """Convert the sheets Lines and Mutuals to per unit."""
    start, end = context.bus(table, "From bus"), context.bus(table, "To bus")
    base, length = context.base_ohm(start), table["Length"]
    r1, x1, r0, x0 = (table.ohms(column, base, length) / base for column in ("R1", "X1", "R0", "X0"))
    transposed = ~(table.given("Zaa") | table.given("Zbb") | table.given("Zcc"))
    r1 = context.assume(table, "R1", r1, 0, "R1 is blank; 0 is used.", transposed)
    r0, x0 = _by_ratio(table, context, "R", r0, r1, base), _by_ratio(table, context, "X", x0, x1, base)
    r0 = context.assume(table, "R0", r0, 3 * r1, "R0 is blank; 3 R1 is used.", transposed & (r1 != 0))
    x0 = context.assume(table, "X0", x0, 3 * x1, "X0 is blank; 3 X1 is used.", transposed)

    z = np.zeros((len(table), 3, 3), complex)
    z[:, 0, 0] = rectangular(r0, x0)
    z[:, 1, 1] = z[:, 2, 2] = rectangular(r1, x1)
    if not transposed.all():
        z[~transposed] = sequence_matrix(_on_own_phases(table, context, phase_matrix(table, base, length))[~transposed])
        text = "The phase matrix is singular: its mutual terms equal its self terms. Check Zaa to Zac."
        singular = np.zeros(len(table), bool)
        singular[~transposed] = np.linalg.matrix_rank(z[~transposed]) < 3
        table.log_messages(context.log, "error", singular, "Zaa", text, code="lines.matrix-singular")

    b1, b0 = (_susceptance(table, context, sequence, base) for sequence in (1, 0))
    b0 = context.assume(table, "C0", b0, 0, "C0 and B0 are blank; zero-sequence charging is left out.", b1 > 0)
    b1 = blank_as(b1, 0) * context.linear
    circuits = blank_as(table["Parallel"], 1)
    z /= circuits[:, None, None]
    susceptance = np.column_stack([b0, b1, b1]) * circuits[:, None]
    return Lines(table, start, end, z, susceptance, _mutuals(mutuals, table, context, start, z[:, 0, 0]))
