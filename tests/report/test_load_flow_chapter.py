"""The load-flow chapter, against a case that can be solved by hand.

A source holds 1 pu behind a lossless line of X = 0.1 pu, and the load takes P pu at unity power factor. Then
P = sin(2δ) / 2X, the load's voltage is cos δ, and the source gives Q = sin²δ / X.
"""

import io
import math
from dataclasses import replace

import pytest
from pypdf import PdfReader

from pipeline import run_study
from pipeline.report.chapters import load_flow
from pipeline.report.document import numbered
from pipeline.report.outline import study_document
from pipeline.report.pdf import printed
from pipeline.report.rendering import Renderer
from pipeline.report.view import StudyView
from tests.report.studies import one_bus, sheets

X, P = 0.1, 2.0  # on 100 MVA and 100 kV, where 1 pu is 100 ohms
ANGLE = math.asin(2 * X * P) / 2
VOLTAGE, MVAR = math.cos(ANGLE), 100 * math.sin(ANGLE) ** 2 / X
KA = 100 * P / (math.sqrt(3) * 100 * VOLTAGE)


@pytest.fixture(scope="module")
def results():
    return run_study(
        sheets(
            Study="Setting|Value\nPrefault|load flow\nMethod|classical",
            Buses="Name|kV\nGrid|100\nMill|100",
            Sources="Name|Bus|Isc3|X/R\nSupply|Grid|20|10",
            Lines="Name|From bus|To bus|R1 [ohm]|X1 [ohm]|R0 [ohm]|X0 [ohm]\nTie|Grid|Mill|0|10|0|30",
            Loads="Name|Bus|P [MW]|Q [Mvar]|Connection\nDrives|Mill|200|0|D",
        )
    )


def test_the_chapter_gives_the_voltages_and_flows_of_the_hand_solution(results):
    _, findings, *tables = load_flow.section(StudyView(results))
    text = findings.text.replace("\xa0", " ")
    assert "The loads draw 200.00 MW, and the losses are 0.00 MW. The sources supply 200.00 MW." in text
    assert f"from {VOLTAGE:.3f} pu at Mill to 1.000 pu at Grid" in text
    voltages, machines, branches = (table.parts[0].rows for table in tables)
    pu, degrees, kv = (float(cell.replace("−", "-")) for cell in voltages[1][2:5])
    assert (pu, degrees, kv) == pytest.approx((VOLTAGE, -math.degrees(ANGLE), 100 * VOLTAGE), rel=5e-4)
    assert voltages[1][5:] == ["–", "–", "200.00", "0.00"]
    flow = ["200.00", f"{MVAR:.2f}", f"{KA:.3f}"]
    assert [row[:5] for row in machines] == [["Supply (source)", "Grid", *flow]]
    assert branches == [["Tie (line)", "Grid", "Mill", *flow, "0.000"]]


def test_the_report_has_the_chapter_and_prints_it(results):
    document = study_document(results)
    assert "Prefault load flow" in [heading.title for heading in document.contents]
    chapter = numbered(load_flow.section(StudyView(results)))
    html = Renderer(None, None).render(replace(document, blocks=chapter, brief=True), {}, "print")
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(printed(html).pdf)).pages)
    assert all(words in text for words in ("Prefault load flow", "Tie (line)", f"{MVAR:.2f}"))


def test_a_flat_prefault_has_no_such_chapter():
    assert list(load_flow.section(StudyView(run_study(one_bus())))) == []
