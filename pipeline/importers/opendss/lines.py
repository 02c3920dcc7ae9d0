"""Writes an OpenDSS circuit's series conductors as rows of Lines, Line types, Switches and Reactors."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.importers.book import Bus, Row
from pipeline.importers.impedances import clean, phase_matrix_cells, rounded
from pipeline.importers.opendss.model import ImportContext
from pipeline.importers.opendss.sections import Section
from pipeline.importers.windings import unambiguous_decimal
from pipeline.symmetrical import SQRT3, Complex

_KM = {"mi": 1.609344, "kft": 0.3048, "ft": 0.0003048, "in": 2.54e-5, "km": 1.0, "m": 1e-3, "cm": 1e-5, "mm": 1e-6}
_NEGLIGIBLE = 1e-4  # of the fault current at a switch
_LEAST_OHM = 1e-9


def _km(section: Section) -> float | None:
    values = section.element.values
    if values.get("units") not in _KM or values["switch"] == "Yes":
        return None
    return section.element.number("length") * _KM[values["units"]] or None


def _code(section: Section) -> str:
    values = section.element.values
    return values.get("linecode") or values.get("geometry") or values.get("spacing", "")


class OpenDssLineWriter:
    """Writes sections in the script's most common length unit, and collects their line codes as Line types."""

    def __init__(self, model: ImportContext, sections: Sequence[Section]) -> None:
        self.model, self.book = model, model.book
        usual = Counter(each.element.values["units"] for each in sections if _km(each)).most_common(1)
        self.unit = usual[0][0] if usual and usual[0][0] in ("mi", "kft", "ft", "m") else "km"
        self.per = "km" if self.unit in ("km", "m") else "mi"
        self._types: dict[tuple[object, ...], tuple[Row, float]] = {}  # with the longest line of each
        # Only a line above 1 kV has its capacitance, so a code that is used on both sides makes two types.
        self._primary = {_code(each) for each in sections if model.levels[each.buses[0]].kv > 1}
        self._copies: Counter[str] = Counter()

    def add(self, section: Section) -> None:
        if fed_part := self._fed_part(section):
            self._add(fed_part)

    def _fed_part(self, section: Section) -> Section | None:
        """Return the section without its conductors on dead phases, or out of service if all of them are."""
        kept = [place for place, ends in enumerate(section.ends) if not self.model.lacks(ends)]
        if not section.closed or len(kept) == len(section.ends):
            return section
        if not kept:
            text = "Out of service, because it is on a phase that nothing feeds."
            return replace(section, closed=False, notes=[*section.notes, ("changed", text)])
        section = section.only(kept)
        section.notes.append(("changed", "Its conductors on phases that nothing feeds are left out."))
        return section

    def _add(self, section: Section) -> None:
        """Add a section to Switches, Reactors or Lines, whichever can hold it."""
        model, book, element = self.model, self.book, section.element
        if model.levels[section.buses[0]].order > model.levels[section.buses[1]].order and _crosses(section):
            section = replace(section, ends=[(end, start) for start, end in section.ends])
        section = section.only(sorted(range(len(section.ends)), key=lambda place: section.ends[place][0].letter))
        letters = "".join(start.letter for start, _ in section.ends)
        start, end = (model.buses[bus] for bus in section.buses)
        name, z = book.name(section.name), section.z
        if _crosses(section):
            end = self._cross_over(section, name, end)
        cells: Row = {"From bus": start, "To bus": end, "Phases": letters}
        is_switch = element.values.get("switch") == "Yes"
        if np.abs(z).max() < _LEAST_OHM or (is_switch and (not section.closed or self._negligible(section))):
            sheet = "Switches"
            book.add(sheet, name, cells | {"Closed": "yes" if section.closed else "no"})
            book.note("assumed", sheet, "", "A switch that is open, or too small to matter, has no impedance here.")
        elif element.kind != "line" and _fits_reactors(z):
            sheet, ohms = "Reactors", clean(z[0, 0])
            book.add(sheet, name, cells | {"R [ohm]": ohms.real, "X [ohm]": ohms.imag}, section.closed)
        else:
            sheet = "Lines"
            book.add(sheet, name, cells | self._line_cells(section, name, letters, start.kv), section.closed)
            if is_switch:
                text = "A closed switch whose impedance in OpenDSS changes the current is entered as a line."
                book.note("changed", sheet, name, text)
        model.log_messages(sheet, name, section.notes)

    def _negligible(self, section: Section) -> bool:
        """Whether a closed switch's impedance is too small to change the fault current at it."""
        behind = min((self.model.levels[bus] for bus in section.buses), key=lambda level: level.order).ohms
        z = section.z.diagonal().mean()
        return bool(abs(abs(behind + z) - abs(behind)) < _NEGLIGIBLE * abs(behind) and abs(z) < 0.01 * abs(behind))

    def _cross_over(self, section: Section, name: str, end: Bus) -> Bus:
        """Add a bus for the line to end on, and 1:1 transformers from there to the phases that it really reaches.

        A row of Lines has the same phases at both ends.
        """
        book, kv = self.book, rounded(end.kv / SQRT3)
        inner = book.bus_beside(end, f"{name} end", "the end of a line whose conductors change phase.")
        for first, second in section.ends:
            ends = (inner, first.letter), (end, second.letter)
            self.model.join(f"{name} {first.letter} to {second.letter}", *ends, kv, section.closed)
        return inner

    def _line_cells(self, section: Section, name: str, letters: str, kv: float) -> Row:
        """Return a line's length with its Type, its impedances per length, or else those of the whole line."""
        km, values = _km(section), section.element.values
        length = km / _KM[self.per] if km else 1.0
        ohms = phase_matrix_cells(section.z / length, letters)
        nanofarads = _capacitances(section, 2e-9 * math.pi * self.book.frequency * length) if kv > 1 else {}
        cells: Row = {f"Length [{self.unit}]": rounded(km / _KM[self.unit])} if km else {}
        if km and min(section.z.diagonal().real.min(), section.z.diagonal().imag.min()) >= 0:
            own = {f"{column} [ohm/{self.per}]": value for column, value in ohms.items()}
            shunt = {f"{column} [nF/{self.per}]": value for column, value in nanofarads.items()}
            code = _code(section)
            if not code:
                return cells | own | shunt
            if kv <= 1 and code in self._primary:
                code += " LV"
            return cells | {"Type": self._type(code, letters, own, shunt, km)}
        if not km and values.get("switch") == "No":
            text = "Its length has no unit in the script, so Length is blank and the impedances are the whole line's."
            self.book.note("assumed", "Lines", name, text)
        whole = phase_matrix_cells(section.z, letters)
        cells |= {f"{column} [ohm/{self.per}]": f"{_unmistakable(value)} ohm" for column, value in whole.items()}
        return cells | {
            f"{column} [nF/{self.per}]": f"{_unmistakable(value * length)} nF" for column, value in nanofarads.items()
        }

    def _type(self, code: str, letters: str, ohms: Row, nanofarads: Row, km: float) -> str:
        """Return the name of the row of Line types for this code and these impedances, adding it if it is new."""
        key = code, *ohms.items()
        if key not in self._types:
            wanted = code if letters == "ABC" else f"{code} {letters}"
            self._copies[wanted] += 1
            name = self.book.name(f"{wanted} ({self._copies[wanted]})" if self._copies[wanted] > 1 else wanted)
            self.book.add("Line types", name, ohms)
            self._types[key] = self.book.rows["Line types"][-1], 0
        row, longest = self._types[key]
        if nanofarads and km > longest:  # on a short line, the capacitance is lost in rounding
            row.update(nanofarads)
            self._types[key] = row, km
        return str(row["Name"])


def _fits_reactors(z: Complex) -> bool:
    """Whether it is the same impedance in each phase, with no coupling and no negative resistance."""
    return clean(z[0, 0]).real >= 0 and np.allclose(z, z[0, 0] * np.eye(len(z)), rtol=0, atol=1e-8 * abs(z[0, 0]))


def _crosses(section: Section) -> bool:
    """Whether a conductor ends on another phase than it starts on."""
    return any(start.letter != end.letter for start, end in section.ends)


def _unmistakable(value: float | str) -> str:
    """Write a value as text that cannot be read as having a thousands separator."""
    return value if isinstance(value, str) else unambiguous_decimal(f"{value:.8g}")


def _capacitances(section: Section, siemens_per_nf: float) -> Row:
    """Return the sequence capacitances that have the conductors' mean self and mutual capacitance."""
    c, count = section.b / siemens_per_nf, len(section.b)
    own = np.trace(c) / count
    mutual = (c.sum() - np.trace(c)) / max(count * (count - 1), 1)
    if own * siemens_per_nf <= 1e-13 * np.abs(section.element.y).max(initial=0):  # rounding
        return {}
    # Where the script has only one of the two, rounding leaves a trace of the other.
    values = {"C1": own - mutual, "C0": own + 2 * mutual}
    return {column: float(f"{value:.4g}") if value > 1e-5 * own else 0.0 for column, value in values.items()}
