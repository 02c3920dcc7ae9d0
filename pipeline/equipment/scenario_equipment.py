"""Lists the per-unit model of each kind of equipment, with the sheets that it is read from.

The kinds' traits are declared in workbook/sheets/kinds.py. Importing this module fails if one of them has no model
here, or a model that cannot do what its traits ask.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, get_args

from pipeline.equipment import (
    grid_forming,
    grounding,
    inverters,
    lines,
    loads,
    sources,
    transformer_rows,
)
from pipeline.equipment.context import Context
from pipeline.equipment.equivalents import BoundaryEquivalent
from pipeline.equipment.equivalents import read as read_equivalents
from pipeline.equipment.grid_forming import GridFormers
from pipeline.equipment.grounding import GroundingBanks
from pipeline.equipment.inverters import Inverters
from pipeline.equipment.lines import Lines
from pipeline.equipment.links import Links, read_reactors, read_switches
from pipeline.equipment.loads import Loads
from pipeline.equipment.lumped_motors import KIND as LUMPED_MOTORS
from pipeline.equipment.lumped_motors import read as read_lumped_motors
from pipeline.equipment.machines import Machines, Motors, read_generators, read_motors
from pipeline.equipment.per_unit_kind import IntermittentKind, PerUnitKind
from pipeline.equipment.regulators import Regulators
from pipeline.equipment.regulators import read as read_regulators
from pipeline.equipment.regulators import read_from_transformers as read_regulator_rows
from pipeline.equipment.single_phase import SinglePhaseUnits
from pipeline.equipment.single_phase import read as read_single_phase
from pipeline.equipment.single_phase import read_from_transformers as read_single_phase_rows
from pipeline.equipment.sources import Sources
from pipeline.equipment.transformers import Transformers
from pipeline.equipment.transformers import read as read_transformers
from pipeline.workbook.sheets.kinds import KIND_OF_ELEMENT, KIND_OF_SHEET, KINDS, SECOND_KINDS, EquipmentKind, Feeds
from pipeline.workbook.tables import Table


class KindReader(NamedTuple):
    """How one kind's per-unit model is read. `read` takes the tables of `sheets`, and then the context."""

    model: type[PerUnitKind]
    read: Callable[..., PerUnitKind | None]
    sheets: tuple[str, ...]  # the first holds the rows
    second_kind: str = ""  # the element of one of SECOND_KINDS, where it is not the sheet's own kind

    @property
    def traits(self) -> EquipmentKind:
        return KIND_OF_ELEMENT[self.second_kind] if self.second_kind else KIND_OF_SHEET[self.sheets[0]]


def _read_three_phase(table: Table, context: Context) -> Transformers:
    return read_transformers(table if context.phases is None else transformer_rows.three_phase(table), context)


def _kind(read: Callable[..., PerUnitKind | None], *sheets: str, second_kind: str = "") -> Any:
    """Declare a field that `read` fills from the tables of `sheets`."""
    return field(default=None, metadata={"read": read, "sheets": sheets, "second_kind": second_kind})


@dataclass(frozen=True)
class ScenarioEquipment:
    """The equipment that is in service in one scenario, in per unit, with a field for each kind."""

    scenario: str
    context: Context
    tables: dict[str, Table]  # the rows in service
    # Sources come first, because the first of them sets the reference angle.
    sources: Sources = _kind(sources.read, "Sources")
    generators: Machines = _kind(read_generators, "Generators")
    motors: Motors = _kind(read_motors, "Motors")
    inverters: Inverters = _kind(inverters.read, "Inverters")
    transformers: Transformers = _kind(_read_three_phase, "Transformers")
    transformers_3w: Transformers = _kind(read_transformers, "Transformers 3W")
    lines: Lines = _kind(lines.read, "Lines", "Mutuals")
    reactors: Links = _kind(read_reactors, "Reactors")
    switches: Links = _kind(read_switches, "Switches")
    grounding: GroundingBanks = _kind(grounding.read, "Grounding")
    loads: Loads = _kind(loads.read, "Loads")
    single_phase: SinglePhaseUnits | None = _kind(read_single_phase, "Transformers 1PH")
    regulators: Regulators | None = _kind(read_regulators, "Regulators", "Transformers", "Buses")
    # The same two, where they are rows of Transformers.
    single_phase_rows: SinglePhaseUnits | None = _kind(
        read_single_phase_rows, "Transformers", "Transformers 1PH", "Buses"
    )
    regulator_rows: Regulators | None = _kind(read_regulator_rows, "Transformers", "Regulators", "Buses")
    equivalents: BoundaryEquivalent = _kind(read_equivalents, "Boundary equivalent")
    grid_formers: GridFormers | None = _kind(grid_forming.read, "Inverters", second_kind=grid_forming.KIND)
    lumped_motors: Motors | None = _kind(read_lumped_motors, "Loads", "Motors", second_kind=LUMPED_MOTORS)


def _readers() -> dict[str, KindReader]:
    readers = {}
    for kind in fields(ScenarioEquipment):
        if kind.metadata:
            model: Any = (get_args(kind.type) or [kind.type])[0]  # the class, without "| None"
            readers[kind.name] = KindReader(model, **kind.metadata)
    return readers


def check_kinds(kinds: Iterable[EquipmentKind], readers: Iterable[KindReader]) -> None:
    """Raise TypeError unless the declared kinds and the per-unit models agree, and every model is complete."""
    traits = {kind.sheet: kind for kind in kinds} | {kind.elements[0]: kind for kind in SECOND_KINDS}
    models = [(reader.second_kind or reader.sheets[0], reader.model) for reader in readers]
    if unmatched := traits.keys() ^ {name for name, _ in models}:
        raise TypeError(f"{sorted(unmatched)} must have both traits in KINDS and a field of ScenarioEquipment.")
    for name, model in models:
        if not issubclass(model, PerUnitKind) or inspect.isabstract(model):
            raise TypeError(f"{model.__name__} must be a PerUnitKind with all of its abstract methods.")
        if traits[name].feeds in (Feeds.AS_MOTOR, Feeds.AS_CONVERTER) and not issubclass(model, IntermittentKind):
            raise TypeError(f"{model.__name__} feeds the maximum case only, so it must be an IntermittentKind.")


READERS = _readers()  # by field
check_kinds(KINDS, READERS.values())
