"""From a workbook to the files of its study."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from pipeline.compare import compare_studies
from pipeline.deliverables import COMPARISON_FILES, STUDY_FILES, Outputs, study_name
from pipeline.messages import InputError, Log, Message, OutputError
from pipeline.output.staging import check_target, staged
from pipeline.results import Results
from pipeline.results.comparison import Comparison
from pipeline.results.messages import message_table
from pipeline.study import Progress, run_study


@dataclass(frozen=True)
class Written:
    files: list[Path]
    messages: list[Message]  # the study's, and those about the files


def _told(subject: Results | Comparison, more: list[Message]) -> Results | Comparison:
    messages = Log([*subject.messages, *more]).by_level()
    return replace(subject, messages=messages, tables=subject.tables | {"messages": message_table(messages)})


def write_files(
    subject: Results | Comparison,
    out_dir: Path,
    outputs: Outputs | None = None,
    progress: Progress = lambda stage: None,
) -> Written:
    """Write the files of a study or a comparison into `out_dir`, all of them or none. Raises `OutputError`."""
    outputs, out_dir = outputs or Outputs(), Path(out_dir)
    source, names = (subject.equipment.path, STUDY_FILES) if isinstance(subject, Results) else (None, COMPARISON_FILES)
    # The writers are imported where they are used, so that a run pays only for the formats it asks for.
    with staged(out_dir, source) as folder:
        paths = {kind: folder / name for kind, name in names.items() if kind in outputs.formats}
        if "xlsx" in paths:
            from pipeline.output.results_workbook import write_results

            progress("Writing the worksheets")
            subject = _told(subject, write_results(subject.tables, source, paths["xlsx"]))
        if "html" in paths or "pdf" in paths:
            from pipeline.report.writer import write_report

            progress("Writing the report")
            more = write_report(subject, paths.get("html"), paths.get("pdf"), outputs.templates, outputs.logo)
            subject = _told(subject, more)
        if "csv" in paths:
            from pipeline.output.csv_files import write_csv

            progress("Writing the CSV tables")
            write_csv(subject.tables, paths["csv"])
        written = [out_dir / path.name for path in paths.values() if path.exists()]
    left = [out_dir / name for name in names.values() if out_dir / name not in written and (out_dir / name).exists()]
    stale = [Message("warning", "", "", f"{path} is from an earlier run.") for path in left]
    return Written(written, subject.messages + stale + _unknown_formats(outputs.formats))


def _unknown_formats(formats: Collection[str]) -> list[Message]:
    unknown = [] if isinstance(formats, str) else [name for name in formats if name not in STUDY_FILES]
    remedy = f"Choose from {', '.join(STUDY_FILES)}."
    return [Message("warning", "", "", f"There is no format {name!r}. {remedy}") for name in unknown]


def publish_study(
    source: Path, out_dir: Path, outputs: Outputs, scenario: str | None = None, progress: Progress = lambda stage: None
) -> tuple[Results, Written]:
    """On `InputError`, a copy of the workbook with the faulty cells marked is written instead."""
    check_target(out_dir, source, [STUDY_FILES[kind] for kind in outputs.formats])
    try:
        results = run_study(source, scenario, progress)
    except InputError as error:
        raise InputError([*error.messages, *_marked_copy(source, out_dir, error.messages)]) from None
    return results, write_files(results, out_dir, outputs, progress)


def publish_comparison(
    old: Path, new: Path, out_dir: Path, outputs: Outputs, threshold: float, progress: Progress
) -> tuple[Comparison, Written]:
    for source in (old, new):
        check_target(out_dir, source, [COMPARISON_FILES[kind] for kind in outputs.formats])
    comparison = compare_studies(old, new, threshold, progress)
    return comparison, write_files(comparison, out_dir, outputs, progress)


def _marked_copy(source: Path, out_dir: Path, messages: list[Message]) -> list[Message]:
    from pipeline.output.marked_copy import write_marked

    if not any(message.level == "error" and message.cell for message in messages):
        return []
    target = out_dir / f"{study_name(source)}-errors{'.xlsm' if source.suffix.lower() == '.xlsm' else '.xlsx'}"
    try:
        write_marked(source, messages, target)
    except (OutputError, InputError) as error:
        return [Message("warning", "", "", f"No marked copy of the workbook was written. {error}")]
    return [Message("warning", "", "", f"A copy with the faulty cells marked is in {target}.")]
