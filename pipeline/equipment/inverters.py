"""Models inverters as current-limited sources, which have no impedance in any sequence network."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pipeline.equipment.context import Context, Conversion, add_elements, unit_count
from pipeline.equipment.per_unit_kind import IntermittentKind
from pipeline.network.builder import Builder
from pipeline.symmetrical import Index, Real
from pipeline.workbook.tables import Table


@dataclass(frozen=True)
class Inverters(IntermittentKind):
    """The inverters, each with its current limit in per unit."""

    table: Table
    bus: Index
    current: Real  # pu
    control: dict[str, np.ndarray] = field(default_factory=dict)  # the voltage-dependent model's fields of `Injections`

    def stamp(self, builder: Builder, context: Context) -> None:
        element = add_elements(builder, "inverter", self.table)
        builder.injections(builder.terminals(element, self.bus), self.current, **self.control)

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


def _control(table: Table, context: Context) -> dict[str, np.ndarray]:
    """Read the settings of the voltage-dependent model. IEC 60909 prescribes the fixed rule in its place."""
    follows = (table["Model"] == "voltage-dependent") & (not context.iec)
    control = {"follows": follows, "rating": rating(table) / context.base_mva}
    for column, default, unit in (("K1", 2, ""), ("K2", 2, ""), ("Deadband", 0.1, " pu")):
        text = f"{column} is blank; {default}{unit} is used."
        control[column.lower()] = context.assume(table, column, table[column], default, text, follows)
    return control


def read(table: Table, context: Context) -> Inverters:
    """Convert the sheet Inverters to per unit."""
    text = "Current limit is blank; 1.2 pu is used."
    limit = context.assume(table, "Current limit", table["Current limit"], 1.2, text)
    return Inverters(table, context.bus(table), limit * rating(table) / context.base_mva, _control(table, context))
