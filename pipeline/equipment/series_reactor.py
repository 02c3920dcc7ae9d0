"""Puts a trial reactor between one element and its bus, to size it as a remedy for an overdutied device."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.messages import Log
from pipeline.workbook.reader import read_frames
from pipeline.workbook.sheets.devices import SECOND_ELEMENT
from pipeline.workbook.tables import Table

# No cell can hold this name, as the reader trims spaces.
NAME = " series reactor"


@cache
def _reactor_row() -> Table:
    buses = pd.DataFrame({"Name": ["A", "B"], "kV": 1})
    reactor = {"Name": ["X"], "From bus": "A", "To bus": "B", "R [ohm]": 0, "X [ohm]": 1}
    return read_frames({"Buses": buses, "Reactors": pd.DataFrame(reactor)})["Reactors"]


def _with_row(table: Table, row: Table, values: dict[str, object]) -> Table:
    row = _changed(row, np.ones(1, bool), values)
    return table.with_columns(
        {column: np.concatenate([cells, row[column]]) for column, cells in table.arrays.items()},
        basis={column: np.concatenate([units, row.basis[column]]) for column, units in table.basis.items()},
        rows=np.append(table.rows, table.rows.max(initial=1) + 1),
        faulty=np.append(table.faulty, False),
        defaulted={column: np.append(blank, False) for column, blank in table.defaulted.items()},
    )


def _changed(table: Table, rows: np.ndarray, values: Mapping[str, Any]) -> Table:
    return table.with_columns({column: np.where(rows, value, table[column]) for column, value in values.items()})


def with_series_reactor(
    apparatus: PerUnitEquipment, sheet: str, element: str, bus: str, ohms: float
) -> PerUnitEquipment:
    """Return the equipment with a reactor of `ohms` between an element and one of its buses.

    A device that switched the element there now switches the reactor. Problems go to a log of the copy's own.
    """
    tables, context = dict(apparatus.tables), apparatus.context
    at, table, devices = context.buses.get_loc(bus), tables[sheet], tables["Devices"]
    row = table.names == element
    ends = [column for column in table.arrays if column.lower().endswith("bus") and table[column][row][0] == bus]
    tables[sheet] = _changed(table, row, dict.fromkeys(ends, NAME))
    tables["Buses"] = _with_row(tables["Buses"], tables["Buses"].select(np.array([at])), {"Name": NAME})
    reactor = {"Name": NAME, "From bus": NAME, "To bus": bus, "X": ohms}
    tables["Reactors"] = _with_row(tables["Reactors"], _reactor_row(), reactor)
    switching = (devices["Sheet"] == sheet) & (devices["Element"] == element) & (devices["Bus"] == bus)
    devices = _changed(devices, switching, {"Sheet": "Reactors", "Element": NAME})
    in_ring = (devices[SECOND_ELEMENT] == element) & (devices["Bus"] == bus)
    tables["Devices"] = _changed(devices, in_ring, {SECOND_ELEMENT: NAME})
    context = replace(
        context,
        buses=pd.Index(tables["Buses"].names, dtype=object),
        kv=np.append(context.kv, context.kv[at]),
        log=Log(),
        phases=None if context.phases is None else np.vstack([context.phases, context.phases[at]]),
    )
    return PerUnitEquipment.of(apparatus.scenario, tables, context)
