"""The list of its own result sheets that results.xlsx keeps in its custom document properties.

Excel allows a property 255 characters, so a long list goes on in further properties, numbered from 2.
"""

import re
from collections.abc import Iterable, Mapping

from pipeline.workbook.schema import RESULT_SHEETS_PROPERTY

MAX_PROPERTY_LENGTH = 255
SEPARATOR = "/"  # which no sheet's name may contain


def is_result_list(name: str) -> bool:
    """Whether a property of this name holds a part of the list."""
    return re.fullmatch(rf"{RESULT_SHEETS_PROPERTY}( \d+)?", name) is not None


def split_result_list(titles: Iterable[str]) -> dict[str, str]:
    """Return the properties that hold these titles, by name. No title is cut in two."""
    parts: list[list[str]] = [[]]
    for title in titles:
        if len(SEPARATOR.join([*parts[-1], title])) > MAX_PROPERTY_LENGTH:
            parts.append([])
        parts[-1].append(title)
    names = [RESULT_SHEETS_PROPERTY, *(f"{RESULT_SHEETS_PROPERTY} {number}" for number in range(2, len(parts) + 1))]
    return {name: SEPARATOR.join(part) for name, part in zip(names, parts, strict=True)}


def with_result_list_joined(properties: Mapping[str, str]) -> dict[str, str]:
    """Return a workbook's properties, with the whole list under `RESULT_SHEETS_PROPERTY`."""
    parts = [value for name, value in properties.items() if is_result_list(name)]
    return {**properties, RESULT_SHEETS_PROPERTY: SEPARATOR.join(parts)} if parts else dict(properties)
