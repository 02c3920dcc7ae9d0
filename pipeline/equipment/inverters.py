"""Models inverters as current-limited sources, which have no impedance in any sequence network."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pipeline.equipment.context import Context, Conversion, add_elements, unit_count
from pipeline.equipment.per_unit_kind import IntermittentKind
from pipeline.equipment.shunt_phases import ShuntPhases, shunt_phases
from pipeline.network.builder import Builder, Term
from pipeline.network.model import OPEN, REFERENCE, Role
from pipeline.symmetrical import Index, Mask, Real
from pipeline.workbook.tables import Table

HOLDS_ISLAND = "Holds island"  # a column that grid_forming.py adds to the rows in service


@dataclass(frozen=True)
class Inverters(IntermittentKind):
    """The inverters, each with its current limit in per unit."""

    table: Table
    bus: Index
    current: Real  # pu
    control: dict[str, np.ndarray] = field(default_factory=dict)  # the voltage-dependent model's fields of `Injections`
    phases: ShuntPhases | None = None  # None where all are three-phase

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each inverter as a current source: in the positive sequence, or through its own phases."""
        element, phases = add_elements(builder, "inverter", self.table), self.phases
        if phases is None:
            builder.injections(builder.terminals(element, self.bus), self.current, **self.control)
            return
        terminal = builder.terminals(element, self.bus, neutral=np.where(phases.to_neutral, "neutral", ""))
        ends = {"out_phase": phases.first + 1, "back_phase": phases.second + 1}
        builder.injections(terminal, self.current, **self.control, **ends)
        # An open branch records the terminal's phases, and has the network solved phase by phase.
        terms = [Term(self.bus, phases.first, 1, terminal), Term(self.bus, phases.second, -1, terminal)]
        builder.by_phase(element, Role.OPEN_NEUTRAL, OPEN, self.bus, REFERENCE, terms, where=phases.single)

    def switched_off(self) -> Self:
        nothing = np.zeros(len(self.table))
        return replace(self, table=self.table.with_columns({"P": nothing, "Q": nothing}), current=nothing, control={})

    def at_minimum(self, context: Context) -> "Inverters":
        """Return no inverters at all, so that the minimum case is a linear network."""
        return read(self.table.select(np.empty(0, np.intp)), context) if len(self.table) else self

    def conversions(self, context: Context) -> list[Conversion]:
        return []


def rating(table: Table) -> Real:
    """Return the total MVA of each row's inverters."""
    return table["MVA"] * unit_count(table)


def _control(table: Table, context: Context, single_phase: Mask) -> dict[str, np.ndarray]:
    """Read the settings of the voltage-dependent model. IEC 60909 prescribes the fixed rule in its place."""
    follows = (table["Model"] == "voltage-dependent") & (not context.iec)
    text = "A single-phase inverter is taken by the fixed rule, which errs high. Set Model to fixed."
    table.log_messages(
        context.log, "warning", follows & single_phase, "Model", text, code="not-read.single-phase-model"
    )
    follows &= ~single_phase
    control = {"follows": follows, "rating": rating(table) / context.base_mva}
    for column, default, unit in (("K1", 2, ""), ("K2", 2, ""), ("Deadband", 0.1, " pu")):
        text = f"{column} is blank; {default}{unit} is used."
        control[column.lower()] = context.assume(table, column, table[column], default, text, follows)
    return control


def holds_island(table: Table) -> Mask:
    """Mark the grid-forming inverters that no source or generator reaches."""
    return table[HOLDS_ISLAND] if HOLDS_ISLAND in table else np.zeros(len(table), bool)


def current_limit(table: Table, context: Context) -> Real:
    """Return each row's fault current as a multiple of its rated current."""
    text = "Current limit is blank; 1.2 pu is used."
    return context.assume(table, "Current limit", table["Current limit"], 1.2, text)


def read(table: Table, context: Context) -> Inverters:
    """Convert the sheet Inverters to per unit, but for those that hold up an island."""
    table = table.select(~holds_island(table))
    bus = context.bus(table)
    phases = shunt_phases(table, context, bus, table["MVA"], rotates=False)
    current = current_limit(table, context) * rating(table) / context.base_mva * phases.current_factor
    control = _control(table, context, phases.single)
    return Inverters(table, bus, current, control, phases if phases.single.any() else None)
