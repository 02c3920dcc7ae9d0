"""Connection codes, zero-sequence shunts, converters and impedance correction, against circuit reductions."""

import pytest
from pytest import approx

from pipeline.runner import run_study
from pipeline.workbook.reader import read_frames
from tests.importers.psse_files import BUSES, GSU, SEQ_GSU, ka, older_seq, parallel, raw, seq, slg, three_winding


def placeholders(result):
    return result.notes[result.notes["Kind"] == "placeholder"]


def with_unit(record):
    """A second transformer, of 0.1 pu, from EAST to a 69 kV bus."""
    text = raw(buses=f"{BUSES}\n4,'',69", transformers=f"{GSU}\n3,4,0,'1',1,1,1\n0,0.1,100\n1,0\n1,0")
    return {"raw": text, "seq": seq(transformers=f"{SEQ_GSU}\n{record}")}


@pytest.mark.parametrize(
    ("code", "xg", "at_east", "at_low"),
    [
        (5, 0.1, parallel(0.68, 0.39), parallel(0.77, 0.3)),
        (5, 0, 0.68, 0.77),
        (6, 0.1, parallel(0.68, 0.09), 0.3),
        (7, 0.1, parallel(0.68, 0.3), 0.09),
        (21, 0, 0.68, 0.77),
    ],
)
def test_two_winding_codes(imported, currents, code, xg, at_east, at_low):
    result = imported(**with_unit(f"3,4,0,'1',1,1,{code},0,{xg},0,0.09"))
    expected = [slg(138, 0.4, 0.42, at_east), slg(69, 0.5, 0.52, at_low)]
    assert currents(result).loc[["3 EAST", "4"], "SLG"].tolist() == approx(expected)
    assert placeholders(result).empty


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ("3,4,0,'1',1,1,,0,0,0,0.09", "CC is blank"),
        ("3,4,0,'1',1,1,22,0,0,0,0.09", "code 22 is not known"),
        ("3,4,0,'1',1,1,18,0,0,0,0.09", "main path alone"),
        ("3,4,0,'1',1,1,6,0,0,0,0.09", "earthing transformer"),
        ("3,4,0,'1',5,1,2,0,0,0,0.09", "CZ0 is 5"),
        ("4,3,0,'1',1,1,2,0,0,0,0.09", "another order"),
        ("3,4,0,'1',1,1,12,0,0,0,0.09,0,0,0,0,0,5", "grounding impedance is left out"),
        ("3,4,0,'1',1,1,12,0,-1,0,0.09", "grounding impedance is left out"),
    ],
)
def test_what_is_not_known_of_a_code_marks_its_row(imported, currents, noted, record, words):
    result = imported(**with_unit(record))
    assert noted(result, "placeholder", words) == "T3-4 #1"
    assert words in result.frames["Transformers"]["Notes"][1]
    assert currents(result).loc["4", "3PH"] == approx(ka(69, 0.5))


@pytest.mark.parametrize(
    ("code", "at_69", "at_east"),
    [
        (113, 0.01 + parallel(0.18, 0.77), parallel(0.68, 0.27)),
        (131, 0.10, 0.68),
        (143, 0.19, 0.68),
        (114, 0.78, 0.68),
        (511, 0.78, 0.68),
        (213, 0.01, parallel(0.68, 0.27)),
        (144, None, 0.68),
        (5, None, parallel(0.68, 0.09)),
    ],
)
def test_each_digit_of_a_three_winding_code_is_a_leg(imported, code, at_69, at_east):
    record = f"4,3,5,'1',1,1,{code},0,0,0,0.01,0,0,0,0.09,0,0,0,0.18"
    result = imported(raw=three_winding(), seq=seq(transformers=f"{SEQ_GSU}\n{record}"))
    tables = run_study(read_frames(result.frames)).tables
    faults = tables["bus_faults"].set_index(["bus", "fault"])["current_ka"]
    assert faults["4", "SLG"] == approx(slg(69, 0.52, 0.54, at_69) if at_69 else 0)
    assert faults["3 EAST", "SLG"] == approx(slg(138, 0.4, 0.42, at_east))
    assert placeholders(result).empty
    assert set(tables["messages"].query("level == 'warning'")["sheet"]) <= {"Buses"}


def test_an_older_three_winding_grounding_impedance_is_in_the_delta_leg(imported, currents):
    units = "2,1,0,'1',2,0,0,0,0.08\n4,3,5,'1',2,0,0.02,0,0.01,0,0.09,0,0.18"
    found = currents(imported(raw=three_winding(), seq=older_seq(32, transformers=units)))
    assert found.loc["4", "SLG"] == approx(slg(69, 0.52, 0.54, 0.01 + parallel(0.24, 0.77)))


def test_codes_that_leave_an_odd_shift_around_a_loop_keep_their_currents(imported, currents, noted):
    text = three_winding(more="\n3,5,0,'1',1,1,1\n0,0.6,100\n1,0\n1,0")
    units = f"{SEQ_GSU}\n4,3,5,'1',1,1,2,0,0,0,0.01,0,0,0,0.09,0,0,0,0.18\n3,5,0,'1',1,1,1,0,0,0,0.5"
    result = imported(raw=text, seq=seq(transformers=units))
    found = currents(result)
    assert found.loc["5", "3PH"] == approx(ka(13.2, 0.6))
    assert found.loc["5", "SLG"] == approx(slg(13.2, 0.6, 0.62, 0.5 + parallel(0.68, 0.27)))
    x1 = 0.42 + parallel(0.1, 0.8)
    assert found.loc["4", "SLG"] == approx(slg(69, x1, x1 + 0.02, 0.01 + parallel(0.18, 0.77)))
    assert "T4-3-5 #1" in noted(result, "changed", "not a shift")
    assert placeholders(result).empty


def test_a_branch_with_no_z0_is_open_unless_it_is_a_tie(imported, currents):
    text = raw(buses=f"{BUSES}\n4,'',138", branches=("2,3,'1',0.01,0.2,0", "2,4,'1',0,0.0001,0"))
    found = currents(imported(raw=text, seq=seq(branches="2,3,'1',0,0,0\n2,4,'1',0,0,0")))
    assert found.loc["3 EAST", ["3PH", "SLG"]].tolist() == approx([ka(138, 0.01 + 0.4j), 0])
    assert found.loc["4", "SLG"] == approx(slg(138, 0.2001, 0.2201, 0.0801))


def test_an_impossible_mutual_is_listed_so_that_the_workbook_runs(imported, currents):
    zero = seq(branches="2,3,'1',0,0.6\n2,3,'2',0,0.6", mutuals="2,3,'1',2,3,'2',0,0.7")
    result = imported(raw=raw(branches=("2,3,'1',0,0.2,0", "2,3,'2',0,0.2,0")), seq=zero)
    assert currents(result).loc["3 EAST", "SLG"] == approx(slg(138, 0.3, 0.32, 0.38))
    assert len(placeholders(result)) == 1


SWITCHED = {
    32: "3,1,0,1,1.05,0.95,0,100,'',-70,2,-20,3,-10,1,50",
    35: "3,'1',1,0,1,1.05,0.95,0,0,100,'',-70,0,4,-5,1,2,-20,1,3,-10",
    36: "3,'1',1,0,1,1.05,0.95,0,0,100,'',-70,'BANK',1,2,-20,1,3,-10",
}


def switched(revision):
    return raw(revision, later=[*[""] * 10, SWITCHED[revision]])


@pytest.mark.parametrize(
    ("files", "y0"),
    [
        ({"raw": raw(loads="3,'1',1"), "seq": seq(loads="3,'1',0,0,1,30,-150")}, 0.3 - 1.5j),
        ({"raw": raw(loads="3,'1',1"), "seq": seq(loads="3,'1',9,-4,0,30,-150")}, 0),
        ({"raw": raw(loads="3,'1',0"), "seq": seq(loads="3,'1',0,0,1,30,-150")}, 0),
        ({"raw": raw(), "seq": seq(later=["", "3,'1',0,-150"])}, -1.5j),
        ({"raw": raw(shunts="3,'1',1,0,30"), "seq": seq(later=["", "3,'1',0,30"])}, 0.3j),
        ({"raw": raw(shunts="3,'1',0,0,-150"), "seq": seq(later=["", "3,'1',0,-150"])}, 0),
        ({"raw": raw(32, shunts="3,'1',1,0,-150"), "seq": older_seq(32, later=["", "3,'1',0,-1.5"])}, -1.5j),
        ({"raw": switched(32), "seq": older_seq(32, later=["3,-0.3,-0.1,0.5"])}, -0.9j),
        ({"raw": switched(35), "seq": seq(revision=35, later=["3,'1',-5,-30,-10"])}, -0.9j),
        ({"raw": switched(36), "seq": seq(revision=36, later=["3,'1',-30,-10"])}, -0.9j),
        ({"raw": raw(), "seq": seq(branches="3,2,'1',0,0.6,0,0,-1.5")}, -1.5j),
    ],
    ids=["load", "ungrounded", "load off", "bank", "capacitor", "off", "pu", "steps", "steps 35", "steps 36", "line"],
)
def test_zero_sequence_loads_and_shunts(imported, currents, files, y0):
    result = imported(**files)
    assert currents(result).loc["3 EAST", "SLG"] == approx(slg(138, 0.4j, 0.42j, 1 / (1 / 0.68j + y0)))
    has_negative_sequence_load = ",9,-4," in files["seq"]
    assert placeholders(result)["Code"].tolist() == (["stand-in.record-left-out"] if has_negative_sequence_load else [])


@pytest.mark.parametrize(
    ("revision", "sections", "limit"),
    [
        (34, ["3,'1',0.0,0.6,0.8,0.05,0.0,1.15"], 1.15),
        (35, ["'T',1" + ",0.1,0,1.0" * 6 + "\n0.7,0,1.15,0,0,0", "3,'1',1,'T','',0,0.9,1.1"], 1.15),
        (35, ["'T',1,0.1,0,1.5,0,0,0", "3,'1',1,'T','',1.1,0.9,1.1"], 1.1),
    ],
)
def test_a_non_conventional_source_is_an_inverter(imported, currents, revision, sections, limit):
    machines = "\n".join(f"{bus},'1',90,0,50,-50,1.0,0,{'0,' * (revision > 34)}200,0,0.3" for bus in (1, 3))
    result = imported(raw=raw(revision, generator=machines), seq=seq(revision=revision, later=["", "", "", *sections]))
    assert currents(result).loc["3 EAST", "3PH"] == approx(ka(138, 0.4) + 2 * limit * ka(138, 1))


def test_an_induction_machine_takes_its_sequence_data(imported, currents):
    text = raw(later=[*[""] * 12, "3,'M',1,1,2,1,1,1,1,2,50,0"])
    result = imported(raw=text, seq=seq(later=["", "", "3,'M',1,1,5,0.75,0.12,0.1,0,0.2"]))
    z = 2 * (0.12 + 0.16j)
    z0 = parallel(0.68j, 2 * (0.12 + 0.7j))
    assert currents(result).loc["3 EAST", "SLG"] == approx(slg(138, parallel(0.4j, z), parallel(0.42j, z), z0))


def winding(revision, ratio=1.0, angle=0, table=0, control=0):
    ratings, node = "0," * (12 if revision >= 34 else 3), "0," * (revision >= 35)
    return f"{ratio},0,{angle},{ratings}{control},0,{node}1.1,0.9,1.1,0.9,33,{table}"


LONG_TABLE = (
    "1" + "".join(f",{angle},1,0" for angle in range(-60, 0, 10)) + "\n0,1,0,20,2,-0.5,0,0,0\n2,0.9,1,0,1.1,1,0"
)


@pytest.mark.parametrize(
    ("revision", "table", "ratio", "angle", "factor"),
    [
        (30, "1,0.9,1.8,1.0,1.0,1.1,1.2", 0.95, 0, 1.4),
        (33, "1,0.9,1.8,1.0,1.0,1.1,1.2,0,0,0,0", 1.15, 0, 1.2),
        (33, "1,-30,2,0,1,30,1.5", 1, 15, 1.25),
        (34, "1,0.9,1.8,0,1.0,1.0,0,0,0,0", 0.95, 0, 1.4),
        (35, LONG_TABLE, 1, 10, 1.5 - 0.25j),
    ],
)
def test_impedance_correction(imported, currents, revision, table, ratio, angle, factor):
    unit = f"2,1,0,'1',1,1,1\n0,0.1,100\n{winding(revision, ratio, angle, 1)}\n1,0"
    text = raw(revision, transformers=unit, later=[*[""] * (4 if revision == 30 else 3), table])
    found = currents(imported(raw=text, seq=seq())).loc["2 WEST, A/B"]
    z = 0.1j * factor
    assert found["3PH"] == approx(ka(138, (0.1j + z) * ratio**2))
    assert found["SLG"] == approx(slg(138, 0.22j, 2 * z, 0.08j) / ratio**2)


@pytest.mark.parametrize(("zcod", "to_4", "to_5"), [(0, 0.2 + 0.02, 0.2 + 0.2), (1, 2 * 0.12, 0.3)])
def test_impedance_correction_of_a_leg_or_a_pair(imported, currents, zcod, to_4, to_5):
    first = f"3,4,5,'1',1,1,1,0,0,2,'',1,{'0,' * 8}'',{zcod}\n0,0.12,100,0,0.22,100,0,0.3,100"
    unit = "\n".join([first, winding(34, table=1, control=1), winding(34), winding(34)])
    later = ["", "", "", "1,0.9,1,0,1.1,3,0,0,0,0"]
    found = currents(imported(raw=raw(34, f"{BUSES}\n4,'',69\n5,'',13.2", transformers=f"{GSU}\n{unit}", later=later)))
    assert found.loc[["4", "5"], "3PH"].tolist() == approx([ka(69, 0.45 + to_4), ka(13.2, 0.45 + to_5)])


def test_a_missing_correction_table_marks_the_row(imported, stand_ins):
    unit = f"2,1,0,'1',1,1,1\n0,0.1,100\n{winding(33, table=4)}\n1,0"
    assert stand_ins(imported(raw=raw(transformers=unit), seq=seq()), "impedance-correction") == "T2-1 #1"
