"""Points and boxes, in pt, with y downwards."""

from collections.abc import Iterable
from typing import NamedTuple

Point = tuple[float, float]


class Box(NamedTuple):
    """An upright rectangle. As y runs downwards, `top` is less than `bottom`."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> "Box":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @classmethod
    def enclosing(cls, boxes: Iterable["Box"]) -> "Box":
        lefts, tops, rights, bottoms = zip(*boxes, strict=True)
        return cls(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def grown(self, by: float) -> "Box":
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)

    def meets(self, other: "Box") -> bool:
        """Return whether the two boxes overlap; touching does not count."""
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def is_crossed(self, start: Point, end: Point) -> bool:
        """Return whether the straight line between the two points passes through the box."""
        (x, y), (far_x, far_y) = start, end
        if (x <= self.left and far_x <= self.left) or (x >= self.right and far_x >= self.right):
            return False
        if (y <= self.top and far_y <= self.top) or (y >= self.bottom and far_y >= self.bottom):
            return False
        dx, dy = far_x - x, far_y - y
        # The line crosses the box if it has corners on both of its sides.
        sides = [dx * (cy - y) - dy * (cx - x) for cx in (self.left, self.right) for cy in (self.top, self.bottom)]
        return min(sides) < 0 < max(sides)
