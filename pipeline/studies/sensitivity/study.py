"""The study of which assumed values matter. Its calculation is loaded only where it is asked for."""

from dataclasses import replace

from pipeline.messages import Log
from pipeline.results import Tables
from pipeline.results.recommendations import SENSITIVITY
from pipeline.studies.study import Study
from pipeline.workbook.tables import InputTables


def with_sensitivity(equipment: InputTables) -> InputTables:
    """Return the equipment as if its Study sheet had Sensitivity = yes."""
    settings = replace(equipment.settings, values=equipment.settings.values | {"Sensitivity": True})
    variants = {name: with_sensitivity(variant) for name, variant in equipment.variants.items()}
    return replace(equipment, settings=settings, variants=variants)


class Sensitivity(Study):
    """Present with `--sensitivity` or `Sensitivity` = yes. [recommendations.md](recommendations.md) gives the rules."""

    title = "Sensitivity"
    tables = (SENSITIVITY,)

    def weigh_messages(self, equipment: InputTables, tables: Tables, log: Log) -> Tables:
        """Rank the defaults that the log reports."""
        if not equipment.settings["Sensitivity"] or "summary" not in tables:
            return {}
        from pipeline.studies.sensitivity.ranking import ranked

        return {SENSITIVITY.name: ranked(equipment, tables, list(log))}
