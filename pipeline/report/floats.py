"""Which figures float: one that does not fit its page waits for the next, and the text after it fills the gap.

A browser does that with a CSS float. `float_layout.py` has WeasyPrint do the same.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from pipeline.report.document import Block, Heading, Paragraph, Picture
from pipeline.report.drawing import PORTRAIT
from pipeline.report.tables import Table

# A figure of fewer pt leaves no gap worth filling.
_LEAST_HEIGHT = 140
_CAPTION = 60  # pt, for a long one with the figure's margins


class Group(NamedTuple):
    figures: list[Block]  # those that float, if any
    text: list[Block]  # what may pass them
    is_crowded: bool  # a table may have to go on where the figures leave no room for its header


def _floats(block: Block) -> bool:
    return isinstance(block, Picture) and not block.landscape and block.figure.height >= _LEAST_HEIGHT


def _may_go_first(block: Block) -> bool:
    """Figures keep their order and their chapter."""
    if isinstance(block, Heading):
        return block.level > 1 and not block.new_page and not block.landscape
    return block.kind not in ("picture", "placeholder", "run") and not block.landscape


def _text_after(blocks: list[Block], is_headed: bool) -> list[Block]:
    text = list(takewhile(_may_go_first, blocks))
    later = next((at for at, block in enumerate(text) if isinstance(block, Heading)), len(text))
    if any(block.kind == "calculation" for block in text[later:]):  # it would be cut by another section's figure
        text = text[:later]
    shown = [at for at, block in enumerate(text) if not (isinstance(block, Table) and block.screen_only)]
    for start in reversed([at for at in shown if isinstance(text[at], Heading)]):
        if all(isinstance(text[at], Paragraph) for at in shown if at > start):
            shown = shown[: shown.index(start)]  # a heading and its opening words stay with what they introduce
    if not shown or (is_headed and isinstance(text[shown[0]], Heading)):  # the figure is all that its heading has
        return []
    return text[: shown[-1] + 1]


def _is_crowded(figures: list[Block], text: list[Block]) -> bool:
    height = sum(block.figure.height + _CAPTION for block in figures if isinstance(block, Picture))
    may_break = any(isinstance(block, Table) and (len(block.parts) > 1 or not block.is_short) for block in text)
    return may_break and height > PORTRAIT[1]


def with_floats(blocks: list[Block]) -> Iterator[Group]:
    """Every block, in order."""
    at = 0
    while at < len(blocks):
        figures = list(takewhile(_floats, blocks[at:]))
        is_headed = at > 0 and isinstance(blocks[at - 1], Heading)
        text = _text_after(blocks[at + len(figures) :], is_headed) if figures else []
        figures, text = (figures, text) if text else ([], figures or [blocks[at]])
        yield Group(figures, text, _is_crowded(figures, text))
        at += len(figures) + len(text)
