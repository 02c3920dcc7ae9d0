"""What the parts of the PSS/E importer share: the two files, the buses and the workbook being filled."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pipeline.importers.book import Bus, ImportedWorkbook
from pipeline.importers.branches import BranchWriter
from pipeline.importers.notes import Placeholder
from pipeline.importers.psse.records import Record, UnsoundRecord
from pipeline.importers.psse.sections import PsseFile

Key = Callable[[Record], Hashable]


@dataclass
class PsseCase:
    """A PSS/E case that is being imported."""

    raw: PsseFile
    seq: PsseFile  # has no records where there is no .seq file
    book: ImportedWorkbook
    branches: BranchWriter
    buses: dict[int, Bus] = field(default_factory=dict)
    without_kv: set[int] = field(default_factory=set)
    bus_records: dict[int, Record] = field(default_factory=dict)

    def bus(self, record: Record, index: int = 0) -> Bus:
        if (number := record.bus(index)) not in self.buses:
            raise UnsoundRecord(record, f"bus {number} is not in the bus data of {self.raw.header.place[0]}.")
        return self.buses[number]

    @contextmanager
    def row(self, record: Record) -> Iterator[None]:
        """Note a record that turns out not to be usable, and let the import go on.

        Read the whole record within this context before adding a row for it.
        """
        try:
            yield
        except UnsoundRecord as error:
            text = f"A record is left out, because {error.reason} Correct it, or enter that equipment."
            self.book.note(Placeholder("record-unsound"), "", record.where, text)

    def sequence_data(self, section: str, key: Key, equipment: list[Record], raw_key: Key) -> dict[Hashable, Record]:
        """Return a .seq section by the key of each record's equipment. Duplicates are matched in order."""
        known, found = by_key_with_duplicates(equipment, raw_key), by_key_with_duplicates(self.seq[section], key)
        for each, record in found.items():
            if each in known:
                continue
            if key(record) in known:
                self.note_repeat(record)
            else:
                self.leave_out(record, "Sequence records for equipment that the .raw file does not have.")
        return found

    def note_repeat(self, seq: Record) -> None:
        text = "Equipment has more than one sequence record, and the first is used. Check which is right."
        self.book.note(Placeholder("sequence-record-repeated"), "", seq.where, text)

    def leave_out(self, record: Record, text: str, carries_current: bool = False) -> None:
        """List a record that has no row. One that could change a fault current is an open item too."""
        self.book.note("left out", "", record.where, text)
        if carries_current:
            text = f"Left out, though it may change the fault currents near it: {text}"
            self.book.note(Placeholder("record-left-out"), "", record.where, text)


def bus_and_id(record: Record) -> Hashable:
    return record.bus(0), record.id(1)


def by_key_with_duplicates(records: list[Record], key: Key) -> dict[Hashable, Record]:
    """Return every record by its key. Where several share a key, the later ones have a number added to it."""
    found: dict[Hashable, Record] = {}
    seen: Counter[Hashable] = Counter()
    for record in records:
        seen[each := key(record)] += 1
        found[each if seen[each] == 1 else (each, "twin", seen[each])] = record
    return found


def by_key(records: list[Record], key: Key) -> dict[Hashable, Record]:
    """Return the records by their key, and refuse the file if two share one."""
    found: dict[Hashable, Record] = {}
    for record in records:
        if (first := found.setdefault(key(record), record)) is not record:
            same = f"on line {first.place[1]}" if first.place[1] else f"in {first.where}"
            raise record.refusal(f"this is the same item as {same}. Remove one or change its ID.")
    return found
