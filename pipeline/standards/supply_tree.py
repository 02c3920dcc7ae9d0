"""Finds, from the connections alone, which terminals carry the whole supply of each bus and element."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pipeline.equipment.inverters import holds_island
from pipeline.network import graphs
from pipeline.network.biconnected import biconnected, bridges
from pipeline.workbook.schema import SHEETS
from pipeline.workbook.sheets.kinds import KINDS, Feeds
from pipeline.workbook.tables import Table

Place = tuple[str, str]  # the sheet and the name of a bus or an element
_SUPPLY: Place = ("", "")  # the root, which stands for every source and generator


class Terminal(NamedTuple):
    """A connection between a bus and an element, named in the direction of supply."""

    line_side: Place
    load_side: Place


def _connections(tables: Mapping[str, Table]) -> Iterator[tuple[Place, Place]]:
    """Yield each element with each of its buses, and each that holds up the voltage with the root."""
    for kind in KINDS:
        table = tables[kind.sheet]
        table = table.select(table["Closed"]) if kind.sheet == "Switches" else table
        elements = [(kind.sheet, name) for name in table.names]
        for column in SHEETS[kind.sheet].columns:
            if column.refers == ("Buses",):
                ends = zip(elements, table[column.name], strict=True)
                yield from ((element, ("Buses", bus)) for element, bus in ends if bus)
        if kind.feeds is Feeds.AS_SUPPLY:
            yield from ((element, _SUPPLY) for element in elements)
    inverters = tables["Inverters"]
    yield from ((("Inverters", name), _SUPPLY) for name in inverters.names[holds_island(inverters)])


class SupplyTree:
    """The ways from the sources and generators to every bus and element that is in service."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        connections = list(dict.fromkeys(_connections(tables)))
        places = [*dict.fromkeys(place for pair in connections for place in pair if place != _SUPPLY), _SUPPLY]
        number = {place: at for at, place in enumerate(places)}
        start, end = (np.array([number[pair[side]] for pair in connections], np.intp) for side in (0, 1))
        parents = graphs.parents(len(places), start, end).tolist()
        self._parent = {place: places[at] for place, at in zip(places, parents, strict=True) if at >= 0}
        in_no_loop = bridges(biconnected(len(places), start, end)[0])
        self._sole = {frozenset(pair) for pair, sole in zip(connections, in_no_loop, strict=True) if sole}

    def is_live(self, place: Place) -> bool:
        """Say whether a source or a generator reaches a bus or an element."""
        return place in self._parent

    def terminal(self, bus: Place, element: Place) -> Terminal | None:
        """Return the terminal between a bus and an element, if it carries the whole supply of one of them."""
        if frozenset((bus, element)) not in self._sole:
            return None
        return Terminal(bus, element) if self._parent[element] == bus else Terminal(element, bus)

    def feeding(self, place: Place) -> Iterator[Terminal]:
        """Yield the terminals that carry the whole supply of a bus or an element, the nearest first."""
        while place in self._parent:
            parent = self._parent[place]
            if frozenset((parent, place)) in self._sole:
                yield Terminal(parent, place)
            place = parent
