"""Chooses the warnings and assumptions that concern the client, and groups like ones together."""

from collections.abc import Iterable

from pipeline.messages import Level, Message
from pipeline.report.view import grouped

# These concern the files of the run, or how the workbook is laid out. They go to the console and the workbook alone.
_OPERATOR_TOPICS = ("copy", "labels", "letter", "narrative", "output", "report")
_OPERATOR_ASSUMPTION_TOPICS = ("sheet",)
_DATA_NOT_USED = "unused"
_MODELING_CHOICES = ("unused.loads",)


def is_for_client(message: Message) -> bool:
    """Whether a message bears on the results, rather than on the use of the program."""
    if message.topic in _OPERATOR_TOPICS:
        return False
    if message.level != "assumption" or message.code in _MODELING_CHOICES:
        return True
    return message.topic not in (*_OPERATOR_ASSUMPTION_TOPICS, _DATA_NOT_USED)


def client_groups(messages: Iterable[Message], level: Level) -> list[list[Message]]:
    """Group the client's messages of one level. Those on sources and transformers lead, as they set the currents."""

    def importance(group: list[Message]) -> tuple[bool, bool]:
        return not group[0].item, not group[0].sheet.startswith(("Source", "Transformer"))

    return sorted(grouped(filter(is_for_client, messages), level), key=importance)
