"""Result tables as CSV files."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.output.tables.row_blocks import NUMBER, Field, blocks, is_number, looks_like_formula, numbers, text_field

# A semicolon or tab is quoted too: it is the separator in many countries' Excel.
NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
# Marks where a number starts, so that blanking its "nan" leaves a bus named "nan" alone. UTF-8 never has this byte.
MARK = b"\xff"


def write_csv(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Write each table to `folder`/<its name>.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        fields = [_field(column) for _, column in table.items()]
        template = b",".join(field.template for field in fields) + b"\n"
        with (folder / f"{name}.csv").open("wb") as file:
            file.write(b",".join(_encode(str(label)) for label in table.columns) + b"\n")
            for block in blocks(fields, template):
                file.write(block.replace(MARK + b"nan", b"").replace(MARK, b"") if MARK in template else block)


def _field(column: pd.Series) -> Field:
    if not is_number(column):
        return text_field(column, _encode)
    values = numbers(column)
    return Field(MARK + NUMBER if np.isnan(values).any() else NUMBER, values)


def _encode(value: str | float) -> bytes:
    """Write one value for CSV. Text that Excel would take for a formula gets an apostrophe before it."""
    if not isinstance(value, str):
        return NUMBER % value
    if looks_like_formula(value):
        value = "'" + value
    if NEEDS_QUOTES.search(value):
        value = '"' + value.replace('"', '""') + '"'
    return value.encode(errors="replace")
