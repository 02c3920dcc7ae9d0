"""Imports a CGMES 2.4.15 or 3.0 model, bus-branch or node-breaker, as a workbook with Method IEC."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.importers.book import Imported, ImportedWorkbook
from pipeline.importers.branches import BranchWriter
from pipeline.importers.cgmes import lines, shunts, sources, transformers
from pipeline.importers.cgmes.files import read_model
from pipeline.importers.cgmes.objects import CimModel
from pipeline.importers.cgmes.topology import MAX_KV, Topology
from pipeline.importers.dispatch import CARRIED
from pipeline.importers.files import refusal
from pipeline.importers.notes import Placeholder

SUFFIXES = (".zip", ".xml", ".rdf")
_MIN_VOLTS = 100
_CARRIED = {*lines.CLASSES, *shunts.CLASSES, *sources.CLASSES, "PowerTransformer"}
_WITHOUT_EFFECT = {"BusbarSection", "Junction", "Ground", "StaticVarCompensator", "CsConverter", "SurgeArrester"}
_EFFECTS = {
    "VsConverter": "Enter on Inverters a converter that feeds a fault.",
    "PetersenCoil": "Enter it as Xn on the neutral that it grounds.",
    "GroundingImpedance": "Enter it as Rn and Xn on the neutral that it grounds.",
}


def read(paths: Sequence[Path]) -> Imported:
    """Import the model that these zip archives and XML files make up together."""
    model = read_model(paths)
    main_file = max(paths, key=lambda path: path.stat().st_size)
    _check_model(model, main_file.name)
    frequency = next((each.optional("frequency", 1) for each in model.of("BaseFrequency")), None)
    book = ImportedWorkbook(main_file.stem, 100, frequency or 50, "IEC")
    book.file = main_file.name
    if not frequency:
        book.note("assumed", "Study", "", "The files have no frequency; 50 Hz is entered.")
    book.note("assumed", "Study", "", f"{CARRIED} That needs Method = classical.")
    text = "The solved state, limits, controls, diagrams, switchgear ratings, line lengths and magnetizing branches."
    book.note("left out", "", "", text)
    topology, branches = Topology(model, book), BranchWriter(book)
    lines.add(topology, branches)
    sources.add(topology, transformers.add(topology, branches))
    shunts.add(topology)
    _note_other_equipment(topology)
    _note_files(model, book)
    return branches.finish()


def _check_model(model: CimModel, file: str) -> None:
    """Refuse files that do not make up a network in the units of CGMES."""
    terminals = model.of("Terminal")
    if not any(terminal.reference("ConductingEquipment") for terminal in terminals):
        text = "the files hold no equipment of CGMES 2.4.15 or 3.0. Name the EQ file with the SSH and TP files."
        raise refusal(file, 0, text)
    if not any(each.reference("TopologicalNode") or each.reference("ConnectivityNode") for each in terminals):
        raise refusal(file, 0, "this is a bus-branch model, whose buses are in its TP file. Name that file as well.")
    voltages = list(filter(None, (base.optional("nominalVoltage", 0) for base in model.of("BaseVoltage"))))
    if voltages and min(voltages) >= _MIN_VOLTS and max(voltages) > MAX_KV:
        text = "its voltages are in volts, so it is another profile of CIM than CGMES. Export the model as CGMES."
        raise refusal(file, 0, text)


def _note_other_equipment(topology: Topology) -> None:
    """List the equipment that has no row. It is an open item unless it is known to change no fault current."""
    for key in topology.terminals:
        item = topology.model.objects.get(key)
        if item is None:
            text = "Terminals name equipment that no file defines. Import again with every EQ file of the model."
            topology.book.note(Placeholder("equipment-left-out"), "", key, text)
        elif item.kind in _CARRIED:
            continue
        elif item.kind in _WITHOUT_EFFECT or not topology.is_closed(item):
            topology.book.note("left out", "", item.label, f"{item.kind}: it changes no fault current as it stands.")
        else:
            effect = _EFFECTS.get(item.kind, "It may feed or carry a fault current.")
            topology.book.note(Placeholder("equipment-left-out"), "", item.label, f"{item.kind} is left out. {effect}")


def _note_files(model: CimModel, book: ImportedWorkbook) -> None:
    """Note the files that were not read, that are missing, or that disagree with each other."""
    for file in model.unread_files:
        text = "The file has no objects of CGMES 2.4.15 or 3.0, and was not read. A difference model is not applied."
        book.note(Placeholder("file-not-read"), "", file, text)
    for item, attribute in model.conflicts.items():
        text = "The files give two values for one attribute, and the first is used. Import one state of the model."
        if item.kind in _CARRIED or item.kind in ("Terminal", "ConnectivityNode", "BaseVoltage", "PowerTransformerEnd"):
            book.note(Placeholder("files-disagree"), "", f"{item.label} ({attribute})", text)
    if not any(terminal.get("connected") for terminal in model.of("Terminal")):
        text = (
            "There is no steady-state file (SSH), so all equipment is connected and each switch is in its normal "
            "state. Import again with that file to study the state that it describes."
        )
        book.note(Placeholder("state-missing"), "Study", "", text)
