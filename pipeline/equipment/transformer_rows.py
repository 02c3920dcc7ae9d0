"""Parts the rows of Transformers into three-phase units, single-phase units and regulators.

The last two are restated as rows of their own sheets.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.symmetrical import SQRT3, Real
from pipeline.workbook.notation.phases import REGULATOR, SINGLE_PHASE, STEP_PERCENT
from pipeline.workbook.tables import Table

_BLANKS = {"O": "", "b": False}  # by NumPy's kind of type: text, and yes or no


def three_phase(table: Table) -> Table:
    """Return the rows that are three-phase transformers."""
    other = np.isin(table["Vector group"], (SINGLE_PHASE, REGULATOR))
    return table.select(~other) if other.any() else table


def restated(table: Table, like: Table, renamed: dict[str, str], **values: Any) -> Table:
    """Return `table` with the columns of `like`. Its messages still name its own sheet and cells."""
    if not len(table):
        return like.select(np.empty(0, np.intp))
    frame, basis, defaulted = {}, {}, {}
    for name in like.arrays:
        own, dtype = renamed.get(name, name), like[name].dtype
        blank = _BLANKS.get(dtype.kind, np.nan)
        cells = values.get(name, table.arrays.get(own, blank))
        frame[name] = np.broadcast_to(np.asarray(cells, dtype), len(table)).copy()
        if name in like.basis:
            basis[name] = table.basis.get(own, np.full(len(table), "pu"))
        if name in like.defaulted:
            defaulted[name] = table.defaulted.get(own, np.ones(len(table), bool))
    letters = table.letters | {name: table.letters[own] for name, own in renamed.items() if own in table.letters}
    return replace(table, frame=frame, basis=basis, letters=letters, defaulted=defaulted)


def _bus_kv(table: Table, column: str, buses: Table) -> Real:
    kv = dict(zip(buses.names, buses["kV"], strict=True))
    return np.array([kv.get(name, np.nan) for name in table[column]], float)


def single_phase(table: Table, like: Table, buses: Table, frequency: float) -> Table:
    """Restate the single-phase rows as rows of Transformers 1PH.

    At 60 Hz a 240 V secondary is a 120/240 V service. Any other runs from phase A to ground.
    """
    table = table.select(table["Vector group"] == SINGLE_PHASE)
    bus_kv = _bus_kv(table, "LV bus", buses)
    service = np.isclose(bus_kv, 0.24) & (frequency == 60)
    return restated(table, like, {}, **{"kVA": 1000 * table["MVA"], "LV phases": np.where(service, "AB", "A")})


def regulators(table: Table, like: Table, buses: Table) -> Table:
    """Restate the regulators as rows of Regulators.

    Tap is how far one raises the voltage, and MVA is what passes through its three phases.
    """
    table = table.select(table["Vector group"] == REGULATOR)
    kv = _bus_kv(table, "HV bus", buses)
    taps = np.array(["" if np.isnan(tap) else f"{tap / STEP_PERCENT:.6f}" for tap in table["Tap"]], object)
    x_over_r = np.where(
        table.given("R"), np.sqrt(np.abs((table["Z"] / np.maximum(table["R"], 1e-12)) ** 2 - 1)), table["X/R"]
    )
    renamed = {"From bus": "HV bus", "To bus": "LV bus", "Phases": "HV phases"}
    return restated(
        table, like, renamed, **{"Tap": taps, "Amps": 1000 * table["MVA"] / (SQRT3 * kv), "R": np.nan, "X/R": x_over_r}
    )
