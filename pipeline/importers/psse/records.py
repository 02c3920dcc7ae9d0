"""Parses the free-format records that .raw and .seq files share."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pipeline.importers.files import is_usable, read_text, refusal
from pipeline.messages import InputError, Message

# Text may hold its own quotation mark, doubled or bare, so the one that closes it is known by what follows.
# These are tried in turn, until one leaves no mark over.
_TOKENS = [
    re.compile(rf"""(['"])(?:(?!\1).|(?<!,)\1){{0,200}}?\1{after}|/.*|,|[^\s,/'"]+|['"]""")
    for after in (r"(?=[\s,/]|$)", r"(?=\s*(?:[,/]|$))", "")
]
_UNQUOTED = re.compile(r"/.*|,|[^\s,/]+")


class UnsoundRecord(InputError):
    """One record cannot be modelled. Unlike a slip in the file's layout, it casts no doubt on the others."""

    def __init__(self, record: "Record", reason: str) -> None:
        super().__init__([Message("error", "", "", f"{record.where}: {reason}", code="import.record-unsound")])
        self.reason = reason


@dataclass(frozen=True)
class Record:
    """The fields of one line. Text keeps its quotes, so that a name in a number's place is caught."""

    place: tuple[str, int]  # file and line
    fields: list[str]

    @property
    def where(self) -> str:
        return "{} line {}".format(*self.place) if self.place[1] else self.place[0]

    def refusal(self, text: str) -> InputError:
        return refusal(*self.place, text)

    def field(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def text(self, index: int, default: str = "") -> str:
        """Return a field without its quotes, or `default` if it is blank."""
        if self.is_text(index):
            mark = (field := self.fields[index])[0]
            return field[1:-1].replace(2 * mark, mark).strip() or default
        return self.field(index) or default

    def is_text(self, index: int) -> bool:
        return self.field(index).startswith(("'", '"'))

    def id(self, index: int) -> str:
        return self.text(index, "1").upper()

    def number(self, index: int, default: float = 0.0) -> float:
        """Return a field as a number, or `default` if it is blank. Anything else refuses the file."""
        if not (field := self.field(index)):
            return default
        try:
            value = float(field.upper().replace("D", "E"))  # Fortran may write 1.0D-3
        except ValueError:
            value = math.nan
        if not is_usable(value):
            raise self.refusal(
                f"field {index + 1} is {field[:40]} where a number belongs. Correct it, and check that the revision "
                "in the first line is the file's own and that no section is missing."
            )
        return value

    def check_numbers(self, start: int, stop: int) -> None:
        """Check that unused fields are numbers. Text there shows that the file has another layout than it claims."""
        for index in range(start, stop):
            self.number(index)

    def impedance(self, index: int) -> complex:
        return complex(self.number(index), self.number(index + 1))

    def code(self, index: int, name: str, known: Iterable[int], default: int = 1) -> int:
        """Return a coded field. A value that is not among `known` makes the record unsound."""
        value, known = self.number(index, default), tuple(known)
        if value not in known:
            raise UnsoundRecord(self, f"{name} is {value:g}, which is none of {', '.join(map(str, known))}.")
        return int(value)

    def status(self, index: int) -> bool:
        return self.code(index, "the status", (0, 1)) == 1

    def bus(self, index: int) -> int:
        """Return a bus number without its sign, which only marks the metered end."""
        if (value := self.number(index)) % 1:
            raise self.refusal(f"field {index + 1} is {value:g} where a bus number belongs. Correct the record.")
        return abs(int(value))


class Records:
    """A cursor that takes the records of a file one by one."""

    def __init__(self, path: Path) -> None:
        self.file = path.name
        lines = enumerate(read_text(path).split("\n"), 1)
        self._lines = [(number, line) for number, line in lines if not line.lstrip().startswith("@!")]
        self._next = 0

    def comment(self) -> str:
        """Return the comment that follows the record last taken."""
        return self._lines[self._next - 1][1].partition("/")[2]

    def skip_titles(self) -> None:
        """Skip the two lines of free text after the header, which may be blank."""
        self._next += 2

    def peek(self) -> Record | None:
        """Return the next record without taking it, or None at the end of the data."""
        while self._next < len(self._lines):
            record = self._parse(*self._lines[self._next])
            if record.fields:
                return None if record.fields[0].upper() == "Q" else record
            self._next += 1
        return None

    def peek_second(self) -> Record | None:
        """Return the record after the next, without taking either."""
        if not self.peek():
            return None
        start = self._next
        self._next += 1
        record, self._next = self.peek(), start
        return record

    def take(self) -> Record:
        """Take the next record, and refuse the file if there is none."""
        if (record := self.peek()) is None:
            line = self._lines[min(self._next, len(self._lines) - 1)][0] if self._lines else 0
            raise refusal(self.file, line, "the file ends in the middle of a record. Export it again.")
        self._next += 1
        return record

    def skip_keywords(self) -> None:
        """Skip the section of solution settings that may come first from revision 34."""
        while (record := self.peek()) and record.fields[0][:1].isalpha():
            self._next += 1
        if record and record.fields[0] == "0":
            self._next += 1

    def next_in_section(self, may_end: bool = True) -> Record | None:
        """Take the next record of this section, or return None at its end."""
        if (record := self.peek()) is None:
            if not may_end and self._next >= len(self._lines):
                line = self._lines[-1][0]
                raise refusal(self.file, line, "the file ends before the network is complete. Export it again.")
            return None
        self._next += 1
        return None if record.fields[0] == "0" else record

    def section(self, may_end: bool = True) -> list[Record]:
        return list(iter(lambda: self.next_in_section(may_end), None))

    def _parse(self, number: int, line: str) -> Record:
        fields: list[str] = []
        filled = False
        for token in self._tokens(number, line):
            if token.startswith("/"):
                break
            if token != "," or not filled:
                fields.append("" if token == "," else token)
            filled = token != ","
        return Record((self.file, number), fields)

    def _tokens(self, number: int, line: str) -> list[str]:
        if "'" not in line and '"' not in line:
            return _UNQUOTED.findall(line)
        for pattern in _TOKENS:
            tokens = [found[0] for found in pattern.finditer(line)]
            if "'" not in tokens and '"' not in tokens:
                return tokens
        raise refusal(self.file, number, "a quotation mark is not closed. Correct the line.")
