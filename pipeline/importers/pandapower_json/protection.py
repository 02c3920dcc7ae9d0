"""Writes pandapower's fuses and overcurrent relays as protective devices.

They are Python objects in a net, and JSON in a file. Only their attributes are read: no class is imported or run.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

from pipeline.importers.book import Bus
from pipeline.importers.fields import CannotModel, NamedFields, entering
from pipeline.importers.pandapower_json.tables import Net, NoBus, TableRow
from pipeline.importers.protection import PointCurve, Points, ProtectionWriter, ProtectiveElement

_INVERSE_CURVES = {
    "standard_inverse": "IEC SI",
    "very_inverse": "IEC VI",
    "extremely_inverse": "IEC EI",
    "long_inverse": "IEC LTI",
}
_SWITCHED_TABLES = {"l": "line", "t": "trafo", "t3": "trafo3w"}


def _plain(value: Any) -> Any:
    """Return a value without the wrapper in which the file holds a NumPy number or array."""
    return value["_object"] if isinstance(value, dict) and "_object" in value else value


class _StoredObject(NamedFields):
    """The class name and attributes of the object in a row of the protection or characteristic table."""

    def __init__(self, row: TableRow | None) -> None:
        stored = row.get("object") if row else None
        self.kind, attributes = type(stored).__name__, getattr(stored, "__dict__", None)
        if isinstance(stored, dict):
            self.kind, attributes = str(stored.get("_class")), stored.get("_object")
        try:
            attributes = json.loads(attributes) if isinstance(attributes, str) else attributes
        except (RecursionError, ValueError):
            attributes = None
        self.cells = {key: _plain(value) for key, value in attributes.items()} if isinstance(attributes, dict) else {}
        self.gaps = {}


def _points(amperes: Any, seconds: Any, are_logarithms: bool = False) -> Points:
    """Return a curve's points, or none if the two lists are missing or are not numbers above 0."""
    try:
        points = [(float(_plain(x)), float(_plain(y))) for x, y in zip(amperes, seconds, strict=True)]
        points = [(10**x, float(f"{10**y:.10g}")) for x, y in points] if are_logarithms else points
    except (OverflowError, TypeError, ValueError):
        return ()
    return tuple(points) if all(0 < value < math.inf for point in points for value in point) else ()


def _fuse_elements(net: Net, fuse: _StoredObject, characteristics: Mapping[Any, TableRow]) -> list[ProtectiveElement]:
    """Return a fuse's element: with both curves of its standard type if that has them, else with its own one."""
    types: Any = net.tables.get("std_types")
    for key in ("fuse", fuse.text("fuse_type")):
        types = types.get(key) if isinstance(types, Mapping) else None
    data = types if isinstance(types, Mapping) else {}
    name = f"Fuse {fuse.text('fuse_type') if data else fuse.text('characteristic_index')}"
    melting, clearing = (_points(data.get(f"x_{edge}"), data.get(f"t_{edge}")) for edge in ("min", "total"))
    if melting and clearing:
        return [ProtectiveElement(PointCurve(name, melting, clearing))]
    curve = _StoredObject(characteristics.get(fuse.optional("characteristic_index")))
    amperes, seconds = (curve.cells.get(f"_{axis}_vals", curve.cells.get(f"{axis}_vals")) for axis in "xy")
    if not (melting := _points(amperes, seconds, curve.kind == "LogSplineCharacteristic")):
        raise CannotModel("the file has no curve for it")
    text = "The file has one curve for it, which may be an average. It is entered as the minimum melting time."
    fuse.doubt("fuse-curve", text)
    return [ProtectiveElement(PointCurve(name, melting))]


def _relay_elements(relay: _StoredObject) -> list[ProtectiveElement]:
    """Return a relay's inverse and definite elements. pandapower's pickups are in kA."""
    kind, elements = relay.text("oc_relay_type"), []
    if kind in ("IDMT", "IDTOC"):
        if relay.text("curve_type") not in _INVERSE_CURVES:
            raise CannotModel("its curve_type is not known")
        curve, pickup = _INVERSE_CURVES[relay.text("curve_type")], 1000 * relay.positive("I_s")
        elements.append(ProtectiveElement(curve, pickup, relay.positive("tms"), relay.optional("t_grade", 0) or None))
    for stage in ("g", "gg") if kind in ("DTOC", "IDTOC") else ():
        pickup, delay = 1000 * relay.positive(f"I_{stage}"), relay.number(f"t_{stage}")
        elements.append(ProtectiveElement("definite", pickup, delay=delay))
    if not elements:
        raise CannotModel("its oc_relay_type is not known")
    return elements


def _place(net: Net, switch: TableRow | None) -> tuple[Bus, str]:
    """Return a switch's bus, and the row that it opens: its own if it has one, else its branch's."""
    if switch is None:
        raise CannotModel("its switch is not in the switch table")
    branch = _SWITCHED_TABLES.get(switch.text("et"), ""), switch.optional("element")
    name = net.names.get(("switch", switch.index)) or net.names.get(branch)
    if name is None:
        raise CannotModel("what it switches has no row")
    try:
        return net.bus(switch), name
    except NoBus:
        raise CannotModel("its switch is on no bus") from None


def add(net: Net) -> None:
    """Add each device of the protection table that is in service. This must follow the rows that they switch."""
    book, writer = net.book, ProtectionWriter(net.book)
    switches, characteristics = ({row.index: row for row in net[table]} for table in ("switch", "characteristic"))
    for row in net["protection"]:
        device = _StoredObject(row)
        wanted = device.text("name") or f"{'Fuse' if device.kind == 'Fuse' else 'Relay'} {row.index}"
        if not row.in_service:
            book.note("left out", "", wanted, "Fuses and relays that are out of service.")
            continue
        with entering(book, device, "Devices", wanted) as name:
            place = _place(net, switches.get(device.optional("switch_index")))
            if device.kind == "Fuse":
                writer.add(name, "fuse", place, _fuse_elements(net, device, characteristics))
            elif device.kind == "OCRelay":
                writer.add(name, "breaker", place, _relay_elements(device))
            else:
                raise CannotModel("it is neither a Fuse nor an OCRelay")
