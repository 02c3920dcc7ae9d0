"""Declares each kind of equipment and its traits, once.

Every list of equipment sheets or element kinds in the project is made from `KINDS`. No trait has a default, so a kind
that leaves one out fails when this module is imported. equipment/apparatus.py holds each kind to a per-unit model.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto


class Joins(Enum):
    """How a kind of equipment is connected."""

    ONE_BUS = auto()
    ONE_VOLTAGE = auto()  # two buses of the same voltage
    TWO_VOLTAGES = auto()  # buses of different voltages, as a transformer does
    ANY_BUSES = auto()


class Feeds(Enum):
    """How a kind of equipment feeds a fault, in the maximum case and in the minimum."""

    NOTHING = auto()
    AS_SUPPLY = auto()  # it holds up the voltage, and feeds both cases
    AS_MOTOR = auto()  # the maximum only, and for its first cycles; the operating range has it running and stopped
    AS_CONVERTER = auto()  # the maximum only, at a limited current; the operating range has it on and off


class Reduces(Enum):
    """What `reduce` does with a kind of equipment that lies outside the kept buses."""

    INTO_EQUIVALENT = auto()  # it is an impedance, which the boundary equivalent takes in
    TO_BOUNDARY = auto()  # it is a current, so it is moved to the boundary buses if that is close enough, else kept
    KEPT = auto()  # it stays as it is, with its bus


class Drawn(Enum):
    """The symbols of the one-line diagrams."""

    UTILITY = auto()
    GENERATOR = auto()
    MOTOR = auto()
    INVERTER = auto()
    TRANSFORMER = auto()
    SINGLE_PHASE_TRANSFORMER = auto()
    REGULATOR = auto()
    LINE = auto()
    REACTOR = auto()
    SWITCH = auto()
    GROUNDING_BANK = auto()
    LOAD = auto()
    EQUIVALENT = auto()


@dataclass(frozen=True, kw_only=True)
class EquipmentKind:
    """One kind of equipment: what the reader, the studies, the reduction and the drawings must know of it."""

    sheet: str
    elements: tuple[str, ...]  # the words for it in the `kind` column of the result tables
    joins: Joins
    feeds: Feeds
    reduces: Reduces
    symbol: Drawn
    has_devices: bool  # a row of Devices may switch it; a scenario may switch every kind
    in_outages: bool  # N-1 takes each row out in turn
    needs_three_phases: bool  # its bus must have all three
    may_be_single_phase: bool  # it is a unit at one bus, which its column Phases can put on one phase or two
    count_column: str  # the column that counts a row's like units in parallel; empty if it has none
    switched_singly: bool  # each of those units is as likely to have a device of its own as to share one


KINDS = (
    EquipmentKind(
        sheet="Lines",
        elements=("line",),
        joins=Joins.ONE_VOLTAGE,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.LINE,
        has_devices=True,
        in_outages=True,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="Parallel",
        switched_singly=False,
    ),
    EquipmentKind(
        sheet="Transformers",
        elements=("transformer",),
        joins=Joins.TWO_VOLTAGES,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.TRANSFORMER,
        has_devices=True,
        in_outages=True,
        needs_three_phases=True,
        may_be_single_phase=False,
        count_column="Quantity",
        switched_singly=True,
    ),
    EquipmentKind(
        sheet="Transformers 3W",
        elements=("transformer 3W",),
        joins=Joins.TWO_VOLTAGES,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.TRANSFORMER,
        has_devices=True,
        in_outages=True,
        needs_three_phases=True,
        may_be_single_phase=False,
        count_column="Quantity",
        switched_singly=True,
    ),
    EquipmentKind(
        sheet="Reactors",
        elements=("reactor",),
        joins=Joins.ONE_VOLTAGE,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.REACTOR,
        has_devices=True,
        in_outages=False,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="Quantity",
        switched_singly=True,
    ),
    EquipmentKind(
        sheet="Switches",
        elements=("switch",),
        joins=Joins.ONE_VOLTAGE,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.SWITCH,
        has_devices=True,
        in_outages=False,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="",
        switched_singly=False,
    ),
    EquipmentKind(
        sheet="Generators",
        elements=("generator",),
        joins=Joins.ONE_BUS,
        feeds=Feeds.AS_SUPPLY,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.GENERATOR,
        has_devices=True,
        in_outages=True,
        needs_three_phases=False,
        may_be_single_phase=True,
        count_column="Quantity",
        switched_singly=True,
    ),
    EquipmentKind(
        sheet="Motors",
        elements=("motor",),
        joins=Joins.ONE_BUS,
        feeds=Feeds.AS_MOTOR,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.MOTOR,
        has_devices=True,
        in_outages=False,
        needs_three_phases=False,
        may_be_single_phase=True,
        count_column="Quantity",
        switched_singly=False,
    ),
    EquipmentKind(
        sheet="Sources",
        elements=("source",),
        joins=Joins.ONE_BUS,
        feeds=Feeds.AS_SUPPLY,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.UTILITY,
        has_devices=True,
        in_outages=True,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="",
        switched_singly=False,
    ),
    EquipmentKind(
        sheet="Inverters",
        elements=("inverter",),
        joins=Joins.ONE_BUS,
        feeds=Feeds.AS_CONVERTER,
        reduces=Reduces.TO_BOUNDARY,
        symbol=Drawn.INVERTER,
        has_devices=True,
        in_outages=False,
        needs_three_phases=False,
        may_be_single_phase=True,
        count_column="Quantity",
        switched_singly=True,
    ),
    EquipmentKind(
        sheet="Loads",
        elements=("load",),
        joins=Joins.ONE_BUS,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.LOAD,
        has_devices=True,
        in_outages=False,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="Quantity",
        switched_singly=True,
    ),
    EquipmentKind(
        sheet="Grounding",
        elements=("grounding",),
        joins=Joins.ONE_BUS,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.GROUNDING_BANK,
        has_devices=True,
        in_outages=False,
        needs_three_phases=True,
        may_be_single_phase=False,
        count_column="",
        switched_singly=False,
    ),
    EquipmentKind(
        sheet="Transformers 1PH",
        elements=("transformer 1PH",),
        joins=Joins.TWO_VOLTAGES,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.SINGLE_PHASE_TRANSFORMER,
        has_devices=True,
        in_outages=True,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="",
        switched_singly=False,
    ),
    EquipmentKind(
        sheet="Regulators",
        elements=("regulator",),
        joins=Joins.ONE_VOLTAGE,
        feeds=Feeds.NOTHING,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.REGULATOR,
        has_devices=True,
        in_outages=True,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="",
        switched_singly=False,
    ),
    EquipmentKind(
        sheet="Boundary equivalent",
        elements=("equivalent source", "transfer branch"),
        joins=Joins.ANY_BUSES,
        feeds=Feeds.AS_SUPPLY,
        reduces=Reduces.INTO_EQUIVALENT,
        symbol=Drawn.EQUIVALENT,
        has_devices=False,
        in_outages=False,
        needs_three_phases=False,
        may_be_single_phase=False,
        count_column="",
        switched_singly=False,
    ),
)
KIND_OF_SHEET = {kind.sheet: kind for kind in KINDS}

# Some rows of a sheet play another part than the rest, and are then elements of another kind.
SECOND_KINDS = (
    replace(
        KIND_OF_SHEET["Inverters"],
        elements=("grid-forming inverter",),
        feeds=Feeds.AS_SUPPLY,
        reduces=Reduces.KEPT,  # an equivalent source would make the others in its island follow it
    ),
    replace(KIND_OF_SHEET["Loads"], elements=("lumped motors",), feeds=Feeds.AS_MOTOR),
)


def sheets_where(has_trait: Callable[[EquipmentKind], object]) -> tuple[str, ...]:
    """List the sheets of the kinds that have a trait."""
    return tuple(kind.sheet for kind in KINDS if has_trait(kind))


def elements_where(has_trait: Callable[[EquipmentKind], object]) -> tuple[str, ...]:
    """List the network's words for the elements of the kinds that have a trait."""
    return tuple(element for kind in (*KINDS, *SECOND_KINDS) if has_trait(kind) for element in kind.elements)


KIND_OF_ELEMENT = {element: kind for kind in (*KINDS, *SECOND_KINDS) for element in kind.elements}

OUTAGE_SHEETS = sheets_where(lambda kind: kind.in_outages)
CONDUCTOR_SHEETS = sheets_where(lambda kind: kind.joins is Joins.ONE_VOLTAGE)
TRANSFORMER_SHEETS = sheets_where(lambda kind: kind.joins is Joins.TWO_VOLTAGES)
SINGLE_PHASE_SHEETS = sheets_where(lambda kind: kind.may_be_single_phase)
SUPPLY_SHEETS = sheets_where(lambda kind: kind.feeds is Feeds.AS_SUPPLY)
# The supplies that are equipment at one bus, which a drawing puts at its top.
SUPPLY_ELEMENTS = elements_where(lambda kind: kind.feeds is Feeds.AS_SUPPLY and kind.joins is Joins.ONE_BUS)
MOTOR_ELEMENTS = elements_where(lambda kind: kind.feeds is Feeds.AS_MOTOR)
