"""Chooses the buses and rows that stay as they are: those asked for, and those that no equivalent could stand for."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.network import topology
from pipeline.network.model import Network, Role
from pipeline.standards.methods import ScenarioModel
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, ZERO, Index, Mask
from pipeline.workbook.schema import SHEETS
from pipeline.workbook.sheets.common import SCENARIO_ELEMENTS
from pipeline.workbook.sheets.kinds import Reduces, elements_where
from pipeline.workbook.tables import InputTables

# What an equivalent can only come near. Each is either simplified so, or kept with its buses.
INVERTERS, UNBALANCED, LATERALS = "inverters", "unbalanced elements", "laterals"
SIMPLIFIED = {
    INVERTERS: "Inverters outside are moved to the boundary buses, as fixed ones of the same effect or more.",
    UNBALANCED: "Unbalanced elements outside are taken as balanced.",
    LATERALS: "Laterals and services outside that lead to no kept bus are left out.",
}
_MOVED_ELEMENTS = elements_where(lambda kind: kind.reduces is Reduces.TO_BOUNDARY)
_KEPT_ELEMENTS = elements_where(lambda kind: kind.reduces is Reduces.KEPT)
_KEPT_FOR = {
    INVERTERS: "an inverter, whose current no impedance gives",
    UNBALANCED: "an unbalanced element, which couples the sequences",
    LATERALS: "a lateral of one or two phases",
}


@dataclass(frozen=True)
class Kept:
    """The buses and the elements that a reduction keeps."""

    buses: dict[str, str]  # each with the reason for it; empty if it was asked for
    rows: dict[str, Index]  # of each sheet of elements, the worksheet rows

    def nodes(self, network: Network) -> Mask:
        """Mark the network's nodes that are kept buses."""
        found = pd.Index(network.nodes.name).isin(list(self.buses))
        return np.asarray(found & (np.arange(len(found)) < network.bus_count))

    def outside(self, network: Network) -> Mask:
        """Mark the network's elements that the equivalent replaces."""
        elements, outside = network.elements, np.ones(len(network.elements), bool)
        for sheet, rows in self.rows.items():
            outside[(elements.sheet == sheet) & np.isin(elements.row, rows)] = False
        return outside


@dataclass(frozen=True)
class _Group:
    """Buses that are kept together, once any of `triggers` is kept."""

    buses: Index
    triggers: Index | None  # None: always
    reason: str
    simplification: str = ""  # the key of SIMPLIFIED that does without it


class Selection:
    """Works out which buses must be kept besides those asked for, under each choice of simplifications."""

    def __init__(self, equipment: InputTables, models: Sequence[ScenarioModel], asked: Collection[str]) -> None:
        self.names = pd.Index(equipment["Buses"].names, dtype=object)
        self.asked = np.asarray(self.names.isin(asked))
        self.every = (equipment, *equipment.variants.values())
        sheets = [sheet for sheet in SCENARIO_ELEMENTS if sheet != "Buses"]
        self.ends = {sheet: self._ends(sheet) for sheet in sheets if len(equipment[sheet])}
        self.groups = [group for model in models for group in self._groups(model)]

    def keep_elements_at(self, buses: Collection[str]) -> None:
        """Keep every element at these buses as it is, with its other buses."""
        centres = np.flatnonzero(self.names.isin(list(buses)))
        for ends in self.ends.values():
            around = ends[np.isin(ends, centres).any(axis=1)]
            self.groups.append(_Group(around[around >= 0], None, "the duty of a breaker that is the last to clear"))

    def _ends(self, sheet: str) -> Index:
        """Return the buses that each row of a sheet has in any scenario; -1 for a blank."""
        columns = [column.name for column in SHEETS[sheet].columns if column.refers == ("Buses",)]
        names = (pd.Index(each[sheet][column], dtype=object) for each in self.every for column in columns)
        return np.column_stack([self.names.get_indexer(each) for each in names])

    def _groups(self, model: ScenarioModel) -> Iterator[_Group]:
        """Yield the groups of buses around the elements that an equivalent cannot represent exactly."""
        network = model.network
        terminals, branches, couplings = network.terminals, network.branches, network.couplings
        bus = self.names.get_indexer(pd.Index(network.nodes.name[: network.bus_count], dtype=object))
        island = topology.islands(network)[: network.bus_count]
        near = np.isin(island, island[self.asked[bus]])

        def buses_of(elements: Index) -> Index:
            found = terminals.bus[np.isin(terminals.element, elements)]
            return bus[found[near[found]]]

        in_sequence = np.isin(branches.sequence, SEQUENCES)
        across = (branches.sequence[couplings.first] != branches.sequence[couplings.second]) & in_sequence[
            couplings.first
        ]
        uneven = np.isin(branches.sequence, (ZERO, NEGATIVE)) & (branches.emf != 0) & model.apparatus.context.linear
        uneven[couplings.first[across]] = True
        for simplification, elements in (
            (INVERTERS, np.flatnonzero(np.isin(network.elements.kind, _MOVED_ELEMENTS))),
            (UNBALANCED, branches.element[uneven]),
        ):
            yield _Group(buses_of(elements), None, _KEPT_FOR[simplification], simplification)
        always = np.flatnonzero(np.isin(network.elements.kind, _KEPT_ELEMENTS))
        yield _Group(buses_of(always), None, "a grid-forming inverter that holds up its island")
        steps = np.angle(branches.ratio, deg=True) / 30
        shifts = (
            (branches.sequence == POSITIVE) & (branches.role == Role.WINDING) & (np.abs(steps - steps.round()) > 1e-9)
        )
        yield _Group(buses_of(branches.element[shifts]), None, "a phase shifter, which is not the same both ways")
        for zone in model.zones[1:]:
            unit = np.append(bus[zone.buses], buses_of(np.array(list(zone.factors))))
            yield _Group(unit, bus[zone.buses], "a power station unit, which IEC 60909 corrects as a whole")
        if not in_sequence.all():
            yield from self._laterals(network, bus, near, np.unique(branches.element[~in_sequence]))

    @staticmethod
    def _laterals(network: Network, bus: Index, near: Mask, elements: Index) -> Iterator[_Group]:
        """Yield each group of elements solved phase by phase, with the three-phase buses that it hangs from."""
        terminals = network.terminals.take(np.isin(network.terminals.element, elements))
        count = network.bus_count
        trunk = np.zeros(count, bool)
        trunk[network.terminals.bus[~np.isin(network.terminals.element, elements)]] = True
        inside = ~trunk[terminals.bus]
        group = topology.components(
            count + len(network.elements), terminals.bus[inside], count + terminals.element[inside]
        )
        for _, at in pd.Series(terminals.bus).groupby(group[count + terminals.element]):
            buses = np.unique(at)
            if not near[buses].any():
                continue
            if trunk[buses].sum() > 1:
                yield _Group(
                    bus[buses], None, "a regulator or a bank of single-phase units that current passes through"
                )
            else:
                yield _Group(bus[buses], bus[buses[~trunk[buses]]], _KEPT_FOR[LATERALS])
                yield _Group(bus[buses], None, _KEPT_FOR[LATERALS], LATERALS)

    @property
    def simplifications(self) -> list[str]:
        """The keys of `SIMPLIFIED` that would let fewer buses be kept."""
        least = self.names.isin(list(self.kept(SIMPLIFIED).buses))
        saving = {group.simplification for group in self.groups if not least[group.buses].all()}
        return [name for name in SIMPLIFIED if name in saving]

    def _rows(self, sheet: str, kept: Mask) -> Mask:
        """Mark the rows of a sheet all of whose buses are kept."""
        return np.asarray(np.append(kept, True)[self.ends[sheet]].all(axis=1))

    def _coupled(self, kept: Mask) -> Index:
        """Return the buses of the lines that are coupled to a kept line."""
        if "Lines" not in self.ends:
            return np.empty(0, np.intp)
        lines, stays = pd.Index(self.every[0]["Lines"].names, dtype=object), self._rows("Lines", kept)
        columns = [
            [each["Mutuals"][name][each["Mutuals"]["In service"]] for each in self.every]
            for name in ("Line 1", "Line 2")
        ]
        pairs = np.column_stack([lines.get_indexer(pd.Index(np.concatenate(each), dtype=object)) for each in columns])
        return self.ends["Lines"][pairs[stays[pairs].any(axis=1)]].ravel()

    def kept(self, simplified: Collection[str]) -> Kept:
        """Return what must be kept if these simplifications are allowed."""
        kept, reasons = self.asked.copy(), np.full(len(self.names), "", object)

        def add(buses: Index, reason: str) -> None:
            reasons[buses[~kept[buses]]], kept[buses] = reason, True

        count = 0
        while kept.sum() > count:  # a bus that is added may call for further ones
            count = int(kept.sum())
            for group in self.groups:
                if group.simplification not in simplified and (group.triggers is None or kept[group.triggers].any()):
                    add(group.buses, group.reason)
            add(self._coupled(kept), "a line that is coupled to a kept one")
        rows = {sheet: self.every[0][sheet].rows[self._rows(sheet, kept)] for sheet in self.ends}
        return Kept(dict(zip(self.names[kept], reasons[kept], strict=True)), rows)
