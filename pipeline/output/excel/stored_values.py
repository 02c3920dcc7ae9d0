"""The stored values of formulas that look up results, which are those of the earlier run.

Excel can be told to calculate on opening. LibreOffice, previews and scripts would go on showing the old currents,
so the values are taken out.
"""

import re
from collections.abc import Iterable, Mapping
from html import unescape

_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]+)")
_WITH_VALUE = re.compile(rb"(<((?:\w+:)?)f\b[^>]*?(?:/>|>[^<]*</\2f>))\s*<\2v\b[^>/]*>[^<]*</\2v>")
_TEXT = re.compile(r'"[^"]*"')


def formulas(xml: bytes) -> str:
    """Return all of a worksheet's formulas as one string, without the text in quotation marks."""
    return _TEXT.sub("", unescape(b"\n".join(set(_FORMULA.findall(xml))).decode(errors="replace")))


def _reference_pattern(titles: set[str], names: set[str]) -> re.Pattern[str]:
    """Return a pattern that finds a reference to any of these sheets, or to any of these tables or defined names."""
    title = "|".join(re.escape(title.replace("'", "''")) for title in titles)
    name = "|".join(map(re.escape, names)) or "(?!)"
    return re.compile(rf"'(?:{title})'!|(?<![\w.\]])(?:(?:{title})!|(?:{name})(?![\w.(!']))", re.IGNORECASE)


def dependent_sheets(
    results: Iterable[str], tables: Mapping[str, str], names: Mapping[str, str], sheets: Mapping[str, str]
) -> list[str]:
    """List those of `sheets` (title: formulas) that depend on `results`, by way of any sheet, table or defined name.

    `tables` is each table's sheet, and `names` what each name refers to.
    """
    titles, words = set(results), set[str]()
    while True:
        words |= {name for name, title in tables.items() if title in titles}
        reference = _reference_pattern(titles, words)
        more_titles = {title for title, text in sheets.items() if title not in titles and reference.search(text)}
        more_words = {name for name, text in names.items() if name not in words and reference.search(text)}
        if not more_titles and not more_words:
            return [title for title in sheets if title in titles]
        titles |= more_titles
        words |= more_words


def without_stored_values(xml: bytes) -> bytes:
    return _WITH_VALUE.sub(rb"\1", xml)
