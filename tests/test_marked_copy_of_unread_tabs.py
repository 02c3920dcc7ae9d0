"""A workbook none of whose tabs is known still gets the marked copy that starts its Aliases."""

import pytest
from openpyxl import Workbook, load_workbook

from pipeline.messages import InputError
from pipeline.publish import solve_for


def test_aliases_are_started_though_no_cell_is_at_fault(tmp_path):
    workbook = Workbook()
    sheet = workbook.active
    sheet.title = "Netz"
    sheet.append(["Bezeichnung", "Sammelschiene", "Nennspannung (kV)", "Leistung (MVA)"])
    sheet.append(["Stadtwerke", "MS", 20, 250])
    workbook.save(tmp_path / "werk.xlsx")
    with pytest.raises(InputError) as raised:
        solve_for(tmp_path / "werk.xlsx", tmp_path / "out", None, lambda stage: None)
    assert "output.marked-copy" in [message.code for message in raised.value.messages]
    assert load_workbook(tmp_path / "out" / "werk-errors.xlsx")["Aliases"]["A2"].value == "Netz"
