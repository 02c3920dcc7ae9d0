"""The written-out calculation, keyed in again from what is printed."""

import cmath
import html
import math
import re

import pytest

from pipeline.report.port import Port
from pipeline.report.working import write_out
from tests.faults.test_followers import mixed
from tests.networks import study

NUMBER = r"\d+(?:\.\d+)?"


def calculator(text):
    text = text.replace("\xa0", " ").replace("−", "-").replace("×", "*").replace("²", "**2").replace("√3", "3**0.5")
    text = re.sub(rf"({NUMBER})∠(-?{NUMBER})°", r"rect(\1, radians(\2))", text)
    text = re.sub(rf"j({NUMBER})", r"\1j", text)
    return eval(text, {"rect": cmath.rect, "radians": math.radians, "a": cmath.rect(1, 2 * math.pi / 3)})


def value(result):
    return calculator(result.rsplit(" ", 1)[0])


def assert_reproduces(numbers, result):
    # Where terms cancel, what is left of their rounding is in proportion to the terms.
    terms = [float(size) for size in re.findall(rf"({NUMBER})∠", numbers)]
    slack = 3e-5 * max([*terms, 1e-3]) if value(result) == 0 or " + " in numbers or " − " in numbers else 0
    assert calculator(numbers) == pytest.approx(value(result), rel=6e-5, abs=slack + 1e-9), f"{numbers} = {result}"


def worked(results):
    for row in results.worked_cases["case_ports"].to_dict("records"):
        port = Port(row)
        if not port.is_unlimited and not port.is_idle:
            yield port, [step for stage in write_out(port, 100) for step in stage.steps]


@pytest.mark.parametrize("name", ["textbook", "utility", "iec", "awkward", "loaded", "unbalanced", "one bus"])
def test_every_step_gives_its_result_and_ends_in_the_tables_kiloamperes(report, name):
    ports = list(worked(report(name).results))
    assert len(ports) >= 3
    for port, steps in ports:
        for step in steps:
            if step.numbers:
                assert_reproduces(step.numbers, step.result)
        printed = {step.symbol: value(step.result) for step in steps if step.result.endswith("kA")}
        for phase in "abc":
            expected = port.row[f"i{phase}_pu"] * port.row["base_ka"]
            assert printed.get(f"|I{phase}|", 0) == pytest.approx(expected, rel=1e-4)


def test_the_formulas_take_in_what_voltage_dependent_inverters_add():
    faults = [
        ("SLG", "B", "Bus", "H2"),
        ("LL", "AB", "Bus", "H2"),
        ("DLG", "CA", "Bus", "H2"),
        ("DLG", "BC", "Bus", "G"),
    ]
    faults += [("OPEN1", "B", "Line", "L1"), ("OPEN2", "BC", "Line", "L1")]
    cases = [
        {"Case": f"{kind} {at}", "Type": kind, "Phases": phases, column: at}
        | ({"R": 3} if column == "Bus" else {"Position": 50})
        for kind, phases, column, at in faults
    ]
    ports = list(worked(study(mixed(1, Prefault="load flow") | {"Faults": cases})))
    assert len(ports) == len(cases)
    for _, steps in ports:
        assert any("E2" in step.formula for step in steps if step.symbol == "I1")
        for step in steps:
            if step.numbers:
                assert_reproduces(step.numbers, step.result)


def test_the_html_prints_steps_that_reproduce(report):
    steps = re.findall(r'<td>= ([^<]*)</td><td class="result">= ([^<]*)</td>', report("utility").html)
    assert len(steps) > 80
    for numbers, result in steps:
        assert_reproduces(" ".join(html.unescape(numbers).split()), result)


def test_the_pdf_gives_the_ground_fault_from_its_own_numbers(report):
    utility = report("utility")
    text = utility.text[utility.text.rindex(".1 Central 138 ground fault") :].replace(" ", "")
    z = [calculator(found) for found in re.findall(rf"seenfromthefault=({NUMBER}\+j{NUMBER})pu", text)[:3]]
    voltage = sum(float(found) for found in re.findall(rf"(?:fault|impedance)=({NUMBER})∠0°pu", text)[:2])
    base = float(re.search(rf"×138\)=({NUMBER})kA", text)[1])
    assert 3 * voltage / abs(sum(z)) * base == pytest.approx(utility.results["case_faults"]["current_ka"][0], rel=2e-5)


def test_single_faults_have_a_formula_also_across_a_break_and_with_no_ground(report):
    for port, steps in worked(report("loaded").results):
        formulas = {step.symbol: step.formula for step in steps}
        assert formulas["V1"] == "E − Z1 I1"
        assert (formulas["E"] == "Z1 Ipre") == port.is_break
    assert any(not port.is_grounded for port, _ in worked(report("loaded").results))


def test_coupled_sequences_show_no_formula_but_that_the_conditions_hold(report):
    for port, steps in worked(report("unbalanced").results):
        assert not any(step.symbol in ("E", "Zloop") for step in steps), port.row["case"]
        conditions = [step.result for step in steps[-3:] for _ in step.symbol.split(", ")]
        assert conditions[-3:] == ["0 pu"] * 3
    assert "Unbalanced elements couple the sequence networks" in report("unbalanced").html


@pytest.mark.parametrize(
    ("phases", "order"), [("A", "abc"), ("B", "bca"), ("AB", "cab"), ("AC", "bca"), ("ABC", "abc")]
)
def test_the_reference_phase_is_the_odd_one_out(phases, order):
    assert Port({"phases": phases}).phases == order
