"""The contents sheet, the colours and order of the tabs, and the hand check."""

import openpyxl
import pytest

from pipeline import Outputs, run_study, write_files
from pipeline.output.blank.equipment_workbook import write_workbook
from pipeline.output.excel.sheet_list import DETAIL_COLOUR, INPUT_COLOUR, TAB_COLOUR
from tests.networks import frames, line, source, transformer

STATION = {
    "Study": {"Title": "=Mill & <yard>", "Fault R": "2 ohm"},
    "Buses": {"A": 138, "101": 138, "1*": 13.8, "Dead": 138},
    "Sources": [source()],
    "Generators": [{"Name": "G", "Bus": "101", "MVA": 50, "kV": 138, "Xd''": 0.15, "X2": 0.22, "X0": 0.06}],
    "Inverters": [{"Name": "PV", "Bus": "101", "MVA": 30}],
    "Lines": [line("L", "A", "101")],
    "Transformers": [transformer("T", "A", "1*", "YNd1")],
    "Devices": [{"Name": "CB", "Bus": "A", "Interrupting": 12.5}],
    "Scenarios": [{"Scenario": "No PV, at night", "Element": "PV", "In service": "no"}],
}


def written(workbook, folder):
    write_files(run_study(workbook), folder, Outputs(["xlsx"]))
    return folder / "results.xlsx"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    write_workbook(folder / "station.xlsx", frames(STATION))
    return written(folder / "station.xlsx", folder)


def colour(sheet):
    return sheet.sheet_properties.tabColor and sheet.sheet_properties.tabColor.rgb[2:]


def test_it_opens_on_the_findings_with_a_link_to_every_result_sheet(results, parts):
    parts(results)
    book = openpyxl.load_workbook(results)
    contents = book.worksheets[0]
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [book.active.title] == ["Contents"]
    assert (contents["A1"].value, contents["A1"].data_type) == ("=Mill & <yard>", "s")
    assert "CB at" in {row[0]: row[1] for row in contents.values}["Over rating"]
    links = {cell.value: cell.hyperlink.location for (cell,) in contents.iter_rows(max_col=1) if cell.hyperlink}
    ours = "/".join(each.value for each in book.custom_doc_props if each.name.startswith("faultstudy")).split("/")
    assert links == {title: f"'{title}'!A1" for title in [*ours[1:], *STATION]}
    assert {colour(book[title]) for title in STATION} == {INPUT_COLOUR}
    colours = [colour(book[title]) for title in ours]
    assert colours == sorted(colours, key=[TAB_COLOUR, DETAIL_COLOUR].index)
    assert (colour(book["Duty"]), colour(book["Per unit"])) == (TAB_COLOUR, DETAIL_COLOUR)
    assert book["Duty"].print_title_rows == "$1:$1"


def test_a_users_own_contents_and_colours_stay_through_two_runs(source, tmp_path, parts):
    book = openpyxl.load_workbook(source)
    book["Buses"]["B3"], book["Buses"].sheet_properties.tabColor = 0.48, "FF0000"
    book.create_sheet("Contents")["A1"] = "mine"
    book.save(source)
    first = written(source, tmp_path / "first")
    again = written(first, tmp_path / "again")
    parts(again)
    book = openpyxl.load_workbook(again)
    assert book.sheetnames == openpyxl.load_workbook(first).sheetnames
    assert (book.sheetnames[0], book["Contents"]["A1"].value) == ("Contents (results)", "mine")
    assert (colour(book["Buses"]), colour(book["Sources"])) == ("FF0000", INPUT_COLOUR)
    assert book["Summary"].print_area == "'Summary'!$A$1:$H$20"


def test_libreoffice_works_out_the_studys_currents_at_any_bus(resave, tmp_path):
    picks = [(bus, scenario) for bus in STATION["Buses"] for scenario in ("base", "No PV, at night")]
    solved = run_study(frames(STATION))
    write_files(solved, tmp_path, Outputs(["xlsx"]))
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert {rule.sqref.ranges.pop().coord for rule in book["Hand check"].data_validations.dataValidation} == {
        "B4",
        "B5",
    }
    book["Hand check"].data_validations.dataValidation.clear()
    for at, pick in enumerate(picks):
        sheet = book.copy_worksheet(book["Hand check"])
        sheet.title, sheet["B4"], sheet["B5"] = f"Pick {at}", *pick
    book.save(tmp_path / "picked.xlsx")
    book = openpyxl.load_workbook(resave(tmp_path / "picked.xlsx", "xlsx"), data_only=True)
    faults = solved["bus_faults"].set_index(["bus", "scenario", "fault"])["current_ka"]
    for at, pick in enumerate(picks):
        rows = {row[0].partition(" = ")[0]: row[1:] for row in book[f"Pick {at}"].values if row[0]}
        for fault in ("3PH", "SLG", "LL", "DLG"):
            by_formula, shown, _, verdict = rows[fault]
            assert (by_formula, shown) == pytest.approx([faults[*pick, fault]] * 2, rel=1e-7), (pick, fault)
            assert verdict == "agrees"
