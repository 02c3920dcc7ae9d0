"""The chapter of recommendations, which follows the summary. Each kind of recommendation is a section of it."""

from pipeline.report import tables
from pipeline.report.chapters import own_words, remedies
from pipeline.report.document import Block
from pipeline.report.templating import Blocks
from pipeline.report.view import StudyView


def section(study: StudyView) -> list[Block]:
    """Write the engineer's own recommendations, and then those that were calculated."""
    own = Blocks(own_words.sections(study, "recommendations", level=2))
    duty_remedies = Blocks(remedies.section(study, tables.BRIEF_FINDINGS if study.form == "brief" else tables.DETAIL))
    if not duty_remedies:
        return list(own_words.sections(study, "recommendations"))
    return study.write("recommendations", own=own, remedies=duty_remedies)
