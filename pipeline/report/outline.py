"""The order of the report: findings first."""

from collections.abc import Iterator
from itertools import chain

from pipeline.report import brief
from pipeline.report.bus_details import bus_details
from pipeline.report.chapters import (
    appendices,
    arc_flash,
    basis,
    cases,
    changes,
    duty,
    feeder,
    levels,
    line_constants,
    line_faults,
    load_flow,
    networks,
    not_evaluated,
    open_items,
    outages,
    own_words,
    phasors,
    protection,
    scenarios,
    summary,
)
from pipeline.report.document import Block, Document, Heading, numbered, provenance, signatures, title_block
from pipeline.report.letter import letter
from pipeline.report.view import StudyView
from pipeline.results import Results
from pipeline.results.comparison import Comparison

_GENRES = {"full": "Short-circuit study", "brief": "Short-circuit study in brief"}


def _setting(study: StudyView) -> Iterator[Block]:
    """A drawing that needs a page goes right after the summary, where a page starts in any case."""
    drawing, words = list(networks.one_line(study)), [*own_words.section(study), *basis.section(study)]
    yield from [*drawing, *words] if networks.needs_a_page(drawing) else [*words, *drawing]


def _accepted(study: StudyView) -> Iterator[Block]:
    return open_items.accepted_section(study.results.messages)


_NETWORK_STUDY = (
    summary.section,
    _setting,
    _accepted,
    load_flow.section,
    levels.section,
    feeder.section,
    duty.section,
    protection.section,
    arc_flash.section,
    not_evaluated.section,
    scenarios.section,
    outages.section,
    line_faults.section,
    cases.section,
    phasors.section,
    networks.sequence_networks,
    appendices.inputs,
    line_constants.section,
    appendices.per_unit,
    appendices.notes,
    appendices.self_checks,
    own_words.revisions,
)
_PHASORS_ALONE = (
    own_words.section,
    _accepted,
    phasors.section,
    appendices.inputs,
    appendices.notes,
    own_words.revisions,
)


def _start_pages(blocks: list[Block], provisional: bool) -> None:
    """Give the summary a page to itself, after the open items if there are any."""
    chapters = [block for block in blocks if isinstance(block, Heading) and block.level == 1]
    for heading in chapters[: 3 if provisional else 2]:
        heading.new_page = True


def study_document(results: Results) -> Document:
    """The one that the Study setting Report names."""
    study, settings, solved = StudyView(results), results.equipment.settings, bool(results.networks)
    form = settings["Report"] if solved else "full"
    if form == "letter":
        return letter(study)
    is_long = solved and form == "full"
    genre = _GENRES[form] if solved else "Symmetrical components"
    sections = _NETWORK_STUDY if is_long else (brief.blocks,) if solved else _PHASORS_ALONE
    blocks = numbered(chain(open_items.section(results.messages), *(section(study) for section in sections)))
    if is_long:
        _start_pages(blocks, results.provisional)
    scope = [("Method", basis.METHOD_NAMES[study.method])] if solved else []
    if len(results.networks) == 1 and len(results.equipment["Scenarios"]):
        scope.append(("Scenario", f"{next(iter(results.networks))} only"))
    return Document(
        genre,
        settings["Title"] or genre,
        settings["Paper"],
        title_block(settings) + scope,
        signatures(settings),
        provenance({"Workbook": results.equipment}),
        blocks,
        brief=not is_long,
        bus_details=bus_details(study) if is_long else {},
        form=form,
    )


def comparison_document(comparison: Comparison) -> Document:
    settings, genre = comparison.new.settings, "Change in fault current"
    messages = comparison.messages
    blocks = chain(
        open_items.section(messages),
        changes.section(comparison),
        open_items.accepted_section(messages),
        appendices.messages(messages),
    )
    return Document(
        genre,
        settings["Title"] or genre,
        settings["Paper"],
        title_block(settings),
        signatures(settings),
        provenance({"Old workbook": comparison.old, "New workbook": comparison.new}),
        numbered(blocks),
        brief=True,
    )
