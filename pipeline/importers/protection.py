"""Writes relays, reclosers and fuses as rows of Devices, Protection and Curves, whatever the format of the file."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.importers.book import Bus, ImportedWorkbook, Row
from pipeline.importers.notes import Placeholder

Points = tuple[tuple[float, float], ...]  # amperes and seconds


@dataclass(frozen=True)
class PointCurve:
    """A time-current curve of points, in primary amperes. A relay's has only `maximum`, which is then both edges."""

    name: str
    minimum: Points = ()
    maximum: Points = ()


@dataclass(frozen=True)
class ProtectiveElement:
    """One element of a relay, recloser or fuse: a row of Protection."""

    curve: str | PointCurve  # text is the name of a built-in curve
    pickup: float | None = None  # primary amperes
    dial: float | None = None
    delay: float | None = None  # seconds
    function: str = "phase"
    operation: str | None = None  # a recloser's "fast" or "slow" shots; None for every shot
    shots: float | None = None  # how many of those there are
    dead_time: float | None = None  # a recloser's shortest open interval, in seconds


class ProtectionWriter:
    """Adds protective devices to a workbook. Devices that have the same curve share its rows."""

    def __init__(self, book: ImportedWorkbook) -> None:
        self.book = book
        self._curve_names: dict[PointCurve, str] = {}

    def add(
        self,
        name: str,
        kind: str,
        place: tuple[Bus, str],
        elements: Sequence[ProtectiveElement],
        opening_seconds: float = 0.0,
    ) -> None:
        """Add a device. `place` is its bus and the name of the row that it opens; an opening time of 0 is unknown."""
        book, (bus, switched) = self.book, place
        if kind == "breaker" and bus.kv <= 1:
            kind = "LV power breaker"
            text = "Up to 1 kV an element's time is the whole clearing time. Add the breaker's own time to each Delay."
            book.note(Placeholder("opening-time"), "Devices", name, text)
        elif kind != "fuse" and not opening_seconds:
            text = "The file has no interrupting time for it, so Cycles is left to default. Enter the device's own."
            book.note(Placeholder("opening-time", "Cycles"), "Devices", name, text)
        cycles = round(opening_seconds * book.frequency, 6) or None
        book.add("Devices", name, {"Bus": bus, "Kind": kind, "Element": switched, "Cycles": cycles})
        book.note("left out", "Devices", "", "The file has no interrupting ratings. Enter them for a check of duty.")
        for element in elements:
            book.add("Protection", "", {"Device": name} | self._element_cells(element))

    def _element_cells(self, element: ProtectiveElement) -> Row:
        curve = element.curve if isinstance(element.curve, str) else self._curve_name(element.curve)
        cells: Row = {"Function": element.function, "Curve": curve, "Pickup [A]": element.pickup}
        cells |= {"Time dial": element.dial, "Delay [s]": element.delay}
        return cells | {"Operation": element.operation, "Shots": element.shots, "Dead time [s]": element.dead_time}

    def _curve_name(self, curve: PointCurve) -> str:
        """Return a curve's name on Curves, adding its points if it is new."""
        if curve not in self._curve_names:
            name = self._curve_names[curve] = self.book.name(curve.name)
            for header, points in (("Minimum [s]", curve.minimum), ("Maximum [s]", curve.maximum)):
                for amperes, seconds in points:
                    self.book.add("Curves", name, {"Current [A]": float(f"{amperes:.10g}"), header: seconds})
        return self._curve_names[curve]
