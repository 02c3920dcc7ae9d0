"""Routes the wires between two rows at right angles, each sideways run on a track that it shares with no other."""

from dataclasses import dataclass, field

from pipeline.report.diagrams.rows import Net
from pipeline.report.diagrams.schematic import BAR
from pipeline.report.drawing import Box, Canvas, symbols
from pipeline.report.drawing.canvas import WIRE, number

_TRACK_PITCH = 5.5
_CLEARANCE = 4.0  # wires nearer than this would read as one
_HOP_RADIUS = 2.0


@dataclass(eq=False)
class _Run:
    """One horizontal length of wire, with the x of each vertical wire that meets it from above and from below."""

    net: Net
    tops: list[float]
    bottoms: list[float]
    track: int = -1
    upper: "_Run | None" = None  # the other half of a wire that takes two tracks
    lower: "_Run | None" = None
    left: float = field(init=False)
    right: float = field(init=False)

    def __post_init__(self) -> None:
        self.left, self.right = min(self.tops + self.bottoms), max(self.tops + self.bottoms)

    def must_follow(self, other: "_Run") -> bool:
        """Return whether this run has to lie on a lower track than `other`.

        A wire may only leave downwards once the one that came down at the same place has turned off.
        """
        if other is self.upper:
            return True
        near = (abs(bottom - top) < _CLEARANCE for bottom in self.bottoms for top in other.tops)
        return other.net is not self.net and any(near)

    def crossings_above(self, other: "_Run") -> int:
        """Count the crossings that there would be if this run lay above `other`."""
        ours = sum(other.left < x < other.right for x in self.bottoms)
        return ours + sum(self.left < x < self.right for x in other.tops)

    def draw(self, canvas: Canvas, y: float, crossed: list[float]) -> None:
        """Draw the run at height `y`, with a hop over each wire in `crossed` and a dot where its own wires join."""
        colour, width = self.net.colour, BAR if self.net.heavy else WIRE
        x = self.left
        for hop in sorted(crossed):
            if x + _HOP_RADIUS <= hop <= self.right - _HOP_RADIUS:
                canvas.wire((x, y), (hop - _HOP_RADIUS, y), colour=colour, width=width)
                arc = f"M{number(hop - _HOP_RADIUS)} {number(y)}a{_HOP_RADIUS} {_HOP_RADIUS} 0 0 1 {2 * _HOP_RADIUS} 0"
                canvas.path(
                    arc, Box(hop - _HOP_RADIUS, y - _HOP_RADIUS, hop + _HOP_RADIUS, y), colour=colour, width=width
                )
                x = hop + _HOP_RADIUS
        canvas.wire((x, y), (self.right, y), colour=colour, width=width)
        ends = self.tops + self.bottoms
        for x in dict.fromkeys(ends):
            if self.left + 0.05 < x < self.right - 0.05 or sum(abs(x - other) < 0.05 for other in ends) > 1:
                symbols.junction(canvas, (x, y), radius=1.4, colour=colour)


class Channel:
    """The space between two rows of a diagram, with a horizontal track for each wire that has to move sideways."""

    def __init__(self, nets: list[Net]) -> None:
        runs = [
            _Run(net, [pin.x + offset for pin, offset in net.tops], [net.bottom.x] if net.bottom else [])
            for net in nets
        ]
        self.straight = [run for run in runs if run.right - run.left < 0.05]
        self.runs: list[_Run] = []
        waiting = [run for run in runs if run not in self.straight]
        self._assign_tracks(waiting)

    def _assign_tracks(self, waiting: list[_Run]) -> None:
        """Give each run a track, from the top down, taking first the run that causes the fewest crossings."""
        while waiting:
            free = [run for run in waiting if not any(run.must_follow(other) for other in waiting)]
            if not free:
                self._dogleg(waiting)
                continue
            run = min(free, key=lambda run: sum(run.crossings_above(o) - o.crossings_above(run) > 0 for o in waiting))
            waiting.remove(run)
            beside = [o.track for o in self.runs if o.left - _CLEARANCE < run.right and run.left < o.right + _CLEARANCE]
            run.track = 1 + max(beside, default=-1)
            self.runs.append(run)

    def _dogleg(self, waiting: list[_Run]) -> None:
        """Split one run in two, to free wires that each wait for another: it steps aside to a free place first."""
        run = next(run for run in waiting if run.bottoms and not run.upper and not run.lower)
        taken = [x for other in (*waiting, *self.runs, *self.straight) for x in other.tops + other.bottoms]
        middle = (run.left + run.right) / 2
        places = (middle + sign * step for step in range(2000) for sign in (1, -1))
        aside = next(x for x in places if all(abs(x - other) >= _CLEARANCE for other in taken))
        upper = _Run(run.net, run.tops, [aside])
        upper.lower = _Run(run.net, [aside], run.bottoms, upper=upper)
        waiting.remove(run)
        waiting += [upper, upper.lower]

    @property
    def height(self) -> float:
        return _TRACK_PITCH * (1 + max(run.track for run in self.runs)) + 2 if self.runs else 0

    @property
    def clutter(self) -> float:
        """A score of how hard the channel is to read: its bends, its sideways length and, above all, its crossings."""
        crossings = sum(
            upper.crossings_above(run) for upper in self.runs for run in self.runs if upper.track < run.track
        )
        crossings += sum(run.left < other.left < run.right for run in self.runs for other in self.straight)
        return 4 * crossings + sum(1 + (run.right - run.left) / 100 for run in self.runs)

    def draw(self, canvas: Canvas, top: float, bottom: float) -> None:
        """Draw the wires between the heights `top` and `bottom`."""

        def level(run: _Run) -> float:
            return top + 2.5 + _TRACK_PITCH * run.track

        uprights = [(run, run.left, top, bottom) for run in self.straight]
        for run in self.runs:
            uprights += [(run, x, top, level(run)) for x in run.tops if not run.upper]
            uprights += [(run, x, level(run), level(run.lower) if run.lower else bottom) for x in run.bottoms]
        for run, x, start, stop in uprights:
            canvas.wire((x, start), (x, stop), colour=run.net.colour, width=BAR if run.net.heavy else WIRE)
        for run in self.runs:
            y = level(run)
            crossed = [x for other, x, start, stop in uprights if other.net is not run.net and start < y < stop]
            run.draw(canvas, y, crossed)
