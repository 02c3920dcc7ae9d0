"""Make an open item of each column whose bare numbers were read in a unit that had to be guessed."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.messages import Log
from pipeline.workbook.checks.line_units import LONGEST_SECTION_KM
from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.locating.column_names import Header
from pipeline.workbook.locating.header_rows import header_cell
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.parsing.bare_numbers import guess_of
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.conductors import IMPEDANCES, NAMING

MAX_LV_KM = 2


def check_guessed_units(network: ParsedWorkbook, layouts: Mapping[str, Layout], hertz: float, log: Log) -> None:
    """Raise an open item for each column whose unit was guessed.

    Run this after the other checks, so that a column which one of them has already questioned is not reported twice.
    """
    others = (each for each in log if each.code.startswith("guessed.") and each.code != "guessed.decimal-mark")
    doubted = {(message.sheet, re.sub(r"\d.*", "", message.cell)) for message in others}
    for sheet, layout in layouts.items():
        parsed, grid, heading = network[sheet], layout.grid, layout.heading
        for at, numbers in parsed.bare_numbers.items():
            header = heading.headers[at]
            if (grid.title, grid.letter(at)) in doubted:
                continue
            used = parsed.given(header.column.name) & ~parsed.faulty
            likeliest: tuple[str, ...] = ()
            if (sheet, header.column.name) == ("Lines", "Length"):
                used &= _uses_length(network)
                likeliest = _length_units(numbers[used], network.kv(parsed, "From bus")[used], hertz)
            if sheet == "Lines" and header.column.name in ("Z1", "Z0"):
                header = _as_taken(header, parsed, used)
            numbers = np.where(used, numbers, np.nan)
            if guess := guess_of(sheet, grid.title, heading.labels[at], header, numbers, likeliest):
                cell = header_cell(grid, heading, at)
                log.add("warning", grid.title, cell, guess.text, code="guessed.unit", alias=guess.alias)


def _length_units(lengths: NDArray[Any], kv: NDArray[Any], hertz: float) -> tuple[str, ...]:
    """Order the units by how likely they are for such lengths at such voltages. Feet are the custom at 60 Hz."""
    short = ("ft", "m") if hertz == 60 else ("m", "ft")
    longest_km = np.where(kv <= 1, MAX_LV_KM, np.where(kv <= 36, LONGEST_SECTION_KM, 3 * kv))
    return (*short, "km", "mi", "kft") if (lengths > longest_km).any() else ("km", "mi", "kft", *short)


def _as_taken(header: Header, lines: ParsedSheet, used: Mask) -> Header:
    """Give a bare Z1 or Z0 the unit that it was read in, which depends on the line's Length."""
    whole = lines.basis(header.column.name.replace("Z", "X"))[used] == "ohm"
    return replace(header, column=replace(header.column, unit="ohm")) if whole.all() else header


def _uses_length(network: ParsedWorkbook) -> Mask:
    """Find the lines whose Length counts. Beside impedances for the whole line, it only describes."""
    lines, mutuals, faults = network["Lines"], network["Mutuals"], network["Faults"]
    used = lines.given(*NAMING) & ~lines.given(*IMPEDANCES)
    for name in lines.columns:
        if lines.columns[name].basis is not None:
            used |= lines.given(name) & np.strings.endswith(lines.basis(name), "/km")
    per_length = np.strings.endswith(mutuals.basis("X0m"), "/km") | ~mutuals.given("X0m")
    by_distance = faults.given("Position") & (faults.basis("Position") == "km")
    return used | np.isin(lines.names, [*mutuals["Line 1"][per_length], *faults["Line"][by_distance]])
