import numpy as np
import pytest


@pytest.mark.parametrize(
    ("sheet", "values", "cell", "words"),
    [
        ("Lines", {"To bus": "Yrad"}, "C2", "Did you mean 'Yard'?"),
        ("Lines", {"To bus": "grid"}, "C2", "same bus"),
        ("Lines", {"To bus": "Main"}, "C2", "two voltage levels"),
        ("Lines", {"Length [km]": None}, "D2", "no Length"),
        ("Lines", {"X1 [ohm/km]": None}, "F2", "X1, Zaa or Conductor is missing"),
        ("Lines", {"R1 [ohm/km]": -0.1}, "E2", "cannot be negative"),
        ("Lines", {"R1 [ohm/km]": 0, "X1 [ohm/km]": 0}, "F2", "Switches"),
        ("Lines", {"Parallel": 1.5}, "H2", "whole number"),
        ("Lines", {"Name": "l2"}, "A3", "already used in row 2"),
        ("Switches", {"To bus": "MCC"}, "C2", "two voltage levels"),
        ("Sources", {"Isc3 [kA]": None}, "C2", "Isc3, Ssc or X1"),
        ("Sources", {"Ssc": 5000}, "F2", "Isc3 makes it 6908"),
        ("Sources", {"X0/X1": 2}, "F2", "both given"),
        ("Sources", {"Isc3 min": 40}, "F2", "above Isc3"),
        ("Generators", {"Connection": "D"}, "F2", "no grounded neutral"),
        ("Generators", {"Unit transformer": "T9"}, "G2", "no transformer 'T9'"),
        ("Motors", {"PF": 1.86}, "D2", "at most 1"),
        ("Motors", {"Efficiency [%]": "0.945 %"}, "E2", "above 1"),
        ("Transformers", {"MVA": 0}, "D2", "above 0"),
        ("Transformers", {"R [%]": 2}, "F2", "R makes it"),
        ("Transformers", {"Vector group": "Dyn2"}, "G2", "clock number 2"),
        ("Transformers", {"Vector group": "YNyn0d1"}, "G2", "Transformers 3W"),
        ("Transformers", {"HV Rn": 5}, "H2", "no grounded neutral"),
        ("Transformers", {"Vector group": "YNa0", "LV Xn": 5}, "H2", "one neutral"),
    ],
)
def test_errors(book, sheet, values, cell, words):
    equipment = book.set(sheet, 2, values).says("error", f"{sheet}!{cell}", words)
    assert equipment[sheet].faulty.sum() == 1


@pytest.mark.parametrize(
    ("sheet", "values", "cell", "words"),
    [
        ("Transformers", {"Z [%]": 0.0575}, "E2", "Z is 0.0575 %"),
        ("Transformers", {"X/R": 0.1}, "F2", "R/X"),
        ("Transformers", {"HV bus": "Main", "LV bus": "Yard"}, "B2", "swapped"),
        ("Transformers", {"HV kV": 13.8, "LV kV": 138}, "H2", "swapped"),
        ("Transformers", {"MVA": 40_000}, "D2", "kVA"),
        ("Transformers", {"Tap": 1.025}, "H2", "ratio"),
        ("Generators", {"Xd'' [pu]": 15, "Xd' [pu]": None}, "D2", "15 pu"),
        ("Generators", {"Xd' [pu]": 0.1}, "E2", "swapped"),
        ("Motors", {"kV": 480}, "F2", "volts"),
        ("Lines", {"X1 [ohm/km]": 41}, "F2", "unit"),
    ],
)
def test_implausible_values(book, sheet, values, cell, words):
    equipment = book.set(sheet, 2, values).says("warning", f"{sheet}!{cell}", words)
    assert not equipment[sheet].faulty.any()


def test_a_bus_in_volts_beside_a_winding_in_kv(book):
    book.set("Buses", 6, {"kV": 480}).set("Transformers", 3, {"LV kV": 0.48})
    book.says("warning", "Buses!B6", "looks like volts")


def test_two_forms_that_agree_leave_the_first(book):
    sources = book.set("Sources", 2, {"Ssc": 6900}).clean()["Sources"]
    assert (sources["Isc3"][0], sources.given("Ssc")[0]) == (28.9, False)


def test_a_missing_column_is_one_message(book):
    book["Transformers"] = [row[:-1] for row in book["Transformers"]]
    assert book.says("error", "Transformers!A1", "no Vector group column")["Transformers"].faulty.all()


def test_rows_on_a_faulty_bus_are_faulty_without_a_message(book):
    book["Faults"] = [["Case", "Type", "Line", "Position"], ["a", "SLG", "L1", 50]]
    equipment = book.set("Buses", 3, {"kV": "?"}).says("error", "Buses!B3", "cannot be read")
    assert list(equipment["Transformers"].faulty) == [True, False]
    assert equipment["Faults"].faulty[0]


def test_only_phasors_need_no_buses(book):
    del book["Buses"]
    book.says("error", "!", "no buses")
    book.clear()
    book["Phasors"] = [["Name", "Vab [kV]", "Vbc [kV]", "Vca [kV]"], ["Meters", 1.8, 2.7, 2.3]]
    assert book.clean()["Phasors"]["Vab"][0] == 1800


def test_types_fill_blanks_and_rows_override(book):
    book["Transformer types"] = [["Name", "kVA", "Z [pu]", "X/R", "Vector group"], ["Pad", 1500, 0.0575, 6, "Dyn1"]]
    book["Transformers"] = [
        ["Name", "HV bus", "LV bus", "Type", "Z", "R"],
        ["T1", "Main", "MCC", "pad"],
        ["T2", "Main", "MCC", "Pad", 6, 1],
    ]
    table = book.clean()["Transformers"]
    np.testing.assert_allclose(table.frame[["MVA", "Z", "X/R"]], [[1.5, 0.0575, 6], [1.5, 0.06, np.nan]])
    book.set("Transformers", 2, {"Type": "Pat"}).says("error", "Transformers!D2", "Did you mean 'Pad'?")
    book.set("Transformers", 2, {"Type": "Pad"}).set("Transformer types", 2, {"kVA": "big"})
    assert book.says("error", "Transformer types!B2", "cannot be read")["Transformers"].faulty.all()


def test_a_type_column_without_a_type_sheet_only_describes(book):
    book.set("Lines", 2, {"Type": "overhead"}).says("warning", "Lines!H2", "no Line types sheet")


@pytest.mark.parametrize(
    ("row", "cell", "words"),
    [
        (["SLG"], "C2", "Give a Bus"),
        (["SLG", "Main", "L1", 50], "D2", "both given"),
        (["SLG", None, "L1"], "E2", "needs its Position"),
        (["SLG", "Main", None, None, "AB"], "F2", "one phase"),
        (["OPEN1", "Main"], "D2", "needs a Line"),
        (["NONE", "Main"], "C2", "takes no Bus"),
        (["LL", "Main", None, None, None, "to"], "G2", "without Line"),
    ],
)
def test_faults_in_error(book, row, cell, words):
    book["Faults"] = [["Case", "Type", "Bus", "Line", "Position", "Phases", "Open end"], ["a", *row]]
    book.says("error", f"Faults!{cell}", words)


def test_faults_of_one_case_share_its_spelling(book):
    book["Faults"] = [
        ["Case", "Type", "Bus", "Phases"],
        ["Cross", "L-L-G", "Main", "c-a"],
        ["cross", "LG", "MCC", "B-G"],
    ]
    assert book.clean()["Faults"].frame[["Case", "Type", "Phases"]].values.tolist() == [
        ["Cross", "DLG", "AC"],
        ["Cross", "SLG", "B"],
    ]


def test_mutuals(book):
    book["Mutuals"] = [["Line 1", "Line 2", "X0m [ohm/km]"], ["L1", "L2", 0.5], ["l2", "l1", 0.5]]
    book.says("error", "Mutuals!B3", "already coupled in row 2")
    book.set("Mutuals", 3, {"Line 2": "L2"}).says("error", "Mutuals!B3", "itself")


def test_scenario_elements(book):
    book["Scenarios"] = [["Scenario", "Element", "In service"], ["a", "tie", "open"], ["a", "L1", "no"]]
    assert list(book.clean()["Scenarios"]["Sheet"]) == ["Switches", "Lines"]
    book.set("Motors", 2, {"Name": "L1"}).says("error", "Scenarios!B3", "on Lines and Motors")
    assert book.set("Scenarios", 3, {"Sheet": "motors"}).clean()["Scenarios"]["Sheet"][1] == "Motors"
    book.set("Scenarios", 2, {"Scenario": "Base"}).says("error", "Scenarios!A2", "kept for")


def test_a_device_switches_an_element_at_its_own_bus(book):
    book["Devices"] = [["Name", "Bus", "Element"], ["CB1", "Main", "t1"], ["CB2", "Main"]]
    assert list(book.clean()["Devices"]["Sheet"]) == ["Transformers", ""]
    book.set("Devices", 2, {"Element": "L1"}).says("error", "Devices!C2", "no terminal")


@pytest.mark.parametrize(("sheet", "name"), [("Motors", "Total kW"), ("Motors", "Sub-total:"), ("Sources", "TOTAL")])
def test_a_total_with_a_bus_is_read_with_a_warning(book, sheet, name):
    book[sheet].append([name, *book[sheet][1][1:]])
    assert len(book.says("warning", f"{sheet}!A3", "only adds up")[sheet]) == 2


@pytest.mark.parametrize("cell", ["0.9 %", (0.009, "0.0%"), (0.9, '0.0"%"')])
def test_a_tap_with_its_own_percent_sign_is_no_ratio(book, cell):
    assert book.set("Transformers", 2, {"Tap": cell}).clean()["Transformers"]["Tap"][0] == pytest.approx(0.9)


def test_a_tap_keeps_its_percent_sign_through_a_type(book):
    book["Transformer types"] = [["Name", "Tap"], ["Pad", "0.9 %"]]
    book.set("Transformers", 2, {"Type": "Pad"}).clean()
    book.rename("Transformer types", "Tap", "Tap [%]").set("Transformer types", 2, {"Tap [%]": 0.9})
    book.says("warning", "Transformers!A2", "type the % in the cell")


def test_a_tap_of_one_is_doubted_only_without_any_unit(book):
    book.set("Transformers", 2, {"Tap": 1}).says("warning", "Transformers!H2", "ratio")
    book.rename("Transformers", "Tap", "Tap [%]").clean()
    book.set("Transformers", 2, {"Tap [%]": 1.1}).says("warning", "Transformers!H2", "ratio")


def test_a_bare_mutual_between_lines_in_per_unit(book):
    book["Mutuals"] = [["Line 1", "Line 2", "X0m"], ["L1", "L2", 0.03]]
    book.says("warning", "Mutuals!C1", "taken as ohm")
    book["Lines"] = [["Name", "From", "To", "X1 [pu]"], ["L1", "Grid", "Yard", 0.03], ["L2", "Grid", "Yard", 0.03]]
    mutuals = book.says("warning", "Mutuals!C2", "X0m names no unit and is read in ohm")["Mutuals"]
    assert (mutuals["X0m"][0], mutuals.basis["X0m"][0]) == (0.03, "ohm")
    book.set("Mutuals", 2, {"X0m": "5 ohm"}).clean()
    book.set("Mutuals", 2, {"X0m": 5}).rename("Mutuals", "X0m", "X0m [ohm]").clean()


def test_a_rated_kv_under_voltage_is_pointed_out(book):
    book["Buses"].append(["Wind", 0.69])
    book["Generators"].append(["G2", "Wind", 2, 0.15])
    book.set("Generators", 3, {"Voltage": 0.69}).says("warning", "Generators!G3", "looks like the bus's kV")
    book.rename("Generators", "Voltage", "Voltage [pu]").clean()


@pytest.mark.parametrize(("kv", "slip", "sound"), [(0.48, 20, 1.5), (13.8, 800, 40), (138, 1200, 300)])
def test_a_length_too_long_for_its_voltage(book, kv, slip, sound):
    book["Buses"] += [["Near", kv], ["Far", kv]]
    book.set("Lines", 2, {"From bus": "Near", "To bus": "Far", "Length [km]": slip})
    book.says("warning", "Lines!D2", f"Length is {slip} km, which is very long for a line at {kv} kV")
    book.set("Lines", 2, {"Length [km]": f"{slip} ft"}).clean()
    book.set("Lines", 2, {"Length [km]": sound}).clean()


def test_a_length_is_doubted_once_and_only_where_it_is_used(book):
    book.set("Lines", 2, {"Length [km]": 4200}).says("warning", "Lines!D2", "usual values")
    book["Lines"] = [["Name", "From", "To", "Length [km]", "X1 [ohm]"], ["L1", "Main", "Spare", 800, 0.04]]
    book.clean()


def test_a_bare_length_in_km_beside_ohms_per_foot(book):
    book.set("Lines", 2, {"Length [km]": 300, "X1 [ohm/km]": "0.046 ohm/kft"})
    book.says("warning", "Lines!D2", "300 ft or 300 km")
    book.set("Lines", 2, {"Length [km]": "300 km"}).clean()
