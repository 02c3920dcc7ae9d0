"""Counts the result rows that the named cases will make, to warn of a long run before any is solved."""

from collections.abc import Sequence

import numpy as np

from pipeline.faults.vicinity import buses_near
from pipeline.messages import Message
from pipeline.standards.methods import ScenarioModel

# About what one worksheet holds. A study of this size takes a minute and a gigabyte.
MANY_ROWS = 1_000_000


def case_depth(model: ScenarioModel) -> float:
    """Return how many buses away from its faults a case is reported; infinite if Case depth is blank."""
    depth = model.apparatus.context.settings["Case depth"]
    return np.inf if depth == "" else float(depth)


def _current_rows(model: ScenarioModel, depth: float) -> int:
    """Count the rows that the table `case_currents` would have at this depth."""
    network = model.network
    at_bus = np.bincount(network.terminals.bus, minlength=network.bus_count)
    return int(buses_near(network, list(model.cases.values()), depth).sum(axis=0) @ at_bus)


def warn_of_size(models: Sequence[ScenarioModel]) -> list[Message]:
    """Return a warning if the named cases would make more than `MANY_ROWS` rows, with a way to make fewer."""
    if not models or (rows := sum(_current_rows(model, case_depth(model)) for model in models)) <= MANY_ROWS:
        return []
    settings, table = models[0].apparatus.context.settings, models[0].apparatus.tables["Faults"]
    cases = len(set(table["Case"]))
    scenarios = f" in {len(models):,} scenarios" if len(models) > 1 else ""
    depth = int(min(2, max(case_depth(models[0]) - 1, 0)))
    if depth == case_depth(models[0]):
        remedy = "Take fewer cases, or one scenario at a time."
    else:
        remedy = (
            f"To keep each case's results near its faults, set Case depth on the Study sheet: {depth} leaves "
            f"{sum(_current_rows(model, depth) for model in models):,} rows."
        )
    text = (
        f"{cases:,} cases{scenarios} make {rows / 1e6:.1f} million rows of case currents, which takes minutes and "
        f"gigabytes. {remedy}"
    )
    place = (settings.title, settings.cells["Case depth"]) if "Case depth" in settings.cells else (table.title, "")
    return [Message("warning", *place, text, code="case.long-run")]
