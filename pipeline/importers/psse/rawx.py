"""Reads a .rawx file, the JSON form of a power-flow case, as the records of a .raw file of revision 36."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from pipeline.importers.files import read_text, refusal
from pipeline.importers.psse.records import Record
from pipeline.importers.psse.sections import PsseFile, check_header

Row = tuple[str, dict[str, Any]]  # where it is, and its values by field

# By table: the section, and the fields in their places. A dot holds the place of one that is not used.
_BLOCKS = " ".join(f"s{k} n{k} b{k}" for k in range(1, 9))
_LAYOUTS = {
    "bus": ("bus", "ibus name baskv ide area . . vm va"),
    "load": ("load", "ibus loadid stat . . pl ql ip iq yp yq . . . dgenp dgenq dgenm"),
    "fixshunt": ("fixed shunt", "ibus shntid stat gl bl"),
    "generator": ("generator", f"ibus machid pg qg qt qb vs ireg . mbase zr zx rt xt gtap stat {'. ' * 12} wmod"),
    "acline": ("branch", f"ibus jbus ckt rpu xpu bpu {'. ' * 13} gi bi gj bj stat bp met"),
    "sysswd": ("switching device", "ibus jbus ckt xpu . stat"),
    "area": ("area", "iarea . . . arname"),
    "facts": ("FACTS device", "name ibus jbus mode"),
    "swshunt": ("switched shunt", f"ibus shntid . . stat {'. ' * 6} binit name {_BLOCKS}"),
    "indmach": ("induction machine", f"ibus imid stat {'. ' * 5} name . bc mbase ratekv"),
    "twotermdc": ("two-terminal dc line", "name"),
    "vscdc": ("VSC dc line", "name"),
    "ntermdc": ("multi-terminal dc line", "name"),
    "msline": ("multi-section line", "ibus"),
    "zone": ("zone", "izone"),
    "iatrans": ("inter-area transfer", "arfrom"),
    "owner": ("owner", "iowner"),
    "gne": ("GNE device", "name"),
    "sub": ("substation or later", "isub"),
}
_TRANSFORMER = (
    f"ibus jbus kbus ckt cw cz cm mag1 mag2 . . stat {'. ' * 8} vecgrp zcod",
    "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1",
    *(f"windv{k} nomv{k} ang{k} {'. ' * 12} cod{k} {'. ' * 7} tab{k}" for k in (1, 2, 3)),
)


def read_rawx(path: Path) -> PsseFile:
    """Read a .rawx file into the sections of a .raw file."""
    try:
        whole = json.loads(read_text(path), strict=False)
    except (ValueError, RecursionError) as error:
        text = "it is not the JSON that a .rawx file holds. Export the case again."
        raise refusal(path.name, getattr(error, "lineno", 0), text) from None
    network = whole.get("network") if isinstance(whole, dict) else None
    if not isinstance(network, dict):
        raise refusal(path.name, 0, 'it has no "network", so it is no PSS/E .rawx file. Export the case again.')

    def rows(table: str) -> list[Row]:
        return _rows(path.name, table, network.get(table))

    identity = next(iter(rows("caseid")), ("", {}))[1]
    raw = PsseFile(_record((path.name, identity), "ic sbase rev . . basfrq"), 36)
    check_header(raw.header, raw.revision)  # fields go by name, so the file's own revision does not matter
    for table, (section, layout) in _LAYOUTS.items():
        raw.sections[section] = [_record(row, layout) for row in rows(table)]
    for row in rows("transformer"):
        lines = [_record(row, layout) for layout in _TRANSFORMER]
        raw.transformers.append(lines if lines[0].bus(2) else lines[:-1])
    points: dict[str, list[Record]] = defaultdict(list)
    for row in rows("impcor"):
        point = _record(row, "itable tap refact imfact")
        points[point.field(0)].append(point)
    for number, curve in points.items():
        triples = [field for point in curve for field in point.fields[1:]]
        raw["impedance correction"].append(Record(curve[0].place, [number, *triples]))
    return raw


def _rows(file: str, name: str, table: Any) -> list[Row]:
    if table is None:
        return []
    fields, data = (table.get("fields"), table.get("data", [])) if isinstance(table, dict) else (None, None)
    if isinstance(data, list) and data and not isinstance(data[0], list):
        data = [data]  # a set of parameters is one bare row
    if not isinstance(fields, list) or not isinstance(data, list) or not all(isinstance(row, list) for row in data):
        raise refusal(file, 0, f'"{name}" is not a table of "fields" and "data". Export the case again.')
    names = [str(field).lower() for field in fields]
    return [(f"{file}, {name} row {k}", dict(zip(names, row, strict=False))) for k, row in enumerate(data, 1)]


def _record(row: Row, layout: str) -> Record:
    where, values = row
    return Record((where, 0), [_field(values.get(name)) for name in layout.split()])


def _field(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return "" if value is None else str(value)
