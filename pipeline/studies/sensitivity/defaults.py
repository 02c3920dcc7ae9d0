"""Finds the defaults that a study assumed, by their messages' codes, and types other values into their cells."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.arc_flash import places
from pipeline.equipment import typical
from pipeline.equipment import usual_ranges as usual
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.context import blank_as
from pipeline.equipment.line_library import end_temperatures
from pipeline.equipment.usual_ranges import UsualRange
from pipeline.messages import Message, column_code
from pipeline.protection.scheme import USUAL_CYCLES
from pipeline.symmetrical import NEGATIVE, POSITIVE, SQRT3, Real
from pipeline.workbook.schema import SHEETS, STUDY
from pipeline.workbook.tables import InputTables

_IMPEDANCE_OF = {"Z0": "Z", "R0": "R1", "X0": "X1"}  # the column whose unit a blank one takes


@dataclass(frozen=True)
class Variation:
    """How to vary the default of one column, or of one setting."""

    sheet: str
    column: str
    range: UsualRange
    assumed: Callable[[PerUnitEquipment], Any]  # for each row in service, or one value for all
    unit: str = ""  # "pu" is also the basis of an impedance
    companion: "Variation | None" = None  # a column that moves with it


def _x_over_r(machines: Any) -> Real:
    with np.errstate(divide="ignore", invalid="ignore"):
        return machines.z[:, POSITIVE].imag / machines.z[:, POSITIVE].real


def _source_x_over_r(apparatus: PerUnitEquipment) -> Real:
    return _x_over_r(apparatus.sources)


def _source_ka(apparatus: PerUnitEquipment) -> Real:
    table, kv = apparatus.tables["Sources"], apparatus.context.kv[apparatus.sources.bus]
    return blank_as(table["Isc3"], table["Ssc"] / SQRT3 / kv)


def _gap(apparatus: PerUnitEquipment) -> Real:
    found = places.read(apparatus)
    return found.arcs.gap[np.unique(found.table.rows, return_index=True)[1]]


def _machine_variations(sheet: str) -> list[Variation]:
    def machines(apparatus: PerUnitEquipment) -> Any:
        return getattr(apparatus, sheet.lower())

    return [
        Variation(sheet, "X/R", usual.X_OVER_R, lambda each: _x_over_r(machines(each))),
        Variation(sheet, "X2", usual.MACHINE_X2, lambda each: machines(each).z[:, NEGATIVE].imag, "pu"),
    ]


def _line_z0(column: str) -> Variation:
    """Vary R0 or X0 of a line. It is the library's estimate, or else three times the positive-sequence value."""

    def assumed(apparatus: PerUnitEquipment) -> Real:
        lines = apparatus.tables["Lines"]
        return blank_as(lines[column], 3 * lines[_IMPEDANCE_OF[column]])

    return Variation("Lines", column, usual.LINE_Z0, assumed)


def _conductor_temperature(apparatus: PerUnitEquipment) -> float:
    return 20 if apparatus.context.iec else 25


_BY_COLUMN = (
    Variation("Sources", "X/R", usual.SOURCE_X_OVER_R, _source_x_over_r),
    Variation("Sources", "X0/R0", usual.X_OVER_R, _source_x_over_r),
    Variation("Sources", "Isc3 min", usual.SOURCE_MINIMUM, _source_ka, "kA"),
    Variation(
        "Transformers",
        "X/R",
        usual.X_OVER_R,
        lambda each: typical.transformer_x_over_r(each.tables["Transformers"]["MVA"]),
    ),
    Variation("Transformers", "Z0", usual.TRANSFORMER_Z0, lambda each: each.tables["Transformers"]["Z"]),
    *_machine_variations("Generators"),
    Variation("Generators", "X0", usual.GENERATOR_X0, lambda each: each.generators.per_unit("Xd''"), "pu"),
    *_machine_variations("Motors"),
    Variation("Motors", "MVA", usual.MOTOR_MVA, lambda each: each.motors.unit_mva, "MVA"),
    Variation("Motors", "Xd''", usual.MOTOR_REACTANCE, lambda each: typical.INDUCTION_REACTANCE, "pu"),
    _line_z0("R0"),
    _line_z0("X0"),
    Variation(
        "Lines",
        "End temperature",
        usual.END_TEMPERATURE,
        lambda each: end_temperatures(each.tables["Lines"], each.context, np.zeros(len(each.tables["Lines"]), bool)),
        "°C",
    ),
    Variation("Inverters", "Current limit", usual.INVERTER_LIMIT, lambda each: 1.2, "pu"),
    Variation("Devices", "Cycles", usual.BREAKER_CYCLES, lambda each: USUAL_CYCLES),
    Variation(STUDY.name, "Prefault voltage", usual.PREFAULT_VOLTAGE, lambda each: 1, "pu"),
    Variation(STUDY.name, "Conductor temperature", usual.CONDUCTOR_TEMPERATURE, _conductor_temperature, "°C"),
    Variation(STUDY.name, "Earth resistivity", usual.EARTH_RESISTIVITY, lambda each: 100, "ohm m"),
)
VARIATIONS = {column_code("default", each.sheet, each.column): each for each in _BY_COLUMN} | {
    "default.sources-isc1": Variation("Sources", "Z0/Z1", usual.SOURCE_Z0, lambda each: 1),
    "arc-flash.typical-sizes": Variation("Arc flash", "Gap", usual.CONDUCTOR_GAP, _gap, "mm"),
    **dict.fromkeys(("lines.z0-errs-high", "lines.rule-of-thumb"), replace(_line_z0("X0"), companion=_line_z0("R0"))),
}


@dataclass(frozen=True)
class Cell:
    """A blank cell with its default and the ends of its range."""

    variation: Variation
    row: int  # in the worksheet; 0 for a setting
    name: str  # of that row
    assumed: float
    ends: tuple[float, float]
    basis: str  # of an impedance, as `Table.basis` has it

    @property
    def unit(self) -> str:
        return self.variation.unit or self.basis


@dataclass(frozen=True)
class Default:
    """What one message says was assumed. It has no `cells` if it cannot be varied."""

    message: Message
    cells: tuple[Cell, ...] = ()

    @property
    def quantity(self) -> str:
        """The column or the setting, as the schema names it."""
        if self.cells:
            return " and ".join(dict.fromkeys(cell.variation.column for cell in self.cells))
        every = ((sheet.name, column.name) for sheet in (STUDY, *SHEETS.values()) for column in sheet.columns)
        return next((name for sheet, name in every if column_code("default", sheet, name) == self.message.code), "")


def _ends(usual_range: UsualRange, assumed: float, is_low_voltage: bool) -> tuple[float, float]:
    high = usual_range.high_up_to_1_kv if is_low_voltage and usual_range.high_up_to_1_kv else usual_range.high
    scale = assumed if usual_range.relative else 1
    return usual_range.low * scale, high * scale


def _cells(
    variation: Variation, message: Message, equipment: InputTables, apparatus: PerUnitEquipment
) -> Iterator[Cell]:
    """Yield the blank cells that a message is about, among the rows in service in one scenario."""
    if variation.sheet == STUDY.name:
        assumed = variation.assumed(apparatus)
        yield Cell(variation, 0, "", assumed, _ends(variation.range, assumed, False), "")
        return
    table, whole, column = apparatus.tables[variation.sheet], equipment[variation.sheet], variation.column
    numbers = [int(number) for number in re.findall(r"\d+", message.cell)]
    if not numbers or message.sheet != table.title or not len(table):
        return
    named = (
        (table.rows >= numbers[0]) & (table.rows <= numbers[-1]) & np.isin(table.rows, whole.rows[~whole.given(column)])
    )
    values = np.broadcast_to(variation.assumed(apparatus), len(table))
    for row in np.flatnonzero(named & np.isfinite(values)):
        basis = ""
        if column in table.basis:
            basis = variation.unit or table.basis[column if table.given(column)[row] else _IMPEDANCE_OF[column]][row]
        is_low_voltage = variation.sheet == "Lines" and apparatus.context.kv[apparatus.lines.start[row]] <= 1
        ends = _ends(variation.range, values[row], is_low_voltage)
        yield Cell(variation, table.rows[row], table.names[row], values[row], ends, str(basis))


def assumed_defaults(
    messages: Iterable[Message], equipment: InputTables, scenarios: Sequence[PerUnitEquipment]
) -> list[Default]:
    """List the defaults that the messages report, each with its values in the first scenario that has its row."""
    found = []
    for message in messages:
        if message.level == "assumption" and (message.topic == "default" or message.code in VARIATIONS):
            variation = VARIATIONS.get(message.code)
            moved = [each for each in (variation, variation and variation.companion) if each]
            by_scenario = (
                tuple(cell for each in moved for cell in _cells(each, message, equipment, apparatus))
                for apparatus in scenarios
            )
            found.append(Default(message, next(filter(None, by_scenario), ())))
    return found


def typed_in(equipment: InputTables, cells: Sequence[Cell], end: int) -> InputTables:
    """Return the equipment with one end of their ranges in these cells, in each scenario that leaves them blank."""
    tables, settings = dict(equipment.tables), equipment.settings
    for cell in cells:
        sheet, column = cell.variation.sheet, cell.variation.column
        if sheet != STUDY.name:
            blank = (tables[sheet].rows == cell.row) & ~tables[sheet].given(column)
            tables[sheet] = tables[sheet].with_values(column, blank, cell.ends[end], cell.basis)
        elif column not in settings.given:
            values = settings.values | {column: float(cell.ends[end])}
            settings = replace(settings, values=values, given=settings.given | {column})
    variants = {name: typed_in(variant, cells, end) for name, variant in equipment.variants.items()}
    return replace(equipment, tables=tables, settings=settings, variants=variants)
