"""A row with a Quantity gives what as many rows give, and per-unit values are on the base that their row names."""

from math import sqrt

import pytest
from pandas.testing import assert_frame_equal

from pipeline import check_study, reduce_network, run_study
from pipeline.runner import read
from tests.networks import frames, line, row, source, study

UNITS = {
    "Generators": {"Name": "G", "Bus": "C", "MVA": 40, "Xd'' [ohm]": 0.7, "Xd' [ohm]": 1.1, "X0": 0.07, "Rn": "400 A"}
    | {"P": 12, "Q min": -2, "Q max": 2, "Voltage": 1.05},
    "Motors": {"Name": "M", "Bus": "C", "MVA": 40, "Kind": "synchronous", "Xd''": 0.2},
    "Inverters": {"Name": "PV", "Bus": "C", "MVA": 2, "P": 1.5, "Q": 0.3, "Model": "voltage-dependent"},
    "Transformers": {"Name": "T2", "HV bus": "A", "LV bus": "B", "MVA": 10, "Z": 8, "Pk": 60}
    | {"Vector group": "Dyn1", "LV Rn": 6},
    "Transformers 3W": {"Name": "T3", "HV bus": "A", "MV bus": "B", "LV kV": 4.16, "MV Rn": 4, "Vector group": "Dyn1d0"}
    | {"MVA HM": 9, "MVA HL": 9, "MVA ML": 9, "Z HM": 8, "Z HL": 14, "Z ML": 5, "Magnetizing X0 [ohm]": 90},
    "Reactors": {"Name": "X", "From bus": "B", "To bus": "C", "X [%]": 6, "R [%]": 0.2, "Rated current": 600},
    "Loads": {"Name": "D", "Bus": "C", "P": 2, "Q": 1, "Connection": "YN", "Rn": 9},
}
SETTINGS = [{"Method": "ANSI"}, {"Method": "IEC"}, {"Prefault": "linear"}, {"Prefault": "load flow"}]


def plant(**settings):
    return {
        "Study": settings,
        "Buses": {"A": 69, "B": 13.8, "C": 13.8},
        "Sources": [source("A")],
        "Transformers": [{"Name": "T", "HV bus": "A", "LV bus": "B", "MVA": 60, "Z": 9, "Vector group": "Dyn1"}],
        "Lines": [line("L", "B", "C", 0.05, 0.2, 0.15, 0.6)],
    }


def with_rows(sheets, sheet, rows):
    return sheets | {sheet: [*sheets.get(sheet, ()), *rows]}


def open_items(sheets):
    return [message.code for message in check_study(frames(sheets)) if message.is_open_item]


@pytest.mark.parametrize("settings", SETTINGS, ids=lambda settings: next(iter(settings.values())))
@pytest.mark.parametrize("sheet", UNITS)
def test_a_row_of_three_gives_what_three_rows_give(sheet, settings):
    unit = UNITS[sheet]
    counted = study(with_rows(plant(**settings), sheet, [unit | {"Quantity": 3}]))
    listed = study(with_rows(plant(**settings), sheet, [unit | {"Name": name} for name in "PQR"]))
    tables = {"bus_faults", "summary", "iec", "ansi"} & set(listed.tables)
    assert "bus_faults" in tables
    for table in tables:
        currents = [results[table].filter(regex="_ka$").copy() for results in (counted, listed)]
        if table == "iec" and sheet in ("Generators", "Motors"):
            # Like machines behind one line are one equivalent machine; separate rows take the meshed formula for Ib.
            for each in currents:
                each.loc[listed[table]["bus"] != "C", "ib_ka"] = 0
        assert_frame_equal(*currents, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("keep", ["A", "C"])
def test_a_reduced_network_keeps_the_count(keep):
    sheets = plant()
    for sheet, unit in UNITS.items():
        if sheet != "Inverters" or keep == "C":
            sheets = with_rows(sheets, sheet, [unit | {"Quantity": 2}])
    reduced = run_study(reduce_network(frames(sheets), keep=[keep]).frames)
    assert row(reduced["summary"], bus=keep)["three_phase_ka"] == pytest.approx(three_phase_ka(sheets, keep))


def protected(units, pickup):
    device = {"Name": "CB", "Bus": "A", "Kind": "breaker", "Interrupting": 40}
    return plant() | {
        "Transformers": [{"HV bus": "A", "LV bus": "B", "Z": 6, "X/R": 10, "Vector group": "Dyn1"} | units],
        "Devices": [device | {"Element": "T"}],
        "Protection": [{"Device": "CB", "Function": "51", "Curve": "IEEE VI", "Pickup": pickup, "Time dial": 2}],
    }


def test_damage_and_inrush_of_a_group_are_judged_on_the_current_of_all_its_units():
    """On an infinite bus, three units behind three times the pickup are as well protected as one."""
    stiff = {"Sources": [{"Name": "U", "Bus": "A", "Isc3": 290}]}
    one = study(protected({"Name": "T", "MVA": 2}, 40) | stiff)["damage"]
    three = study(protected({"Name": "T", "MVA": 2, "Quantity": 3}, 120) | stiff)["damage"]
    assert {"inrush", "through-fault"} <= set(one["check"])
    assert three["current_ka"].tolist() == pytest.approx((3 * one["current_ka"]).tolist(), rel=0.01)
    assert three["limit_s"].tolist() == pytest.approx(one["limit_s"].tolist(), rel=0.02)


def test_a_breaker_on_a_group_is_checked_against_the_whole_bus_fault():
    sheets = with_rows(plant(), "Generators", [UNITS["Generators"] | {"Quantity": 3}])
    results = study(sheets | {"Devices": [{"Name": "CB", "Bus": "C", "Element": "G", "Interrupting": 63}]})
    assert "devices.element-is-a-group" in {message.code for message in results.messages}


def test_what_cannot_tell_the_units_of_a_group_apart_is_an_open_item():
    sheets = protected({"Name": "T", "MVA": 2, "Quantity": 2}, 80)
    assert "guessed.device-on-group" in open_items(sheets)
    assert "stand-in.outage-of-group" in open_items(sheets | {"Study": {"Contingencies": "N-1"}})
    assert "guessed.device-on-group" not in open_items(protected({"Name": "T", "MVA": 2, "Quantity": 1}, 40))


def test_a_count_of_single_phase_units_may_be_a_bank():
    unit = {"Name": "P", "HV bus": "C", "LV bus": "S", "kVA": 25, "Z": 2, "Vector group": "single phase", "Phases": "A"}
    sheets = with_rows(plant(), "Transformers", [unit | {"Quantity": 3}])
    assert open_items(sheets | {"Buses": sheets["Buses"] | {"S": 0.24}}) == ["guessed.bank-or-parallel"]


def test_a_note_under_quantity_is_an_open_item_and_no_error():
    sheets = with_rows(plant(), "Generators", [UNITS["Generators"] | {"Quantity": "two, one spare"}])
    assert [message.code for message in study(sheets).messages if message.is_open_item] == ["not-read.cell"]


def three_phase_ka(sheets, bus):
    return row(study(sheets)["summary"], bus=bus)["three_phase_ka"]


def test_per_unit_values_are_on_the_base_of_their_row():
    supply = {"Name": "U", "Bus": "A", "R1 [pu]": 0, "X1 [pu]": 0.01, "Base MVA": 10}
    branch = {"Name": "L", "From bus": "A", "To bus": "B", "Z1 [%]": "j30", "B1 [pu]": 0.5, "Base kVA": 200_000}
    sheets = {"Study": {"Base MVA": 50}, "Buses": {"A": 138, "B": 138}, "Sources": [supply], "Lines": [branch]}
    ohms = 138**2 * (0.01 / 10 + 0.3 / 200)
    assert three_phase_ka(sheets, "B") == pytest.approx(138 / sqrt(3) / ohms)
    assert read(frames(sheets))["Lines"]["B1"][0] == pytest.approx(0.5 * 200 / 50)


def with_reactor(cells):
    reactor = {"Name": "X", "From bus": "A", "To bus": "B", "X [%]": 6} | cells
    supply = {"Name": "U", "Bus": "A", "Isc3": "infinite"}
    return {"Buses": {"A": 13.8, "B": 13.8}, "Sources": [supply], "Reactors": [reactor]}


def test_a_reactor_passes_its_rated_current_over_its_percent():
    assert three_phase_ka(with_reactor({"Rated current": 1200}), "B") == pytest.approx(1.2 / 0.06)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [({}, ["guessed.base-of-percent"]), ({"Base MVA": 100}, []), ({"Rated current": "1.2 kA"}, [])],
)
def test_a_reactor_in_percent_of_nothing_is_an_open_item(cells, expected):
    assert open_items(with_reactor(cells)) == expected


@pytest.mark.parametrize(("header", "column"), [("SLG MVA", "Isc1"), ("Ssc min", "Isc3 min")])
def test_a_fault_level_in_amperes_is_read_under_a_header_in_mva(header, column):
    sheets = {"Buses": {"A": 13.2}, "Sources": [{"Name": "U", "Bus": "A", "Ssc": "8500 A", header: "7900 A"}]}
    assert read(frames(sheets))["Sources"][column][0] == pytest.approx(7.9)
