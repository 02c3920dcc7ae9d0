"""Imports MATPOWER case files, of format version 1 or 2."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from pipeline.importers.book import PLACEHOLDER_PF, PLACEHOLDER_XD, Bus, Imported, ImportedWorkbook
from pipeline.importers.branches import BranchWriter, fill_in_kv, note_missing_kv
from pipeline.importers.dispatch import CARRIED, generator_cells
from pipeline.importers.files import is_usable, refusal
from pipeline.importers.matpower_file import CaseFile, Record
from pipeline.importers.notes import Placeholder
from pipeline.importers.windings import Transformer, Winding, WindingPair

# What stands in for a value that is no usable number, in the columns that reach the workbook.
_STAND_INS = dict.fromkeys(("pd", "qd", "gs", "bs", "kv", "pg", "qg", "mbase", "r", "b", "ratio", "angle"), 0.0)
_STAND_INS |= {"type": 1, "area": 1, "status": 1, "x": 0.1}
# The cells that such a value may end up in.
_CELLS = {"kv": ("kV",), "mbase": ("MVA",), "r": ("R1", "R"), "x": ("X1", "Z"), "b": ("B1",), "ratio": ("Tap",)}
_CELLS |= {"status": ("In service",), "angle": ("Shifter angle",), "area": ("Area",)}
_POWERS = {"pd", "qd", "gs", "bs", "pg", "qg", "qmax", "qmin", "mbase", "pmax"}


def read(path: Path) -> Imported:
    """Import a MATPOWER case file."""
    case = CaseFile(path)
    if case.base_mva <= 0 or not is_usable(case.base_mva):
        raise refusal(case.file, case.fields["baseMVA"][1], "mpc.baseMVA must be above 0. Correct it.")
    book = ImportedWorkbook(path.stem, case.base_mva * (3 if case.is_per_phase else 1), 60)
    book.file = path.name
    book.note("assumed", "Study", "", "A MATPOWER case has no frequency; 60 Hz is entered.")
    book.note("left out", "", "", "The power-flow solution, limits of voltage and active power, and ratings.")
    book.note("assumed", "Study", "", CARRIED)
    _note_fields(book, case)
    tables = {name: case.records(name) for name in ("bus", "gen", "branch")}
    if case.is_per_phase:
        _make_three_phase(book, [*tables["bus"], *tables["gen"]])
    buses = _add_buses(book, case, tables["bus"], tables["branch"])
    at_bus = {record["bus"]: record for record in reversed(tables["bus"])}
    for record in tables["gen"]:
        name = book.name(f"G{record['bus']:.15g}")
        if _has_buses(book, buses, "Generators", name, record["bus"]):
            _add_generator(
                book, name, buses[int(record["bus"])], _mended(book, "Generators", name, record), at_bus[record["bus"]]
            )
    branches, circuits = BranchWriter(book), Counter[str]()
    for record in tables["branch"]:
        ends = f"{record['from']:.15g}-{record['to']:.15g}"
        circuits[ends] += 1
        sheet = "Transformers" if record["ratio"] or record["angle"] else "Lines"
        name = book.name(f"{sheet[0]}{ends} #{circuits[ends]}")
        if _has_buses(book, buses, sheet, name, record["from"], record["to"]):
            _add_branch(branches, case.file, name, buses, _mended(book, sheet, name, record))
    return branches.finish()


def _note_fields(book: ImportedWorkbook, case: CaseFile) -> None:
    """List the fields that are not read, and those that the file's own arithmetic has changed."""
    for name in case.unread:
        if name.endswith("3p"):
            text = "The case's unbalanced three-phase equipment is left out, and may feed or carry a fault current."
            book.note(Placeholder("equipment-left-out"), "", f"mpc.{name}", text)
        else:
            book.note("left out", "", f"mpc.{name}", "Fields that have no sheet in the workbook.")
    for name in case.converted:
        book.note("changed", "", f"mpc.{name}", "The file's own arithmetic, such as from ohms to pu, is applied.")


def _make_three_phase(book: ImportedWorkbook, records: list[Record]) -> None:
    """Convert a per-phase case's powers and voltages to three-phase ones. Per-unit impedances do not change."""
    for record in records:
        record |= {column: 3 * record[column] for column in _POWERS & record.keys()}
        record |= {"kv": round(record["kv"] * math.sqrt(3), 9)} if "kv" in record else {}
    text = "Every base kV is written over sqrt(3), so the case is per phase. It is entered line to line, with 3 × MVA."
    book.note("changed", "Study", "", text)


def _has_buses(book: ImportedWorkbook, buses: Mapping[int, Bus], sheet: str, name: str, *numbers: float) -> bool:
    """Whether all these bus numbers exist. If not, the item is noted as left out."""
    if not (found := all(number in buses for number in numbers)):
        book.note(
            Placeholder("unknown-bus"), sheet, name, "Its bus is not in mpc.bus, so it has no row. Enter it by hand."
        )
    return found


def _mended(book: ImportedWorkbook, sheet: str, name: str, record: Record) -> Record:
    """Replace each unusable value of a record with a placeholder."""
    for column, value in record.items():
        if column in _STAND_INS and (not is_usable(value) or (column == "ratio" and value < 0)):
            record[column] = _STAND_INS[column]
            book.note(
                Placeholder("unusable-value", *_CELLS.get(column, ())),
                sheet,
                name,
                f"Its {column} is no usable number; {record[column]:g} stands in.",
            )
    return record


def _add_branch(branches: BranchWriter, file: str, name: str, buses: Mapping[int, Bus], record: Record) -> None:
    """Add a branch: as a transformer if it has a ratio or an angle, otherwise as a line."""
    book, place = branches.book, (file, int(record["line"]))
    ends = buses[int(record["from"])], buses[int(record["to"])]
    z, in_service = complex(record["r"], record["x"]), record["status"] > 0
    if record["ratio"] or record["angle"]:
        tapped = Winding(ends[0], ends[0].kv, tap=record["ratio"] or 1)
        other = Winding(ends[1], ends[1].kv, lag=record["angle"])
        branches.transformer(Transformer(name, place, [tapped, other], [WindingPair(book.base_mva, z)], in_service))
        if record["b"]:
            live = in_service and all(end.in_service for end in ends)
            for end, ratio in zip(ends, (record["ratio"] or 1, 1), strict=True):
                book.shunt(f"{name} shunt at {end.name}", end, -0.5j * record["b"] * book.base_mva / ratio**2, live)
            book.note("changed", "Transformers", name, "Its shunt susceptance is entered on Loads.")
    else:
        branches.series(name, place, ends, z, None, in_service, record["b"])


def _named_buses(book: ImportedWorkbook, case: CaseFile, records: list[Record]) -> dict[int, tuple[str, Record]]:
    """Return each bus's name and record by its number, leaving out those whose number cannot be used."""
    names = re.findall(r"'((?:[^'\n]|'')*)'", case.fields.get("bus_name", ("",))[0])
    if "bus_name" in case.fields and len(names) != len(records):
        book.note("left out", "Buses", "", "mpc.bus_name, which is not a plain list of one name for each bus.")
        names = []
    given: dict[int, tuple[str, Record]] = {}
    for record, name in zip(records, names or [""] * len(records), strict=True):
        name = " ".join([f"{record['bus']:.15g}", *name.replace("''", "'").split()])
        if record["bus"].is_integer() and record["bus"] not in given:
            given[int(record["bus"])] = name, _mended(book, "Buses", name, record)
        else:
            text = "A bus whose number is already in use, or is not whole, has no row. Enter it by hand."
            book.note(Placeholder("bus-number"), "Buses", name, text)
    return given


def _add_buses(book: ImportedWorkbook, case: CaseFile, records: list[Record], branches: list[Record]) -> dict[int, Bus]:
    """Add the buses with their loads and shunts, and return them by number."""
    given = _named_buses(book, case, records)
    if not given:
        raise refusal(case.file, case.fields["bus"][1], "mpc.bus has no bus. Export the case again.")
    lines = [each for each in branches if not each["ratio"] and each["from"] in given and each["to"] in given]
    stated = {number: record["kv"] for number, (_, record) in given.items()}
    kv, buses = fill_in_kv(stated, [(int(each["from"]), int(each["to"])) for each in lines]), {}
    for number, (name, record) in given.items():
        bus = buses[number] = book.bus(name, kv[number], record["type"] != 4, f"Area {record['area']:g}")
        if record["kv"] <= 0:
            note_missing_kv(book, bus)
        book.load(f"Load {number}", bus, record["pd"], record["qd"])
        book.shunt(f"Shunt {number}", bus, complex(record["gs"], -record["bs"]))
    return buses


def _add_generator(book: ImportedWorkbook, name: str, bus: Bus, record: Record, at_bus: Record) -> None:
    """Add a generator with a placeholder reactance, or a load if the record is a dispatchable load."""
    if record["pmax"] <= 0 and record["pg"] < 0:
        book.load(f"{name} load", bus, -record["pg"], -record["qg"], record["status"] > 0)
        book.note("changed", "Loads", f"{name} load", "A dispatchable load is entered at its present power.")
        return
    # Most cases leave mBase at the system base whatever the machine's size, and write 9999 for no limit.
    limits = [size for size in (record["pmax"] / PLACEHOLDER_PF, record["qmax"]) if 0 < size < 9000]
    rated = record["mbase"] > 0 and record["mbase"] != book.base_mva
    estimated_mva = round(limits[0], 6) if limits else book.base_mva
    mva = record["mbase"] if rated else estimated_mva
    q_limits = (record["qg"], record["qg"]) if at_bus["type"] == 1 else (record["qmin"], record["qmax"])
    set_points = generator_cells(
        book, name, record["pg"], record["vg"], q_limits, at_bus["va"] if at_bus["type"] == 3 else None
    )
    book.add(
        "Generators", name, {"Bus": bus, "MVA": mva, "Xd'' [pu]": PLACEHOLDER_XD} | set_points, record["status"] > 0
    )
    text = (
        f"A MATPOWER case has no machine impedances. Xd'' is {PLACEHOLDER_XD} pu on mBase or, where that is just the "
        f"system base, on Pmax / {PLACEHOLDER_PF} (else Qmax). Every current is unsound until real data are entered."
    )
    book.note(Placeholder("machine-reactance", "Xd''"), "Generators", name, text)
