"""Puts the nodes of one part into rows no wider than the page.

Graphviz ranks without regard to width, and a figure printed at 1:1 cannot be shrunk afterwards.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import Enum, auto

from pipeline.report.diagrams.drops import RETURN, Drop
from pipeline.report.diagrams.hierarchy import Hierarchy

WIRE_PITCH = 8.0
BAR_GAP = 8.0
OVERHANG = 7.0  # of a bar, past its outermost wire
_CHANNEL = 6.0  # the height that the wires between two rows are expected to take


class RowPriority(Enum):
    """Which bars get the room in a row that cannot hold them all."""

    DEEPEST = auto()  # those with most rows under them, which makes for the lowest figure
    HIGHEST_VOLTAGE = auto()
    SHALLOWEST = auto()  # which ends the most wires soonest


@dataclass
class Rank:
    """The bus bars that share one row of a diagram, with their drops, before they are put in order."""

    hanging: dict[int, list[Drop]] = field(default_factory=dict)  # by node
    standing: list[Drop] = field(default_factory=list)  # on the bars of the next rank
    width: float = 0
    deferred: int = 0  # wires that pass the row only because it had no room for their bar


def _queue(hierarchy: Hierarchy, drops: dict[int, list[Drop]], first: RowPriority) -> list[int]:
    """Return the nodes in the order in which they are offered room in a row."""
    nodes = sorted(drops, key=hierarchy.order.__getitem__)
    links = {node: [(drop.item, end) for drop in drops[node] for end in drop.targets if end >= 0] for node in nodes}
    depth: dict[int, int] = {}
    for node in reversed(nodes):
        depth[node] = max((depth[end] + (not hierarchy.may_be_level(item)) for item, end in links[node]), default=0)
    turn: dict[int, tuple[bool, float, int, int]] = {}
    for place, node in enumerate(nodes):
        level = -hierarchy.nodes[node].level if first == RowPriority.HIGHEST_VOLTAGE else 0
        is_section = hierarchy.order[node].section > 0
        turn.setdefault(node, (is_section, level, depth[node] * (1 if first == RowPriority.SHALLOWEST else -1), place))
        # The sections of a switchboard take their turn together, so that they come to lie in one row.
        for item, end in links[node]:
            if item.kind != "line" and hierarchy.may_be_level(item):
                turn.setdefault(end, turn[node])
    return sorted(nodes, key=turn.__getitem__)


def _may_stand(drop: Drop, is_top: bool, is_fed: bool) -> bool:
    """Return whether a drop may be drawn above its bar.

    Only the top row has the reference bus above it, and a generator goes under the transformer that it feeds.
    """
    if RETURN in drop.targets:
        return drop.rises and is_top
    return drop.rises and not (is_fed and drop.item.kind == "generator")


def _links_from_above(hierarchy: Hierarchy, drops: dict[int, list[Drop]]) -> dict[int, list[tuple[int, bool]]]:
    """Return, for each node, the nodes whose drops lead to it, each with whether the two may share a row."""
    above: dict[int, list[tuple[int, bool]]] = {node: [] for node in drops}
    for node, at_node in drops.items():
        for drop in at_node:
            for target in drop.targets:
                if target >= 0:
                    above[target].append((node, hierarchy.may_be_level(drop.item)))
    return above


def _stand_or_hang(drops: list[Drop], room: float, is_top: bool, is_fed: bool) -> tuple[list[Drop], list[Drop], float]:
    """Return the drops that stand above a bar, those that hang under it, and what is left of the `room` above."""
    standing, hanging = [], []
    for drop in sorted(drops, key=lambda drop: not drop.is_stub):
        if drop.width <= room and _may_stand(drop, is_top, is_fed):
            standing.append(drop)
            room -= drop.width
        else:
            hanging.append(drop)
    return standing, hanging, room


def _added_width(
    label_width: float, standing: list[Drop], hanging: list[Drop], sources: list[tuple[int, bool]], row: Rank
) -> float:
    """Return the width that a bar adds to a row, which has already counted the wires that arrive on it."""
    arriving = sum(source not in row.hanging for source, _ in sources)
    label = WIRE_PITCH * max(arriving + len(standing) - 1, 0) + label_width
    below = sum(drop.width for drop in hanging) + WIRE_PITCH * (len(sources) - arriving)
    return max(label + OVERHANG + 4, below) + BAR_GAP - WIRE_PITCH * arriving


def _count_returns(row: Rank) -> int:
    """Count the bars of a row from which a wire runs down to the reference bus."""
    return sum(any(RETURN in drop.targets for drop in drops) for drops in row.hanging.values())


def rank(
    hierarchy: Hierarchy, members: Collection[int], width: float, first: RowPriority = RowPriority.DEEPEST
) -> list[Rank]:
    """Put the nodes into rows, from the top down. The first row has no bars: it holds what stands on the second."""
    drops = {node: hierarchy.drops(node, members) for node in members}
    above = _links_from_above(hierarchy, drops)
    waiting = _queue(hierarchy, drops, first)
    ranks, placed, returns = [Rank()], dict[int, int](), 0
    while waiting:
        previous, row = ranks[-1], Rank()
        passing = sum(source in placed for node in waiting for source, _ in above[node])
        row.width = WIRE_PITCH * (passing + min(returns, 3))
        for node in list(waiting):
            if not all(source in placed and (level or source not in row.hanging) for source, level in above[node]):
                continue
            standing, hanging, room = _stand_or_hang(
                drops[node], width - previous.width, is_top=len(ranks) == 1, is_fed=bool(above[node])
            )
            needs = _added_width(hierarchy.nodes[node].label.width, standing, hanging, above[node], row)
            if row.hanging and row.width + needs > width:
                row.deferred += len({source for source, _ in above[node]}) * (not hierarchy.order[node].section)
                continue
            previous.standing += standing
            previous.width = width - room
            row.hanging[node] = hanging
            row.width += needs
            placed[node] = len(ranks)
            waiting.remove(node)
        returns += _count_returns(row)
        ranks.append(row)
    return ranks


def size(hierarchy: Hierarchy, ranks: list[Rank]) -> tuple[float, float]:
    """Estimate the width and height at which the rows will be drawn."""
    height = 0.0
    for row in ranks:
        drops = [*row.standing, *(drop for at_node in row.hanging.values() for drop in at_node)]
        height += max((hierarchy.nodes[node].label.height + 5 + _CHANNEL for node in row.hanging), default=0)
        height += max((drop.height for drop in drops), default=0)
    return max(row.width for row in ranks), height
