"""The table of messages."""

import pandas as pd

from pipeline.messages import Message
from pipeline.results.declaration import ResultTable, column

MESSAGES = ResultTable(
    "messages",
    "Messages",
    "message",
    (
        column("level", "Level", "error, warning or assumption"),
        column("sheet", "Sheet", "Where in the workbook"),
        column("cell", "Cell", "Where in the workbook"),
        column("message", "Message", "The row's name, the cause and the remedy"),
        column("code", "Code", "A name for this kind of message, which stays the same when its words change"),
    ),
)


def message_table(messages: list[Message]) -> pd.DataFrame:
    rows = [(message.level, message.sheet, message.cell, message.message, message.code) for message in messages]
    return pd.DataFrame(rows, columns=[each.name for each in MESSAGES.columns], dtype=object)
