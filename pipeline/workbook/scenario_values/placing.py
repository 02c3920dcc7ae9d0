"""Moves each message that a scenario's values cause to the cell of Scenarios that holds the value."""

import re
from collections.abc import Iterable
from dataclasses import replace

from pipeline.messages import Log, Message, Working, column_code
from pipeline.workbook.schema import STUDY
from pipeline.workbook.tables import Change, InputTables


def _concerns(message: Message, change: Change, variant: InputTables) -> bool:
    """Whether a message about the changed row is about the changed column, by its code or by its cell."""
    topic = message.code.partition(".")[0]
    if message.code in (column_code(topic, change.sheet, change.column), "scenarios.replaces-values"):
        return True
    # The code of a default or an unused value names its column, which is then another.
    named = message.code.startswith(column_code(topic, change.sheet, "") + "-") and topic in ("default", "unused")
    return not named and message.cell == f"{variant[change.sheet].letter(change.column)}{change.row}"


def _title(variant: InputTables, change: Change) -> str:
    return variant.settings.title if change.sheet == STUDY.name else variant[change.sheet].title


def _cause(message: Message, variant: InputTables) -> Change | None:
    """Find the change to the row or the setting that the message is about."""
    found = []
    for change in variant.changes:
        if change.sheet == STUDY.name:
            if (message.sheet, message.cell) == (variant.settings.title, change.column):
                return change
        elif message.sheet == variant[change.sheet].title and re.fullmatch(rf"[A-Z]+{change.row}", message.cell):
            found.append(change)
    named = [change for change in found if _concerns(message, change, variant)]
    return next(iter(named or (found if message.level != "assumption" else ())), None)


def placed(message: Message, variant: InputTables, from_reader: bool = False) -> Message:
    """Return the message pointed at the row of Scenarios that causes it, or else marked with the scenario's name.

    A new message `from_reader` can only be due to the changes. One from a later stage may have another cause.
    """
    title, first = variant["Scenarios"].title, variant.changes[0]
    if change := _cause(message, variant):
        # An idle value is usual on a data sheet, but not where a scenario is made for it.
        is_unused = message.level == "assumption" and message.code.startswith("unused.")
        item = change.scenario if change.sheet == STUDY.name else f"{change.scenario}, {change.element}"
        return replace(
            message, level="warning" if is_unused else message.level, sheet=title, cell=change.cell, item=item
        )
    if message.level == "assumption":
        return message
    if from_reader:
        related = (
            each for each in variant.changes if each.element == message.item or _title(variant, each) == message.sheet
        )
        text = f"With this change, {message}"
        return replace(message, sheet=title, cell=next(related, first).cell, text=text, item=first.scenario)
    return message.naming_scenario(first.scenario, f"This is in scenario {first.scenario}.")


class ScenarioLog(Log):
    """A view of `log` for a scenario that changes a value. It drops the messages that the base has already given."""

    def __init__(self, log: Log, variant: InputTables) -> None:
        vars(self).update(vars(log))
        self._variant = variant

    def extend(self, messages: Iterable[Message]) -> None:
        super().extend([placed(message, self._variant) for message in messages if message not in self._messages])

    def show(self, sheet: str, cell: str, text: str, item: str = "") -> None:
        if Working(sheet, cell, item, text) not in self.workings:
            moved = placed(Message("warning", sheet, cell, text, item, "working.shown"), self._variant)
            super().show(moved.sheet, moved.cell, moved.text, moved.item)


def log_for(equipment: InputTables, scenario: str, log: Log) -> Log:
    """Return the log to which a scenario's calculation should write."""
    variant = equipment.in_scenario(scenario)
    return ScenarioLog(log, variant) if variant.changes else log
