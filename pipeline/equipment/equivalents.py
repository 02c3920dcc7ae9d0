"""Models a boundary equivalent: the shunts and transfer branches that stand for a reduced part of the network.

Each has an impedance of its own in each sequence. They are not equipment, so no standard corrects them and no outage
takes one out.
"""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.equipment.context import Context, Conversion, blank_as
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.network.builder import Builder
from pipeline.network.model import OPEN, REFERENCE, Role
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, ZERO, Complex, Index, Real, rectangular
from pipeline.workbook.sheets.equivalents import STAGES
from pipeline.workbook.tables import Table

SHUNT, TRANSFER = "equivalent source", "transfer branch"


def made_for(context: Context) -> str:
    """Describe the settings that decide a network's impedances, as the column Made for records them."""
    method = context.settings["Method"]
    return f"classical, {context.settings['Prefault']}, {context.reactance}" if method == "classical" else method


@dataclass(frozen=True)
class BoundaryEquivalent(PerUnitKind):
    """The rows of a boundary equivalent in per unit, for one of the study's networks (its `stage`)."""

    table: Table
    start: Index
    end: Index  # REFERENCE for a shunt
    z: Complex  # by row and sequence, pu
    ratio: Complex
    emf: Complex
    stages: dict[str, Complex]  # `z` in each network that has its own; NaN where it is no different
    stage: str = ""

    def has(self, stage: str) -> bool:
        """Return whether the equivalent has impedances of its own for this network."""
        return f"{self.stage} {stage}".strip() in self.stages

    def at(self, stage: str) -> "BoundaryEquivalent":
        """Return the equivalent for another of the study's networks, or for a variation of the present one."""
        if not len(self.table) or not stage:
            return self
        stage = f"{self.stage} {stage}".strip()
        z, emf = self.stages.get(stage, self.z), np.column_stack([self.table[f"E{s} min"] for s in SEQUENCES])
        emf = np.where(np.isnan(emf) | (stage != "min"), self.emf, emf)
        return replace(self, z=np.where(np.isnan(z), self.z, z), emf=emf, stage=stage)

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each row as a shunt or a transfer branch in each sequence."""
        table, shunt = self.table, self.end == REFERENCE
        element = builder.elements(np.where(shunt, SHUNT, TRANSFER), table.names, table.sheet, table.rows)
        neutral = np.where(shunt & np.isfinite(self.z[:, ZERO]), "neutral", "")
        near = builder.terminals(element, self.start, where=shunt, neutral=neutral)
        near = np.where(shunt, near, builder.terminals(element, self.start, "from", where=~shunt))
        far = builder.terminals(element, self.end, "to", where=~shunt)
        transforms = (self.ratio[:, POSITIVE] != 1) | (context.kv[self.start] != context.kv[self.end])
        series = np.where(transforms, Role.WINDING, Role.SERIES)
        as_load = Role.LOAD if context.linear else Role.IDLE
        for s in SEQUENCES:
            z = self.z[:, s]
            passive = Role.GROUNDING if s == ZERO else as_load
            role = np.where(table["Kind"] == "passive", passive, Role.SOURCE)
            if s == ZERO:
                role = np.select(
                    [np.isinf(z), (z.imag < 0) & ("separate" not in self.stage)],
                    [Role.OPEN_NEUTRAL, Role.CHARGING],
                    role,
                )
            more = {"ratio": self.ratio[:, s], "emf": self.emf[:, s], "start_terminal": near, "end_terminal": far}
            builder.branches(element, s, np.where(shunt, role, series), z, self.start, self.end, **more)

    def at_minimum(self, context: Context) -> "BoundaryEquivalent":
        return self.at("min")

    def conversions(self, context: Context) -> list[Conversion]:
        bus = np.where(self.end == REFERENCE, self.start, self.end)
        return context.z1_and_z0("equivalent", self.table, self.z, bus, ("R1", "X1")) if len(bus) else []


def _per_unit(table: Table, column: str, base: Real) -> Complex:
    values = np.asarray(table[column], complex)
    scale = np.where(table.basis[column] == "pu", 1, base)
    return rectangular(values.real / scale, values.imag / scale)


def read(table: Table, context: Context) -> BoundaryEquivalent:
    """Convert the sheet Boundary equivalent to per unit."""
    if not len(table):
        nothing = np.empty((0, 3), complex)
        return BoundaryEquivalent(table, np.empty(0, np.intp), np.empty(0, np.intp), nothing, nothing, nothing, {})
    start, end = context.bus(table, "From bus"), context.bus(table, "To bus")
    _check(table, context, start, end)
    base = context.base_ohm(np.where(end == REFERENCE, start, end))
    r, x = (np.column_stack([_per_unit(table, f"{part}{s}", base).real for s in SEQUENCES]) for part in "RX")
    z = np.where(np.isinf(x), OPEN, rectangular(blank_as(r, 0), x))
    z[:, NEGATIVE] = np.where(table.given("X2"), z[:, NEGATIVE], z[:, POSITIVE])
    z[:, ZERO] = context.assume(table, "X0", z[:, ZERO], OPEN, "X0 is blank; the row passes no zero sequence.")
    stages = {}
    for stage, (_, sequences) in STAGES.items():
        own = np.full_like(z, np.nan)
        own[:, sequences] = np.column_stack([_per_unit(table, f"Z{s} {stage}", base) for s in sequences])
        if not np.isnan(own).all():
            stages[stage] = own
    ratio = blank_as(table["Ratio"], 1) * np.exp(1j * np.radians(blank_as(table["Shift"], 0)))
    ratios = np.column_stack([np.where(np.abs(table["Ratio 0"]) > 0, table["Ratio 0"], 1), ratio, ratio.conj()])
    is_source = (end == REFERENCE) & (table["Kind"] != "passive")
    text = "Voltage is blank; an internal voltage of 1 pu is used."
    size = context.assume(table, "Voltage", table["Voltage"], 1.0 * is_source, text, is_source & context.linear)
    positive = size * np.exp(1j * np.radians(blank_as(table["Angle"], 0)))
    emf = np.column_stack([np.nan_to_num(table["E0"]), positive, np.nan_to_num(table["E2"])])
    return BoundaryEquivalent(table, start, end, z, ratios, emf, stages)


def _check(table: Table, context: Context, start: Index, end: Index) -> None:
    """Log the rows that contradict themselves, and an equivalent that was made for other settings."""
    log = context.log
    table.log_messages(
        log,
        "error",
        start == end,
        "To bus",
        "Both ends are on the same bus. Correct one of them.",
        code="equipment.same-bus",
    )
    mismatched = (table["Kind"] == "transfer") == (end == REFERENCE)
    text = "A transfer branch has a To bus, and a source or passive shunt has none. Correct one of the two cells."
    table.log_messages(log, "error", mismatched, "Kind", text, code="equivalent.kind-mismatch")
    zero = table["Ratio 0"] == 0
    table.log_messages(
        log,
        "error",
        zero,
        "Ratio 0",
        "Ratio 0 cannot be 0. To pass no zero sequence, set X0 to open.",
        code="equivalent.zero-ratio",
    )
    other = np.flatnonzero(table.given("Made for") & (table["Made for"] != made_for(context)))
    if len(other):
        text = (
            f"The equivalent was made for '{table['Made for'][other[0]]}', but this study is '{made_for(context)}', so "
            "its currents are not the full network's. Set Study back, or reduce the full network with these settings."
        )
        log.add(
            "warning", table.title, table.cell("Made for", other[0]), text, code="stand-in.equivalent-of-other-settings"
        )
