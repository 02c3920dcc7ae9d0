"""An importer's placeholders are open items in every later run, until their cells are edited."""

import openpyxl
import pandas as pd
import pytest

from pipeline.importers.book import ImportedWorkbook
from pipeline.importers.soundness import finish_checked
from pipeline.messages import InputError
from pipeline.output.blank.equipment_workbook import write_workbook
from pipeline.runner import check_study, read, run_study
from tests.importers.test_damaged_files import MATPOWER, RAW

RECORD, MARKS = "Import placeholders", "#Placeholders"
ALL = {"stand-in.machine-reactance", "stand-in.line-z0", "stand-in.winding-connections"}


def open_items(source, code=""):
    return [each for each in read(source).messages if each.is_open_item and each.code.endswith(code)]


def codes(source):
    return {each.code for each in open_items(source)}


def chain(count):
    """A MATPOWER case with a generator on each of `count` buses in a row."""
    buses = ";".join(f"{n} {3 if n == 1 else 2} 0 0 0 0 1 1 0 230" for n in range(1, count + 1))
    generators = ";".join(f"{n} 50 0 90 -90 1 250 1 200" for n in range(1, count + 1))
    lines = ";".join(f"{n} {n + 1} 0.01 0.1 0 0 0 0 0 0 1" for n in range(1, count))
    return f"mpc.baseMVA = 100; mpc.bus = [{buses}]; mpc.gen = [{generators}]; mpc.branch = [{lines}];"


@pytest.mark.parametrize("files", [{"m": MATPOWER}, {"raw": RAW}], ids=["MATPOWER", "PSS/E"])
def test_the_open_items_of_an_import_are_its_placeholders(imported, files):
    result = imported(**files)
    messages = run_study(result.frames).messages
    assert {each.code for each in messages if each.is_open_item} == set(result.notes["Code"].dropna()) >= ALL


@pytest.mark.parametrize(
    ("sheet", "header", "value", "settled"),
    [
        ("Generators", "Xd'' [pu]", 0.17, "machine-reactance"),
        ("Transformers", "Vector group", "Dyn1", "winding-connections"),
        ("Lines", "X0 [pu]", 0.6, "line-z0"),
        ("Lines", "X0/X1", 3, "line-z0"),
        ("Generators", "MVA", 300, ""),
        ("Generators", "Name", "Unit 1", ""),
        ("Generators", "Notes", "Checked", ""),
        ("Generators", "Xd'' [pu]", "0,20", ""),
        ("Lines", "X0 [pu]", "n/a", ""),
    ],
)
def test_only_editing_its_own_cell_settles_a_placeholder(imported, sheet, header, value, settled):
    frames = imported(m=MATPOWER).frames
    frames[sheet][header] = value
    assert codes(frames) == ALL - {f"stand-in.{settled}"}


def test_the_record_follows_rows_and_columns_that_move_in_the_file(imported, tmp_path):
    result, path = imported(m=chain(3)), tmp_path / "case.xlsx"
    write_workbook(path, result.frames, result.notes)
    book = openpyxl.load_workbook(path)
    sheet = book["Generators"]
    headers, *rows = [list(row) for row in sheet.values]
    place = next(at for at, header in enumerate(headers) if header.startswith("Xd''"))
    rows[1][place] = 0.15
    for number, row in enumerate(reversed(rows), 2):
        for column, value in enumerate(row, 1):
            sheet.cell(number, column).value = value
    sheet.insert_cols(2)
    sheet.insert_rows(1)
    book.save(path)
    letter = chr(ord("A") + place + 1)
    found = [(each.cell, each.item) for each in open_items(path, "machine-reactance")]
    assert found == [(f"{letter}3", "G3"), (f"{letter}5", "G1")]
    assert codes(path) == {"stand-in.machine-reactance", "stand-in.line-z0"}


def test_many_like_placeholders_are_one_item_that_counts_those_left(imported):
    frames = imported(m=chain(40)).frames
    frames["Generators"].loc[:9, "Xd'' [pu]"] = 0.18
    assert len(open_items(frames)) == 2
    assert open_items(frames, "machine-reactance")[0].text.startswith("30 rows")
    frames["Accepted"] = pd.DataFrame({"Code": ["stand-in.line-z0"], "Where": ["Lines"], "Reason": ["Overhead."]})
    table = run_study(frames)["open_items"].set_index("code")
    assert table.loc["stand-in.line-z0", "accepted"]
    assert not table.loc["stand-in.machine-reactance", "accepted"]


def test_ratings_that_are_only_a_base_are_one_item_and_not_queried_as_typing_slips(imported):
    frames = imported(m=chain(8).replace(" 230", " 0.48")).frames
    assert len(open_items(frames, "unusual-value")) == 1
    assert not open_items(frames, "rating-too-high")
    frames["Generators"].loc[0, "MVA"] = 900
    assert [each.item for each in open_items(frames, "rating-too-high")] == ["G1"]


def test_losing_one_part_of_the_record_settles_nothing(imported):
    frames = imported(m=MATPOWER).frames
    assert codes({name: frame.drop(columns=MARKS, errors="ignore") for name, frame in frames.items()}) == ALL
    without_sheet = open_items({name: frame for name, frame in frames.items() if name != RECORD})
    assert {each.sheet for each in without_sheet} == {"Generators", "Lines", "Transformers"}


def test_a_scenario_s_value_does_not_settle_a_placeholder_or_repeat_it(imported):
    frames = imported(m=chain(7)).frames
    frames["Scenarios"] = pd.DataFrame({"Scenario": ["S"], "Element": ["G1"], "Column": ["Xd''"], "Value": [0.3]})
    assert read(frames).variants
    assert [each.text[:6] for each in open_items(frames, "machine-reactance")] == ["7 rows"]


def test_a_workbook_with_import_notes_alone_has_an_item_for_each_placeholder(imported):
    """As version 0.2.0 wrote it."""
    result = imported(m=MATPOWER)
    frames = {name: frame.drop(columns=MARKS, errors="ignore") for name, frame in result.frames.items()}
    del frames[RECORD]
    notes = frames["Import notes"] = result.notes.drop(columns="Code")
    assert [(each.sheet, each.cell) for each in open_items(frames)] == [("Import notes", f"A{n}") for n in (2, 3, 4)]
    notes.loc[:1, "Kind"] = "replaced"
    assert [each.cell for each in open_items(frames)] == ["A4"]


def small_book():
    book = ImportedWorkbook("Yard", 100, 60)
    high, low = book.bus("High", 138), book.bus("Low", 13.8)
    book.add("Sources", "Grid", {"Bus": high, "Isc3 [kA]": 20})
    return book, high, low


def test_rows_that_a_run_would_refuse_are_taken_out_and_are_open_items():
    book, high, low = small_book()
    lost = book.bus("Lost", -5)
    book.add("Lines", "To lost", {"From bus": high, "To bus": lost, "R1 [ohm]": 1, "X1 [ohm]": 2})
    cells = {"HV bus": high, "LV bus": low, "MVA": 20, "Z [%]": 8, "Vector group": "Dyn1"}
    book.add("Transformers", "Good", cells)
    book.add("Transformers", "Out of step", cells | {"Vector group": "Dyn5"})
    frames = finish_checked(book).frames
    assert not [each for each in check_study(frames) if each.level == "error"]
    assert {each.item for each in open_items(frames, "row-left-out")} == {"Lost", "To lost"}
    assert len(open_items(frames, "row-out-of-service")) == 1
    # 20 kA is 3.984 ohm at 138 kV, in series with one transformer's 76.18 ohm.
    summary = run_study(frames)["summary"].set_index("bus")
    assert summary.loc["Low", "three_phase_ka"] == pytest.approx(138 / 3**0.5 / 80.16 * 10, rel=2e-3)


def test_no_workbook_is_written_if_the_error_is_in_no_row():
    book, *_ = small_book()
    book.base_mva = -1
    with pytest.raises(InputError) as raised:
        finish_checked(book)
    assert raised.value.messages[0].code == "import.network-refused"
