import numpy as np
import openpyxl
import pandas as pd
import pytest

from pipeline.output.blank.equipment_workbook import write_workbook
from pipeline.workbook.reader import read_workbook
from pipeline.workbook.schema import FORMAT_VERSION, SHEETS

FRAMES = {
    "Study": pd.DataFrame({"Setting": ["Frequency [Hz]", "Title"], "Value": [50, "=Plant"]}),
    "Buses": pd.DataFrame({"Name": ["2-4", 7.0, "MCC"], "kV": [13.8, "13.8", "480 V"], "Drawing": ["E-1", None, ""]}),
    "Sources": pd.DataFrame({"Name": ["Grid"], "Bus": ["2-4"], "Isc3 [kA]": [np.inf]}),
    "Transformers": pd.DataFrame(
        {"Name": ["T1"], "HV bus": [7], "LV bus": ["MCC"], "kVA": [750], "Z [%]": [5.75], "Vector group": ["Dyn1"]}
    ),
    "Lines": pd.DataFrame(
        {
            "Name": ["L1"],
            "From bus": ["2-4"],
            "To bus": ["7"],
            "X1 [ohm]": [0.4],
            "Length": [2],
            "C0": [9.0],
            "In service": [False],
        }
    ),
    "Loads": pd.DataFrame({"Name": ["Kiln"], "Bus": ["MCC"], "Za": [3 - 4j], "Zb": [np.inf], "Zc": [2.0]}),
}


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "blank.xlsx"
    write_workbook(path)
    return path


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "filled.xlsx"
    write_workbook(path, FRAMES, pd.DataFrame({"Item": ["T1"], "Note": ["X/R was not in the file."]}))
    return path


def rows(sheet):
    header, *body = sheet.values
    return [{name: value for name, value in zip(header, row, strict=True) if value is not None} for row in body]


def hidden(sheet):
    spans = [span for span in sheet.column_dimensions.values() if span.hidden and span.outline_level]
    return {sheet.cell(1, column).value for span in spans for column in range(span.min, span.max + 1)}


def rule(sheet, header):
    letter = next(cell.column_letter for cell in sheet[1] if cell.value == header)
    return next(rule for rule in sheet.data_validations.dataValidation if f"{letter}2" in rule.sqref)


def test_every_column_of_the_schema_is_there_with_its_help(blank, parts):
    parts(blank)
    book = openpyxl.load_workbook(blank)
    assert book.sheetnames == ["Instructions", "Study", *SHEETS, "Report text", "Revisions", "#Library"]
    for name, sheet in SHEETS.items():
        cells = book[name][1]
        required = [f"{column.header} *" for column in sheet.columns if column.required]
        leading = ["Name", *required] if name == "Curves" else required  # a blank Name there is the row above's
        assert [cell.value for cell in cells[: len(leading)]] == leading
        helps = {cell.value.removesuffix(" *"): cell.comment.text.splitlines()[0] for cell in cells}
        usual = [column for column in sheet.columns if not column.instead_of]
        assert helps == {column.header: column.help for column in usual}
        assert hidden(book[name]) == {column.header for column in usual if column.rare}
        assert book[name].column_dimensions["A"].number_format == "@"
    assert {row["Setting"]: row["Value"] for row in rows(book["Study"]) if "Value" in row} == {
        "Format version": FORMAT_VERSION
    }


def test_drop_downs_and_ranges(blank):
    book = openpyxl.load_workbook(blank)
    assert rule(book["Lines"], "To bus *").formula1 == "'Buses'!$A$2:$A$2000"
    assert rule(book["Generators"], "Unit transformer").formula1 == "'Transformers'!$A$2:$A$2000"
    assert rule(book["Generators"], "Connection").formula1 == '"YN,Y,D"'
    assert rule(book["Buses"], "kV *").formula1 == "IF(ISNUMBER(B2),AND(B2>0),TRUE)"
    for sheet in book:
        for each in sheet.data_validations.dataValidation:
            # Past these lengths Excel repairs the file.
            assert len(each.formula1) <= 255 and len(each.error or "") <= 255 and len(each.errorTitle or "") <= 32


def test_frames_are_typed_as_an_engineer_would(filled):
    book = openpyxl.load_workbook(filled)
    assert rows(book["Buses"]) == [
        {"Name *": "2-4", "kV *": 13.8, "Drawing": "E-1"},
        {"Name *": "7", "kV *": 13.8},
        {"Name *": "MCC", "kV *": "480 V"},
    ]
    assert rows(book["Sources"])[0]["Isc3 [kA]"] == "infinite"
    assert rows(book["Transformers"])[0]["kVA *"] == 750
    assert list(rows(book["Loads"])[0].values())[2:] == ["3-j4", "open", 2]
    assert list(rows(book["Lines"])[0].items())[4:] == [("X1 [ohm]", 0.4), ("C0 [nF/km]", 9), ("In service", "no")]
    assert "C0 [nF/km]" not in hidden(book["Lines"])
    assert (book["Study"]["B2"].value, book["Study"]["B2"].data_type) == ("=Plant", "s")
    assert rows(book["Import notes"]) == [{"Item": "T1", "Note": "X/R was not in the file."}]


def test_the_same_input_gives_the_same_bytes(blank, tmp_path):
    write_workbook(tmp_path / "again.xlsx")
    assert (tmp_path / "again.xlsx").read_bytes() == blank.read_bytes()


def test_a_blank_workbook_lacks_only_buses(blank):
    (message,) = read_workbook(blank).messages
    assert "no buses" in message.text


def test_a_filled_workbook_reads_back(filled):
    equipment = read_workbook(filled)
    assert [message for message in equipment.messages if message.level == "error"] == []
    assert equipment.settings["Frequency"] == 50
    assert list(equipment["Buses"]["kV"]) == pytest.approx([13.8, 13.8, 0.48])
    assert equipment["Transformers"]["MVA"][0] == pytest.approx(0.75)
    assert (equipment["Lines"].basis["X1"][0], equipment["Loads"]["Za"][0]) == ("ohm", 3 - 4j)
