import copy
import math

import pytest
import xlsxwriter
from openpyxl import Workbook

from pipeline.workbook.reader import read_workbook

PLANT = {
    "Study": [["Setting", "Value"], ["Title", "Apparatus"], ["Base MVA", 100], ["Frequency [Hz]", 50]],
    "Buses": [["Name", "kV"], ["Grid", 138], ["Yard", 138], ["Main", 13.8], ["Spare", 13.8], ["MCC", 0.48]],
    "Sources": [["Name", "Bus", "Isc3 [kA]", "X/R", "Isc1 [kA]"], ["Utility", "Grid", 28.9, 13.5, 24.2]],
    "Generators": [["Name", "Bus", "MVA", "Xd'' [pu]", "Xd' [pu]", "Rn [ohm]"], ["G1", "Main", 40, 0.162, 0.25, 15]],
    "Motors": [["Name", "Bus", "kW", "PF", "Efficiency [%]"], ["M1", "MCC", 150, 0.86, 94.5]],
    "Transformers": [
        ["Name", "HV bus", "LV bus", "MVA", "Z [%]", "X/R", "Vector group"],
        ["T1", "Yard", "Main", 40, 8.5, 28, "Dyn1"],
        ["T2", "Main", "MCC", 1.5, 5.75, 6, "Dyn11"],
    ],
    "Lines": [
        ["Name", "From bus", "To bus", "Length [km]", "R1 [ohm/km]", "X1 [ohm/km]", "X0 [ohm/km]"],
        ["L1", "Grid", "Yard", 11.8, 0.164, 0.411, 1.184],
        ["L2", "Grid", "Yard", 12.5, 0.18, 0.42, 1.25],
    ],
    "Switches": [["Name", "From bus", "To bus", "Closed"], ["Tie", "Main", "Spare", "yes"]],
}


class Book(dict):
    """Sheets as lists of rows. A cell may be (value, number format)."""

    def set(self, sheet, row, values):
        """Fill cells by header, in the worksheet's `row`, adding columns as needed."""
        rows = self[sheet]
        for header, value in values.items():
            if header not in rows[0]:
                rows[0].append(header)
            rows[row - 1] += [None] * (len(rows[0]) - len(rows[row - 1]))
            rows[row - 1][rows[0].index(header)] = value
        return self

    def rename(self, sheet, old, new):
        self[sheet][0][self[sheet][0].index(old)] = new
        return self

    def _is_plain(self):
        cells = (cell for rows in self.values() for row in rows for cell in row if cell is not None)
        return all(
            math.isfinite(cell) if type(cell) in (int, float) else type(cell) is str and cell[:1] not in "=#"
            for cell in cells
        )

    def save(self, edit=None):
        if not edit and self._is_plain():  # XlsxWriter takes a third of the time, but cannot edit
            with xlsxwriter.Workbook(self.path, {"in_memory": True, "strings_to_urls": False}) as workbook:
                for title, rows in self.items():
                    sheet = workbook.add_worksheet(title)
                    for number, row in enumerate(rows):
                        sheet.write_row(number, 0, row)
            return self.path
        workbook = Workbook()
        workbook.remove(workbook.active)
        for title, rows in self.items():
            sheet = workbook.create_sheet(title)
            for number, row in enumerate(rows, 1):
                for column, value in enumerate(row, 1):
                    cell = sheet.cell(number, column, value[0] if isinstance(value, tuple) else value)
                    if isinstance(value, tuple):
                        cell.number_format = value[1]
        if edit:
            edit(workbook)
        workbook.save(self.path)
        return self.path

    def read(self, edit=None):
        return read_workbook(self.save(edit))

    def clean(self, edit=None):
        equipment = self.read(edit)
        assert [str(message) for message in equipment.messages] == []
        return equipment

    def says(self, level, place, words, edit=None):
        """Assert that this is the only message."""
        equipment = self.read(edit)
        assert [(m.level, f"{m.sheet}!{m.cell}") for m in equipment.messages] == [(level, place)], equipment.messages
        assert words in equipment.messages[0].text
        return equipment


@pytest.fixture
def book(tmp_path):
    book = Book(copy.deepcopy(PLANT))
    book.path = tmp_path / "study.xlsx"
    return book


@pytest.fixture(scope="session")
def same_as_plant(tmp_path_factory):
    from pandas.testing import assert_frame_equal

    book = Book(PLANT)
    book.path = tmp_path_factory.mktemp("plant") / "study.xlsx"
    expected = book.clean()

    def check(equipment):
        assert not [str(message) for message in equipment.messages if message.level == "error"]
        assert equipment.settings.values == expected.settings.values
        for name, table in expected.tables.items():
            assert len(equipment[name]) == len(table)
            if len(table):
                assert_frame_equal(equipment[name].frame, table.frame, rtol=1e-9, atol=0)
            for column, basis in table.basis.items():
                assert (equipment[name].basis[column] == basis)[table.given(column)].all()

    return check
