"""The checks that could not be made for lack of data: a finding of the summary, and a chapter."""

from typing import Any

from pipeline.report import tables
from pipeline.report.chapters import basis
from pipeline.report.document import Block
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.results.not_evaluated import NOT_EVALUATED

MAX_NAME_CHARACTERS = 400  # in a cell of the table; further names are counted


def by_kind(study: StudyView) -> dict[str, dict[str, Any]]:
    """List, for each kind of subject such as "bus", the subjects and the checks that were not made on them."""
    if NOT_EVALUATED.name not in study:
        return {}
    return {
        str(kind): {
            "singular": kind,
            "plural": f"{kind}es" if str(kind).endswith(("s", "ch")) else f"{kind}s",
            "subjects": list(rows["subject"].unique()),
            "checks": list(rows["check"].unique()),
        }
        for kind, rows in study.results[NOT_EVALUATED.name].groupby("kind", sort=False)
    }


def section(study: StudyView) -> list[Block]:
    """Tabulate the checks, one row for each reason. A study that judges nothing needs only the summary's finding."""
    if NOT_EVALUATED.name not in study or not any(name in study for name in ("duty", "arc_flash")):
        return []
    subjects = study.results[NOT_EVALUATED.name].groupby(["kind", "check", "reason"], sort=False)["subject"]
    table = subjects.agg(
        count="size", subjects=lambda names: study.writer.vocabulary.listed(names, MAX_NAME_CHARACTERS)
    ).reset_index()
    length = tables.BRIEF if study.form == "brief" else tables.FINDINGS
    return study.write(
        "not_evaluated",
        checks=Rows(table, NOT_EVALUATED.name, length),
        starting_unchecked=basis.is_motor_starting_unchecked(study),
    )
