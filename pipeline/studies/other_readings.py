"""Show what an open item is worth, by reading the workbook the other way and solving its buses again."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.messages import AliasChoice, InputError, Message
from pipeline.workbook.aliases.rows import IGNORE
from pipeline.workbook.notation.spelling import quoted
from pipeline.workbook.reader import reread
from pipeline.workbook.tables import InputTables

# Each trial reads and solves the whole network again, so a large one gets fewer.
MAX_TRIALS, MAX_BUSES_IN_ALL_TRIALS = 8, 20_000
LEAST_CHANGE = 0.005
_FAULTS = {"3PH": "three-phase", "SLG": "line-to-ground"}

BusFaults = Callable[[InputTables], pd.DataFrame | None]


def _other_meaning(choice: AliasChoice) -> str:
    """Pick the likeliest meaning that this run did not take. Empty if there is none."""
    likeliest = next((means for means in choice.means if means != choice.taken), "")
    return "" if likeliest == IGNORE else likeliest


def _currents(faults: pd.DataFrame) -> pd.Series:
    return faults[faults["fault"].isin(list(_FAULTS))].set_index(["bus", "fault"])["current_ka"]


def _kiloamperes(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def _largest_change(taken: pd.Series, other: pd.Series) -> str:
    """Describe the current that changes most, a three-phase one if any does. Empty if none changes."""
    other = other.reindex(taken.index)
    change = ((other - taken).abs() / np.maximum(taken, other)).dropna()
    change = change[change >= LEAST_CHANGE]
    if change.empty:
        return ""
    three_phase = change[change.index.get_level_values("fault") == "3PH"]
    bus, fault = (three_phase if len(three_phase) else change).idxmax()
    before, after = taken[bus, fault], other[bus, fault]
    verb = "rises" if after > before else "falls"
    return f"the {_FAULTS[fault]} fault at bus {bus} {verb} from {_kiloamperes(before)} to {_kiloamperes(after)} kA"


def with_other_readings(
    messages: Sequence[Message], equipment: InputTables, as_taken: pd.DataFrame, solve: BusFaults
) -> list[Message]:
    """Add to the first few open items what their other reading would do to the fault currents.

    Args:
        messages: The study's messages.
        equipment: The workbook as it was read.
        as_taken: The table `bus_faults` of one scenario.
        solve: Gives that same table for another reading of the workbook.
    """
    choices = dict.fromkeys(
        each.alias for each in messages if each.is_open_item and each.alias and _other_meaning(each.alias)
    )
    trials = min(MAX_TRIALS, MAX_BUSES_IN_ALL_TRIALS // max(1, len(equipment["Buses"])))
    if equipment.snapshot is None and equipment.frames is None:
        trials = 0
    sentences: dict[AliasChoice | None, str] = {}
    for choice in list(choices)[:trials]:
        means = _other_meaning(choice)
        try:
            other = solve(reread(equipment, [(choice.tab, choice.header, choice.text, means)]))
        except InputError:
            continue  # that reading gives no study, so there is no figure to offer
        if other is not None and (change := _largest_change(_currents(as_taken), _currents(other))):
            sentences[choice] = f"If it means {quoted(means)}, {change}."
    return [
        replace(each, text=f"{each.text} {sentences[each.alias]}") if each.alias in sentences else each
        for each in messages
    ]
