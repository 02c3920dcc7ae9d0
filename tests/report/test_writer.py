"""Logos, the user's own templates, and a machine without WeasyPrint's libraries."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

from pipeline import Message, Outputs, write_files
from pipeline.messages import OutputError
from pipeline.report import browser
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
    monkeypatch.setattr(browser, "find_browsers", list)
    html, (warning,) = write(pdf=True)
    assert "Sequence components" in html and not (tmp_path / "out.pdf").exists()
    assert (warning.level, warning.code) == ("warning", "report.no-pdf-engine")
    assert all(system in warning.text for system in ("Linux", "macOS", "DYLD_FALLBACK_LIBRARY_PATH", "Windows"))
    assert capsys.readouterr() == ("", "")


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
    assert warning.code == "report.templates-unused" and "custom.css" in warning.text


def test_outputs_takes_paths_as_text_and_tells_of_an_unknown_format(report, tmp_path):
    (tmp_path / "logo.svg").write_text(SVG)
    (tmp_path / "custom.css").write_text("p { color: teal }")
    outputs = Outputs(["html", "excel"], str(tmp_path), str(tmp_path / "logo.svg"))
    written = write_files(report("phasors").results, tmp_path / "out", outputs)
    html = written.files[0].read_text(encoding="utf-8")
    assert "color: teal" in html and 'class="logo"' in html
    assert "There is no format 'excel'" in written.messages[-1].text


def test_a_warning_about_the_worksheets_goes_to_the_operator_and_not_to_the_client(report, tmp_path, monkeypatch):
    warning = Message("warning", "", "", "A chart was left out.", code="output.chart-left-out")
    monkeypatch.setattr("pipeline.output.tables.results_workbook.write_results", lambda *_: [warning])
    written = write_files(report("phasors").results, tmp_path, Outputs(["xlsx", "html"]))
    assert written.messages.count(warning) == 1
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Sequence components" in html and warning.text not in html
