"""The tables of the IEC method."""

from typing import Any

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView, by_fault
from pipeline.workbook.notation.fault_types import SHORTS


def _voltage_factors(levels: pd.DataFrame) -> list[dict[str, Any]]:
    """Group the voltage levels that have the same c max and c min."""
    alike: dict[tuple[float, ...], list[str]] = {}
    for level, rows in levels.groupby("element", sort=False):
        alike.setdefault(tuple(rows["value"]), []).append(str(level).replace(" ", "\xa0"))
    return [{"levels": names, "c_max": c_max, "c_min": c_min} for (c_max, c_min), names in alike.items()]


def section(study: StudyView) -> list[Block]:
    """Write the maximum and minimum currents, and the factors behind them."""
    if "iec" not in study:
        return []
    table, factors = study["iec"], study["iec_factors"]
    highest, lowest = (table[table["level"] == level] for level in ("max", "min"))
    side_by_side = by_fault(highest, SHORTS[1:]).merge(by_fault(lowest, SHORTS, "min "), on="bus")
    is_level = factors["kind"] == "voltage level"
    corrections = factors[~is_level]
    corrections = corrections.assign(applies=corrections["applies"].str.replace("1 inside", "uncorrected inside it"))
    return study.write(
        "iec",
        study=study,
        three_phase=study.bus_rows(highest[highest["fault"] == "3PH"], "iec"),
        other_faults=study.bus_rows(side_by_side, "iec"),
        all_currents=study.bus_rows(table, "iec", tables.SCREEN_ONLY),
        voltage_factors=_voltage_factors(factors[is_level]),
        corrections=Rows(corrections, "iec_factors", tables.Length(150, 40)),
    )
