"""The gap before figures that a browser cannot float, filled with the first rows of the table that follows them.

A browser prints a table's repeated header over a float that leaves it no room, so such figures stay in the flow (see
`floats.py`). A trial print with the table ahead of them tells how many rows fit, and those rows are moved there.
"""

import re
from collections.abc import Callable
from itertools import count

Places = dict[str, tuple[int, float]]  # each anchor's page, and the pt left under it

_MOST_TRIALS = 4  # each takes a print of the report so far
_FEW_ROWS = 4
_CAPTION = 40  # pt, for two lines with the figure's margins
# As report.html and blocks.html write it. Users' text is escaped, and templates that differ are left as they are.
_GROUP = re.compile(
    r'<div class="floats crowded" data-height="(?P<height>[\d.]+)">(?:\s*<figure(?:(?!</figure>).)*</figure>)+\s*<div>'
    r'\s*(?P<table><div class="table">(?P<head>.*?<tbody>)(?P<rows>.*?)</tbody>(?P<tail>.*?)</div>)',
    re.DOTALL,
)
_ROW = re.compile(r"<tr.*?</tr>", re.DOTALL)


def _rows_that_fit(group: re.Match[str], rows: list[str], places_in: Callable[[str], Places]) -> int:
    """0 where the first figure fits."""
    marked = "".join(row.replace("<tr", f'<tr id="row-{at}"', 1) for at, row in enumerate(rows))
    links = "".join(f'<a href="#row-{name}" hidden></a>' for name in ("top", *range(len(rows))))
    table = f'<div class="table" id="row-top">{group["head"]}{marked}</tbody>{group["tail"]}</div>'
    places = places_in(group.string[: group.start()] + table + links)
    page, room = places.get("row-top", (0, float("inf")))
    if room >= float(group["height"]) + _CAPTION:
        return 0
    return next(at for at in count() if places.get(f"row-{at}", (-1,))[0] != page)


def _filled(group: re.Match[str], places_in: Callable[[str], Places]) -> str:
    html, rows = group.string, _ROW.findall(group["rows"])
    fitting = _rows_that_fit(group, rows, places_in)
    if fitting == len(rows) and "<table" not in group["tail"]:
        part, ahead, behind = "table", group["table"], ""
    else:
        fitting = min(fitting, len(rows) - 2) // 2 * 2  # an even number keeps the stripes
        if fitting < _FEW_ROWS:
            return html
        part, behind = "rows", "".join(rows[fitting:])
        ahead = f'<div class="table ahead">{group["head"]}{"".join(rows[:fitting])}</tbody></table></div>'
    start, end = group.span(part)
    return html[: group.start()] + ahead + html[group.start() : start] + behind + html[end:]


def with_gaps_filled(html: str, places_in: Callable[[str], Places]) -> str:
    """`places_in` prints the start of a report."""
    start = 0
    for _ in range(_MOST_TRIALS):
        if not (group := _GROUP.search(html, start)):
            break
        left = len(html) - group.end()
        html = _filled(group, places_in)
        start = len(html) - left
    return html
