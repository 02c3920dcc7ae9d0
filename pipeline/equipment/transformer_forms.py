"""Works out a transformer's impedances from the other forms in a test report: load loss, X, and ratios to Z1."""

import numpy as np

from pipeline.equipment import typical
from pipeline.equipment.context import Context, at_x_over_r, blank_as
from pipeline.symmetrical import Real
from pipeline.workbook.sheets.declarations import Range
from pipeline.workbook.tables import Table

_USUAL_PERCENT = Range(1, 25)
_RATIOS = ("X0/X1", "R0/R1", "Z0/Z1")


def tolerance_share(table: Table, context: Context) -> Real:
    """Return each row's impedance tolerance as a fraction: its own, or else the study's."""
    return np.abs(blank_as(table["Z tolerance"], context.settings["Impedance tolerance"])) / 100


def tolerance(table: Table, context: Context) -> Real:
    """Return, by row, the fraction that is taken off Z in the maximum case and added in the minimum."""
    share = tolerance_share(table, context)
    text = "Z × {low:.4g} in the maximum currents, and × {high:.4g} in the minimum"
    table.show(context.log, share > 0, "Z tolerance", text, low=1 - share, high=1 + share)
    return share


def doubt_side_of_ohms(table: Table, context: Context, column: str, mva: Real, high_kv: Real, low_kv: Real) -> None:
    """Raise an open item where ohms that are taken as seen from HV would be a usual impedance seen from LV."""
    high, low = (100 * table[column] * mva / kv**2 for kv in (high_kv, low_kv))
    doubted = (table.basis[column] == "ohm") & _USUAL_PERCENT.holds(low) & (low > 1.05 * high)
    text = (
        f"{column} in ohms is taken as seen from the higher-voltage winding, which makes it {{high:.3g}} %. "
        "Seen from the other, it is {low:.3g} %. Enter it in percent."
    )
    table.log_messages(context.log, "warning", doubted, column, text, code="guessed.side-of-ohms", high=high, low=low)


def with_load_loss(table: Table, context: Context, mva: Real, base: Real, pair: str = "") -> Table:
    """Return the table with R filled in from the load loss Pk. 1 pu is `base` ohms."""
    loss, r, z = (f"{name} {pair}".strip() for name in ("Pk", "R", "Z"))
    if (rows := table.given(loss)).any():
        # IEC 60909-0: uR = Pk / Sr.
        pu, size = table[loss] / (1000 * mva), table.ohms(z, base) / base
        text = f"{loss} comes to an R of {{r:.3g}} %, which is more than {z}. If it is in watts, type W after it."
        table.log_messages(
            context.log, "error", pu > size, loss, text, code="transformers.load-loss-too-high", r=100 * pu
        )
        text = f"{loss} comes to an X/R of {{ratio:.0f}}, above any transformer's. Check its unit: it is the load loss."
        table.log_messages(
            context.log, "warning", size > 300 * pu, loss, text, code="transformers.load-loss-too-low", ratio=size / pu
        )
        text = f"{r} = {{kw:g}} kW / {{kva:,g}} kVA = {{r:.4g}} %"
        table.show(context.log, rows, loss, text, kw=table[loss], kva=1000 * mva, r=100 * pu)
        table = table.with_values(r, rows, np.fmin(pu, size), "pu")
    return table


def filled(table: Table, context: Context, pair: str, base: Real) -> Table:
    """Return the table with one test's R, Z, R0 and Z0 filled in from their other forms. 1 pu is `base` ohms."""
    table = with_load_loss(table, context, table[f"MVA {pair}".strip()], base, pair)
    if pair or not any(table.given(name).any() for name in ("X", *_RATIOS)):
        return table
    x_over_r = blank_as(table["X/R"], typical.transformer_x_over_r(table["MVA"]))
    resistance, x = (table.ohms(name, base) / base for name in ("R", "X"))
    rows, resistance_with_x = table.given("X"), blank_as(resistance, x / x_over_r)
    text = "Z = √({r:.4g}² + {x:.4g}²) = {z:.4g} %"
    size = np.hypot(resistance_with_x, x)
    table.show(context.log, rows, "X", text, r=100 * resistance_with_x, x=100 * x, z=100 * size)
    table = table.with_values("Z", rows, size, "pu")
    size = table.ohms("Z", base) / base
    resistance = blank_as(resistance, at_x_over_r(size, x_over_r).real)
    return _zero_sequence(table, context, base, resistance, np.sqrt(np.maximum(size**2 - resistance**2, 0)))


def _zero_sequence(table: Table, context: Context, base: Real, r1: Real, x1: Real) -> Table:
    """Return the table with R0 and Z0 filled in from their ratios to the positive sequence."""
    by_x, by_r, by_z = (table.given(name) for name in _RATIOS)
    r0 = blank_as(table.ohms("R0", base) / base, table["R0/R1"] * r1)
    x0 = table["X0/X1"] * x1
    # R0/R1 alone leaves X0 at X1, and X0/X1 alone leaves the angle as it is.
    x0 = np.where(by_r & ~by_x & ~by_z & ~table.given("Z0"), x1, x0)
    angle_kept = blank_as(x0 / table["X0/R0"], r1 * table["X0/X1"])
    z0 = blank_as(np.hypot(blank_as(r0, angle_kept), x0), table["Z0/Z1"] * np.hypot(r1, x1))
    for name, rows, part in (("X0/X1", by_x, x1), ("R0/R1", by_r, r1), ("Z0/Z1", by_z, np.hypot(r1, x1))):
        text = f"{name[:2]} = {{ratio:g}} × {{part:.4g}} % = {{result:.4g}} %"
        table.show(context.log, rows, name, text, ratio=table[name], part=100 * part, result=100 * table[name] * part)
    return table.with_values("R0", by_r, r0, "pu").with_values("Z0", ~np.isnan(z0), z0, "pu")
