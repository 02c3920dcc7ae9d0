"""The Word file, read back and compared with the blocks that the HTML and the PDF are made from."""

import io
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import docx
import pytest
from PIL import Image
from typer.testing import CliRunner

from pipeline.cli import app
from pipeline.deliverables import STUDY_FILES, Outputs
from pipeline.publish import write_files
from pipeline.report.document import Bullets, Facts, Heading, Paragraph, Picture
from pipeline.report.outline import study_document
from pipeline.report.tables import ReportTable
from pipeline.report.word import write_word
from pipeline.runner import run_study

EXAMPLES = Path(__file__).parents[2] / "pipeline" / "examples"


@pytest.fixture(scope="module")
def results():
    return run_study(EXAMPLES / "textbook", illustrate=True)


@pytest.fixture(scope="module")
def document(results):
    return study_document(results)


@pytest.fixture(scope="module")
def path(document, tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "report.docx"
    write_word(document, path)
    return path


def of_kind(document, kind):
    return [block for block in document.blocks if isinstance(block, kind)]


def in_style(file, *names):
    identifiers = {file.styles[name].style_id for name in names}
    return [paragraph for paragraph in file.paragraphs if paragraph._p.style in identifiers]


def text_of(element):
    return "".join(element.xpath(".//w:t/text()"))


def written(document, tmp_path, logo=None, **changes):
    write_word(replace(document, **changes), tmp_path / "report.docx", logo)
    return docx.Document(tmp_path / "report.docx")


def test_the_headings_and_the_text_are_in_word_s_own_styles(document, path):
    file = docx.Document(path)
    headings = [(each.style.name, each.text) for each in in_style(file, "Heading 1", "Heading 2", "Heading 3")]
    assert headings == [(f"Heading {block.level}", block.title) for block in of_kind(document, Heading)]
    assert [each.text for each in in_style(file, "Body Text")] == [each.text for each in of_kind(document, Paragraph)]
    bullets = [item for block in of_kind(document, Bullets) for item in block.items]
    assert [each.text for each in in_style(file, "List Bullet")] == bullets
    used = set(file.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val | //w:tblStyle/@w:val"))
    assert used <= {style.style_id for style in file.styles}


def test_each_table_has_the_cells_of_the_pdf_under_a_repeated_header(document, path):
    tables = [table for table in docx.Document(path).tables if table.style.name == "Results"]
    parts = [(block, part) for block in of_kind(document, ReportTable) if not block.screen_only for part in block.parts]
    assert len(tables) == len(parts) > 10
    for table, (block, part) in zip(tables, parts, strict=True):
        header, body = (table._tbl.xpath(f"w:tr[{test}(w:trPr/w:tblHeader)]") for test in ("", "not"))
        assert list(map(text_of, header[-1].tc_lst)) == [column.heading for column in part.columns]
        expected = [row for row in part.rows[: block.printed] if part is block.parts[0] or any(row[1:])]
        assert [list(map(text_of, row.tc_lst)) for row in body] == expected


def test_each_figure_is_svg_with_a_png_and_a_numbered_caption(document, path):
    file, pictures = docx.Document(path), of_kind(document, Picture)
    blips = file.element.xpath("//a:blip")
    captions = [each.text for each in in_style(file, "Caption") if each.text.startswith("Figure")]
    assert len(pictures) > 3
    for picture, blip, caption in zip(pictures, blips, captions, strict=True):
        png, svg = (file.part.related_parts[name] for name in blip.xpath(".//@r:embed"))
        assert (svg.content_type, svg.blob.decode()) == ("image/svg+xml", picture.figure.svg)
        image = Image.open(io.BytesIO(png.blob))
        assert image.width / image.height == pytest.approx(picture.figure.width / picture.figure.height, rel=0.02)
        assert image.convert("L").getextrema()[0] < 100
        assert caption.startswith(f"Figure {picture.number}. {picture.figure.caption.rstrip('.')}")


def test_the_contents_are_a_field_whose_entries_lead_to_the_headings(document, path):
    body = docx.Document(path).element
    assert sum(text.strip().startswith("TOC") for text in body.xpath("//w:instrText/text()")) == 1
    targets = body.xpath("//w:bookmarkStart/@w:name")
    assert body.xpath("//w:hyperlink/@w:anchor") == targets
    assert len(set(targets)) == len(document.contents)
    assert len(body.xpath("//w:fldChar[@w:fldCharType='begin']")) == len(
        body.xpath("//w:fldChar[@w:fldCharType='end']")
    )


def test_every_section_has_page_numbers_and_the_provisional_mark(document, path, tmp_path):
    picture = of_kind(document, Picture)[0]
    turned = replace(picture, figure=replace(picture.figure, landscape=True))
    file = written(document, tmp_path, open_items=2, blocks=[Paragraph("Before"), turned, Paragraph("After")])
    assert [section.page_width > section.page_height for section in file.sections] == [False, True, False]
    for section in file.sections:
        assert "PROVISIONAL: 2 open items" in text_of(section.header._element)
        assert section.footer._element.xpath(".//w:instrText/text()") == [" PAGE ", " NUMPAGES "]
    assert "PROVISIONAL" not in text_of(docx.Document(path).sections[0].header._element)


def test_the_user_s_text_stays_text(document, tmp_path):
    typed = '</w:t><w:br/> R&D "{0}" \\1'
    blocks = [Paragraph(typed), Facts([(typed, "bell\x07")]), Facts([])]
    file = written(document, tmp_path, title=typed * 20 + "\x07", blocks=blocks, brief=True)
    assert [each.text for each in in_style(file, "Body Text")] == [typed]
    assert [cell.text for cell in file.tables[-1].rows[0].cells] == [typed, "bell\ufffd"]


@pytest.mark.parametrize("suffix", [".svg", ".jpg"])
def test_the_logo_is_on_the_cover(document, tmp_path, suffix):
    logo = tmp_path / f"logo{suffix}"
    if suffix == ".svg":
        logo.write_text('<svg xmlns="http://www.w3.org/2000/svg" width="4cm" height="2cm"><circle r="9"/></svg>')
    else:
        Image.new("CMYK", (40, 20)).save(logo)
    (shape,) = written(document, tmp_path, logo, blocks=[]).inline_shapes
    assert shape.width / shape.height == pytest.approx(2, rel=0.02)


def test_word_is_written_only_when_it_is_asked_for(results, tmp_path):
    assert list(STUDY_FILES) == list(Outputs().formats) == ["xlsx", "html", "pdf", "csv"]
    letter = write_files(results, tmp_path, Outputs(["docx"], report="letter"))
    assert [file.name for file in letter.files] == ["report.docx"]
    assert "available fault current" in text_of(docx.Document(letter.files[0]).element).lower()
    later = write_files(results, tmp_path, Outputs(["csv"]))
    assert [message.code for message in later.messages if "report.docx" in message.text] == ["output.from-earlier-run"]


def test_compare_and_run_all_write_word_files(tmp_path):
    def invoke(*arguments):
        done = CliRunner().invoke(app, [*map(str, arguments), "--out", str(tmp_path / "out")])
        assert done.exit_code == 0, done.output
        return done.output

    invoke("compare", EXAMPLES / "textbook", EXAMPLES / "textbook", "--formats", "docx")
    assert zipfile.is_zipfile(tmp_path / "out" / "comparison.docx")
    shutil.copytree(EXAMPLES / "textbook", tmp_path / "jobs" / "one")
    batch = ("run-all", tmp_path / "jobs", "--formats", "html,docx", "--report", "brief")
    invoke(*batch)
    assert zipfile.is_zipfile(tmp_path / "out" / "one" / "report.docx")
    assert "up to date" in invoke(*batch)
