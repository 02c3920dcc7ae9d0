"""Running headers and contents from both engines, and the browser in WeasyPrint's place."""

import io
import re
import sys
import threading
from contextlib import closing
from dataclasses import replace
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

from pipeline.report import browser, halves
from pipeline.report.document import Facts, Heading, Paragraph, Picture, numbered
from pipeline.report.drawing import LANDSCAPE, Box, Canvas
from pipeline.report.floats import with_floats
from pipeline.report.pdf import SecondPrinter
from pipeline.report.printing import pdf_of, print_report
from pipeline.report.rendering import Renderer
from pipeline.report.tables import BUS, tabulate
from pipeline.report.writer import write_report

needs_browser = pytest.mark.skipif(not browser.find_browser(), reason="No Edge, Chrome or Chromium is installed.")


def lines(name, count):
    return [Paragraph(f"Line {at} of {name}.") for at in range(count)]


@pytest.mark.parametrize("engine", ["whole", "halves", pytest.param("browser", marks=needs_browser)])
def test_a_header_names_the_chapter_at_the_top_of_its_page(report, engine, request, monkeypatch, tmp_path):
    canvas = Canvas()
    canvas.rectangle(Box(0, 0, *LANDSCAPE))
    blocks = [Heading("Alpha", new_page=True), *lines("Alpha", 45), Heading("Beta"), *lines("Beta", 30)]
    blocks += [Heading("Gamma"), Picture(canvas.figure("A network", margin=0)), Heading("Delta"), Heading("Part", 2)]
    document = replace(report("phasors").document, title="<b>A & B", brief=False, blocks=numbered(blocks))
    if engine == "browser":
        request.getfixturevalue("no_weasyprint")
    monkeypatch.setattr(halves, "LEAST_EFFORT", 0 if engine == "halves" else 10**9)
    monkeypatch.setattr(halves, "_OTHER_EFFORT", 1)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "none"))  # both halves are printed here, which is quicker
    with closing(SecondPrinter()) as second:
        render = partial(Renderer(None, None).render, tables={}, medium="print")
        assert print_report(document, render, second, tmp_path / "report.pdf") == []

    pdf = PdfReader(tmp_path / "report.pdf")
    pages = [" ".join(page.extract_text().split()) for page in pdf.pages]
    headers = [re.search(r"<b>A & B ?(\d \w+)", page)[1] for page in pages[2:]]
    assert headers == ["1 Alpha", "1 Alpha", "2 Beta", "3 Gamma", "4 Delta"]
    assert re.search(r"<b>A & B ?Contents", pages[1])
    assert "Line 0 of Beta" in pages[3]  # it starts under the end of Alpha
    assert all(f"Page {at} of 7" in page for at, page in enumerate(pages, 1))
    assert [page.mediabox.width > page.mediabox.height for page in pdf.pages] == [*[False] * 5, True, False]
    starts = {"1 Alpha": 3, "2 Beta": 4, "3 Gamma": 6, "4 Delta": 7}
    marks = {mark.title: pdf.get_destination_page_number(mark) + 1 for mark in pdf.outline if "/Title" in mark}
    assert marks.items() >= starts.items()
    contents = pdf.pages[1].extract_text(extraction_mode="layout") if engine == "browser" else pages[1]
    assert all(re.search(rf"{title.replace(' ', ' *')} *{page}\b", contents) for title, page in starts.items())


def picture(name, height):
    canvas = Canvas()
    canvas.rectangle(Box(0, 0, 400, height))
    return Picture(canvas.figure(name, margin=0))


@pytest.mark.parametrize("engine", ["weasyprint", pytest.param("browser", marks=needs_browser)])
def test_a_table_fills_the_page_that_a_figure_does_not_fit_and_repeats_its_caption(report, engine, request, tmp_path):
    names = [f"Row{at:02}" for at in range(50)]
    table = tabulate("Many rows", pd.DataFrame({"bus": names}), [BUS], "summary")
    blocks = [Heading("Alpha"), *lines("Alpha", 8), picture("First", 400), table, picture("Second", 150)]
    blocks += [picture("Third", 500), Paragraph("Passes."), Heading("Beta")]
    document = replace(report("phasors").document, blocks=numbered(blocks))
    if engine == "browser":
        request.getfixturevalue("no_weasyprint")
    print_report(document, partial(Renderer(None, None).render, tables={}, medium="print"), None, tmp_path / "a.pdf")

    pages = [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "a.pdf").pages]
    assert re.findall(r"Row\d\d", " ".join(pages)) == names
    assert [sorted(re.findall(r"Many rows|First|Second|Third|Passes|Beta", page)) for page in pages] == [
        ["Many rows"],
        ["First", "Many rows"],
        ["Many rows", "Passes", "Second"],
        ["Beta", "Third"],
    ]


def test_a_figure_is_passed_by_no_chapter_and_by_no_heading_that_would_be_left_bare():
    figure, words, section = picture("Tall", 400), Paragraph("Words."), Heading("Section", 2)
    facts = Facts([("Label", "Text.")])

    def passing(*blocks):
        return [group.text for group in with_floats(list(blocks)) if group.figures]

    assert passing(words, figure, section, words, facts, Heading("Chapter"), facts) == [[section, words, facts]]
    assert passing(words, figure, facts, section, words, figure) == [[facts]]
    assert passing(section, figure, section, facts) == []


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
    assert "no-browser cannot be started" in warning.text
    assert [path.name for path in tmp_path.iterdir()] == ["out.html"]


def test_edge_is_found_where_windows_installs_it(tmp_path, monkeypatch):
    edge = tmp_path / "Microsoft/Edge/Application/msedge.exe"
    edge.parent.mkdir(parents=True)
    edge.touch(mode=0o755)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PROGRAMFILES(X86)", str(tmp_path))
    assert browser.find_browser() == str(edge)
