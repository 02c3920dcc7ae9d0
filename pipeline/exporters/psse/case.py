"""The records of a PSS/E case being written, with the numbers and IDs that stand for the workbook's names."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from string import ascii_uppercase, digits

import numpy as np

from pipeline.exporters.notes import Notes, printable
from pipeline.exporters.state import StudyState
from pipeline.messages import InputError
from pipeline.network.graphs import components
from pipeline.symmetrical import POSITIVE, Index

OPEN_PU = 9999.0  # what such files customarily have for an open circuit
OWNERS = (1, 1.0, 0, 1.0, 0, 1.0, 0, 1.0)
_MAX_BUS_NUMBER = 999_997
_NAME_LENGTH = 12
_IDS = [str(number) for number in range(1, 100)] + [
    "".join(pair) for pair in product(ascii_uppercase, digits + ascii_uppercase)
]

Field = int | float | complex | str


@dataclass
class Bus:
    """A bus of the case."""

    number: int
    name: str
    kv: float
    area: int
    voltage: complex  # before the fault, in pu; 0 where no source reaches it


def ascii_text(text: str) -> str:
    """Return text on one line and in ASCII, with an escape such as \\u03a9 for any other character."""
    return printable(text).encode("ascii", "backslashreplace").decode()


def short_name(name: str, length: int = _NAME_LENGTH) -> str:
    """Return as much of a name as a field holds, with none of the marks that a reader takes for punctuation."""
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9 _.+#&()-]", "_", letters)[:length].strip()


def record(*fields: Field) -> str:
    """Return one line of a file. A complex value is two fields, and text is quoted."""
    return ", ".join(map(_written, fields))


def _written(field: Field) -> str:
    if isinstance(field, str):
        return f"'{short_name(field):<2}'"
    if isinstance(field, complex):
        return record(field.real, field.imag)
    if isinstance(field, int | np.integer):
        return str(field)
    text = f"{field + 0.0:.10G}"
    return text if "." in text else re.sub(r"(?=E)|$", ".0", text, count=1)


def section_lines(records: dict[str, list[str]], order: tuple[str, ...]) -> Iterator[str]:
    """Yield each section's records and the line that ends it, and then the end of the data."""
    for name, following in pairwise((*order, "")):
        yield from records[name]
        yield f"0 / END OF {name} DATA" + (f", BEGIN {following} DATA" if following else "")
    yield "Q"


def _numbered(names: list[str]) -> list[tuple[int, str]]:
    """Give each bus a number and a name. One called "101 North", as an import from PSS/E names it, stays bus 101."""
    own: dict[int, tuple[int, str]] = {}
    taken: set[int] = set()
    for place, name in enumerate(names):
        found = re.fullmatch(r"([1-9][0-9]{0,5})(?: (.*))?", name)
        if found and int(found[1]) <= _MAX_BUS_NUMBER and int(found[1]) not in taken:
            own[place] = int(found[1]), found[2] or name
            taken.add(int(found[1]))
    free = (number for number in range(1, _MAX_BUS_NUMBER) if number not in taken)
    return [own.get(place) or (next(free), name) for place, name in enumerate(names)]


class Case:
    """The two files' records by section. `buses` has the study's three-phase buses, by their place in the study."""

    def __init__(self, state: StudyState, notes: Notes) -> None:
        self.state, self.notes = state, notes
        self.raw: dict[str, list[str]] = defaultdict(list)
        self.seq: dict[str, list[str]] = defaultdict(list)
        self.key: list[str] = []  # what each record is in the workbook
        self.joined: list[tuple[int, int]] = []  # the places of the buses that a closed branch joins
        self._ids: Counter[Hashable] = Counter()

        context = state.context
        places = np.flatnonzero(context.bus_phases.all(axis=1)).tolist()
        areas = [area or "" for area in state.apparatus.tables["Buses"]["Area"][places]]
        self.areas = {name: number for number, name in enumerate(dict.fromkeys(areas), 1)}
        self.buses: dict[int, Bus] = {}
        for place, (number, name), area in zip(places, _numbered(list(context.buses[places])), areas, strict=True):
            self.buses[place] = Bus(number, name, context.kv[place], self.areas[area], state.voltage[place, POSITIVE])
            self.key.append(f"Bus {number}: {context.buses[place]}")
        self._place_count = len(context.buses)
        taken = {bus.number for bus in self.buses.values()}
        self._free_numbers = (number for number in range(1, _MAX_BUS_NUMBER) if number not in taken)

    def add_bus(self, name: str, kv: float, area: int, voltage: complex) -> int:
        """Add a bus that the workbook does not have, and return its place."""
        place, self._place_count = self._place_count, self._place_count + 1
        self.buses[place] = Bus(next(self._free_numbers), name, kv, area, voltage)
        self.key.append(f"Bus {self.buses[place].number}: {name}")
        return place

    def identify(self, kind: str, name: str, *places: int) -> tuple[Field, ...]:
        """Return the bus numbers and a new ID for a piece of equipment, and enter them in the key."""
        numbers = [self.buses[place].number for place in places]
        # Lines and transformers between the same buses share one series of circuit IDs.
        series = (kind, *numbers) if len(places) == 1 else frozenset(numbers)
        if self._ids[series] == len(_IDS):
            text = f"PSS/E has too few IDs for all that is at the bus of {name}. Combine like rows with Quantity."
            raise InputError.about_file(text, code="export.too-many-ids")
        identifier = _IDS[self._ids[series]]
        self._ids[series] += 1
        self.key.append(f"{kind} {'-'.join(map(str, numbers))} ID {identifier}: {name}")
        return (*numbers, identifier)

    def islands(self) -> Index:
        """Label each place with the part of the case that it is joined to."""
        start, end = np.array(self.joined, np.intp).reshape(-1, 2).T
        return components(self._place_count, start, end)

    def add_ground_path(self, name: str, place: int, z0: complex) -> None:
        """Write a path to ground for the zero sequence alone, as a fixed shunt that is nothing in the others."""
        shunt = self.identify("Fixed shunt", name, place)
        self.raw["FIXED SHUNT"].append(record(*shunt, 1, 0j))
        self.seq["ZERO SEQ. FIXED SHUNT"].append(record(*shunt, self.state.context.base_mva / complex(z0 or 1e-6j)))
