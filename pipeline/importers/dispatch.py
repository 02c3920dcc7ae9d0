"""Writes a generator's load-flow set points as cells, whatever the format of the file."""

import math

from pipeline.importers.book import ImportedWorkbook, Row

NO_LIMIT_MVAR = 9000.0  # files write 9999 or more for none
CARRIED = "Dispatch, set points and reactive limits are carried over. They count with Prefault = load flow."


def voltage_cells(
    book: ImportedWorkbook, sheet: str, name: str, voltage: float | None, angle: float | None = None
) -> Row:
    """Return the cells of a voltage set point and its angle. An unrealistic voltage is noted and left blank."""
    if voltage is not None and not 0.5 <= voltage <= 1.5:
        book.note("changed", sheet, name, "Its voltage set point is no realistic number, so it is left to default.")
        voltage = None
    return {
        "Voltage [pu]": voltage,
        "Angle [deg]": math.remainder(angle, 360) if angle and math.isfinite(angle) else None,
    }


def generator_cells(
    book: ImportedWorkbook,
    name: str,
    p_mw: float,
    voltage: float | None,
    q_limits: tuple[float | None, float | None],
    swing_angle: float | None = None,
) -> Row:
    """Return a generator's power, voltage and reactive limits. `swing_angle` is None unless it is the swing."""
    low, high = (q if q is not None and abs(q) < NO_LIMIT_MVAR else None for q in q_limits)
    if low is not None and high is not None and low > high:
        book.note("changed", "Generators", name, "Its lower reactive limit is above its upper one; they are exchanged.")
        low, high = high, low
    cells: Row = {"P [MW]": p_mw, **voltage_cells(book, "Generators", name, voltage, swing_angle)}
    return cells | {"Q min [Mvar]": low, "Q max [Mvar]": high, "Swing": None if swing_angle is None else "yes"}
