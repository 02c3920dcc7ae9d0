import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.workbook.defined_name import DefinedName
from python_calamine import CalamineWorkbook

from pipeline.messages import OutputError
from pipeline.output.copies.marked_copy import write_marked
from pipeline.output.tables import results_workbook
from pipeline.output.tables.results_workbook import write_results

OWN = ["Buses", "Sources", "Transformers", "Summary"]
RESULTS = ["Summary (results)", "Duty", "Bus faults", "Messages"]


@pytest.fixture
def target(tmp_path):
    return tmp_path / "results.xlsx"


def listed(path):
    return openpyxl.load_workbook(path).custom_doc_props["faultstudy result sheets"].value.split("/")


def edited(path, edit):
    with zipfile.ZipFile(path) as archive:
        found = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in edit(found).items():
            archive.writestr(name, content)


def test_the_users_parts_are_copied_byte_for_byte(source, target, tables, parts):
    assert write_results(tables, source, target) == []
    before, after = parts(source), parts(target)
    before["xl/worksheets/sheet1.xml"] = before["xl/worksheets/sheet1.xml"].replace(b' tabSelected="1"', b"")
    assert {name for name in before if before[name] != after[name]} == {
        *("[Content_Types].xml", "docProps/app.xml", "docProps/custom.xml"),
        *("xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"),
    }
    book = openpyxl.load_workbook(target)
    assert book.sheetnames == OWN + RESULTS
    assert listed(target) == RESULTS
    assert book.custom_doc_props["Job number"].value == "J-17"
    assert book["Buses"]["B3"].number_format == "0.000"
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title] == RESULTS[:1]


def test_result_cells(target, tables, parts):
    write_results(tables, None, target)
    parts(target)
    book = openpyxl.load_workbook(target)
    assert book.sheetnames == ["Summary", *RESULTS[1:]]
    sheet = book["Bus faults"]
    assert list(sheet.values) == [
        ("Scenario", "Bus", "Current [kA]", "X/R"),
        ("base", "2-4", 12.3456789, "∞"),
        ("base", "=cmd|' /C calc'!A0", None, 1e-12),
        ("base", 'A&B "1" <Ü>', 0, 7),
    ]
    assert (sheet["B3"].data_type, sheet["B3"].quotePrefix, sheet["C2"].number_format) == ("s", True, "0.000")
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == ("A2", "A1:D4", "$1:$1")
    assert sheet.column_dimensions["B"].width > len(sheet["B3"].value)
    assert [cell.fill.fgColor.rgb for cell in book["Duty"]["C"][1:]] == ["FFC6EFCE", "FFFFC7CE"]
    assert list(book["Summary"].values)[1] == ("Main", "yes", 3)
    assert CalamineWorkbook.from_path(target).get_sheet_by_name("Bus faults").to_python()[2][2:] == ["", 1e-12]


def test_characters_that_xml_cannot_hold(target):
    names = ["bell\a", "_x0041_", " padded ", "<v>nan</v>"]
    write_results({"duty": pd.DataFrame({"device": names})}, None, target)
    book = CalamineWorkbook.from_path(target)
    assert [row[0] for row in book.get_sheet_by_name("Duty").to_python()[1:]] == names
    assert book.sheet_names == ["Duty", "Messages"]


def test_running_on_results_replaces_the_result_sheets(source, target, tables, parts, tmp_path):
    write_results(tables, source, target)
    write_results(tables, target, tmp_path / "again.xlsx")
    first, second = parts(target), parts(tmp_path / "again.xlsx")
    assert len(first) == len(second)
    assert first["xl/styles.xml"] == second["xl/styles.xml"]
    write_results({"duty": tables["duty"]}, target, tmp_path / "fewer.xlsx")
    assert openpyxl.load_workbook(tmp_path / "fewer.xlsx").sheetnames == [*OWN, "Duty", "Messages"]


def test_results_saved_by_libreoffice_are_replaced(source, target, tables, parts, resave, tmp_path):
    write_results(tables, source, target)
    saved = resave(target, "xlsx")
    write_results(tables, saved, target)
    assert openpyxl.load_workbook(target).sheetnames == OWN + RESULTS
    # LibreOffice forgets the one style that keeps "=cmd" from becoming a formula.
    assert parts(target)["xl/styles.xml"].count(b"<xf ") <= parts(saved)["xl/styles.xml"].count(b"<xf ") + 1


def test_sheets_that_the_user_added_among_the_results_are_kept(source, target, tables, tmp_path):
    write_results(tables, source, target)
    book = openpyxl.load_workbook(target)
    del book["Duty"]
    mine = book.create_sheet("Duty")
    mine["A1"], mine.print_area = "my own", "A1:B2"
    book.save(target)
    write_results(tables, target, tmp_path / "again.xlsx")
    book = openpyxl.load_workbook(tmp_path / "again.xlsx")
    assert book.sheetnames == [*OWN, "Duty", "Summary (results)", "Duty (results)", "Bus faults", "Messages"]
    assert (book["Duty"]["A1"].value, book["Duty"].print_area) == ("my own", "'Duty'!$A$1:$B$2")


@pytest.mark.parametrize(("formula", "recalculates"), [("='Bus faults'!C2", True), ("=Buses!B2", False)])
def test_formulas_that_look_up_results_are_recalculated(source, target, tables, tmp_path, parts, formula, recalculates):
    write_results(tables, source, target)
    book = openpyxl.load_workbook(target)
    book["Summary"]["A2"], book.calculation.fullCalcOnLoad = formula, None
    book.save(target)
    write_results(tables, target, tmp_path / "again.xlsx")
    assert (b"fullCalcOnLoad" in parts(tmp_path / "again.xlsx")["xl/workbook.xml"]) == recalculates


def look_up_duty(book, how):
    own = book["Summary"]
    if how == "formula":
        own["A2"] = "=Duty!B2"
    elif how == "name":
        book.defined_names["worst"] = DefinedName("worst", attr_text="'Duty'!$B$2")
    else:
        chart = BarChart()
        chart.add_data(Reference(book["Duty"], 2, 2, 2, 3))
        own.add_chart(chart)
    book.calculation.fullCalcOnLoad = None


@pytest.mark.parametrize("how", ["formula", "name", "chart"])
def test_a_result_sheet_that_the_user_refers_to_never_goes_missing(source, target, tables, tmp_path, parts, how):
    write_results(tables, source, target)
    book = openpyxl.load_workbook(target)
    look_up_duty(book, how)
    book.save(target)
    fewer, marked, again = (tmp_path / f"{name}.xlsx" for name in ("fewer", "marked", "again"))
    (message,) = write_results({"summary": tables["summary"]}, target, fewer)
    assert listed(fewer) == ["Summary (results)", "Messages", "Duty"]
    assert "Duty" in message.text and openpyxl.load_workbook(fewer)["Messages"]["D2"].value == message.text
    assert b"fullCalcOnLoad" in parts(fewer)["xl/workbook.xml"]
    write_marked(target, [], marked)
    assert listed(marked) == ["Problems", "Duty"]
    assert write_results(tables, marked, again) == []
    assert openpyxl.load_workbook(again).sheetnames == OWN + RESULTS


def test_a_part_with_an_escaped_name_is_kept(source, target, tables, parts):
    def renamed(found):
        found["xl/media/our%20logo.png"] = found.pop("xl/media/image1.png")
        return {name: content.replace(b"image1.png", b"our%20logo.png") for name, content in found.items()}

    edited(source, renamed)
    write_results(tables, source, target)
    assert parts(target)["xl/media/our%20logo.png"] == parts(source)["xl/media/our%20logo.png"]


def test_text_is_set_off_from_the_number_before_it(target, tables):
    write_results(tables, None, target)
    for _, number, text in openpyxl.load_workbook(target)["Duty"].iter_rows():
        assert (number.alignment.horizontal, text.alignment.horizontal, text.alignment.indent) == ("right", "left", 1)


def test_macros_are_dropped_with_a_message(source, target, tables, parts):
    link = b'<Relationship Id="rId99" Type="http://schemas.microsoft.com/office/2006/relationships/vbaProject"'
    link += b' Target="vbaProject.bin"/></Relationships>'

    def with_macros(found):
        types = found["[Content_Types].xml"].replace(
            b"vnd.openxmlformats-officedocument.spreadsheetml.sheet.main", b"vnd.ms-excel.sheet.macroEnabled.main"
        )
        default = b'<Default Extension="bin" ContentType="application/vnd.ms-office.vbaProject"/><Default'
        return found | {
            "xl/vbaProject.bin": b"code",
            "xl/_rels/workbook.xml.rels": found["xl/_rels/workbook.xml.rels"].replace(b"</Relationships>", link),
            "[Content_Types].xml": types.replace(b"<Default", default, 1),
        }

    edited(source, with_macros)
    (message,) = write_results(tables, source.rename(source.with_suffix(".xlsm")), target)
    assert "macros" in message.text
    assert not any(re.search(b"vbaProject|macroEnabled", name.encode() + xml) for name, xml in parts(target).items())
    rows = list(openpyxl.load_workbook(target)["Messages"].values)
    assert [row[0] for row in rows[1:]] == ["warning", "assumption"] and rows[1][3] == message.text


def test_a_workbook_with_prefixed_elements(source, target, tables, parts):
    def prefixed(found):
        for name in ("xl/workbook.xml", "xl/styles.xml"):
            found[name] = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", found[name]).replace(b"xmlns=", b"xmlns:x=")
        return found

    edited(source, prefixed)
    write_results(tables, source, target)
    assert not re.search(rb"<\w+[ />]", parts(target)["xl/workbook.xml"] + parts(target)["xl/styles.xml"])
    assert openpyxl.load_workbook(target)["Bus faults"]["C2"].number_format == "0.000"


def test_a_long_table_is_split_and_nothing_is_cut(target, monkeypatch):
    monkeypatch.setattr(results_workbook, "MAX_ROWS", 4)
    (message,) = write_results({"iec": pd.DataFrame({"ikss_ka": range(9)})}, None, target)
    book = openpyxl.load_workbook(target)
    assert book.sheetnames == listed(target) == ["IEC", "IEC (2)", "IEC (3)", "Messages"]
    assert [cell.value for sheet in book.worksheets[:3] for cell in sheet["A"][1:]] == list(range(9))
    assert "3 sheets" in message.text and book["Messages"]["D2"].value == message.text


def test_the_source_is_never_the_target(source, tables):
    with pytest.raises(OutputError, match="is the input"):
        write_results(tables, source, source)
