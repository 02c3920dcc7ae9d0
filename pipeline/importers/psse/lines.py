"""PSS/E branches, switching devices, mutual couplings and zero-sequence shunts."""

from collections import defaultdict
from collections.abc import Hashable

from pipeline.importers.book import Bus
from pipeline.importers.psse.case import Case
from pipeline.importers.psse.records import Record

# Up to this reactance in pu, PSS/E itself takes a switching device for a tie.
TIE_PU = 1e-4


def _key(record: Record, at: int = 0) -> Hashable:
    return frozenset((record.bus(at), record.bus(at + 1))), record.id(at + 2)


def add(case: Case) -> None:
    book, raw = case.book, case.raw
    zero = case.sequence_data("branch", _key, raw["branch"] + raw["switching device"], _key)
    shunts = 19 if raw.revision >= 34 else 9
    lines: dict[Hashable, tuple[str, Bus]] = {}
    for record in raw["branch"]:
        name, ends = book.name(f"L{_label(record)}"), (case.bus(record), case.bus(record, 1))
        if not record.field(4):
            raise record.refusal("the branch has no reactance X. Enter it.")
        record.check_numbers(7 if raw.revision >= 34 else 6, shunts)
        if raw.revision >= 34 and record.field(6).replace(".", "").isdigit():
            raise record.refusal("field 7 is a number where the branch's name belongs. Check the file's revision.")
        in_service, seq = record.status(shunts + 4), zero.get(_key(record))
        z0, b0 = (seq.impedance(3), seq.number(5)) if seq else (None, 0.0)
        if case.branches.series(name, record.place, ends, record.impedance(3), z0, in_service, record.number(5), b0):
            lines[_key(record)] = (name, ends[0])
        for end, bus in enumerate(ends):
            shunt = record.impedance(shunts + 2 * end) * book.base_mva
            book.load(f"{name} shunt at {record.bus(end)}", bus, shunt.real, -shunt.imag, in_service)
            if seq:
                live = in_service and all(each.in_service for each in ends)
                _add_ground(case, seq, end, 6 + 2 * end, f"{name} ground at {seq.bus(end)}", live)
        if seq and case.seq.revision >= 33 and seq.number(10):
            book.note("left out", "Lines", name, "The varistor that bypasses its series capacitor in a fault.")
    for record in raw["switching device"]:
        _add_switch(case, record)
    for record in case.seq["zero load"]:
        _add_ground(case, record, 0, 1, f"Ground {record.bus(0)}", True)
    _add_mutuals(case, lines)


def _label(record: Record) -> str:
    return f"{record.bus(0)}-{record.bus(1)} #{record.id(2)}"


def _add_switch(case: Case, record: Record) -> None:
    record.check_numbers(4, 16)
    x = record.number(3)
    name, ends = case.book.name(f"S{_label(record)}"), (case.bus(record), case.bus(record, 1))
    closed = record.code(16, "the status", (0, 1, 2)) != 0
    z = x * 1j if abs(x) > TIE_PU else 0j
    case.branches.series(name, record.place, ends, z, z, closed)


def _add_ground(case: Case, record: Record, at: int, index: int, wanted: str, in_service: bool) -> None:
    """A zero-sequence admittance in pu. An inductive one is a grounding bank or a grounded reactor."""
    if not (admittance := record.impedance(index)):
        return
    z0 = 1 / admittance
    if z0.real < 0 or z0.imag < 0:
        case.leave_out(record, "Capacitive zero-sequence shunts.")
    else:
        cells = {"Bus": case.bus(record, at), "R0 [pu]": z0.real + 0.0, "X0 [pu]": z0.imag + 0.0}
        case.book.add("Grounding", case.book.name(wanted), cells, in_service)


def _add_mutuals(case: Case, lines: dict[Hashable, tuple[str, Bus]]) -> None:
    book = case.book
    couplings: dict[tuple[str, ...], complex] = defaultdict(complex)
    for record in case.seq["mutual"]:
        starts = case.bus(record), case.bus(record, 3)
        first, second = lines.get(_key(record)), lines.get(_key(record, 3))
        if not first or not second or first == second:
            case.leave_out(record, "Mutual couplings that are not between two rows of Lines.", carries_current=True)
            continue
        # The record's sign is for the directions in which it names the lines, which need not be those of the .raw file.
        sign = 1 if (first[1] == starts[0]) == (second[1] == starts[1]) else -1
        pair = tuple(sorted((first[0], second[0])))
        couplings[pair] += sign * record.impedance(6) * starts[0].kv * starts[1].kv / book.base_mva
        if [record.number(index, index % 2) for index in range(8, 12)] != [0, 1, 0, 1]:
            text = "Coupling over part of a line is spread over all of it: exact for bus faults, not along the line."
            book.note("changed", "Mutuals", " with ".join(pair), text)
    for pair, ohms in couplings.items():
        book.add("Mutuals", "", {"Line 1": pair[0], "Line 2": pair[1], "R0m [ohm]": ohms.real, "X0m [ohm]": ohms.imag})
