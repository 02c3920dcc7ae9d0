"""Coordination, reach, damage and the sequence of operation. The calculation is loaded only where it is used."""

import pandas as pd

from pipeline.results import Tables
from pipeline.results.columns import stacked
from pipeline.results.protection import (
    COORDINATION,
    DAMAGE,
    PROTECTIVE_DEVICES,
    REACH,
    SEQUENCE_OF_OPERATION,
    UNPROTECTED,
)
from pipeline.results.standards import records
from pipeline.standards.methods import Model
from pipeline.studies.scenario import Scenario
from pipeline.studies.study import Study
from pipeline.workbook.tables import Equipment


class Protection(Study):
    """Present when the Protection sheet has rows. [protection.md](protection.md) gives the rules."""

    title = "Protection"
    tables = (COORDINATION, REACH, UNPROTECTED, DAMAGE, SEQUENCE_OF_OPERATION, PROTECTIVE_DEVICES)

    def applies(self, model: Model) -> bool:
        return len(model.apparatus.tables["Protection"]) > 0

    def check_connections(self, model: Model) -> None:
        from pipeline.protection import damage, devices, fault_levels

        devices.review(fault_levels.maximum(model))
        damage.Cables.of(model.apparatus)

    def solve(self, scenario: Scenario) -> Tables:
        from pipeline.protection import coordination, damage, devices, reach, sequence

        apparatus, levels = scenario.model.apparatus, scenario.fault_levels
        maximum, minimum = levels[0], levels[-1]
        if not len(maximum.scheme.devices):
            return {}
        scenario.stage("Checking the protection")
        units, cables = damage.Units.of(apparatus), damage.Cables.of(apparatus)
        bolted = [level for level in levels if level is maximum or not level.repeats(maximum)]
        events = [
            event
            for case, faults in scenario.model.cases.items()
            if faults
            for event in sequence.events(maximum, case, faults)
        ]
        found = {
            COORDINATION: stacked(
                rows for level in bolted for rows in coordination.margins(level, level is bolted[-1])
            ),
            REACH: stacked(reach.reaches(minimum)),
            UNPROTECTED: reach.unprotected(minimum),
            DAMAGE: stacked(rows for level in bolted for rows in damage.checks(level, units, cables)),
            SEQUENCE_OF_OPERATION: records(events, sequence.Event),
            PROTECTIVE_DEVICES: devices.overview(maximum),
        }
        return {
            table.name: table.filled(rows.assign(scenario=scenario.name)) for table, rows in found.items() if len(rows)
        }

    def conclude(self, equipment: Equipment, tables: Tables) -> Tables:
        if not len(equipment["Protection"]):
            return {}
        from pipeline.protection import coordination, damage, reach

        def first(rows: pd.DataFrame) -> pd.DataFrame:
            return rows.drop_duplicates("bus", ignore_index=True)

        rules = {COORDINATION: coordination.governing, REACH: reach.governing, DAMAGE: damage.governing}
        rules[UNPROTECTED] = first
        return {table.name: rule(tables[table.name]) for table, rule in rules.items() if table.name in tables}
