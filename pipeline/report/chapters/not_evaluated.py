"""What got no verdict for want of data: a finding of the summary, and a table."""

from collections.abc import Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Heading, Paragraph
from pipeline.report.view import StudyView
from pipeline.report.wording import counted, listed
from pipeline.results.not_evaluated import NOT_EVALUATED

MAX_NAME_CHARACTERS = 160  # in a cell of the table; further names are counted


def _rows(study: StudyView) -> pd.DataFrame | None:
    return study.results[NOT_EVALUATED.name] if NOT_EVALUATED.name in study else None


def _counted(count: int, kind: str) -> str:
    return counted(count, kind, f"{kind}es" if kind.endswith(("s", "ch")) else "")


def finding(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    """Say, for each kind of subject, which checks were not made. Lists of names are cut at `characters`."""
    if (rows := _rows(study)) is None:
        return
    clauses = []
    for kind, own in rows.groupby("kind", sort=False):
        subjects, checks = own["subject"].unique(), listed(own["check"].unique(), 40 + characters // 2)
        names = f" ({listed(subjects, characters // 2)})" if characters else ""
        clauses.append(f"{checks} for {_counted(len(subjects), str(kind))}{names}")
    yield "Not evaluated", f"There is no verdict, and so no pass, on {'; '.join(clauses)}."


def section(study: StudyView, length: tables.Length = tables.DETAIL) -> Iterator[Block]:
    """Tabulate the checks, one row for each reason. A study that judges nothing needs only the summary's finding."""
    if (rows := _rows(study)) is None or not any(name in study for name in ("duty", "arc_flash")):
        return
    groups = rows.groupby(["kind", "check", "reason"], sort=False)["subject"].agg(list).reset_index()
    columns = [
        tables.Column("Check", lambda row: row["check"][:1].upper() + row["check"][1:], True),
        tables.Column("Not made for", lambda row: _subjects(row["kind"], row["subject"]), True),
        tables.text("reason", "Reason"),
    ]
    yield Heading("Not evaluated")
    yield Paragraph(
        "These checks could not be made with the data in the workbook. A check that is not made is no pass. "
        f"The worksheet {NOT_EVALUATED.title} has a row for each."
    )
    yield tables.tabulate("Checks that have no verdict", groups, columns, NOT_EVALUATED.name, length)


def _subjects(kind: str, names: list[str]) -> str:
    return f"{_counted(len(names), kind)}: {listed(names, MAX_NAME_CHARACTERS)}"
