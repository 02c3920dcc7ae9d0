"""Circuit symbols. One with two terminals sits midway between them, at any angle, and draws its own leads."""

import math
from collections.abc import Callable

from pipeline.report.drawing.canvas import INK, WIRE, Canvas, number
from pipeline.report.drawing.geometry import Box, Point

IMPEDANCE_LENGTH, IMPEDANCE_WIDTH = 16.0, 6.5
SOURCE_RADIUS = 7.0

Frame = Callable[[float, float], Point]


def frame(start: Point, end: Point) -> Frame:
    """Return a function that places a point by its distances along and across a line, from the line's middle."""
    length = math.dist(start, end) or 1
    dx, dy = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    return lambda along, across: (x + along * dx - across * dy, y + along * dy + across * dx)


def _with_leads(canvas: Canvas, start: Point, end: Point, length: float, colour: str) -> Frame:
    """Draw the leads on each side of a symbol of this length, and return the symbol's frame."""
    at = frame(start, end)
    canvas.wire(start, at(-length / 2, 0), colour=colour)
    canvas.wire(at(length / 2, 0), end, colour=colour)
    return at


def impedance(
    canvas: Canvas,
    start: Point,
    end: Point,
    *,
    length: float = IMPEDANCE_LENGTH,
    width: float = IMPEDANCE_WIDTH,
    colour: str = INK,
    fill: str = "none",
) -> None:
    """Draw an impedance as a rectangle."""
    at, a, b = _with_leads(canvas, start, end, length, colour), length / 2, width / 2
    canvas.polygon(at(-a, -b), at(a, -b), at(a, b), at(-a, b), colour=colour, fill=fill)


def capacitor(canvas: Canvas, start: Point, end: Point, *, colour: str = INK) -> None:
    at = _with_leads(canvas, start, end, 3.2, colour)
    for along in (-1.6, 1.6):
        canvas.wire(at(along, -5), at(along, 5), colour=colour, width=1.2)


def coil(canvas: Canvas, start: Point, end: Point, *, length: float = 18, colour: str = INK) -> None:
    """Draw an inductor of four turns."""
    at, r = _with_leads(canvas, start, end, length, colour), length / 8
    points = [" ".join(map(number, at(r * step, 0))) for step in (-4, -2, 0, 2, 4)]
    arc = f"A{number(r)} {number(r)} 0 0 1 "
    canvas.path("M" + arc.join(points), Box.around([at(-4 * r, -r), at(4 * r, r)]), colour=colour)


def resistor(canvas: Canvas, start: Point, end: Point, *, length: float = 12, colour: str = INK) -> None:
    at = frame(start, end)
    teeth = [at(length * (tooth - 2.5) / 6, length / 5 * (-1) ** tooth) for tooth in range(6)]
    canvas.wire(start, at(-length / 2, 0), *teeth, at(length / 2, 0), end, colour=colour)


def gap(canvas: Canvas, start: Point, end: Point, *, length: float = 11, colour: str = INK) -> None:
    """Draw an open circuit: two terminals with nothing between them."""
    at = _with_leads(canvas, start, end, length + 3.2, colour)
    for along in (-length / 2, length / 2):
        terminal(canvas, at(along, 0), colour=colour)


def switch(canvas: Canvas, start: Point, end: Point, *, closed: bool, colour: str = INK) -> None:
    """Draw a knife switch that is hinged at the `start` side."""
    gap(canvas, start, end, length=12, colour=colour)
    at = frame(start, end)
    hinge, tip = (at(-6, 1.6), at(7.5, 1.6)) if closed else (at(-4.8, 1), at(5.5, 7))
    canvas.wire(hinge, tip, colour=colour, width=1.2)


def sine(canvas: Canvas, centre: Point, half_width: float, *, colour: str = INK) -> None:
    (x, y), w = centre, half_width
    d = f"M{number(x - w)} {number(y)}q{number(w / 2)} {number(-w)} {number(w)} 0t{number(w)} 0"
    canvas.path(d, Box(x - w, y - w / 2, x + w, y + w / 2), colour=colour)


def voltage_source(
    canvas: Canvas, start: Point, end: Point, *, radius: float = SOURCE_RADIUS, colour: str = INK
) -> None:
    """Draw an AC voltage source whose positive terminal is `end`."""
    at = _with_leads(canvas, start, end, 2 * radius, colour)
    canvas.circle(at(0, 0), radius, colour=colour)
    sine(canvas, at(0, 0), 0.6 * radius, colour=colour)
    x, y = min(at(radius + 2, -4.5), at(radius + 2, 4.5))
    canvas.wire((x - 1.7, y), (x + 1.7, y), colour=colour)
    canvas.wire((x, y - 1.7), (x, y + 1.7), colour=colour)


def current_source(
    canvas: Canvas, start: Point, end: Point, *, radius: float = SOURCE_RADIUS, colour: str = INK
) -> None:
    """Draw a current source that drives its current towards `end`."""
    at = _with_leads(canvas, start, end, 2 * radius, colour)
    canvas.circle(at(0, 0), radius, colour=colour)
    arrow(canvas, at(-0.65 * radius, 0), at(0.7 * radius, 0), head=4, colour=colour)


def arrow(
    canvas: Canvas, tail: Point, tip: Point, *, head: float = 5, colour: str = INK, width: float = WIRE, dash: str = ""
) -> None:
    """Draw an arrow whose head is `head` long, or as long as the arrow if that is shorter."""
    at, half = frame(tail, tip), math.dist(tail, tip) / 2
    head = min(head, 2 * half)
    canvas.wire(tail, at(half - head, 0), colour=colour, width=width, dash=dash)
    canvas.polygon(tip, at(half - head, -0.36 * head), at(half - head, 0.36 * head), colour="none", fill=colour)


def ground(canvas: Canvas, at: Point, *, size: float = 5, colour: str = INK) -> None:
    """Draw a ground symbol that hangs from `at`, `size` to each side and 0.8 `size` deep."""
    x, y = at
    for row, share in enumerate((1, 0.62, 0.24)):
        level = y + 0.4 * size * row
        canvas.wire((x - share * size, level), (x + share * size, level), colour=colour)


def junction(canvas: Canvas, at: Point, *, radius: float = 1.6, colour: str = INK) -> None:
    canvas.circle(at, radius, colour="none", fill=colour)


def terminal(canvas: Canvas, at: Point, *, radius: float = 1.6, colour: str = INK) -> None:
    canvas.circle(at, radius, colour=colour)
