"""Works out how a generator's symmetrical current decays in a three-phase fault at its terminals, from no load.

    I(t) = (I'' − I') exp(−t / Td'') + (I' − Ik) exp(−t / Td') + Ik

I'' is 1 / Xd'', I' is 1 / Xd', and Ik is the sustained current: 1 / Xd, or more with field forcing. See Glover,
Sarma and Overbye, Power System Analysis and Design, on three-phase faults at an unloaded synchronous machine.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.equipment.context import Context, blank_as
from pipeline.equipment.machines import Machines
from pipeline.network.model import Columns, Text
from pipeline.symmetrical import SQRT3, Index, Mask, Real
from pipeline.workbook.tables import Table

USUAL_XD = 2.0  # pu, for a generator with none typed
USUAL_SUBTRANSIENT_SECONDS = 0.02


def has_decrement(generators: Table) -> Mask:
    """Mark the generators whose decay can be worked out."""
    return generators.given("Td'") & generators.given("Xd'")


def sustained_currents(generators: Machines) -> Real:
    """Return each generator's sustained current, in pu of its rated current."""
    return blank_as(generators.table["Sustained"], 1 / blank_as(generators.per_unit("Xd"), USUAL_XD))


@dataclass(frozen=True)
class Decrements(Columns):
    """The generators that have a decrement curve. Currents are in pu of the rated current."""

    name: Text
    row: Index  # among the generators in service
    rated_ka: Real  # of all the row's units together
    subtransient: Real
    transient: Real
    sustained: Real
    subtransient_s: Real
    transient_s: Real

    @classmethod
    def of(cls, generators: Machines) -> "Decrements":
        """Read the curves of the generators that have one, with the defaults filled in."""
        table = generators.table
        every = cls(
            table.names,
            np.arange(len(table)),
            generators.mva / (SQRT3 * generators.kv) * generators.phases.current_factor,
            1 / generators.per_unit("Xd''"),
            1 / generators.per_unit("Xd'"),
            sustained_currents(generators),
            blank_as(table["Td''"], USUAL_SUBTRANSIENT_SECONDS),
            table["Td'"],
        )
        return every.take(has_decrement(table))

    def currents(self, seconds: Real) -> Real:
        """Return the current in pu, by time and generator."""
        time = seconds[:, None]
        fast = (self.subtransient - self.transient) * np.exp(-time / self.subtransient_s)
        return fast + (self.transient - self.sustained) * np.exp(-time / self.transient_s) + self.sustained


def check(generators: Machines, context: Context) -> None:
    """Log the impossible data of the decrement, what is missing from it, and its defaults."""
    table, log = generators.table, context.log
    text = "Td'' must be shorter than Td'. Correct one of the two; if milliseconds were meant, type ms after it."
    table.log_messages(
        log, "error", table["Td''"] >= table["Td'"], "Td''", text, code="generators.time-constants-reversed"
    )
    initial = 1 / generators.per_unit("Xd''")
    text = (
        "Sustained is above the first cycle's {pu:.3g} pu. It is a multiple of the rated current, such as 3 or 300 %."
    )
    too_high = table["Sustained"] > initial
    table.log_messages(log, "error", too_high, "Sustained", text, code="generators.sustained-too-high", pu=initial)

    decays = has_decrement(table)
    text = "Its decay is not worked out, because that needs both Td' and Xd'. Enter them from the data sheet."
    partial = (table.given("Td''") | table.given("Td'")) & ~decays
    table.log_messages(log, "warning", partial, "Td'", text, code="not-read.generator-decrement")
    text = f"Td'' is blank; {USUAL_SUBTRANSIENT_SECONDS:g} s is used."
    context.assume(table, "Td''", table["Td''"], USUAL_SUBTRANSIENT_SECONDS, text, decays)
    text = f"Sustained is blank; 1 / Xd is used, as with no field forcing. A blank Xd is taken as {USUAL_XD:g} pu."
    context.assume(table, "Sustained", table["Sustained"], sustained_currents(generators), text, decays)
