"""Inverters: current-limited sources, with no impedance in any sequence network."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.equipment.context import Context, Conversion, add_elements, unit_count
from pipeline.network.builder import Builder
from pipeline.symmetrical import Index, Real
from pipeline.workbook.tables import Table


@dataclass(frozen=True)
class Inverters:
    table: Table
    bus: Index
    current: Real  # pu
    control: dict[str, np.ndarray] = field(default_factory=dict)  # the voltage-dependent model's fields of `Injections`

    def stamp(self, builder: Builder, context: Context) -> None:
        element = add_elements(builder, "inverter", self.table)
        builder.injections(builder.terminals(element, self.bus), self.current, **self.control)

    def conversions(self, context: Context) -> list[Conversion]:
        return []


def rating(table: Table) -> Real:
    """The MVA of all the inverters of each row."""
    return table["MVA"] * unit_count(table)


def _control(table: Table, context: Context) -> dict[str, np.ndarray]:
    """IEC 60909 prescribes the fixed rule."""
    follows = (table["Model"] == "voltage-dependent") & (not context.iec)
    control = {"follows": follows, "rating": rating(table) / context.base_mva}
    for column, default, unit in (("K1", 2, ""), ("K2", 2, ""), ("Deadband", 0.1, " pu")):
        text = f"{column} is blank; {default}{unit} is used."
        control[column.lower()] = context.assume(table, column, table[column], default, text, follows)
    return control


def read(table: Table, context: Context) -> Inverters:
    text = "Current limit is blank; 1.2 pu is used."
    limit = context.assume(table, "Current limit", table["Current limit"], 1.2, text)
    return Inverters(table, context.bus(table), limit * rating(table) / context.base_mva, _control(table, context))
