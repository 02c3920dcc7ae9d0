"""Splits .raw and .seq files into their sections, which are told apart by their order and never by comments."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.importers.psse.records import Record, Records

REVISIONS = range(30, 37)
_REVISION_IN_COMMENT = re.compile(r"PSS\S{0,5}E\D{0,12}(\d\d)(?!\d)", re.IGNORECASE)
_BUS_FIELDS_OF_30 = 11


@dataclass
class PsseFile:
    """The records of a .raw or .seq file, by section."""

    header: Record
    revision: int
    sections: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    transformers: list[list[Record]] = field(default_factory=list)  # of a .raw file: four or five lines each
    revision_guessed: bool = False

    def __getitem__(self, section: str) -> list[Record]:
        return self.sections[section]


def _raw_order(revision: int) -> tuple[list[str], list[str]]:
    """Return the names of the sections before the transformers, and of those after them."""
    since = {"fixed shunt": 31, "switching device": 34, "voltage droop": 36, "rating set": 36}
    network = ["bus", "load", "fixed shunt", "voltage droop", "generator", "rating set", "branch", "switching device"]
    network = [name for name in network if revision >= since.get(name, 0)]
    rest = ["area", "two-terminal dc line", "VSC dc line", "impedance correction", "multi-terminal dc line"]
    rest += ["multi-section line", "zone", "inter-area transfer", "owner", "FACTS device"]
    if revision == 30:
        return network, [*rest[:3], "switched shunt", *rest[3:]]
    return network, [*rest, "switched shunt", "GNE device", *(["induction machine"] if revision >= 33 else [])]


def _stated_revision(records: Records, header: Record, index: int) -> int:
    """Return the file's revision, or 0 if it states none. PSS/E 30 and older write theirs only in the comment."""
    found = _REVISION_IN_COMMENT.search(records.comment())
    return int(header.number(index)) or (int(found[1]) if found else 0)


def check_header(header: Record, revision: int) -> None:
    """Refuse a file that holds only changes to another case, or whose revision is not supported."""
    if header.number(0) != 0:
        raise header.refusal("IC is not 0, so this file holds changes to another case. Export the whole case.")
    if revision not in REVISIONS:
        export = f"Export the case as one of revisions {REVISIONS[0]} to {REVISIONS[-1]}"
        if revision:
            raise header.refusal(f"revision {revision} is not supported. {export}.")
        raise header.refusal(f"the first record names no revision. {export}, or type its revision as the third field.")


def read_raw(path: Path) -> PsseFile:
    """Read a .raw file into its sections."""
    records = Records(path)
    header = records.take()
    raw = PsseFile(header, _stated_revision(records, header, 2))
    records.skip_titles()
    if not raw.revision and (bus := records.peek()) and len(bus.fields) == _BUS_FIELDS_OF_30:
        raw.revision, raw.revision_guessed = 30, True
    check_header(header, raw.revision)
    if raw.revision >= 34:
        records.skip_keywords()
    network, rest = _raw_order(raw.revision)
    for name in network:
        if name not in ("voltage droop", "rating set") or _has_named_section(records, raw, name):
            raw.sections[name] = records.section(may_end=False)
    while first := records.next_in_section(may_end=False):
        raw.transformers.append([first, *(records.take() for _ in range(4 if first.bus(2) else 3))])
    _read_later_sections(records, raw, rest)
    return raw


def _read_later_sections(records: Records, raw: PsseFile, names: list[str]) -> None:
    """Read the sections that follow the transformers. The file may end before any of them."""
    for name in names:
        in_triples = name == "impedance correction" and raw.revision >= 34
        raw.sections[name] = _tables(records, 1) if in_triples else records.section()
        if name == "GNE device" and raw[name]:
            break  # its lines may start with 0, so the end of the section cannot be found
    _take_remainder(records, raw, "substation or later")


def _has_named_section(records: Records, raw: PsseFile, name: str) -> bool:
    """Whether one of revision 36's two optional sections comes next. Their records start with a name, not a bus."""
    if (first := records.peek()) and first.fields[0] != "0":
        return not first.fields[0].lstrip("-").isdigit()
    return name == "voltage droop" or "voltage droop" in raw.sections


def _tables(records: Records, lead: int) -> list[Record]:
    """Read a section of tables. Each has `lead` fields, then triples over several lines, up to a triple of zeros."""
    tables = []
    while table := records.next_in_section():
        fields = list(table.fields)
        while _is_unfinished(table.place, fields[lead:]) and (more := records.peek()) and len(more.fields) % 3 == 0:
            fields += records.take().fields
        tables.append(Record(table.place, fields))
    return tables


def _is_unfinished(place: tuple[str, int], fields: list[str]) -> bool:
    return len(fields) % 3 == 0 and any(Record(place, fields[-3:]).number(k) for k in range(3))


def read_seq(path: Path, raw_revision: int) -> PsseFile:
    """Read a .seq file into its sections. One that states no revision has that of the .raw file."""
    records = Records(path)
    header = records.take()
    seq = PsseFile(header, _stated_revision(records, header, 1) or raw_revision)
    check_header(header, seq.revision)
    if _opens_with_settings(records, seq.revision):
        records.skip_keywords()
    if seq.revision < 33:
        order = ["positive machine", "negative machine", "zero machine", "negative-sequence load", "zero load"]
    else:
        order = ["generator", "sequence load"]
    order += ["branch", "mutual", "transformer", "zero-sequence switched shunt", "zero-sequence fixed shunt"]
    for name in (*order, "induction machine sequence"):
        seq.sections[name] = records.section()
    # In revision 34 each converter has its table in its own record. Later ones name the tables, then the machines.
    if (first := records.peek()) and first.fields[0].isdigit() and first.fields[0] != "0":
        seq.sections["converter with table"] = records.section()
    else:
        seq.sections["converter table"] = _tables(records, 2)
        seq.sections["converter"] = records.section()
    _take_remainder(records, seq, "later sequence")
    return seq


def _opens_with_settings(records: Records, revision: int) -> bool:
    """Whether the file starts with a section of settings.

    An empty one shows by the record after it, which is a generator's and so too long to be a load's.
    """
    if not (first := records.peek()) or first.fields[0] != "0":
        return bool(first and first.fields[0][:1].isalpha())
    second = records.peek_second()
    return revision >= 34 and second is not None and len(second.fields) > 7


def _take_remainder(records: Records, file: PsseFile, name: str) -> None:
    while records.peek():
        file[name].extend(records.section())
