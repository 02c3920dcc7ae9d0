"""Refuses rows of equipment that are physically impossible, or that hold a value which would be ignored."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.checks.voltage_levels import check_levels
from pipeline.workbook.notation import phases, vector_group
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.kinds import CONDUCTOR_SHEETS


def check_equipment(network: ParsedWorkbook) -> None:
    """Check each row's buses, impedances and neutral grounding for contradictions."""
    for sheet in CONDUCTOR_SHEETS:
        _check_ends(network[sheet])
    check_levels(network)
    _check_lines(network["Lines"])
    _check_impedance(network["Reactors"], "R", "X")
    _check_mutuals(network)
    _check_transformers(network["Transformers"], ("HV", "LV"))
    _check_transformers(network["Transformers 3W"], ("HV", "MV", "LV"))
    _check_minimum_levels(network["Sources"])
    for sheet in ("Generators", "Motors", "Loads"):
        parsed = network[sheet]
        connection = np.where(parsed.given("Connection"), parsed["Connection"], parsed.sheet["Connection"].default)
        cause = "the connection is {connection}, which has no grounded neutral. Set Connection to YN"
        _check_neutral(parsed, "", np.isin(connection, ["Y", "D"]), cause, connection=connection)


def _same(parsed: ParsedSheet, first: str, second: str) -> Mask:
    return np.asarray((parsed[first] == parsed[second]) & (parsed[first] != ""))


def _check_ends(parsed: ParsedSheet) -> None:
    parsed.error(
        _same(parsed, "From bus", "To bus"),
        "To bus",
        "Both ends are on the same bus. Correct one of them.",
        code="equipment.same-bus",
    )


def _check_impedance(parsed: ParsedSheet, r: str, x: str) -> None:
    zero = (parsed[x] == 0) & ((parsed[r] == 0) | ~parsed.given(r))
    parsed.error(
        zero,
        x,
        "The impedance is zero. Enter it, or move a tie of no impedance to the Switches sheet.",
        code="equipment.zero-impedance",
    )


def _per_length(parsed: ParsedSheet, column: str) -> Mask:
    return np.asarray(np.strings.endswith(parsed.basis(column), "/km") & ~np.isnan(parsed[column]))


def _check_lines(lines: ParsedSheet) -> None:
    """Refuse a per-length value with no Length or a negative sign, and an impedance of zero."""
    unmeasured = ~lines.given("Length")
    for name in (name for name, parsed in lines.columns.items() if parsed.basis is not None and parsed.given.any()):
        here = unmeasured & _per_length(lines, name)
        whole = {"C": "nF", "B": "uS"}.get(name[0], "ohm")
        text = f"{name} is per length, but there is no Length. Add it, or head the column {name} [{whole}] for a total."
        lines.error(here, "Length" if "Length" in lines.letters else name, text, code="lines.no-length")
        unmeasured &= ~here
    for name in ("R1", "X1", "R0", "X0"):
        text = f"{name} per length cannot be negative. Correct the sign."
        lines.error(_per_length(lines, name) & (lines[name] < 0), name, text, code="lines.negative-per-length")
    _check_impedance(lines, "R1", "X1")
    lines.error(
        (lines["X0"] == 0) & ~(lines["R0"] != 0),
        "X0",
        "Z0 is zero. Enter it, or clear R0 and X0 if unknown.",
        code="lines.zero-z0",
    )


def _check_mutuals(network: ParsedWorkbook) -> None:
    """Refuse a line coupled to itself, a pair listed twice, and a per-length value with no Length."""
    mutuals = network["Mutuals"]
    mutuals.error(
        _same(mutuals, "Line 1", "Line 2"),
        "Line 2",
        "A line cannot be coupled to itself. Name another.",
        code="mutuals.same-line",
    )
    seen: dict[frozenset[str], int] = {}
    texts = {}
    for row, pair in enumerate(map(frozenset, zip(mutuals["Line 1"], mutuals["Line 2"], strict=True))):
        if len(pair - {""}) == 2 and mutuals["In service"][row] and seen.setdefault(pair, row) != row:
            texts[row] = f"These two lines are already coupled in row {mutuals.rows[seen[pair]]}. Keep one row."
    mutuals.log_messages("error", "Line 2", texts, code="mutuals.duplicate")
    rows = network.targets["Mutuals", "Line 1"]
    unmeasured = np.append(~network["Lines"].given("Length"), False)[rows]
    for name in ("X0m", "R0m"):
        here = unmeasured & _per_length(mutuals, name)
        mutuals.error(
            here,
            name,
            f"{name} is per length, but Line 1 has no Length. Add it, or give {name} in ohm.",
            code="lines.no-length",
        )
        unmeasured &= ~here


def _check_neutral(parsed: ParsedSheet, prefix: str, lacking: Mask, cause: str, **values: np.ndarray) -> None:
    """Refuse a neutral impedance in the rows `lacking` a grounded neutral."""
    for name in (f"{prefix}Rn", f"{prefix}Xn"):
        parsed.error(
            lacking & (parsed[name] > 0),
            name,
            f"{name} is given, but {cause}, or clear this cell.",
            code="equipment.neutral-not-grounded",
            **values,
        )


def _check_transformers(parsed: ParsedSheet, sides: tuple[str, ...]) -> None:
    """Check that the windings are on different buses, and that the vector group suits them and their neutrals."""
    for at, first in enumerate(sides):
        for second in sides[at + 1 :]:
            text = f"The {first} and {second} windings are on the same bus. Correct one of them."
            parsed.error(
                _same(parsed, f"{first} bus", f"{second} bus"), f"{second} bus", text, code="equipment.same-bus"
            )
    groups = parsed["Vector group"]
    for group in (each for each in dict.fromkeys(groups) if each not in ("", phases.SINGLE_PHASE, phases.REGULATOR)):
        rows, windings = groups == group, vector_group.parse(group)
        if len(windings) != len(sides):
            other = "Transformers" if len(sides) == 3 else "Transformers 3W"
            text = f"{group} has {len(windings)} windings. Name {len(sides)}, or move the row to {other}."
            parsed.error(rows, "Vector group", text, code="transformers.winding-count")
            continue
        for side, winding in zip(sides, windings, strict=True):
            if winding.connection == "A":
                _check_neutral(parsed, f"{side} ", rows, "an autotransformer has one neutral. Use HV Rn and HV Xn")
            elif not winding.grounded:
                cause = f"the {side} winding of {group} has no grounded neutral. Correct the vector group"
                _check_neutral(parsed, f"{side} ", rows, cause)
    if len(sides) == 3:
        unused = parsed.given("X/R") & parsed.given("R HM") & parsed.given("R HL") & parsed.given("R ML")
        parsed.warn(unused, "X/R", "X/R is not used, because every pair has its R.", code="unused.transformers-x-r")


def _check_minimum_levels(sources: ParsedSheet) -> None:
    for name in ("Isc3", "Isc1"):
        text = f"{name} min is above {name}, which is the maximum. Correct or swap them."
        sources.error(sources[f"{name} min"] > sources[name], f"{name} min", text, code="sources.minimum-above-maximum")
