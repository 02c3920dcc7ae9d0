"""Checks the fast and slow shots of reclosers on the Protection sheet."""

import numpy as np
import pandas as pd

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.sheets.devices import FUSES
from pipeline.workbook.sheets.protection import EVERY_SHOT, FAST, USUAL_SHOTS

MAX_SHOTS = 5


def check_reclosing(network: ParsedWorkbook) -> None:
    """Clear the shots of a device that cannot reclose, and fill in or question those of one that can."""
    table = network["Protection"]
    if not table.given("Operation", "Shots", "Dead time").any():
        return
    is_fuse = np.isin(network.through(table, "Device", "Kind"), FUSES)
    for column in ("Operation", "Shots", "Dead time"):
        text = f"A fuse does not reclose, so {column} is not used. Clear it, or correct the device's Kind."
        idle = is_fuse & table.given(column) & (table["Operation"] != EVERY_SHOT)
        table.warn(idle, column, text, code="unused.fuse-shots")
        table.clear(column, is_fuse)

    active, operation = table["In service"] & ~table.faulty, table["Operation"]

    def on_its_device(rows: np.ndarray) -> np.ndarray:
        return pd.Series(table.names).isin(table.names[rows & active]).to_numpy()

    only_fast = active & ~on_its_device(operation != FAST)
    operation[only_fast] = EVERY_SHOT
    text = f"More than {MAX_SHOTS} shots to lockout is unusual. Enter the number of trips, not of cycles or seconds."
    table.warn(active & (table["Shots"] > MAX_SHOTS), "Shots", text, code="implausible.recloser-shots")

    is_fast = operation == FAST
    recloses = on_its_device(is_fast) | only_fast
    unknown = active & recloses & np.where(is_fast, ~on_its_device(is_fast & table.given("Shots")), False)
    unknown |= active & recloses & ~is_fast & ~on_its_device(~is_fast & table.given("Shots"))
    unknown &= ~pd.DataFrame({"device": table.names, "fast": is_fast, "unknown": unknown}).duplicated().to_numpy()
    text = (
        f"Shots is blank, so the device is taken to trip {USUAL_SHOTS} times on this curve. More shots give a longer "
        "arc and more heating, and save fewer fuses. Enter the number from its settings."
    )
    table.warn(unknown, "Shots", text, code="stand-in.recloser-shots")
    table["Shots"][unknown & only_fast] = USUAL_SHOTS
