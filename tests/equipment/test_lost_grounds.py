import pytest

from pipeline import run_study
from pipeline.report.chapters import summary
from pipeline.report.view import StudyView
from tests.networks import frames, said, source, transformer

SHEETS = {
    "Buses": {"A": 138, "B": 13.8, "C": 13.8},
    "Sources": [source()],
    "Transformers": [transformer("T", "A", "B", "YNd1"), transformer("U", "A", "C", "YNd1")],
    "Grounding": [{"Name": "Bank", "Bus": "B", "X0": 5}],
    "Scenarios": [{"Scenario": "No bank", "Element": "Bank", "In service": "no"}],
}


@pytest.mark.parametrize(("scenario", "at_c"), [(None, "scenarios base and No bank"), ("No bank", "scenario No bank")])
def test_no_path_to_ground_is_reported_for_every_scenario(scenario, at_c):
    results = run_study(frames(SHEETS), scenario)
    assert [text.partition(", so")[0] for text in said(results.messages, "warning")] == [
        "Buses!A3: B: The bus has no path to ground in scenario No bank",
        f"Buses!A4: C: The bus has no path to ground in {at_c}",
    ]
    assert ("Loss of grounding" in repr(list(summary.section(StudyView(results))))) == (scenario is None)
