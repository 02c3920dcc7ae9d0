"""The table of open items."""

from collections.abc import Iterable

import pandas as pd

from pipeline.messages import Message
from pipeline.results.declaration import ResultTable, column

OPEN_ITEMS = ResultTable(
    "open_items",
    "Open items",
    "thing that was not read, was guessed or stands in for data; the study is provisional until each is settled",
    (
        column("code", "Code", "The kind of item, as a row of Accepted names it"),
        column("sheet", "Sheet", "Where in the workbook"),
        column("cell", "Cell", "Where in the workbook"),
        column("message", "Message", "What was taken, and how to settle it"),
        column("accepted", "Accepted", "The engineer's reason for accepting it; blank while it is open"),
    ),
)


def open_item_table(messages: Iterable[Message]) -> pd.DataFrame:
    """Make the table of open items, with those that are still open before those that are accepted."""
    items = sorted((message for message in messages if message.is_open_item), key=lambda item: bool(item.accepted))
    rows = [(item.code, item.sheet, item.cell, item.message, item.accepted) for item in items]
    return pd.DataFrame(rows, columns=[each.name for each in OPEN_ITEMS.columns], dtype=object)
