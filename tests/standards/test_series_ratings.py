"""Series ratings, and the 1 % motor rule of NEC 240.86(C)."""

import pytest

from pipeline import InputError
from tests.networks import line, row, study
from tests.protection.plants import codes, element, place

MAIN = {"Name": "Main", "Bus": "S", "Element": "F", "Kind": "MCCB", "Interrupting": 65}
BRANCH = {"Name": "Branch", "Bus": "P", "Element": "B", "Kind": "MCCB", "Interrupting": 14}
PAIR = {"Series with": "main", "Series rating": 65}
GENERATOR = {"Name": "G", "Bus": "P", "MVA": 2, "Xd''": 0.12}


def panel(main=None, branch=None, **more):
    """A 30 kA switchboard S that feeds the panels P and Q. P has a branch circuit to End."""
    feeders = (("F", "S", "P"), ("B", "P", "End"), ("Other", "S", "Q"))
    return study(
        Buses=dict.fromkeys(("S", "P", "Q", "End"), 0.48),
        Sources=[{"Name": "U", "Bus": "S", "Isc3": 30, "Isc1": 25, "X/R": 3}],
        Lines=[line(*ends, 0.001, 0.001, 0.003, 0.003) for ends in feeders],
        Devices=[MAIN | (main or {}), BRANCH | PAIR | (branch or {})],
        **more,
    )


def motor(bus, amps, **more):
    return [{"Name": "M", "Bus": bus, "hp": amps * 0.8, "FLA [A]": amps} | more]


def outcome(results):
    check = row(results["duty"], device="Branch", check="interrupting")
    return check["rating_ka"], check["verdict"]


HOLDS, VOID = (65, "pass"), (14, "fail")


@pytest.mark.parametrize(
    ("motors", "branch", "expected"),
    [
        (motor("P", 140), {}, HOLDS),
        (motor("P", 141), {}, VOID),
        (motor("P", 50, Quantity=3), {}, VOID),
        (motor("Q", 300), {}, HOLDS),
        (motor("End", 300), {}, HOLDS),
        (motor("End", 300), {"Kind": "panelboard"}, VOID),
        (motor("P", 300), {"Element": "F"}, HOLDS),
    ],
)
def test_only_the_motors_between_the_two_count_towards_one_percent(motors, branch, expected):
    assert outcome(panel(branch=branch, Motors=motors)) == expected


def test_the_motor_share_of_a_load_counts():
    load = {"Name": "Plant", "Bus": "P", "MVA": 0.2, "PF": 0.9}  # 241 A
    assert outcome(panel(Loads=[load | {"Motor share [%]": 50}])) == HOLDS
    assert outcome(panel(Loads=[load | {"Motor share [%]": 70}])) == VOID


def test_the_making_capacity_under_iec_follows_the_pair():
    assert set(panel(Study={"Method": "IEC"})["duty"].query("check != 'voltage'")["verdict"]) == {"pass"}


def test_it_needs_the_line_side_device_to_pass_and_to_be_in_service():
    assert outcome(panel(main={"Interrupting": 28}, branch={"Series rating": 28})) == VOID
    assert outcome(panel(main={"In service": "no"})) == VOID


def test_it_is_never_above_the_line_side_rating():
    results = panel(main={"Interrupting": 42})
    assert outcome(results) == (42, "pass")
    assert "implausible.series-rating" in codes(results)


def test_a_generator_on_the_load_side_voids_it_in_that_scenario():
    running = [{"Scenario": "Test", "Element": "G", "In service": "yes"}]
    results = panel(Generators=[GENERATOR | {"In service": "no"}], Scenarios=running)
    assert outcome(results) == VOID
    assert row(results["duty"], device="Branch", check="interrupting")["scenario"] == "Test"


@pytest.mark.parametrize(
    "changes",
    [
        {"main": {"Element": "Other"}},
        {"main": {"Bus": "End", "Element": "B"}},
        {"main": {"Bus": "Q", "Element": None}},
        {"main": {"Kind": "switchboard"}},
        {"branch": {"Series with": "Branch"}},
        {"Generators": [GENERATOR]},
    ],
)
def test_a_pair_that_is_not_in_series_is_an_error(changes):
    with pytest.raises(InputError) as raised:
        panel(**changes)
    assert [(each.code, each.cell) for each in raised.value.messages if each.level == "error"] == [
        ("devices.not-in-series", "F3")
    ]


@pytest.mark.parametrize("notes", [{"Series with": "see drawing"}, {"Series rating": "ask the maker"}])
def test_a_note_under_either_header_is_an_open_item(notes):
    results = panel(branch=notes)
    assert outcome(results) == VOID
    assert any(message.is_open_item and message.sheet == "Devices" for message in results.messages)


def test_a_line_side_device_with_no_element_is_doubted_only_where_that_matters():
    code, unplaced = "guessed.series-device-place", {"Element": None}
    doubted = panel(unplaced, Motors=motor("Q", 300))
    assert outcome(doubted) == HOLDS
    assert code in codes(doubted)
    assert code not in codes(panel(unplaced, Motors=motor("Q", 100)))


@pytest.mark.parametrize(("amps", "clears"), [(100, "Branch"), (200, "Main")])
def test_the_device_clears_an_arc_only_while_its_series_rating_holds(amps, clears):
    settings = [element("Branch", "instantaneous", 1000), element("Main", "definite", 2000, delay=0.2)]
    results = panel(Motors=motor("P", amps), Protection=settings, **{"Arc flash": [place(bus="End")]})
    assert list(results["arc_flash"]["cleared_by"]) == [clears]
    assert "Branch with Main" in set(results["not_evaluated"]["subject"])
