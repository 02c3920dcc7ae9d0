"""Places everything along its row: a linear programme keeps wires straight and bars short within the page's width."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from pipeline.report.diagrams.drops import Drop
from pipeline.report.diagrams.ranking import BAR_GAP, OVERHANG, WIRE_PITCH
from pipeline.report.diagrams.rows import LayoutCell, LayoutRow, Pin
from pipeline.report.diagrams.schematic import REFERENCE_COLOUR, Node, length_of

# The cost of each pt of a sideways jog in a wire, of a bar's length, of the figure's width and of overflowing the page.
_JOG, _RETURN_JOG, _BAR, _WIDTH, _OVERFLOW = 1.0, 0.25, 0.08, 0.02, 1000.0
_SMALL_JOG = 16.0


def tie_width(tie: Drop) -> float:
    return max(length_of(tie.symbols) + 12, tie.label.width + 4)


class _Programme:
    """A linear programme whose variables are the x of pins."""

    def __init__(self) -> None:
        self.columns: dict[Pin, int] = {}
        self.costs: list[float] = []
        self.constraints: list[tuple[tuple[tuple[int, float], ...], float]] = []

    def column(self, pin: Pin) -> int:
        """Return the index of a pin's variable, adding it if it is new."""
        if pin not in self.columns:
            self.columns[pin] = len(self.costs)
            self.costs.append(0)
        return self.columns[pin]

    def apart(self, left: Pin, right: Pin, distance: float) -> None:
        """Require `right` to lie at least `distance` to the right of `left`."""
        self.constraints.append((((self.column(left), 1), (self.column(right), -1)), -distance))

    def charge(self, pin: Pin, cost: float) -> None:
        """Add a cost for each pt that the pin lies to the right."""
        column = self.column(pin)
        self.costs[column] += cost

    def span(self, ends: list[tuple[Pin, float]]) -> tuple[Pin, Pin]:
        """Return two new pins that lie to the left and to the right of all these pins with their offsets."""
        left, right = Pin(), Pin()
        for pin, offset in ends:
            self.apart(left, pin, -offset)
            self.apart(pin, right, offset)
        return left, right

    def shorten(self, left: Pin, right: Pin, cost: float) -> None:
        """Add a cost for each pt between two pins."""
        self.charge(right, cost)
        self.charge(left, -cost)

    def solve(self) -> None:
        """Set each pin's x so that the total cost is least."""
        from scipy.optimize import linprog
        from scipy.sparse import coo_array

        entries = [(value, row, column) for row, (terms, _) in enumerate(self.constraints) for column, value in terms]
        values, rows, columns = zip(*entries, strict=True)
        matrix = coo_array((values, (rows, columns)), shape=(len(self.constraints), len(self.costs)))
        limits = np.array([limit for _, limit in self.constraints])
        solution = linprog(self.costs, matrix, limits, method="highs-ds").x
        for pin, column in self.columns.items():
            pin.x = round(float(solution[column]), 3)


def _constrain_cell(programme: _Programme, cell: LayoutCell, nodes: Mapping[int, Node]) -> None:
    """Add the constraints and costs that keep a cell's drops, wires and label clear of each other."""
    apart = programme.apart
    programme.shorten(cell.left, cell.right, _BAR)
    if cell.passes:
        apart(cell.left, cell.pin, 0)
        apart(cell.pin, cell.right, 0)
    if cell.slots:
        first, last = cell.slots[0], cell.slots[-1]
        apart(cell.left, first.pin, max(first.drop.left, OVERHANG))
        apart(last.pin, cell.right, max(last.drop.right, OVERHANG))
        for slot, following in pairwise(cell.slots):
            apart(slot.pin, following.pin, slot.drop.right + 4 + following.drop.left)
    if cell.node is not None:
        label = nodes[cell.node].label.width
        apart(cell.left, cell.right, label + 2)
        if cell.ports and (not nodes[cell.node].is_bus or len(cell.ports) == len(cell.slots) == 1):
            # A wire runs straight through a star point, and through a bar that has nothing else on it.
            cost = _BAR if nodes[cell.node].is_bus else _JOG
            for slot in cell.slots:
                programme.shorten(*programme.span([(cell.ports[0], 0), (slot.pin, 0)]), cost / len(cell.slots))
        if cell.ports:
            apart(cell.left, cell.ports[0], OVERHANG)
            apart(cell.ports[-1], cell.right, label + 4)
            for port, next_port in pairwise(cell.ports):
                apart(port, next_port, WIRE_PITCH)


def _straighten(rows: list[LayoutRow]) -> None:
    """Remove tiny jogs, where a wire can give up some of its clearance instead."""
    for above, row in pairwise(rows):
        tops = {net.bottom: [pin.x + offset for pin, offset in net.tops] for net in above.nets}
        for place, cell in enumerate(row.cells):
            for before, port in pairwise([cell.left, *cell.ports]):
                if (x := tops[port][0]) >= before.x + 4 and 0 < port.x - x < 4:
                    port.x = x
            if cell.passes:
                _, x = min((abs(top - cell.pin.x), top) for top in tops[cell.pin])
                left = row.cells[place - 1].right.x + BAR_GAP / 2 if place else 0
                right = row.cells[place + 1].left.x - BAR_GAP / 2 if place + 1 < len(row.cells) else x
                if abs(x - cell.pin.x) < WIRE_PITCH and left <= x <= right:
                    cell.pin.x = cell.left.x = cell.right.x = x


def _constrain_row(programme: _Programme, row: LayoutRow, nodes: Mapping[int, Node], edge: Pin) -> None:
    """Keep a row's cells in order, clear of each other and to the left of `edge`."""
    for cell in row.cells:
        _constrain_cell(programme, cell, nodes)
    for cell, following in pairwise(row.cells):
        programme.apart(cell.right, following.left, tie_width(cell.tie) if cell.tie else BAR_GAP)
        if cell.tie:
            programme.shorten(cell.right, following.left, 2 * _BAR)
    if row.cells:
        programme.apart(row.cells[-1].right, edge, 0)


def space(rows: list[LayoutRow], nodes: Mapping[int, Node], width: float) -> None:
    """Set every pin's x, from 0 up. Rows that cannot fit `width` overflow it."""
    programme, edge, overflow = _Programme(), Pin(), Pin()
    programme.charge(edge, _WIDTH)
    programme.charge(overflow, _OVERFLOW)
    programme.apart(edge, overflow, -width)
    jogs = []
    for row in rows:
        _constrain_row(programme, row, nodes, edge)
        for net in row.nets:
            if net.bottom is None:
                programme.shorten(*programme.span(net.tops), _BAR)
                continue
            cost = _RETURN_JOG if net.colour == REFERENCE_COLOUR else _JOG
            if len(net.tops) > 1:
                programme.shorten(*programme.span([*net.tops, (net.bottom, 0)]), _BAR)
            # A shared wire runs on from the longest of those that it joins.
            jogs.append((*programme.span([net.tops[0], (net.bottom, 0)]), cost / len(net.tops)))
    for jog in jogs:
        programme.shorten(*jog)
    programme.solve()
    # Many small jogs cost the same as one long one but look worse, so solve again with the small ones costlier.
    if any(0.05 < right.x - left.x < _SMALL_JOG for left, right, _ in jogs):
        for left, right, cost in jogs:
            programme.shorten(left, right, cost * 2 * _SMALL_JOG / (right.x - left.x + 4))
        programme.solve()
    _straighten(rows)
