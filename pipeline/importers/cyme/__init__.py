"""Imports the text export of a CYME distribution network, as a workbook that is studied on every phase."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.importers.book import Imported, ImportedWorkbook
from pipeline.importers.branches import BranchWriter
from pipeline.importers.cyme import sources, transformers
from pipeline.importers.cyme.files import IMPERIAL, CymeExport
from pipeline.importers.cyme.lines import LineWriter
from pipeline.importers.cyme.topology import IN_SERIES, LINES, TRANSFORMERS, Topology
from pipeline.importers.files import refusal
from pipeline.importers.notes import Placeholder

# Tables that name a section, but hold nothing that feeds or carries a fault current.
_WITHOUT_EFFECT = {"SECTION", "NODECONNECTOR", "INTERMEDIATENODES", "LOADS", "CUSTOMERLOADS", "SHUNTCAPACITORSETTING"}
_WITHOUT_EFFECT |= {"METERSETTING", "MISCELLANEOUSSETTING"}


def read(paths: Sequence[Path]) -> Imported:
    """Import a network file with its equipment file. A load file may be named too, and is not needed."""
    export = CymeExport(paths)
    file = export.network_file
    if not export["SECTION"]:
        raise refusal(file.name, 0, "the files have no [SECTION] table. Name the network file and the equipment file.")
    if not any("id" in rows[0].cells for rows in export.tables.values() if rows):
        raise refusal(file.name, 0, "the impedances are in the export's equipment file. Name that file as well.")
    networks = {section.network for section in export["SECTION"]}
    book = ImportedWorkbook((networks.pop() if len(networks) == 1 else "") or file.stem, 100, 60)
    book.file = file.name
    book.settings["Every phase"] = "yes"
    topology, branches, supplies = Topology(export, book), BranchWriter(book), sources.supplies(export)
    topology.add_buses({node: supply.kv for node, supply in supplies.items()}, transformers.rated_voltages(topology))
    sources.add_supplies(topology, supplies)
    lines = LineWriter(topology)
    # The devices of one section may share a number. Its line or transformer is the one that keeps it as a name.
    for link in sorted(topology.links, key=lambda link: link.row.table not in (*LINES, *TRANSFORMERS)):
        if link.is_transformer:
            transformers.add(topology, branches, link)
        else:
            lines.add(link)
    sources.add_machines(topology)
    _note_the_rest(export, book)
    return branches.finish()


def _note_the_rest(export: CymeExport, book: ImportedWorkbook) -> None:
    """List what the export holds that has no row, and any doubt about its units."""
    text = (
        "Loads, shunt capacitors, sources' operating voltages, the capacitance of unbalanced line types, and the "
        "ratings and settings of protective devices. The workbook is of the circuit with no load, at nominal voltage."
    )
    book.note("left out", "", "", text)
    book.note("assumed", "Study", "", "A CYME export has no frequency; 60 Hz is entered.")
    for table, rows in export.tables.items():
        if table not in {*IN_SERIES, *sources.MACHINES, *_WITHOUT_EFFECT}:
            effect = "Its nodes are not joined" if "TRANSFORMER" in table else "It may feed or limit a fault current"
            for row in (row for row in rows if row.text("SectionID") or table == "SUBNETWORKCONNECTIONS"):
                text = f"Equipment of the table {table} is left out. {effect}: enter it by hand."
                book.note(Placeholder("equipment-left-out"), "", row.label, text)
    for file, units in export.units_by_file.items():
        if units is None:
            text = "The file has neither [SI] nor [IMPERIAL], and is read as SI. Check a line's length and impedance."
            book.note(Placeholder("units"), "", file, text)
        elif units == IMPERIAL:
            text = (
                "Imperial units are read as feet, inches for conductors, and ohms per mile, which no real export has "
                "confirmed. Check a line's length and impedance, or export the network in SI."
            )
            book.note(Placeholder("units"), "", file, text)
