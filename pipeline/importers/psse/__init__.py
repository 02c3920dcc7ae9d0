"""PSS/E power-flow (.raw) and sequence (.seq) files."""

from pathlib import Path

from pipeline.importers.book import Book, Imported
from pipeline.importers.branches import Branches, fill_in_kv, note_missing_kv
from pipeline.importers.psse import lines, machines, transformers
from pipeline.importers.psse.case import Case, by_key
from pipeline.importers.psse.records import Record
from pipeline.importers.psse.sections import File, read_raw, read_seq

_SOURCES = "They feed no fault current here; enter any that does on Inverters."
_GROUNDS = "Enter any that grounds the system on Grounding."
# The sections that have no sheet, each with what its loss means for the currents.
_NOT_CARRIED = {
    "two-terminal dc line": "",
    "VSC dc line": _SOURCES,
    "impedance correction": "Transformers keep their impedance at nominal tap.",
    "multi-terminal dc line": "",
    "multi-section line": "The sections themselves are separate lines.",
    "zone": "",
    "inter-area transfer": "",
    "owner": "",
    "FACTS device": "A series device leaves its two buses unconnected.",
    "GNE device": "Induction machines that follow them are not read either.",
    "substation or later": "Buses are as the bus data has them.",
    "negative-sequence load": "",
    "sequence load": _GROUNDS,
    "zero-sequence switched shunt": _GROUNDS,
    "zero-sequence fixed shunt": _GROUNDS,
    "induction machine sequence": "",
    "later sequence": "",
}


def read(raw_path: Path, seq_path: Path | None = None) -> Imported:
    raw = read_raw(raw_path)
    seq = read_seq(seq_path, raw.revision) if seq_path else File(raw.header, raw.revision)
    base_mva, frequency = raw.header.number(1, 100), raw.header.number(5)
    if base_mva <= 0 or frequency < 0:
        raise raw.header.refusal("SBASE and BASFRQ must be above 0. Correct them.")
    book = Book(raw_path.stem, base_mva, frequency or 60)
    if not frequency:
        book.note("assumed", "Study", "", "The file has no frequency; 60 Hz is entered.")
    book.note("left out", "", "", "The power-flow solution, set points, limits, ratings, owners and line lengths.")
    case = Case(raw, seq, book, Branches(book))
    _add_buses(case)
    _add_loads(case)
    machines.add(case)
    lines.add(case)
    transformers.add(case)
    for section, effect in _NOT_CARRIED.items():
        for record in (*raw[section], *seq[section]):
            case.leave_out(record, f"The {section} records. {effect}".strip(), _carries_current(section, record))
    return case.branches.finish()


def _carries_current(section: str, record: Record) -> bool:
    match section:
        case "FACTS device":
            return _is_set(record.field(2))  # a second bus, so it is in series
        case "sequence load":
            return any(map(_is_set, record.fields[4:]))  # what follows the negative-sequence values
        case "zero-sequence switched shunt" | "zero-sequence fixed shunt":
            return any(field.startswith("-") and _is_set(field) for field in record.fields[1:])  # inductive
    return section in ("VSC dc line", "GNE device")


def _is_set(field: str) -> bool:
    """Not blank or zero. These records are not read, so a field that is no number is not refused."""
    return bool(field.upper().partition("E")[0].strip("+-0."))


def _add_buses(case: Case) -> None:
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
        in_service = record.code(3, "the bus type", (1, 2, 3, 4)) != 4
        bus = book.bus(f"{number} {record.text(1)}", kv[number], in_service, areas.get(area) or f"Area {area:g}")
        case.buses[number] = bus
        if given[number] <= 0:
            case.without_kv.add(number)
            note_missing_kv(book, bus)
        if raw.revision == 30:
            book.load(f"Shunt {number}", bus, record.number(4), -record.number(5))


def _add_loads(case: Case) -> None:
    raw, book = case.raw, case.book
    for record in raw["load"]:
        # At 1 pu the constant-power, -current and -admittance parts add up; the last is positive for a capacitor.
        power = record.impedance(5) + record.impedance(7) + record.impedance(9).conjugate()
        book.load(f"Load {record.bus(0)} #{record.id(1)}", case.bus(record), power.real, power.imag, record.status(2))
        if raw.revision >= 34 and record.impedance(14):
            text = "Distributed generation within a load. Enter it on Inverters or Generators."
            case.leave_out(record, text, carries_current=record.status(2))
    for record in raw["fixed shunt"]:
        name = f"Shunt {record.bus(0)} #{record.id(1)}"
        book.load(name, case.bus(record), record.number(3), -record.number(4), record.status(2))
    status, present = (4, 11) if raw.revision >= 35 else (3, 9) if raw.revision >= 32 else (0, 7)
    for record in raw["switched shunt"]:
        in_service = not status or record.status(status)
        book.load(f"Switched shunt {record.bus(0)}", case.bus(record), 0, -record.number(present), in_service)
