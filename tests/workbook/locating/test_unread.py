"""Columns and sheets that are not read, single-phase transformers, and values a thousand times off."""

import re
from zipfile import ZipFile

import pytest
from typer.testing import CliRunner

from pipeline import check_study, run_study
from pipeline.cli import app
from pipeline.workbook.reader import read_workbook


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Phases", cell) for cell in (1, "1ph", "Single", "A", "B-N", "AB", "1Ø", "1P3W", 2)),
        *((header, 1) for header in ("Phase", "No. of phases", "# of phases", "Ph", "Ø", "HV phases")),
        ("Single phase?", "yes"),
        ("Centre tap", "x"),
        ("Description", "Single-phase pole-mounted transformer"),
        ("Notes", "1 ph"),
    ],
)
def test_a_single_phase_transformer_is_refused(book, header, cell):
    book.set("Transformers", 3, {header: cell})
    errors = [message for message in book.read().messages if message.level == "error"]
    assert [(each.cell, "write single phase" in each.text) for each in errors] == [("H3", True)]


def test_a_type_or_a_vector_group_may_say_so(book):
    assert (
        book.set("Transformers", 3, {"Vector group": "Ii0"}).read()["Transformers"]["Vector group"][1] == "single phase"
    )
    book["Transformer types"] = [["Name", "X/R", "Phases"], ["Spare", 2, 1], ["Can", 2, 1]]
    book.set("Transformers", 3, {"Vector group": "YNyn0", "Type": "Can"})
    book.says("error", "Transformer types!C3", "write single phase")


@pytest.mark.parametrize(
    "cells",
    [
        *({"Phases": cell} for cell in (3, "3ph", "ABC", "three-phase", "3Ø 4W", "3 x 1ph")),
        {"Notes": "Bank of three single-phase units"},
        {"Phases": 1, "In service": "no"},
    ],
)
def test_a_three_phase_or_unstudied_transformer_opens_without_a_word(book, cells):
    assert book.set("Transformers", 3, cells).clean().unread_columns == []


def test_a_scenario_that_puts_the_single_phase_unit_in_is_refused(book):
    book["Scenarios"] = [["Scenario", "Element", "In service"], ["Later", "T2", "yes"]]
    book.set("Transformers", 3, {"Phases": 1, "In service": "no"}).says(
        "error", "Transformers!H3", "write single phase"
    )


def test_a_passing_mention_is_only_a_warning(book):
    book.set("Transformers", 3, {"Notes": "Feeds single-phase loads"}).says(
        "warning", "Transformers!H3", "is solved as"
    )


def test_unread_columns_are_open_items_unless_they_describe(book):
    book.set("Lines", 2, {"Earthing": "one end", "Model": "XL", "Colour": "red", "Conductor temperature": 75})
    book.set("Transformers", 2, {"Ratio tolerance": 7.5, "Phases": 3, "# Tap range": 10})
    results = run_study(book.set("Sources", 2, {"Source grounding": "none", "Fault study date": "May"}).save())
    assert results.equipment.descriptive_columns == ["Fault study date", "Model", "Colour"]
    assert "unused.descriptive-columns" in [message.code for message in results.messages]
    named = [("Transformers", "Ratio tolerance"), ("Lines", "Earthing"), ("Lines", "Conductor temperature")]
    named += [("Sources", "Source grounding")]
    assert sorted(results.equipment.unread_columns) == sorted(named)
    assert sorted(message.alias[:2] for message in results.messages if message.is_open_item) == sorted(named)


def test_sheets_that_are_passed_over_are_named(book):
    book |= {"Stations 12kV": [["Station", "Level"], ["Elm", 12.47]], "# Mine": [["a", 1]], "Empty": []}
    [message] = [each for each in check_study(book.save()) if each.code == "unused.other-sheets"]
    assert (message.level, re.findall("'(.*?)'", message.text)) == ("assumption", ["Stations 12kV"])
    for title in book.keys() - {"Stations 12kV"}:
        del book[title]
    error, item = check_study(book.save())
    assert error.code == "buses.none" and "'Stations 12kV'" in error.text and "faultstudy new" in error.text
    assert (item.code, item.alias.tab) == ("not-read.sheet", "Stations 12kV")


@pytest.mark.parametrize(
    ("sheet", "cells", "place", "words"),
    [
        ("Sources", {"Isc3 [kA]": "20.5 A", "Isc1 [kA]": None}, "C2", "as in 20.5 kA"),
        ("Sources", {"Isc1 [kA]": "18 A"}, "E2", "as in 18 kA"),
        ("Sources", {"Isc3 [kA]": None, "Isc1 [kA]": None, "Ssc [kVA]": 4900}, "F2", "Check its unit"),
        ("Generators", {"MVA": "85 kVA"}, "C2", "as in 85 MVA"),
        ("Transformers", {"MVA": "40 kVA"}, "D2", "as in 40 MVA"),
        ("Motors", {"Bus": "Main", "kW": 4.5}, "C2", "If MW was meant"),
    ],
)
def test_a_value_a_thousand_times_too_small_is_warned_of(book, sheet, cells, place, words):
    book.set(sheet, 2, cells).says("warning", f"{sheet}!{place}", words)


def test_small_equipment_that_exists_is_not_warned_of(book):
    book.set("Sources", 2, {"Bus": "Main", "Isc1 [kA]": "25 A"}).set("Transformers", 3, {"MVA": "15 kVA"})
    assert book.set("Generators", 2, {"Bus": "MCC", "MVA": "85 kVA"}).clean()["Generators"]["MVA"] == [0.085]


@pytest.mark.parametrize(("bus", "written"), [("Grid", "results.xlsx"), ("Nowhere", "study-errors.xlsx")])
def test_a_macro_module_listed_as_a_sheet_is_passed_over(book, tmp_path, bus, written):
    with ZipFile(book.set("Sources", 2, {"Bus": bus}).save()) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    module = b'<sheet xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships" name="Module1"'
    module += b' sheetId="99" state="veryHidden" r:id=""/>'
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b"<sheets>", b"<sheets>" + module)
    with ZipFile(book.path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    CliRunner().invoke(app, ["run", str(book.path), "--formats", "xlsx", "--out", str(tmp_path / "out")])
    [copy] = (tmp_path / "out").rglob(written)
    assert list(read_workbook(copy)["Buses"].names) == ["Grid", "Yard", "Main", "Spare", "MCC"]


def test_a_bare_tolerance_is_the_impedances_and_a_rating_in_kaic_is_interrupting(book):
    book["Devices"] = [["Name", "Bus", "Rating"], ["Main", "MCC", "65 kAIC"], ["Feeder", "MCC", "42k"]]
    equipment = book.set("Transformers", 3, {"Tolerance": "7.5%"}).read()
    assert list(equipment["Devices"]["Interrupting"]) == [65, 42]
    assert equipment["Transformers"]["Z tolerance"][1] == pytest.approx(7.5)
    book.set("Devices", 3, {"Rating": "800 A"}).says("error", "Devices!C1", "Head a short-circuit rating Interrupting")
