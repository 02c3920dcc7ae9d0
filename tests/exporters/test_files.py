"""The export command: its files, its names, and what it says that a format cannot hold."""

import csv
import sys
from pathlib import Path

import opendssdirect
import pytest
from typer.testing import CliRunner

import pipeline
from pipeline.cli import app, exporting
from pipeline.importers import import_files
from tests.feeder.twin import Twin
from tests.networks import frames, generated, line, source, transformer

AWKWARD = [
    *("Main bus", "Bus 4.16", "Bus 4_16", "Süd", "Ωmega 北", 'O\'Hare, "east"', "a=b [c] {d}", "x ! y // z", "@var"),
    *("/* open", "~ more", "Q", "0", "101 North", '" Redirect other.dss', "two\nlines", "source", "n" * 150),
]
STATION = {
    "Buses": {"A": 138, "B": 138},
    "Sources": [source()],
    "Lines": [line("L1", "A", "B"), line("L2", "A", "B")],
    "Scenarios": [{"Name": "One out", "Element": "L2", "In service": "no"}],
}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def export(*arguments, sheets=STATION):
    Path("book").mkdir(exist_ok=True)
    for name, frame in frames(sheets).items():
        frame.to_csv(f"book/{name}.csv", index=False)
    return CliRunner().invoke(app, ["export", "book", *arguments], catch_exceptions=False)


def awkwardly_named():
    lines = [line(f"{name} line", "A", name, x1=5 + place) for place, name in enumerate(AWKWARD)]
    study = {"Title": 'Q "site"\nClear'}
    buses = dict.fromkeys(["A", *AWKWARD], 138)
    return frames({"Study": study, "Buses": buses, "Sources": [source(name="Grid\nClear")], "Lines": lines})


def sections(file):
    """Return each section's records as lists of fields, by its name."""
    lines, found, records = file.read_text(encoding="ascii").splitlines(), {}, []
    for text in lines[3 if file.suffix == ".raw" else 1 : lines.index("Q")]:
        if text.startswith("0 / END OF "):
            found[text.removeprefix("0 / END OF ").partition(" DATA")[0]], records = records, []
        else:
            records += csv.reader([text], quotechar="'", skipinitialspace=True)
    return found


def warnings(exported):
    return {message.code: message.text for message in exported.messages if message.level == "warning"}


def test_any_name_stays_a_name_in_opendss():
    exported = pipeline.export_network(awkwardly_named(), "case.dss", check=True)
    assert exported.largest_difference < 0.1
    lines = Path("case.dss").read_text(encoding="utf-8").splitlines()
    commands = [text.split()[0] for text in lines if text and not text.startswith("!")]
    assert commands == ["Clear", "Set", *["New"] * (len(AWKWARD) + 1), "Set", "CalcVoltageBases", "Solve"]
    dss = opendssdirect.NewContext()
    dss.Text.Commands(lines)
    assert len(dss.Circuit.AllBusNames()) == len(AWKWARD) + 1
    assert {"main bus", "bus 4_16", "bus 4_16_2", "süd", "101 north", "q", "0"} < set(dss.Circuit.AllBusNames())
    assert {"Main bus", "Süd"} < set(import_files(["case.dss"]).frames["Buses"]["Name"])


def test_the_check_leaves_the_working_folder_as_it_was(tmp_path, monkeypatch):
    pytest.importorskip("opendssdirect").Basic.AllowChangeDir(True)
    (tmp_path / "later").mkdir()
    monkeypatch.chdir(tmp_path / "later")
    pipeline.export_network(frames(STATION), "case.dss", check=True)
    assert (tmp_path / "later/case.dss").exists()
    assert Path.cwd() == tmp_path / "later"


def test_any_name_stays_a_name_in_psse():
    sheets = awkwardly_named()
    exported = pipeline.export_network(sheets, "case.raw")
    buses = sections(exported.files[0])["BUS"]
    assert [len(bus) for bus in buses] == [13] * (len(AWKWARD) + 1)
    assert max(len(bus[1]) for bus in buses) == 12
    assert ["101", "North"] in [bus[:2] for bus in buses]
    assert ': O\'Hare, "east"\n' in exported.files[0].read_text(encoding="ascii")
    before, after = (pipeline.sweep_phases(each) for each in (sheets, import_files(exported.files).frames))
    assert after["current_ka"].tolist() == pytest.approx(before["current_ka"].tolist())


def test_psse_records_have_the_fields_of_revision_33():
    """The counts are those of public files and of their column headings."""
    files = pipeline.export_network(frames(generated(2, Prefault="load flow")), "case.raw").files
    raw, seq = ({name: {len(row) for row in rows} for name, rows in sections(file).items()} for file in files)
    assert (len(raw), len(seq)) == (19, 8)
    assert [raw[name] for name in ("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH")] == [
        {13},
        {14},
        {5},
        {28},
        {24},
    ]
    assert raw["TRANSFORMER"] == {21, 3, 11, 17, 2}
    assert [sizes for sizes in seq.values() if sizes] == [{13}, {7}, {12}, {12}, {17, 21}, {4}]
    assert [bus[3] for bus in sections(files[0])["BUS"]].count("3") == 1


def test_what_a_format_cannot_hold_is_listed():
    sheets = frames(generated(1, unbalanced=True, inverters=True, Prefault="linear"))
    assert set(warnings(pipeline.export_network(sheets, "case.dss"))) == {"export.inverter-current"}
    listed = warnings(pipeline.export_network(sheets, "case.raw"))
    names = {"export.inverter-current": "PV2", "export.untransposed": "Flat", "export.unbalanced-load": "Odd"}
    assert listed.keys() == names.keys()
    notes = Path("case.raw").read_text(encoding="ascii").partition("cannot hold")[2].partition("How this file")[0]
    assert all(name in listed[code] and name in notes for code, name in names.items())


def test_each_part_of_a_feeder_is_in_the_psse_file_or_is_listed():
    book = Twin(2).book
    pipeline.export_network(book.frames, "case.raw")
    notes, _, key = Path("case.raw").read_text(encoding="ascii").partition("What each record is")
    written = {text.partition(": ")[2] for text in key.splitlines()}
    listed = set(notes.partition("cannot hold")[2].replace(";", " ").replace(".", " ").split())
    names = {row["Name"] for rows in book.rows.values() for row in rows if "Name" in row}
    assert names - written - listed == set()
    assert names - written


def test_the_command_writes_a_scenario_and_checks_it():
    result = export("--out", "out/case.dss", "--scenario", "one OUT", "--check")
    assert result.exit_code == 0
    assert "agrees with the study. The largest difference in 20 bolted faults is 0.0000 %" in result.stdout
    script = Path("out/case.dss").read_text(encoding="utf-8")
    assert ("Line.L1" in script, "Line.L2" in script, "L2" in result.stderr) == (True, False, True)


def test_a_check_that_fails_names_the_fault_and_exits_with_3(monkeypatch):
    monkeypatch.setattr(exporting, "AGREEMENT_PERCENT", 0)
    result = export("--out", "case.dss", "--check")
    assert (result.exit_code, "DOES NOT AGREE" in result.stdout, " kA for " in result.stdout) == (3, True, True)


@pytest.mark.parametrize("file", ["case.dss", "case.raw"])
def test_a_provisional_study_says_so_on_the_console_and_in_the_file(file):
    result = export("--out", file, sheets=STATION | {"Sources": [source(Isc3=900, Isc1=900)]})
    assert (result.exit_code, "PROVISIONAL" in result.stdout, "[implausible." in result.stderr) == (0, True, True)
    assert "900" in Path(file).read_text(encoding="utf-8").partition("PROVISIONAL: these open items")[2]


@pytest.mark.parametrize("file", ["case.dss", "case.raw"])
def test_a_provisional_or_incomplete_export_is_provisional_when_read_back(file):
    def cautions(sheets):
        imported = import_files(pipeline.export_network(frames(sheets), file).files)
        return {item.code for item in pipeline.check_study(imported.frames) if ".exported-" in item.code}

    assert cautions(STATION) == set()
    assert cautions(STATION | {"Sources": [source(Isc3=900, Isc1=900)]}) == {"stand-in.exported-provisional"}
    assert cautions(STATION | {"Inverters": [{"Name": "PV", "Bus": "B", "MVA": 5}]}) == {"stand-in.exported-incomplete"}


@pytest.mark.parametrize("file", ["case.dss", "case.raw"])
def test_equipment_that_is_not_written_as_entered_is_named(file):
    sheets = {
        "Buses": {"A": 138, "B": 13.8, "Output": 0.48},
        "Sources": [source(name="Utility", **{"Isc3 min": 1})],
        "Transformers": [transformer("Main", "A", "B", "Dyn1", **{"Z tolerance": 7.5})],
        "Motors": [{"Name": "Fan", "Bus": "B", "hp": 900, "Starter": "drive"}],
        "Inverters": [{"Name": "Backup", "Bus": "Output", "MVA": 0.5, "Grid forming": "yes"}],
    }
    said = {message.code: message.text for message in pipeline.export_network(frames(sheets), file).messages}
    names = {"tolerance": "Main", "no-minimum": "Utility", "idle-motor": "Fan", "grid-forming": "Backup"}
    assert all(said[f"export.{code}"].endswith(f": {name}.") for code, name in names.items())
    plain = {message.code for message in pipeline.export_network(frames(STATION), file).messages}
    assert plain.isdisjoint(f"export.{code}" for code in names)


def test_neither_file_is_replaced_without_force():
    Path("case.seq").write_text("mine")
    assert export("--out", "case.raw").exit_code == 1
    assert (Path("case.seq").read_text(), Path("case.raw").exists()) == ("mine", False)
    assert export("--out", "case.raw", "--force").exit_code == 0
    assert Path("case.seq").read_text().startswith("0, 33")


def test_one_file_is_not_written_without_the_other():
    Path("case.seq").mkdir()
    assert export("--out", "case.raw", "--force").exit_code == 1
    assert not Path("case.raw").exists()


def test_the_input_is_never_written_over():
    export("--out", "first.dss")
    before = Path("book/Buses.csv").read_bytes()
    Path("link.dss").hardlink_to("book/Buses.csv")
    result = export("--out", "link.dss", "--force")
    assert (result.exit_code, "is the input" in result.stderr, Path("link.dss").read_bytes()) == (1, True, before)


@pytest.mark.parametrize(
    ("arguments", "sheets", "status", "said"),
    [
        (["--out", "case.xlsx"], STATION, 2, ".dss for OpenDSS"),
        (["--out", "case.raw", "--check"], STATION, 2, "must end in .dss"),
        (["--out", "case.dss", "--scenario", "Two out"], STATION, 1, "Choose from: base, One out"),
        (["--out", "case.dss"], STATION | {"Sources": [source("Nowhere")]}, 1, "Nowhere"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(arguments, sheets, status, said):
    result = export(*arguments, sheets=sheets)
    assert (result.exit_code, said in result.stderr, list(Path().glob("case*"))) == (status, True, [])


def test_without_opendss_only_the_check_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    result = export("--out", "case.dss", "--check")
    assert (result.exit_code, "[opendss]" in result.stderr, Path("case.dss").exists()) == (1, True, False)
    assert export("--out", "case.dss").exit_code == 0
