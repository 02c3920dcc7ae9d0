"""Whatever is done to the cells, a run ends in a result or in errors that say where."""

import copy
import random
import re
from datetime import datetime, time

import pandas as pd
import pytest

from pipeline.messages import InputError
from pipeline.runner import run_study
from pipeline.workbook.reader import read_frames, read_workbook
from pipeline.workbook.schema import SETTINGS, SHEETS

JUNK = [
    *(None, None, 0, 0, -1, 1, 0.5, 100, 1e-9, 1e9, 1e300, -1e-300, True, datetime(2024, 2, 4), time(1, 30)),
    *("", " ", "-", "n/a", "?", "{x}", "#REF!", "=A1", "1,234", "1.2.3", "5 %", "3 kV", "2 ohm", "1 pu", "j2", "5∠400"),
    *("infinite", "open", "no", "yes", "Main", "Grid", "L1", "T1", "Name", "kV", "Total", "Dyn11", "YNa0d1", "D", "Y"),
    *("NONE", "OPEN2", "AB", "IEC", "ANSI", "linear", "N-1", "transient", "Übergabe", "x" * 300),
]
MORE = {
    "Transformers 3W": [
        ["Name", "HV bus", "MV bus", "LV kV", "MVA HM", "MVA HL", "MVA ML", "Z HM", "Z HL", "Z ML", "Vector group"],
        ["T3", "Yard", "Spare", 4.16, 30, 10, 10, 9, 10, 7, "Dyn1d0"],
    ],
    "Inverters": [["Name", "Bus", "MVA"], ["PV", "Main", 5]],
    "Mutuals": [["Line 1", "Line 2", "X0m [ohm]"], ["L1", "L2", 4]],
    "Reactors": [["Name", "From bus", "To bus", "X [ohm]"], ["CLR", "Main", "Spare", 0.4]],
    "Grounding": [["Name", "Bus", "X0 [ohm]"], ["Zigzag", "Spare", 6]],
    "Loads": [["Name", "Bus", "MW", "Mvar", "Z"], ["Works", "Main", 5, 2], ["Furnace", "Spare", None, None, "90+j30"]],
    "Devices": [["Name", "Bus", "Interrupting", "Element"], ["CB1", "Main", 40, "T1"]],
    "Faults": [["Case", "Type", "Bus", "Line", "Position"], ["a", "SLG", "Main"], ["b", "DLG", None, "L1", 30]],
    "Scenarios": [["Scenario", "Element", "In service"], ["outage", "L2", "no"]],
    "Phasors": [["Name", "Va", "Vb", "Vc"], ["Relay", "277∠0", "260∠-120", "295∠115"]],
}


def damage(book, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        title = chance.choice(list(book))
        rows = book[title]
        row, how = chance.choice(rows), chance.random()
        if how < 0.55 and row:
            row[chance.randrange(len(row))] = chance.choice(JUNK)
        elif how < 0.85 and title == "Study":
            rows.append([chance.choice(list(SETTINGS)), chance.choice(JUNK)])
        elif how < 0.85 and len(rows) > 1:
            book.set(title, len(rows), {chance.choice(SHEETS[title].columns).header: chance.choice(JUNK)})
        elif how < 0.95:
            rows.insert(chance.randrange(len(rows) + 1), chance.choice([list(row), [], [chance.choice(JUNK)]]))
        elif len(rows) > 1:
            rows.remove(row)


def as_frames(book):
    frames = {title: pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object) for title, rows in book.items()}
    return {
        title: frame[1:].set_axis(frame.iloc[0].fillna("") if frame.size else [], axis=1)
        for title, frame in frames.items()
    }


@pytest.fixture
def full(book):
    book.update(copy.deepcopy(MORE))
    return book


def test_the_undamaged_workbook_runs(full):
    run_study(full.clean())


@pytest.mark.parametrize("seed", range(40))
def test_damaged_cells(full, seed):
    damage(full, random.Random(seed))
    equipment = full.read() if seed % 3 == 0 else read_frames(as_frames(full))
    try:
        run_study(equipment)
    except InputError as error:
        errors = [message for message in error.messages if message.level == "error"]
        assert any(
            message.sheet in full and re.fullmatch(r"[A-Z]+\d+(:[A-Z]+\d+)?", message.cell) for message in errors
        )
    else:
        assert not [message for message in equipment.messages if message.level == "error"]


def test_damaged_bytes(book):
    data, chance = book.save().read_bytes(), random.Random(0)
    for _ in range(20):
        at = chance.randrange(len(data))
        book.path.write_bytes(data[:at] + chance.randbytes(4) + data[at + 4 :])
        try:
            equipment = read_workbook(book.path)
        except InputError:
            continue
        assert equipment.messages or list(equipment["Transformers"]["Z"]) == pytest.approx([0.085, 0.0575])
