"""Logos, the user's own templates, and a machine without WeasyPrint's libraries."""

import io
import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

from pipeline import Message, Outputs, write_files
from pipeline.messages import OutputError
from pipeline.report import browser, pdf
from pipeline.report.writer import write_report

ROOT = Path(__file__).parents[2]
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="20"><text y="15">Acme Power</text></svg>'


@pytest.fixture
def write(report, tmp_path):
    def write(templates=None, logo=None, pdf=False):
        html = tmp_path / "out.html"
        messages = write_report(report("phasors").results, html, tmp_path / "out.pdf" if pdf else None, templates, logo)
        return html.read_text(encoding="utf-8"), messages

    return write


def test_the_html_refers_to_nothing_outside_itself(report):
    links = re.findall(r'\b(?:href|src)="([^"]*)"|url\(([^)]*)\)|(@import)', report("utility").html)
    assert links
    assert all(link.startswith("#") and not others for link, *rest in links for others in rest)


@pytest.mark.parametrize("kind", ["png", "jpeg"])
def test_a_logo_is_embedded_in_both_files(write, tmp_path, kind):
    Image.new("RGB", (60, 20), "navy").save(tmp_path / "logo", kind)
    assert f"data:image/{kind};base64," in write(logo=tmp_path / "logo", pdf=True)[0]
    assert len(PdfReader(tmp_path / "out.pdf").pages[0].images) == 1


def test_an_svg_logo_is_drawn(write, tmp_path):
    (tmp_path / "logo.svg").write_text(SVG)
    write(logo=tmp_path / "logo.svg", pdf=True)
    assert "Acme Power" in PdfReader(tmp_path / "out.pdf").pages[0].extract_text()


@pytest.mark.parametrize("content", [b"", b"GIF89a", b"\x89PNG cut short", b"<html></html>"])
def test_a_logo_that_is_no_image_is_refused(write, tmp_path, content):
    (tmp_path / "logo.png").write_bytes(content)
    with pytest.raises(OutputError, match=r"logo\.png is not a sound PNG, JPEG or SVG"):
        write(logo=tmp_path / "logo.png")


def test_own_templates_replace_or_extend_the_built_in_ones(write, tmp_path):
    (tmp_path / "custom.css").write_text("h1 { color: teal }")
    (tmp_path / "report.html").write_text(
        '{% extends "built-in/report.html" %}{% block cover %}<p>{{ tables.phasors | length }} records{% endblock %}'
    )
    html, _ = write(templates=tmp_path)
    assert "color: teal" in html and "<p>3 records" in html and "Sequence components" in html
    assert "Approved by" not in html


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"{% if %}", "Expected an expression"),
        (b"{{ report.titel }}", "titel"),
        (b"{{ 1 / 0 }}", "division by zero"),
        (b'{% include "missing.html" %}', "there is no template missing.html"),
        (b"\xdcbergabe", "not UTF-8"),
    ],
)
def test_a_broken_template_is_named_with_its_line(write, tmp_path, line, cause):
    (tmp_path / "cover.html").write_bytes(b"<header>\n" + line + b"\n</header>")
    with pytest.raises(OutputError, match=rf"cover\.html, line 2.*{cause}"):
        write(templates=tmp_path)


def test_the_pdf_reads_no_file_that_a_template_points_at(write, tmp_path):
    Image.new("RGB", (9, 9)).save(tmp_path / "own.png")
    (tmp_path / "cover.html").write_text(f'<img src="{(tmp_path / "own.png").as_uri()}">')
    write(templates=tmp_path, pdf=True)
    assert not PdfReader(tmp_path / "out.pdf").pages[0].images


def test_with_no_libraries_and_no_browser_the_html_is_written_with_one_warning(
    write, tmp_path, monkeypatch, capsys, no_weasyprint
):
    monkeypatch.setattr(browser, "find_browser", lambda: None)
    html, (warning,) = write(pdf=True)
    assert "Sequence components" in html and not (tmp_path / "out.pdf").exists()
    assert (warning.level, warning.sheet, warning.cell) == ("warning", "", "")
    assert all(system in warning.text for system in ("Linux", "macOS", "Windows"))
    assert capsys.readouterr() == ("", "")


def test_a_long_pdf_reads_the_same_when_the_second_process_cannot_start(report, tmp_path, monkeypatch):
    usual = report("iec")
    assert "/Body" in usual.pdf.pages[-1]["/Resources"]["/XObject"]  # it was printed in halves
    assert "Appendix A Input data" in usual.text
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    write_report(usual.results, None, tmp_path / "alone.pdf")
    assert [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "alone.pdf").pages] == usual.pages


TWO_PAGES = '<p>First</p><p id="next" style="break-before: page">Second</p>'


def texts(printed):
    return [page.extract_text().strip() for page in PdfReader(io.BytesIO(printed.pdf)).pages]


def test_the_second_process_tells_its_pages_and_then_prints_them(monkeypatch):
    monkeypatch.setattr(pdf, "printed", lambda html: pytest.fail("It was printed in this process."))
    with closing(pdf.SecondPrinter()) as second:
        second.start(TWO_PAGES)
        assert [list(anchors) for _, anchors in second.pages()] == [[], ["next"]]
        assert texts(second.result()) == ["First", "Second"]


def test_a_second_process_that_dies_halfway_loses_nothing(tmp_path, monkeypatch):
    dying = tmp_path / "dying.py"
    dying.write_text(
        "import pickle, sys\n"
        "sys.stdin.read()\n"
        "sys.stdout.buffer.write(pickle.dumps([(False, {})] * 2) + pickle.dumps(bytes(999))[:500])\n"
    )
    monkeypatch.setattr(pdf, "_PROGRAM", [str(dying)])
    with closing(pdf.SecondPrinter()) as second:
        second.start(TWO_PAGES)
        assert second.pages() == [(False, {})] * 2
        assert texts(second.result()) == ["First", "Second"]


def test_the_same_workbook_gives_the_same_report_on_every_run(report, tmp_path):
    here = report("utility")
    command = ["run", here.results.equipment.path, "--formats", "html", "--out", tmp_path]
    other_order_of_sets = {"PYTHONHASHSEED": "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"}
    subprocess.run(
        [sys.executable, "-m", "pipeline", *command], cwd=ROOT, env=os.environ | other_order_of_sets, check=True
    )
    assert (tmp_path / "report.html").read_bytes() == here.html_file.read_bytes()


def test_a_templates_folder_that_replaces_nothing_is_pointed_out(write, tmp_path):
    (tmp_path / "style.css").write_text("p { color: red }")
    _, (warning,) = write(templates=tmp_path)
    assert warning.level == "warning" and "custom.css" in warning.text


def test_outputs_takes_paths_as_text_and_tells_of_an_unknown_format(report, tmp_path):
    (tmp_path / "logo.svg").write_text(SVG)
    (tmp_path / "custom.css").write_text("p { color: teal }")
    outputs = Outputs(["html", "excel"], str(tmp_path), str(tmp_path / "logo.svg"))
    written = write_files(report("phasors").results, tmp_path / "out", outputs)
    html = written.files[0].read_text(encoding="utf-8")
    assert "color: teal" in html and 'class="logo"' in html
    assert "There is no format 'excel'" in written.messages[-1].text


@pytest.mark.parametrize("formats", [["xlsx", "html"], ["xlsx", "html", "pdf"]])
def test_the_report_tells_what_the_worksheets_had_to_say_whichever_is_begun_first(
    report, tmp_path, monkeypatch, formats
):
    warning, calls, pages = Message("warning", "", "", "A chart was left out."), [], []
    monkeypatch.setattr(
        "pipeline.output.tables.results_workbook.write_results", lambda *_: calls.append(1) or [warning]
    )
    monkeypatch.setattr(
        "pipeline.report.writer.print_report", lambda document, render, *_: pages.append(render(document)) or []
    )
    written = write_files(report("phasors").results, tmp_path, Outputs(formats))
    assert (len(calls), len(pages), written.messages.count(warning)) == (1, "pdf" in formats, 1)
    assert all(warning.text in page for page in [(tmp_path / "report.html").read_text(encoding="utf-8"), *pages])
