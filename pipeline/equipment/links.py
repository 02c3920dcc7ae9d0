"""Models reactors, series capacitors and switches, which have the same impedance in every sequence."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.equipment.context import Context, Conversion, add_elements, typed_in, unit_count
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.network.builder import Builder
from pipeline.network.model import OPEN, Role
from pipeline.symmetrical import SEQUENCES, Complex, Index, rectangular
from pipeline.workbook.tables import Table


@dataclass(frozen=True)
class Links(PerUnitKind):
    """The reactors or the switches, in per unit. A closed switch has no impedance."""

    kind: str
    table: Table
    start: Index
    end: Index
    z: Complex  # pu, of the whole row

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each row between its buses: by sequence if it has three phases, and otherwise conductor by conductor."""
        element = add_elements(builder, self.kind, self.table)
        near, far = builder.terminals(element, self.start, "from"), builder.terminals(element, self.end, "to")
        role = Role.TIE if self.kind == "switch" else Role.SERIES
        phases, ends = context.phases_through(self.table), (self.start, self.end)
        whole = np.asarray(phases.all(axis=1))
        for s in SEQUENCES:
            builder.branches(element, s, role, self.z, *ends, start_terminal=near, end_terminal=far, where=whole)
        if not whole.all():
            z = np.where(np.eye(3, dtype=bool), self.z[:, None, None], 0)
            builder.conductors(element, role, z, phases & ~whole[:, None], ends, (near, far))

    def at_minimum(self, context: Context) -> Self:
        return self

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversion of the reactors' impedance. A switch has none."""
        if self.kind == "switch":
            return []
        ohms = context.in_ohms(self.kind, self.table, "Z", self.z, self.start)
        return [context.as_entered(ohms, typed_in("pu", self.table, ("R", "X")), unit_count(self.table))]


def read_reactors(table: Table, context: Context) -> Links:
    """Convert the sheet Reactors to per unit."""
    start, end = context.bus(table, "From bus"), context.bus(table, "To bus")
    base = context.base_ohm(start)
    r = context.assume(table, "R", table.ohms("R", base), 0, "R is blank; 0 is used.")
    return Links("reactor", table, start, end, rectangular(r, table.ohms("X", base)) / base / unit_count(table))


def read_switches(table: Table, context: Context) -> Links:
    """Convert the sheet Switches to ties and open circuits."""
    text = "Closed is blank; the switch is taken as closed."
    table.log_messages(
        context.log, "assumption", table.defaulted.get("Closed", False), "Closed", text, code="default.switches-closed"
    )
    z = np.where(table["Closed"], 0, OPEN)
    return Links("switch", table, context.bus(table, "From bus"), context.bus(table, "To bus"), z)
