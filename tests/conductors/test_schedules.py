"""Cables and lines as schedules write them: every word is used, is plainly a remark, or raises an open item."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from pipeline.cli import app
from pipeline.conductors.matching import LineSurroundings, nearest
from pipeline.equipment import line_library
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.messages import Log
from pipeline.workbook.reader import read_frames
from tests.conductors.test_named_lines import TYPED, apparatus, book, ohms

IEC = {"Frequency": 50, "Conductor temperature": 20}
METRIC_KV = (0.4, 33)


def study(line, kv):
    line = {"Conductor": line} if isinstance(line, str) else line
    return book({"Length": "1 km"} | line, kv=kv, study=IEC if kv in METRIC_KV else None)


def codes(found):
    return {message.code for message in found.context.log if message.is_open_item}


@pytest.mark.parametrize(
    ("kv", "name", "conductor", "parallel", "returning"),
    [
        (0.48, '3#1/0 Cu, 1#6G, 2"C', "1/0 Cu", 1, "6 AWG Cu"),
        (0.48, '2 sets of (4#350 kcmil Cu, 1#1 G) in 3"C', "350 kcmil Cu", 2, "1 AWG Cu"),
        (0.48, "(2) 4#350 Al, 1#1/0 Cu G", "350 kcmil Al", 2, "1/0 Cu"),
        (0.48, "3#500 AL + 1#1G CU", "500 kcmil Al", 1, "1 AWG Cu"),
        (0.48, "3#1,1#6G CU", "1 AWG Cu", 1, "6 AWG Cu"),
        (0.48, "(4) #3/0 CU + (1) #6 GND", "3/0 Cu", 1, "6 AWG Cu"),
        (0.48, "2-3/C 350 CU", "350 kcmil Cu", 2, ""),
        (0.48, "10/3 NM-B", "10 AWG Cu", 1, "10 AWG Cu"),
        (0.48, "500 MCM AL XHHW-2 90C", "500 kcmil Al", 1, ""),
        (0.4, "3.5C x 185 sq.mm A2XFY", "185 mm2 Al", 1, "95 mm2 Al"),
        (0.4, "2R x 3.5C x 300 sqmm Al", "300 mm2 Al", 2, "150 mm2 Al"),
        (0.4, "3½C x 95 AYFY 1.1 kV grade as per IS 1554", "95 mm2 Al", 1, "50 mm2 Al"),
        (0.4, "4c 25 Cu XLPE/SWA/LSZH BS 6724 + 16 CPC", "25 mm2 Cu", 1, "16 mm2 Cu"),
        (0.4, "NYCWY 3x185/95", "185 mm2 Cu", 1, "95 mm2 Cu"),
        (0.4, "2x3x1x240 Cu", "240 mm2 Cu", 2, ""),
        (0.4, "FG16OR16 5G16", "16 mm2 Cu flexible", 1, ""),
        (33, "15-1/C 630 Cu", "1x630/35 mm2 Cu 18/30 kV", 5, ""),
        (33, "1-3/C 185 Cu", "1x185/25 mm2 Cu 18/30 kV", 1, ""),
        (33, "3Cx300 sqmm Al XLPE 33 kV", "1x300/25 mm2 Al 18/30 kV", 1, ""),
        (33, "1000 kcmil Al 35 kV TRXLPE 100%", "1000 kcmil Al 35 kV CN", 1, ""),
        (33, "1250 kcmil Al 35 kV", "1250 kcmil Al 35 kV CN", 1, ""),
        (33, "94-AL1/15-ST1A 0.4", "94-AL1/15-ST1A", 1, ""),
        (33, "ACSR Dog 100 sqmm", "Dog", 1, ""),
        (33, "105-AL1/14-ST1A", "Dog", 1, ""),
        (33, "4/0 CAA", "Penguin", 1, ""),
        (33, "874.5 AAC", "Anemone", 1, ""),
        (33, "6A CWC", "6A CWC", 1, ""),
        (33, "336.4 ACSR", "Linnet", 1, ""),
    ],
)
def test_a_whole_name_is_read_and_leaves_nothing_open(kv, name, conductor, parallel, returning):
    found = apparatus(study(name, kv))
    circuit = line_library.derivations(found.lines.table)[0].circuit
    assert (circuit.conductor.name, circuit.neutral.name if circuit.neutral else "") == (conductor, returning)
    assert np.nan_to_num(found.lines.table["Parallel"], nan=1)[0] == parallel
    assert codes(found) == set()


@pytest.mark.parametrize(
    ("kv", "line", "code"),
    [
        (0.48, "500 kcmil", "guessed.conductor-material"),
        (0.4, "3.5C x 185", "guessed.conductor-material"),
        (0.48, "3-3/C 350 Cu", "guessed.cable-count"),
        (0.48, "12-1/C 500 Cu", "guessed.cable-count"),
        (0.48, {"Conductor": "2-3/C 350 Cu", "Parallel": 3}, "guessed.cable-count"),
        (0.48, "12/2 MC", "guessed.cable-phases"),
        (0.48, "3/C #2 Cu w/ ground", "guessed.return-conductor"),
        (0.48, {"Conductor": "500 Cu", "Neutral": "same", "EGC": "#3"}, "guessed.return-conductor"),
        (0.4, "NYY 3x95", "guessed.return-conductor"),
        (0.4, "4c 70 Cu XLPE/SWA", "guessed.return-conductor"),
        (0.4, {"Conductor": "4c 70 Cu XLPE/SWA", "Neutral": "armour"}, "stand-in.armour"),
        (0.4, {"Conductor": "1c 630 Cu XLPE/AWA", "CPC": "armour"}, "not-read.return-conductor"),
        (0.48, {"Conductor": "500 Cu", "EGC": "see drawing"}, "not-read.return-conductor"),
        (0.48, TYPED | {"EGC": "#3"}, "not-read.return-conductor"),
        (0.48, "500 kcmil Cu mineral", "not-read.conductor-words"),
        (0.4, {"Conductor": "4x95 Cu", "Cores": "many"}, "not-read.conductor-words"),
        (33, {"Conductor": "Drake", "Neutral": "OPGW 48F"}, "stand-in.shield-wire"),
        (33, "150 mm2 AAAC", "guessed.conductor-size"),
    ],
)
def test_what_a_row_leaves_open_is_an_open_item(kv, line, code):
    assert codes(apparatus(study(line, kv))) == {code}


def test_a_row_of_aliases_settles_a_metal():
    frames = study("500 kcmil", 0.48)
    [item] = (each for each in apparatus(frames).context.log if each.is_open_item)
    tab, header, text, (_, other), _ = item.alias
    found = apparatus(
        frames | {"Aliases": pd.DataFrame([{"Tab": tab, "Header": header, "Text": text, "Means": other}])}
    )
    assert codes(found) == set()
    assert ohms(found) == pytest.approx(ohms(apparatus(study("500 kcmil Al", 0.48))))


def test_beside_typed_impedances_a_size_needs_no_cable_of_that_voltage():
    found = apparatus(study(TYPED | {"Conductor": "25 mm2 Cu XLPE"}, 13.8))
    assert [each[0] for each in line_library.cross_sections(found.lines.table, found.context)] == [25, "copper", "XLPE"]


def test_a_bare_size_at_a_north_american_voltage_may_be_in_kcmil():
    assert codes(apparatus(book({"Conductor": "500 Cu"}, study=IEC))) == {"guessed.conductor-size"}


@pytest.mark.parametrize(
    ("kv", "line"),
    [
        (0.48, {"Conductor": "3-3/C 350 Cu", "Parallel": 3}),
        (0.48, {"Conductor": "500 kcmil", "Material": "Al"}),
        (0.4, {"Conductor": "NYY 3x95", "CPC": "same"}),
        (0.4, {"Conductor": "4c 70 Cu SWA", "CPC": "armour", "R0 [ohm]": 3.9, "X0 [ohm]": 0.7}),
    ],
)
def test_the_remedy_settles_the_open_item(kv, line):
    assert codes(apparatus(study(line, kv))) == set()


@pytest.mark.parametrize(
    ("line", "loop"),
    [
        ("2.5/1.5 T&E", 7.41 + 12.1),
        ("6242Y 2.5 mm2", 7.41 + 12.1),
        ({"CSA (mm²)": 2.5, "CPC (mm²)": 1.5}, 7.41 + 12.1),
        ("3.5C x 185 Al", 0.164 + 0.320),
        ({"Cable type": "Aluminium waveform", "CSA (mm²)": 95}, 2 * 0.320),
        ({"Cable type": "Cu XLPE/SWA", "Cores": 4, "CSA (mm²)": 70, "CPC (mm²)": "Armour"}, 0.268 + 1.2),
    ],
)
def test_the_earth_loop_has_the_resistance_of_both_conductors(line, loop):
    """The cores' resistances are those of IEC 60228; skin effect adds up to 0.1 %."""
    z0, z1 = ohms(apparatus(study(line, 0.4)))[0]
    assert ((2 * z1 + z0) / 3).real == pytest.approx(loop, rel=2e-3)


def test_a_reduced_core_is_the_return_in_any_formation():
    in_name = {"Conductor": "3x240+120 Al", "Construction": "flat"}
    apart = {"Conductor": "240 Al", "Neutral": "120 Al", "Construction": "flat"}
    assert ohms(apparatus(study(in_name, 0.4))) == pytest.approx(ohms(apparatus(study(apart, 0.4))))


def test_a_sixth_neutral_has_half_the_copper_of_a_third():
    lines = ({"Conductor": "1000 kcmil Al 35 kV", "Neutral": f"{share} CN"} for share in ("1/3", "1/6"))
    found = apparatus(book(*lines, kv=34.5))
    third, sixth = line_library.return_conductors(found.lines.table, found.context).area_mm2
    # Twenty strands of 10 AWG, less what their lay adds to the resistance.
    assert third == pytest.approx(20 * 5.26, rel=0.03)
    assert sixth == pytest.approx(third / 2)


@pytest.mark.parametrize(
    ("conductor", "written", "construction"),
    [
        ("1000 kcmil Al 35 kV CN", "direct buried trefoil", "trefoil"),
        ("4/0 ACSR", "C1", "crossarm"),
        ("Panther", "D/C tower", "double-circuit tower"),
        ("Wolf", "V cross arm", "crossarm"),
        ("4/0 ACSR", "wishbone", "wishbone"),
    ],
)
def test_constructions_as_records_name_them(conductor, written, construction):
    found = apparatus(study({"Conductor": conductor, "Construction": written}, 33))
    assert line_library.derivations(found.lines.table)[0].circuit.construction.name == construction


def test_suggestions_go_by_size_and_kind():
    setting = LineSurroundings(11, metric=True)
    for name, family, area in (("AAAC Rabbit", "AAAC", 53), ("100 mm2 ACSR", "ACSR", 100)):
        rows = nearest(name, setting)
        assert {row.family for row in rows} == {family}
        assert [row.area_mm2 for row in rows] == pytest.approx([area] * 3, rel=0.4)
    assert nearest("Gnat", setting) == []
    assert [row.name for row in nearest("Rabit", setting)] == ["Rabbit"]


def test_recalled_figures_are_marked_in_the_search_and_the_assumptions():
    for name in ("Upas", "4 mm2 T&E", "4c 70 Cu SWA"):
        assert "recalled" in CliRunner().invoke(app, ["library", name]).output
    [listed] = (each for each in apparatus(study("Upas", 33)).context.log if each.code == "lines.conductor-unconfirmed")
    assert "recalled" in listed.text


def test_a_rows_errors_come_at_once():
    equipment = read_frames(study({"Conductor": "Linet", "Construction": "crosarm", "Neutral": "Pengin"}, 13.8))
    log = PerUnitEquipment.read(equipment, "base", Log(equipment.messages)).context.log
    assert sorted(error.cell for error in log.errors) == ["E2", "F2", "G2"]


def test_each_line_says_what_its_return_is_and_where_its_z0_is_from():
    lines = (
        {"Conductor": "500 Cu XHHW", "Neutral": "#3"},
        {"Conductor": "500 Cu"},
        TYPED | {"Conductor": "500 Al", "EGC": "#1"},
        TYPED | {"R0 [ohm]": 0.2, "X0 [ohm]": 0.3},
    )
    found = apparatus(book(*lines))
    returns = line_library.return_conductors(found.lines.table, found.context)
    assert returns.area_mm2 == pytest.approx([26.67, np.nan, 42.41, np.nan], rel=1e-3, nan_ok=True)
    assert (list(returns.material), returns.insulation[0]) == (["copper", "", "aluminium", ""], "XLPE")
    assert list(line_library.z0_origins(found.lines.table)) == ["derived", "rule of thumb", "default", "typed"]
