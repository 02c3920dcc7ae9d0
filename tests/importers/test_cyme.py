"""CYME exports give the currents of Ohm's law and of Kersting's line constants, and doubt their codes."""

import math
import random
import re

import pytest

from pipeline.importers import import_files
from pipeline.messages import InputError
from pipeline.runner import check_study, run_study

VOLTS = 12.47 / math.sqrt(3)
SOURCE = 0.1 + 1j
MILE_KM = 1.609344
# Configuration 601 of the IEEE 13-node feeder, in ohms per mile, as Kersting publishes it.
SELF_601 = {"A": 0.3465 + 1.0179j, "B": 0.3375 + 1.0478j, "C": 0.3414 + 1.0348j}


def table(name, *rows):
    """Columns are in reverse order of their names, so that nothing can be read by its place."""
    columns = sorted({column for row in rows for column in row}, reverse=True)
    lines = [",".join(str(row.get(column, "")) for column in columns) for row in rows]
    feeder = ["FORMAT_FEEDER=NetworkID,HeadNodeID", "FEEDER=North,head"] if name == "SECTION" else []
    return "\n".join([f"[{name}]", f"FORMAT_{name.replace(' ', '')}={','.join(columns)}", *feeder, *lines, ""])


def section(name, start, end, phases="ABC"):
    return {"SectionID": name, "FromNodeID": start, "ToNodeID": end, "Phase": phases}


def equipment(units):
    foot, inch, mile = (0.3048, 2.54, MILE_KM) if units == "SI" else (1, 1, 1)
    wires = [("556", 0.1859, 0.0313, 0.927), ("4/0", 0.592, 0.00814, 0.563)]
    spacing = {"ID": "500", "PosOfNeutralCond_X": 4 * foot, "PosOfNeutralCond_Y": 24 * foot}
    for place, x in enumerate((0, 2.5, 7), 1):
        spacing |= {f"PosOfCond{place}_X": x * foot, f"PosOfCond{place}_Y": 28 * foot}
    unit = {"KVA": 500, "KVLLprim": 12.47, "KVLLsec": 0.48, "Z1": 5, "Z0": 5, "XR": 3, "XR0": 3}
    return [
        table(
            "CONDUCTOR",
            *({"ID": n, "R25": r / mile, "GMR": 12 * g * inch, "Diameter": d * inch} for n, r, g, d in wires),
        ),
        table("SPACING TABLE FOR LINE", spacing),
        table("CABLE", {"ID": "XLPE", "R1": 0.2, "X1": 0.1, "R0": 0.8, "X0": 0.4}),
        table("LINE UNBALANCED", {"ID": "U", "Ra": 1, "Xa": 2, "Rc": 3, "Xc": 4, "MutualReactanceCA": 0.5}),
        table("TRANSFORMER", unit | {"ID": "T3", "Type": 2, "Conn": 1}, unit | {"ID": "T1", "Type": 1, "Conn": 0}),
        table(
            "SYNCHRONOUS GENERATOR",
            {"ID": "G", "KVA": 1000, "KVLL": 12.47, "SubtransientReactance": 0.2, "ImpedanceUnit": 1},
        ),
    ]


@pytest.fixture
def export(tmp_path):
    def write(*tables, units="SI", change=str):
        source = {"NodeID": "head", "Voltage": 12.47, "ImpedanceUnit": 0}
        for sequence in ("Positive", "Zero"):
            source |= {f"{sequence}SequenceResistance": SOURCE.real, f"{sequence}SequenceReactance": SOURCE.imag}
        for name, parts in (
            ("network", [table("SOURCE EQUIVALENT", source), *tables]),
            ("equipment", equipment(units)),
        ):
            (tmp_path / f"{name}.txt").write_text(change("\n".join(["[GENERAL]", f"[{units}]", *parts])))
        return import_files([tmp_path / "equipment.txt", tmp_path / "network.txt"])

    return write


def amperes(result):
    return run_study(result.frames).tables["phase_faults"].set_index(["bus", "fault", "phases"])["current_ka"]


def by_phase(length):
    row = {"SectionID": "L", "CondID_N1": "4/0", "CondID_N2": "NONE", "SpacingID": "500", "ConductorPosition": 11}
    return table("OVERHEAD BYPHASE SETTING", row | {f"CondID_{letter}": "556" for letter in "ABC"} | {"Length": length})


@pytest.mark.parametrize(("units", "mile"), [("SI", 1000 * MILE_KM), ("IMPERIAL", 5280)])
def test_a_line_by_conductor_has_kerstings_impedances(export, stand_ins, units, mile):
    result = export(table("SECTION", section("L", "head", "end")), by_phase(mile), units=units)
    currents = amperes(result)
    for phase, ohms in SELF_601.items():
        assert currents["end", "SLG", phase] == pytest.approx(VOLTS / abs(SOURCE + ohms), rel=5e-4)
    assert bool(stand_ins(result, "units")) == (units == "IMPERIAL")


def test_devices_of_one_section_are_in_series_and_a_switch_may_be_open_in_one_phase(export):
    result = export(
        table("SECTION", section("C", "head", "a"), section("U", "a", "b", "AC"), section("Tie", "a", "far")),
        table(
            "UNDERGROUNDLINE SETTING",
            {"SectionID": "C", "LineCableID": "XLPE", "Length": 2000, "NumberOfCableInParallel": 2},
        ),
        table("OVERHEADLINEUNBALANCED SETTING", {"SectionID": "U", "LineCableID": "U", "Length": 1000}),
        table("FUSE SETTING", {"SectionID": "U", "Location": "S", "ClosedPhase": "C"}),
        table("SWITCH SETTING", {"SectionID": "Tie", "ClosedPhase": "NONE", "NStatus": 0}),
    )
    currents = amperes(result)
    assert currents["a", "3PH", "ABC"] == pytest.approx(VOLTS / abs(SOURCE + 0.2 + 0.1j))
    assert currents["b", "SLG", "C"] == pytest.approx(VOLTS / abs(SOURCE + 0.4 + 0.2j + 3 + 4j))
    assert not currents.get(("b", "SLG", "A"))
    assert not currents.get(("far", "3PH", "ABC"))
    assert result.notes["Code"].isna().all()


def test_transformers_by_their_connection_and_type(export):
    result = export(
        table("SECTION", section("Dy", "low", "head"), section("One", "head", "pole", "B")),
        table(
            "TRANSFORMER SETTING",
            {"SectionID": "Dy", "EqID": "T3", "Conn": 99, "FromNodeID": "head"},
            {"SectionID": "One", "EqID": "T1", "Conn": 0, "FromNodeID": "head"},
        ),
    )
    currents, source = amperes(result), SOURCE * (0.48 / 12.47) ** 2
    z = 0.05 * (1 + 3j) / math.sqrt(10) * 0.48**2 / 0.5
    assert currents["low", "SLG", "A"] == pytest.approx(math.sqrt(3) * 0.48 / abs(2 * source + 3 * z))
    assert currents["pole", "SLG", "B"] == pytest.approx(0.48 / math.sqrt(3) / abs(source + z / 3))
    assert list(result.notes["Code"].dropna()) == ["stand-in.single-phase-connection"]


def test_a_section_with_no_line_is_doubted_unless_it_ends_at_a_load(export, stand_ins):
    sections = section("Empty", "head", "a"), section("S", "a", "b"), section("Load", "b", "load")
    result = export(table("SECTION", *sections), table("SWITCH SETTING", {"SectionID": "S", "ClosedPhase": 7}))
    assert stand_ins(result, "empty-section") == "Empty"
    assert amperes(result)["load", "3PH", "ABC"] == pytest.approx(VOLTS / abs(SOURCE))


@pytest.mark.parametrize(("code", "group"), [("6", "YNd1"), ("YNG_YNG", "Yy0"), ("42", "YNyn0")])
def test_a_connection_code_in_doubt_is_an_open_item(export, stand_ins, code, group):
    setting = table("TRANSFORMER SETTING", {"SectionID": "T", "EqID": "T3", "Conn": code})
    result = export(table("SECTION", section("T", "head", "low")), setting)
    assert list(result.frames["Transformers"]["Vector group"]) == [group]
    assert stand_ins(result, "winding-connections") == "T"


MIXED = (
    table("SECTION", section("L", "head", "a"), section("X", "a", "b"), section("T", "b", "c"), section("W", "a", "d")),
    by_phase(500),
    table("OVERHEADLINE SETTING", {"SectionID": "X", "LineCableID": "missing", "Length": 100}),
    table("TRANSFORMER SETTING", {"SectionID": "T", "EqID": "missing"}, {"SectionID": "nowhere", "EqID": "T3"}),
    table("SYNCHRONOUS GENERATOR SETTING", {"SectionID": "L", "DeviceNumber": "G1", "EqID": "G"}),
    table("BUSWAY SETTING", {"SectionID": "W", "DeviceNumber": "Way"}),
)


def test_what_cannot_be_modelled_is_an_open_item_and_the_rest_is_imported(export, stand_ins):
    result = export(*MIXED)
    expected = {"line-impedance": "X", "element-left-out": "nowhere, T", "equipment-left-out": "Way"}
    expected |= {"unconfirmed-record": "G1", "bus-kv": "c"}
    assert {code: stand_ins(result, code) for code in expected} == expected
    assert result.frames["Generators"][["Bus", "MVA", "Xd'' [pu]"]].to_numpy().tolist() == [["a", 1, 0.2]]


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_export_still_makes_a_workbook_that_runs(export, seed):
    rng = random.Random(seed)

    def damage(number):
        return rng.choice(["", "0", "-1", "x", "1e99"]) if rng.random() < 0.2 else number[0]

    result = export(*MIXED, change=lambda text: re.sub(r"(?m)(?<![^,\n])[\d.]+(?=,|$)", damage, text))
    assert not [message for message in check_study(result.frames) if message.level == "error"]


def test_an_export_needs_both_its_files(export, tmp_path):
    export(*MIXED)
    (tmp_path / "notes.txt").write_text("A note")
    for name, words in (("network", "equipment file"), ("equipment", "SECTION"), ("notes", "not a CYME")):
        with pytest.raises(InputError, match=words):
            import_files([tmp_path / f"{name}.txt"])
