"""Files that a template names, names too long for a page, and letters that no font has."""

from base64 import b64encode

import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

from pipeline import read, run_study
from pipeline.report.document import Document
from pipeline.report.drawing.text import wrap
from pipeline.report.long_names import Shortener, in_figures, long_names
from pipeline.report.rendering import Renderer
from pipeline.report.writer import write_report

NO_FONT_HAS = "\u0378"  # not assigned in Unicode


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "house/art").mkdir(parents=True)
    for name in ("house/stamp.png", "house/art/our mark.png", "outside.png"):
        Image.new("RGB", (8, 8), "navy").save(tmp_path / name)
    (tmp_path / "house/art/more.css").write_text("@import 'more.css'; p { background: url('our mark.png') }")
    (tmp_path / "house/broken.png").write_text("not a picture")
    return tmp_path / "house"


def rendered(folder, template, text=""):
    (folder / "report.html").write_text(template)
    renderer = Renderer(folder, None)
    return renderer.render(Document("", text, "A4", [], [], [], []), {}, "screen"), renderer.warnings


@pytest.mark.parametrize(
    "template",
    [
        '<img alt="a > b" src="stamp.png">',
        "<IMG SRC=./art/our%20mark.png>",
        "<svg><image href='stamp.png'/></svg>",
        """<p style='background: url("stamp.png")'>""",
        "<style>h1 { background: url(stamp.png) }</style>",
        '<link rel="stylesheet" href="art/more.css">',
    ],
)
def test_a_templates_picture_is_embedded(folder, template):
    html, warnings = rendered(folder, template)
    assert f"data:image/png;base64,{b64encode((folder / 'stamp.png').read_bytes()).decode()}" in html
    assert not warnings


@pytest.mark.parametrize(
    ("address", "why"),
    [
        ("seal.png", "no such file"),
        ("broken.png", "not a sound PNG"),
        ("../outside.png", "nothing is fetched"),
        ("https://example.invalid/stamp.png", "nothing is fetched"),
    ],
)
def test_a_picture_that_cannot_be_embedded_is_named_once(folder, address, why):
    html, [warning] = rendered(folder, f'<img src="{address}">' * 2)
    assert address in warning and why in warning and "data:" not in html


def test_a_workbooks_text_is_never_taken_for_an_address(folder):
    template = '<p title="{{ report.title }}">{{ report.title }}</p><!-- <img src="old.png"> --><a href="a.pdf">'
    html, warnings = rendered(folder, template, "<img src=stamp.png> style=url(stamp.png)")
    assert "data:" not in html and not warnings


def test_long_names_are_shortened_and_stay_apart():
    names = ["A" * 2000 + middle + "Z" * 2000 for middle in "12"] + ["north yard " * 30 + "bus"]
    shorten = Shortener(long_names([read({"Buses": pd.DataFrame({"Name": names, "kV": 13.8})})]))
    short = {shorten(f"Fault at {name}.") for name in names}
    assert len(short) == 3 and max(map(len, short)) < 80
    assert shorten("x" * 500) == "x" * 500  # not the workbook's, so a template's own


def test_the_pdf_tells_what_it_could_not_print_whole(folder, tmp_path):
    name = NO_FONT_HAS + "X" * 5000
    sheets = {"Buses": {"Name": [name], "kV": [138]}, "Sources": {"Name": ["G"], "Bus": [name], "Isc3 [kA]": [20]}}
    results = run_study({title: pd.DataFrame(columns) for title, columns in sheets.items()})
    (folder / "report.html").write_text('<img src="stamp.png">{{ tables.summary.bus[0] }}')
    letters, length = write_report(results, tmp_path / "out.html", tmp_path / "out.pdf", folder)
    assert (letters.code, length.code) == ("report.missing-letters", "report.name-shortened")
    assert "U+0378" in letters.text
    assert name in (tmp_path / "out.html").read_text(encoding="utf-8")
    [page] = PdfReader(tmp_path / "out.pdf").pages
    assert len(page.images) == 1 and 50 < page.extract_text().count("X") < 100


def test_a_long_name_does_not_push_a_figure_off_the_page():
    name = "X" * 5000
    with in_figures(Shortener([name])):
        assert len(wrap(f"{name} 13.8 kV", 100, 7)) < 6
