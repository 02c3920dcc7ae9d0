"""A firm's own chapter templates: rewording, reordering, translating, and the errors in them."""

import re
from functools import cache
from pathlib import Path

import pytest

from pipeline import Outputs, write_files
from pipeline.messages import OutputError
from pipeline.report.document import Facts, Paragraph
from pipeline.report.outline import study_document
from pipeline.report.tables import ReportTable
from tests.networks import line, source, study

MANUAL = Path(__file__).parents[2] / "docs/report.md"
ODD = "<p>{{ 7 * 7 }}</p>"


@cache
def results(name="Far", **settings):
    sheets = {"Buses": {"A": 13.8, name: 13.8}, "Sources": [source()], "Lines": [line("L", "A", name)]}
    return study(sheets, Study={"Report": "brief"} | settings)


@pytest.fixture
def house(tmp_path):
    """Write chapters into a firm's folder, and return the folder."""

    def write(**chapters):
        (tmp_path / "house/chapters").mkdir(parents=True, exist_ok=True)
        for name, text in chapters.items():
            (tmp_path / f"house/chapters/{name}.html").write_text(text, encoding="utf-8")
        return tmp_path / "house"

    return write


def titles(document):
    return [heading.title for heading in document.contents]


def first(document, kind):
    return next(block for block in document.blocks if isinstance(block, kind))


def test_the_manuals_override_does_what_it_says(house, tmp_path):
    files = re.findall(r"(?s)```jinja\n(\{# house-style/chapters/(\w+)\.html #\}.*?)```", MANUAL.read_text("utf-8"))
    assert [name for _, name in files] == ["brief_report", "limitations", "terms"]
    folder = house(**{name: text for text, name in files})
    found = results(Client="A & B", Site="North works")
    document = study_document(found, folder)
    assert titles(document) == ["Summary", "Short-circuit currents", "Limitations", "Basis of the study"]
    assert document.genre == "Fault study"
    written = write_files(found, tmp_path / "out", Outputs(["html"], folder))
    html = written.files[0].read_text(encoding="utf-8")
    assert "prepared for A &amp; B and applies only to North works." in html
    assert not [message for message in written.messages if message.topic == "report"]


def test_a_firm_chooses_a_tables_columns_and_translates_its_words(house):
    table = """<table rows="{{ levels }}"><caption>Courants</caption>
        <th column="bus">Nœud</th><th column="slg_ka" decimals="4">Ik1</th>
        <th column="governing_fault" format="term">Pire</th></table>"""
    terms = '{% set terms = {"3PH": "triphasé", "SLG": "monophasé", "DLG": "biphasé"} %}'
    folder = house(brief_report='{{ chapter("brief_levels") }}', brief_levels=table, terms=terms)
    (part,) = first(study_document(results(), folder), ReportTable).parts
    assert [column.heading for column in part.columns] == ["Nœud", "Ik1", "Pire"]
    assert part.rows[1] == ["Far", f"{results()['summary']['slg_ka'][1]:.4f}", "Triphasé"]


def test_a_name_stays_text_in_prose_lists_and_attributes(house):
    own = """{% set name = tables.summary.bus[1] %}
        <facts><fact label="{{ name }}">{{ bus_list([name, name]) }} {{ [bus(name)] | listed }}</fact></facts>"""
    document = study_document(results(ODD), house(brief_report=own))
    assert [block.items for block in document.blocks] == [[(ODD, f"{ODD} and {ODD} {ODD}")]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{% if %}", "Expected an expression"),
        ("<p>{{ levles }}</p>", "'levles' is undefined"),
        ("<p>Never closed", "<p> is never closed"),
        ("<p>Crossed</h1>", "<p> is closed by </h1>"),
        ("<p>A <b>bold</b> word</p>", "<b> cannot stand in <p>"),
        ("<p>In</p> and out", "the text 'and out' must be inside a tag"),
        ('<p colour="red">Text</p>', "<p> has no attribute colour"),
        ('<table rows="levels"><th column="bus">Bus</th></table>', "needs the rows that its chapter is given"),
        ('<table rows="{{ levels }}"><th column="slg">I</th></table>', "no column 'slg'. It has .*slg_ka"),
        ('<table rows="{{ levels }}"><th column="kv" format="roman">I</th></table>', "no format 'roman'"),
        ("<table><th>A</th><tr><td>1</td><td>2</td></tr></table>", "needs a <td> for each"),
        ('{% include "chapters/absent.html" %}', "there is no template chapters/absent.html"),
    ],
)
def test_a_faulty_chapter_is_named_with_its_line(house, text, cause):
    folder = house(brief_report='{{ chapter("brief_levels") }}', brief_levels=f"<h1>Title</h1>\n{text}\n")
    with pytest.raises(OutputError, match=rf"brief_levels\.html, line 2: .*{cause}.*Correct it"):
        study_document(results(), folder)


def test_a_misspelt_chapter_is_an_error_and_not_an_omission(house):
    with pytest.raises(OutputError, match=r"no template chapters/sumary\.html"):
        study_document(results(), house(brief_report='{{ chapter("sumary") }}'))


def test_no_template_drops_the_provisional_mark_or_the_open_items(house, tmp_path):
    found = study({"Buses": {"A": 13.8}, "Sources": [source(Isc3=900)]})
    assert found.provisional
    for chapters in ({}, {"open_items": ""}):
        folder = house(full_report="<h1>All is well</h1>", **chapters)
        html = write_files(found, tmp_path / "out", Outputs(["html"], folder)).files[0].read_text(encoding="utf-8")
        assert f"PROVISIONAL: {len(found.open_items)} open item" in html
        assert html.index("real equipment rarely sees") < html.rindex("All is well")


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        ({}, "ground"),
        ({"Frequency": 50}, "earth"),
        ({"Frequency": 50, "Method": "ANSI"}, "ground"),
        ({"Report style": "IEC"}, "earth"),
        ({"Frequency": 50, "Report style": "US"}, "ground"),
    ],
)
def test_the_spelling_follows_the_study_and_spares_typed_names(settings, word):
    document = study_document(results("Ground floor centre", **settings))
    assert f"single line-to-{word} (SLG)" in first(document, Paragraph).text
    assert "at Ground floor centre" in dict(first(document, Facts).items)["Lowest current"]
