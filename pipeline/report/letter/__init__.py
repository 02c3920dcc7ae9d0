"""The letter of available fault current: its figures, what they rest on, a small one-line and the field labels."""

from collections.abc import Iterator
from datetime import date

from pipeline.report.chapters import basis, open_items, own_words
from pipeline.report.document import Block, Document, Facts, numbered, provenance, signatures, title_block
from pipeline.report.letter import conditions, currents, enclosures
from pipeline.report.view import StudyView

GENRE = "Available fault current"
_LINE = "_" * 34


def _signing(study: StudyView) -> Facts:
    """As plain facts, so that it stands at the end under any cover and frame."""
    roles = [(role, name) for role, name in signatures(study.settings) if name or role == "Prepared by"]
    lines = [
        (role, f"{name or _LINE[:24]}\u2003Signature\xa0{_LINE[:24]}\u2003Date\xa0{_LINE[:11]}") for role, name in roles
    ]
    return Facts(lines, style="signing")


def _blocks(study: StudyView, day: str) -> Iterator[Block]:
    yield from open_items.section(study.results.messages, level=3)
    yield currents.opening(study)
    yield from own_words.sections(study, "scope", level=3)
    yield from currents.section(study)
    yield from conditions.section(study)
    yield from open_items.accepted_section(study.results.messages, level=3)
    yield from own_words.sections(study, "data", "other", "conclusions", level=3)
    yield _signing(study)
    yield from enclosures.section(study, day)
    yield from own_words.revisions(study, 3)


def letter(study: StudyView) -> Document:
    settings, equipment = study.settings, study.results.equipment
    day = str(settings["Date"] or date.today().isoformat())
    heading = dict(title_block(settings)) | {"Date": day, "Method": basis.METHOD_NAMES[study.method]}
    return Document(
        GENRE,
        settings["Title"] or GENRE,
        settings["Paper"],
        list(heading.items()),
        signatures(settings),
        provenance({"Workbook": equipment}),
        numbered(_blocks(study, day)),
        brief=True,
        form="letter",
    )
