"""Fills in the impedances of the Lines and Mutuals that name a conductor and a construction.

The conductor library is slow to load, so it is imported only inside the functions that need it.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.equipment.context import Context
from pipeline.equipment.named_lines import DERIVATION
from pipeline.symmetrical import Mask, Real
from pipeline.workbook.sheets.conductors import IMPEDANCES, NAMING
from pipeline.workbook.tables import InputTables, Table

if TYPE_CHECKING:
    from pipeline.equipment.named_lines.derivation import Derivation

END_TEMPERATURE = 80
# Where a line's zero-sequence impedance comes from.
Z0_TYPED, Z0_DERIVED, Z0_RULE_OF_THUMB, Z0_DEFAULT = "typed", "derived", "rule of thumb", "default"


def by_name(lines: Table) -> Mask:
    """Mark the rows that name a conductor and have no typed impedance."""
    typed = np.any([lines.given(column) for column in IMPEDANCES], axis=0)
    return ~typed & np.any([lines.given(column) for column in NAMING], axis=0)


def derivations(table: Table) -> dict[int, "Derivation"]:
    """Return how each named line's impedances were derived, by row, for a table that `filled` has returned."""
    return {row: each for row, each in enumerate(table.arrays.get(DERIVATION, ())) if each is not None}


def _with_cells(table: Table, cells: dict[int, dict[str, Any]]) -> Table:
    """Return the table with these derived values, by row and column, written into it."""
    columns: dict[str, NDArray[Any]] = {}
    basis = dict(table.basis)
    for row, values in cells.items():
        for name, value in values.items():
            if name not in columns:
                columns[name] = table[name].copy() if name in table else np.full(len(table), None)
                basis |= {name: basis[name].copy()} if name in basis else {}
            columns[name][row] = value
            if name in basis:
                basis[name][row] = "F/km" if name[0] == "C" else "ohm" if name.endswith("m") else "ohm/km"
    return table.with_columns(columns, basis=basis) if columns else table


def filled(tables: dict[str, Table], equipment: InputTables, context: Context) -> dict[str, Table]:
    """Return `tables`, which hold the rows in service, with every line's impedances filled in."""
    named = by_name(tables["Lines"])
    if not named.any() and tables["Mutuals"].given("X0m").all():
        return tables
    from pipeline.equipment.named_lines.derivation import derive

    found = derive(tables, named, equipment["Mutuals"], context)
    return tables | {sheet: _with_cells(tables[sheet], cells) for sheet, cells in found.items()}


def end_temperatures(lines: Table, context: Context, where: Mask) -> Real:
    """Return each line's temperature in the minimum case, in °C.

    The default is no cooler than in the maximum case, or the minimum current would be the larger.
    """
    usual = max(END_TEMPERATURE, context.settings["Conductor temperature"] or 0)
    text = f"End temperature is blank; the minimum currents use {usual:g} °C."
    return context.assume(lines, "End temperature", lines["End temperature"], usual, text, where)


def follows_temperature(lines: Table, column: str = "R1") -> Mask:
    """Mark the rows in which this resistance is the library's, and so is known at any temperature."""
    follows = np.zeros(len(lines), bool)
    for row, each in derivations(lines).items():
        follows[row] = each.follows_temperature and column not in each.typed
    return follows


def at_temperatures(table: Table, celsius: Real) -> Table:
    """Return a filled table with the library's conductors at another temperature, row by row."""
    found = derivations(table).items()
    return _with_cells(table, {row: each.cells(celsius[row]) for row, each in found if each.follows_temperature})


def cross_sections(lines: Table, context: Context, own: Table | None = None) -> tuple[Real, NDArray[Any], NDArray[Any]]:
    """Return each row's conductor area in mm², material and insulation; NaN and blank where unknown.

    A row with typed impedances may name its conductor too. `own` is the sheet Conductors.
    """
    area, material, insulation = np.full(len(lines), np.nan), *np.full((2, len(lines)), "", object)
    rows = np.flatnonzero(np.any([lines.given(column) for column in NAMING], axis=0))
    if len(rows):
        from pipeline.equipment.named_lines.derivation import matches

        for row, match in matches(lines, rows, own, context).items():
            area[row], material[row] = match.conductor.area_mm2, match.conductor.material
            insulation[row] = match.insulation
    return area, material, insulation


class ReturnConductors(NamedTuple):
    """The conductor that carries one circuit's ground current back, by row; blank and NaN where nothing says."""

    kind: NDArray[Any]  # "conductor", "armour" or "screen"
    name: NDArray[Any]
    area_mm2: Real
    material: NDArray[Any]  # "copper", "aluminium" or "steel"
    insulation: NDArray[Any]  # as `cross_sections` gives it


def return_conductors(lines: Table, context: Context, own: Table | None = None) -> ReturnConductors:
    """Find each line's return conductor, beside typed impedances too. `own` is the sheet Conductors."""
    kind, name, material, insulation = np.full((4, len(lines)), "", object)
    area = np.full(len(lines), np.nan)
    if any(lines.given(column).any() for column in NAMING):
        from pipeline.equipment.named_lines.derivation import named_returns

        for row, path in named_returns(lines, own, context).items():
            kind[row], name[row], area[row], material[row], insulation[row] = path
    return ReturnConductors(kind, name, area, material, insulation)


def z0_origins(lines: Table) -> NDArray[Any]:
    """Say where each line's Z0 comes from, as one of the Z0_ constants, for a table that `filled` has been through.

    It is a default where R0 or X0 is left at three times the positive sequence. It is a rule of thumb where a cable's
    table gives only Z1 and the row names no return conductor.
    """
    has_r0 = lines.given("R0") | lines.given("R0/R1")
    has_x0 = lines.given("X0") | lines.given("X0/X1")
    by_matrix = lines.given("Zaa") | lines.given("Zbb") | lines.given("Zcc")
    typed = by_matrix | (has_x0 & (has_r0 | (np.nan_to_num(lines["R1"]) == 0)))
    origins = np.where(typed, Z0_TYPED, Z0_DEFAULT).astype(object)
    for row, each in derivations(lines).items():
        circuit = each.circuit
        if {"R0", "X0"} <= each.typed:
            origins[row] = Z0_TYPED
        elif circuit.is_tabulated and not (circuit.neutral or circuit.reduced_neutral):
            origins[row] = Z0_RULE_OF_THUMB
        else:
            origins[row] = Z0_DERIVED
    return origins
