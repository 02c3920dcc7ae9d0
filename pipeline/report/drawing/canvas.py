"""An SVG drawing in points that remembers where its labels, symbols and wires lie."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from itertools import combinations, pairwise
from typing import Literal, NamedTuple

from pipeline.report.drawing.geometry import Box, Point
from pipeline.report.drawing.text import ASCENT, DESCENT, FONT_FAMILY, LEADING, text_width

PORTRAIT = (490.0, 620.0)  # the text blocks that suit both Letter and A4
LANDSCAPE = (730.0, 472.0)
INK, GREY, PAPER = "#1a1a1a", "#555", "#fff"
WIRE = 0.8

Anchor = Literal["start", "middle", "end"]
_SHARE_LEFT = {"start": 0, "middle": 0.5, "end": 1}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class DrawnText(NamedTuple):
    """A line of text that has been drawn, with the box that it takes up."""

    text: str
    box: Box
    size: float
    inside: bool  # part of a symbol, as the G of a generator is


@dataclass(frozen=True)
class Figure:
    """A finished SVG figure, with its caption and printed size."""

    svg: str
    caption: str
    width: float  # pt, printed at 1:1
    height: float
    landscape: bool = False
    canvas: "Canvas | None" = field(default=None, repr=False, compare=False)
    scale: float = 1  # pt for each unit of the canvas
    is_sheet: bool = False  # it has a border and a title block, and fills a page


@dataclass(frozen=True)
class Drawing:
    """A diagram as one or more figures, each of which fits a page."""

    figures: list[Figure]
    note: str = ""  # what is left out, or how the drawing is split


def number(value: float) -> str:
    """Write a coordinate for SVG, with at most two decimals and no negative zero."""
    return f"{round(value, 2) + 0.0:g}"


def valid_xml(text: str) -> str:
    """Replace the control characters that no XML file may hold."""
    return _NOT_XML.sub("\ufffd", text)


def _escaped(text: str) -> str:
    return escape(valid_xml(text))


def _style(colour: str, width: float, fill: str, dash: str) -> str:
    """Return the SVG attributes for those parts of a style that differ from the figure's defaults."""
    usual = {"stroke": INK, "stroke-width": number(WIRE), "fill": "none", "stroke-dasharray": ""}
    given = zip(usual, (colour, number(width), fill, dash), strict=True)
    return "".join(f' {name}="{value}"' for name, value in given if value != usual[name])


def _text_style(anchor: Anchor, bold: bool, italic: bool, colour: str) -> str:
    style = ""
    if anchor != "start":
        style += f' text-anchor="{anchor}"'
    if bold:
        style += ' font-weight="bold"'
    if italic:
        style += ' font-style="italic"'
    if colour != INK:
        style += f' fill="{colour}"'
    return style


@dataclass
class _Layer:
    """The contents of one SVG group.

    Filled shapes lie lowest, then outlines, then text. Outlines of one style are one path, which prints fast.
    """

    fills: list[str] = field(default_factory=list)
    strokes: dict[str, list[str]] = field(default_factory=dict)
    texts: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)

    def markup(self) -> str:
        strokes = (f'<path d="{"".join(paths)}"{style}/>' for style, paths in self.strokes.items())
        texts = f'<g stroke="none" fill="{INK}">{"".join(self.texts)}</g>' if self.texts else ""
        return "".join([*self.fills, *strokes, texts, *self.groups])


class Canvas:
    """A surface to draw on, in points with y downwards. Draw anywhere: the figure is cropped to what was drawn."""

    def __init__(self) -> None:
        self.labels: list[DrawnText] = []
        self.symbols: list[Box] = []
        self.wires: list[tuple[Point, Point]] = []
        self._extents: list[Box] = []
        self._layer = _Layer()

    def path(
        self,
        d: str,
        box: Box,
        *,
        colour: str = INK,
        width: float = WIRE,
        fill: str = "none",
        dash: str = "",
        solid: bool = True,
    ) -> None:
        """Draw any SVG path within `box`. Labels must keep off a path that is `solid`; a grid or a backdrop is not."""
        style = _style(colour, width, fill, dash)
        if fill == "none":
            self._layer.strokes.setdefault(style, []).append(d)
        else:
            self._layer.fills.append(f'<path d="{d}"{style}/>')
        self._extents.append(box)
        if solid:
            self.symbols.append(box)

    def wire(self, *points: Point, colour: str = INK, width: float = WIRE, dash: str = "", solid: bool = True) -> None:
        """Draw straight lines through the points."""
        self.path(_through(points), Box.around(points), colour=colour, width=width, dash=dash, solid=False)
        if solid:
            self.wires += pairwise(points)

    def polygon(
        self, *points: Point, colour: str = INK, width: float = WIRE, fill: str = "none", solid: bool = True
    ) -> None:
        self.path(_through(points) + "Z", Box.around(points), colour=colour, width=width, fill=fill, solid=solid)

    def rectangle(
        self,
        box: Box,
        *,
        colour: str = INK,
        width: float = WIRE,
        fill: str = "none",
        dash: str = "",
        solid: bool = True,
    ) -> None:
        """Draw a box. The options are those of `path`."""
        left, top, right, bottom = map(number, box)
        d = f"M{left} {top}H{right}V{bottom}H{left}Z"
        self.path(d, box, colour=colour, width=width, fill=fill, dash=dash, solid=solid)

    def circle(
        self,
        centre: Point,
        radius: float,
        *,
        colour: str = INK,
        width: float = WIRE,
        fill: str = "none",
        dash: str = "",
        solid: bool = True,
    ) -> None:
        """Draw a circle. The options are those of `path`."""
        (x, y), r = centre, number(radius)
        half = f"A{r} {r} 0 0 1 "
        west, east = (f"{number(x + side * radius)} {number(y)}" for side in (-1, 1))
        box = Box(x, y, x, y).grown(radius)
        d = f"M{west}{half}{east}{half}{west}Z"
        self.path(d, box, colour=colour, width=width, fill=fill, dash=dash, solid=solid)

    def text(
        self,
        at: Point,
        text: str,
        *,
        size: float = 7,
        anchor: Anchor = "start",
        bold: bool = False,
        italic: bool = False,
        colour: str = INK,
        inside: bool = False,
    ) -> Box:
        """Draw one line of text with its baseline at `at`, and return its box. Text `inside` a symbol may lie on it."""
        (x, y), width = at, text_width(text, size, bold)
        left = x - width * _SHARE_LEFT[anchor]
        box = Box(left, y - ASCENT * size, left + width, y + DESCENT * size)
        if not text:
            return box
        style = _text_style(anchor, bold, italic, colour)
        place = f'x="{number(x)}" y="{number(y)}" font-size="{number(size)}"'
        self._layer.texts.append(f"<text {place}{style}>{_escaped(text)}</text>")
        self.labels.append(DrawnText(text, box, size, inside))
        self._extents.append(box)
        return box

    def lines(
        self,
        top: Point,
        lines: Sequence[str],
        *,
        size: float = 7,
        anchor: Anchor = "start",
        bold: bool = False,
        colour: str = INK,
    ) -> Box:
        """Draw lines of text downwards from `top`, each `LEADING * size` high, and return their box."""
        x, y = top
        boxes = [
            self.text(
                (x, y + (ASCENT + row * LEADING) * size), line, size=size, anchor=anchor, bold=bold, colour=colour
            )
            for row, line in enumerate(lines)
        ]
        return Box.enclosing([Box(x, y, x, y), *boxes])

    @contextmanager
    def group(self, css_class: str, **data: str) -> Iterator[None]:
        """Put what is drawn within the context into a <g> with this class and these data- attributes."""
        outer, self._layer = self._layer, _Layer()
        try:
            yield
        finally:
            attributes = "".join(f' data-{name}="{_escaped(value)}"' for name, value in data.items())
            outer.groups.append(f'<g class="{css_class}"{attributes}>{self._layer.markup()}</g>')
            self._layer = outer

    def place(self, other: "Canvas", css_class: str, corner: Point, scale: float = 1) -> None:
        """Draw all that another canvas holds as one group, at a scale and with its top left at `corner`."""
        left, top = corner[0] - scale * other.bounds.left, corner[1] - scale * other.bounds.top

        def moved(point: Point) -> Point:
            return left + scale * point[0], top + scale * point[1]

        def moved_box(box: Box) -> Box:
            return Box(*moved((box.left, box.top)), *moved((box.right, box.bottom)))

        transform = f"translate({number(left)} {number(top)}) scale({scale:.5g})"
        self._layer.groups.append(f'<g class="{css_class}" transform="{transform}">{other._layer.markup()}</g>')
        self.labels += [label._replace(box=moved_box(label.box), size=scale * label.size) for label in other.labels]
        self.symbols += map(moved_box, other.symbols)
        self.wires += [(moved(start), moved(end)) for start, end in other.wires]
        self._extents.append(moved_box(other.bounds))

    def add_backdrop(self) -> None:
        """Put white paper under all that has been drawn, for a viewer whose own background is dark."""
        self.rectangle(self.bounds, colour="none", fill=PAPER, solid=False)
        self._layer.fills.insert(0, self._layer.fills.pop())

    @property
    def bounds(self) -> Box:
        return Box.enclosing(self._extents or [Box(0, 0, 0, 0)])

    def overlaps(self) -> list[tuple[str, str]]:
        """Return each label that lies on something, with that thing: another label's text, "a symbol" or "a wire"."""
        found = [(one.text, other.text) for one, other in combinations(self.labels, 2) if one.box.meets(other.box)]
        for label in self.labels:
            if label.inside:
                continue
            if any(label.box.meets(symbol) for symbol in self.symbols):
                found.append((label.text, "a symbol"))
            if any(label.box.is_crossed(*wire) for wire in self.wires):
                found.append((label.text, "a wire"))
        return found

    def figure(self, caption: str, margin: float = 2, scale: float = 1) -> Figure:
        """Return what has been drawn as an SVG figure, cropped to it with a margin."""
        box = self.bounds.grown(margin)
        width, height = number(box.width), number(box.height)
        across, down = scale * box.width, scale * box.height
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{number(across)}pt" height="{number(down)}pt" '
            f'viewBox="{number(box.left)} {number(box.top)} {width} {height}" role="img" '
            f'aria-label="{_escaped(caption)}"><g font-family="{FONT_FAMILY}" fill="none" stroke="{INK}" '
            f'stroke-width="{WIRE}" stroke-linejoin="round">{self._layer.markup()}</g></svg>'
        )
        return Figure(svg, caption, across, down, across > PORTRAIT[0] + 1e-6, self, scale)


def _through(points: Sequence[Point]) -> str:
    return "M" + "L".join(f"{number(x)} {number(y)}" for x, y in points)
