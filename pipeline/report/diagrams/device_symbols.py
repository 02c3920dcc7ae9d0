"""Adds the protective devices to a one-line diagram, each at its own end of the element that it opens."""

from dataclasses import replace

from pipeline.report.diagrams.labels import named
from pipeline.report.diagrams.schematic import Item, Schematic, Symbol, two_terminal
from pipeline.report.drawing import Canvas, Point, symbols
from pipeline.report.wording import Row, records
from pipeline.results import Results
from pipeline.workbook.sheets.devices import FUSES


def _fuse(canvas: Canvas, start: Point, end: Point, colour: str) -> None:
    symbols.impedance(canvas, start, end, length=8, width=3.6, colour=colour)
    canvas.wire(start, end, colour=colour)


def _symbol(kind: str, colour: str) -> Symbol:
    if kind in FUSES:
        return two_terminal(_fuse, 10, 2, key="fuse", colour=colour)
    return two_terminal(symbols.impedance, 8, 3, key="breaker", length=6, width=6, colour=colour)


def _with_element_devices(item: Item, devices: list[Row], schematic: Schematic) -> Item:
    """Return an element's item with the symbols and names of its devices added."""
    nodes = [schematic.nodes[end] for end in item.ends]
    buses, label = [node.name for node in nodes], item.label
    at_end: list[tuple[Symbol, ...]] = [(), ()]
    for device in (row for row in devices if row["Bus"] in buses):
        end = buses.index(device["Bus"])
        # A third winding's wire leaves from the side, and a line's far end is drawn close to its near one.
        must_name_bus = len(buses) > 2 or (end == 1 and not item.symbols)
        name = f"{device['Name']} at {device['Bus']}" if must_name_bus else device["Name"]
        label += named(name, colour=nodes[end].colour)
        if len(buses) <= 2:
            at_end[end] = (_symbol(device["Kind"], nodes[end].colour),)
    if not any(at_end):
        return replace(item, label=label)
    between = item.symbols or (two_terminal(Canvas.wire, 8, 1.5, colour=nodes[0].colour),)
    return replace(item, symbols=(*at_end[0], *between, *at_end[1]), label=label)


def with_devices(schematic: Schematic, results: Results) -> Schematic:
    """Return the schematic with each device that has a row of Protection, named in its element's label."""
    if "protective_devices" not in results.tables:
        return schematic
    sheet, by_element = results.equipment["Devices"].frame, dict[str, list[Row]]()
    for device in records(sheet[sheet["Name"].isin(results["protective_devices"]["device"])]):
        by_element.setdefault(device["Element"], []).append(device)
    items = [
        _with_element_devices(item, by_element[item.name], schematic) if item.name in by_element else item
        for item in schematic.items
    ]
    return replace(schematic, items=items, remarks=[*schematic.remarks, "A device's name is in its bus's colour."])
