"""A remark that its row does not bear out is an open item, and any other remark is none."""

import pytest

CODE = "not-read.remark"


def remarks_in(equipment):
    return [message for message in equipment.messages if message.code == CODE]


@pytest.mark.parametrize(
    ("sheet", "remark", "remedy", "settling"),
    [
        ("Lines", "2 runs in parallel", "enter 2 under Parallel", {"Parallel": 2}),
        ("Lines", "3 Kabel parallel", "enter 3 under Parallel", {"Parallel": 3}),
        ("Lines", "Emergency side, normally open", "In service to no", {"In service": "no"}),
        ("Lines", "Spare", "In service to no", {"In service": "no"}),
        ("Switches", "Tie is N.O.", "Closed to no", {"Closed": "no"}),
        ("Transformers", "Two identical units", "enter 2 under Quantity", {"Quantity": 2}),
        ("Transformers", "Neutral through a 10 ohm resistor", "LV Rn", {"LV Rn [ohm]": 10}),
        ("Motors", "VFD driven", "direct on line", {"In service": "no"}),
        ("Sources", "Rising to 40 kA next year", "scenario", {"Isc3 [kA]": 40}),
    ],
)
def test_a_remark_is_open_until_the_row_bears_it_out(book, sheet, remark, remedy, settling):
    (item,) = remarks_in(book.set(sheet, 2, {"Remarks": remark}).read())
    assert item.is_open_item
    assert (item.sheet, item.cell) == (sheet, f"{chr(64 + len(book[sheet][0]))}2")
    assert remedy in item.text
    assert not remarks_in(book.set(sheet, 2, settling).read())


@pytest.mark.parametrize(
    ("sheet", "remark"),
    [
        ("Lines", "Runs parallel to Route 9"),
        ("Lines", "Circuit 2, with room for a future cable"),
        ("Lines", "L1 in parallel with L2"),
        ("Lines", "One of 2 parallel circuits"),
        ("Lines", "# 2 runs in parallel"),
        ("Transformers", "Solidly grounded, no NGR"),
        ("Transformers", "Its tap position is left out."),
        ("Generators", "15 ohm NGR"),
        ("Motors", "Not on a VFD"),
        ("Sources", "28.9 kA by letter; 20 kA at the least"),
    ],
)
def test_other_remarks_make_no_item(book, sheet, remark):
    book.set(sheet, 2, {"Remarks": remark}).clean()


@pytest.mark.parametrize(("header", "count"), [("Description", 1), ("Comments", 1), ("# Comments", 0)])
def test_every_column_of_prose_is_looked_at_unless_it_is_left_out(book, header, count):
    book.set("Lines", 2, {"Notes": "As built", header: "Not connected"})
    assert len(remarks_in(book.read())) == count


def test_a_state_that_a_scenario_sets_is_no_item(book):
    book["Scenarios"] = [["Scenario", "Element", "In service"], ["Normal", "L1", "no"]]
    assert not remarks_in(book.set("Lines", 2, {"Notes": "Normally open"}).read())


def test_a_scenario_may_differ_from_the_remark(book):
    book["Scenarios"] = [["Scenario", "Element", "Column", "Value"], ["One out", "L1", "Parallel", 1]]
    assert not remarks_in(book.set("Lines", 2, {"Parallel": 2, "Notes": "2 runs"}).read())
