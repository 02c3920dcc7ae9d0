"""Blank workbooks that fit a job, each with a small worked example to type over.

A job is one file for each system of units. A line such as `[Lines]` starts a sheet; the headers under it are the
columns offered, and the rows are the example. To have another sheet, column or setting join a job, add it there.
"""

import re
from importlib.resources import files

import pandas as pd

from pipeline.examples import frame_of

_TITLE_BLOCK = ("Client", "Site", "Job number", "Firm", "Prepared by", "Checked by", "Revision", "Date")


def frames(job: str, units: str) -> dict[str, pd.DataFrame]:
    """The sheets of one job, each with the workbook's headers as its column labels."""
    text = files(__name__).joinpath(f"{job}-{units}.csv").read_text(encoding="utf-8")
    _, *parts = re.split(r"^\[(.+)\]\n", text, flags=re.MULTILINE)
    sheets = {name: frame_of(rows.strip()) for name, rows in zip(parts[::2], parts[1::2], strict=True)}
    study = sheets.pop("Study")
    every_job = pd.DataFrame({"Setting": [*_TITLE_BLOCK, "Format version"], "Value": None})
    noted = {name: frame.assign(Notes=frame.get("Notes")) for name, frame in sheets.items()}
    return {"Study": pd.concat([study, every_job]), **noted}
