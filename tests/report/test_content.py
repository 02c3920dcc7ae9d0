"""What the report says, and leaves out, for each kind of study."""

import hashlib
import html
import re
from dataclasses import replace

import pandas as pd
import pytest

from pipeline import examples
from pipeline.compare import compare_studies
from pipeline.output.blank.equipment_workbook import write_workbook
from pipeline.report.document import Picture
from pipeline.report.drawing import PORTRAIT
from pipeline.report.outline import comparison_document, study_document
from pipeline.report.rendering import Renderer
from pipeline.report.tables import ReportTable
from pipeline.report.wording import kiloamperes
from pipeline.runner import run_study
from tests.report import studies
from tests.report.test_working import calculator


def words(markup):
    markup = re.sub(r"<(style|script|svg)\b.*?</\1>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def printed(document):
    return words(Renderer(None, None).render(document, {}, "print"))


def chapters(document):
    return [heading.title for heading in document.contents if heading.level == 1]


def rows(document, caption):
    table = next(
        block for block in document.blocks if isinstance(block, ReportTable) and block.caption.startswith(caption)
    )
    return [row for part in table.parts for row in part.rows]


@pytest.mark.parametrize("name", studies.STUDIES)
def test_no_label_overlaps_and_no_value_is_raw(report, name):
    for block in report(name).document.blocks:
        if isinstance(block, Picture) and not block.zoom:
            figure = block.figure
            assert figure.canvas.overlaps() == [], figure.caption
            assert figure.width <= PORTRAIT[0] and figure.height <= PORTRAIT[1], figure.caption
    text = words(report(name).html)
    assert not re.search(r"\b(nan|inf|None)\b|−0\.0+\b|compl(y|ies)", text)


def test_sections_with_nothing_to_say_are_left_out(report):
    assert chapters(report("phasors").document) == ["Phasors", "Warnings and assumptions", "Input data"]
    absent = {"Equipment duty", "Comparison of scenarios", "Single outages (N-1)", "Phasors"}
    assert not absent & set(chapters(report("one bus").document))
    assert absent - set(chapters(report("utility").document)) == {"Phasors"}


def test_with_no_case_named_the_four_faults_are_worked_at_the_worst_bus(report):
    titles = [heading.title for heading in report("large").document.contents]
    assert {"3PH at N0", "SLG at N0", "LL at N0", "DLG at N0"} <= set(titles)


def test_a_large_study_prints_its_leading_rows_and_says_where_the_rest_are(report):
    large = report("large")
    assert rows(large.document, "Fault currents")[0][0] == "N0"
    assert "shows 100 of 600 rows, those with the highest fault current" in words(large.for_print)
    assert "All are in the worksheet Summary." in words(large.for_print)
    assert "shows 500 of 600 rows" in words(large.html)


def test_a_missing_rating_is_never_a_pass(report):
    verdicts = {row[0]: row[-1] for row in rows(report("awkward").document, "Duty against rating")}
    assert verdicts == {
        studies.LONG: "Fail",
        studies.QUOTED: "Pass",
        "Half rated": "Partly evaluated",
        "Unrated": "Not evaluated",
        "Incomer": "Not evaluated",
    }


def test_cases_that_cannot_be_worked_say_why(report):
    text = words(report("awkward").for_print)
    for sentence in (
        "No current is given at Grid, where the source is modelled as infinite",
        "No source reaches Spare",
        "has no finite current, so this case has no result",
        "No current flows, because the zero-sequence network is open",
        "The faults act on each other through the network",
        "referred to phase B",
        "the ANSI multiplying factors are applied",
        "converter rule of IEC 60909, and it overestimates the current",
    ):
        assert sentence in text


def test_the_steady_state_and_the_coupling_are_shown(report):
    unbalanced = report("unbalanced")
    assert [row[1] for row in rows(unbalanced.document, "Sequence matrices")] == ["V0", "V1", "V2"]
    for _, total, positive, negative, zero in rows(unbalanced.document, "Steady: power"):
        parts = calculator(positive) + (calculator(negative) + calculator(zero)) / 1000
        assert parts == pytest.approx(calculator(total), abs=2e-3)
    assert "The first 12 of the 33 cases are worked out" in words(unbalanced.for_print)


def test_each_conversion_multiplies_out(report):
    for _, _, conversion, result in rows(report("utility").document, "Impedances on the common base"):
        assert calculator(re.sub("Ω|pu", "", conversion)) == pytest.approx(calculator(result), rel=2e-4)


def test_like_assumptions_share_a_row_that_names_the_equipment_and_no_cell():
    listed = [row for row in rows(study_document(run_study(studies.feeder(4))), "Assumptions") if row[0] == "Lines"]
    assert ["Lines", "L0, L1 and L2", "R0 was not given; 3 R1 is used."] in listed


def test_one_scenario_alone_is_named_throughout():
    text = printed(study_document(run_study(studies.awkward(), "ring open")))
    assert "Fault currents, scenario Ring open" in text
    assert ", normal configuration" not in text


def test_many_scenarios_show_each_buses_extremes():
    sheets = studies.loaded()
    sheets["Faults"] = sheets["Faults"].head(2)
    sheets["Scenarios"] = pd.DataFrame({"Scenario": list("ABCDEFGH"), "Element": "North", "In service": "no"})
    document = study_document(run_study(sheets))
    town = next(row for row in rows(document, "Fault currents in each scenario") if row[0] == "Town")
    assert (town[2], town[4]) == ("Normal", "A")
    assert len(rows(document, "Fault currents of the cases")[0]) == 6


def test_the_cover_names_the_workbook_and_its_hash(tmp_path):
    path = tmp_path / "plant.xlsx"
    write_workbook(path, studies.one_bus())
    text = printed(study_document(run_study(path)))
    assert f"Workbook plant.xlsx SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()}" in text


def test_the_comparison_lists_what_moved_and_why():
    old, new = examples.frames("textbook"), examples.frames("textbook")
    assert "have changed by less than 15 % at every bus" in printed(comparison_document(compare_studies(old, new)))
    new["Generators"]["MVA"] *= 2
    comparison = compare_studies(old, new)
    document = comparison_document(comparison)
    top = comparison.tables["fault_changes"].nlargest(1, "change_pct").iloc[0]
    assert f"+{top['change_pct']:.1f} % at {top['bus']} ({top['fault']})" in printed(document)
    assert rows(document, "Changes to the input") == [["G1", "Generators", "Changed", "MVA", "200 MVA", "400 MVA"]]
    assert all(block.figure.canvas.overlaps() == [] for block in document.blocks if isinstance(block, Picture))


def test_inputs_are_shown_in_the_units_they_were_entered_in(report):
    appendix = report("utility").html.split("Input data</h2>")[-1]
    assert "12 mi" in appendix and "160 ft" in appendix and "Isc3 [kA]" in appendix
    assert "Length [km]" not in appendix


def summary_of(document):
    basis = next(at for at, block in enumerate(document.blocks) if getattr(block, "number", "") == "2")
    return printed(replace(document, blocks=document.blocks[:basis]))


def test_under_iec_the_lowest_levels_are_those_of_the_minimum_case(report):
    text, minimum = summary_of(report("iec").document), report("iec").results["iec"].query("level == 'min'")
    for fault, name in (("3PH", "three-phase"), ("SLG", "line-to-earth"), ("LL", "line-to-line")):
        lowest = minimum.query(f"fault == '{fault}' and ikss_ka > 0").nsmallest(1, "ikss_ka").iloc[0]
        assert words(f"lowest {name} current is {kiloamperes(lowest['ikss_ka'])} at {lowest['bus']}") in text


def test_the_outage_table_is_not_offered_as_iec_minimum_currents():
    sheets = examples.frames("iec")
    sheets["Study"] = pd.DataFrame({"Setting": ["Method", "Contingencies"], "Value": ["IEC", "N-1"]})
    assert "These are currents of the maximum case" in printed(study_document(run_study(sheets)))


def test_no_scenario_or_outage_is_named_for_a_trace_of_current(report):
    document = report("utility").document
    assert "at Riverbend G1 (18 kV, normal configuration)" in summary_of(document)
    for row in rows(document, "Lowest current with one element out"):
        for intact, lowest, outage in (row[1:4], row[4:]):
            assert bool(outage) == (lowest != intact)
    # A tie between two 13.8 kV buses on like transformers carries next to nothing to a fault at 138 kV.
    named = {row[0]: row[4] for row in rows(document, "Derivation of each")}
    assert (named["CE-B1"], named["NG-1302"], named["RB-1301"]) == ("Tie closed", "Normal", "Normal")


def test_an_outage_that_raises_a_current_has_a_row():
    """Without its near neighbour, a series capacitor cancels more of the source's reactance."""
    lines = pd.DataFrame({"Name": ["Capacitor", "Bypass"], "From bus": "A", "To bus": "B", "X1 [ohm]": [-0.5, 0.1]})
    book = {
        "Study": pd.DataFrame({"Setting": ["Contingencies"], "Value": ["N-1"]}),
        "Buses": pd.DataFrame({"Name": ["A", "B"], "kV": 10}),
        "Sources": pd.DataFrame({"Name": ["Grid"], "Bus": "A", "R1 [ohm]": 0, "X1 [ohm]": 1}),
        "Lines": lines.assign(**{"R1 [ohm]": 0}),
    }
    found = rows(study_document(run_study(book)), "Currents that an outage raises")
    assert ["B", "3PH", f"{10 / 3**0.5 / 1.125:.3g}", f"{10 / 3**0.5 / 0.5:.3g}", "Bypass"] in found


def test_a_failing_device_with_a_check_undone_counts_as_not_fully_evaluated():
    devices = pd.DataFrame({"Name": ["CB"], "Bus": ["1"], "Interrupting": [5]})
    document = study_document(run_study(studies.one_bus() | {"Devices": devices}))
    assert "1 of 1 0 marginal, 1 not fully evaluated" in summary_of(document)
    text = printed(document)
    assert text.index("latching rating was not given") < text.index("Frequency was not given")


def test_diagrams_name_the_base_scenario_where_there_are_others(report):
    for name, named in (("utility", True), ("textbook", False)):
        drawn = [block for block in report(name).document.blocks if isinstance(block, Picture) and block.zoom]
        assert {"normal configuration" in block.figure.caption for block in drawn} == {named}


def test_the_ansi_multipliers_of_each_machine_are_printed(report):
    machines = rows(report("utility").document, "Machine reactances")
    assert ["Mill small motors", "motor", "small induction", "1.67", "–", "–"] in machines
