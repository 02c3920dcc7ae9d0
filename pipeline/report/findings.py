"""The report's summary as plain text, for the workbook."""

from pipeline.messages import LEVELS
from pipeline.report.chapters import open_items, summary
from pipeline.report.document import Facts, Paragraph, provenance, title_block
from pipeline.report.view import StudyView
from pipeline.report.wording import counted
from pipeline.results import Results
from pipeline.results.overview import Overview
from pipeline.workbook.schema import SHEETS, STUDY


def overview(results: Results) -> Overview:
    equipment, settings = results.equipment, results.equipment.settings
    blocks = list(summary.section(StudyView(results))) if results.networks else []
    findings = [("Scope", block.text) for block in blocks if isinstance(block, Paragraph)][:1]
    findings += [item for block in blocks if isinstance(block, Facts) for item in block.items]
    counts = (counted(sum(message.level == level for message in results.messages), level) for level in LEVELS[1:])
    findings.append(("Messages", f"The study has {' and '.join(counts)}. The sheet of messages gives each one's cell."))
    facts = [*title_block(settings), *provenance({"Workbook": equipment})]
    inputs = [(settings.title, STUDY.help, len(settings.given))] if settings.given else []
    inputs += [
        (table.title, SHEETS[name].help.partition(". ")[0].rstrip("."), len(table))
        for name, table in equipment.tables.items()
        if len(table)
    ]
    inputs += [(title, sheet.help.rstrip("."), rows) for title, sheet, rows in equipment.narrative.tabs if rows]
    subtitle = " · ".join(f"{label}: {value}" for label, value in facts if label != "SHA-256")
    return Overview(
        settings["Title"] or "Short-circuit study", subtitle, findings, inputs, open_items.described(results.open_items)
    )
