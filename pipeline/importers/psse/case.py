"""What the parts of the PSS/E importer share: the two files, the buses and the workbook being filled."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from pipeline.importers.book import Book, Bus
from pipeline.importers.branches import Branches
from pipeline.importers.psse.records import Record
from pipeline.importers.psse.sections import File

Key = Callable[[Record], Hashable]


@dataclass
class Case:
    raw: File
    seq: File  # has no records where there is no .seq file
    book: Book
    branches: Branches
    buses: dict[int, Bus] = field(default_factory=dict)
    without_kv: set[int] = field(default_factory=set)

    def bus(self, record: Record, index: int = 0) -> Bus:
        if (number := record.bus(index)) not in self.buses:
            raise record.refusal(
                f"bus {number} is not in the bus data of {self.raw.header.place[0]}. "
                "Correct the number, and check that the files are of the same case."
            )
        return self.buses[number]

    def sequence_data(self, section: str, key: Key, equipment: list[Record], raw_key: Key) -> dict[Hashable, Record]:
        """A .seq section by the key of the equipment that each record is for."""
        known = by_key(equipment, raw_key)
        found = by_key(self.seq[section], key)
        for each, record in found.items():
            self.bus(record)
            if each not in known:
                self.leave_out(record, "Sequence records for equipment that the .raw file does not have.")
        return found

    def leave_out(self, record: Record, text: str, carries_current: bool = False) -> None:
        item = "{} line {}".format(*record.place)
        self.book.note("left out", "", item, text)
        if carries_current:  # only a placeholder reaches the terminal and the report's cover
            text = (
                "Records that feed or carry fault current are left out, so currents near them are unsound. "
                "Enter that equipment; the notes of kind 'left out' say what it is."
            )
            self.book.note("placeholder", "", item, text)


def by_key(records: list[Record], key: Key) -> dict[Hashable, Record]:
    found: dict[Hashable, Record] = {}
    for record in records:
        if (first := found.setdefault(key(record), record)) is not record:
            raise record.refusal(f"this is the same item as on line {first.place[1]}. Remove one or change its ID.")
    return found
