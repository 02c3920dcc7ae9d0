"""Follows each walk-through of the manual: runs its commands, and types its rows."""

import re
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from pipeline.cli import app

PAGE = (Path(__file__).parents[1] / "docs/walk-throughs.md").read_text(encoding="utf-8")
# Each job's table, and the value that a row typed in the walk-through must bring into it.
EXPECTED = {
    "service": ("remedies", "device", "Shop panel"),
    "plant": ("arc_flash", "cleared_by", "MCC feeder"),
    "feeder": ("phase_faults", "bus", "Farm"),
    "grid": ("case_inverters", "case", "Tree at 5 mi"),
}


def type_row(sheet, cells):
    row = 1 + max(cell.row for cell in sheet["A"] if cell.value is not None)
    for name, value in cells:
        headers = [cell.value.partition(" [")[0].rstrip(" *") for cell in sheet[1] if cell.value]
        column = [*headers, name].index(name) + 1
        sheet.cell(1, column).value = sheet.cell(1, column).value or name
        sheet.cell(row, column, value)


@pytest.mark.parametrize(("name", "text"), list(zip(EXPECTED, PAGE.split("\n## ")[1:], strict=True)), ids=EXPECTED)
def test_a_newcomer_gets_to_the_end(name, text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book = None  # while it is open for typing
    for line in text.splitlines():
        if line.startswith("faultstudy "):
            if book:
                book.save(f"{name}.xlsx")
                book = None
            arguments = shlex.split(line)[1:]
            if arguments[0] in ("run", "compare"):  # the PDF and the full report have tests of their own
                arguments += ["--formats", "csv,html" if {"--bus", "--report"} & set(arguments) else "csv"]
            done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert done.exit_code == 0, done.output
            assert "not read" not in done.output
        elif line.startswith("|") and (cells := re.findall(r"(\w[\w ]*) = `([^`]+)`", line)):
            book = book or openpyxl.load_workbook(f"{name}.xlsx")
            type_row(book[line.split("|")[1].strip()], cells)
    table, column, value = EXPECTED[name]
    assert value in list(pd.read_csv(f"reports/{name}/csv/{table}.csv")[column])
