"""The study that says what to do about the findings. Its search is loaded only where there is something to mend."""

from collections.abc import Mapping

from pipeline.results import Tables
from pipeline.results.recommendations import ARC_REDUCTION, RECOMMENDATIONS, UNRESOLVED
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study
from pipeline.workbook.tables import InputTables


class Recommendations(Study):
    """Present when a device is overdutied, a pair is miscoordinated or an arc's energy is high.

    [recommendations.md](recommendations.md) gives the rules.
    """

    title = "Recommendations"
    tables = (RECOMMENDATIONS, UNRESOLVED, ARC_REDUCTION)

    def solve_further(self, equipment: InputTables, tables: Tables, solved: Mapping[str, SolvedScenario]) -> Tables:
        """Search for the changes. The studies that give verdicts have concluded by now."""
        if not equipment.settings["Recommend changes"] or not {"remedies", "protective_devices"} & tables.keys():
            return {}
        from pipeline.studies.recommendations.plan import recommend

        return recommend(equipment, tables, solved)
