"""The stock curves that are lists of points: miniature breakers, gG fuses, K and T links, and recloser curves.

The standards were not read. Each family's `source` says where its figures come from, and how far they are confirmed.
"""

import csv
import re
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

Edge = tuple[tuple[float, float], ...]  # amperes and seconds, by rising current


class Family(NamedTuple):
    name: str
    kind: str  # the Kind of device that has such a curve
    is_limit: bool  # its band is a standard's limits, within which every maker's device must lie
    source: str


MCB = Family(
    "miniature breaker",
    "MCCB",
    True,
    "The gates of IEC 60898-1 for B, C and D, and makers' bands for K and Z, as catalogues print them. The longest "
    "times at the foot of the magnetic band are recalled. No time under 0.1 s is credited",
)
GG = Family(
    "gG fuse",
    "fuse",
    True,
    "The gates of IEC 60269-1, from public transcriptions, joined by straight lines. No time under 0.01 s is credited",
)
LINK = Family(
    "fuse link",
    "cutout",
    False,
    "The three melting limits of IEEE C37.42, recalled and compared with two makers' curves. They are joined by the "
    "heating law of a wire, and 0.8 cycle of arcing is added",
)
KYLE = Family(
    "recloser curve",
    "recloser",
    False,
    "Coarse points from Battelle's CIMHub models, not compared with the maker's sheets. They are an electronic "
    "control's response, without the interrupting time, and do not hold for hydraulic reclosers",
)


class StockCurve(NamedTuple):
    """A band of points. A recloser's curve has no rating, and its currents are multiples of the pickup."""

    name: str
    family: Family
    rating: float  # A
    earliest: Edge
    latest: Edge


MCB_RATINGS = (1, 2, 3, 4, 6, 10, 13, 16, 20, 25, 32, 40, 50, 63, 80, 100, 125)
MAX_MCB_RATING = 125
# By type: the magnetic band in multiples of the rating, and the longest time at its foot, up to 32 A and above.
# BS 7671 credits type D with 5 s there at every rating.
MCB_TYPES = {
    "B": (3, 5, 45, 90),
    "C": (5, 10, 15, 30),
    "D": (10, 20, 5, 5),
    "K": (8, 14, None, None),
    "Z": (2, 3, None, None),
}
_LINK_ARCING_S = 0.0133
_AT_ONCE_S, _HIGHEST_AMPS = 0.001, 200_000.0
_STEP = 1 - 1e-9  # a vertical step lies just below its gate, so that the gate's own current is past it


def _rows(file: str) -> list[dict[str, str]]:
    text = resources.files(__package__).joinpath("data", file).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def miniature_breaker(letter: str, rating: float) -> StockCurve:
    """Make a miniature breaker's band. Inside the magnetic band it may trip at once, or only thermally."""
    foot, top, *at_foot = MCB_TYPES[letter]
    conventional_s, is_large = (3600.0 if rating <= 63 else 7200.0), rating > 32
    thermal_s = at_foot[is_large]
    earliest = [(1.05 if thermal_s is None else 1.13, conventional_s), (2.55, 1.0), (foot * _STEP, 0.1)]
    earliest = [point for point in earliest if point[0] < foot] + [(foot, _AT_ONCE_S)]
    latest = [(1.45, conventional_s), (2.55, 120.0 if is_large else 60.0)]
    if thermal_s is not None:
        latest.append((foot, thermal_s))
    latest += [(top * _STEP, latest[-1][1]), (top, 0.2 if thermal_s is None else 0.1)]
    edges = (
        (*((multiple * rating, seconds) for multiple, seconds in edge), (_HIGHEST_AMPS, edge[-1][1]))
        for edge in (earliest, latest)
    )
    return StockCurve(f"{letter}{rating:g}", MCB, rating, *edges)


def _gg_fuses() -> Iterator[StockCurve]:
    for row in _rows("gg-gates.csv"):
        gate = {name: float(text) for name, text in row.items() if text}
        rating = gate["rating_a"]
        conventional_s = 3600.0 * (1 + sum(rating > limit for limit in (63, 160, 400)))
        earliest = [(1.25 * rating, conventional_s), (gate["i_min_10s_a"], 10), (gate["i_min_0.1s_a"], 0.1)]
        earliest += [((gate["i2t_min_a2s"] / seconds) ** 0.5, seconds) for seconds in (0.01, _AT_ONCE_S)]
        latest = [(1.6 * rating, conventional_s), ((gate["i2t_max_a2s"] / 0.01) ** 0.5, 0.01)]
        latest += [(gate[name], seconds) for seconds in (5, 0.4, 0.1) if (name := f"i_max_{seconds}s_a") in gate]
        yield StockCurve(f"gG {rating:g}", GG, rating, tuple(earliest), tuple(sorted(latest)))


def _melting_curve(gates: list[dict[str, str]], column: str, added_s: float) -> Edge:
    """Join a link's three gates with I² linear in 1 / t, as for a wire that loses heat. Below them I²t is constant."""
    times, amps = (np.array([float(gate[name]) for gate in gates]) for name in ("time_s", column))
    between = np.concatenate([np.geomspace(times[0], times[1], 5)[:-1], np.geomspace(times[1], times[2], 13)])
    beyond = np.geomspace(times[2], 1e-4, 13)[1:]
    squares = np.append(np.interp(1 / between, 1 / times, amps**2), amps[2] ** 2 * times[2] / beyond)
    return tuple(zip(np.sqrt(squares).tolist(), (np.append(between, beyond) + added_s).tolist(), strict=True))


def _grouped(file: str, column: str) -> dict[str, list[dict[str, str]]]:
    groups: dict[str, list[dict[str, str]]] = {}
    for row in _rows(file):
        groups.setdefault(row[column], []).append(row)
    return groups


def _fuse_links() -> Iterator[StockCurve]:
    for name, gates in _grouped("fuse-links.csv", "link").items():
        melting, clearing = _melting_curve(gates, "min_melt_a", 0), _melting_curve(gates, "max_melt_a", _LINK_ARCING_S)
        yield StockCurve(name, LINK, float(name[:-1]), melting, clearing)


def _recloser_curves() -> Iterator[StockCurve]:
    for number, rows in _grouped("kyle.csv", "curve").items():
        line = tuple((float(row["multiple"]), float(row["time_s"])) for row in rows)
        yield StockCurve(f"Kyle {number} ({rows[0]['letter']})", KYLE, np.nan, line, line)


@cache
def catalogue() -> dict[str, StockCurve]:
    """Return the stock curves by name, with the miniature breakers of the usual ratings."""
    breakers = (miniature_breaker(letter, rating) for letter in MCB_TYPES for rating in MCB_RATINGS)
    return {curve.name: curve for curve in (*breakers, *_gg_fuses(), *_fuse_links(), *_recloser_curves())}


def stock_curve(name: str) -> StockCurve | None:
    """Return the stock curve with exactly this name. A miniature breaker may have any rating up to 125 A."""
    breaker = re.fullmatch(r"([BCDKZ])(\d+(?:\.\d+)?)", name)
    if breaker and 0 < float(breaker[2]) <= MAX_MCB_RATING:
        return miniature_breaker(breaker[1], float(breaker[2]))
    return catalogue().get(name)
