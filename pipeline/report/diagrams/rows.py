"""Turns ranks into rows of cells joined by wires, in the order that Graphviz finds to cross least."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean

from pipeline.report.diagrams.drops import RETURN, Drop, bare
from pipeline.report.diagrams.ranking import Rank
from pipeline.report.diagrams.schematic import REFERENCE_COLOUR


@dataclass(eq=False)
class Pin:
    """A place along a row."""

    x: float = 0


@dataclass(eq=False)
class Net:
    """Wire in the channel under a row, from pins of that row to one of the next, or to each other."""

    tops: list[tuple[Pin, float]]  # each with an offset
    bottom: Pin | None
    colour: str
    heavy: bool = False


@dataclass(eq=False)
class Slot:
    """A drop's place in its cell."""

    drop: Drop
    leads: dict[int, "LayoutCell"]  # the cell that the wire to each target goes to first
    pin: Pin = field(default_factory=Pin)


@dataclass(eq=False)
class LayoutCell:
    """A bar with what hangs from it, a drop that stands on a bar below, or a wire that passes the row."""

    node: int | None = None
    slots: list[Slot] = field(default_factory=list)
    ports: list[Pin] = field(default_factory=list)  # where wires arrive on a bar
    tie: Drop | None = None  # in line with the bar, to the next cell's
    onward: "LayoutCell | None" = None  # the cell that a passing wire goes to next
    colour: str = REFERENCE_COLOUR
    heavy: bool = False
    returns: bool = False
    pin: Pin = field(default_factory=Pin)  # of a passing wire
    left: Pin = field(default_factory=Pin)
    right: Pin = field(default_factory=Pin)
    place: float = 0  # gives the cells of a row their order, from left to right

    @property
    def passes(self) -> bool:
        """Whether the cell is only a wire that passes through the row."""
        return self.node is None and not self.slots

    def successors(self) -> list["LayoutCell"]:
        return [self.onward] if self.onward else [cell for slot in self.slots for cell in slot.leads.values()]


@dataclass
class LayoutRow:
    """One row of a diagram: its cells from left to right, and the wires in the channel under it."""

    cells: list[LayoutCell] = field(default_factory=list)
    nets: list[Net] = field(default_factory=list)


def _cells(ranks: list[Rank], reference: LayoutCell) -> list[LayoutRow]:
    """Make the cells of each row, with a passing wire in each row that a branch crosses on its way down."""
    rows = [LayoutRow([LayoutCell(node) for node in rank.hanging]) for rank in ranks]
    bars = {cell.node: (index, cell) for index, row in enumerate(rows) for cell in row.cells}

    def passing(
        start: int, stop: int, end: LayoutCell, colour: str = REFERENCE_COLOUR, heavy: bool = False
    ) -> LayoutCell:
        returns = end is reference
        for index in range(stop - 1, start, -1):
            end = LayoutCell(onward=end, colour=colour, heavy=heavy, returns=returns)
            rows[index].cells.append(end)
        return end

    for index, rank in enumerate(ranks):
        for node, drops in rank.hanging.items():
            back: LayoutCell | None = None
            for drop in drops:
                leads = {}
                for _, target, colour in drop.outlets():
                    if target == RETURN:
                        leads[target] = back = back or passing(index, len(rows), reference)
                    else:
                        leads[target] = passing(index, *bars[target], colour=colour, heavy=drop.item.heavy)
                bars[node][1].slots.append(Slot(drop, leads))
        rows[index].cells += [LayoutCell(slots=[Slot(drop, {drop.node: bars[drop.node][1]})]) for drop in rank.standing]
    return rows


def _order(rows: list[LayoutRow], reference: LayoutCell) -> None:
    """Put the cells of each row in the order in which their wires cross least."""
    try:
        import pygraphviz
    except ImportError:  # it has no wheel for Windows on ARM
        _order_by_feeders(rows, reference)
        return

    cells = [reference, *(cell for row in rows for cell in row.cells)]
    name = {cell: f"n{index}" for index, cell in enumerate(cells)}
    # A spine of its own holds the ranks of separate islands in step.
    lines = ["->".join(f"s{index}" for index in range(len(rows) + 1)), f"{{rank=same s{len(rows)} n0}}"]
    for index, row in enumerate(rows):
        lines.append(f"{{rank=same s{index} {' '.join(name[cell] for cell in row.cells)}}}")
    lines += [f"{name[cell]}->{name[other]}" for cell in cells for other in dict.fromkeys(cell.successors())]
    settings = 'splines=none nslimit=0.1 mclimit=2 node[shape=point label=""]'
    graph = pygraphviz.AGraph(string=f"digraph {{{settings};{';'.join(lines)}}}")
    graph.layout("dot")
    for cell in cells:
        cell.place = float(graph.get_node(name[cell]).attr["pos"].split(",")[0])
    graph.close()
    for row in rows:
        row.cells.sort(key=lambda cell: cell.place)


def _order_by_feeders(rows: list[LayoutRow], reference: LayoutCell) -> None:
    """Put each cell under the cells that lead to it. In a meshed network, more wires cross than with Graphviz."""
    above: dict[LayoutCell, list[float]] = {}
    for row in rows:
        row.cells.sort(key=lambda cell: fmean(above.get(cell, [1.0])))
        for index, cell in enumerate(row.cells):
            cell.place = (index + 0.5) / len(row.cells)
            for successor in cell.successors():
                above.setdefault(successor, []).append(cell.place)
    reference.place = 0.5


def _join_returns(rows: list[LayoutRow]) -> None:
    """Merge the wires that run side by side to the reference bus."""
    for above, row in pairwise(rows):
        reached = {cell for upper in above.cells for cell in upper.successors()}
        kept: list[LayoutCell] = []
        into: dict[LayoutCell, LayoutCell] = {}
        for cell in row.cells:
            if cell.returns and cell not in reached:
                continue
            if cell.returns and kept and kept[-1].returns:
                into[cell] = kept[-1]
            else:
                kept.append(cell)
        row.cells = kept
        for upper in above.cells:
            if upper.onward:
                upper.onward = into.get(upper.onward, upper.onward)
            for slot in upper.slots:
                slot.leads = {target: into.get(cell, cell) for target, cell in slot.leads.items()}


def _level_links(row: LayoutRow) -> None:
    """Route each branch between two bars of one row: in line if they are neighbours, or else under the row."""
    for cell, following in pairwise(row.cells):
        for holder, other in ((cell, following), (following, cell)):
            for slot in holder.slots:
                if cell.tie is None and other in slot.leads.values() and not slot.drop.item.mutuals:
                    cell.tie = slot.drop
                    holder.slots = [kept for kept in holder.slots if kept is not slot]
    for cell in row.cells:
        for slot in [slot for slot in cell.slots if not slot.drop.is_stub]:
            for target, other in slot.leads.items():
                if other in row.cells:
                    back = Slot(bare(slot.drop, target), {slot.drop.node: cell})
                    other.slots.append(back)
                    row.nets.append(Net([(slot.pin, 0), (back.pin, 0)], None, slot.drop.colours[0]))


def _sort_slots(cell: LayoutCell, row: LayoutRow, reference: LayoutCell) -> None:
    """Order the drops along a bar, so that each lies on the side that its wire leads to."""

    def bearing(slot: Slot) -> float:
        leads = [other for other in slot.leads.values() if other is not reference]
        if leads[0] in row.cells:
            # Outermost on the side of the other bar, and nested so that such links do not cross.
            return 1e12 / (leads[0].place - cell.place)
        return sum(other.place for other in leads) / len(leads)

    for slot in cell.slots:
        if len(slot.leads) == 2:
            main, spur = slot.leads.values()
            if spur.place < main.place:
                slot.drop = replace(slot.drop, side=-1)
    ending = [slot for slot in cell.slots if all(other is reference for other in slot.leads.values())]
    onward = sorted((slot for slot in cell.slots if slot not in ending), key=bearing)
    cell.slots = []
    ending.sort(key=lambda slot: len(slot.drop.item.ends))
    for slot, following in zip(onward, [*onward[1:], None], strict=False):
        cell.slots.append(slot)
        # A shunt that ends in this row fills the room between wires to different bars.
        parts = following and following.leads != slot.leads and set(row.cells).isdisjoint(following.leads.values())
        if parts and ending and len(ending[0].drop.item.ends) == 1:
            cell.slots.append(ending.pop(0))
    cell.slots += ending


def _connect(row: LayoutRow, reference: LayoutCell) -> None:
    """Make the nets that join a row's cells to those of the next row."""
    nets: dict[LayoutCell, Net] = {}
    for cell in row.cells:
        wires = [(cell.pin, 0.0, cell.onward, cell.colour, cell.heavy)] if cell.onward else []
        for slot in cell.slots:
            drop = slot.drop
            outlets = drop.outlets() if cell.node is not None else [(0, drop.node, drop.colours[0])]
            for offset, target, colour in sorted(outlets):
                wires.append((slot.pin, offset, slot.leads[target], colour, drop.item.heavy))
        for pin, offset, end, colour, heavy in wires:
            if end in row.cells:
                continue
            if end in nets:
                nets[end].tops.insert(0 if cell.passes else len(nets[end].tops), (pin, offset))
                continue
            net = Net([(pin, offset)], None if end is reference else end.pin if end.passes else Pin(), colour, heavy)
            row.nets.append(net)
            if end.node is not None and net.bottom:
                end.ports.append(net.bottom)
            elif end is not reference:
                nets[end] = net


def arrange(ranks: list[Rank]) -> list[LayoutRow]:
    """Turn ranks into rows of cells, in order and joined by nets.

    In the last row, a net with one top and no bottom runs straight down to the reference bus.
    """
    reference = LayoutCell()
    rows = _cells(ranks, reference)
    _order(rows, reference)
    _join_returns(rows)
    for row in rows:
        _level_links(row)
        for cell in row.cells:
            if cell.node is not None:
                _sort_slots(cell, row, reference)
        _connect(row, reference)
    return rows
