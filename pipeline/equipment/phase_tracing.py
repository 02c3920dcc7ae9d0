"""Carries phases down a feeder from its sources. A set of phases is three bits: A is 1, B is 2 and C is 4."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

ALL = 7


class TablePlace(NamedTuple):
    """The place of a row in the workbook's tables."""

    sheet: str
    place: int  # in the sheet's table


class PhaseLink(NamedTuple):
    """A connection from one bus to another. One that is open or out of service has no row."""

    start: int
    end: int
    takes: int  # from the start; 0 for whatever is there
    gives: int  # to the end; 0 for a conductor, which gives what it takes
    row: TablePlace | None
    adapts: bool = False  # it takes as many phases as `takes`, but the bus's own if that is all it has


class MissingPhases(NamedTuple):
    """Phases that a row needs at a bus, and that do not reach it."""

    row: TablePlace
    bus: int
    phases: int
    there: int
    ends_at: TablePlace | None  # the row that they do not pass; None if no bus on the way from the source has them


class PhaseTracer:
    """Finds the phases at each bus. A missing phase is recorded once and then supplied, so that it causes no other
    errors.
    """

    def __init__(self, count: int, links: list[PhaseLink]) -> None:
        self.links, self.phases = links, [0 for _ in range(count)]
        self.lost: list[MissingPhases] = []
        self._fed_by: list[int | None] = [None for _ in range(count)]  # the link that first reached each bus
        self._at: list[list[int]] = [[] for _ in range(count)]
        self._settled = [False for _ in range(count)]  # its phases are final
        self._live = True
        self._waiting: deque[tuple[int, int]] = deque()  # links that could not pass all they should, and from where
        for number, link in enumerate(links):
            self._at[link.start].append(number)
            self._at[link.end].append(number)

    def feed(self, seeds: Iterable[tuple[int, int]]) -> None:
        """Put phases on buses, and carry them as far as they go."""
        self._spread([bus for bus, phases in seeds if self._add(bus, phases, None)])
        while self._waiting:
            number, bus = self._waiting.popleft()
            link = self.links[number]
            if link.gives and bus == link.end:
                # Backwards through a transformer only where nothing else feeds it, so that it hides no lost phase.
                if self.phases[link.start] or self._settled[link.start]:
                    continue
                self.require(link.row, bus, link.gives, link.takes == ALL)
                if self._add(link.start, link.takes or 1, number):
                    self._spread([link.start])
            else:
                self.require(link.row, bus, link.takes)

    def require(self, row: TablePlace | None, bus: int, phases: int, must: bool = True) -> None:
        """Make sure that a bus has these phases, and record those that it lacked if `row` must have them."""
        missing = phases & ~self.phases[bus]
        if missing and not self._settled[bus]:
            if row and must and self._live:
                self.lost.append(MissingPhases(row, bus, missing, self.phases[bus], self._ends_at(bus, missing)))
            self._add(bus, missing, None)
            self._spread([bus])

    def go_dead(self) -> None:
        """Give phases to the buses that nothing feeds, by letting them pass open links from here on."""
        self._live, self._settled = False, [bool(phases) for phases in self.phases]
        self._spread([bus for bus, settled in enumerate(self._settled) if settled])
        self.feed(())

    def _add(self, bus: int, phases: int, link: int | None) -> bool:
        """Give a bus these phases through a link, and return whether any of them is new."""
        if self._settled[bus] or not phases & ~self.phases[bus]:
            return False
        if not self.phases[bus]:
            self._fed_by[bus] = link
        self.phases[bus] |= phases
        return True

    def _spread(self, buses: list[int]) -> None:
        """Carry the phases of these buses outwards, breadth first."""
        queue = deque(buses)
        while queue:
            bus = queue.popleft()
            here = self.phases[bus]
            for number in self._at[bus]:
                link = self.links[number]
                if link.row is None and self._live:
                    continue
                far = link.start + link.end - bus
                if self._add(far, self._passing(number, bus, here), number):
                    queue.append(far)

    def _passing(self, number: int, bus: int, here: int) -> int:
        """Return the phases that a link carries away from a bus which has the phases `here`.

        A link that cannot pass all that it should is put on the waiting list.
        """
        _, end, takes, gives, _, adapts = link = self.links[number]
        if adapts:
            takes = here if here.bit_count() == takes.bit_count() else takes
            self.links[number] = link._replace(takes=takes, adapts=False)
        is_backwards, has_all = bool(gives) and bus == end, not takes & ~here
        if is_backwards or not has_all:
            self._waiting.append((number, bus))
        if is_backwards:
            return 0
        if gives:
            return gives if has_all or self._settled[bus] else 0
        return takes if takes and self._settled[bus] else here & (takes or ALL)

    def _ends_at(self, bus: int, phases: int) -> TablePlace | None:
        """Find the row, on the way from the source to this bus, that these phases do not pass."""
        while (number := self._fed_by[bus]) is not None:
            link = self.links[number]
            bus = link.start + link.end - bus
            if link.gives or self.phases[bus] & phases:
                return link.row
        return None
