"""Names as engineers write them, and the library's figures against the tables that they come from."""

import pytest
from typer.testing import CliRunner

from pipeline.cli import app
from pipeline.conductors import constructions
from pipeline.conductors.constants import Circuit, Conditions, line_constants, overlap
from pipeline.conductors.library import KFT, conductors
from pipeline.conductors.matching import LineSurroundings, UnknownNameError, find
from pipeline.conductors.names import split_run
from pipeline.output.blank.library_lists import offered

LV, MV, POLE = LineSurroundings(0.48), LineSurroundings(13.8), LineSurroundings(12.47, overhead=True)
LV_IEC, MV_IEC = LineSurroundings(0.4, metric=True), LineSurroundings(20, metric=True)


@pytest.mark.parametrize(
    ("setting", "row", "names"),
    [
        (MV, "Linnet", "linnet|336 ACSR|336.4 26/7|336,400 26/7 ACSR|ACSR 336.4 MCM Linnet"),
        (MV, "Merlin", "336 ACSR 18/1"),
        (MV, "Oxlip", "4/0 AAC|4/0 AA|#4/0 AWG AAC"),
        (POLE, "Oxlip", "4/0 Al"),
        (POLE, "1/0 Cu bare", "1/0 Cu|1/0 7 Strd Cu"),
        (MV, "1/0 ACSR 6/1 classic", "Raven classic|1/0 ACSR classic"),
        (MV, "243-AL1/39-ST1A", "243-AL1/39-ST1A|240/40|Al/St 240/40|243 al1/39 st1a"),
        (MV, "7 No. 8 Alumoweld", "7#8 AW|7 No. 8"),
        (MV, "3/8 EHS steel", '3/8" EHS|3/8 EHS steel'),
        (MV, "500 kcmil Cu 15 kV 133%", "500 kcmil Cu|3-1/C 500 MCM Cu 15kV EPR 133% MV-105"),
        (LineSurroundings(4.16), "4/0 Cu 5/8 kV", "4/0 Cu|#4/0 copper 5 kV"),
        (MV, "250 kcmil Al 15 kV CN", "250,000 AA, CN|250 Al URD"),
        (LV, "500 kcmil Cu", "500 kcmil Cu|500MCM|500 Cu|4#500 kcmil CU THWN-2|500 kcmil copper 600 V"),
        (LV, "4/0 Al", "4/0 Al|3#4/0 AL|0000 aluminum|4-0 Al"),
        (LV, "2 AWG Cu", "#2|No. 2 Cu|2 AWG"),
        (LV, "2000 A Cu busway", "2000A Cu busway|2,000 amp copper bus duct"),
        (LV, "4/0 Al triplex", "4/0 Al triplex|4/0 TPX|4/0 URD triplex"),
        (LV, "300 kcmil Cu", "300 Cu"),
        (
            LV_IEC,
            "300 mm2 Cu",
            "300 Cu|4x300|300 mm² copper|4C 300 sqmm Cu/XLPE/SWA/PVC|4x1x300 Cu|N2XY 4x300 SM 0,6/1 kV",
        ),
        (LV_IEC, "2.5 mm2 Cu", "NYY-J 5x2,5|3G2.5|U-1000 R2V 4G2,5|3x(1x2.5)"),
        (LV_IEC, "NAYY 4x150 SE", "NAYY 4x150|NAYY 4×150 SE"),
        (MV_IEC, "NA2XS2Y 1x240 RM/25 12/20 kV", "NA2XS2Y 3x1x240|NA2XS2Y 1x240 RM/25 12/20kV"),
        (MV_IEC, "1x150/25 mm2 Al 12/20 kV", "XLPE 150 mm² aluminium"),
    ],
)
def test_names(setting, row, names):
    assert {name: find(split_run(name)[1], setting).conductor.name for name in names.split("|")} == dict.fromkeys(
        names.split("|"), row
    )


def test_a_run_as_a_schedule_writes_it():
    assert split_run("6 sets of 500 kcmil Cu in steel") == (6, "500 kcmil Cu", "steel")
    assert split_run("336 ACSR on a crossarm") == (0, "336 ACSR", "crossarm")
    assert split_run("2x(4x185) Al") == (2, "4x185 Al", "")
    assert split_run("350 Al, PVC conduit") == (0, "350 Al", "PVC conduit")


@pytest.mark.parametrize(
    ("name", "setting", "advice"),
    [
        ("Linet", MV, "are Linnet "),
        ("700 kcmil Cu", LV, "are 750 kcmil Cu, 600 kcmil Cu, "),
        ("500 kcmil Cu mineral", LV, "are 500 kcmil Cu, "),
        ("Drake 477", MV, "nearest"),
        ("500 Cu Al", LV, "nearest"),
        ("(4) 500 kcmil", LV, "The 4 may count"),
        ("3 x Drake", MV, "The 3 may count"),
        ("2x240", LV_IEC, "The 2 may count"),
    ],
)
def test_no_word_of_a_name_is_passed_over(name, setting, advice):
    with pytest.raises(UnknownNameError, match=advice):
        find(name, setting)


def test_every_name_in_the_drop_down_finds_its_own_row():
    for row, name in offered().items():
        setting = LineSurroundings(12.47 if row.is_bare else row.kv)
        assert find(split_run(name)[1], setting).conductor is row, name


def test_every_row_has_a_source_and_a_resistance_that_suits_its_metal():
    """In ohm mm²/km at 20 °C, copper has 17.2 and aluminium 28.3; stranding, alloy and eddy currents add to that."""
    limits = {"copper": (16.5, 23), "aluminium": (25, 39), "steel": (80, 300)}
    for row in conductors():
        assert row.source
        if row.family != "busway":
            low, high = limits[row.material]
            assert low < row.resistance.at(20, 60) * row.area_mm2 < high, row.name
            assert 0.06 < row.gmr / row.diameter < 0.45, row.name


def test_every_built_in_structure_has_the_reactance_of_a_real_line():
    drake, shield = (find(name, POLE).conductor for name in ("Drake", "7#8 AW"))
    for each in constructions.structures():
        circuit = Circuit(drake, each, shield, "ABC"[: len(each.wires)], bundle=1 + (each.up_to_kv > 300), spacing=0.45)
        z1, z0 = line_constants(circuit, Conditions()).z1_and_z0
        assert overlap(circuit) is None
        assert len(each.wires) == 1 or (0.22 < z1.imag < 0.53 and z0.imag > 2 * z1.imag), each


def test_resistance_follows_temperature_as_the_tables_and_the_code_have_it():
    linnet = find("Linnet", MV).conductor.resistance
    assert [linnet.at(celsius, 60) * KFT for celsius in (25, 50, 75)] == pytest.approx([0.0517, 0.0568, 0.0618], 1e-4)
    # NEC chapter 9, table 8, note 2.
    for name, printed, coefficient in (("500 Cu", 0.027, 0.00323), ("4/0 Al", 0.10, 0.00330)):
        resistance = find(name, LV).conductor.resistance
        assert resistance.at(25, 60) * KFT == pytest.approx(printed * (1 - 50 * coefficient), rel=1e-3)


def test_resistance_follows_frequency():
    bluebird = find("Bluebird", MV).conductor.resistance
    dc = 0.00801 / KFT * 1.02015
    assert bluebird.at(25, 0) == pytest.approx(dc, rel=1e-3)
    assert (bluebird.at(25, 50) - dc) / (0.00903 / KFT - dc) == pytest.approx((50 / 60) ** 2, abs=0.03)
    # IEC 60287 for 630 mm² of copper at 90 °C: 0.0361 ohm/km dc, and a skin effect of 6.0 %.
    assert find("630 mm2 Cu", LV_IEC).conductor.resistance.at(90, 50) == pytest.approx(0.0361 * 1.060, rel=2e-3)


def test_calculated_iec_cables_are_close_to_a_catalogue():
    """pandapower's standard types print 0.112 ohm/km and 304 nF/km, and 0.123 ohm/km and 315 nF/km."""
    for name, x1, c in (("240 Al 12/20 kV", 0.112, 304), ("95 Al 6/10 kV", 0.123, 315)):
        cable = find(name, MV_IEC).conductor
        found = line_constants(Circuit(cable, constructions.FORMATIONS["trefoil"]), Conditions(50, 20))
        assert (found.z1_and_z0[0].imag, found.c1_and_c0[1] * 1e9) == pytest.approx((x1, c), rel=0.04)


def test_a_single_phase_run_of_cable_is_two_conductors_long():
    cable = find("500 Cu", LV).conductor
    found = line_constants(Circuit(cable, constructions.FORMATIONS["steel conduit"], phases="AB"), Conditions(60, 75))
    loop = 2 * (0.029 + 0.048j) / KFT
    assert (found.z[0, 0], 2 * (found.z[0, 0] - found.z[0, 1])) == pytest.approx((loop, loop))


@pytest.mark.parametrize(
    ("words", "status", "shown"),
    [
        ([], 0, ["ACSR", "H-frame"]),
        (["336", "ACSR"], 0, ["Linnet", "Merlin", "0.0517", "Southwire"]),
        (["500 kcmil Cu THHN in steel", "--temperature", "75"], 0, ["0.0290  0.0480", "NEC"]),
        (["h-frame"], 0, ["up to 170 kV"]),
        (["Linet"], 1, ["Nothing", "Linnet"]),
    ],
)
def test_the_search_command(words, status, shown):
    result = CliRunner().invoke(app, ["library", *words])
    assert result.exit_code == status
    assert [text for text in shown if text not in result.output] == []
