"""Finds which of a transformer's zero-sequence tests its windings pass current for, and logs the others as unused."""

import numpy as np

from pipeline.equipment.context import Context
from pipeline.network.model import Text
from pipeline.symmetrical import Complex, Mask
from pipeline.workbook.tables import Table

# A leakage Z0 is near Z. The path through a three-limb core's tank is several times Z.
TANK_RATIO = 2
# By pair (HM, HL, ML) and winding. Two windings have the first pair alone.
_IN_PAIR = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]], bool)


def _in_pair(connection: Text) -> Mask:
    return _IN_PAIR if connection.shape[1] == 3 else _IN_PAIR[:1, :2]


def lone_wye(connection: Text, grounded: Mask) -> Mask:
    """Mark, by row and winding, each grounded wye whose ampere-turns no other winding can balance, as in Yyn."""
    alone = (grounded.sum(axis=1) == 1) & ~(connection == "D").any(axis=1)
    return grounded & (connection == "Y") & alone[:, None]


def tank_tests(connection: Text, grounded: Mask, z1: Complex, z0: Complex) -> Mask:
    """Mark, by row and pair, the first test of a lone grounded wye that is large enough to be its tank path."""
    large = np.abs(z0) >= TANK_RATIO * np.abs(z1) * (1 - 1e-9)
    found = large & (lone_wye(connection, grounded) @ _in_pair(connection).T)
    return found & (found.cumsum(axis=1) == 1)


def leakage_tests(connection: Text, grounded: Mask) -> Mask:
    """Mark, by row and pair, the tests between windings that balance each other, and a grounded zigzag's own."""
    zigzag, delta = grounded & (connection == "Z"), connection == "D"
    passes = grounded & ~zigzag
    if connection.shape[1] == 3:  # an ungrounded autotransformer passes current through, against its delta
        passes[:, :2] |= ((connection[:, 1] == "A") & delta[:, 2])[:, None]
    used = ~(~(passes | delta) @ _in_pair(connection).T) & passes.any(axis=1, keepdims=True)
    for w in range(connection.shape[1]):
        used[:, w // 2] |= zigzag[:, w]
    return used


def tell_unused(
    table: Table, context: Context, pairs: tuple[str, ...], connection: Text, grounded: Mask, tank: Mask
) -> None:
    """Name each zero-sequence value that the vector group leaves no current to flow in."""
    log, group = context.log, table["Vector group"]
    labels = ("HV", "MV", "LV") if len(pairs) == 3 else ("HV", "LV")
    on_bus = np.column_stack([table.given(f"{label} bus") for label in labels])
    lone = lone_wye(connection, grounded & on_bus).any(axis=1)
    no_path = lone_wye(connection, grounded).any(axis=1) & lone & ~tank.any(axis=1)
    leakage = leakage_tests(connection, grounded & on_bus)
    explained = np.zeros(len(table), bool)
    for p, pair in enumerate(pairs):
        z, z0, r0 = (f"{name} {pair}".strip() for name in ("Z", "Z0", "R0"))
        own = (lone_wye(connection, grounded) @ _in_pair(connection).T)[:, p]
        small = no_path & own & table.given(z0)
        text = (
            f"{z0} is less than twice {z}, so it is taken for a leakage value, and {{group}} has no path to ground. "
            "For a three-limb core, enter the zero-sequence impedance measured at the grounded winding."
        )
        table.log_messages(log, "warning", small, z0, text, code="guessed.z0-leakage-or-tank", group=group)
        explained |= small
        idle = ~(leakage[:, p] | tank[:, p] | small)
        for column in (z0, r0) if pair else (z0, r0, "X0/R0"):
            text = f"{column} is not used, because no zero-sequence current flows between these windings of {{group}}."
            table.log_messages(
                log,
                "assumption",
                idle & table.given(column),
                column,
                text,
                code="unused.transformers-zero-sequence",
                group=group,
            )
            idle &= ~table.given(column)
    first = f"Z0 {pairs[0]}".strip()
    text = (
        "Z0 is blank, so the grounded wye has no path to ground. A three-limb core has one through its tank: "
        "enter its Z0, as measured at that winding."
    )
    table.log_messages(log, "assumption", no_path & ~explained, first, text, code="transformers.no-tank-path")

    in_path = ((leakage | tank) @ _in_pair(connection)) & on_bus
    # Beside a zigzag, the test is the zigzag's own, and a wye has nothing to balance it.
    wye = grounded & on_bus & (connection != "Z")
    balanced = (wye | (connection == "D")).sum(axis=1) > 1
    in_path &= (connection == "Z") | (balanced | tank.any(axis=1))[:, None]
    for w, label in enumerate(labels):
        for column in (f"{label} Rn", f"{label} Xn"):
            text = f"{column} is not used, because no zero-sequence current can flow in the {label} winding."
            table.log_messages(
                log, "warning", ~in_path[:, w] & (table[column] > 0), column, text, code="unused.transformers-neutral"
            )
