"""Models grounding banks, which give a path to ground in the zero sequence alone.

The neutral counts three times, as in Glover, Sarma and Overbye, Power System Analysis and Design, chapter 8.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pipeline.equipment.context import Context, Conversion, add_elements, typed_in
from pipeline.equipment.per_unit_kind import PerUnitKind
from pipeline.network.builder import Builder
from pipeline.network.model import OPEN, Role
from pipeline.symmetrical import ZERO, Complex, Index, rectangular
from pipeline.workbook.tables import Table


@dataclass(frozen=True)
class GroundingBanks(PerUnitKind):
    """The grounding transformers and grounded capacitor banks, in per unit."""

    table: Table
    bus: Index
    z0: Complex  # pu
    neutral: Complex  # Zn, pu

    def stamp(self, builder: Builder, context: Context) -> None:
        """Add each bank as a zero-sequence shunt of Z0 + 3 Zn."""
        element = add_elements(builder, "grounding", self.table)
        terminal = builder.terminals(element, self.bus, neutral="neutral")
        neutral = 3 * self.neutral
        z = self.z0 + neutral
        role = np.where(z.imag < 0, Role.CHARGING, Role.GROUNDING)  # each method treats it as it does a line's C0
        builder.branches(element, ZERO, role, z, self.bus, neutral=neutral, start_terminal=terminal)

    def at_minimum(self, context: Context) -> Self:
        return self

    def conversions(self, context: Context) -> list[Conversion]:
        """List the conversions of Z0 and Zn."""
        table, neutral = self.table, np.where(self.neutral != 0, self.neutral, OPEN)
        return [
            context.as_entered(context.in_ohms("grounding", table, name, z, self.bus), typed_in("pu", table, columns))
            for name, z, columns in (("Z0", self.z0, ("R0", "X0")), ("Zn", neutral, ("Rn", "Xn")))
        ]


def read(table: Table, context: Context) -> GroundingBanks:
    """Convert the sheet Grounding to per unit."""
    bus = context.bus(table)
    base = context.base_ohm(bus)
    r, x = (
        context.assume(table, name, table.ohms(name, base), 0, f"{name} is blank; 0 is used.") for name in ("R0", "X0")
    )
    text = "X0 is negative, so this is a grounded capacitor bank, which counts as zero-sequence charging does."
    table.log_messages(context.log, "assumption", x < 0, "X0", text, code="grounding.capacitor-bank")
    neutral = context.neutral_ohms(table, base, np.ones(len(table), bool))
    return GroundingBanks(table, bus, rectangular(r, x) / base, neutral / base)
