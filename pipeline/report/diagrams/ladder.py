"""Draws a small sequence network as textbooks do: buses from left to right, and every shunt down to the reference."""

from dataclasses import dataclass
from itertools import accumulate, combinations, permutations

from pipeline.report.diagrams.drops import Drop, hang
from pipeline.report.diagrams.labels import BUS_SIZE, Label
from pipeline.report.diagrams.layered import RAIL, item_group, node_group
from pipeline.report.diagrams.schematic import BAR, REFERENCE_COLOUR, Item, Node, Schematic, Symbol, length_of
from pipeline.report.drawing import Canvas, symbols
from pipeline.report.drawing.canvas import WIRE

_MAX_NODES = 7
_PREFERRED_GAP = 115.0  # between two buses, where the page has the width


@dataclass
class _Span:
    """A series branch, drawn horizontally between two buses."""

    item: Item
    left: int  # places in the order of nodes
    right: int
    turned: bool
    track: int = 0  # counted upwards

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        return self.item.symbols[::-1] if self.turned else self.item.symbols

    @property
    def label(self) -> Label:
        return self.item.label.turned() if self.turned else self.item.label

    @property
    def to_spur(self) -> float:
        """The distance from the start of its symbols to its spur to the reference bus."""
        place = next(index for index, symbol in enumerate(self.symbols) if symbol.spur)
        return length_of(self.symbols[:place]) + self.symbols[place].length / 2


def _best_order(nodes: list[int], series: list[Item]) -> tuple[int, ...] | None:
    """Return the order of the nodes that gives the shortest branches with none crossing, or None if there is none."""
    pairs = list(dict.fromkeys((item.ends, item.returns) for item in series))
    best, shortest = None, float("inf")
    for order in permutations(nodes):
        spans = [sorted(map(order.index, ends)) for ends, _ in pairs]
        length = sum(right - left for left, right in spans)
        if length >= shortest or any(b - a > 1 and returns for (a, b), (_, returns) in zip(spans, pairs, strict=True)):
            continue
        if not any(a < c < b < d or c < a < d < b for (a, b), (c, d) in combinations(spans, 2)):
            best, shortest = order, length
            if length == len(pairs):
                break
    return best


def _spans(order: tuple[int, ...], series: list[Item]) -> list[_Span]:
    """Return the series branches, each on a track above the shorter ones that it passes over."""
    spans = []
    for item in series:
        first, second = map(order.index, item.ends)
        spans.append(_Span(item, min(first, second), max(first, second), first > second))
    spans.sort(key=lambda span: (span.right - span.left, not span.item.returns))
    for index, span in enumerate(spans):
        under = [other.track for other in spans[:index] if other.left < span.right and span.left < other.right]
        span.track = 1 + max(under, default=-1)
    return spans


def _draw_span(canvas: Canvas, span: _Span, left: float, right: float, y: float, clear: float, rail: float) -> None:
    """Draw a series branch at height `y`. A spur to the reference bus comes down no further left than `clear`."""
    x = (left + right - length_of(span.symbols)) / 2
    if span.item.returns:
        x = max(x, clear - span.to_spur)
    with item_group(canvas, span.item):
        middle = min(x + length_of(span.symbols) / 2, right - span.label.width / 2 - 5)
        span.label.draw(canvas, middle, y - _reach(span) - span.label.height, centred=True)
        canvas.wire((left, y), (x, y))
        for symbol in span.symbols:
            start, end = (x, y), (x + symbol.length, y)
            symbol.paint(canvas, *((end, start) if span.turned else (start, end)), 0)
            if symbol.spur:
                canvas.wire((x + symbol.length / 2, y), (x + symbol.length / 2, rail), colour=REFERENCE_COLOUR)
            x = end[0]
        canvas.wire((x, y), (right, y))


def _reach(span: _Span) -> float:
    """Return how far above its wire a branch's label starts."""
    return 1.5 + max((symbol.near for symbol in span.symbols), default=1)


def _draw_shunts(canvas: Canvas, drops: list[Drop], x: float, top: float, rail: float) -> None:
    for index, drop in enumerate(drops):
        if index:
            symbols.junction(canvas, (x, top), radius=1.4)
            start, x = x, x + drops[index - 1].right + 4 + drop.left
            canvas.wire((start, top), (x, top))
        with item_group(canvas, drop.item):
            drop.draw(canvas, x, top, rail)


def _width_taken(node: Node, shunts: list[Drop]) -> float:
    """Return the width that a node's label and shunts take to its right."""
    return max(node.label.width + 8, sum(drop.width for drop in shunts) - (shunts[0].left if shunts else 0))


def _node_positions(spans: list[_Span], taken: list[float], width: float) -> list[float] | None:
    """Return the x of each node, given the width `taken` at each, or None if they do not fit in `width`."""
    gaps = [room + 10 for room in taken[:-1]]
    for span in spans:
        needs = max(length_of(span.symbols) + 16, span.label.width + 12)
        if span.item.returns:
            needs = max(needs, taken[span.left] + length_of(span.symbols) - span.to_spur + 10)
        gaps[span.left] += max(needs - sum(gaps[span.left : span.right]), 0)
    spare = width - 14 - sum(gaps) - taken[-1]
    if spare < 0:
        return None
    wanted = [max(_PREFERRED_GAP - gap, 0) for gap in gaps]
    gaps = [gap + more * min(spare / (sum(wanted) or 1), 1) for gap, more in zip(gaps, wanted, strict=True)]
    return [0.0, *accumulate(gaps)]


def _track_positions(spans: list[_Span]) -> list[float]:
    """Return the y of each track, from the lowest up."""
    ys = [0.0]
    for track in range(1 + max((span.track for span in spans), default=0)):
        heights = [span.label.height + _reach(span) + 14 for span in spans if span.track == track]
        ys.append(ys[-1] - max(heights, default=0))
    return ys


def _draw_mutuals(canvas: Canvas, spans: list[_Span], xs: list[float], ys: list[float]) -> None:
    """Join coupled lines that lie one above the other with a dashed arrow."""
    for one, other in combinations(spans, 2):
        is_just_below = (one.left, one.right, one.track + 1) == (other.left, other.right, other.track)
        if is_just_below and one.item.mutuals & other.item.mutuals:
            x, middle = xs[one.left] + 4.5, (ys[one.track] + ys[other.track]) / 2
            for y in (ys[one.track] - 1, ys[other.track] + 1):
                symbols.arrow(canvas, (x, middle), (x, y), head=3.5, width=0.6, dash="2 1.5")


def _draw_node(canvas: Canvas, node: Node, x: float, highest: float) -> None:
    """Draw a bus bar or a star point, reaching up to its highest branch."""
    with node_group(canvas, node):
        node.label.draw(canvas, x + 4.5, 9)
        if node.is_bus:
            canvas.wire((x, highest - 9), (x, 13), width=BAR)
        else:
            canvas.wire((x, highest), (x, 0), width=WIRE)
            symbols.junction(canvas, (x, 0), radius=2)


def _draw_network(schematic: Schematic, order: tuple[int, ...], spans: list[_Span], width: float) -> Canvas | None:
    """Draw the nodes in this order with their branches, or return None if they do not fit in `width`."""
    nodes = schematic.nodes
    shunts = [[hang(item, node, nodes) for item in schematic.items if item.ends == (node,)] for node in order]
    taken = [_width_taken(nodes[node], drops) for node, drops in zip(order, shunts, strict=True)]
    xs, ys = _node_positions(spans, taken, width), _track_positions(spans)
    if xs is None:
        return None
    top = 14 + max(node.label.height for node in nodes.values())
    rail = top + max((drop.height for drops in shunts for drop in drops), default=10) + 6
    canvas = Canvas()
    for span in spans:
        _draw_span(canvas, span, xs[span.left], xs[span.right], ys[span.track], xs[span.left] + taken[span.left], rail)
    _draw_mutuals(canvas, spans, xs, ys)
    for place, (number, x) in enumerate(zip(order, xs, strict=True)):
        if shunts[place]:
            canvas.wire((x, 0), (x, top))
            _draw_shunts(canvas, shunts[place], x, top, rail)
        highest = min((ys[span.track] for span in spans if place in (span.left, span.right)), default=0)
        _draw_node(canvas, nodes[number], x, highest)
    with canvas.group("reference"):
        canvas.wire((-12, rail), (max(canvas.bounds.right, 100), rail), colour=REFERENCE_COLOUR, width=RAIL)
        canvas.text((-12, rail + 9), schematic.reference, size=BUS_SIZE, bold=True, colour=REFERENCE_COLOUR)
    return canvas


def draw_ladder(schematic: Schematic, width: float, height: float) -> Canvas | None:
    """Draw a sequence network as a ladder, or return None if it is too large or too meshed for that."""
    nodes = schematic.nodes
    if len(nodes) > _MAX_NODES or not all(node.drawn for node in nodes.values()):
        return None
    series = [item for item in schematic.items if len(item.ends) == 2]
    order = _best_order(sorted(nodes), series)
    if order is None:
        return None
    spans = _spans(order, series)
    if any(span.item.returns and span.track for span in spans):  # its spur would cross the branches under it
        return None
    canvas = _draw_network(schematic, order, spans, width)
    return canvas if canvas and canvas.bounds.height <= height else None
