"""Chooses transformers' clock numbers so that the phase shifts agree around every loop.

Power-flow files mostly leave the 30° shifts out, and a loop whose shifts disagree is an error in a workbook. The clock
numbers change no current at a faulted bus, only how it shows on the far side of a transformer.
"""

import math
from collections.abc import Iterable

from pipeline.importers.book import ImportedWorkbook
from pipeline.importers.notes import Placeholder
from pipeline.importers.windings import Transformer, Winding, WindingPair

# Degrees by which a shift may miss a multiple of 30 and still be a vector group's.
TOLERANCE = 0.01
# The part of a winding's impedance that goes into a transformer which is added to turn it by 30°.
SHIFTER_SHARE = 0.1


class _Lags:
    """How far each bus lags the others that it is joined to, in clock hours (a union-find with offsets)."""

    def __init__(self) -> None:
        self._above: dict[str, tuple[str, int]] = {}

    def _root(self, bus: str) -> tuple[str, int]:
        path = []
        while bus in self._above:
            path.append(bus)
            bus = self._above[bus][0]
        lag = 0
        for step in reversed(path):
            lag += self._above[step][1]
            self._above[step] = (bus, lag)
        return bus, lag

    def join(self, first: str, second: str, lag: int) -> int:
        """Make `second` lag `first` by `lag`, unless a path between them has fixed it. Return the lag that holds."""
        (root, first_lag), (other, second_lag) = self._root(first), self._root(second)
        if root == other:
            return (second_lag - first_lag) % 12
        self._above[other] = (root, first_lag + lag - second_lag)
        return lag


def set_clocks(book: ImportedWorkbook, transformers: Iterable[Transformer]) -> list[Transformer]:
    """Give each winding its clock number, and return the transformers that had to be added for the loops to close.

    The most certain shifts are fixed first, so that the least certain ones are those that get changed.
    """
    lags, units, shifters = _Lags(), list(transformers), []
    links = [
        (unit, _reference_winding(unit), each)
        for unit in units
        for each in unit.windings
        if each is not _reference_winding(unit)
    ]
    links.sort(key=lambda link: _uncertainty(*link))
    for in_service in (True, False):
        for row in (*book.rows["Lines"], *book.rows["Reactors"], *book.rows["Switches"], *book.rows["Regulators"]):
            if in_service == (row["In service"] is None and row.get("Closed") != "no"):
                lags.join(row["From bus"], row["To bus"], 0)
        for unit, first, winding in links:
            if in_service == unit.live and (shifter := _set_clock(book, lags, unit, first, winding)):
                shifters.append(shifter)
    for unit in units:
        high = unit.windings[0].clock
        for winding in unit.windings:
            winding.clock = (winding.clock - high) % 12
    return shifters


def _reference_winding(transformer: Transformer) -> Winding:
    """Return the winding that the others are counted from. Of three it is a grounded wye, which cannot be changed."""
    windings = transformer.windings
    grounded = [each for each in windings if each.connection == "YN" and each.bus]
    return grounded[0] if grounded and len(windings) == 3 else windings[0]


def _uncertainty(transformer: Transformer, first: Winding, winding: Winding) -> tuple[bool, bool, bool, bool]:
    """Return a sort key that is lower for a pair of windings whose shift is more certain."""
    series = transformer.is_line or first.connection == winding.connection == "YN"
    return transformer.guessed, not series, len(transformer.windings) == 2, _stated_clock(first, winding) is None


def _is_odd(first: Winding, winding: Winding) -> bool:
    """Whether one winding is a wye and the other is not, so that their clock number must be odd."""
    return first.connection.startswith("Y") != winding.connection.startswith("Y")


def _stated_clock(first: Winding, winding: Winding) -> int | None:
    """Return the file's shift as a clock number, if it is one that these windings can have."""
    degrees = winding.lag - first.lag
    hours = round(degrees / 30)
    return hours % 12 if abs(degrees - 30 * hours) < TOLERANCE and hours % 2 == _is_odd(first, winding) else None


def _set_clock(
    book: ImportedWorkbook, lags: _Lags, transformer: Transformer, first: Winding, winding: Winding
) -> Transformer | None:
    """Fix the clock number of `winding` against `first`. Return the transformer that was added for it, if any."""
    wanted = _stated_clock(first, winding)
    if wanted is None:
        wanted = int(_is_odd(first, winding)) * (11 if winding is transformer.windings[0] else 1)
    winding.clock = lags.join(first.bus.name, winding.bus.name, wanted) if first.bus and winding.bus else wanted
    shifter = None
    if (winding.clock - wanted) % 2:
        shifter = _close_odd_loop(book, transformer, first, winding, wanted)
    _set_shifter_angle(book, transformer, first, winding, has_added_shifter=shifter is not None)
    return shifter


def _close_odd_loop(
    book: ImportedWorkbook, transformer: Transformer, first: Winding, winding: Winding, wanted: int
) -> Transformer | None:
    """Take up the odd multiple of 30° that a loop leaves, by another connection or by an added transformer."""
    where = (transformer.sheet, transformer.name)
    if _reconnect(transformer, first, winding):
        text = "A winding is entered with another connection, so that the shifts agree around its loop."
        kept = "" if transformer.guessed else " Its zero-sequence circuit is the same."
        book.note("changed", *where, text + kept)
    elif not transformer.live:
        winding.clock = wanted
    elif not winding.grounded and book.method != "IEC":  # Method IEC would give each part its own KT
        return _add_shifter(book, transformer, winding, wanted)
    else:
        winding.connection = "D" if winding.connection.startswith("Y") else "YN"
        text = (
            "Its windings leave an odd multiple of 30° around a loop, which cannot be, so one is entered with "
            "another connection. Ground faults are unsound until the vector groups in that loop are corrected."
        )
        book.note(Placeholder("winding-reconnected", "Vector group"), *where, text)
    return None


def _set_shifter_angle(
    book: ImportedWorkbook, transformer: Transformer, first: Winding, winding: Winding, has_added_shifter: bool
) -> None:
    """Enter the part of the file's shift that the clock number does not cover, or note that it is left out."""
    where, has_two_windings = (transformer.sheet, transformer.name), len(transformer.windings) == 2
    shift = (winding.lag - first.lag) % 360
    beyond = math.remainder(shift - 30 * winding.clock, 360)
    if abs(beyond) < TOLERANCE:  # too little to doubt the vector group, but across a small X it still moves power
        transformer.shift = round(beyond, 10) if has_two_windings else 0.0
    elif not winding.bus:
        return
    elif shift == 0:
        text = "The file gives no shift. The clock number makes HV lead by 30°, or agrees with the rest of its loop."
        book.note("assumed", *where, text)
    elif has_two_windings and not has_added_shifter and (angle := _beyond_clock(shift, winding.clock)):
        transformer.shift = angle
        book.note("changed", *where, "A phase shifter. Its angle counts only with Prefault = load flow.")
    else:
        text = "The file's phase shift is not this vector group's, or disagrees with its loop, and is left out."
        book.note("left out", *where, text)


def _beyond_clock(shift: float, clock: int) -> float:
    """Return a phase shifter's angle beyond its clock number, in degrees.

    A file may or may not count the vector group's own shift in its angle, so the smaller reading is taken. A whole
    number of hours gives 0: that is a vector group which disagrees with its loop, and not a phase shifter.
    """
    rest = min((math.remainder(shift - own, 360) for own in (0, 30 * clock)), key=abs)
    return round(rest, 10) if abs(math.remainder(rest, 30)) >= TOLERANCE else 0.0


def _reconnect(transformer: Transformer, first: Winding, winding: Winding) -> bool:
    """Change a connection so that `winding` moves by 30° from `first`, and return whether that was possible.

    The zero-sequence circuit must stay the same, unless the connections were guessed.
    """
    connections = {each.connection for each in transformer.windings}
    if transformer.guessed:
        winding.connection = "YN" if winding.connection == "D" else "D"
    elif "YN" not in connections and not winding.grounded:
        winding.connection = "D" if winding.connection == "Y" else "Y"
    elif len(transformer.windings) > 2 or connections == {"YN"}:
        return False
    elif connections == {"YN", "D"}:
        # A grounded zigzag is the same shunt as a grounded wye facing a delta, 30° away.
        (first if first.grounded else winding).connection = "ZN"
    elif not first.grounded and "YN" not in connections:
        first.connection = "D" if first.connection == "Y" else "Y"
    else:
        return False
    return True


def _add_shifter(book: ImportedWorkbook, transformer: Transformer, winding: Winding, wanted: int) -> Transformer:
    """Move a part of an ungrounded winding's impedance into an added Dy transformer, which turns it by 30°.

    No ground current leaves such a winding, so no fault current changes.
    """
    assert winding.bus
    k = next(k for k, each in enumerate(transformer.windings) if each is winding)
    pairs = transformer.pairs if len(transformer.pairs) == 1 else [transformer.pairs[k], transformer.pairs[k - 1]]
    least = min(pairs, key=lambda pair: pair.z1.imag / pair.mva)
    part = WindingPair(least.mva, SHIFTER_SHARE * least.z1.imag * 1j)
    for pair in pairs:
        pair.z0 = pair.z0 or (pair.z1 if len(pairs) == 2 else None)
        pair.z1 -= part.z1 * pair.mva / part.mva
    inner = book.bus_beside(winding.bus, f"{transformer.name} inner", "between a winding and its added 30° shift.")
    kv, clock = winding.kv * winding.tap, (winding.clock - wanted) % 12
    ends = [Winding(inner, kv, connection="D"), Winding(winding.bus, kv, connection="Y", clock=clock)]
    winding.bus, winding.clock = inner, wanted
    shifter = Transformer(book.name(f"{transformer.name} shift"), transformer.place, ends, [part])
    text = (
        "The connections give only the zero-sequence circuit, not a shift, and leave 30° around a loop. A part of "
        "one winding's impedance is entered as a Dy transformer that takes it back. No bus's fault current changes."
    )
    for each in (transformer, shifter):
        book.note("changed", each.sheet, each.name, text)
    return shifter
