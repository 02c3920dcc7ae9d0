"""What got no verdict is listed, in the table and wherever passes are counted."""

import pytest

from pipeline.report.document import Facts
from pipeline.report.findings import overview
from pipeline.report.outline import study_document
from pipeline.report.tables import ReportTable
from tests.networks import line, source, study

PLANT = {
    "Buses": {"A": 0.48, "Panel": 0.48, "Spare": 0.48},
    "Sources": [source()],
    "Lines": [line("Feeder", "A", "Panel")],
}
MAIN = {"Name": "Main", "Bus": "A", "Kind": "MCCB", "Rated kV": 0.48, "Interrupting": 65}


def listed(results):
    return {(row.subject, row.check) for row in results["not_evaluated"].itertuples()}


def test_a_live_bus_with_no_device_is_listed_and_a_dead_one_is_not():
    assert listed(study(PLANT, Devices=[MAIN])) == {("Panel", "equipment duty")}
    assert listed(study(PLANT)) == {("A", "equipment duty"), ("Panel", "equipment duty")}


def test_blank_ratings_and_devices_out_of_service_are_listed():
    devices = [MAIN | {"In service": "no"}, {"Name": "LP-1", "Bus": "Panel", "Kind": "panelboard"}]
    assert listed(study(PLANT, Devices=devices)) == {
        ("A", "equipment duty"),
        ("Main", "duty"),
        ("LP-1", "interrupting duty"),
        ("LP-1", "voltage rating"),
    }


def test_the_table_is_empty_when_everything_is_checked():
    results = study(PLANT, Devices=[MAIN, MAIN | {"Name": "LP-1", "Bus": "Panel"}])
    assert listed(results) == set()
    assert "Not evaluated" not in dict(overview(results).findings)


@pytest.mark.parametrize("form", ["full", "brief"])
def test_a_count_of_passes_never_stands_alone(form):
    results = study(PLANT, Devices=[MAIN], Study={"Report": form})
    blocks = study_document(results).blocks
    findings = dict(next(block for block in blocks if isinstance(block, Facts)).items)
    assert "1 of 1" in findings["Equipment duty"] and "Panel" in findings["Not evaluated"]
    assert "Panel" in dict(overview(results).findings)["Not evaluated"]
    (table,) = (block for block in blocks if isinstance(block, ReportTable) and block.worksheet == "Not evaluated")
    assert table.parts[0].rows[0][:3] == ["Equipment duty", "Panel", "1"]
