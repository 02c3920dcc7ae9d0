"""All the equipment of one scenario in per unit, and the network that it makes."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Protocol

import pandas as pd

from pipeline.equipment import (
    dispatch,
    grounding,
    inverters,
    line_library,
    lines,
    loads,
    scenarios,
    sources,
    transformer_rows,
)
from pipeline.equipment.context import Context, Conversion
from pipeline.equipment.equivalents import BoundaryEquivalent
from pipeline.equipment.equivalents import read as read_equivalents
from pipeline.equipment.grounding import GroundingBanks
from pipeline.equipment.inverters import Inverters
from pipeline.equipment.lines import Lines
from pipeline.equipment.links import Links, read_reactors, read_switches
from pipeline.equipment.loads import Loads
from pipeline.equipment.machines import Machines, Motors, read_generators, read_motors
from pipeline.equipment.phasing import phased
from pipeline.equipment.regulators import Regulators
from pipeline.equipment.regulators import read as read_regulators
from pipeline.equipment.regulators import read_from_transformers as read_regulator_rows
from pipeline.equipment.single_phase import SinglePhaseUnits
from pipeline.equipment.single_phase import read as read_single_phase
from pipeline.equipment.single_phase import read_from_transformers as read_single_phase_rows
from pipeline.equipment.sources import Sources
from pipeline.equipment.transformers import Transformers
from pipeline.equipment.transformers import read as read_transformers
from pipeline.messages import Log
from pipeline.network import no_load
from pipeline.network.builder import Builder
from pipeline.network.model import Network
from pipeline.workbook.scenario_values.placing import log_for
from pipeline.workbook.tables import Equipment, Table


class Kind(Protocol):
    """All the equipment of one kind, in per unit."""

    @property
    def table(self) -> Table: ...

    def stamp(self, builder: Builder, context: Context) -> None: ...

    def conversions(self, context: Context) -> list[Conversion]: ...


def _read_three_phase(table: Table, context: Context) -> Transformers:
    return read_transformers(table if context.phases is None else transformer_rows.three_phase(table), context)


def _kind(read: Callable[..., Kind | None], *sheets: str, outages: bool = False) -> Any:
    """`read` takes the tables of `sheets`, then the context. With `outages`, N-1 takes out each row in turn."""
    return field(default=None, metadata={"read": read, "sheets": sheets, "outages": outages})


@dataclass(frozen=True)
class Apparatus:
    """A standard makes its networks by replacing parts of this with corrected copies."""

    scenario: str
    context: Context
    tables: dict[str, Table]  # the rows in service
    # The list of kinds. Sources come first: the first of them sets the reference angle.
    sources: Sources = _kind(sources.read, "Sources", outages=True)
    generators: Machines = _kind(read_generators, "Generators", outages=True)
    motors: Motors = _kind(read_motors, "Motors")
    inverters: Inverters = _kind(inverters.read, "Inverters")
    transformers: Transformers = _kind(_read_three_phase, "Transformers", outages=True)
    transformers_3w: Transformers = _kind(read_transformers, "Transformers 3W", outages=True)
    lines: Lines = _kind(lines.read, "Lines", "Mutuals", outages=True)
    reactors: Links = _kind(read_reactors, "Reactors")
    switches: Links = _kind(read_switches, "Switches")
    grounding: GroundingBanks = _kind(grounding.read, "Grounding")
    loads: Loads = _kind(loads.read, "Loads")
    single_phase: SinglePhaseUnits | None = _kind(read_single_phase, "Transformers 1PH", outages=True)
    regulators: Regulators | None = _kind(read_regulators, "Regulators", "Transformers", "Buses", outages=True)
    # The same two, where they are rows of Transformers.
    single_phase_rows: SinglePhaseUnits | None = _kind(
        read_single_phase_rows, "Transformers", "Transformers 1PH", "Buses"
    )
    regulator_rows: Regulators | None = _kind(read_regulator_rows, "Transformers", "Regulators", "Buses")
    equivalents: BoundaryEquivalent = _kind(read_equivalents, "Boundary equivalent")

    @classmethod
    def read(cls, equipment: Equipment, scenario: str, log: Log) -> "Apparatus":
        tables = scenarios.in_service(equipment, scenario)
        scenarios.warn_of_idle_changes(equipment, scenario, tables, log)
        buses = tables["Buses"]
        equipment, log = equipment.in_scenario(scenario), log_for(equipment, scenario, log)
        context = Context(equipment.settings, pd.Index(buses.names, dtype=object), buses["kV"], log)
        tables, context = phased(tables, equipment.tables, context, scenario)
        return cls.of(scenario, line_library.filled(tables, equipment, context), context)

    @classmethod
    def of(cls, scenario: str, tables: dict[str, Table], context: Context) -> "Apparatus":
        return cls(scenario, context, tables, **{name: _read(name, tables, context) for name in _KINDS})

    @property
    def kinds(self) -> list[Kind]:
        return [kind for name in _KINDS if (kind := getattr(self, name)) is not None]

    def unlogged(self) -> "Apparatus":
        """A copy for a trial, whose messages go to a log of its own."""
        return replace(self, context=replace(self.context, log=Log()))

    def with_single_phase(self, change: Callable[[SinglePhaseUnits], SinglePhaseUnits]) -> "Apparatus":
        own, rows = (units and change(units) for units in (self.single_phase, self.single_phase_rows))
        return replace(self, single_phase=own, single_phase_rows=rows)

    def at(self, stage: str) -> "Apparatus":
        """With the boundary equivalent of another of the study's networks."""
        return replace(self, equivalents=self.equivalents.at(stage))

    def network(self) -> Network:
        context = self.context
        builder = Builder(context.base_mva, len(context.buses), context.phases)
        builder.nodes(context.buses.to_numpy(), context.kv)
        for kind in self.kinds:
            if len(kind.table):
                kind.stamp(builder, context)
        network = no_load.solved(builder.network())
        return dispatch.solved(self, network) if context.load_flow else network

    def conversions(self) -> list[Conversion]:
        present = [kind for kind in self.kinds if len(kind.table) or kind is self.sources]  # so that there is one
        return [conversion for kind in present for conversion in kind.conversions(self.context)]


_KINDS = {each.name: each.metadata for each in fields(Apparatus) if each.metadata}
OUTAGE_SHEETS = tuple(kind["sheets"][0] for kind in _KINDS.values() if kind["outages"])
# Most workbooks lack most kinds, and a sheet of no rows takes as long to convert as a short one.
_ABSENT: dict[tuple[object, ...], Any] = {}


def _read(name: str, tables: dict[str, Table], context: Context) -> Any:
    read, own = _KINDS[name]["read"], [tables[sheet] for sheet in _KINDS[name]["sheets"]]
    if len(own) > 1 or len(own[0]):
        return read(*own, context)
    key = name, context.settings["Method"], context.linear, context.phases is None
    if key not in _ABSENT:
        _ABSENT[key] = read(*own, context)
    return None if _ABSENT[key] is None else replace(_ABSENT[key], table=own[0])
