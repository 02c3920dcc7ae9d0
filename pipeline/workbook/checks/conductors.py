"""Checks the lines that name a conductor in place of impedances, and the sheets Conductors and Constructions."""

import math
import re

import numpy as np

from pipeline.workbook.checks.references import NameIndex, ParsedWorkbook
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.conductors import BY_NAME, DETAILS, IMPEDANCES, NAMING

# Copper is 17 and steel about 280; the strands of a conductor fill three quarters of its circle.
USUAL_OHM_MM2_PER_KM, FILL = (14.0, 400.0), 0.76
_NAMES_A_RETURN = re.compile(r"\d|armou?r|swa", re.I)


def lacks_impedance(lines: ParsedSheet) -> Mask:
    """Mark the lines that have no typed impedance. Where one is typed, a named conductor is only a note."""
    return ~lines.given(*IMPEDANCES)


def may_name_conductors(lines: ParsedSheet, types: ParsedSheet) -> bool:
    """Whether the sheets Conductors and Constructions may be needed. If not, they may be anything of the user's."""
    lacking = lacks_impedance(lines)
    from_type = np.append(~lacks_impedance(types), False)[NameIndex(types).rows(lines["Type"][lacking])]
    return bool((~from_type & lines.given("Type", *NAMING)[lacking]).any())


def take_types_as_conductors(network: ParsedWorkbook) -> None:
    """Read a Type that is no row of Line types as a conductor (`336 ACSR`), or as a part of its name (`Al XLPE`)."""
    lines, types = network["Lines"], network.indexes["Line types"]
    rows = np.flatnonzero(lines.given("Type") & lacks_impedance(lines))
    rows = rows[types.rows(lines["Type"][rows]) < 0]
    if not len(rows):
        return
    from pipeline.conductors.matching import describes_conductor, is_conductor

    sized, has_conductor, has_types = lines.given(*NAMING), lines.given("Conductor"), len(network["Line types"]) > 0
    for row in rows.tolist():
        name = lines["Type"][row]
        is_listed = network.indexes["Conductors"].find(name) >= 0
        if not has_conductor[row] and (is_listed or is_conductor(name, whole=not sized[row], roughly=not has_types)):
            _move_type(lines, row, "Conductor")
        elif sized[row] and not has_types and describes_conductor(name):
            _move_type(lines, row, "Insulation")


def _move_type(lines: ParsedSheet, row: int, column: str) -> None:
    lines[column][row] = f"{lines['Type'][row]} {lines[column][row]}".strip()
    lines.columns[column].given[row] = True
    lines.clear("Type", np.arange(len(lines)) == row)
    lines.letters.setdefault(column, lines.letters["Type"])


def check_conductors(network: ParsedWorkbook) -> None:
    """Check the lines that take their impedance from a conductor, and the rows that they name."""
    lines = network["Lines"]
    named = lacks_impedance(lines) & lines.given(*NAMING)
    _check_blank_mutuals(network, named)
    _take_sets(lines, named)
    _flag_idle_returns(lines)
    if not named.any():
        return
    columns = [column.name for column in (*BY_NAME, *DETAILS)]
    types = network["Line types"]
    lines.release(columns, named)
    types.release(columns, np.isin(np.arange(len(types)), network.targets["Lines", "Type"][named]))
    text = "A line that names its conductor needs a Length. Add it."
    lines.error(named & ~lines.given("Length") & ~lines.faulty, "Length", text, code="lines.length-missing")
    _check_conductor_data(network["Conductors"])
    _check_wire_numbers(network["Constructions"])
    # A line that names a faulty row is faulty too, but gets no message of its own.
    for sheet, column in (("Conductors", "Conductor"), ("Conductors", "Neutral"), ("Constructions", "Construction")):
        if (faulty := network[sheet].faulty).any():
            rows = network.indexes[sheet].rows(lines[column])
            lines.faulty |= named & (rows >= 0) & faulty[rows]


def _take_sets(lines: ParsedSheet, named: Mask) -> None:
    """Use Number of sets as Parallel on the `named` lines.

    Beside typed impedances it is only a note, since they may be for all the sets together.
    """
    sets = lines["Number of sets"]
    lines.take(
        "Parallel",
        named & (sets > 0) & ~lines.given("Parallel"),
        lines.columns["Number of sets"],
        np.arange(len(lines)),
    )
    differ = (sets > 0) & (sets != np.nan_to_num(lines["Parallel"], nan=1))
    lines.error(
        differ & named,
        "Number of sets",
        "Parallel gives another number. Clear one of the two.",
        code="lines.sets-conflict",
    )
    text = (
        "Number of sets is not used beside typed impedances. If they are for one set, give the number under Parallel."
    )
    lines.warn(differ & ~named, "Number of sets", text, code="not-read.number-of-sets")


def _flag_idle_returns(lines: ParsedSheet) -> None:
    """Report a return conductor beside a typed R1 and X1, where a default takes the place of its Z0."""
    by_default = lines.given("X1", "Z1") & ~lines.given("R0", "Z0", "R0/R1") & ~lines.faulty
    for column in ("Protective conductor", "Neutral"):
        rows = by_default & lines.given(column)
        rows[rows] = [bool(_NAMES_A_RETURN.search(text)) for text in lines[column][rows]]
        text = (
            f"{column} does not set Z0 beside typed impedances, and the default of 3 R1 is used. A return conductor "
            "alone gives R0 = R1 + 3 Rn, and so a lower ground fault. Type R0 and X0."
        )
        lines.warn(rows, column, text, code="not-read.return-conductor")


def _check_blank_mutuals(network: ParsedWorkbook, named: Mask) -> None:
    """Refuse a blank X0m, unless both lines name their conductors so that it can be calculated."""
    mutuals = network["Mutuals"]
    first, second = (network.targets["Mutuals", column] for column in ("Line 1", "Line 2"))
    derived = np.append(named, True)  # the last stands for a line that was not found, which has its message
    text = "X0m is missing. Fill it in, or give both lines a Conductor and the same double-circuit Construction."
    mutuals.error(~mutuals.given("X0m") & ~(derived[first] & derived[second]), "X0m", text, code="mutuals.x0m-missing")


def _check_conductor_data(conductors: ParsedSheet) -> None:
    """Check that the dimensions and the resistance in each row of Conductors agree."""
    gmr, diameter, outside = conductors["GMR"], conductors["Diameter"], conductors["Outside diameter"]
    sizes = {"gmr": gmr, "diameter": diameter}
    text = "GMR is {gmr:.3g} mm, more than half of the {diameter:.3g} mm Diameter. Check both units."
    conductors.error(gmr > diameter / 2, "GMR", text, code="conductors.gmr-too-large", **sizes)
    text = (
        "GMR is {gmr:.3g} mm, far too little for a Diameter of {diameter:.3g} mm, unless it is steel. Check both units."
    )
    conductors.warn(
        (gmr < diameter / 25) & (conductors["Material"] != "steel") & (conductors["R"] < 1),
        "GMR",
        text,
        code="conductors.gmr-implausible",
        **sizes,
    )
    metal = np.where(np.isnan(diameter), gmr / 0.384, diameter)
    resistivity = conductors["R"] * FILL * math.pi * metal**2 / 4
    low, high = USUAL_OHM_MM2_PER_KM
    text = "R is {r:.3g} ohm/km, which does not suit a conductor {metal:.3g} mm thick. Check the units of both."
    odd = ((resistivity < low * FILL) | (resistivity > high)) & ~conductors.faulty
    conductors.warn(odd, "R", text, code="conductors.resistance-implausible", r=conductors["R"], metal=metal)
    for name, inside in (
        ("Tape diameter", metal + 2 * conductors["Tape thickness"]),
        (
            "Outside diameter",
            np.fmax(metal + 2 * np.nan_to_num(conductors["Strand diameter"]), conductors["Tape diameter"] - 1e-9),
        ),
    ):
        text = f"{name} is {{size:.3g}} mm, which leaves no room for what is inside it. Check the units."
        conductors.error(
            (conductors[name] <= inside) & ~conductors.faulty,
            name,
            text,
            code="conductors.no-room-inside",
            size=conductors[name],
        )
    crowded = conductors["Strands"] * conductors["Strand diameter"] > math.pi * outside
    conductors.error(
        crowded & ~conductors.faulty,
        "Strands",
        "So many strands do not fit round the cable. Check the units.",
        code="conductors.too-many-strands",
    )


def _check_wire_numbers(wires: ParsedSheet) -> None:
    """Refuse a construction whose phase wires are not numbered from 1 up, each once."""
    for name in dict.fromkeys(wires.names):
        rows = wires.names == name
        first = np.arange(len(wires)) == rows.argmax()
        numbers = sorted(wire for wire in wires["Wire"][rows] if wire.isdigit())
        if not wires.faulty[rows].any() and (not numbers or numbers != list("123456"[: len(numbers)])):
            has = f"the wires {', '.join(numbers)}" if numbers else "no phase wire"
            wires.error(
                first,
                "Wire",
                f"This construction has {has}. Number them from 1 up, each once.",
                code="constructions.wire-numbers",
            )
        wires.faulty[rows] = wires.faulty[rows].any()
