"""The symbols of a one-line diagram. Those with windings are only ever drawn upright.

Where ANSI's symbol (IEEE 315) differs from IEC's (IEC 60617), its function's name starts with `ansi_`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.report.diagrams.schematic import Symbol, two_terminal
from pipeline.report.drawing import INK, Box, Canvas, Point, symbols
from pipeline.report.drawing.canvas import number

RADIUS = 7.5
_NEUTRAL = RADIUS + 4.5  # from a winding's centre to the wire that grounds it
_WITH_NEUTRAL = _NEUTRAL + 3.5
_TERTIARY = 12.0
_SMALL = 5.0  # the radius of a single-phase winding
_TURN = 4.5  # the width of one turn of an ANSI coil
FAIL_COLOUR, MARGINAL_COLOUR = "#c1121f", "#9a5b00"


class DrawnWinding(NamedTuple):
    """How a winding is drawn: its connection, its neutral grounding and the colour of its voltage."""

    connection: str  # Y, D, Z, or A for the second of an autotransformer
    grounding: str = ""  # solid, resistor or reactor
    colour: str = INK
    ansi: bool = True  # else a grounding resistor is IEC's rectangle


def _mark(canvas: Canvas, centre: Point, connection: str, colour: str, size: float = 3.4) -> None:
    """Draw the small wye, delta or zigzag that shows a winding's connection."""
    x, y = centre
    arms = ((-0.87, -0.5), (0.87, -0.5), (0, 1))
    if connection == "D":
        canvas.polygon(*((x + size * dx, y - size * dy + 0.4) for dx, dy in arms), colour=colour)
        return
    for dx, dy in arms:
        if connection == "Z":
            knee = (x + 0.62 * size * dx, y + 0.62 * size * dy)
            tip = (knee[0] + 0.62 * size * (0.5 * dx - 0.87 * dy), knee[1] + 0.62 * size * (0.87 * dx + 0.5 * dy))
            canvas.wire(centre, knee, tip, colour=colour)
        else:
            canvas.wire(centre, (x + size * dx, y + size * dy), colour=colour)


def _neutral(canvas: Canvas, start: Point, x: float, winding: DrawnWinding) -> None:
    """Draw a winding's grounding, if it has any: a wire from `start` across to `x`, and from there down to ground."""
    if not winding.grounding:
        return
    y, colour = start[1], winding.colour
    foot = (x, y + (3 if winding.grounding == "solid" else 10))
    canvas.wire(start, (x, y), colour=colour, width=0.45)
    if winding.grounding == "resistor" and not winding.ansi:
        symbols.impedance(canvas, (x, y), foot, length=6.5, width=3, colour=colour)
    elif winding.grounding == "resistor":
        symbols.resistor(canvas, (x, y), foot, length=7.5, colour=colour)
    elif winding.grounding == "reactor":
        symbols.coil(canvas, (x, y), foot, length=8.8, colour=colour)
    else:
        canvas.wire((x, y), foot, colour=colour)
    symbols.ground(canvas, foot, size=3.2, colour=colour)


def _winding(canvas: Canvas, centre: Point, winding: DrawnWinding, side: int, shift: Point = (0, 0)) -> None:
    """Draw a winding's circle, connection mark and grounding.

    `shift` moves the mark clear of the circles that overlap this one.
    """
    canvas.circle(centre, RADIUS, colour=winding.colour)
    mark = (centre[0] + shift[0], centre[1] + shift[1])
    _mark(canvas, mark, winding.connection, winding.colour, 3.8)
    _neutral(canvas, mark, centre[0] + side * _NEUTRAL, winding)


def transformer(windings: Sequence[DrawnWinding], tertiary_leaves: bool = False) -> Symbol:
    """Return a transformer's symbol. The windings are in the order: first end, second end, tertiary."""
    first, second, *third = windings
    is_auto = "A" in (first.connection, second.connection)
    length = 35 if first.grounding not in ("", "solid") or second.grounding not in ("", "solid") else 30

    def paint(canvas: Canvas, start: Point, end: Point, side: int) -> None:
        x, y = start[0], min(start[1], end[1]) + 15
        step = 1 if end[1] > start[1] else -1
        if is_auto:
            # One winding, and the series part as an arc round it.
            reach = RADIUS + 4
            canvas.wire(start, (x, y - step * reach), colour=first.colour)
            arc = f"M{number(x)} {number(y - step * reach)}q{-side * reach} 0 {-side * RADIUS} {step * (reach - 1.5)}"
            canvas.path(arc, Box(x - 9, y - reach, x + 9, y + reach), colour=first.colour)
            _winding(canvas, (x, y), second._replace(connection="Y"), -side, (-side * bool(third), 0.4))
            canvas.wire((x, y + step * RADIUS), end, colour=second.colour)
        else:
            apart = 6
            for winding, sign, terminal in ((first, -step, start), (second, step, end)):
                _winding(canvas, (x, y + sign * apart), winding, -side, (0, sign * 0.9))
                canvas.wire(terminal, (x, y + sign * (apart + RADIUS)), colour=winding.colour)
        for winding in third:
            centre = (x + side * _TERTIARY, y)
            _winding(canvas, centre, winding, side, (side * 1.2, 0))
            if tertiary_leaves:
                canvas.wire((centre[0], y + step * RADIUS), (centre[0], end[1]), colour=winding.colour)

    near, far = (9.5, 9.0) if is_auto else (RADIUS, RADIUS)
    if first.grounding or second.grounding:
        near = _WITH_NEUTRAL
    if third:
        far = _TERTIARY + (_WITH_NEUTRAL if third[0].grounding else RADIUS)
    return Symbol(paint, length, near, far, spur=_TERTIARY * tertiary_leaves, spur_at=1)


def _coil(canvas: Canvas, left: float, y: float, turns: int, bulge: int, colour: str, turn: float = _TURN) -> None:
    """Draw a level coil from `left`, whose turns bulge downwards if `bulge` is 1 and upwards if it is -1."""
    arc = f"A{number(turn / 2)} {number(turn / 2)} 0 0 {int(bulge < 0)} "
    points = [f"{number(left + turn * count)} {number(y)}" for count in range(turns + 1)]
    box = Box.around([(left, y), (left + turn * turns, y + bulge * turn / 2)])
    canvas.path("M" + arc.join(points), box, colour=colour, width=1)


def _ansi_connection(canvas: Canvas, x: float, y: float, winding: DrawnWinding, side: int) -> None:
    """Draw a winding's connection and grounding to one side of its wire, which is at `x`."""
    mark = (x + side * 7, y)
    _mark(canvas, mark, winding.connection, winding.colour, 3.8)
    _neutral(canvas, mark, x + side * 13.5, winding)


def ansi_transformer(windings: Sequence[DrawnWinding], tertiary_leaves: bool = False) -> Symbol:
    """Return a transformer's symbol as coils that face each other. The arguments are those of `transformer`."""
    first, second, *third = windings
    is_auto = "A" in (first.connection, second.connection)
    length = 38 if any(winding.grounding not in ("", "solid") for winding in windings) else 32
    tertiary = 5 * _TURN

    def paint(canvas: Canvas, start: Point, end: Point, side: int) -> None:
        x, y = start[0], min(start[1], end[1]) + 15
        step = 1 if end[1] > start[1] else -1
        upper, lower = y - step * 3.4, y + step * 3.4
        # The first winding's coil spans the tertiary's too.
        reach = 2 * _TURN + (tertiary if third else 0)
        _coil(canvas, x - (2 * _TURN if side > 0 else reach), upper, 9 if third else 4, step, first.colour)
        if is_auto:  # one coil, fed at its end and tapped
            corner, coil_end = y - step * 9, x - side * 2 * _TURN
            canvas.wire(start, (x, corner), (coil_end, corner), (coil_end, upper), colour=first.colour)
            canvas.wire((x, upper), end, colour=second.colour)
            _ansi_connection(canvas, x, y + step * 7, second._replace(connection="Y"), -side)
        else:
            _coil(canvas, x - 2 * _TURN, lower, 4, -step, second.colour)
            for winding, sign, terminal in ((first, -step, start), (second, step, end)):
                canvas.wire(terminal, (x, y + sign * 3.4), colour=winding.colour)
                _ansi_connection(canvas, x, y + sign * 10, winding, -side)
        for winding in third:
            middle = x + side * tertiary
            _coil(canvas, middle - 2 * _TURN, lower, 4, -step, winding.colour)
            _ansi_connection(canvas, middle, y + step * 10, winding, side)
            if tertiary_leaves:
                canvas.wire((middle, lower), (middle, end[1]), colour=winding.colour)

    near = 17 if first.grounding or second.grounding else 11
    far = tertiary + (17 if third[0].grounding else 11) if third else 2 * _TURN
    return Symbol(paint, length, near, far, spur=tertiary if tertiary_leaves else 0, spur_at=1)


def ansi_single_phase_unit(colours: Sequence[str], centre_tap: bool) -> Symbol:
    """Return a single-phase transformer's symbol, which has smaller coils and no connection marks."""

    def paint(canvas: Canvas, start: Point, end: Point, side: int) -> None:
        x, y = symbols.frame(start, end)(0, 0)
        step = -1 if end[1] < start[1] else 1
        for colour, sign, terminal in zip(colours, (-step, step), (start, end), strict=True):
            _coil(canvas, x - 6, y + sign * 2.5, 4, -sign, colour, turn=3)
            if start[0] == end[0]:  # not in the key, where it has no leads
                canvas.wire((x, y + sign * 2.5), terminal, colour=colour)
        if centre_tap and start[0] == end[0]:
            _neutral(canvas, (x, y + step * 4.5), x - side * 8.5, DrawnWinding("", "solid", colours[1]))

    return Symbol(paint, 20, 12 if centre_tap else 6, 6, key="single-phase transformer")


def single_phase_unit(colours: Sequence[str], centre_tap: bool) -> Symbol:
    """Return a single-phase transformer's symbol, which is smaller and has a stroke in each winding."""

    def paint(canvas: Canvas, start: Point, end: Point, side: int) -> None:
        at = symbols.frame(start, end)
        for colour, sign, terminal in zip(colours, (-1, 1), (start, end), strict=True):
            canvas.circle(at(sign * 3.4, 0), _SMALL, colour=colour)
            canvas.wire(at(sign * 2.4, 0), terminal, colour=colour)
        if centre_tap and start[0] == end[0]:  # not in the key, where it lies on its side
            x, y = at(3.4, 0)
            _neutral(canvas, (x - side * _SMALL, y), x - side * (_SMALL + 3.5), DrawnWinding("", "solid", colours[1]))

    return Symbol(paint, 20, _SMALL + 7 * centre_tap, _SMALL, key="single-phase transformer")


def _regulator(canvas: Canvas, start: Point, end: Point, colour: str) -> None:
    at = symbols.frame(start, end)
    x, y = at(0, 0)
    canvas.wire(start, at(-_SMALL, 0), colour=colour)
    canvas.wire(at(_SMALL, 0), end, colour=colour)
    canvas.circle((x, y), _SMALL, colour=colour)
    symbols.arrow(canvas, (x - 6, y + 6), (x + 7, y - 7), head=3.6, colour=colour)


def regulator(colour: str) -> Symbol:
    return two_terminal(_regulator, 18, 7.5, "step regulator", colour=colour)


def machine(letter: str, winding: DrawnWinding) -> Symbol:
    """Return a machine's symbol: a letter in a circle, with the winding's connection beside it."""

    def paint(canvas: Canvas, start: Point, end: Point, side: int) -> None:
        (x, y), colour = symbols.frame(start, end)(0, 0), winding.colour
        step = 1 if end[1] > start[1] else -1
        centre = y - step * (abs(end[1] - start[1]) / 2 - RADIUS - 2)
        canvas.wire(start, (x, centre - step * RADIUS), colour=colour)
        canvas.circle((x, centre), RADIUS, colour=colour)
        canvas.text((x, centre + 2.9), letter, size=8.4, anchor="middle", bold=True, colour=colour, inside=True)
        mark = (x - RADIUS - 5.5, min(start[1], end[1]) + 5)
        _mark(canvas, mark, winding.connection, colour, 3.4)
        if winding.grounding:
            _neutral(canvas, (mark[0], mark[1] + 3.4), mark[0], winding)

    return Symbol(paint, 19 if winding.grounding in ("", "solid") else 23, RADIUS + 9, RADIUS)


def _utility(canvas: Canvas, start: Point, end: Point, colour: str) -> None:
    at = symbols.frame(start, end)
    canvas.wire(start, at(-6, 0), colour=colour)
    canvas.polygon(at(-6, -8), at(8, -8), at(8, 8), at(-6, 8), colour=colour)
    canvas.polygon(at(-6, 0), at(1, 8), at(8, 0), at(1, -8), colour=colour, width=0.5)
    for across in (-8, 8):
        canvas.wire(at(-6, across), at(8, -across), colour=colour, width=0.5)


def _inverter(canvas: Canvas, start: Point, end: Point, colour: str) -> None:
    at = symbols.frame(start, end)
    canvas.wire(start, at(-6, 0), colour=colour)
    box = Box.around([at(-6, -7), at(8, 7)])
    canvas.rectangle(box, colour=colour)
    canvas.wire((box.left, box.bottom), (box.right, box.top), colour=colour, width=0.5)
    symbols.sine(canvas, (box.left + 4.5, box.top + 4), 2.7, colour=colour)
    for y in (box.bottom - 4.6, box.bottom - 2.8):
        canvas.wire((box.right - 6.5, y), (box.right - 2, y), colour=colour)


def utility(colour: str) -> Symbol:
    return two_terminal(_utility, 16, 8, colour=colour)


def _ansi_utility(canvas: Canvas, start: Point, end: Point, colour: str) -> None:
    at = symbols.frame(start, end)
    canvas.wire(start, at(-6, 0), colour=colour)
    canvas.polygon(at(-6, 0), at(8, 8), at(8, -8), colour=colour, width=1)
    symbols.sine(canvas, at(3.6, 0), 3, colour=colour)


def ansi_utility(colour: str) -> Symbol:
    return two_terminal(_ansi_utility, 16, 8, colour=colour)


def inverter(colour: str) -> Symbol:
    return two_terminal(_inverter, 16, 7, colour=colour)


def load(colour: str) -> Symbol:
    return two_terminal(symbols.arrow, 15, head=8, colour=colour)


def capacitor_bank(grounded: bool, colour: str) -> Symbol:
    """Return the symbol of a shunt capacitor, which hangs from its bus."""

    def paint(canvas: Canvas, start: Point, end: Point) -> None:
        foot = (end[0], end[1] - 3)
        symbols.capacitor(canvas, start, foot, colour=colour)
        if grounded:
            symbols.ground(canvas, foot, size=3.6, colour=colour)

    return two_terminal(paint, 17, 5.5)


def grounding_bank(winding: DrawnWinding) -> Symbol:
    """Return the symbol of a grounding transformer: one winding with its neutral."""

    def paint(canvas: Canvas, start: Point, end: Point, side: int) -> None:
        x, y = start
        canvas.wire(start, (x, y + 2), colour=winding.colour)
        _winding(canvas, (x, y + 2 + RADIUS), winding, -1)

    return Symbol(paint, 23, _WITH_NEUTRAL, RADIUS)


def reactor(is_capacitor: bool, colour: str) -> Symbol:
    if is_capacitor:
        return two_terminal(symbols.capacitor, 14, 5.5, colour=colour)
    return two_terminal(symbols.coil, 26, length=22, colour=colour)


def switch(closed: bool, colour: str) -> Symbol:
    key = "closed switch" if closed else "open switch"
    return two_terminal(symbols.switch, 20, 4 if closed else 7.5, key, closed=closed, colour=colour)


def failing(canvas: Canvas, centre: Point) -> None:
    """Draw the filled square that marks a device over its rating."""
    canvas.rectangle(Box(*centre, *centre).grown(2.5), colour=FAIL_COLOUR, fill=FAIL_COLOUR)


def marginal(canvas: Canvas, centre: Point) -> None:
    """Draw the half-filled square that marks a device close to its rating."""
    box = Box(*centre, *centre).grown(2.5)
    canvas.rectangle(box, colour=MARGINAL_COLOUR)
    canvas.polygon(box[:2], (box.left, box.bottom), box[2:], colour="none", fill=MARGINAL_COLOUR)
