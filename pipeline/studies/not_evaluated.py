"""Gathers what the other studies could not judge."""

from collections.abc import Sequence

from pipeline.results import Tables
from pipeline.results.columns import stacked
from pipeline.results.not_evaluated import NOT_EVALUATED, not_evaluated_rows
from pipeline.studies.study import Study
from pipeline.workbook.tables import InputTables


class NotEvaluated(Study):
    """Each bus, device or check that got no verdict for want of data. None of these is a pass."""

    title = "Checks not made"
    tables = (NOT_EVALUATED,)

    def __init__(self, studies: Sequence[Study]) -> None:
        self.studies = studies

    def conclude(self, equipment: InputTables, tables: Tables) -> Tables:
        if not len(equipment["Buses"]):
            return {}
        parts = [rows for study in self.studies for rows in study.not_evaluated(equipment, tables)]
        if NOT_EVALUATED.name in tables:
            parts.append(tables[NOT_EVALUATED.name])
        empty = not_evaluated_rows("", [], "", "")
        return {NOT_EVALUATED.name: stacked([empty, *parts]).drop_duplicates(ignore_index=True)}
