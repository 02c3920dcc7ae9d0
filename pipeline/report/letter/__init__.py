"""The letter of available fault current: its figures, what they rest on, a small one-line and the field labels."""

from pipeline.report.document import Block
from pipeline.report.view import StudyView


def signing(study: StudyView) -> list[Block]:
    """Write the signature lines. They are plain facts, so that they stand at the end under any cover and frame."""
    return study.write("letter_signatures")
