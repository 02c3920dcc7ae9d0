"""The letter and the brief, and the engineer's own words in all three documents."""

import re
from datetime import date
from html import unescape

import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from pipeline import InputError, Outputs, write_files
from pipeline.cli import app, watch
from pipeline.output.blank.equipment_workbook import write_workbook
from pipeline.report.document import Heading, Picture
from pipeline.report.drawing import Canvas
from pipeline.report.outline import study_document
from pipeline.report.tables import ReportTable
from tests.networks import frames, row, source, study
from tests.studies.test_available_current import chain, service

WORDS = {
    "Report text": [
        {"Section": "Conclusions", "Text": "Replace <b>Main</b> & {{ 7 * 7 }}.\n- now\n- safely"},
        {"Section": "Scope", "Text": "One line\nand another."},
        {"Section": "Data sources", "Text": "The nameplate."},
    ],
    "Revisions": [{"Revision": "B", "Description": "Larger transformer"}],
}


def page(results, folder, **options):
    write_files(results, folder, Outputs(["html"], **options))
    return (folder / "report.html").read_text(encoding="utf-8")


def words(html):
    body = re.sub(r"(?s)<(style|script).*?</\1>", "", html)
    return " ".join(unescape(re.sub("<[^>]+>", " ", body)).split())


def test_a_service_letter_is_two_pages_with_a_dated_label(tmp_path):
    breaker = {"Name": "Main", "Bus": "B", "Kind": "MCCB", "Rated kV": 0.48, "Interrupting": 25}
    results = study(service({"Date": "2026-03-01", "Prepared by": "The engineer"}, Devices=[breaker], **WORDS))
    write_files(results, tmp_path, Outputs(["pdf"]))
    pages = [" ".join(each.extract_text().split()) for each in PdfReader(tmp_path / "report.pdf").pages]
    assert len(pages) <= 2
    # 1500 kVA / (√3 × 480 V) / 5 % = 36,084.4 A, which is rounded up as a maximum and down as a minimum.
    for expected in ("36,085 7.0 36,084", "OVER RATING: Main", "Pad, 1,500 kVA at 5 %", "The engineer Signature"):
        assert expected in " ".join(pages)
    assert re.search("FAULT CURRENT .*480 V.* 36,085 A.*Date of calculation: 2026-03-01 .*NEC 110.24", pages[-1])


def test_the_minimum_is_said_not_to_be_one_without_the_supplys(tmp_path):
    assert "not a true minimum, because no minimum fault level was given for Grid" in words(
        page(study(service()), tmp_path)
    )
    text = words(page(study(service(Sources=[source(**{"Isc3 min": 5})])), tmp_path))
    assert "not a true minimum" not in text
    assert f"Date of calculation: {date.today()}" in text


def test_a_single_phase_service_has_its_two_currents(tmp_path):
    unit = {"Name": "Can", "HV bus": "A", "HV phases": "A", "LV bus": "B", "kVA": 50, "Z [%]": 2, "Centre tap": "yes"}
    sheets = service(Buses={"A": 12.47, "B": 0.24}, Transformers=[]) | {"Transformers 1PH": [unit]}
    text = words(page(study(sheets), tmp_path))
    assert "Line to line 10,417" in text  # 50 kVA / 240 V / 2 %
    assert "120/240 V, single-phase Line to neutral" in text
    assert "Three-phase" not in text


def test_the_way_to_a_bus_may_pass_a_regulator(tmp_path):
    regulator = {"Name": "Reg", "From bus": "A", "To bus": "B"}
    sheets = service(Buses={"A": 12.47, "B": 12.47}, Sources=[source()], Transformers=[], Regulators=[regulator])
    assert "Fed through Reg." in words(page(study(sheets), tmp_path))


def test_no_label_is_made_for_an_infinite_bus_or_under_iec(tmp_path):
    text = words(page(study(service()), tmp_path, buses="A"))
    assert "No maximum can be given at bus A" in text
    assert "NEC" not in text
    assert "NEC" not in words(page(study(service({"Method": "IEC"})), tmp_path))


def test_a_study_that_is_already_solved_can_be_written_as_a_letter(tmp_path):
    results = study(service({"Report": "full"}))
    assert "fault current is 36,085" in words(page(results, tmp_path, report="letter"))
    with pytest.raises(InputError, match="There is no bus 'Z'"):
        page(results, tmp_path, buses=["Z"])
    with pytest.raises(ValueError, match="Choose from full, brief, letter"):
        Outputs(report="memo")


def test_the_brief_of_a_large_network_is_short_and_draws_only_what_it_shows(monkeypatch):
    devices = [{"Name": f"D{at}", "Bus": f"N{at}", "Rated kV": 15, "Interrupting": 1} for at in (3, 90)]
    results, drawn, usual = study(chain(200, {"Report": "brief"}, Devices=devices)), [], Canvas.figure
    monkeypatch.setattr(Canvas, "figure", lambda *given, **more: drawn.append(1) or usual(*given, **more))
    blocks = study_document(results).blocks
    (picture,) = (block for block in blocks if isinstance(block, Picture))
    assert len(drawn) == 1
    assert "Bus N3 has the most overdutied device" in picture.note
    levels = next(block for block in blocks if isinstance(block, ReportTable) and block.caption == "Fault currents")
    assert "45 of 200 rows" in levels.footnote("print")
    assert any(isinstance(block, Heading) and block.title == "Recommendations" for block in blocks)


@pytest.mark.parametrize("report", ["full", "brief", "letter"])
def test_the_engineers_words_are_text_in_each_document_under_any_templates(report, tmp_path):
    results = study(service({"Report": report}, **WORDS))
    html = page(results, tmp_path)
    assert "<li>now</li><li>safely</li>" in html
    assert '<p class="line">One line</p>' in html
    # A frame of the user's that knows only the kinds of block that were released.
    (tmp_path / "own").mkdir()
    (tmp_path / "own/report.html").write_text(
        '{% import "blocks.html" as blocks with context %}{{ report.title }}{{ report.signatures[0][0] }}'
        "{% for block in report.blocks if block.kind in 'heading paragraph bullets facts table' %}"
        "{{ blocks[block.kind](block) }}{% endfor %}"
    )
    for text in (words(html), words(page(results, tmp_path, templates=tmp_path / "own"))):
        for typed in ("Replace <b>Main</b> & {{ 7 * 7 }}.", "Data sources The nameplate.", "B Larger transformer"):
            assert typed in text
    kinds = {block.kind for block in study_document(results).blocks}
    assert kinds <= {"heading", "paragraph", "bullets", "facts", "headlines", "picture", "calculation", "table"}


def test_the_option_overrides_the_setting_in_a_run_and_in_a_watch(tmp_path):
    book, report = tmp_path / "service.xlsx", tmp_path / "out/report.html"
    write_workbook(book, frames(service()), fitted=True)
    usual = ["run", str(book), "--formats", "html", "--out", str(report.parent)]
    assert CliRunner().invoke(app, [*usual, "--report", "brief"]).exit_code == 0
    assert "study in brief" in report.read_text(encoding="utf-8")
    assert CliRunner().invoke(app, [*usual, "--report", "brief", "--bus", "B"]).exit_code == 2
    watcher = watch.Watcher(book, report.parent, Outputs(["html"], buses=["A"]))
    watcher.poll()
    watcher.poll()
    assert "No maximum can be given" in report.read_text(encoding="utf-8")


def test_a_scenario_that_adds_only_a_trace_is_not_named_but_still_sets_the_maximum():
    def maximum(ohms):
        sheets = chain(2, Scenarios=[{"Scenario": "Looped", "Element": "Loop", "In service": "yes"}])
        sheets["Lines"].append({"Name": "Loop", "From bus": "N0", "To bus": "N1", "X1 [ohm]": ohms, "In service": "no"})
        results = study(sheets)
        found = row(results["available_current"], bus="N1", fault="3PH")
        looped = row(results["summary"], bus="N1", scenario="Looped")
        assert found["max_ka"] == pytest.approx(looped["three_phase_ka"], rel=1e-9)
        return found["max_scenario"]

    assert [maximum(50_000), maximum(100)] == ["base", "Looped"]


def test_the_input_appendix_leaves_blank_what_a_row_takes_from_its_type(tmp_path):
    pad = {"Name": "Pad", "HV bus": "A", "LV bus": "B", "Type": "Stock"}
    stock = {"Name": "Stock", "kVA": 1500, "Z [%]": 5, "X/R": 7, "Vector group": "Dyn11"}
    units = [pad, pad | {"Name": "Spare", "Vector group": "Dd0", "In service": "no"}]
    sheets = service({"Report": "full"}, Transformers=units) | {"Transformer types": [stock]}
    appendix = (
        words(page(study(sheets), tmp_path)).split("shown as they were entered")[1].split("Conversion to per unit")[0]
    )
    assert (appendix.count("Dyn11"), appendix.count("Dd0")) == (1, 1)
