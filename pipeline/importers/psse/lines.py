"""Writes PSS/E's branches, switching devices and mutual couplings as rows."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from pipeline.importers.book import Bus
from pipeline.importers.notes import Placeholder
from pipeline.importers.psse.case import PsseCase, by_key_with_duplicates
from pipeline.importers.psse.records import Record, UnsoundRecord
from pipeline.importers.psse.shunts import add_shunt

# Up to this reactance in pu, PSS/E itself takes a branch with no resistance for a tie, in every sequence.
TIE_PU = 1e-4


@dataclass(frozen=True)
class _Line:
    name: str
    start: Bus
    x0: float  # pu


def _key(record: Record, at: int = 0) -> Hashable:
    return frozenset((record.bus(at), record.bus(at + 1))), record.id(at + 2)


def add(case: PsseCase) -> None:
    """Add the branches and switching devices, then the couplings between those that became lines."""
    raw = case.raw
    zero = case.sequence_data("branch", _key, raw["branch"] + raw["switching device"], _key)
    lines: dict[Hashable, _Line] = {}
    for key, record in by_key_with_duplicates(raw["branch"], _key).items():
        with case.row(record):
            if line := _add_branch(case, record, zero.get(key)):
                lines[key] = line
    for record in raw["switching device"]:
        with case.row(record):
            _add_switch(case, record)
    _add_mutuals(case, lines)


def _label(record: Record) -> str:
    return f"{record.bus(0)}-{record.bus(1)} #{record.id(2)}"


def _add_branch(case: PsseCase, record: Record, seq: Record | None) -> _Line | None:
    """Add a branch with its line shunts. Return it if it became a row of Lines, which mutuals can couple."""
    shunts_at = _check_branch(record, case.raw.revision)
    ends, in_service = (case.bus(record), case.bus(record, 1)), record.status(shunts_at + 4)
    name, z1, line = case.book.name(f"L{_label(record)}"), record.impedance(3), None
    z0, b0 = (seq.impedance(3), seq.number(5)) if seq else (None, 0.0)
    if z0 == 0 and not z1.real and abs(z1) <= TIE_PU:
        z0 = z1
    if z0 == 0 and z1:
        case.branches.open_to_zero_sequence(name, record.place, ends, z1, in_service, record.number(5))
    elif case.branches.series(name, record.place, ends, z1, z0, in_service, record.number(5), b0):
        default_z0 = z1 if z1.imag < 0 else 3 * z1
        line = _Line(name, ends[0], (z0 or default_z0).imag)
    live = in_service and all(each.in_service for each in ends)
    for end, bus in enumerate(ends):
        y1, at = record.impedance(shunts_at + 2 * end) * case.book.base_mva, record.bus(end)
        y0 = _zero_sequence_shunt(seq, at) * case.book.base_mva
        add_shunt(case, f"{name} shunt at {at}", bus, y1, y0, live, f"{name} ground at {at}")
    _note_bypass(case, name, record, seq)
    return line


def _check_branch(record: Record, revision: int) -> int:
    """Check a branch record's layout, and return the index of its first line shunt."""
    shunts_at = 19 if revision >= 34 else 9
    record.check_numbers(7 if revision >= 34 else 6, shunts_at)
    if revision >= 34 and record.field(6).replace(".", "").isdigit():
        raise record.refusal("field 7 is a number where the branch's name belongs. Check the file's revision.")
    if not record.field(4):
        raise UnsoundRecord(record, "a branch has no reactance X.")
    return shunts_at


def _zero_sequence_shunt(seq: Record | None, bus_number: int) -> complex:
    """Return a branch's zero-sequence line shunt at one of its buses, in pu."""
    if seq is None:
        return 0j
    return seq.impedance(6 if seq.bus(0) == bus_number else 8)


def _note_bypass(case: PsseCase, name: str, record: Record, seq: Record | None) -> None:
    """Make a placeholder of a branch that the file bypasses, always or during a fault."""
    if seq and case.seq.revision >= 33 and seq.number(10):
        text = "The varistor that bypasses its series capacitor in a fault is left out, so the capacitor stays in."
        case.book.note(Placeholder("series-capacitor-bypass", "X1"), "Lines", name, text)
    # Revision 36 may have BP before the metered end. Without it, the field after that is a length.
    if case.raw.revision >= 36 and record.field(24) == "1" and record.field(25) in ("1", "2"):
        text = "The file flags the branch as bypassed (BP), but it keeps its impedance. If it is, make it a switch."
        case.book.note(Placeholder("branch-bypassed", "X1", "In service"), "Lines", name, text)


def _add_switch(case: PsseCase, record: Record) -> None:
    # Revision 36 names a set of ratings where earlier ones list twelve.
    status = 5 if case.raw.revision >= 36 and (record.is_text(4) or len(record.fields) <= 10) else 16
    record.check_numbers(5 if status == 5 else 4, status)
    ends, x = (case.bus(record), case.bus(record, 1)), record.number(3)
    closed = record.code(status, "the status", (0, 1, 2)) != 0
    z = x * 1j if abs(x) > TIE_PU else 0j
    case.branches.series(case.book.name(f"S{_label(record)}"), record.place, ends, z, z, closed)


def _add_mutuals(case: PsseCase, lines: dict[Hashable, _Line]) -> None:
    """Add a row of Mutuals for each coupled pair of lines, summing the records for its parts."""
    book = case.book
    couplings: dict[tuple[_Line, ...], list[tuple[Record, complex]]] = defaultdict(list)
    for record in case.seq["mutual"]:
        first, second = lines.get(_key(record)), lines.get(_key(record, 3))
        if not first or not second or first == second:
            case.leave_out(record, "Mutual couplings that are not between two rows of Lines.", carries_current=True)
            continue
        # The record's sign is for the directions in which it names the lines, which need not be those of the .raw file.
        sign = 1 if (first.start == case.bus(record)) == (second.start == case.bus(record, 3)) else -1
        couplings[*sorted((first, second), key=lambda line: line.name)].append((record, sign * record.impedance(6)))
    for (first, second), parts in couplings.items():
        z = sum(part for _, part in parts)
        if z.imag and z.imag**2 >= abs(first.x0 * second.x0):
            text = "Mutual reactances that are not below their lines' own X0, which no pair of lines can have."
            case.leave_out(parts[0][0], text, carries_current=True)
            continue
        ohms = z * first.start.kv * second.start.kv / book.base_mva
        cells = {"Line 1": first.name, "Line 2": second.name, "R0m [ohm]": ohms.real, "X0m [ohm]": ohms.imag}
        book.add("Mutuals", "", cells)
        if any(record.number(at, at % 2) != at % 2 for record, _ in parts for at in range(8, 12)):
            text = "Coupling over part of a line is spread over all of it: exact for bus faults, not along the line."
            book.note("changed", "Mutuals", f"{first.name} with {second.name}", text)
