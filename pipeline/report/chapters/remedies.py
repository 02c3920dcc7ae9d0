"""What would bring each overstressed device within its rating."""

from collections.abc import Iterator

from pipeline.report import tables
from pipeline.report.document import Block, Heading, Paragraph
from pipeline.report.tables import Column, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import BLANK, fixed


def section(study: StudyView, length: tables.Length = tables.DETAIL) -> Iterator[Block]:
    if "remedies" not in study:
        return
    yield Heading("What to do about devices over their rating", 2)
    yield Paragraph(
        "Each remedy was checked by solving again. Any one of these is enough: new equipment with all the ratings "
        "listed for the device, the reactor, or operating only in the scenarios in which it passes. The ratings are "
        "the smallest usual sizes that pass, and the reactor, taken with no resistance, is about the smallest, so add "
        "a margin. Study a reactor's voltage drop and recovery voltage, and confirm a size with the maker."
    )
    columns = [
        text("device"),
        text("note", "Remedy"),
        Column("New duty [%]", lambda row: fixed(row["percent"], 1)),
        Column("Check", lambda row: row["check"] if row["percent"] >= 0 else BLANK, True),
    ]
    if len(study.scenarios) > 1:
        columns.append(Column("Scenario", lambda row: row["scenario"] if row["percent"] >= 0 else BLANK, True))
    note = "With a new rating, the duty is that of its own check alone. Otherwise it is the device's highest."
    caption = "Remedies, worst device first"
    yield tabulate(caption, study.results["remedies"], columns, "remedies", length, order="worst first", note=note)
