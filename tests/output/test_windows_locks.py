"""Files that another program really holds open, which only Windows then refuses to replace."""

import os
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from pipeline import Outputs
from pipeline.cli import app, watch
from pipeline.output import staging
from pipeline.output.blank.equipment_workbook import write_workbook
from tests.networks import frames, source

pytestmark = pytest.mark.skipif(os.name != "nt", reason="Only Windows locks an open file.")

FILE_SHARE_READ = 1


@contextmanager
def open_in_excel(path):
    """Holds a file as Excel does: open for writing, and shared for reading only."""
    import _winapi

    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(str(path), access, FILE_SHARE_READ, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def save(path, ka):
    write_workbook(path, frames({"Buses": {"A": 138}, "Sources": [source(Isc3=ka, Isc1=None)]}), fitted=True)


def run(workbook, out):
    return CliRunner().invoke(app, ["run", str(workbook), "--out", str(out), "--formats", "xlsx,csv"])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_workbook_that_is_open_in_excel_is_studied(tmp_path):
    save(tmp_path / "plant.xlsx", 20)
    with open_in_excel(tmp_path / "plant.xlsx"):
        assert run(tmp_path / "plant.xlsx", tmp_path / "out").exit_code == 0


def test_results_that_are_open_in_excel_are_named_and_all_the_earlier_files_stay(tmp_path, monkeypatch):
    monkeypatch.setattr(staging, "RENAME_PAUSES", ())
    workbook, out = tmp_path / "plant.xlsx", tmp_path / "out"
    save(workbook, 20)
    run(workbook, out)
    earlier = contents(out)
    save(workbook, 25)
    with open_in_excel(out / "results.xlsx"):
        refused = run(workbook, out)
    assert refused.exit_code != 0 and "results.xlsx: it is open in another program" in refused.output
    assert contents(out) == earlier


def test_a_watch_replaces_results_once_excel_closes_them(tmp_path):
    watcher = watch.Watcher(tmp_path / "plant.xlsx", tmp_path / "out", Outputs(["xlsx", "csv"]))
    results, summary = watcher.out_dir / "results.xlsx", watcher.out_dir / "csv/summary.csv"

    def files_after_polling():
        for _ in range(3):
            watcher.poll()
        return results.read_bytes(), summary.read_bytes()

    save(watcher.source, 20)
    first = files_after_polling()
    with open_in_excel(results):
        save(watcher.source, 25)
        held = files_after_polling()
    assert held[0] == first[0] and held[1] != first[1]
    assert files_after_polling()[0] != first[0]
