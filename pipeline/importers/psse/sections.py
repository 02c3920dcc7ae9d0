"""The sections of .raw and .seq files. They are told apart by their order, never by comments."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.importers.psse.records import Record, Records

REVISIONS = range(30, 36)


@dataclass
class File:
    header: Record
    revision: int
    sections: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    transformers: list[list[Record]] = field(default_factory=list)  # of a .raw file: four or five lines each

    def __getitem__(self, section: str) -> list[Record]:
        return self.sections[section]


def _raw_order(revision: int) -> tuple[list[str], list[str]]:
    """The sections before the transformers, and those after."""
    network = ["bus", "load", "fixed shunt", "generator", "branch", "switching device"]
    rest = ["area", "two-terminal dc line", "VSC dc line", "impedance correction", "multi-terminal dc line"]
    rest += ["multi-section line", "zone", "inter-area transfer", "owner", "FACTS device"]
    if revision < 34:
        network.remove("switching device")
    if revision == 30:
        network.remove("fixed shunt")
        return network, [*rest[:3], "switched shunt", *rest[3:]]
    return network, [*rest, "switched shunt", "GNE device", *(["induction machine"] if revision >= 33 else [])]


def _revision(header: Record, index: int, default: int) -> int:
    if header.number(0) != 0:
        raise header.refusal("IC is not 0, so this file holds changes to another case. Export the whole case.")
    revision = int(header.number(index, default))
    if revision not in REVISIONS:
        export = f"Export the case as one of revisions {REVISIONS[0]} to {REVISIONS[-1]}"
        if revision:
            raise header.refusal(f"revision {revision} is not supported. {export}.")
        raise header.refusal(
            f"the first record names no revision. {export} or, if it is of revision 30, type 30 as its third field."
        )
    return revision


def read_raw(path: Path) -> File:
    records = Records(path)
    header = records.take()
    raw = File(header, _revision(header, 2, 0))
    records.skip_titles()
    if raw.revision >= 34:
        records.skip_keywords()
    network, rest = _raw_order(raw.revision)
    for name in network:
        raw.sections[name] = records.section(may_end=False)
    while first := records.next_in_section(may_end=False):
        raw.transformers.append([first, *(records.take() for _ in range(4 if first.bus(2) else 3))])
    for name in rest:
        raw.sections[name] = records.section()
        if name == "GNE device" and raw[name]:
            break  # its lines may start with 0, so the end of the section cannot be found
    _take_remainder(records, raw, "substation or later")
    return raw


def read_seq(path: Path, raw_revision: int) -> File:
    records = Records(path)
    header = records.take()
    seq = File(header, _revision(header, 1, raw_revision))
    if seq.revision >= 35 and (first := records.peek()) and first.fields[0][:1].isalpha():
        records.skip_keywords()
    if seq.revision < 33:
        order = ["positive machine", "negative machine", "zero machine", "negative-sequence load", "zero load"]
    else:
        order = ["generator", "sequence load"]
    order += ["branch", "mutual", "transformer", "zero-sequence switched shunt", "zero-sequence fixed shunt"]
    for name in (*order, "induction machine sequence"):
        seq.sections[name] = records.section()
    _take_remainder(records, seq, "later sequence")
    return seq


def _take_remainder(records: Records, file: File, name: str) -> None:
    while records.peek():
        file[name].extend(records.section())
