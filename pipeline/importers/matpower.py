"""MATPOWER case files, format version 2."""

import re
from pathlib import Path

from pipeline.importers.book import PLACEHOLDER_PF, PLACEHOLDER_XD, Book, Bus, Imported
from pipeline.importers.branches import Branches, fill_in_kv, note_missing_kv
from pipeline.importers.files import is_usable, refusal
from pipeline.importers.matpower_file import CaseFile, Record
from pipeline.importers.windings import Pair, Transformer, Winding


def read(path: Path) -> Imported:
    case = CaseFile(path)
    base_mva = case.number(*case.fields["baseMVA"])
    if base_mva <= 0 or not is_usable(base_mva):
        raise refusal(case.file, case.fields["baseMVA"][1], "mpc.baseMVA must be above 0. Correct it.")
    book = Book(path.stem, base_mva, 60)
    book.note("assumed", "Study", "", "A MATPOWER case has no frequency; 60 Hz is entered.")
    book.note("left out", "", "", "The power-flow solution, set points, limits and ratings.")
    for name in case.unread:
        book.note("left out", "", f"mpc.{name}", "Fields that have no sheet in the workbook.")
    generators, records = case.records("gen"), case.records("branch")
    buses = _add_buses(book, case, generators, records)
    for record in generators:
        _add_generator(book, buses[int(record["bus"])], record)
    branches, circuits = Branches(book), dict[tuple[int, int], int]()
    for record in records:
        start, end = int(record["from"]), int(record["to"])
        circuit = circuits[start, end] = circuits.get((start, end), 0) + 1
        place, ends = (case.file, int(record["line"])), (buses[start], buses[end])
        z, in_service = complex(record["r"], record["x"]), record["status"] > 0
        if record["ratio"] < 0:
            raise refusal(*place, "the ratio is negative. Enter 0 for a line, or the transformer's ratio.")
        if record["ratio"] or record["angle"]:
            name = book.name(f"T{start}-{end} #{circuit}")
            tapped = Winding(ends[0], ends[0].kv, tap=record["ratio"] or 1)
            other = Winding(ends[1], ends[1].kv, lag=record["angle"])
            branches.transformer(Transformer(name, place, [tapped, other], [Pair(base_mva, z)], in_service))
            if record["b"]:
                book.note("left out", "Transformers", name, "The magnetizing branch.")
        else:
            branches.series(book.name(f"L{start}-{end} #{circuit}"), place, ends, z, None, in_service, record["b"])
    return branches.finish()


def _add_buses(book: Book, case: CaseFile, generators: list[Record], branches: list[Record]) -> dict[int, Bus]:
    records, given = case.records("bus"), dict[int, float]()
    if not records:
        raise refusal(case.file, case.fields["bus"][1], "mpc.bus is empty. Export the case again.")
    for record in records:
        if record["bus"] % 1 or record["bus"] in given:
            text = f"bus number {record['bus']:g} is used twice or is not whole. Renumber it."
            raise refusal(case.file, int(record["line"]), text)
        given[int(record["bus"])] = record["kv"]
    for record in (*generators, *branches):
        for column in record.keys() & {"bus", "from", "to"}:
            if record[column] not in given:
                text = f"bus {record[column]:g} is not in mpc.bus. Correct the number or add the bus."
                raise refusal(case.file, int(record["line"]), text)
    kv = fill_in_kv(given, [(int(each["from"]), int(each["to"])) for each in branches if not each["ratio"]])
    names = re.findall(r"'((?:[^'\n]|'')*)'", case.fields.get("bus_name", ("",))[0])
    if names and len(names) != len(records):
        book.note("left out", "Buses", "", "mpc.bus_name, which does not have one name for each bus.")
        names = []
    buses = {}
    for record, name in zip(records, names or [""] * len(records), strict=True):
        number, name = int(record["bus"]), name.replace("''", "'")
        bus = buses[number] = book.bus(f"{number} {name}", kv[number], record["type"] != 4, f"Area {record['area']:g}")
        if record["kv"] <= 0:
            note_missing_kv(book, bus)
        book.load(f"Load {number}", bus, record["pd"], record["qd"])
        book.load(f"Shunt {number}", bus, record["gs"], -record["bs"])
    return buses


def _add_generator(book: Book, bus: Bus, record: Record) -> None:
    name = book.name(f"G{record['bus']:.0f}")
    if record["pmax"] <= 0 and record["pg"] < 0:
        book.load(f"{name} load", bus, -record["pg"], -record["qg"], record["status"] > 0)
        book.note("changed", "Loads", f"{name} load", "A dispatchable load is entered at its present power.")
        return
    # Most cases leave mBase at the system base whatever the machine's size, and write 9999 for no limit.
    limits = [size for size in (record["pmax"] / PLACEHOLDER_PF, record["qmax"]) if 0 < size < 9000]
    rated = record["mbase"] > 0 and record["mbase"] != book.base_mva
    mva = record["mbase"] if rated else round(limits[0], 6) if limits else book.base_mva
    book.add("Generators", name, {"Bus": bus, "MVA": mva, "Xd'' [pu]": PLACEHOLDER_XD}, record["status"] > 0)
    text = (
        f"A MATPOWER case has no machine impedances. Xd'' is {PLACEHOLDER_XD} pu on mBase or, where that is just the "
        f"system base, on Pmax / {PLACEHOLDER_PF} (else Qmax). Every current is unsound until real data are entered."
    )
    book.note("placeholder", "Generators", name, text)
