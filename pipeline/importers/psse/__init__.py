"""Imports PSS/E power-flow files (.raw, .rawx) and sequence files (.seq)."""

from pathlib import Path

from pipeline.importers.book import Imported, ImportedWorkbook
from pipeline.importers.branches import BranchWriter, fill_in_kv, note_missing_kv
from pipeline.importers.dispatch import CARRIED
from pipeline.importers.notes import Placeholder
from pipeline.importers.own_exports import note_cautions
from pipeline.importers.psse import lines, machines, shunts, transformers
from pipeline.importers.psse.case import PsseCase, by_key
from pipeline.importers.psse.rawx import read_rawx
from pipeline.importers.psse.records import Record
from pipeline.importers.psse.sections import PsseFile, read_raw, read_seq

_SOURCES = "They feed no fault current here; enter any that does on Inverters."
# The sections that have no sheet, each with what its loss means for the currents.
_NOT_CARRIED = {
    "two-terminal dc line": "",
    "VSC dc line": _SOURCES,
    "multi-terminal dc line": "",
    "multi-section line": "The sections themselves are separate lines.",
    "zone": "",
    "inter-area transfer": "",
    "owner": "",
    "FACTS device": "A series device leaves its two buses unconnected.",
    "GNE device": "Induction machines that follow them are not read either.",
    "substation or later": "Buses are as the bus data has them.",
    "negative-sequence load": "",
    "later sequence": "",
}


def read(raw_path: Path, seq_path: Path | None = None) -> Imported:
    """Import a power-flow file, with its sequence file if there is one."""
    raw = read_rawx(raw_path) if raw_path.suffix.lower() == ".rawx" else read_raw(raw_path)
    seq = read_seq(seq_path, raw.revision) if seq_path else PsseFile(raw.header, raw.revision)
    base_mva, frequency = raw.header.number(1, 100), raw.header.number(5)
    if base_mva <= 0 or frequency < 0:
        raise raw.header.refusal("SBASE and BASFRQ must be above 0. Correct them.")
    book = ImportedWorkbook(raw_path.stem, base_mva, frequency or 60)
    book.file = raw_path.name
    note_cautions(book, raw_path)
    if not frequency:
        book.note("assumed", "Study", "", "The file has no frequency; 60 Hz is entered.")
    if raw.revision_guessed:
        book.note("assumed", "", "", "The file names no revision. Its bus records are those of revision 30.")
    book.note("left out", "", "", "The power-flow solution, tap and shunt controls, ratings, owners and line lengths.")
    book.note("assumed", "Study", "", CARRIED)
    case = PsseCase(raw, seq, book, BranchWriter(book))
    _add_buses(case)
    _check_same_case(case)
    shunts.add(case)
    machines.add(case)
    lines.add(case)
    transformers.add(case)
    for section, effect in _NOT_CARRIED.items():
        for record in (*raw[section], *seq[section]):
            case.leave_out(record, f"The {section} records. {effect}".strip(), _carries_current(section, record))
    return case.branches.finish()


def _carries_current(section: str, record: Record) -> bool:
    if section == "FACTS device":
        return _is_set(record.field(2))  # a second bus, so it is in series
    return section in ("VSC dc line", "GNE device", "later sequence")


def _is_set(field: str) -> bool:
    """Whether a field is neither blank nor zero. These records are not read, so text in it is not refused."""
    return bool(field.upper().partition("E")[0].strip("+-0."))


def _add_buses(case: PsseCase) -> None:
    """Add the buses, each named by its number and its name."""
    raw, book = case.raw, case.book
    if not raw["bus"]:
        raise raw.header.refusal("the file has no buses. Export the whole case.")
    by_key(raw["bus"], lambda record: record.bus(0))
    given = {record.bus(0): record.number(2) for record in raw["bus"]}
    ends = [(record.bus(0), record.bus(1)) for record in (*raw["branch"], *raw["switching device"])]
    kv = fill_in_kv(given, [(start, end) for start, end in ends if start in given and end in given])
    for record in raw["area"]:
        record.check_numbers(0, 4)  # after a stray end of section, these would be the transformers
    areas = {record.number(0): record.text(4) for record in raw["area"]}
    for record in raw["bus"]:
        number, area = record.bus(0), record.number(6 if raw.revision == 30 else 4, 1)
        kind = abs(record.number(3, 1))
        bus = book.bus(f"{number} {record.text(1)}", kv[number], kind != 4, areas.get(area) or f"Area {area:g}")
        case.buses[number], case.bus_records[number] = bus, record
        if kind not in (1, 2, 3, 4):
            book.note(
                Placeholder("bus-type", "In service"),
                "Buses",
                bus.name,
                "The bus type is none of 1 to 4. It is taken to be in service.",
            )
        if given[number] <= 0:
            case.without_kv.add(number)
            note_missing_kv(book, bus)
        if raw.revision == 30:
            book.shunt(f"Shunt {number}", bus, record.impedance(4).conjugate())


def _check_same_case(case: PsseCase) -> None:
    """Refuse a .seq file of another case, which shows by most of its records being on unknown buses."""
    sections = ("positive machine", "generator", "branch", "transformer")
    records = [record for section in sections for record in case.seq[section]]
    unmatched = [record for record in records if record.bus(0) not in case.buses]
    if 2 * len(unmatched) > len(records):
        raise unmatched[0].refusal(
            f"bus {unmatched[0].bus(0)} is not in the bus data of {case.raw.header.place[0]}, nor are most of the "
            "others. Check that the files are of the same case."
        )
