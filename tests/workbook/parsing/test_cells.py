import cmath
import math
from datetime import datetime

import pytest

from pipeline.workbook.notation.vector_group import Winding, parse, spell


@pytest.mark.parametrize(
    ("header", "cell", "per_unit"),
    [
        ("Z [%]", 5.75, 0.0575),
        ("%Z", " 5,75\xa0", 0.0575),
        ("Z%", "5.75 %", 0.0575),
        ("Impedance (pu)", 0.0575, 0.0575),
        ("Z [pu]", "5.75%", 0.0575),
        ("Z [%] *", "0.0575 p.u.", 0.0575),
        ("Z [%]", (0.0575, "0.00%"), 0.0575),
        ("Z [pu]", (0.0575, "0.0%"), 0.0575),
        ("Z [%]", (5.75, '0.00"%"'), 0.0575),
        ("Z [pu]", (5.75, "0.00\\%"), 0.0575),
        ("Z [%]", (5.75, "0.00_%"), 0.0575),
    ],
)
def test_percentages(book, header, cell, per_unit):
    del book["Transformers"][1]
    table = book.set("Transformers", 2, {"Z [%]": cell}).rename("Transformers", "Z [%]", header).clean()["Transformers"]
    assert (table["Z"][0], table.basis["Z"][0]) == (pytest.approx(per_unit), "pu")


def test_percent_format_leaves_pf_a_fraction_and_efficiency_in_percent(book):
    motors = book.set("Motors", 2, {"PF": (0.86, "0%"), "Efficiency [%]": (0.945, "0.0%")}).clean()["Motors"]
    assert (motors["PF"][0], motors["Efficiency"][0]) == pytest.approx((0.86, 94.5))


@pytest.mark.parametrize(
    ("header", "cell", "value", "basis"),
    [
        ("X1 (Ω/1000 ft)", 0.1, 0.1 / 0.3048, "ohm/km"),
        ("X1 ohms per mile", 0.7, 0.7 / 1.609344, "ohm/km"),
        ("x_ohm_per_km", 0.4, 0.4, "ohm/km"),
        ("X1 [mΩ/m]", 0.4, 0.4, "ohm/km"),
        ("X₁ [OHM]", 4, 4, "ohm"),
        ("X1", "400 mΩ", 0.4, "ohm"),
        ("X1", "0.001 MΩ", 1000, "ohm"),
        ("X1", (400, '0 "mΩ"'), 0.4, "ohm"),
        ("X1", "2 %", 0.02, "pu"),
    ],
)
def test_impedance_units(book, header, cell, value, basis):
    del book["Lines"][2]
    lines = book.set("Lines", 2, {"X1 [ohm/km]": cell}).rename("Lines", "X1 [ohm/km]", header).clean()["Lines"]
    assert (lines["X1"][0], lines.basis["X1"][0]) == (pytest.approx(value), basis)


def test_other_units(book):
    book.set("Lines", 2, {"Length [km]": "38,713.9 ft", "End temperature [°F]": 176, "C1 [µF/mi]": 0.016})
    book.set("Transformers", 3, {"MVA": None, "kVA": 1500, "LV volts": 480})
    equipment = book.clean()
    assert equipment["Lines"]["Length"][0] == pytest.approx(11.8, rel=1e-5)
    assert equipment["Lines"]["End temperature"][0] == pytest.approx(80)
    assert equipment["Lines"]["C1"][0] == pytest.approx(0.016e-6 / 1.609344)
    assert list(equipment["Transformers"]["MVA"]) == pytest.approx([40, 1.5])
    assert equipment["Transformers"]["LV kV"][1] == pytest.approx(0.48)


@pytest.mark.parametrize("spelling", ['X"d', "X''d", "Xd″", "X”d", "Xd’’", "subtransient reactance"])
def test_two_primes_are_not_one(book, spelling):
    generators = book.rename("Generators", "Xd'' [pu]", spelling).rename("Generators", "Xd' [pu]", "X′d").clean()
    assert (generators["Generators"]["Xd''"][0], generators["Generators"]["Xd'"][0]) == (0.162, 0.25)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("1,234", "may mean 1234 or 1.234"),
        ("5 MOHM", "milliohm or megohm"),
        ("5 kV", "not a unit of Rn"),
        ("5¹", "cannot be read"),
        ("5-6", "cannot be read"),
        ("1.2.3", "cannot be read"),
        ("1_0", "cannot be read"),
        ("nan", "cannot be read"),
        ("inf", "cannot be read"),
        ("TBD", "cannot be read"),
        (True, "cannot be read"),
        ("1e999", "too large"),
        (-1, "must be 0 or more"),
        (datetime(2024, 5, 1), "holds a date"),
        ("#REF!", "#REF!"),
        ("=1+1", "no stored value"),
    ],
)
def test_cells_that_are_not_numbers(book, cell, words):
    equipment = book.set("Generators", 2, {"Rn [ohm]": cell}).says("error", "Generators!F2", words)
    assert equipment["Generators"].faulty[0]
    assert math.isnan(equipment["Generators"]["Rn"][0])


@pytest.mark.parametrize("cell", ["-", "n/a", "N/A", "—", " ", "NA"])
def test_ways_to_write_a_blank(book, cell):
    assert not book.set("Generators", 2, {"Rn [ohm]": cell}).clean()["Generators"].given("Rn")[0]


def test_neighbours_settle_a_comma(book):
    book.set("Lines", 2, {"X0 [ohm/km]": "1,184"}).set("Lines", 3, {"X0 [ohm/km]": "1,25"})
    assert list(book.clean()["Lines"]["X0"]) == [1.184, 1.25]
    book.set("Lines", 2, {"X0 [ohm/km]": 1.2, "Length [km]": "1,500 m"})
    book.set("Lines", 3, {"X0 [ohm/km]": 1.2, "Length [km]": "2,500.5 m"})
    assert list(book.clean()["Lines"]["Length"]) == pytest.approx([1.5, 2.5005])


def test_a_point_among_decimal_commas_is_not_taken_on_trust(book):
    book.set("Lines", 2, {"Length [km]": "11,8", "X0 [ohm/km]": "1.184"}).says("error", "Lines!G2", "may mean")


def test_thousands_in_a_small_unit_are_read_with_a_warning(book):
    equipment = book.set("Transformers", 3, {"MVA": "1,500 kVA"}).says("warning", "Transformers!D3", "read as 1500")
    assert equipment["Transformers"]["MVA"][1] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("3+j4", 3 + 4j),
        ("3 − 4i", 3 - 4j),
        ("-j2", -2j),
        ("2j", 2j),
        ("3,5+j4,25 Ω", 3.5 + 4.25j),
        ("1e2+j1e-1", 100 + 0.1j),
        ("(3+4j) kΩ", 3000 + 4000j),
        ("30∠-120°", cmath.rect(30, math.radians(-120))),
        ("30 ohm @ 40 deg", cmath.rect(30, math.radians(40))),
        (7, 7),
        ("Open", math.inf),
    ],
)
def test_complex_cells(book, cell, value):
    book["Loads"] = [["Name", "Bus", "Za [ohm]", "Zb", "Zc"], ["Furnace", "Main", cell, 10, 10]]
    assert book.clean()["Loads"]["Za"][0] == pytest.approx(value)


def test_names_match_in_any_case_spacing_and_number_form(book):
    book["Buses"] += [[1, 13.8], ["1.10", 13.8], ["1.1", 13.8], ["Bus 7", 13.8], ["NA", 13.8]]
    book["Switches"] += [["a", "1.0", " main\xa0"], ["b", "1.10", "BUS7"], ["c", 1.1, "na"]]
    switches = book.clean()["Switches"]
    assert list(switches["From bus"][1:]) == ["1", "1.10", "1.1"]
    assert list(switches["To bus"][1:]) == ["Main", "Bus 7", "NA"]


def test_a_name_that_excel_made_a_date(book):
    book.set("Lines", 2, {"Name": datetime(2025, 2, 4)}).says("error", "Lines!A2", "Format the cell as Text")


def test_choices_and_their_synonyms(book):
    book.set("Generators", 2, {"Connection": "Grounded Wye", "Status": "OUT"}).set("Switches", 2, {"Closed": "N.O."})
    equipment = book.clean()
    assert equipment["Generators"]["Connection"][0] == "YN"
    assert not equipment["Generators"]["In service"][0]
    assert not equipment["Switches"]["Closed"][0]
    book.set("Generators", 2, {"Kind": "hydor"}).says("error", "Generators!I2", "Did you mean hydro?")


def test_a_dash_for_yes_or_no_is_not_silently_yes(book):
    book.set("Switches", 2, {"Closed": "-"}).says("warning", "Switches!D2", "means yes")


@pytest.mark.parametrize(
    ("typed", "canonical"),
    [
        ("DYN11", "Dyn11"),
        ("dyn 1", "Dyn1"),
        ("Delta-Wye gnd", "Dyn"),
        ("Delta / Grounded Wye", "Dyn"),
        ("wye-grounded/delta", "YNd"),
        ("Wye-Grounded Wye", "Yyn"),
        ("grounded wye - grounded wye", "YNyn"),
        ("Yg-D", "YNd"),
        ("YN,yn0,d1", "YNyn0d1"),
        ("YNauto0d1", "YNa0d1"),
        ("znyn11", "ZNyn11"),
        ("Dzn0", "Dzn0"),
        ("Yy0d5", "Yy0d5"),
    ],
)
def test_vector_groups(typed, canonical):
    assert spell(parse(typed)) == canonical


@pytest.mark.parametrize(
    "typed", ["Dyn0", "YNyn1", "Dyn13", "Dzn1", "Da0", "YNa6", "D", "DNy1", "Y1d", "dYN1", "wye grounded wye", "oil"]
)
def test_impossible_or_ambiguous_vector_groups(typed):
    with pytest.raises(ValueError, match=r"Write|Use"):
        parse(typed)


def test_an_auto_shares_its_grounding():
    assert parse("YNa0d") == (Winding("Y", True, 0), Winding("A", True, 0), Winding("D", False, None))


def test_an_insulated_case_breaker_is_an_mccb(book):
    book["Devices"] = [["Name", "Bus", "Kind"], ["Main", "MCC", "ICCB"]]
    assert book.clean()["Devices"]["Kind"][0] == "MCCB"


@pytest.mark.parametrize(
    ("header", "cell", "place"),
    [("kVA (per phase)", 500, "D2"), ("MVA", "500 kVA/ph", "D2"), ("MVA", (500, '0" kVA/ph"'), "D2")],
)
def test_a_rating_per_phase_is_tripled(book, header, cell, place):
    del book["Transformers"][1]
    book.set("Transformers", 2, {"MVA": cell}).rename("Transformers", "MVA", header)
    equipment = book.clean()
    assert equipment["Transformers"]["MVA"][0] == 1.5
    assert [(each.cell, each.text) for each in equipment.workings] == [(place, "MVA = 3 × 500 = 1500 kVA")]


def test_an_impedance_per_phase_is_the_impedance(book, same_as_plant):
    same_as_plant(book.rename("Lines", "X1 [ohm/km]", "X1 [ohm/km per phase]").clean())


def test_a_phase_voltage_is_not_line_to_line(book):
    book["Phasors"] = [["Name", "V1 [kV L-L]"], ["Meter", 13.8]]
    book.says("error", "Phasors!B1", "line to ground")
    book.rename("Phasors", "V1 [kV L-L]", "V1 [kV per phase]").clean()


def test_a_ratio_is_not_read_as_a_percentage(book):
    book.set("Transformers", 2, {"Z0 (ratio)": 0.85}).says("error", "Transformers!H1", "'ratio' is not a unit of Z0")
    del book["Transformers"]
    book.rename("Sources", "X/R", "X/R (ratio)").clean()
