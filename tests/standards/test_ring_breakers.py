"""Breakers between two elements: in a ring bus, or in the middle of a breaker and a half."""

from math import sqrt

import pytest

from pipeline import InputError
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.messages import Log
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.device_cases import failing_device_cases
from tests.networks import line, row, study
from tests.protection.plants import codes, element

OHMS = {"N": 4, "E": 10, "W": 30}  # of each source; its line adds 6
KA = {name: 138 / sqrt(3) / (ohms + 6) for name, ohms in OHMS.items()}


def ring(elements, breaker=None, **more):
    return study(
        Buses=dict.fromkeys(("Ring", *OHMS), 138),
        Sources=[{"Name": f"S{bus}", "Bus": bus, "R1": 0, "X1": x, "R0": 0, "X0": 3 * x} for bus, x in OHMS.items()],
        Lines=[line(f"L{bus}", "Ring", bus, 0, 6, 0, 18) for bus in OHMS],
        Devices=[{"Name": "CB", "Bus": "Ring", "Element": elements, "Interrupting": 40} | (breaker or {})],
        **more,
    )


def interrupting(results):
    return row(results["duty"], check="interrupting")


@pytest.mark.parametrize("elements", ["LN, LW", "lw; LN", "LN / LW", "LW and LN"])
def test_it_carries_all_the_rest_into_a_fault_on_its_weaker_side(elements):
    check = interrupting(ring(elements))
    assert check["current_ka"] == pytest.approx(KA["N"] + KA["E"])
    assert (check["element"], check["path"]) == ("LW", "element fault")


@pytest.mark.parametrize("method", ["classical", "ANSI", "IEC"])
def test_its_duty_is_the_worse_of_a_breaker_on_each_element(method):
    pair, *singles = (interrupting(ring(each, Study={"Method": method})) for each in ("LN, LE", "LN", "LE"))
    assert pair["duty_ka"] == pytest.approx(max(check["duty_ka"] for check in singles))


@pytest.mark.parametrize("elements", ["LN, SW", "LN, LN", "LN, LX", "LN, LE, LW"])
def test_a_second_name_that_is_no_other_element_at_the_bus_is_an_error(elements):
    with pytest.raises(InputError) as raised:
        ring(elements)
    assert [each.cell for each in raised.value.messages if each.level == "error"] == ["C2"]


def test_a_note_under_second_element_is_an_open_item():
    results = ring("LN", {"Second element": "see drawing"})
    assert interrupting(results)["element"] == "LN"
    assert "not-read.cell" in codes(results)


def test_its_protection_is_not_passed_off_as_checked():
    results = ring("LN, LW", Protection=[element("CB", "instantaneous", 1000)])
    assert "reach" not in results.tables
    assert "not-read.ring-breaker-protection" in codes(results)
    assert "two elements" in row(results["not_evaluated"], subject="CB", check="coordination")["reason"]


def test_the_fault_that_fails_it_is_drawn_on_the_side_that_governs():
    results = ring("LN, LW", {"Interrupting": 10})
    (case,) = failing_device_cases(
        [ScenarioModel(PerUnitEquipment.read(results.equipment, "base", Log()))], results["duty"]
    )
    assert abs(case.through).max() == pytest.approx(KA["N"] + KA["E"])
