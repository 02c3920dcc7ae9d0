"""Splits a schematic into parts that each fit a page, cutting as few wires as it can."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations

from pipeline.report.diagrams.hierarchy import Hierarchy

Members = frozenset[int]
Fits = Callable[[Members], bool]


def _links(hierarchy: Hierarchy, parts: list[Members]) -> Counter[tuple[int, int]]:
    """Return the cost of the wires between each pair of parts, by the parts' indices."""
    place = {node: index for index, part in enumerate(parts) for node in part}
    links: Counter[tuple[int, int]] = Counter()
    for item in hierarchy.items:
        if len(item.ends) > 1:
            # A plain line is the best thing to cut, and a transformer drawn as a star the worst.
            weight = 1 + item.kind.startswith("transformer") + 4 * (item.kind == "transformer 3W")
            weight += item.kind == "switch" or bool(item.mutuals)
            for pair in combinations(sorted({place[end] for end in item.ends if end in place}), 2):
                links[pair] += weight
    return links


def _merge(hierarchy: Hierarchy, parts: list[Members], fits: Fits, unlinked: bool) -> list[Members]:
    """Join parts while any two fit together: first those with most of their wires in common, and the smallest.

    Parts with no wire between them are joined only if `unlinked`.
    """
    parts = list(parts)
    while True:
        links = _links(hierarchy, parts)
        wires: Counter[int] = Counter()
        for pair, weight in links.items():
            wires.update(dict.fromkeys(pair, weight))
        choices = [
            (-weight / min(wires[a], wires[b]), len(parts[a]) + len(parts[b]), a, b) for (a, b), weight in links.items()
        ]
        pairs: Iterable[tuple[int, int]] = [(a, b) for *_, a, b in sorted(choices)]
        if unlinked:
            pairs = [*pairs, *combinations(range(len(parts)), 2)]
        joined = next(((a, b) for a, b in pairs if fits(parts[a] | parts[b])), None)
        if joined is None:
            return parts
        parts[joined[0]] |= parts.pop(joined[1])


def split(hierarchy: Hierarchy, members: Members, fits: Fits) -> list[Members]:
    """Split the nodes into parts that each pass `fits`.

    An area stays whole if it fits. The parts come in the order of their areas, and then from the top down.
    """
    fits = cache(fits)
    if fits(members):
        return [members]
    groups: dict[str, list[int]] = {}
    for node in sorted(members):
        groups.setdefault(hierarchy.nodes[node].group, []).append(node)
    parts: list[Members] = []
    for nodes in groups.values():
        whole = frozenset(nodes)
        parts += [whole] if fits(whole) else _merge(hierarchy, [frozenset([node]) for node in nodes], fits, False)
    place = {group: index for index, group in enumerate(groups)}
    first = {node: (place[hierarchy.nodes[node].group], hierarchy.order[node]) for node in members}
    return sorted(_merge(hierarchy, parts, fits, True), key=lambda part: min(first[node] for node in part))
