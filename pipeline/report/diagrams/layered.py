"""Draws one page of a diagram from the top down: rows of bus bars, with the elements hanging between them."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from itertools import pairwise

from pipeline.report.diagrams.channels import Channel
from pipeline.report.diagrams.drops import RETURN, Drop
from pipeline.report.diagrams.labels import BUS_SIZE
from pipeline.report.diagrams.ranking import OVERHANG, Rank
from pipeline.report.diagrams.rows import LayoutCell, LayoutRow, arrange
from pipeline.report.diagrams.schematic import BAR, REFERENCE_COLOUR, Item, Node, length_of
from pipeline.report.diagrams.spacing import space
from pipeline.report.drawing import Canvas, symbols
from pipeline.report.drawing.canvas import WIRE

RAIL = 2.0  # the thickness of the reference bus
RAIL_MARGIN = 8.0  # for the wire that joins its upper and lower lengths


def item_group(canvas: Canvas, item: Item, is_stub: bool = False) -> AbstractContextManager[None]:
    """Return a context in which what is drawn goes into an SVG group that names the element."""
    if is_stub or item.heavy:
        return canvas.group("link")
    branches = {"branches": " ".join(map(str, item.branches))} if item.branches else {}
    return canvas.group("element", kind=item.kind, element=item.name, **branches)


def node_group(canvas: Canvas, node: Node) -> AbstractContextManager[None]:
    """Return a context in which what is drawn goes into an SVG group that names the bus or star point."""
    return canvas.group("bus", bus=node.name) if node.is_bus else canvas.group("star", star=node.name)


def _label_place(cell: LayoutCell, start: float, width: float) -> float:
    """Return the x of the first room for a label above the bar, between the wires that arrive on it."""
    for port in cell.ports:
        if start + width + 3 <= port.x:
            break
        start = port.x + 4
    return start


def _bar_extent(cell: LayoutCell, node: Node, wires: list[float], tied_left: bool) -> tuple[float, float, float]:
    """Return the x of a bar's left end, of its right end and of its label. `wires` are where wires meet it."""
    overhang = OVERHANG if node.is_bus else 0
    left = cell.left.x if tied_left or not wires else max(min(wires) - overhang, cell.left.x)
    if not node.is_bus:
        start = cell.ports[0].x if cell.ports else cell.left.x
        return left, max(wires, default=left), _label_place(cell, start, node.label.width)
    if not cell.ports:
        left = min(left, cell.right.x - node.label.width - 1)
    x = _label_place(cell, left, node.label.width)
    right = max(max(wires, default=left) + overhang, x + max(0.88 * node.label.width, 16), left + 36)
    return left, cell.right.x if cell.tie else min(right, cell.right.x), x


def _draw_bar(canvas: Canvas, cell: LayoutCell, node: Node, y: float, tied_left: bool) -> tuple[float, float]:
    """Draw a bus bar or a star point with its label, and return the x of its two ends."""
    wires = [pin.x for pin in (*cell.ports, *(slot.pin for slot in cell.slots))]
    left, right, x = _bar_extent(cell, node, wires, tied_left)
    with node_group(canvas, node):
        node.label.draw(canvas, x, y - node.label.height - 2)
        canvas.wire((left, y), (right, y), colour=node.colour, width=BAR if node.is_bus else WIRE)
        if not node.is_bus:
            for x in {wires[0], *(x for x in wires if left < x < right)}:
                symbols.junction(canvas, (x, y), radius=2 if x == wires[0] else 1.4)
    return left, right


def _draw_tie(canvas: Canvas, tie: Drop, left: float, right: float, y: float, from_left: bool) -> None:
    """Draw an element horizontally, in line with the two bars that it joins."""
    step, middle = 1 if from_left else -1, (left + right) / 2
    x = middle - step * length_of(tie.symbols) / 2
    with item_group(canvas, tie.item):
        canvas.wire((left if from_left else right, y), (x, y), colour=tie.colours[0])
        for symbol in tie.symbols:
            start, end = (x, y), (x + step * symbol.length, y)
            symbol.paint(canvas, *((end, start) if tie.turned else (start, end)), 1)
            x = end[0]
        canvas.wire((x, y), (right if from_left else left, y), colour=tie.colours[0])
        tie.label.draw(canvas, middle, y + _tie_reach(tie), centred=True)


def _tie_reach(tie: Drop) -> float:
    return 2 + max((symbol.far for symbol in tie.symbols), default=1)


def _draw_mutuals(canvas: Canvas, row: LayoutRow, y: float) -> None:
    """Join coupled lines that hang side by side with a dashed arrow."""
    for cell in row.cells:
        for slot, following in pairwise(cell.slots):
            if slot.drop.item.mutuals & following.drop.item.mutuals and cell.node is not None:
                middle = ((slot.pin.x + following.pin.x) / 2, y + 4.4)
                for x in (slot.pin.x + 1, following.pin.x - 1):
                    symbols.arrow(canvas, middle, (x, middle[1]), head=3.5, width=0.6, dash="2 1.5")


def _headroom(row: LayoutRow, nodes: Mapping[int, Node]) -> float:
    """Return the height of the labels above a row's bars."""
    return max((nodes[cell.node].label.height + 4 for cell in row.cells if cell.node is not None), default=0)


def _draw_drops(canvas: Canvas, cell: LayoutCell, top: float, bar_y: float, bottom: float) -> None:
    """Draw the elements that hang from a cell's bar or, if it has none, that stand on a bar of the next row."""
    for slot in cell.slots:
        with item_group(canvas, slot.drop.item, slot.drop.is_stub):
            if cell.node is not None:
                slot.drop.draw(canvas, slot.pin.x, bar_y, bottom)
            else:
                slot.drop.draw(canvas, slot.pin.x, bottom, top - 4 if RETURN in slot.drop.targets else top)


def _draw_row(canvas: Canvas, row: LayoutRow, nodes: Mapping[int, Node], top: float) -> float:
    """Draw a row downwards from `top`, and return the height at which it ends."""
    bars = [cell for cell in row.cells if cell.node is not None]
    y = top + _headroom(row, nodes)
    heights = [slot.drop.height for cell in row.cells for slot in cell.slots]
    heights += [cell.tie.label.height + _tie_reach(cell.tie) + 2 for cell in bars if cell.tie]
    bottom = y + max(heights, default=4 if bars else 0)
    for before, cell, after in zip([None, *row.cells], row.cells, [*row.cells[1:], None], strict=False):
        if cell.passes:
            canvas.wire((cell.pin.x, top), (cell.pin.x, bottom), colour=cell.colour, width=BAR if cell.heavy else WIRE)
        _draw_drops(canvas, cell, top, y, bottom)
        if cell.node is not None:
            node = nodes[cell.node]
            _, right = _draw_bar(canvas, cell, node, y, bool(before and before.tie))
            if cell.tie and after:
                _draw_tie(canvas, cell.tie, right, after.left.x, y, cell.tie.node == cell.node)
    _draw_mutuals(canvas, row, y)
    return bottom


def _draw_reference(canvas: Canvas, rows: list[LayoutRow], name: str, bottom: float) -> None:
    """Draw the reference bus above the rows, below them or both, wherever wires run to it."""
    above = [slot.pin.x for cell in rows[0].cells for slot in cell.slots if RETURN in slot.drop.targets]
    below = [net.tops[0][0].x + net.tops[0][1] for net in rows[-1].nets if len(net.tops) == 1]
    left, right = -RAIL_MARGIN + 2, canvas.bounds.right
    levels = [y for y, wires in ((-4.0, above), (bottom, below)) if wires]
    if not levels:
        return
    corners = [(right, levels[0]), *((left, y) for y in levels), (right, levels[-1])]
    with canvas.group("reference"):
        canvas.wire(*corners[: 2 * len(levels)], colour=REFERENCE_COLOUR, width=RAIL)
        for y in levels:
            baseline = y - 4 if y < 0 else y + 9
            canvas.text((left, baseline), name, size=BUS_SIZE, bold=True, colour=REFERENCE_COLOUR)


def lay_out(ranks: list[Rank], nodes: Mapping[int, Node], width: float) -> list[LayoutRow]:
    """Put each rank's contents in order, and give them their places across the page."""
    rows = arrange(ranks)
    space(rows, nodes, width)
    return rows


def clutter(rows: list[LayoutRow], nodes: Mapping[int, Node]) -> float:
    """Score how hard the rows are to read: crooked and long wires, and voltages that lie under lower ones."""
    levels = [[nodes[cell.node].level for cell in row.cells if cell.node is not None] for row in rows]
    inverted = sum(level > 2 * min(above) for above, below in pairwise(levels) if above for level in below)
    passing = sum(cell.passes and not cell.returns for row in rows for cell in row.cells)
    return sum(Channel(row.nets).clutter for row in rows) + inverted + passing + len(rows)


def draw_layered(rows: list[LayoutRow], nodes: Mapping[int, Node], reference: str, gap: float = 0) -> Canvas:
    """Draw rows that have been laid out, with an extra `gap` between them.

    `reference` is the name of the reference bus, or empty if there is none.
    """
    canvas, y = Canvas(), 0.0
    for row, following in pairwise([*rows, LayoutRow()]):
        top = _draw_row(canvas, row, nodes, y)
        channel = Channel(row.nets)
        y = top + channel.height + (2 + gap if following.cells else 10)
        channel.draw(canvas, top, y)
        ports = {port for cell in following.cells for port in cell.ports}
        for net in row.nets:
            if net.bottom and net.bottom in ports:
                ends = ((net.bottom.x, y), (net.bottom.x, y + _headroom(following, nodes)))
                canvas.wire(*ends, colour=net.colour, width=BAR if net.heavy else WIRE)
    if reference:
        _draw_reference(canvas, rows, reference, y)
    return canvas
