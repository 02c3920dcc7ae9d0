"""Incident energy at each place, in its worst scenario. The calculation is loaded only where it is used."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

import pandas as pd

from pipeline.messages import Log, Message
from pipeline.results import Tables
from pipeline.results.columns import stacked
from pipeline.results.not_evaluated import not_evaluated_rows
from pipeline.results.protection import ARC_FLASH, ARC_FLASH_INTERVALS
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study
from pipeline.workbook.tables import InputTables

if TYPE_CHECKING:
    from pipeline.arc_flash.places import Places


def _warn_of_decay(scenario: SolvedScenario, where: "Places", rows: pd.DataFrame) -> None:
    """Try the generators' decay with each outage too, as losing the utility leaves them to trip the devices alone.

    A place gets one open item, from the first case that raises it.
    """
    from pipeline.arc_flash import governing

    items: dict[str, Message] = {}
    for each in scenario.operating_ranges("Trying the generators' decay"):
        found = Log()
        governing.warn_of_decay(replace(each, log=found), where, rows)
        case = f" That energy is with {each.outage} out." if each.outage else ""
        for message in found:
            items.setdefault(message.item, replace(message, text=message.text + case))
    scenario.operating_range.log.extend(items.values())


class ArcFlash(Study):
    """Present when the Arc flash sheet has rows. [arc-flash.md](arc-flash.md) gives the rules."""

    title = "Arc flash"
    tables = (ARC_FLASH, ARC_FLASH_INTERVALS)

    def applies(self, model: ScenarioModel) -> bool:
        return len(model.apparatus.tables["Arc flash"]) > 0

    def check(self, model: ScenarioModel) -> None:
        from pipeline.arc_flash import governing, places

        governing.warn_of_supply(model.apparatus, places.read(model.apparatus))

    def solve(self, scenario: SolvedScenario) -> Tables:
        from pipeline.arc_flash import energies, places, typed_times

        where, ranges = places.read(scenario.model.apparatus), scenario.operating_ranges("Working out the arc flash")
        # A typed time is that of the intact network, so with no other kind the outages are not solved.
        found = [energies.assess(each, where) for each in islice(ranges, None if where.by_devices.any() else 1)]
        rows, intervals = (stacked(parts).assign(scenario=scenario.name) for parts in zip(*found, strict=True))
        if where.by_devices.any() and len(scenario.model.apparatus.generators.table):
            _warn_of_decay(scenario, where, rows)
        if not where.by_devices.all() and (failed := scenario.overdutied):
            typed_times.warn_of_overdutied(scenario.model.apparatus, failed, scenario.sweep_tables()["contributions"])
        return {ARC_FLASH.name: rows, ARC_FLASH_INTERVALS.name: intervals}

    def warn(self, equipment: InputTables, tables: Tables, log: Log) -> None:
        if len(equipment["Arc flash"]):
            from pipeline.arc_flash import governing

            rows = tables.get(ARC_FLASH.name)
            governing.warn(equipment["Arc flash"], None if rows is None else governing.worst(rows), log)

    def conclude(self, equipment: InputTables, tables: Tables) -> Tables:
        if ARC_FLASH.name not in tables:
            return {}
        from pipeline.arc_flash import governing

        places = governing.worst(tables[ARC_FLASH.name])
        intervals = places[["row", "scenario", "outage", "trial", "name"]].merge(tables[ARC_FLASH_INTERVALS.name])
        return {table.name: table.filled(rows) for table, rows in zip(self.tables, (places, intervals), strict=True)}

    def not_evaluated(self, equipment: InputTables, tables: Tables) -> Iterator[pd.DataFrame]:
        places = equipment["Arc flash"]
        rows = tables.get(ARC_FLASH.name, ARC_FLASH.filled(pd.DataFrame()))
        blank = rows["name"][rows["energy_cal_cm2"].isna() & rows["osha_band_cal_cm2"].isna()]
        reason = "It is outside the range of IEEE 1584, or has no supply. Its row of the arc-flash table says which."
        yield not_evaluated_rows("arc-flash place", blank, "incident energy", reason)
        absent = places.names[places["In service"] & ~places.among("Name", rows["name"])]
        yield not_evaluated_rows("arc-flash place", absent, "incident energy", "Its bus is out of service.")
