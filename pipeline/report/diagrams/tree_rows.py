"""Arranges a feeder's buses as an outline, in which each lateral is indented under its tap, before the main."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from pipeline.network.model import NONE, Network
from pipeline.report.radial import LOW_VOLTAGE_KV, Tree
from pipeline.workbook.sheets.kinds import KIND_OF_ELEMENT, SUPPLY_ELEMENTS, Drawn

MAX_BUSES = 600


@dataclass(eq=False)
class OutlineEntry:
    """A bus with what feeds it; or, with `bus` NONE, a machine or a tie that hangs from the bus above."""

    bus: int
    elements: list[int]
    skipped: int = 0  # buses passed over along the line to it
    hidden: int = 0  # buses beyond it that are not drawn
    far: int = NONE  # a tie's other bus
    children: list["OutlineEntry"] = field(default_factory=list)
    above: "OutlineEntry | None" = None
    column: int = 0
    on_riser: bool = False  # it leaves from its bus's bar where that is drawn down the page


def _kept(network: Network, tree: Tree, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return masks of the buses that the outline reaches, and of those that have a row.

    `size` counts each bus and those beyond it. A large feeder loses its smallest branches, and its runs of line with no
    tap.
    """
    count, kinds = network.bus_count, network.elements.kind
    reached = np.ones(count, bool)
    if count <= MAX_BUSES:
        return reached, reached
    has_parent, phases = tree.parent != NONE, network.bus_phases
    by_line = np.array([all(kinds[each] == "line" for each in tree.feeding[bus]) for bus in range(count)]) & has_parent
    plain = by_line & (phases == phases[tree.parent]).all(axis=1)
    primary = network.nodes.kv[:count] > LOW_VOLTAGE_KV
    eligible = primary | ~has_parent if primary.mean() > 0.1 else reached
    for least in np.unique(np.geomspace(1, count + 1, 40).astype(int)):
        reached = eligible & ((size >= least) | (~has_parent & (size == size.max())))
        for bus in tree.order:
            reached[bus] &= not has_parent[bus] or reached[tree.parent[bus]]
        if least == 1 and reached.sum() <= MAX_BUSES:
            return reached, reached
        below = reached & has_parent
        children, plain_children = (np.bincount(tree.parent[rows], minlength=count) for rows in (below, below & plain))
        shown = reached & ~(by_line & (children == 1) & (plain_children == 1))
        if shown.sum() <= MAX_BUSES // 2:  # an outline, so it may as well be short
            break
    return reached, shown


def _bus_entries(tree: Tree, size: np.ndarray, reached: np.ndarray, shown: np.ndarray) -> dict[int, OutlineEntry]:
    """Return the entry of each bus that is shown, in the tree's order and linked to the entry above it."""
    at: dict[int, OutlineEntry] = {}  # by bus, its own entry or the nearest above it
    skipped: dict[int, int] = defaultdict(int)
    hidden: dict[int, int] = defaultdict(int)
    for bus in tree.order:
        parent = int(tree.parent[bus])
        if shown[bus]:
            at[bus] = OutlineEntry(bus, tree.feeding[bus], skipped[parent], above=at.get(parent))
            if parent != NONE:
                at[parent].children.append(at[bus])
        elif reached[bus]:
            at[bus], skipped[bus] = at[parent], skipped[parent] + 1
        elif parent != NONE and reached[parent]:
            hidden[parent] += int(size[bus])
    for bus, number in hidden.items():
        at[bus].hidden += number
    return {bus: entry for bus, entry in at.items() if shown[bus]}


def _add_machines_and_ties(network: Network, tree: Tree, at: dict[int, OutlineEntry]) -> None:
    """Hang each source, machine and tie from its bus's entry. A root's first source feeds it from above instead."""
    terminals = network.terminals
    alone = np.bincount(terminals.element)[terminals.element] == 1
    hanging = [
        (element, bus, NONE) for element, bus in zip(terminals.element[alone], terminals.bus[alone], strict=True)
    ]
    hanging += [(element, *ends) for element, one, other in tree.ties for ends in ((one, other), (other, one))]
    for element, bus, far in hanging:
        kind = network.elements.kind[element]
        if bus not in at or KIND_OF_ELEMENT[kind].symbol is Drawn.LOAD:
            continue
        if kind in SUPPLY_ELEMENTS and at[bus].above is None and not at[bus].elements:
            at[bus].elements = [int(element)]
        else:
            at[bus].children.append(OutlineEntry(NONE, [int(element)], far=int(far), above=at[bus]))


def entries(network: Network, tree: Tree) -> list[OutlineEntry]:
    """Return the entries of a feeder's outline, from the top of the drawing down, each with its column."""
    size = np.ones(network.bus_count, np.intp)
    for bus in reversed(tree.order):
        if tree.parent[bus] != NONE:
            size[tree.parent[bus]] += size[bus]
    at = _bus_entries(tree, size, *_kept(network, tree, size))
    _add_machines_and_ties(network, tree, at)
    roots = [entry for entry in at.values() if entry.above is None]

    def weight(entry: OutlineEntry) -> tuple[bool, int, int]:
        """Return a key that sorts the main last: it has the most phases at the same voltage, then the most buses."""
        if entry.bus == NONE or entry.above is None:
            return False, 0, 0
        major = bool(2 * size[entry.bus] > size[entry.above.bus])
        return major, int(network.bus_phases[entry.bus].sum() * (network.nodes.kv[entry.bus] > 1)), int(size[entry.bus])

    rows, waiting = [], roots[::-1]
    while waiting:
        rows.append(entry := waiting.pop())
        entry.children.sort(key=weight)
        for place, child in enumerate(reversed(entry.children)):
            child.column, child.on_riser = entry.column + min(place, 2), len(entry.children) > 3 and place > 0
        waiting += reversed(entry.children)
    return rows
