"""What a study found, in the report's words, for the first sheet of results.xlsx."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Overview:
    """The text of the first sheet of results.xlsx."""

    title: str
    subtitle: str
    findings: Sequence[tuple[str, str]]  # each a label and its sentences
    inputs: Sequence[tuple[str, str, int]]  # each input sheet's title, what it holds, and its rows
    open_items: Sequence[tuple[str, str]] = ()  # each one's kind and description; the study is provisional if any
