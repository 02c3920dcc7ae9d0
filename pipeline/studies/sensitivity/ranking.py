"""Solves each default at both ends of its usual range, and ranks the defaults by what changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.messages import InputError, Log, Message
from pipeline.network.zbus import Resonance
from pipeline.results import Tables
from pipeline.results.recommendations import SENSITIVITY
from pipeline.studies.sensitivity.defaults import Cell, Default, assumed_defaults, typed_in
from pipeline.studies.sensitivity.figures import THREE_PHASE, ChosenScenarios, Figures, percent_changes
from pipeline.workbook.notation.spelling import listing
from pipeline.workbook.tables import InputTables

# Protection and arc flash are not solved again where no current that they use changes by this percentage.
NEGLIGIBLE_PCT = 0.1
# Beyond either limit, the blank cells of each column are varied together.
MAX_VARIED_SINGLY, MAX_VARIED_TIMES_BUSES = 60, 6000
MAX_NAMED = 4
_ARC_FLASH = "Arc flash"
_ENDS = ("low", "high")


class _Effect(NamedTuple):
    """What one end of a range does."""

    percent: float
    where: str
    verdicts: str  # those that change, in words


def _first_few(names: list[str]) -> str:
    rest = [f"{len(names) - MAX_NAMED:,} more"] if len(names) > MAX_NAMED else []
    return listing([*names[:MAX_NAMED], *rest], "and")


def _verdict_changes(before: set[str], after: set[str], end: str) -> str:
    clauses = [
        f"{_first_few(sorted(checks))} would {verb}"
        for checks, verb in ((after - before, "fail"), (before - after, "pass"))
        if checks
    ]
    return f"At the {end} end, {', and '.join(clauses)}." if clauses else ""


def _effect(present: Figures, trial: Figures, cells: Sequence[Cell], end: str) -> _Effect:
    """Compare the study with a trial that has other values in these cells."""
    sheet = cells[0].variation.sheet
    currents = percent_changes(present.currents, trial.currents)
    moved = set(currents.index.get_level_values(0)[currents > NEGLIGIBLE_PCT])
    changes = [currents.droplevel(0), percent_changes(present.duties, trial.duties)]
    before, after = present.failed_duties, trial.failed_duties
    clears_otherwise = sheet == "Devices" or before != after
    if clears_otherwise or sheet == _ARC_FLASH or THREE_PHASE in moved:
        energies = percent_changes(present.energies, trial.energies)
        if sheet == _ARC_FLASH:
            energies = energies[energies.index.isin([cell.name for cell in cells])]
        changes.append(energies.rename("incident energy at {}".format))
    if clears_otherwise or moved:
        before, after = before | present.failed_protection, after | trial.failed_protection
    every = pd.Series({where: percent for part in changes for where, percent in part.items()}, dtype=float).round(6)
    largest = every.max() if len(every) else 0
    return _Effect(largest, str(every.idxmax()) if largest else "", _verdict_changes(before, after, end))


class _Trials:
    """Solves a workbook with other values for its defaults."""

    def __init__(self, equipment: InputTables, chosen: ChosenScenarios, defaults: Sequence[Default]) -> None:
        self._equipment, self._chosen, self._present = equipment, chosen, Figures(equipment, chosen)
        # A location's sizes change no other location's energy, so one trial serves them all.
        sizes = [cell for each in defaults for cell in each.cells if cell.variation.sheet == _ARC_FLASH]
        self._with_sizes = cache(partial(self._solved, sizes))

    def _solved(self, cells: Sequence[Cell], end: int) -> Figures:
        return Figures(typed_in(self._equipment, cells, end), self._chosen)

    def effects(self, cells: Sequence[Cell]) -> Iterator[_Effect]:
        """Yield what each end of the cells' range does, unless it is the default itself."""
        for number, end in enumerate(_ENDS):
            if all(cell.ends[number] == cell.assumed for cell in cells):
                continue
            try:
                is_size = cells[0].variation.sheet == _ARC_FLASH
                trial = self._with_sizes(number) if is_size else self._solved(cells, number)
                yield _effect(self._present, trial, cells, end)
            except (InputError, Resonance):
                continue  # the row's other cells rule that value out


def _by_column(defaults: Sequence[Default]) -> list[Default]:
    """Join the defaults that have one code, so that a large study takes one trial for each column and end."""
    groups: dict[tuple[str, str, bool], list[Default]] = {}
    for default in defaults:
        groups.setdefault((default.message.sheet, default.message.code, bool(default.cells)), []).append(default)
    joined = []
    for group in groups.values():
        first, last = group[0].message, group[-1].message
        if len(group) > 1:
            span = f"{first.cell.partition(':')[0]}:{last.cell.rpartition(':')[2]}"
            first = replace(first, cell=span, item=_first_few([each.message.item for each in group]))
        joined.append(Default(first, tuple(cell for each in group for cell in each.cells)))
    return joined


def _row(default: Default, effects: Sequence[_Effect]) -> dict[str, Any]:
    """Make one default's row of the table, from what the ends of its range do."""
    message = default.message
    row = {"sheet": message.sheet, "cell": message.cell, "item": message.item, "quantity": default.quantity}
    row |= {"where": "", "changes_verdict": "", "unit": ""}
    if not default.cells:
        return row | {"note": f"Not varied, as it has no usual range here. {message.text}"}
    first = default.cells[0]
    alike = [cell for cell in default.cells if cell.variation is first.variation]
    values: dict[str, Any] = {}
    if all((cell.assumed, cell.unit) == (first.assumed, first.unit) for cell in alike):
        values = {"assumed": first.assumed, "unit": first.unit} | dict(zip(_ENDS, first.ends, strict=True))
    if not effects:
        return row | values | {"note": "Not varied, as the row's other values rule out both ends of its range."}
    largest, verdicts = max(effects), " ".join(each.verdicts for each in effects if each.verdicts)
    outcome = {"change_pct": largest.percent, "where": largest.where, "changes_verdict": "yes" if verdicts else "no"}
    return row | values | outcome | {"note": verdicts}


def ranked(equipment: InputTables, tables: Tables, messages: Sequence[Message]) -> pd.DataFrame:
    """Make the table `sensitivity`, from a study's concluded tables and its messages."""
    in_service = [PerUnitEquipment.read(equipment, name, Log()) for name in tables["summary"]["scenario"].unique()]
    defaults = assumed_defaults(messages, equipment, in_service)
    varied = sum(bool(default.cells) for default in defaults)
    if varied > MAX_VARIED_SINGLY or varied * len(equipment["Buses"]) > MAX_VARIED_TIMES_BUSES:
        defaults = _by_column(defaults)
    trials = _Trials(equipment, ChosenScenarios.of(tables), defaults)
    rows = [_row(default, list(trials.effects(default.cells))) for default in defaults]
    table = SENSITIVITY.filled(pd.DataFrame(rows)).astype(dict.fromkeys(("assumed", *_ENDS, "change_pct"), float))
    order = np.lexsort((-table["change_pct"].fillna(-1), table["changes_verdict"] != "yes"))
    return table.iloc[order].reset_index(drop=True)
