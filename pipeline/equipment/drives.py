"""Says how a motor feeds a fault through its starter.

A drive with a diode front end passes nothing back (IEEE 141). A regenerative one counts as a motor with a locked-rotor
current of 3 and an R/X of 0.1, as IEC 60909-0 is recalled to take it. A soft starter is bypassed once the motor runs,
and a drive's bypass may be closed, so the motors behind those feed as if on line.
"""

import numpy as np

from pipeline.equipment.context import Context
from pipeline.symmetrical import Mask
from pipeline.workbook.tables import Table

DRIVE, REGENERATIVE, WITH_BYPASS = "drive", "regenerative drive", "drive with bypass"
REGENERATIVE_CURRENT, REGENERATIVE_X_OVER_R = 3.0, 10.0
# The motor's own data, which the supply does not see through a drive.
_HIDDEN = ("Xd''", "Xd'", "Xd", "X2", "X0", "R", "LRA", "Rn", "Xn", "Doubly fed kappa")


def behind_drive(table: Table) -> Mask:
    """Mark the motors that only a converter joins to their bus."""
    return table.among("Starter", (DRIVE, REGENERATIVE))


def as_seen_from_supply(table: Table, context: Context) -> Table:
    """Return the Motors table with each motor behind a drive restated as the induction motor that stands for it."""
    texts = {
        DRIVE: "It is behind a drive, and feeds no fault. If the drive can regenerate or has a bypass, say so here.",
        REGENERATIVE: f"A regenerative drive is taken as a motor that feeds {REGENERATIVE_CURRENT:g} times its rated "
        f"current, at an X/R of {REGENERATIVE_X_OVER_R:g}. The motor's own reactances are not used.",
        WITH_BYPASS: "It is taken to run on its bypass, and feeds a fault as a motor on line.",
    }
    for starter, text in texts.items():
        code = "motors." + starter.replace(" ", "-")
        table.log_messages(context.log, "assumption", table["Starter"] == starter, "Starter", text, code=code)
    rows = behind_drive(table)
    restated = dict.fromkeys(_HIDDEN, np.nan) | {"Locked rotor": REGENERATIVE_CURRENT, "X/R": REGENERATIVE_X_OVER_R}
    for column, value in (restated | {"Kind": "induction", "Connection": "Y", "Code letter": ""}).items():
        table = table.with_values(column, rows, value)
    return table
