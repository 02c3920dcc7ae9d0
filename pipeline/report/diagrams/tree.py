"""Draws the one-line of a large feeder, one bus to a row, which stays legible however deep or wide the tree is."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pipeline.equipment.scenarios import in_service
from pipeline.network.model import NONE
from pipeline.report.diagrams import pagination
from pipeline.report.diagrams.key import draw_key
from pipeline.report.diagrams.labels import SIZE, Label, Text, voltage
from pipeline.report.diagrams.layered import item_group
from pipeline.report.diagrams.one_line import device_marks, element_items, kiloamperes
from pipeline.report.diagrams.schematic import BAR, Item, Node, Schematic, connector, length_of, two_terminal
from pipeline.report.diagrams.scope import Scope
from pipeline.report.diagrams.tree_rows import Entry, entries
from pipeline.report.drawing import GREY, INK, PORTRAIT, Canvas, Drawing, text_width, wrap
from pipeline.report.drawing.text import LEADING
from pipeline.report.feeder import Feeder
from pipeline.report.figures.palette import GRID, PHASOR_STYLES
from pipeline.report.wording import BLANK, buses, fixed, listed, records
from pipeline.symmetrical import letters

_ROW, _PITCH, _LINE = 11.5, 26.0, SIZE * LEADING
_LEFT, _NAMES = 10.0, 205.0  # where the tree starts, and where the bus names end
_SECTIONS, _WIDTH = 118.0, PORTRAIT[0] - 6  # the widths of the "Fed through" column and of the figure
_BESIDE, _WIDEST_NAME, _HALF_BAR = 22.0, 85.0, 4.5
_HEIGHT = PORTRAIT[1] - 66  # less the headings and the key
_NUMBERS = (356.0, 387.0, 420.0, 452.0, _WIDTH)  # the right edges of their columns
_PHASE_COLOURS = dict(zip("ABC", ("#1565c0", *(colour for colour, _ in PHASOR_STYLES[1:])), strict=True))


def _stroke(phases: str) -> dict:
    return {"colour": _PHASE_COLOURS.get(phases, INK), "width": (0.7, 0.9, 1.6)[len(phases) - 1]}


@dataclass
class _Row:
    """One row of the drawing: its entry, its texts, and its place on its page."""

    entry: Entry
    item: Item | None
    phases: str  # of the section
    name: Label
    section: list[str]
    numbers: list[str]
    top: float = 0
    y: float = 0  # of its bus's bar
    bottom: float = 0
    part: int = 0


class _Sheets:
    """A feeder's rows, divided into parts of one page each."""

    def __init__(self, feeder: Feeder) -> None:
        self.feeder, self.network = feeder, feeder.network
        found = entries(self.network, feeder.tree)
        longest = max(text_width(self.network.nodes.name[entry.bus], SIZE, True) for entry in found)
        indent = _NAMES - _LEFT - _BESIDE - min(longest + 2, _WIDEST_NAME)
        self.pitch = min(_PITCH, indent / max(1, *(entry.column for entry in found)))
        first = np.unique([entry.elements[0] for entry in found if entry.elements]).astype(np.intp)
        scope = Scope({}, first, feeder.buses)
        self.items = dict(zip(first.tolist(), element_items(feeder.results, feeder.scenario, scope), strict=True))
        self.marks, self.buses = device_marks(feeder.results, feeder.scenario), records(feeder.buses)
        devices, self.devices = in_service(feeder.results.equipment, feeder.scenario)["Devices"], defaultdict(list)
        for name, sheet, element in zip(devices.names, devices["Sheet"], devices["Element"], strict=True):
            self.devices[sheet, element].append(name)
        self.terminal_phases = self.network.terminal_phases
        self.rows = {entry: self._row(entry) for entry in found}
        self.parts: list[list[_Row]] = [[]]
        for row in self.rows.values():
            self._place(row)

    def x(self, column: int) -> float:
        return _LEFT + column * self.pitch

    def _name_at(self, entry: Entry) -> float:
        """Return the x at which an entry's name starts, clear of its bar."""
        reach = max((child.column - child.on_riser - entry.column for child in entry.children), default=0)
        return self.x(entry.column) + reach * self.pitch + _BESIDE

    def _section_phases(self, entry: Entry) -> str:
        terminals = self.network.terminals
        is_feeding = np.isin(terminals.element, entry.elements)
        if entry.above and not entry.skipped:
            is_feeding &= terminals.bus == entry.above.bus
        return letters(np.atleast_2d(self.terminal_phases[is_feeding].any(axis=0)))[0] or "ABC"

    def _section_text(self, entry: Entry, item: Item | None, phases: str) -> str:
        """Return what a bus is fed through: the elements, their rating and their devices."""
        if entry.skipped:
            return f"{entry.skipped + 1} sections"
        sheets, names = self.network.elements.sheet[entry.elements], self.network.elements.name[entry.elements]
        words = [listed(names, 40)]
        if item and len(entry.elements) == 1:
            words += [line.words for line in item.label.lines if line.colour == GREY and line.words != phases]
        devices = [device for key in zip(sheets, names, strict=True) for device in self.devices[key]]
        if devices:
            words.append(f"via {listed(devices, 30)}")
        return ", ".join(words)

    def _row(self, entry: Entry) -> _Row:
        """Return an entry's row with its texts, not yet placed on a page."""
        item = self.items[entry.elements[0]] if entry.elements else None
        phases = self._section_phases(entry)
        section = self._section_text(entry, item, phases)
        room = _NAMES - self._name_at(entry)
        if entry.bus == NONE:
            text = item.kind if item else ""
            if entry.far != NONE:
                text = f"to {self.network.nodes.name[entry.far]}"
            name, numbers = Label(tuple(Text(line, colour=GREY) for line in wrap(text, room, SIZE))), []
        else:
            bus = self.buses[entry.bus]
            name = Label(tuple(Text(line, bold=True) for line in wrap(bus["bus"], room, SIZE, True)))
            name += self.marks.get(bus["bus"], Label())
            if entry.hidden:
                section += f"; +{entry.hidden:,} not drawn"
            keys = ("LL" if len(bus["phases"]) == 2 else "3PH", "SLG", "min")
            currents = [BLANK if np.isnan(bus[key]) else kiloamperes(bus[key]) for key in keys]
            numbers = [voltage(bus["kv"]), fixed(bus["distance"], 2 if self.feeder.unit else 0), *currents]
        return _Row(entry, item, phases, name, wrap(section.removeprefix("; "), _SECTIONS, SIZE), numbers)

    def _place(self, row: _Row) -> None:
        """Put a row under the last one, or at the top of a new part if the page is full."""
        entry, part = row.entry, self.parts[-1]
        drop = max(_ROW, length_of(row.item.symbols if row.item else ()) + 3 + 12 * (entry.far != NONE))
        drop += 4 * entry.on_riser + 8 * (entry.above is None and bool(part))
        row.top = part[-1].bottom if part else 0
        if row.top + drop + max(row.name.height, _LINE * (len(row.section) + 1)) > _HEIGHT and part:
            self.parts.append(part := [])
            row.top = 0
        row.part = len(self.parts)
        if entry.above and self.rows[entry.above].part != row.part:
            came = f" (from {self.network.nodes.name[entry.above.bus]}, part {self.rows[entry.above].part})"
            row.section = wrap(" ".join(row.section) + came, _SECTIONS, SIZE)
        row.y = row.top + drop
        row.bottom = row.y + max(row.name.height, _LINE * len(row.section), _LINE) - _LINE
        part.append(row)

    def _draw_wire_down(self, canvas: Canvas, row: _Row, part: int, foot: float) -> None:
        """Draw as much as lies in this part of the wire from the bus above to the top of the row."""
        entry, above = row.entry, self.rows[row.entry.above] if row.entry.above else None
        if above is None or not above.part <= part <= row.part:
            return
        start, end = above.y if above.part == part else -2, row.top + 4 * entry.on_riser if row.part == part else foot
        if entry.on_riser:
            riser = self.x(above.entry.column + 1)
            points = [(riser, start), (riser, end)]
            if row.part == part:
                points.append((self.x(entry.column) + 1, end))
            canvas.wire(*points, width=BAR)
        else:
            canvas.wire((self.x(entry.column), start), (self.x(entry.column), end), **_stroke(row.phases))

    def _draw_section(self, canvas: Canvas, row: _Row, item: Item) -> None:
        """Draw the element that feeds a row's bus, with its phases beside it."""
        entry, x, stroke = row.entry, self.x(row.entry.column), _stroke(row.phases)
        chain = item.symbols if entry.far == NONE else (*item.symbols, connector())
        y = row.y - length_of(chain) - 1.5 * (entry.bus != NONE)
        if entry.above is None:
            item.symbols[0].paint(canvas, (x, row.y), (x, y), 1)
            return
        canvas.wire((x, row.top + 4 * entry.on_riser), (x, y if chain else row.y), **stroke)
        for symbol in chain:
            ends = (x, y), (x, y + symbol.length)
            upside_down = len(item.ends) > 1 and item.ends[0] == entry.bus
            symbol.paint(canvas, *(ends[::-1] if upside_down else ends), 1 if symbol.spur else -1)
            y += symbol.length
        if chain and entry.bus != NONE:
            canvas.wire((x, y), (x, row.y))
        if len(item.ends) > 1 and (not chain or len(row.phases) < 3):
            beside = x + (max(symbol.far for symbol in chain) + 2 if chain else 3)
            canvas.text((beside, row.y - length_of(chain) / 2 - 3.6), row.phases, size=5.5, colour=stroke["colour"])

    def _draw_row(self, canvas: Canvas, row: _Row) -> None:
        """Draw a row's element, bus bar, name and columns."""
        entry, x, baseline = row.entry, self.x(row.entry.column), row.y + 2.2
        if row.item:
            with item_group(canvas, row.item):
                self._draw_section(canvas, row, row.item)
        left = self._name_at(entry)
        if entry.bus == NONE:
            row.name.draw(canvas, left, row.y - 3)
        else:
            reach = max((child.column - child.on_riser for child in entry.children), default=entry.column)
            with canvas.group("bus", bus=self.buses[entry.bus]["bus"]):
                canvas.wire((x - _HALF_BAR, row.y), (self.x(reach) + _HALF_BAR, row.y), width=BAR)
                row.name.draw(canvas, left, row.y - 3)
        if left + row.name.width + 6 < _NAMES:
            canvas.wire((left + row.name.width + 2, row.y), (_NAMES - 2, row.y), colour=GRID, width=0.3, solid=False)
        canvas.lines((_NAMES + 2, row.y - 3), row.section, size=SIZE, colour=GREY)
        for right, text in zip(_NUMBERS, row.numbers, strict=False):
            canvas.text((right, baseline), text, size=SIZE, anchor="end")

    def canvas(self, part: int) -> Canvas:
        """Draw one part, with its headings and key. The parts are counted from 1."""
        canvas, rows = Canvas(), self.parts[part - 1]
        foot = rows[-1].bottom + 8
        headings = ("Voltage", f"At [{self.feeder.unit}]" if self.feeder.unit else "Lines", "3PH/LL", "SLG", "Min")
        for right, heading in zip(_NUMBERS, headings, strict=True):
            canvas.text((right, -7), heading, size=SIZE, anchor="end", bold=True)
        for left, heading in ((0, "Bus"), (_NAMES + 2, "Fed through")):
            canvas.text((left, -7), heading, size=SIZE, bold=True)
        canvas.wire((0, -3), (_WIDTH, -3), colour="#bbb", width=0.4, solid=False)
        for row in self.rows.values():
            self._draw_wire_down(canvas, row, part, foot)
        for row in rows:
            self._draw_row(canvas, row)
        self._draw_key(canvas, rows)
        return canvas

    def _draw_key(self, canvas: Canvas, rows: list[_Row]) -> None:
        strokes = {"ABC": "three phases", "AB": "two phases", "A": "A", "B": "B", "C": "C"}
        used = [two_terminal(Canvas.wire, 14, key=meaning, **_stroke(phases)) for phases, meaning in strokes.items()]
        used += [symbol for row in rows if row.item for symbol in row.item.symbols]
        if any(row.entry.far != NONE for row in rows):
            used.append(connector())
        remark = "Maximum kA on the worst phase, with LL at a bus of two phases. Min is the least of any fault."
        draw_key(canvas, Schematic("", {}, [], remarks=[remark]), [Node("", 0, row.name) for row in rows], used, _WIDTH)


def tree_figures(feeder: Feeder) -> Drawing:
    """Draw a feeder as an outline, with each bus's voltage, distance and fault currents in columns."""
    sheets, results = _Sheets(feeder), feeder.results
    title = pagination.title("One-line diagram", feeder.scenario, len(results.equipment["Scenarios"]) > 0)
    count, total = len(sheets.parts), feeder.network.bus_count
    captions = [f"{title}, part {part} of {count}" if count > 1 else title for part in range(1, count + 1)]
    note = "One bus to a row. A lateral is indented under the bus that it is tapped from, and the main runs on past it."
    if (drawn := sum(entry.bus != NONE for entry in sheets.rows)) < total:
        note += (
            f" Of {buses(total)}, {drawn} are drawn: the smallest branches, and runs of line with no tap, are counted."
        )
    if len(results.equipment["Loads"]):
        note += " Loads are not drawn."
    return Drawing([sheets.canvas(part).figure(caption) for part, caption in enumerate(captions, 1)], note)
