"""results.xlsx lists its result sheets within Excel's limit on a document property, and reads the whole list back."""

import openpyxl
import pandas as pd

from pipeline import read
from pipeline.output.blank.equipment_workbook import write_workbook
from pipeline.output.tables.results_workbook import write_results
from pipeline.studies.catalogue import STUDY_TITLES
from tests.networks import frames, source

EXCELS_LIMIT = 255


def lists_in(path):
    return [each.value for each in openpyxl.load_workbook(path).custom_doc_props if each.name.startswith("faultstudy")]


def test_a_long_list_is_split_and_all_its_sheets_are_still_known_for_results(tmp_path):
    given, first, second = (tmp_path / f"{name}.xlsx" for name in ("given", "first", "second"))
    write_workbook(given, frames({"Buses": {"A": 138}, "Sources": [source()]}), fitted=True)
    own = openpyxl.load_workbook(given).sheetnames
    tables = {name: pd.DataFrame({"bus": ["A"]}) for name in STUDY_TITLES if name not in ("messages", "open_items")}
    write_results(tables, given, first)

    parts = lists_in(first)
    assert len(parts) > 1 and max(map(len, parts)) <= EXCELS_LIMIT
    assert own + "/".join(parts).split("/") == openpyxl.load_workbook(first).sheetnames
    assert [each.code for each in read(first).messages] == [each.code for each in read(given).messages]

    write_results({"summary": tables["summary"]}, first, second)
    assert lists_in(second) == ["Summary/Messages"]
    assert openpyxl.load_workbook(second).sheetnames == [*own, "Summary", "Messages"]
