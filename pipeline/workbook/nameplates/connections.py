"""Builds a transformer's vector group from a connection given for each side."""

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.nameplates.precedence import rows_in_force
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet
from pipeline.workbook.tables import Settings


def from_each_side(network: ParsedWorkbook, units: ParsedSheet, settings: Settings) -> None:
    """Fill a blank Vector group from HV connection and LV connection."""
    names = ("HV connection", "LV connection")
    rows = rows_in_force(units, names[0]) | rows_in_force(units, names[1])
    if not rows.any():
        return
    high, low = (units[name] for name in names)
    for name in names:
        text = f"{name} is missing. Give both sides, or a Vector group."
        units.error(rows & ~units.given(name) & ~units.faulty, name, text, code="row.missing-value")
    units.fill(
        "Vector group", rows, [a + b.lower() if a and b else "" for a, b in zip(high, low, strict=True)], names[0]
    )
