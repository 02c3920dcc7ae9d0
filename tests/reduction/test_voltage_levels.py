"""Choosing the buses of a reduction by their voltage."""

import pytest
from typer.testing import CliRunner

import pipeline
from pipeline.cli import app
from tests.networks import frames, line, source, transformer

SHEETS = {
    "Buses": {"A": 230, "B": 230, "C": 69, "D": 13.8},
    "Sources": [source()],
    "Lines": [line("L", "A", "B")],
    "Transformers": [transformer("T1", "B", "C", "YNyn0"), transformer("T2", "C", "D", "Dyn1")],
}


@pytest.mark.parametrize(
    ("choice", "kept"),
    [({"kv": [69]}, "C"), ({"kv": [230, 13.8]}, "ABD"), ({"min_kv": 69}, "ABC"), ({"min_kv": 100, "keep": "D"}, "ABD")],
)
def test_every_bus_of_the_chosen_levels_is_kept(choice, kept):
    assert sorted(pipeline.reduce_network(frames(SHEETS), **choice).buses) == list(kept)


def test_the_command_lists_the_levels_when_one_is_not_there(tmp_path):
    for name, frame in frames(SHEETS).items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    options = ["--kv", "138", "--min-kv", "345", "--out", str(tmp_path / "part.xlsx")]
    result = CliRunner().invoke(app, ["reduce", str(tmp_path), *options])
    assert (result.exit_code, result.stderr.count("230, 69, 13.8 kV")) == (1, 2)
