"""`faultstudy new --for`: each job's workbook is clean as it stands, and offers nothing that is not read."""

from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from pipeline import check_study, read, run_study
from pipeline.cli import Job, Units, app
from pipeline.examples import jobs
from pipeline.workbook.locating.column_names import setting_vocabulary, vocabulary
from pipeline.workbook.schema import SHEETS


@pytest.mark.parametrize("units", Units)
@pytest.mark.parametrize("job", Job)
def test_a_job_knows_every_header_and_has_no_problem(job, units):
    frames = jobs.frames(job, units)
    assert all(map(setting_vocabulary().match, frames["Study"]["Setting"]))
    for name in frames.keys() - {"Study"}:
        headers = [vocabulary(name).match(label) for label in frames[name]]
        assert all(header and not header.problem for header in headers), name
        assert {each.name for each in SHEETS[name].columns if each.required} <= {each.column.name for each in headers}
    assert [str(each) for each in check_study(frames) if each.level != "assumption"] == []


def test_the_workbook_has_only_the_jobs_sheets_and_columns(tmp_path):
    path = tmp_path / "job.xlsx"
    assert CliRunner().invoke(app, ["new", str(path), "--for", "service", "--units", "si"]).exit_code == 0
    frames, book = jobs.frames("service", "si"), openpyxl.load_workbook(path)
    assert [page.title for page in book if page.sheet_state == "visible"] == ["Instructions", *frames]
    for name in frames.keys() - {"Study"}:
        assert [cell.value.removesuffix(" *") for cell in book[name][1] if cell.comment] == list(frames[name])
    written, held = read(path), read(frames)
    assert written.settings.values == held.settings.values
    assert all(written[name].frame.equals(held[name].frame) for name in SHEETS)


def test_the_plant_shows_how_protection_is_typed_and_lists_curves_and_elements(tmp_path):
    path = tmp_path / "job.xlsx"
    assert CliRunner().invoke(app, ["new", str(path), "--for", "plant"]).exit_code == 0
    book = openpyxl.load_workbook(path)
    assert all(book[name]["A2"].value for name in ("Protection", "Curves", "Arc flash"))

    def offered(sheet, header):
        cell = next(cell for cell in book[sheet][1] if cell.value.startswith(header)).offset(1).coordinate
        rule = next(rule for rule in book[sheet].data_validations.dataValidation if cell in rule.sqref)
        source, cells = rule.formula1.split("!")
        return {row[0].value for row in book[source.strip("'")][cells]}

    assert {"U3", "IEC VI", "long time", "C32", "40K"} <= offered("Protection", "Curve")
    assert "PVC conduit" in offered("Lines", "Construction") and None not in offered("Lines", "Neutral")
    assert {"C1", "C2"} <= offered("Devices", "Element")


def test_the_readme_gives_what_its_example_gives():
    summary = run_study(jobs.frames("service", "us"))["summary"]
    readme = (Path(__file__).parents[3] / "README.md").read_text(encoding="utf-8")
    for bus in summary.itertuples():
        assert f"| {bus.bus} | {bus.three_phase_ka:.1f} kA | {bus.slg_ka:.1f} kA |" in readme


@pytest.mark.parametrize("options", [["--units", "si"], ["--for", "plant", "--example"], ["--for", "ship"]])
def test_options_that_do_not_fit_write_nothing(tmp_path, options):
    assert CliRunner().invoke(app, ["new", str(tmp_path / "job.xlsx"), *options]).exit_code == 2
    assert not list(tmp_path.iterdir())
