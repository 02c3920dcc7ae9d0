"""Names too long for a printed page, as when a paragraph is pasted into a name's cell.

WeasyPrint's time to break a word grows with the square of its length, and a name is printed hundreds of times.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from markupsafe import Markup

from pipeline.workbook.tables import InputTables

LONGEST = 100
_START, _END = 40, 15
_LONG_WORD = re.compile(rf"\S{{{LONGEST + 1},}}")
WARNING = (
    f"Names and words of more than {LONGEST} characters are shortened in the PDF and in the figures. The "
    "worksheets have them whole. Keep names short, and put descriptions under Notes."
)


def long_names(workbooks: Iterable[InputTables]) -> list[str]:
    """Find the names that are too long to print, and the overlong words of any other text."""
    found: list[str] = []
    for equipment in workbooks:
        texts = _long([*equipment.settings.values.values(), *equipment.narrative.texts])
        for table in filter(len, equipment.tables.values()):
            found += _long(table.names) + (_long(table["Area"]) if "Area" in table else [])
            texts += _long(cell for cells in table.arrays.values() if cells.dtype == object for cell in cells)
        found += _LONG_WORD.findall(" ".join(texts))
    return list(dict.fromkeys(found))


def _long(values: Iterable[Any]) -> list[str]:
    return [value for value in values if isinstance(value, str) and len(value) > LONGEST]


def _cut(text: str) -> str:
    return f"{text[:_START]}…{text[-_END:]}"


class Shortener:
    """Shortens each value that a template prints. Two names never come out alike."""

    def __init__(self, names: Iterable[str]) -> None:
        self.used = False
        seen, short = Counter[str](), {}
        for name in names:
            seen[_cut(name)] += 1
            short[name] = _cut(name) + (f" ({seen[_cut(name)]})" if seen[_cut(name)] > 1 else "")
        # The longest first, as one name may hold another.
        self._short = sorted(short.items(), key=lambda pair: -len(pair[0]))

    def __call__(self, value: Any) -> Any:
        if not isinstance(value, str) or len(value) <= LONGEST or isinstance(value, Markup) or value[:5] == "data:":
            return value
        text = value
        for name, short in self._short:
            text = text.replace(name, short)
        self.used |= text != value
        return text


_in_figures: ContextVar[Shortener | None] = ContextVar("in_figures", default=None)


@contextmanager
def in_figures(shortener: Shortener) -> Iterator[None]:
    """Shorten the labels of the figures drawn meanwhile. A figure is laid out around them before any template."""
    token = _in_figures.set(shortener)
    try:
        yield
    finally:
        _in_figures.reset(token)


def as_label(text: str) -> str:
    shortener = _in_figures.get()
    return shortener(text) if shortener else text
