"""Puts the kept part and each scenario's equivalent together, as the sheets of one workbook."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pipeline.equipment.scenarios import BASE
from pipeline.network.model import Network
from pipeline.reduction.copying import KeptSheets
from pipeline.reduction.equivalent import Frames
from pipeline.workbook.notation.spelling import name_key

Row = dict[str, Any]


def _claim_name(name: str, taken: set[str]) -> str:
    """Return `name`, with a number added if it is taken, and record the result in `taken`."""
    free, number = name, 1
    while name_key(free) in taken:
        number += 1
        free = f"{name} {number}"
    taken.add(name_key(free))
    return free


def _merge_scenarios(
    sheet: str, by_scenario: Mapping[str, pd.DataFrame], taken: set[str]
) -> tuple[list[Row], list[Row]]:
    """Return each distinct row of one sheet once, and the rows of Scenarios that switch each scenario's rows in."""
    rows: dict[str, Row] = {}
    base: dict[str, None] = {}
    switches = []
    for scenario, frame in by_scenario.items():
        filled = ({k: v for k, v in row.items() if v == v and v != ""} for row in frame.to_dict("records"))
        in_scenario = {repr(row): row for row in filled}
        base = dict.fromkeys(in_scenario) if scenario == BASE else base
        for key in (key for key in in_scenario if key not in rows):
            name = in_scenario[key]["Name"] if scenario == BASE else f"{in_scenario[key]['Name']} ({scenario})"
            rows[key] = (
                in_scenario[key]
                | {"Name": _claim_name(name, taken)}
                | ({} if scenario == BASE else {"In service": False})
            )
        switches += [
            {"Scenario": scenario, "Element": rows[key]["Name"], "Sheet": sheet, "In service": key in in_scenario}
            for key in base | in_scenario
            if (key in in_scenario) != (key in base)
        ]
    return list(rows.values()), switches


def mark_swings(frames: Frames, network: Network) -> None:
    """Set Swing on the kept generators that were the full network's swing machines.

    A generator that made up the load flow's balance unasked must go on doing so beside the equivalent's sources.
    """
    if network.flow and "Generators" in frames:
        swings = network.elements.take(network.flow.element[network.flow.swing])
        names, rows = set(map(name_key, swings.name[swings.sheet == "Generators"])), frames["Generators"]
        if (marked := rows["Name"].map(name_key).isin(names)).any():
            rows.loc[marked, "Swing"] = "yes"


def assemble(copy: KeptSheets, equivalents: Mapping[str, Frames]) -> Frames:
    """Return the sheets of the reduced workbook. `equivalents` is by scenario, the base first."""
    frames, scenario_rows = copy.frames(), copy.scenario_rows()
    for sheet in equivalents[BASE]:
        taken = set(map(name_key, copy.names.get(sheet, ())))
        rows, switches = _merge_scenarios(sheet, {name: each[sheet] for name, each in equivalents.items()}, taken)
        if rows:
            frames[sheet] = pd.concat([frames.get(sheet), pd.DataFrame(rows, dtype=object)], ignore_index=True)
        scenario_rows += switches
    if scenario_rows:
        order = list(equivalents)
        frames["Scenarios"] = pd.DataFrame(sorted(scenario_rows, key=lambda row: order.index(row["Scenario"])))
    return frames
