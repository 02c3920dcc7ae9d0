"""Running headers and contents from both engines, and the browser in WeasyPrint's place."""

import io
import re
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

from pipeline.report import browser
from pipeline.report.document import Heading, Paragraph, Picture, numbered
from pipeline.report.drawing import LANDSCAPE, Box, Canvas
from pipeline.report.printing import pdf_of, report_pdf
from pipeline.report.rendering import Renderer
from pipeline.report.tables import BUS, tabulate
from pipeline.report.writer import write_report

needs_browser = pytest.mark.skipif(not browser.find_browser(), reason="No Edge, Chrome or Chromium is installed.")


def print_document(document):
    return PdfReader(io.BytesIO(report_pdf(document, Renderer(None, None).render(document, {}, "print")).pdf))


def lines(name, count):
    return [Paragraph(f"Line {at} of {name}.") for at in range(count)]


@pytest.mark.parametrize("engine", ["weasyprint", pytest.param("browser", marks=needs_browser)])
def test_a_header_names_the_chapter_at_the_top_of_its_page(report, engine, request):
    canvas = Canvas()
    canvas.rectangle(Box(0, 0, *LANDSCAPE))
    blocks = [Heading("Alpha", new_page=True), *lines("Alpha", 45), Heading("Beta"), *lines("Beta", 30)]
    blocks += [Heading("Gamma"), Picture(canvas.figure("A network", margin=0)), Heading("Delta"), Heading("Part", 2)]
    document = replace(report("phasors").document, title="<b>A & B", brief=False, blocks=numbered(blocks))
    if engine == "browser":
        request.getfixturevalue("no_weasyprint")

    pdf = print_document(document)
    pages = [" ".join(page.extract_text().split()) for page in pdf.pages]
    tops = [page.extract_text(extraction_mode="layout") for page in pdf.pages[1:]]
    headers = [re.search(r"<b>A & B +(\w+(?: \w+)?)", top)[1] for top in tops]
    assert headers == ["Contents", "1 Alpha", "1 Alpha", "2 Beta", "3 Gamma", "4 Delta"]
    assert "Line 0 of Beta" in pages[3]  # it starts under the end of Alpha
    assert all(f"Page {at} of 7" in page for at, page in enumerate(pages, 1))
    assert [page.mediabox.width > page.mediabox.height for page in pdf.pages] == [*[False] * 5, True, False]
    starts = {"1 Alpha": 3, "2 Beta": 4, "3 Gamma": 6, "4 Delta": 7}
    marks = {mark.title: pdf.get_destination_page_number(mark) + 1 for mark in pdf.outline if "/Title" in mark}
    assert marks.items() >= starts.items()
    contents = pdf.pages[1].extract_text(extraction_mode="layout") if engine == "browser" else pages[1]
    assert all(re.search(rf"{title.replace(' ', ' *')} *{page}\b", contents) for title, page in starts.items())


@pytest.mark.parametrize("engine", ["weasyprint", pytest.param("browser", marks=needs_browser)])
def test_a_long_table_repeats_its_caption_and_loses_no_row(report, engine, request):
    names = [f"Row{at:02}" for at in range(60)]
    table = tabulate("Many rows", pd.DataFrame({"bus": names}), [BUS], "summary")
    document = replace(report("phasors").document, blocks=numbered([Heading("Alpha"), table]))
    if engine == "browser":
        request.getfixturevalue("no_weasyprint")
    pages = [" ".join(page.extract_text().split()) for page in print_document(document).pages]
    assert re.findall(r"Row\d\d", " ".join(pages)) == names
    assert [page.count("Many rows") for page in pages] == [1, 1]
    if engine == "weasyprint":
        assert ["Table continued" in page for page in pages] == [False, True]


@needs_browser
def test_the_browser_loads_no_file_or_address_and_runs_no_script(no_weasyprint, tmp_path):
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    Image.new("RGB", (9, 9)).save(tmp_path / "own.png")
    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        html = (
            '<!DOCTYPE html><p>Übergabe<script>document.write("ran")</script>'
            f'<img src="{tmp_path.as_uri()}/own.png" alt="">'
            f'<img src="http://127.0.0.1:{server.server_port}/stamp.png" alt="">'
        )
        (page,) = PdfReader(io.BytesIO(pdf_of(html))).pages
        server.shutdown()
    assert (page.extract_text().strip(), list(page.images), asked) == ("Übergabe", [], [])


def test_a_browser_that_does_not_start_is_named(report, tmp_path, monkeypatch):
    monkeypatch.setenv(browser.SETTING, str(tmp_path / "no-browser"))
    (warning,) = write_report(report("phasors").results, tmp_path / "out.html", tmp_path / "out.pdf")
    assert warning.code == "report.browser-failed"
    assert "no-browser cannot be started" in warning.text
    assert [path.name for path in tmp_path.iterdir()] == ["out.html"]


def test_edge_is_found_where_windows_installs_it(tmp_path, monkeypatch):
    edge = tmp_path / "Microsoft/Edge/Application/msedge.exe"
    edge.parent.mkdir(parents=True)
    edge.touch(mode=0o755)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PROGRAMFILES(X86)", str(tmp_path))
    assert browser.find_browser() == str(edge)
