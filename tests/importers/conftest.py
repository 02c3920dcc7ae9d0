import pytest

from pipeline.importers import import_files
from pipeline.runner import run_study
from pipeline.workbook.reader import read_frames


@pytest.fixture
def imported(tmp_path):
    """Imports files given as suffix=text."""

    def run(**texts):
        for suffix, text in texts.items():
            (tmp_path / f"case.{suffix}").write_text(text, encoding="utf-8")
        return import_files([tmp_path / f"case.{suffix}" for suffix in texts])

    return run


@pytest.fixture
def currents():
    """kA by fault type and bus. A study raises on any error, so this also shows that the import is a valid workbook."""

    def run(result):
        faults = run_study(read_frames(result.frames)).tables["bus_faults"]
        return faults.pivot(index="bus", columns="fault", values="current_ka")

    return run


@pytest.fixture
def stand_ins():
    """The items of the placeholders that have the code stand-in.<finding>."""

    def find(result, finding):
        return ", ".join(result.notes.loc[result.notes["Code"] == f"stand-in.{finding}", "Items"])

    return find


@pytest.fixture
def noted():
    """The items under the notes of one kind that hold some words."""

    def find(result, kind, words):
        notes = result.notes[(result.notes["Kind"] == kind) & result.notes["Note"].str.contains(words, regex=False)]
        return ", ".join(notes["Items"])

    return find
