"""Whatever is blanked, doubled, deleted or garbled in an example, the study runs or is refused with messages.

For a long run: DAMAGE_SEEDS=2000 pytest tests/test_damaged_examples.py
"""

import os
import random
from contextlib import suppress
from datetime import datetime
from functools import partial
from importlib.resources import files

import pandas as pd
import pytest

from pipeline import InputError, check_study, examples, run_study
from pipeline.examples import jobs
from pipeline.workbook.schema import SETTINGS, SHEETS

SEEDS = int(os.environ.get("DAMAGE_SEEDS", "5"))
SOLVED_EVERY = 5
JOBS = sorted(file.name.removesuffix(".csv") for file in files(jobs).iterdir() if file.name.endswith(".csv"))
EXAMPLES = {name: partial(examples.frames, name) for name in examples.NAMES}
EXAMPLES |= {job: partial(jobs.frames, *job.split("-")) for job in JOBS}
GARBAGE = [0, -1, 1, 2, 3, 0.5, 1e-9, 1e9, 1e-300, 1e300, float("inf"), True, datetime(2024, 1, 2), "?", "TBD", "n/a"]
GARBAGE += ["#REF!", "{0}", "%s", "=A1", "infinite", "open", "yes", "no", "A", "BC", "ABC", "wye", "D", "YNyn0d1"]
GARBAGE += ["single phase", "regulator", "1,5", "1.2.3", "5 %", "0.2 pu", "3 ohm", "400 A", "2 MVA", "5 kW", "3+j4"]
GARBAGE += ["480Y/277", "15/20/25", "600:5", "0-100 step 50", "all", "²", "Ω", "9" * 400, "0." + "0" * 400 + "1"]


def garbled(cell, rng):
    """A slip of the hand in this cell, or something else altogether."""
    if rng.random() < 0.5 or pd.isna(cell):
        return rng.choice(GARBAGE)
    if type(cell) in (int, float) and rng.random() < 0.7:
        return cell * rng.choice((-1, 2, 10, 0.1, 1000, 0.001, 1.02))
    text = str(cell)
    at = rng.randrange(len(text) + 1)
    return rng.choice(
        (text[:at], text[:at] + text[at + 1 :], text + text, text[:at] + rng.choice("/-.,( x0") + text[at:])
    )


def add_column(sheet, rows, rng):
    """Fill one cell of any column, or one setting, that the sheet may have."""
    if sheet == "Study":
        setting = rng.choice(list(SETTINGS.values()))
        rows.append([setting.name, rng.choice(list(setting.choices) or GARBAGE), *[None] * (len(rows[0]) - 2)])
    elif sheet in SHEETS:
        column, chosen = rng.choice(SHEETS[sheet].columns), rng.choice(rows[1:])
        value = rng.choice(list(column.choices) or GARBAGE)
        for row in rows:
            row.append(column.header if row is rows[0] else value if row is chosen else None)


def damage(sheets, rng):
    """Make one change to the sheets, which are lists of rows with the headers first."""
    sheet = rng.choice(sorted(sheets))
    rows = sheets[sheet]
    if len(rows) < 2 or len(rows[0]) < 2:
        return
    row, at = rng.choice(rows[1:]), rng.randrange(len(rows[0]))
    match rng.choice(["garble", "blank", "copy", "add column"] * 3 + ["double", "delete", "column", "header", "sheet"]):
        case "garble":
            row[at] = garbled(row[at], rng)
        case "blank":
            row[at] = None
        case "copy":
            row[at] = rng.choice(rows[1:])[at] if rng.random() < 0.6 else rng.choice(row)
        case "add column":
            add_column(sheet, rows, rng)
        case "double":
            rows.append(list(row))
        case "delete":
            rows[:] = [each for each in rows if each is not row]
        case "column":
            rows[:] = [each[:at] + each[at + 1 :] for each in rows]
        case "header":
            rows[0][at] = str(garbled(rows[0][at], rng))
        case "sheet" if len(sheets) > 1:
            del sheets[sheet]


def damaged(frames, seed):
    rng = random.Random(seed)
    sheets = {name: [list(frame.columns), *frame.astype(object).to_numpy().tolist()] for name, frame in frames.items()}
    for _ in range(rng.choice((1, 1, 2, 3, 6))):
        damage(sheets, rng)
    return {name: pd.DataFrame(rows[1:], columns=rows[0], dtype=object) for name, rows in sheets.items()}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_damaged_example_runs_or_is_refused_with_messages(name):
    frames = EXAMPLES[name]()
    for seed in range(SEEDS):
        sheets = damaged(frames, f"{name} {seed}")
        messages = check_study(sheets)
        assert messages, seed
        assert all(message.text for message in messages), seed
        if seed % SOLVED_EVERY == 0:
            with suppress(InputError):
                assert run_study(sheets).tables, seed
