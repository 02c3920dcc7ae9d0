"""IEC 60909's power station units: which generators each has, and which buses lie inside it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.transformers import Transformers
from pipeline.network import topology
from pipeline.network.model import NONE, OPEN, Network, Role
from pipeline.symmetrical import Index, Mask


@dataclass(frozen=True)
class StationUnit:
    """A power station unit: a step-up transformer and the generators that name it as their Unit transformer."""

    transformers: Transformers
    row: int  # of its step-up transformer
    generators: Index
    winding: Index  # that each generator is on: 1, or 2 for the third of three

    def element(self, network: Network) -> int:
        """Return the step-up transformer's index among the network's elements."""
        table = self.transformers.table
        return int(network.element_ids(table.sheet, table.names[[self.row]])[0])

    @property
    def buses(self) -> Index:
        """The bus of each winding, HV first; negative for a winding that reaches no bus."""
        return self.transformers.bus[self.row]


def voltage_levels(network: Network) -> Index:
    """Label each bus, so that buses with no transformer between them share a label.

    Switches count as closed, so that a generator stays in its unit with its breaker open.
    """
    branches = network.branches
    joined = np.where(branches.role == Role.WINDING, OPEN, np.where(branches.role == Role.TIE, 0, branches.z))
    return topology.islands(network.with_impedances(joined))[: network.bus_count]


def step_up_rows(apparatus: PerUnitEquipment, transformers: Transformers) -> Index:
    """Return the row of each generator's unit transformer among these; NONE if it has none in service."""
    named = pd.Index(apparatus.generators.table["Unit transformer"], dtype=object)
    return pd.Index(transformers.table.names, dtype=object).get_indexer(named)


def station_units(apparatus: PerUnitEquipment) -> list[StationUnit]:
    """Group the generators into power station units, by their two- or three-winding step-up transformers."""
    three_winding = apparatus.transformers_3w
    two_winding_row = step_up_rows(apparatus, apparatus.transformers)
    three_winding_row = np.where(two_winding_row == NONE, step_up_rows(apparatus, three_winding), NONE)
    winding, rows = np.ones(len(two_winding_row), np.intp), np.flatnonzero(three_winding_row != NONE)
    if len(rows):
        level = np.append(voltage_levels(apparatus.network()), NONE)
        on_level = (
            level[np.maximum(three_winding.bus[three_winding_row[rows]], NONE)]
            == level[apparatus.generators.bus[rows], None]
        )
        # A tie between the two windings' buses, open or not, puts them on one level.
        at_its_bus = three_winding.bus[three_winding_row[rows], 2] == apparatus.generators.bus[rows]
        winding[rows[at_its_bus | (on_level[:, 2] & ~on_level[:, 1])]] = 2
        # With the LV bus out of service, a generator that was on that winding stands alone.
        cut_off = (three_winding.table["LV bus"] != "") & (three_winding.bus[:, 2] < 0)
        three_winding_row[rows[cut_off[three_winding_row[rows]] & ~on_level.any(axis=1)]] = NONE
    return [
        StationUnit(transformers, row, np.flatnonzero(step_up == row), winding[step_up == row])
        for transformers, step_up in ((apparatus.transformers, two_winding_row), (three_winding, three_winding_row))
        for row in np.unique(step_up[step_up != NONE]).tolist()
    ]


def log_stray_generators(apparatus: PerUnitEquipment, unit: StationUnit, level: Index) -> None:
    """Log an error for each generator that is not on a low-voltage side of the unit transformer that it names."""
    generators, astray = apparatus.generators, np.zeros(len(apparatus.generators.table), bool)
    astray[unit.generators] = level[generators.bus[unit.generators]] != level[unit.buses[unit.winding]]
    side = " or ".join(unit.transformers.labels[1:])
    text = f"The generator is not on the {side} side of its unit transformer. Name the right one, or clear the cell."
    generators.table.log_messages(
        apparatus.context.log, "error", astray, "Unit transformer", text, code="iec.unit-transformer-elsewhere"
    )


def buses_inside(apparatus: PerUnitEquipment, unit: StationUnit, network: Network, level: Index) -> tuple[Mask, Index]:
    """Find the buses behind the unit's transformer.

    Also returns, for each bus, the generator whose rated voltage it takes, or NONE.
    """
    island = topology.islands(network.without(unit.element(network)))[: network.bus_count]
    inside, generator = np.zeros(len(island), bool), np.full(len(island), NONE)
    for winding, low in enumerate(unit.buses[1:].tolist(), start=1):
        if low < 0:
            continue
        on_winding = unit.generators[unit.winding == winding]
        behind = np.isin(island, island[[low, *apparatus.generators.bus[on_winding]]])
        if len(on_winding):
            terminals = behind & (level == level[low])
            inside |= terminals if behind[unit.buses[0]] else behind
            generator[terminals] = on_winding[0]
        elif not behind[[unit.buses[0], *apparatus.sources.bus]].any():  # auxiliaries, and no part of the system
            inside |= behind
    return inside, generator
