"""Writes PSS/E's loads and shunts as rows, with their zero-sequence admittances.

Admittances are G + jB in MVA at 1 pu, so that B is positive for a capacitor. A .seq file has them in that form from
revision 33, for loads too, and in pu before.
"""

from collections.abc import Hashable, Iterator

from pipeline.importers.book import Bus
from pipeline.importers.psse.case import Key, PsseCase, bus_and_id, by_key_with_duplicates
from pipeline.importers.psse.dispatch import solved_voltage
from pipeline.importers.psse.records import Record

_BLOCKS = 8  # of a switched shunt


def add(case: PsseCase) -> None:
    """Add the loads, fixed shunts and switched shunts."""
    for first, record, seq in _paired(case, "load", "sequence load", bus_and_id, bus_and_id):
        with case.row(first):
            _add_load(case, first, record, seq)
    for first, record, seq in _paired(case, "fixed shunt", "zero-sequence fixed shunt", bus_and_id, bus_and_id):
        with case.row(first):
            y1, in_service = (record.impedance(3), record.status(2)) if record else (0j, True)
            y0 = _in_mva(case, seq.impedance(2), seq) if seq else 0j
            add_shunt(case, f"Shunt {first.bus(0)} #{first.id(1)}", case.bus(first), y1, y0, in_service)
    _add_switched_shunts(case)
    for seq in case.seq["zero load"]:
        with case.row(seq):
            y0 = seq.impedance(1) * case.book.base_mva
            add_shunt(case, f"Load {seq.bus(0)}", case.bus(seq), 0j, y0, True, f"Ground {seq.bus(0)}")


def add_shunt(
    case: PsseCase, name: str, bus: Bus, y1: complex, y0: complex, in_service: bool, ground: str = ""
) -> None:
    case.book.admittance(name, bus, y1, y0, in_service, ground)


def _paired(
    case: PsseCase, section: str, seq_section: str, key: Key, seq_key: Key
) -> Iterator[tuple[Record, Record | None, Record | None]]:
    """Yield for each item whichever record exists, then its .raw record and its .seq record.

    A .seq record with no .raw record is kept, because it may be all that grounds a bus.
    """
    records, sequence = (
        by_key_with_duplicates(case.raw[section], key),
        by_key_with_duplicates(case.seq[seq_section], seq_key),
    )
    for each, record in records.items():
        yield record, record, sequence.pop(each, None)
    for seq in sequence.values():
        if seq_key(seq) in records:
            case.note_repeat(seq)
        else:
            text = "A load or fixed shunt that only the .seq file has is taken to be in service."
            if section != "switched shunt":
                case.book.note("assumed", "", seq.where, text)
            yield seq, None, seq


def _in_mva(case: PsseCase, admittance: complex, seq: Record) -> complex:
    if case.seq.revision >= 33 or not admittance:
        return admittance
    case.book.note("assumed", "", seq.where, "Before revision 33, zero-sequence shunts are in pu on the system base.")
    return admittance * case.book.base_mva


def _add_load(case: PsseCase, first: Record, record: Record | None, seq: Record | None) -> None:
    """Add a load's parts of constant power and constant impedance, and its path to ground."""
    bus, power, y1, y0, in_service = case.bus(first), 0j, 0j, 0j, True
    if record:
        # The constant-current part is taken at the file's solved voltage. The admittance is positive for a capacitor.
        power = record.impedance(5) + record.impedance(7) * solved_voltage(case, first.bus(0))[0]
        y1 = record.impedance(9)
        in_service = record.status(2)
        if case.raw.revision >= 34 and record.impedance(14):
            text = "Distributed generation within a load. Enter it on Inverters or Generators."
            case.leave_out(record, text, carries_current=in_service and record.number(16, 1) != 0)
    if seq:
        y0 = seq.impedance(5) if seq.number(4) else 0j  # GRDFLG
        if seq.impedance(2):
            text = "Loads' negative-sequence admittances, which are taken to be the positive ones."
            case.leave_out(seq, text, carries_current=in_service)
    name = f"Load {first.bus(0)} #{first.id(1)}"
    case.book.load(name, bus, power.real, power.imag, in_service)
    add_shunt(case, f"{name} impedance" if power else name, bus, y1, y0, in_service, f"{name} ground")


def _status_and_admittance_fields(revision: int) -> tuple[int, int]:
    """Return the indices of a switched shunt's STAT, which is 0 where it has none, and of its BINIT."""
    if revision >= 35:
        return 4, 11
    return (3, 9) if revision >= 32 else (0, 7)


def _add_switched_shunts(case: PsseCase) -> None:
    """Add each switched shunt at its present admittance, BINIT."""
    revision = case.raw.revision
    status, present = _status_and_admittance_fields(revision)

    def key(record: Record) -> Hashable:
        return record.bus(0), record.id(1) if revision >= 35 else "1"

    def has_id(seq: Record) -> bool:
        return case.seq.revision >= 35 or seq.is_text(1)

    def seq_key(seq: Record) -> Hashable:
        return seq.bus(0), seq.id(1) if has_id(seq) else "1"

    for _, record, seq in _paired(case, "switched shunt", "zero-sequence switched shunt", key, seq_key):
        per_step = [seq.number(1 + has_id(seq) + k) for k in range(_BLOCKS)] if seq else []
        if record:
            with case.row(record):
                name, b0 = f"Switched shunt {record.bus(0)}", 0j
                if seq and any(per_step):
                    steps = _steps_in_use(case, record, present)
                    b0 = _in_mva(case, 1j * sum(n * b for n, b in zip(steps, per_step, strict=True)), seq)
                in_service = not status or record.status(status)
                add_shunt(case, name, case.bus(record), 1j * record.number(present), b0, in_service)
        elif seq:
            text = "Zero-sequence steps of switched shunts that the .raw file does not have."
            case.leave_out(seq, text, carries_current=min(per_step) < 0)


def _steps_in_use(case: PsseCase, record: Record, present: int) -> list[float]:
    """Return how many steps of each block make up BINIT, when they are switched on in their order."""
    has_status = case.raw.revision >= 35
    first = present + 1 + (case.raw.revision >= 36)  # which has a name in between
    left, steps = record.number(present), []
    for at in range(first + has_status, first + _BLOCKS * (2 + has_status), 2 + has_status):
        count, size = record.number(at), record.number(at + 1)
        usable = size * left > 0 and (not has_status or record.number(at - 1, 1) != 0)
        steps.append(min(count, left / size) if usable else 0.0)
        left -= steps[-1] * size
    return steps
