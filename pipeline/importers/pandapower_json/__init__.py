"""Imports a pandapower network, as a workbook with Method IEC. pandapower itself is not needed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.importers.book import Imported, ImportedWorkbook
from pipeline.importers.branches import BranchWriter, fill_in_kv, note_missing_kv
from pipeline.importers.dispatch import CARRIED
from pipeline.importers.files import refusal
from pipeline.importers.notes import Placeholder
from pipeline.importers.pandapower_json import lines, machines, protection, transformers
from pipeline.importers.pandapower_json.tables import Net, TableRow, load

_CARRIED = {"bus", "ext_grid", "gen", "sgen", "motor", "line", "impedance", "switch", "trafo", "trafo3w"}
_CARRIED |= {"load", "shunt", "ward", "xward", "tcsc", "protection"}


def read(path: Path) -> Imported:
    return convert(load(path), path.name)


def convert(tables: Mapping[str, Any], file: str = "pandapower network") -> Imported:
    """Import a net in memory, or any mapping that has its DataFrames and `f_hz`. The net is not changed.

    The Buses frame starts with the net's buses in their order. Any that the import adds come after them.
    """
    settings = TableRow(file, "", None, {"f_hz": tables.get("f_hz")})
    if not isinstance(buses := tables.get("bus"), pd.DataFrame) or buses.empty:
        raise refusal(file, 0, "the network has no buses. Export it again with pandapower.to_json.")
    title = name if isinstance(name := tables.get("name"), str) and name else Path(file).stem
    # No impedance in the tables is on sn_mva, which is mostly 1 and would make the per-unit tables hard to read.
    book = ImportedWorkbook(title, 100, settings.positive("f_hz"), "IEC")
    book.file = file
    book.note("left out", "", "", "Results, limits of voltage and active power, ratings and coordinates.")
    book.note("assumed", "Study", "", f"{CARRIED} That needs Method = classical.")
    net, branches = Net(file, tables, book), BranchWriter(book)
    _add_buses(net)
    terminals = lines.Terminals(net)
    lines.add(net, branches, terminals)
    machines.add(net, transformers.add(net, branches, terminals))
    _add_loads(net)
    protection.add(net)
    for table, frame in tables.items():
        if isinstance(frame, pd.DataFrame) and len(frame) and table not in _CARRIED and not _is_derived(table):
            _leave_out(book, table, frame)
    return branches.finish()


def _leave_out(book: ImportedWorkbook, table: str, frame: pd.DataFrame) -> None:
    """Note a table that has no sheet. It is an open item if it is equipment, that is, if its rows are at a bus."""
    item = f"{table} ({len(frame)} rows)"
    is_equipment = any(str(column) == "bus" or str(column).endswith("_bus") for column in frame.columns)
    if is_equipment and table not in ("measurement", "asymmetric_load"):
        text = (
            "Equipment that has no sheet is left out. Enter on Inverters any converter or storage that feeds a fault."
        )
        book.note(Placeholder("equipment-left-out"), "", item, text)
    else:
        book.note("left out", "", item, "Tables that have no sheet, and feed no fault.")


def _add_buses(net: Net) -> None:
    buses = list(net["bus"])
    given = {bus.index: bus.optional("vn_kv") or 0 for bus in buses}
    ends: list[Any] = [(line.optional("from_bus"), line.optional("to_bus")) for line in net["line"]]
    kv = fill_in_kv(given, [pair for pair in ends if given.keys() >= set(pair)])
    for bus in buses:
        added = net.buses[bus.index] = net.book.bus(bus.label, kv[bus.index], bus.in_service, bus.text("zone"))
        net.note_gaps(bus, "Buses", added.name)
        if given[bus.index] <= 0:
            note_missing_kv(net.book, added)


def _is_derived(table: str) -> bool:
    return table.startswith(("res_", "_")) or table.endswith("geodata")


def _add_loads(net: Net) -> None:
    """Add the loads, shunts and ward equivalents to Loads."""
    for each in (*net["load"], *net["shunt"], *net["ward"], *net["xward"]):
        if (bus := net.buses.get(each.optional("bus"))) is None:
            net.book.note("left out", "Loads", each.label, "Its bus is not in the bus table.")
            continue
        if each.table.endswith("ward"):
            power, shunt = each.power("ps_mw", "qs_mvar"), each.power("pz_mw", "qz_mvar")
            text = "A ward equivalent is entered as a load and feeds no fault. Enter the network behind it on Sources."
            each.doubt("ward-equivalent", text)
        elif each.table == "shunt":
            power, shunt = 0j, each.power(scale="step") * (bus.kv / (each.optional("vn_kv", 0) or bus.kv)) ** 2
        else:
            power, shunt = _split_load(net, each)
        net.book.load(each.label, bus, power.real, power.imag, each.in_service)
        net.book.shunt(f"{each.label} impedance" if power else each.label, bus, shunt, each.in_service)
        net.note_gaps(each, "Loads", each.label)


def _split_load(net: Net, load: TableRow) -> tuple[complex, complex]:
    """Return a load's parts of constant power and of constant impedance, in MVA."""
    whole = load.power()
    p, q = ((load.optional(f"const_z_{part}_percent") or load.optional("const_z_percent") or 0) / 100 for part in "pq")
    if any(load.optional(f"const_i{part}_percent") for part in ("", "_p", "_q")):
        net.book.note("changed", "Loads", load.label, "Its part of constant current is entered as constant power.")
    shunt = complex(whole.real * p, whole.imag * q)
    return whole - shunt, shunt
