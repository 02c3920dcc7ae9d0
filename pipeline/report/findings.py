"""The report's summary as plain text, for the workbook."""

from pipeline.messages import LEVELS
from pipeline.report.chapters import open_items, summary
from pipeline.report.document import Facts, Paragraph, provenance, title_block
from pipeline.report.view import StudyView
from pipeline.report.wording import counted
from pipeline.results import Results
from pipeline.results.overview import Overview
from pipeline.workbook.schema import SHEETS, STUDY
from pipeline.workbook.tables import InputTables


def _findings(results: Results) -> list[tuple[str, str]]:
    blocks = summary.section(StudyView(results), counts_messages=False) if results.networks else []
    scope = [("Scope", block.text) for block in blocks if isinstance(block, Paragraph)][:1]
    facts = [item for block in blocks if isinstance(block, Facts) for item in block.items]
    counts = (counted(sum(message.level == level for message in results.messages), level) for level in LEVELS[1:])
    messages = f"The study has {' and '.join(counts)}. The sheet of messages gives each one's cell."
    return [*scope, *facts, ("Messages", messages)]


def _input_sheets(equipment: InputTables) -> list[tuple[str, str, int]]:
    """List each sheet that has rows, with what it holds and how many."""
    settings = equipment.settings
    sheets = [(settings.title, STUDY.help, len(settings.given))]
    for name, table in equipment.tables.items():
        sheets.append((table.title, SHEETS[name].help.partition(". ")[0].rstrip("."), len(table)))
    sheets += [(title, sheet.help.rstrip("."), rows) for title, sheet, rows in equipment.narrative.tabs]
    return [(title, holds, rows) for title, holds, rows in sheets if rows]


def overview(results: Results) -> Overview:
    """Gather what the first sheet of the results workbook says: the title block, the findings and the inputs."""
    equipment = results.equipment
    facts = [*title_block(equipment.settings), *provenance({"Workbook": equipment})]
    return Overview(
        equipment.settings["Title"] or "Short-circuit study",
        " · ".join(f"{label}: {value}" for label, value in facts if label != "SHA-256"),
        _findings(results),
        _input_sheets(equipment),
        open_items.described(results.open_items),
    )
