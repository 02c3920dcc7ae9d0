"""A provisional study says so everywhere, and each way of settling an item makes it final."""

import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from pipeline import Outputs, ProvisionalError, check_study, run_study, write_files
from pipeline.cli import app, terminal
from pipeline.messages import Message
from tests.networks import frames, source

LINE = {"Name": "L1", "From bus": "A", "To bus": "B", "Length": 18.4, "R1 [ohm/km]": 0, "X1 [ohm/km]": 0.4}
IN_DOUBT = {"Buses": {"A": 69, "B": 69}, "Sources": [source(**{"X/R": 500})], "Lines": [LINE]}


def current_at_b(km):
    """A 20 kA source and a line, both purely reactive."""
    volts = 69 / math.sqrt(3)
    return volts / (volts / 20 + 0.4 * km)


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def faultstudy(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def workbook(path="job.xlsx", **more):
    Path(path).parent.mkdir(exist_ok=True)
    with pd.ExcelWriter(path) as writer:
        for name, frame in frames(IN_DOUBT | more).items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return path


def the_item():
    (item,) = run_study(frames(IN_DOUBT)).open_items
    return item


def test_an_item_gives_the_current_of_its_other_reading():
    assert f"at bus B falls from {current_at_b(18.4):.2f} to {current_at_b(18.4 * 1.609344):.2f} kA" in the_item().text


def test_a_provisional_run_says_so_in_every_file_and_keeps_its_exit_status():
    done = faultstudy("run", workbook(), "--out", "out", "--formats", "xlsx,html,csv", "--strict")
    assert done.exit_code == 0
    assert done.output.startswith("open item")
    assert done.output.splitlines()[-1].startswith("PROVISIONAL")
    items = pd.read_csv("out/csv/open_items.csv", keep_default_na=False)
    assert list(items) == ["code", "sheet", "cell", "message", "accepted"]
    assert items[["sheet", "accepted"]].values.tolist() == [["Lines", ""]]
    assert list(pd.read_csv("out/csv/messages.csv"))[-1] == "code"
    contents = [cell for row in openpyxl.load_workbook("out/results.xlsx")["Contents"].values for cell in row if cell]
    assert contents[2].startswith("PROVISIONAL")
    assert "If it means" in contents[4]


@pytest.mark.parametrize("report", ["full", "brief", "letter"])
def test_each_document_prints_the_item_before_any_current(report):
    write_files(run_study(frames(IN_DOUBT)), Path("out"), Outputs(["html"], report=report))
    page = Path("out/report.html").read_text(encoding="utf-8")
    first_current = {"letter": "20,000"}.get(report, "20.0\xa0kA")
    assert page.index("If it means") < page.index(first_current)


def test_final_writes_nothing_while_an_item_is_open():
    workbook("in/job.xlsx")
    for command in (("run", "in/job.xlsx"), ("run-all", "in")):
        done = faultstudy(*command, "--out", "out", "--formats", "csv", "--final")
        assert (done.exit_code, Path("out").exists()) == (3, False)
        assert "PROVISIONAL" in done.output.splitlines()[-1]
    with pytest.raises(ProvisionalError):
        write_files(run_study(frames(IN_DOUBT)), Path("out"), Outputs(["csv"], final=True))


def test_an_up_to_date_study_is_still_called_provisional():
    workbook("in/job.xlsx")
    faultstudy("run-all", "in", "--formats", "csv")
    again = faultstudy("run-all", "in", "--formats", "csv").output
    assert "up to date" in again
    assert "PROVISIONAL" in again


@pytest.mark.parametrize("where", ["", "Lines", "lines!$D$1", "Lines: Length", "Length"])
def test_a_reason_settles_an_item_and_the_report_prints_it(where):
    row = {"Code": the_item().code, "Where": where, "Reason": "Surveyed in <km>"}
    results = run_study(frames(IN_DOUBT | {"Accepted": [row]}))
    assert not results.provisional
    assert results["open_items"]["accepted"].tolist() == ["Surveyed in <km>"]
    if not where:
        write_files(results, Path("out"), Outputs(["html"], final=True))
        page = Path("out/report.html").read_text(encoding="utf-8")
        assert "Surveyed in &lt;km&gt;" in page
        assert "PROVISIONAL" not in page


@pytest.mark.parametrize(
    ("change", "warned"), [({"Where": "Sources"}, True), ({"Code": "guessed.other"}, True), ({"Reason": ""}, False)]
)
def test_a_row_for_another_item_or_with_no_reason_settles_nothing(change, warned):
    row = {"Code": the_item().code, "Where": "Lines", "Reason": "Checked"} | change
    results = run_study(frames(IN_DOUBT | {"Accepted": [row]}))
    assert results.provisional
    assert any(message.code == "accepted.no-such-item" for message in results.messages) == warned


def test_the_marked_copy_is_provisional_until_its_guess_is_confirmed():
    faultstudy("run", workbook(), "--out", "out", "--formats", "csv")
    assert run_study("out/job-errors.xlsx").provisional
    book = openpyxl.load_workbook("out/job-errors.xlsx")
    aliases = book["Aliases"]
    (rule,) = aliases.data_validations.dataValidation
    choices = [cell.value for cell in aliases[rule.formula1.replace("$", "")][0]]
    assert (str(rule.sqref), aliases["D2"].value) == ("D2", f"{choices[0]} ?")
    aliases["D2"] = next(choice for choice in choices if "[mi]" in choice)
    book.save("settled.xlsx")
    results = run_study("settled.xlsx")
    assert not results.provisional
    assert results["summary"]["three_phase_ka"][1] == pytest.approx(current_at_b(18.4 * 1.609344), rel=1e-5)


def test_the_marked_copy_has_a_row_of_accepted_that_needs_only_a_reason():
    faultstudy("run", workbook(), "--out", "out", "--formats", "csv")
    book = openpyxl.load_workbook("out/job-errors.xlsx")
    book["Accepted"]["C2"] = "The survey is in km."
    book.save("settled.xlsx")
    assert faultstudy("run", "settled.xlsx", "--formats", "csv", "--final").exit_code == 0


def test_a_firms_aliases_serve_each_command():
    Path("firm.csv").write_text("Tab,Header,Text,Means\n,Length,,Length [mi]\n")
    assert "PROVISIONAL" in faultstudy("check", workbook()).output
    assert "PROVISIONAL" not in faultstudy("check", "job.xlsx", "--aliases", "firm.csv").output
    done = faultstudy("run", "job.xlsx", "--aliases", "firm.csv", "--final", "--formats", "csv,xlsx", "--out", "out")
    assert (done.exit_code, "has changed" in done.output) == (0, False)
    assert not run_study("out/results.xlsx").provisional
    assert pd.read_csv("out/csv/summary.csv")["three_phase_ka"][1] == pytest.approx(current_at_b(29.612), rel=1e-4)
    compared = faultstudy("compare", "job.xlsx", "job.xlsx", "--formats", "csv")
    assert "PROVISIONAL" in compared.output
    compared = faultstudy("compare", "job.xlsx", "job.xlsx", "--formats", "csv", "--aliases", "firm.csv")
    assert "PROVISIONAL" not in compared.output


@pytest.mark.parametrize(("level", "is_open"), [("500 kA", True), ("250 kA", False), ("infinite", False)])
def test_a_current_above_300_ka_is_open_unless_its_source_is_infinite(level, is_open):
    tie = {"Name": "Bar", "From bus": "A", "To bus": "B", "R1 [ohm]": 0, "X1 [ohm]": 0.001}
    sheets = frames(
        {"Buses": {"A": 13.8, "B": 13.8}, "Sources": [{"Name": "Grid", "Bus": "A", "Isc3": level}], "Lines": [tie]}
    )
    codes = {item.code for item in run_study(sheets).open_items}
    assert codes == ({"implausible.fault-current"} if is_open else set())
    assert not any(message.is_open_item for message in check_study(sheets))


def test_the_console_hides_no_open_item_and_no_kind_of_warning():
    def warnings(count, code):
        return [Message("warning", "Lines", f"A{row}", f"{code} {row}", code=code) for row in range(count)]

    lines = terminal.warning_lines(
        [*warnings(30, "lines.common"), *warnings(1, "lines.rare"), *warnings(40, "guessed.x")]
    )
    assert all("guessed.x" in line for line in lines[:40])
    assert any("lines.rare" in line for line in lines)
    assert len(lines) == 40 + terminal.MAX_WARNINGS + 1


def test_nameplate_figures_that_no_study_takes_make_no_item():
    breaker = {"Name": "CB", "Bus": "A", "Interrupting [kA]": 40, "Frame": 800, "Continuous (A)": 1200}
    results = run_study(frames({"Buses": {"A": 69}, "Sources": [source()], "Devices": [breaker]}))
    assert results.open_items == []
