"""The warnings, open items and acceptances that pass from the full network to its reduced workbook."""

from collections.abc import Iterator, Sequence

import pandas as pd

from pipeline.messages import Message
from pipeline.reduction.equivalent import Frames
from pipeline.results import Results
from pipeline.studies.acceptance import where
from pipeline.workbook.inherited import INHERITED_COLUMNS, INHERITED_SHEET
from pipeline.workbook.sheets.settling import ACCEPTED

_ARC_FLASH = "Arc flash"
_FIRST_ROW = 2  # under the header


def _key(message: Message) -> tuple[str, str]:
    """Identify a finding in both workbooks, where its cell and its sheet's title may differ."""
    return message.code, message.item or message.text


def _bears_on_kept_labels(message: Message, full: Results, reduced: Results) -> bool:
    places = reduced.equipment[_ARC_FLASH].names
    if message.level != "warning" or not len(places):
        return False
    if message.sheet == full.equipment[_ARC_FLASH].title:
        return message.item in places
    return message.code.startswith("arc-flash.")


def inherited(full: Results, reduced: Results) -> list[Message]:
    """List the open items and arc-flash warnings of the full network that the reduced workbook does not raise itself.

    Every open item passes on, wherever it is: what lies outside is in the equivalent.
    """
    raised = {_key(message) for message in reduced.messages if message.level == "warning" or message.is_open_item}
    wanted = (each for each in full.messages if each.is_open_item or _bears_on_kept_labels(each, full, reduced))
    return [message for message in wanted if _key(message) not in raised]


def _acceptances(full: Results, reduced: Results, messages: Sequence[Message]) -> Iterator[tuple[str, str, str]]:
    for row, message in enumerate(messages, _FIRST_ROW):
        if message.accepted:
            yield message.code, f"{INHERITED_SHEET}!A{row}", message.accepted
    reasons = {_key(message): message.accepted for message in full.messages if message.accepted}
    # A Where that names a row accepts every item of its code there, so it must not cover one that is still open.
    still_open = {(message.code, message.item) for message in full.open_items}
    for message in reduced.open_items:
        if _key(message) in reasons and (message.code, message.item) not in still_open:
            yield message.code, where(message), reasons[_key(message)]


def sheets(full: Results, reduced: Results, messages: Sequence[Message]) -> Frames:
    """Make the sheet that holds `messages`, and the rows of Accepted for what the full network had accepted."""
    rows = [(message.code, message.sheet, message.item, message.text) for message in messages]
    accepted = list(dict.fromkeys(_acceptances(full, reduced, messages)))
    frames = {
        INHERITED_SHEET: pd.DataFrame(rows, columns=list(INHERITED_COLUMNS), dtype=object),
        ACCEPTED.name: pd.DataFrame(accepted, columns=["Code", "Where", "Reason"], dtype=object),
    }
    return {name: frame for name, frame in frames.items() if len(frame)}
