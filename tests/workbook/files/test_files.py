import csv
import hashlib
import re
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import pytest
import xlsxwriter

from pipeline.messages import InputError
from pipeline.workbook.files import grid, opening
from pipeline.workbook.reader import read_frames, read_workbook


def write_csv(book, encoding="utf-8", separator=",", decimal="."):
    folder = book.path.with_suffix("")
    folder.mkdir()
    for title, rows in book.items():
        with open(folder / f"{title.lower()}.csv", "w", encoding=encoding, newline="") as file:
            text = ([str(cell).replace(".", decimal) for cell in row] for row in rows)
            csv.writer(file, delimiter=separator).writerows(text)
    return folder


def rewrite_sheets(path, change):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, change(data) if "worksheets/" in name else data)
    return path


def test_path_and_hash(book):
    equipment = book.clean()
    assert (equipment.path, equipment.sha256) == (book.path, hashlib.sha256(book.path.read_bytes()).hexdigest())


def test_frames(book, same_as_plant):
    frames = {title: pd.DataFrame(rows[1:], columns=rows[0]) for title, rows in book.items()}
    frames["Lines"] = frames["Lines"].assign(Notes=[None, pd.NA]).convert_dtypes()
    equipment = read_frames(frames)
    same_as_plant(equipment)
    assert equipment["Lines"].cell("X1", 0) == "F2"
    assert equipment["Lines"].frame["Name"].dtype == equipment["Devices"].frame["Name"].dtype == object


@pytest.mark.parametrize(
    "dialect",
    [("utf-8", ",", "."), ("utf-8-sig", ";", ","), ("utf-16", "\t", "."), ("utf-16-le", "|", "."), ("utf-8", ",", ",")],
)
def test_csv_folders(book, same_as_plant, dialect):
    equipment = read_workbook(write_csv(book, *dialect))
    same_as_plant(equipment)
    assert not equipment.messages


def test_a_guessed_encoding_is_announced(book):
    book["Buses"].append(["Übergabe", 20])
    equipment = read_workbook(write_csv(book, "cp1252"))
    assert equipment["Buses"].names[-1] == "Übergabe"
    assert "Windows-1252" in equipment.messages[0].text


def test_an_unquoted_decimal_comma_is_not_two_values(book):
    folder = write_csv(book)
    (folder / "buses.csv").write_text((folder / "buses.csv").read_text().replace("0.48", "4,16"))
    assert ("error", "A6") in [(message.level, message.cell) for message in read_workbook(folder).messages]


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_spreadsheet_formats(book, same_as_plant, resave, suffix):
    def edit(workbook):
        workbook["Lines"].merge_cells("B2:B3")
        workbook["Lines"].row_dimensions[3].hidden = True

    book.set("Transformers", 2, {"Z [%]": (8.5, '0.0"%"'), "MVA": "=80/2"})
    book.set("Transformers", 3, {"Z [%]": (0.0575, "0.00%")}).set("Buses", 6, {"kV": (480, '0 "V"')})
    book.set("Buses", 4, {"kV": (13_800, '0.0," kV"')}).set("Buses", 5, {"kV": (13_800, '#,##0" V"')})
    book.set("Lines", 2, {"Notes": "=1/0"})
    equipment = read_workbook(resave(book.save(edit), suffix))
    same_as_plant(equipment)
    assert [(message.cell, "#DIV/0!" in message.text) for message in equipment.messages] == [
        ("A3", False),
        ("H2", True),
    ]


@pytest.mark.parametrize(("stored", "errors"), [(0, ["B2"]), (13.8, [])])
def test_a_placeholder_zero_is_not_a_stored_value(tmp_path, stored, errors):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
        sheet = workbook.add_worksheet("Buses")
        sheet.write_row(0, 0, ["Name", "kV"])
        sheet.write(1, 0, "A")
        sheet.write_formula(1, 1, "=27.6/2", None, stored)
    messages = read_workbook(tmp_path / "a.xlsx").messages
    assert [message.cell for message in messages if "no stored value" in message.text] == errors


def test_sheet_xml_as_other_programs_write_it(book, same_as_plant):
    def unusual(xml):
        xml = re.sub(rb'<c r="\w+"', b"<c", xml)
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")

    book.set("Transformers", 3, {"Z [%]": (0.0575, "0.00%")})
    same_as_plant(read_workbook(rewrite_sheets(book.save(), unusual)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: b"", "empty"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: b"%PDF-1.7", "not a workbook"),
        (lambda data: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (lambda data: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ],
)
def test_files_that_cannot_be_read(book, change, words):
    book.path.write_bytes(change(book.save().read_bytes()))
    with pytest.raises(InputError, match=words):
        read_workbook(book.path)


def test_a_sheet_cut_short_is_not_a_shorter_sheet(book):
    with pytest.raises(InputError, match="damaged"):
        read_workbook(rewrite_sheets(book.save(), lambda xml: xml[: xml.rfind(b"<row")]))


def test_missing_files(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_workbook(tmp_path / "absent.xlsx")
    with pytest.raises(InputError, match="no CSV files"):
        read_workbook(tmp_path)


@pytest.mark.parametrize(
    ("module", "limit"), [(opening, "MAX_FILE_BYTES"), (opening, "MAX_UNPACKED_BYTES"), (grid, "MAX_ROWS")]
)
def test_limits(book, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(InputError, match="limit"):
        book.read()
