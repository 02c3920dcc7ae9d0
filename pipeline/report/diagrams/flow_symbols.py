"""The symbols that a fault-flow diagram adds to the one-line's."""

from pipeline.report.diagrams.one_line_symbols import FAIL_COLOUR
from pipeline.report.diagrams.schematic import Symbol, two_terminal
from pipeline.report.drawing import Canvas, Point, symbols

CURRENT_COLOUR = "#0d47a1"


def _arrow(canvas: Canvas, start: Point, end: Point, forward: bool) -> None:
    canvas.wire(start, end)
    at = symbols.frame(start, end) if forward else symbols.frame(end, start)
    canvas.polygon(at(4.5, 0), at(-4.5, -3.6), at(-4.5, 3.6), colour="none", fill=CURRENT_COLOUR)


def arrow(forward: bool) -> Symbol:
    """Return a current arrow, which points away from the element's first end if `forward`."""
    return two_terminal(_arrow, 12, forward=forward)


def _fault(canvas: Canvas, start: Point, end: Point) -> None:
    at = symbols.frame(start, end)
    canvas.wire(start, at(-8, 0), at(0, -4.5), at(-1.5, 4), at(5, 0), colour=FAIL_COLOUR, width=1.6)
    canvas.polygon(at(11, -3.5), at(2, -2), at(6, 3.6), colour="none", fill=FAIL_COLOUR)


def _device(canvas: Canvas, start: Point, end: Point) -> None:
    symbols.impedance(canvas, start, end, length=9, width=9, colour=FAIL_COLOUR, fill=FAIL_COLOUR)


def _onward(canvas: Canvas, start: Point, end: Point) -> None:
    canvas.wire(start, end, dash="1.5 2")


FAULT = two_terminal(_fault, 24, 5.5)
DEVICE = two_terminal(_device, 13, 5)
ONWARD = two_terminal(_onward, 12, 1.5)
