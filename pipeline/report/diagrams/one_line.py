"""Draws the one-line diagram, with each bus's fault currents and the devices that they overstress."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.equipment.context import unit_count
from pipeline.equipment.scenarios import in_service
from pipeline.report.diagrams import one_line_symbols, pagination
from pipeline.report.diagrams.device_symbols import with_devices
from pipeline.report.diagrams.labels import BUS_SIZE, Label, Text, named, plain, voltage
from pipeline.report.diagrams.one_line_symbols import Winding
from pipeline.report.diagrams.schematic import Item, Node, Schematic, Symbol
from pipeline.report.diagrams.scope import Scope, choose, highest_first
from pipeline.report.drawing import GREY, INK, Drawing
from pipeline.results import Results
from pipeline.results.standards import as_reported
from pipeline.symmetrical import letters
from pipeline.workbook.notation import vector_group
from pipeline.workbook.sheets.kinds import KIND_OF_ELEMENT, SUPPLY_ELEMENTS, Drawn

# From the highest voltage down. All are dark enough to print in grey, and none is the red of a failing device.
_PALETTE = (
    "#6a1b9a",
    "#0d47a1",
    "#00796b",
    "#b35900",
    "#ad1457",
    "#33691e",
    "#0277bd",
    "#5d4037",
    "#827717",
    "#37474f",
)
_VERDICTS = {
    "fail": (one_line_symbols.failing, one_line_symbols.FAIL_COLOUR, "failing device and its duty"),
    "marginal": (one_line_symbols.marginal, one_line_symbols.MARGINAL_COLOUR, "marginal device and its duty"),
}
_MAX_DEVICES = 5  # named at one bus

Row = dict[str, Any]


def _is_given(value: float) -> bool:
    return bool(value) and not math.isnan(value)


def _grounding(row: Row, winding: str = "") -> str:
    """Return how a neutral is grounded: "solid", "resistor" or "reactor"."""
    r, x = (np.nan_to_num(row[f"{winding} {column}".strip()]) for column in ("Rn", "Xn"))
    if not (r or x):
        return "solid"
    return "resistor" if r >= abs(x) else "reactor"


def _power(mva: float, unit: str = "VA") -> str:
    return f"{mva:.4g} M{unit}" if abs(mva) >= 1 else f"{mva * 1000:.4g} k{unit}"


class _Items:
    """Makes an item of each element, from the solved network's terminals and the element's row of the workbook."""

    def __init__(self, results: Results, scenario: str, scope: Scope, colours: dict[float, str]) -> None:
        self.network, self.scope, self.colours = results.networks[scenario], scope, colours
        self.tables = in_service(results.equipment, scenario)
        self.phases = letters(self.network.terminal_phases) if self.network.phased else None
        self._columns: dict[str, dict[str, np.ndarray]] = {}

    def _row(self, sheet: str, number: int) -> Row:
        table = self.tables[sheet]
        if sheet not in self._columns:
            self._columns[sheet] = table.arrays
        place = int(np.flatnonzero(table.rows == number)[0])
        return {column: values[place] for column, values in self._columns[sheet].items()}

    def _colour(self, bus: int) -> str:
        return self.colours.get(self.network.nodes.kv[bus], GREY if self.colours else INK)

    def of_network(self) -> list[Item]:
        """Return an item for each element in the scope, except the loads."""
        elements, terminals, items = self.network.elements, self.network.terminals, []
        for element in self.scope.elements:
            kind, name = elements.kind[element], elements.name[element]
            drawn = KIND_OF_ELEMENT[kind].symbol
            if drawn is Drawn.LOAD:
                continue
            element_terminals = np.flatnonzero(terminals.element == element)
            ends = terminals.bus[element_terminals].tolist()
            row = self._row(elements.sheet[element], elements.row[element])
            phases = "" if self.phases is None else self.phases[element_terminals[0]]
            if drawn is Drawn.SINGLE_PHASE_TRANSFORMER:
                items.append(self._single_phase(kind, name, element_terminals, row))
                continue
            if drawn is Drawn.EQUIVALENT:
                items.append(self._equivalent(name, ends, row))
                continue
            if drawn is Drawn.TRANSFORMER:
                items.append(self._transformer(kind, name, ends, row))
                continue
            symbol, rating = self._apparatus(
                drawn, row, self._colour(ends[0]), bool(terminals.neutral[element_terminals[0]])
            )
            label = named(name) + plain(rating, colour=GREY)
            if kind == "line" or (len(ends) == 2 and phases != "ABC"):
                label += plain(phases)
            feeds = kind in SUPPLY_ELEMENTS or element in self.scope.supplies
            items.append(Item(kind, name, tuple(ends), (symbol,) if symbol else (), label, feeds=feeds))
        return items

    def _single_phase(self, kind: str, name: str, unit_terminals: np.ndarray, row: Row) -> Item:
        terminals = self.network.terminals
        buses = terminals.bus[unit_terminals].tolist()
        tapped = terminals.neutral[unit_terminals[1]] == "centre tap"
        symbol = one_line_symbols.single_phase_unit([self._colour(bus) for bus in buses], tapped)
        rating = _power(row["kVA"] / 1000 if "kVA" in row else row["MVA"])
        phases = " to ".join(letters(self.network.terminal_phases[unit_terminals]))
        return Item(kind, name, tuple(buses), (symbol,), named(name) + plain(rating, phases, colour=GREY))

    def _equivalent(self, name: str, ends: list[int], row: Row) -> Item:
        """Return the item for a branch of a network equivalent, as the kind of element that it most resembles."""
        colour, feeds = self._colour(ends[0]), len(ends) == 1 and row["Kind"] != "passive"
        symbol = one_line_symbols.utility(colour) if feeds else one_line_symbols.reactor(False, colour)
        levels = len(set(self.network.nodes.kv[ends]))
        if feeds:
            kind = "source"
        elif len(ends) == 1:
            kind = "grounding"
        else:
            kind = "transformer" if levels > 1 else "reactor"
        return Item(kind, name, tuple(ends), (symbol,), named(name) + plain("equivalent", colour=GREY), feeds=feeds)

    def _apparatus(self, drawn: Drawn, row: Row, colour: str, grounded: bool) -> tuple[Symbol | None, str]:
        """Return the symbol and the rating text of an element that is not a transformer. A line has no symbol."""
        if drawn in (Drawn.GENERATOR, Drawn.MOTOR):
            winding = Winding("D" if row["Connection"] == "D" else "Y", _grounding(row) if grounded else "", colour)
            return one_line_symbols.machine(drawn.name[0], winding), _machine_rating(row)
        if drawn is Drawn.UTILITY:
            return one_line_symbols.utility(colour), ""
        if drawn is Drawn.INVERTER:
            return one_line_symbols.inverter(colour), _quantity_prefix(row) + _power(row["MVA"])
        if drawn is Drawn.GROUNDING_BANK:
            return one_line_symbols.grounding_bank(Winding("Z", _grounding(row), colour)), ""
        if drawn is Drawn.REACTOR:
            quantity = f"{row['Quantity']:g} in parallel" if row["Quantity"] > 1 else ""
            return one_line_symbols.reactor(row["X"] < 0, colour), quantity
        if drawn is Drawn.REGULATOR:
            return one_line_symbols.regulator(colour), ""
        if drawn is Drawn.SWITCH:
            return one_line_symbols.switch(bool(row["Closed"]), colour), "" if row["Closed"] else "open"
        return None, f"{row['Parallel']:g} circuits" if row["Parallel"] > 1 else ""

    def _transformer(self, kind: str, name: str, buses: list[int], row: Row) -> Item:
        """Return the item for a three-phase transformer, with each winding's connection and grounding."""
        parsed = vector_group.parse(row["Vector group"])
        sides = ("HV", "LV") if len(parsed) == 2 else ("HV", "MV", "LV")
        windings = []
        for place, (winding, side) in enumerate(zip(parsed, sides, strict=True)):
            neutral_side = "HV" if winding.connection == "A" else side  # an autotransformer has one neutral
            grounding = _grounding(row, neutral_side) if winding.grounded else ""
            colour = self._colour(buses[place]) if place < len(buses) else GREY
            windings.append(Winding(winding.connection, grounding, colour))
        if len(buses) == 3:
            order = sorted(range(3), key=lambda place: highest_first(self.network, buses[place]))
            order[1:] = sorted(order[1:])
            buses, windings = [buses[place] for place in order], [windings[place] for place in order]
        rating = _quantity_prefix(row) + _power(row["MVA" if len(parsed) == 2 else "MVA HM"])
        label = named(name) + plain(rating, vector_group.spell(parsed), colour=GREY)
        return Item(kind, name, tuple(buses), (one_line_symbols.transformer(windings, len(buses) == 3),), label)

    def loads(self) -> list[Item]:
        """Return the loads' items. They come from the workbook, as a flat prefault leaves them out of the network."""
        table, items = self.tables["Loads"], []
        drawn = {self.network.nodes.name[bus]: bus for bus in self.scope.groups}
        powers = (table[column] * unit_count(table) for column in ("P", "Q"))
        for name, at, connection, p, q in zip(table.names, table["Bus"], table["Connection"], *powers, strict=True):
            if (bus := drawn.get(at)) is None:
                continue
            if q < 0 and not _is_given(p):
                symbol, rating = (
                    one_line_symbols.capacitor_bank(connection in ("", "YN"), self._colour(bus)),
                    _power(-q, "var"),
                )
            else:
                symbol, rating = one_line_symbols.load(self._colour(bus)), _power(p, "W") if _is_given(p) else ""
            items.append(Item("load", name, (bus,), (symbol,), named(name) + plain(rating, colour=GREY)))
        return items


def _quantity_prefix(row: Row) -> str:
    """Return the "3 × " that goes before the rating of a row of several like units."""
    return f"{row['Quantity']:g} × " if row.get("Quantity", 1) > 1 else ""


def _machine_rating(row: Row) -> str:
    count = _quantity_prefix(row)
    if _is_given(row.get("hp", 0)):
        return f"{count}{row['hp']:g} hp"
    return count + (_power(row["kW"] / 1000, "W") if _is_given(row.get("kW", 0)) else _power(row["MVA"]))


def kiloamperes(value: float) -> str:
    """Write a current in kA with three or four digits, and no unit."""
    if not math.isfinite(value):
        return "∞"
    if value < 1:
        return f"{value:.3f}" if value else "0"
    return f"{value:.2f}" if value < 100 else f"{value:.1f}"


def device_marks(results: Results, scenario: str) -> dict[str, Label]:
    """Return, by bus, a label of its failing and marginal devices.

    Each has its highest duty, and the scenario of that duty if it is another.
    """
    duty = results.tables.get("duty")
    if duty is None:
        return {}
    flagged = as_reported(duty[duty["verdict"].isin(list(_VERDICTS))])
    worst = flagged.sort_values(["verdict", "percent"], ascending=[True, False]).drop_duplicates("device")
    marks: dict[str, list[Label]] = defaultdict(list)
    for check in worst.itertuples():
        bullet, colour, meaning = _VERDICTS[check.verdict]
        first, *rest = named(
            f"{check.device} {check.percent:.0f}%", bold=check.verdict == "fail", colour=colour, room=70
        ).lines
        mark = Label((replace(first, bullet=bullet, meaning=meaning), *rest))
        if check.scenario != scenario:
            mark += named(f"({check.scenario})", colour=colour, room=70)
        marks[check.bus].append(mark)
    for at_bus in marks.values():
        if len(at_bus) > _MAX_DEVICES:
            at_bus[_MAX_DEVICES:] = [plain(f"and {len(at_bus) - _MAX_DEVICES} more")]
    return {bus: sum(at_bus, Label()) for bus, at_bus in marks.items()}


def bus_title(name: str, kv: float, colour: str) -> Label:
    """Return the label of a bus's name and voltage. A compact drawing does not repeat a voltage that the name gives."""
    is_named = voltage(kv).split()[0] in re.findall(r"\d+(?:\.\d+)?", name)
    return named(name, BUS_SIZE, True) + Label((Text(voltage(kv), colour=colour, minor=is_named),))


def element_items(results: Results, scenario: str, scope: Scope) -> list[Item]:
    """Return an item, in black, for each element of the scope except the loads."""
    return _Items(results, scenario, scope, {}).of_network()


def _fault_currents(three_phase_ka: float, slg_ka: float, phase_count: int) -> str:
    if phase_count < 3:
        return f"– / {kiloamperes(slg_ka)} kA" if slg_ka else "no source"
    return f"{kiloamperes(three_phase_ka)} / {kiloamperes(slg_ka)} kA" if three_phase_ka or slg_ka else "no source"


def one_line_schematic(results: Results, scenario: str, scope: Scope) -> Schematic:
    """Return what the one-line diagram shows of a scope, with a colour for each voltage."""
    network = results.networks[scenario]
    near = network.terminals.bus[np.isin(network.terminals.element, scope.elements)]
    buses = sorted({*scope.groups, *near.tolist()})
    levels = sorted(set(network.nodes.kv[buses].tolist()), reverse=True)
    colours = {kv: _PALETTE[place % len(_PALETTE)] for place, kv in enumerate(levels)}
    currents = scope.summary[["three_phase_ka", "slg_ka"]].to_numpy(float)
    counts = network.bus_phases.sum(axis=1)
    marks, nodes = device_marks(results, scenario), {}
    for bus in buses:
        name, kv = network.nodes.name[bus], float(network.nodes.kv[bus])
        faults = _fault_currents(currents[bus, 0], currents[bus, 1], counts[bus])
        label = bus_title(name, kv, colours[kv]) + plain(faults)
        label += marks.get(name, Label())
        nodes[bus] = Node(name, kv, label, scope.groups.get(bus, ""), colours[kv], drawn=bus in scope.groups)
    remarks = ["At each bus: three-phase / single line-to-ground fault current."]
    if network.phased:
        remarks.append("Letters are a section's phases. A dash: the bus has fewer than three.")
    maker = _Items(results, scenario, scope, colours)
    items = maker.of_network() + maker.loads()
    swatches = {kv: voltage(kv) for kv in colours}
    title = pagination.title("One-line diagram", scenario, len(results.equipment["Scenarios"]) > 0)
    return Schematic(title, nodes, items, remarks=remarks, swatches=swatches)


def one_line_figures(results: Results, scenario: str) -> Drawing:
    """Draw a scenario's one-line diagram, on as many pages as it needs."""
    scope = choose(results, scenario)
    return pagination.draw(with_devices(one_line_schematic(results, scenario, scope), results), scope.note)
