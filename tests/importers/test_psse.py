"""Expected currents are worked out here from reactances in pu on 100 MVA."""

import pytest
from pytest import approx

from pipeline.messages import InputError
from tests.importers.psse_files import BUSES, GSU, SEQ_GSU, ka, older_seq, raw, seq, slg, three_winding


@pytest.mark.parametrize("revision", range(30, 37))
def test_every_revision_gives_the_circuit_reduction(imported, currents, revision):
    result = imported(raw=raw(revision), seq=older_seq(revision) if revision < 33 else seq(revision=revision))
    found = currents(result)
    assert list(found.index) == ["1 GEN", "2 WEST, A/B", "3 EAST"]
    assert found.loc["1 GEN", "SLG"] == approx(slg(13.8, 0.1, 0.12, 0.05))
    assert found.loc["3 EAST", "3PH"] == approx(ka(138, 0.4))
    assert found.loc["3 EAST", "SLG"] == approx(slg(138, 0.4, 0.42, 0.68))
    assert "placeholder" not in set(result.notes["Kind"])
    assert result.frames["Study"].set_index("Setting").loc["Frequency [Hz]", "Value"] == 50


def test_without_sequence_data_the_guesses_are_named(imported, currents, stand_ins):
    result = imported(raw=raw())
    assert currents(result).loc["3 EAST", "SLG"] == approx(slg(138, 0.45, 0.45, 0.7))
    assert stand_ins(result, "machine-reactance") == "G1 #1"
    assert stand_ins(result, "line-z0") == "L2-3 #1"
    assert stand_ins(result, "winding-connections") == "T2-1 #1"
    assert "placeholder" in result.frames["Study"]["Value"][0]
    assert "ZSORCE" in result.frames["Generators"]["Notes"][0]


@pytest.mark.parametrize(
    ("codes", "impedance", "high", "low"),
    [
        ("1,1", "0.006,0.08,50", "1.05,0", "0.95,0"),
        ("2,2", "0.003,0.04,50", "144.9,0", "13.11,0"),
        ("3,3", f"150000,{abs(0.003 + 0.04j)},50", "1.0,144.9", "1.0,13.11"),
        ("1,2", "0.003,0.04,50", "1.05,141", "0.95,13.2"),
    ],
)
@pytest.mark.parametrize("high_first", [True, False])
def test_every_unit_code_describes_the_same_transformer(imported, currents, codes, impedance, high, low, high_first):
    ends, windings = ("2,1", f"{high}\n{low}") if high_first else ("1,2", f"{low}\n{high}")
    found = currents(imported(raw=raw(transformers=f"{ends},0,'1',{codes},1\n{impedance}\n{windings}")))
    assert found.loc["2 WEST, A/B", "3PH"] == approx(ka(138, (0.15j / 0.95**2 + 0.006 + 0.08j) * 1.05**2))


@pytest.mark.parametrize(
    "record",
    ["1,1,12,0,0.01,0,0.08", "2,2,12,0,0.005,0,0.04", "1,3,2,0,1.9044,0,0.08"],
    ids=["system base", "own base", "ohms"],
)
def test_grounding_impedance_counts_three_times(imported, currents, record):
    files = {"raw": raw(transformers=GSU.replace("0.1,100", "0.1,50")), "seq": seq(transformers=f"2,1,0,'1',{record}")}
    assert currents(imported(**files)).loc["2 WEST, A/B", "SLG"] == approx(slg(138, 0.2, 0.22, 0.11))


@pytest.mark.parametrize("grounding", ["0.3,0.1,1,0,0", "0,0.1,1,0.1,0", "0,0.1,2,0.09522,0"])
def test_generator_grounding_resistance(imported, currents, grounding):
    found = currents(imported(raw=raw(), seq=seq(f"1,'1',0,0.2,0.3,1.8,0,0.24,{grounding}")))
    assert found.loc["1 GEN", "SLG"] == approx(slg(13.8, 0.1j, 0.12j, 0.15 + 0.05j))


def test_a_zero_z0_is_an_ungrounded_generator(imported, currents):
    assert currents(imported(raw=raw(), seq=seq("1,'1',0,0.2,0,0,0,0.2,0,0"))).loc["1 GEN", "SLG"] == 0


@pytest.mark.parametrize("second", ["2,3,'2',0,0.2,0", "3,2,'2',0,0.2,0"])
@pytest.mark.parametrize("mutual", ["2,3,'1',2,3,'2',0,0.3", "2,3,'1',3,2,'2',0,-0.3", "3,2,'2',3,2,'1',0,0.3"])
def test_mutual_coupling_in_any_direction(imported, currents, second, mutual):
    zero = seq(branches="2,3,'1',0,0.6\n2,3,'2',0,0.6", mutuals=mutual)
    found = currents(imported(raw=raw(branches=("2,3,'1',0,0.2,0", second)), seq=zero))
    assert found.loc["3 EAST", "SLG"] == approx(slg(138, 0.3, 0.32, 0.08 + (0.6 + 0.3) / 2))


@pytest.mark.parametrize(
    "record", ["1,1,2,0,0,0,0.01,0,0,0,0.09,0,0,0,0.18", "2,1,12,0,0,0,0.05,0,0,0,0.054,0,0,0,0.019"]
)
def test_three_windings(imported, currents, record):
    found = currents(imported(raw=three_winding(), seq=seq(transformers=f"{SEQ_GSU}\n4,3,5,'1',{record}")))
    assert found.loc["5", "3PH"] == approx(ka(13.2, 0.7))
    assert found.loc["4", "SLG"] == approx(slg(69, 0.52, 0.54, 0.01 + 1 / (1 / 0.18 + 1 / 0.77)))


def test_one_winding_out_leaves_the_others(imported, currents):
    found = currents(imported(raw=three_winding(status=3)))
    assert (found.loc["4", "3PH"], found.loc["5", "3PH"]) == approx((ka(69, 0.57), 0))


def test_shifts_agree_around_a_loop_and_the_ground_source_stays(imported, currents, noted):
    second = GSU.replace("'1'", "'2'")
    zero = seq(transformers=f"{SEQ_GSU}\n2,1,0,'2',1,1,1,0,0,0,0.1")
    result = imported(raw=raw(transformers=f"{GSU}\n{second}"), seq=zero)
    assert currents(result).loc["2 WEST, A/B", "SLG"] == approx(slg(138, 0.15, 0.17, 1 / (1 / 0.08 + 1 / 0.15)))
    assert noted(result, "changed", "another connection") == "T2-1 #1"


def test_a_stated_shift_is_kept_and_a_phase_shifter_is_noted(imported, currents, noted):
    shifter = "2,3,0,'1',1,1,1\n0,0.2,100\n1,0,12.5\n1,0"
    units = f"1,2,0,'1',1,1,1\n0,0.1,100\n1,0,30\n1,0\n{shifter}"
    result = imported(raw=raw(transformers=units), seq=seq(transformers="1,2,0,'1',1,1,3,0,0,0,0.08"))
    assert list(result.frames["Transformers"]["Vector group"]) == ["YNd11", "YNyn0"]
    assert noted(result, "changed", "phase shifter") == "T2-3 #1"
    assert result.frames["Transformers"]["Shifter angle [deg]"][1] == 12.5
    assert currents(result).loc["3 EAST", "3PH"] == approx(ka(138, 0.3))


def test_vecgrp_stands_in_for_sequence_data(imported):
    unit = "2,1,0,'1',1,1,1,0,0,2,'',1,1,1,0,1,0,1,0,1,'Dyn5'\n0,0.1,100\n1,0\n1,0"
    assert imported(raw=raw(transformers=unit)).frames["Transformers"]["Vector group"][0] == "Dyn5"


def test_a_step_up_inside_the_generator_record(imported, currents):
    found = currents(imported(raw=raw(transformers="", generator="2,'1',0,0,0,0,1,0,200,0,0.3,0,0.1,1.05,1")))
    assert found.loc["2 WEST, A/B", "SLG"] == approx(slg(138, 0.2, 0.2, 0.05) / 1.05**2)


def test_branches_that_a_workbook_cannot_hold_as_lines(imported, currents):
    buses = f"{BUSES}\n4,'TIE',0\n5,'LOW',69\n6,'DEAD',138,4\n7,'LEG',34.5"
    out = "2,3,'2',0,0.2,0,0,0,0,0,0,0,0,0"
    branches = ("2,3,'1',0,0.2,0", out, "3,4,'1',0,0,0", "3,5,'1',0,0.1,0", "3,6,'1',0,0.1,0", "3,3,'1',0,0.1,0")
    negative = "5,7,0,'1',1,1,1\n0,-0.05,100\n1,0\n1,0"
    found = currents(imported(raw=raw(buses=buses, branches=branches, transformers=f"{GSU}\n{negative}")))["3PH"]
    assert (found["4 TIE"], found["5 LOW"], found["7 LEG"]) == approx((ka(138, 0.45), ka(69, 0.55), ka(34.5, 0.5)))
    assert found.get("6 DEAD", 0) == 0


@pytest.mark.parametrize(("status", "expected"), [(1, ka(138, 0.25)), (0, ka(138, 0.45))])
def test_switching_devices(imported, currents, status, expected):
    result = imported(raw=raw(34, switches=f"2,3,'B',0.0001,{'0,' * 12}{status},1,1,2,'TIE'"))
    assert currents(result).loc["3 EAST", "3PH"] == approx(expected)


def test_an_inductive_zero_sequence_shunt_is_a_ground_source(imported, currents):
    found = currents(imported(raw=raw(30), seq=older_seq(30, grounds="3,0,-2")))
    assert found.loc["3 EAST", "SLG"] == approx(slg(138, 0.4, 0.42, 1 / (1 / 0.68 + 2)))


def test_later_sections_are_carried_or_listed(imported, noted):
    later = ["1,0,0,10,'NORTH'", "", "'LINK',1,0.5\n2,1,1\n3,2,1", *[""] * 7, "3,1,0,1,1.05,0.95,0,100,'',25", ""]
    later.append("3,'M',1,1,2,1,1,1,1,2,5.0,0")
    result = imported(raw=raw(later=later, loads="3,'1',1,1,1,10,4,2,1,3,-2"))
    assert result.frames["Buses"]["Area"][0] == "NORTH"
    assert result.frames["Loads"][["P [MW]", "Q [Mvar]"]].to_numpy().tolist() == [[12, 5], [3, 2], [0, -25]]
    assert list(result.frames["Loads"]["Constant impedance"] == "yes") == [False, True, True]
    assert result.frames["Motors"]["MVA"][0] == 5
    assert noted(result, "left out", "VSC").startswith("case.raw line ")


@pytest.mark.parametrize(
    ("files", "matters"),
    [
        ({"seq": seq(mutuals="2,3,'1',2,3,'9',0,0.3")}, True),
        ({"raw": raw(later=[*[""] * 9, "'SERIES',2,3,1"])}, True),
        ({"raw": raw(later=[*[""] * 9, "'SHUNT',2,0,1"])}, False),
        ({"raw": raw(later=[*[""] * 6, "1,'ZONE'"])}, False),
    ],
    ids=["mutual", "series FACTS", "shunt FACTS", "zone"],
)
def test_the_title_shows_when_what_is_left_out_carries_fault_current(imported, files, matters):
    result = imported(**{"raw": raw(), "seq": seq()} | files)
    assert ("placeholder" in result.frames["Study"]["Value"][0]) == matters


@pytest.mark.parametrize("mode", [1, 4])
def test_a_renewable_machine_with_an_open_impedance_is_an_inverter(imported, mode):
    generator = f"1,'1',90,0,50,-50,1.0,0,0,200,0,9999,0,0,1,1,{'0,' * 12}{mode},1"
    assert list(imported(raw=raw(35, generator=generator)).frames["Inverters"]["MVA"]) == [200]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"raw": raw(29)}, "case.raw, line 2: revision 29"),
        ({"raw": raw(30).replace(", 30, 0, 1, 50", "")}, "names no revision"),
        ({"raw": raw().replace("0, 100.0", "1, 100.0")}, "line 2: IC is not 0"),
        ({"raw": raw().replace("13.8", "l3.8")}, "line 5: field 3 is l3.8"),
        ({"raw": raw(buses=f"{BUSES}\n3,'TWICE',138")}, "line 8: this is the same item as on line 7"),
        ({"raw": raw().split("2,-3")[0]}, "ends before the network is complete"),
        ({"raw": raw().split("1,0\n1,0")[0]}, "ends in the middle of a record"),
        ({"raw": raw(34).replace(", 34,", ", 33,")}, "where a number belongs"),
        ({"raw": raw(33, later=[""]).replace(", 33,", ", 34,")}, "where the branch's name belongs"),
        ({"raw": raw(35).replace(", 35,", ", 34,")}, "check the revision"),
        ({"raw": raw(transformers=f"0\n{GSU}")}, "where a number belongs"),
        ({"raw": raw(), "seq": seq("1,'1',1,1,0,0.2,0.3,1.8,0,0.24,0,0.1")}, "line 2: this generator record"),
        ({"raw": raw(), "seq": seq("1,'1',0,0.0,0.2,0.3")}, "extra integers"),
        ({"raw": raw(), "seq": seq("77,'1',0,0.2", "77,78,'1',0,0.6")}, "bus 77 is not in the bus data of case.raw"),
        ({"seq": seq()}, "Name its .raw file as well"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_place(imported, files, words):
    with pytest.raises(InputError) as error:
        imported(**files)
    assert words in str(error.value)
