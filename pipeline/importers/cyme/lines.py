"""Writes a CYME network's lines, cables, switches, regulators and series reactors as rows."""

from collections import Counter
from collections.abc import Hashable
from itertools import permutations

import numpy as np

from pipeline.importers.book import Row
from pipeline.importers.cyme.files import CymeRow
from pipeline.importers.cyme.topology import LINES, REACTORS, REGULATORS, Link, Topology
from pipeline.importers.fields import CannotModel, entering
from pipeline.importers.impedances import phase_matrix_cells
from pipeline.importers.notes import Placeholder

# ConductorPosition counts through the orders of one, two and three phases: A, B, C, AB, AC, BA and so on to CBA.
PHASE_ORDERS = ["".join(order) for count in (1, 2, 3) for order in permutations("ABC", count)]
PLACEHOLDER_OHM_PER_KM = {"R1 [ohm/km]": 0.2, "X1 [ohm/km]": 0.4}
_DEFAULT_RESISTIVITY = 100.0  # ohm m
_BY_CONDUCTOR = "OVERHEADBYPHASESETTING"
_TYPE_TABLES = {
    "OVERHEADLINESETTING": ("LINE", "LINEUNBALANCED"),
    "OVERHEADLINEUNBALANCEDSETTING": ("LINEUNBALANCED", "LINE"),
    "UNDERGROUNDLINESETTING": ("CABLE", "CONCENTRICNEUTRALCABLE"),
}
_NEUTRAL_POSITIONS = ("PosOfNeutralCond", "PosOfNeutralCond_N2")


class LineWriter:
    """Writes the links that are not transformers, and the types, conductors and constructions that they name."""

    def __init__(self, topology: Topology) -> None:
        self.topology, self.book, self.export = topology, topology.book, topology.export
        self._names: dict[Hashable, str] = {}
        stated = Counter(filter(None, map(_stated_resistivity, self.export[_BY_CONDUCTOR])))
        self._resistivity = stated.most_common(1)[0][0] if stated else _DEFAULT_RESISTIVITY
        if self._resistivity != _DEFAULT_RESISTIVITY:
            self.book.settings["Earth resistivity [ohm m]"] = self._resistivity

    def add(self, link: Link) -> None:
        """Add a link to Lines, Regulators or Reactors or, if it has no impedance, to Switches."""
        book, row, phases = self.book, link.row, self.topology.live_phases(link)
        with entering(book, row, "Lines", row.label) as name:
            if link.start == link.end:
                raise CannotModel("both its ends are on one node")
            if phases != link.phases:
                book.note("changed", "Lines", name, "Its conductors on phases that nothing feeds are left out.")
            cells: Row = {"From bus": self.topology.buses[link.start], "To bus": self.topology.buses[link.end]}
            cells["Phases"] = phases
            if row.table in LINES and (line := self._line_cells(row, phases)):
                book.add("Lines", name, cells | line, link.closed)
            elif row.table in REGULATORS:
                book.add("Regulators", name, cells | {"Tap": 0}, link.closed)
                book.note("assumed", "Regulators", name, "It is at neutral and, as in CYME, has no impedance.")
            elif row.table in REACTORS:
                book.add("Reactors", name, cells | {"X [ohm]": self._reactance(row)}, link.closed)
            else:
                book.add("Switches", name, cells | {"Closed": "yes" if link.closed else "no"})

    def _reactance(self, setting: CymeRow) -> float:
        table = setting.table.removesuffix("SETTING")
        ohms = self.export.equipment(setting, setting.text("EqID"), table).positive("Reactance")
        setting.doubt("unconfirmed-record", "Its Reactance is taken as ohms, which no real file has confirmed.", "X")
        return -ohms if table == "SERIESCAPACITOR" else ohms

    def _line_cells(self, line: CymeRow, phases: str) -> Row:
        """Return a line's length and what gives its impedance, or no cells if it has no impedance."""
        if line.optional("Length") == 0:
            self.book.note("changed", "Switches", "", "A line of no length or no impedance is entered as a switch.")
            return {}
        cells: Row = {f"Length [{line.units.length}]": line.positive("Length", 1)}
        try:
            if line.table == _BY_CONDUCTOR:
                return cells | self._conductor_cells(line, phases)
            name = self._line_type(line, phases)
        except CannotModel as reason:
            line.doubt("line-impedance", f"A typical overhead line's impedance stands in, because {reason}.", "X1")
            return cells | PLACEHOLDER_OHM_PER_KM
        count = line.optional("NumberOfCableInParallel", 0) or 1
        return cells | {"Type": name, "Parallel": count if count > 1 else None} if name else {}

    def _line_type(self, line: CymeRow, phases: str) -> str:
        """Return the row of Line types for a line's equipment on these phases, or "" if its impedance is zero."""
        equipment = self.export.equipment(line, line.text("LineCableID"), *_TYPE_TABLES[line.table])
        key = equipment.table, equipment.text("ID"), phases
        if key not in self._names:
            cells = _unbalanced_cells(equipment, phases) if equipment.table == "LINEUNBALANCED" else {}
            cells = cells or _sequence_cells(equipment)
            wanted = equipment.text("ID") if phases == "ABC" else f"{equipment.text('ID')} {phases}"
            self._names[key] = self.book.name(wanted) if cells else ""
            if cells:
                self.book.add("Line types", self._names[key], cells)
        return self._names[key]

    def _conductor_cells(self, line: CymeRow, phases: str) -> Row:
        """Return the cells of a line that is given by its conductors and their spacing."""
        order = _phase_order(line, phases)
        wires = [line.text(f"CondID_{letter}") for letter in phases]
        neutrals = [line.first_text("CondID_N", "CondID_N1"), line.text("CondID_N2")]
        neutrals = [neutral for neutral in neutrals if neutral.upper() not in ("", "NONE")]
        if len(set(wires)) > 1 or len(set(neutrals)) > 1:
            text = "Its phases, or its neutrals, have different conductors. The first one's stands for them all."
            line.doubt("mixed-conductors", text, "Conductor", "Neutral")
        if (_stated_resistivity(line) or self._resistivity) != self._resistivity:
            text = f"Its earth resistivity is not the study's {self._resistivity:g} ohm m, which is used for all lines."
            line.doubt("earth-resistivity", text)
        spacing = self.export.equipment(line, line.text("SpacingID"), "SPACINGTABLEFORLINE")
        places = [place for place, letter in enumerate(order, 1) if letter in phases]
        cells: Row = {"Conductor": self._conductor(line, wires[0]), "Transposed": "no"}
        cells["Neutral"] = self._conductor(line, neutrals[0]) if neutrals else None
        cells["Construction"] = self._construction(spacing, places, len(neutrals))
        cells["Phases"] = "".join(letter for letter in order if letter in phases)
        if (bundle := spacing.optional("NBConductorsPerPhase", 0) or 1) > 1:
            cells["Bundle"] = bundle
            line.doubt(
                "bundle-spacing", "The unit of BundleDistance is not known, so it is left to default.", "Bundle spacing"
            )
        text = (
            "A CYME export has no frequency, and 60 Hz is entered. At 50 Hz the lines that are given by conductor have "
            "a sixth less reactance. Check Frequency on Study, and accept this item."
        )
        self.book.note(Placeholder("frequency"), "Study", "", text)
        return cells

    def _conductor(self, line: CymeRow, key: str) -> str:
        """Return the row of Conductors that has this ID, adding it if it is new."""
        if ("conductor", key) not in self._names:
            wire = self.export.equipment(line, key, "CONDUCTOR")
            cells: Row = {f"R [ohm/{wire.units.per_length}]": wire.positive("R25")}
            gmr, diameter = wire.positive("GMR"), wire.optional("Diameter", 0) or 0
            cells[f"GMR [{wire.units.diameter}]"] = gmr
            # The diameter affects only the capacitance, and real files leave it at a default that cannot be right.
            cells[f"Diameter [{wire.units.diameter}]"] = diameter if diameter > 2 * gmr else None
            self._names["conductor", key] = self.book.name(key)
            self.book.add("Conductors", self._names["conductor", key], cells)
            self.book.note("assumed", "Conductors", "", "A conductor's resistance is R25, that at 25 °C.")
        return self._names["conductor", key]

    def _construction(self, spacing: CymeRow, places: list[int], neutral_count: int) -> str | None:
        """Return the construction that has these of a spacing's phase positions and this many of its neutrals."""
        key = "spacing", spacing.text("ID"), *places, -neutral_count
        if key in self._names:
            return self._names[key]
        wires = [(str(wire), f"PosOfCond{place}") for wire, place in enumerate(places, 1)]
        wires += [("neutral", column) for column in _NEUTRAL_POSITIONS[:neutral_count]]
        points = [(spacing.optional(f"{column}_X"), spacing.optional(f"{column}_Y")) for _, column in wires]
        if any(None in point for point in points):
            text = "Its spacing does not give the position of each wire, so a typical construction stands in."
            spacing.doubt("line-construction", text, "Construction")
            return None
        wanted = f"Spacing {spacing.text('ID')}, {len(places)} + {neutral_count} wires"
        name = self._names[key] = self.book.name(wanted)
        for (wire, _), (x, height) in zip(wires, points, strict=True):
            unit = spacing.units.length
            self.book.add("Constructions", name, {"Wire": wire, f"X [{unit}]": x, f"Height [{unit}]": height})
        return name


def _stated_resistivity(line: CymeRow) -> float | None:
    """Return a line's earth resistivity in ohm m. Older versions write 0 where none was entered."""
    return None if line.optional("EarthResistivity") == 0 else line.optional("EarthResistivity", 0.1, 1e5)


def _phase_order(line: CymeRow, phases: str) -> str:
    """Return the phases on the spacing's positions 1, 2 and 3."""
    code = line.text("ConductorPosition")
    order = dict(zip(map(str, range(len(PHASE_ORDERS))), PHASE_ORDERS, strict=True)).get(code, code.upper())
    if order in PHASE_ORDERS and set(phases) <= set(order):
        return order
    line.doubt("conductor-position", "Its ConductorPosition does not fit its phases, which are put in order.", "Phases")
    return phases


def _sequence_cells(equipment: CymeRow) -> Row:
    """Return a type's sequence impedances and susceptances, or no cells if its impedance is zero."""
    z1, z0 = complex(equipment.number("R1"), equipment.number("X1")), equipment.impedance("R0", "X0")
    if not z1:
        return {}
    if not z0:
        raise CannotModel("its type has no zero-sequence impedance")
    per = equipment.units.per_length
    ohms = {"R1": z1.real, "X1": z1.imag, "R0": z0.real, "X0": z0.imag}
    cells: Row = {f"{column} [ohm/{per}]": value for column, value in ohms.items()}
    return cells | {f"{column} [uS/{per}]": equipment.optional(column, 0) or None for column in ("B1", "B0")}


def _unbalanced_cells(equipment: CymeRow, phases: str) -> Row:
    """Return the terms of a type's phase matrix for these phases."""
    z = np.diag([equipment.impedance(f"R{letter.lower()}", f"X{letter.lower()}") for letter in "ABC"])
    for first, pair in enumerate(("AB", "BC", "CA")):
        mutual = equipment.impedance(f"MutualResistance{pair}", f"MutualReactance{pair}")
        z[first, (first + 1) % 3] = z[(first + 1) % 3, first] = mutual
    places = ["ABC".index(letter) for letter in phases]
    if not z.diagonal()[places].all():
        raise CannotModel("its type has no impedance for one of its phases")
    cells = phase_matrix_cells(z[np.ix_(places, places)], phases)
    return {f"{column} [ohm/{equipment.units.per_length}]": value for column, value in cells.items()}
