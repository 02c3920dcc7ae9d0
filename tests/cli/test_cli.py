import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from pipeline.cli import app
from pipeline.output.blank.equipment_workbook import write_workbook
from tests.networks import frames, line, source

ROOT = Path(__file__).parents[2]
STATION = {"Buses": {"A": 138, "B": 138}, "Sources": [source()], "Lines": [line("L", "A", "B")]}
BROKEN = STATION | {"Lines": [line("L", "A", "Bee")], "Sources": [source(Isc3=-4)]}
OVERDUTIED = STATION | {"Devices": [{"Name": "CB", "Bus": "A", "Interrupting": 12.5}]}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def faultstudy(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


WRITTEN = {}  # the bytes of each workbook, which has every sheet and the library's lists


def workbook(path, sheets=STATION):
    path, key = Path(path), repr(sheets)
    if key not in WRITTEN:
        write_workbook(path, frames(sheets))
        WRITTEN[key] = path.read_bytes()
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(WRITTEN[key])
    return path


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_run_writes_all_four_outputs_and_leaves_the_input():
    before = workbook("my station.xlsx").read_bytes()
    done = faultstudy("run", "my station.xlsx")
    assert (done.exit_code, done.stderr) == (0, "")
    assert sorted(os.listdir("reports/my station")) == [
        "csv",
        "one-line.svg",
        "report.html",
        "report.pdf",
        "results.xlsx",
    ]
    assert pd.read_csv("reports/my station/csv/summary.csv")["three_phase_ka"][0] == pytest.approx(20)
    assert Path("my station.xlsx").read_bytes() == before


def test_errors_exit_1_mark_a_copy_and_leave_earlier_outputs():
    faultstudy("run", workbook("a.xlsx"), "--formats", "csv,xlsx")
    earlier = contents("reports")
    done = faultstudy("run", workbook("a.xlsx", BROKEN))
    assert done.exit_code == 1
    assert "Sources!C2" in done.stderr
    assert "Lines!C2" in done.stderr
    marked = Path("reports/a/a-errors.xlsx")
    assert "Bee" in openpyxl.load_workbook(marked)["Lines"]["C2"].comment.text
    marked.unlink()
    assert contents("reports") == earlier


@pytest.mark.parametrize(("sheets", "status", "words"), [(STATION, 0, "assumption: "), (BROKEN, 1, "2 errors")])
def test_check_writes_nothing(sheets, status, words):
    done = faultstudy("check", workbook("a.xlsx", sheets))
    assert (done.exit_code, os.listdir()) == (status, ["a.xlsx"])
    assert words in done.stdout


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 3)])
def test_strict_exits_3_after_writing(flags, status):
    done = faultstudy("run", workbook("a.xlsx", OVERDUTIED), "--formats", "csv", *flags)
    assert done.exit_code == status
    assert "Over rating: CB." in done.stdout
    assert Path("reports/a/csv/duty.csv").exists()


@pytest.mark.parametrize("arguments", [["run"], ["run", "a.xlsx", "--formats", "doc"], ["new", "a.txt"], ["solve"]])
def test_bad_usage_exits_2(arguments):
    assert faultstudy(*arguments).exit_code == 2


def test_missing_file_and_unknown_scenario_are_explained():
    missing, unknown = faultstudy("run", "nope.xlsx"), faultstudy("run", workbook("a.xlsx"), "--scenario", "summer")
    assert (missing.exit_code, unknown.exit_code) == (1, 1)
    assert "nope.xlsx" in missing.stderr
    assert "Choose from: base" in unknown.stderr


def test_a_run_of_one_scenario_says_that_it_is_not_the_full_study():
    workbook("a.xlsx", STATION | {"Scenarios": [{"Scenario": "Out", "Element": "L", "In service": "no"}]})
    assert "hold scenario Out alone" in faultstudy("run", "a.xlsx", "--scenario", "Out", "--formats", "csv").stdout


@pytest.mark.skipif(os.name == "nt", reason="Links need special rights.")
def test_run_all_names_a_linked_folder_after_the_link():
    for folder in ("inputs", "rev 7"):
        Path(folder).mkdir()
    for sheet, table in frames(STATION).items():
        table.to_csv(f"rev 7/{sheet}.csv", index=False)
    Path("inputs/plant").symlink_to(Path("rev 7").resolve())
    assert faultstudy("run-all", "--formats", "csv").exit_code == 0
    assert os.listdir("reports") == ["plant"]


def test_input_is_not_overwritten_where_out_points_at_it():
    before = workbook("results.xlsx").read_bytes()
    for out in (".", "results.xlsx"):
        assert faultstudy("run", "results.xlsx", "--out", out).exit_code == 1
    assert contents(".") == {Path("results.xlsx"): before}


def test_new_replaces_a_file_only_when_forced():
    before = workbook("a.xlsx").read_bytes()
    assert (faultstudy("new", "a.xlsx").exit_code, Path("a.xlsx").read_bytes()) == (1, before)
    assert faultstudy("new", "a.xlsx", "--example", "--force").exit_code == 0
    assert "0 errors, 3 warnings" in faultstudy("check", "a.xlsx").stdout


def test_import_writes_a_workbook_that_runs_and_warns_of_placeholders():
    Path("two.m").write_text(
        "function mpc = two\nmpc.version = '2';\nmpc.baseMVA = 100;\n"
        "mpc.bus = [1 3 0 0 0 0 1 1 0 138 1 1.1 0.9; 2 1 5 1 0 0 1 1 0 138 1 1.1 0.9];\n"
        "mpc.gen = [1 50 0 30 -30 1 100 1 80 0];\n"
        "mpc.branch = [1 2 0.01 0.1 0 0 0 0 0 0 1 -360 360];\n"
    )
    done = faultstudy("import", "two.m", "--out", "two.xlsx")
    assert done.exit_code == 0
    assert "stand-in.machine-reactance" in done.stderr
    assert faultstudy("run", "two.xlsx", "--formats", "csv").exit_code == 0
    assert pd.read_csv("reports/two/csv/thevenin.csv")["x1_pu"].diff()[1] == pytest.approx(0.1)


def test_compare_writes_a_worksheet_and_a_report():
    done = faultstudy("compare", workbook("a.xlsx"), workbook("b.xlsx", STATION | {"Sources": [source(Isc3=24)]}))
    assert "1 change in the equipment; 1 bus changed by 15 % or more." in done.stdout
    assert sorted(os.listdir("reports/a-vs-b")) == ["comparison.html", "comparison.pdf", "comparison.xlsx", "csv"]


def test_run_all_goes_on_past_a_bad_workbook_and_skips_what_is_up_to_date():
    workbook("inputs/bad.xlsx", BROKEN)
    shutil.copy(workbook("inputs/good.xlsx", OVERDUTIED), "inputs/~$good.xlsx")
    first = faultstudy("run-all", "--formats", "csv")
    assert first.exit_code == 1
    assert sorted(os.listdir("reports")) == ["bad", "good"]

    Path("inputs/bad.xlsx").unlink()
    again = faultstudy("run-all", "--formats", "csv", "--strict")
    assert (again.exit_code, "up to date" in again.stdout) == (3, True)
    Path("reports/good/csv/duty.csv").unlink()
    assert "Wrote csv" in faultstudy("run-all", "--formats", "csv").stdout
    workbook("inputs/good.xlsx")
    assert "Wrote csv" in faultstudy("run-all", "--formats", "csv").stdout


def test_a_pipe_without_unicode_still_gets_its_messages():
    workbook("a.xlsx", STATION | {"Sources": [source(Isc1=0, **{"X0/R0": None})]})
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-m", "pipeline", "check", "a.xlsx"], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"no path to ground" in done.stdout


def test_a_name_with_brackets_is_no_pattern_on_windows():
    workbook("Plant [2].xlsx")
    Path("Plant 2.xlsx").write_text("what the pattern would match")
    command = [sys.executable, "-m", "pipeline", "check", "Plant [2].xlsx"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert done.returncode == 0
    assert b"Plant [2].xlsx: " in done.stdout
