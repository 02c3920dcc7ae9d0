"""The kept part and each scenario's equivalent, as the sheets of one workbook."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pipeline.equipment.scenarios import BASE
from pipeline.network.model import Network
from pipeline.reduction.copying import Copy
from pipeline.reduction.equivalent import Frames
from pipeline.workbook.notation.spelling import name_key

Row = dict[str, Any]


def _unused(name: str, taken: set[str]) -> str:
    free = next(each for n in range(len(taken) + 1) if name_key(each := f"{name} {n + 1}" if n else name) not in taken)
    taken.add(name_key(free))
    return free


def _shared(sheet: str, by_scenario: Mapping[str, pd.DataFrame], taken: set[str]) -> tuple[list[Row], list[Row]]:
    """Each distinct row once, and the rows of Scenarios that put a scenario's own in place of the base's."""
    rows: dict[str, Row] = {}
    base: dict[str, None] = {}
    switches = []
    for scenario, frame in by_scenario.items():
        filled = ({k: v for k, v in row.items() if v == v and v != ""} for row in frame.to_dict("records"))
        own = {repr(row): row for row in filled}
        base = dict.fromkeys(own) if scenario == BASE else base
        for key in (key for key in own if key not in rows):
            name = own[key]["Name"] if scenario == BASE else f"{own[key]['Name']} ({scenario})"
            rows[key] = own[key] | {"Name": _unused(name, taken)} | ({} if scenario == BASE else {"In service": False})
        switches += [
            {"Scenario": scenario, "Element": rows[key]["Name"], "Sheet": sheet, "In service": key in own}
            for key in base | own
            if (key in own) != (key in base)
        ]
    return list(rows.values()), switches


def mark_swings(frames: Frames, network: Network) -> None:
    """A generator that made up the load flow's balance unasked must go on doing so beside the equivalent's sources."""
    if network.flow and "Generators" in frames:
        swings = network.elements.take(network.flow.element[network.flow.swing])
        names, rows = set(map(name_key, swings.name[swings.sheet == "Generators"])), frames["Generators"]
        if (marked := rows["Name"].map(name_key).isin(names)).any():
            rows.loc[marked, "Swing"] = "yes"


def assemble(copy: Copy, equivalents: Mapping[str, Frames]) -> Frames:
    """`equivalents` is by scenario, the base first."""
    frames, scenario_rows = copy.frames(), copy.scenario_rows()
    for sheet in equivalents[BASE]:
        taken = set(map(name_key, copy.names.get(sheet, ())))
        rows, switches = _shared(sheet, {name: each[sheet] for name, each in equivalents.items()}, taken)
        if rows:
            frames[sheet] = pd.concat([frames.get(sheet), pd.DataFrame(rows, dtype=object)], ignore_index=True)
        scenario_rows += switches
    if scenario_rows:
        order = list(equivalents)
        frames["Scenarios"] = pd.DataFrame(sorted(scenario_rows, key=lambda row: order.index(row["Scenario"])))
    return frames
