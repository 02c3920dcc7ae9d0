"""IEC 60909's power station units: which generators each has, and which buses lie inside it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.equipment.apparatus import Apparatus
from pipeline.equipment.transformers import Transformers
from pipeline.network import topology
from pipeline.network.model import NONE, OPEN, Network, Role
from pipeline.symmetrical import Index, Mask


@dataclass(frozen=True)
class StationUnit:
    transformers: Transformers
    row: int  # of its step-up transformer
    generators: Index
    winding: Index  # that each generator is on: 1, or 2 for the third of three

    def element(self, network: Network) -> int:
        table = self.transformers.table
        return int(network.element_ids(table.sheet, table.names[[self.row]])[0])

    @property
    def buses(self) -> Index:
        """By winding, HV first; negative for one that reaches no bus."""
        return self.transformers.bus[self.row]


def voltage_levels(network: Network) -> Index:
    """A label for each bus, shared by those with no transformer between them.

    Switches count as closed, so that a generator stays in its unit with its breaker open.
    """
    branches = network.branches
    joined = np.where(branches.role == Role.WINDING, OPEN, np.where(branches.role == Role.TIE, 0, branches.z))
    return topology.islands(network.with_impedances(joined))[: network.bus_count]


def step_up_rows(apparatus: Apparatus, transformers: Transformers) -> Index:
    """Each generator's unit transformer among these; NONE if it has none in service, and so stands alone."""
    named = pd.Index(apparatus.generators.table["Unit transformer"], dtype=object)
    return pd.Index(transformers.table.names, dtype=object).get_indexer(named)


def station_units(apparatus: Apparatus) -> list[StationUnit]:
    three = apparatus.transformers_3w
    of_two = step_up_rows(apparatus, apparatus.transformers)
    of_three = np.where(of_two == NONE, step_up_rows(apparatus, three), NONE)
    winding, rows = np.ones(len(of_two), np.intp), np.flatnonzero(of_three != NONE)
    if len(rows):
        level = np.append(voltage_levels(apparatus.network()), NONE)
        on = level[np.maximum(three.bus[of_three[rows]], NONE)] == level[apparatus.generators.bus[rows], None]
        # A tie between the two windings' buses, open or not, puts them on one level.
        at_its_bus = three.bus[of_three[rows], 2] == apparatus.generators.bus[rows]
        winding[rows[at_its_bus | (on[:, 2] & ~on[:, 1])]] = 2
        # With the LV bus out of service, a generator that was on that winding stands alone.
        cut_off = (three.table["LV bus"] != "") & (three.bus[:, 2] < 0)
        of_three[rows[cut_off[of_three[rows]] & ~on.any(axis=1)]] = NONE
    return [
        StationUnit(transformers, row, np.flatnonzero(of == row), winding[of == row])
        for transformers, of in ((apparatus.transformers, of_two), (three, of_three))
        for row in np.unique(of[of != NONE]).tolist()
    ]


def tell_of_stray_generators(apparatus: Apparatus, unit: StationUnit, level: Index) -> None:
    generators, astray = apparatus.generators, np.zeros(len(apparatus.generators.table), bool)
    astray[unit.generators] = level[generators.bus[unit.generators]] != level[unit.buses[unit.winding]]
    side = " or ".join(unit.transformers.labels[1:])
    text = f"The generator is not on the {side} side of its unit transformer. Name the right one, or clear the cell."
    generators.table.tell(
        apparatus.context.log, "error", astray, "Unit transformer", text, code="iec.unit-transformer-elsewhere"
    )


def buses_inside(apparatus: Apparatus, unit: StationUnit, network: Network, level: Index) -> tuple[Mask, Index]:
    """The buses behind the unit's transformer; and for each bus, the generator at whose voltage it is, or NONE."""
    island = topology.islands(network.without(unit.element(network)))[: network.bus_count]
    inside, generator = np.zeros(len(island), bool), np.full(len(island), NONE)
    for winding, low in enumerate(unit.buses[1:].tolist(), start=1):
        if low < 0:
            continue
        own = unit.generators[unit.winding == winding]
        behind = np.isin(island, island[[low, *apparatus.generators.bus[own]]])
        if len(own):
            terminals = behind & (level == level[low])
            inside |= terminals if behind[unit.buses[0]] else behind
            generator[terminals] = own[0]
        elif not behind[[unit.buses[0], *apparatus.sources.bus]].any():  # auxiliaries, and no part of the system
            inside |= behind
    return inside, generator
