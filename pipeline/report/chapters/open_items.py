"""The open items, which a provisional document prints first and in full, and the items that the engineer accepted."""

from collections.abc import Iterable, Iterator, Sequence

from pipeline.messages import Message, still_open
from pipeline.report.document import Block, Facts, Heading, Paragraph
from pipeline.report.wording import counted

_KINDS = {"not-read": "Not read", "guessed": "Guessed", "stand-in": "Stand-in", "implausible": "Implausible"}


def status(messages: Sequence[Message]) -> str:
    """Say in a sentence or two that the study is provisional. Empty if it is not."""
    count = len(still_open(messages))
    if not count:
        return ""
    which = "It could change the results" if count == 1 else "Any of them could change the results"
    return (
        f"This study has {counted(count, 'open item')}. {which}, so do not sign the study, choose equipment from it "
        "or post its labels yet."
    )


def _place(item: Message) -> str:
    return f"{item.item} ({item.place})" if item.item and item.place else item.item or item.place


def described(items: Iterable[Message]) -> list[tuple[str, str]]:
    """Give each finding once, with its kind, every place that has it, and the reason if it was accepted."""
    groups: dict[tuple[str, str, str], list[Message]] = {}
    for item in items:
        groups.setdefault((item.topic, item.text, item.accepted), []).append(item)
    entries = []
    for (topic, text, reason), group in groups.items():
        places = ", ".join(filter(None, map(_place, group)))
        finding = f"{places}: {text}" if places else text
        entries.append((_KINDS[topic], f"{finding} Accepted by the engineer: {reason}" if reason else finding))
    return entries


def section(messages: Sequence[Message], level: int = 1) -> Iterator[Block]:
    """List every item that is still open."""
    if items := still_open(messages):
        yield Heading("Open items", level)
        yield Paragraph(status(messages))
        yield Facts(described(items))


def accepted_section(messages: Sequence[Message], level: int = 1) -> Iterator[Block]:
    """List every item that the engineer accepted, with the reason given."""
    if items := [message for message in messages if message.accepted]:
        yield Heading("Accepted items", level)
        yield Paragraph("These could change the results. The engineer has reviewed each, and accepted it as it stands.")
        yield Facts(described(items))
