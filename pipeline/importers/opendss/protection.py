"""Writes an OpenDSS circuit's fuses, reclosers and overcurrent relays as protective devices.

A TCC_Curve's currents are multiples of the setting of the device that uses it.
"""

import re
from dataclasses import replace

from pipeline.importers.book import Bus, Row
from pipeline.importers.fields import CannotModel, NamedFields, entering
from pipeline.importers.opendss.circuit import Circuit, Element
from pipeline.importers.opendss.model import ImportContext
from pipeline.importers.protection import PointCurve, Points, ProtectionWriter, ProtectiveElement

_SHEETS_BY_CLASS = {
    "transformer": ("Transformers", "Transformers 3W", "Transformers 1PH", "Regulators"),
    "line": ("Lines", "Switches"),
    "reactor": ("Reactors", "Lines", "Switches", "Loads", "Grounding"),
    "vsource": ("Sources",),
} | dict.fromkeys(("generator", "pvsystem", "storage", "indmach012"), ("Generators", "Inverters", "Motors"))
_SHEETS_BY_CLASS |= {"autotrans": _SHEETS_BY_CLASS["transformer"], "capacitor": _SHEETS_BY_CLASS["reactor"]}
_GENERIC_CURVES = ("a", "d", "tlink", "klink")  # OpenDSS's own sketches of a recloser's and a fuse link's curves
_MIN_PICKUP_AMPERES = 5  # with a setting of 1, a curve that starts below this is in multiples, and was never set


class _Device(NamedFields):
    """The properties of one fuse, recloser or relay, with the circuit's curves."""

    def __init__(self, element: Element, curves: dict[str, Points]) -> None:
        self.cells, self.gaps, self._curves = dict(element.values), {}, curves

    def curve(self, curve_property: str, setting_property: str) -> PointCurve | None:
        """Return the curve that a property names, in amperes at a setting, with its times as `maximum`."""
        name, setting = self.text(curve_property).lower(), self.optional(setting_property, 0)
        if not name or not setting:
            return None
        points = self._curves.get(name, ())
        if len(points) < 2:
            raise CannotModel(f"its {curve_property} lacks points, or has one that is not above 0")
        if setting == 1 and points[0][0] < _MIN_PICKUP_AMPERES:
            raise CannotModel(f"its {setting_property} is not set, so that it would act at a few amperes")
        if name in _GENERIC_CURVES:
            self.doubt("generic-curve", "Its curve is one of OpenDSS's generic ones. Enter the maker's on Curves.")
        label = f"Curve {name}" if setting == 1 else f"Curve {name} at {setting:g} A"
        return PointCurve(label, maximum=tuple((setting * multiple, seconds) for multiple, seconds in points))

    def instantaneous(self, function: str) -> list[ProtectiveElement]:
        pickup = self.optional(f"{function}inst", 0)
        return [ProtectiveElement("instantaneous", pickup, function=function)] if pickup else []


def _fuse_elements(fuse: _Device) -> list[ProtectiveElement]:
    """Return a fuse's one element. OpenDSS has one curve, which is taken as the melting time."""
    curve = fuse.curve("fusecurve", "ratedcurrent")
    if curve is None:
        return []
    return [ProtectiveElement(PointCurve(curve.name, minimum=curve.maximum), delay=fuse.optional("delay", 0) or None)]


def _relay_elements(relay: _Device) -> list[ProtectiveElement]:
    """Return a relay's elements. As in OpenDSS, a Delay makes it definite, and an instantaneous needs a timed one."""
    if relay.text("type").lower() != "current":
        raise CannotModel(f"it is a relay of type {relay.text('type')}, and only overcurrent relays are carried over")
    elements = []
    for function in ("phase", "ground"):
        pickup = relay.optional(f"{function}trip", 0)
        if (delay := relay.optional("delay", 0)) and pickup:
            if pickup == 1:
                relay.doubt("default-pickup", "A definite element has OpenDSS's default pickup of 1 A. Check it.")
            timed = ProtectiveElement("definite", pickup, delay=delay, function=function)
        elif curve := relay.curve(f"{function}curve", f"{function}trip"):
            timed = ProtectiveElement(curve, dial=relay.positive(f"td{function}", 1), function=function)
        else:
            continue
        elements += [timed, *relay.instantaneous(function)]
    return elements


def _recloser_elements(recloser: _Device) -> list[ProtectiveElement]:
    """Return a recloser's elements for the speeds that its shots use. With one speed, they act in every shot."""
    shots = recloser.positive("shots", 1)
    fast_shots = min(recloser.optional("numfast", 0) or 0, shots)
    counts = {speed: count for speed, count in (("fast", fast_shots), ("delayed", shots - fast_shots)) if count}
    operations = {"fast": "fast", "delayed": "slow"} if len(counts) == 2 else {}
    elements = []
    for function, short in (("phase", "ph"), ("ground", "gr")):
        timed = []
        for speed, count in counts.items():
            if curve := recloser.curve(f"{function}{speed}", f"{function}trip"):
                element = ProtectiveElement(curve, dial=recloser.positive(f"td{short}{speed}", 1), function=function)
                timed.append(replace(element, operation=operations.get(speed), shots=count))
        if timed:
            elements += [*timed, *_first_shot_elements(recloser, function, shots, fast_shots if operations else 1)]
    intervals = filter(None, map(float, re.findall(r"\d[\d.]*(?:[eE][-+]?\d+)?", recloser.text("recloseintervals"))))
    dead_time = min(intervals, default=None)
    return [replace(element, dead_time=dead_time) for element in elements]


def _first_shot_elements(recloser: _Device, function: str, shots: float, fast_shots: float) -> list[ProtectiveElement]:
    """Return a recloser's instantaneous element, if it has one. In OpenDSS it acts in the first shot only."""
    elements = recloser.instantaneous(function)
    if shots == 1:
        return elements
    if elements and fast_shots > 1:
        text = "Its instantaneous element acts in the first shot in OpenDSS, and here in every fast shot. Check it."
        recloser.doubt("instantaneous-shots", text)
    return [replace(element, operation="fast", shots=fast_shots) for element in elements]


# By class: its Kind on Devices, what reads its elements, and the property that is its time to open.
_CLASSES = {
    "fuse": ("fuse", _fuse_elements, ""),
    "recloser": ("recloser", _recloser_elements, "delay"),
    "relay": ("breaker", _relay_elements, "breakertime"),
}


class _Places:
    """Finds the bus and the row of the workbook at which a device stands."""

    def __init__(self, model: ImportContext, circuit: Circuit) -> None:
        self._model = model
        self._elements = {element.label.lower(): element for element in circuit.elements}
        sheets = {sheet for sheets in _SHEETS_BY_CLASS.values() for sheet in sheets}
        self._rows: dict[tuple[str, str], Row] = {
            (sheet, row["Name"]): row for sheet in sheets for row in model.book.rows.get(sheet, ())
        }

    def of(self, device: _Device) -> tuple[Bus, str]:
        """Return the bus at the terminal that a device opens, and the name of that element's row."""
        element = self._elements.get(device.text("switchedobj").lower())
        terminal = int(device.positive("switchedterm", 1))
        if element is None or not 0 < terminal <= len(element.nodes):
            raise CannotModel("what it switches has no row")
        if device.text("monitoredobj").lower() != element.label.lower():
            device.doubt("device-place", "It measures one element and opens another. Here it measures what it opens.")
        phase = next(filter(None, map(self._model.wiring.phase, element.nodes[terminal - 1])), None)
        names = self._model.book.names_given_for(element.name)
        keys = [(sheet, name) for name in names for sheet in _SHEETS_BY_CLASS[element.kind]]
        rows = [self._rows[key] for key in keys if key in self._rows]
        if phase is None or phase.bus not in self._model.buses or len(rows) != 1:
            raise CannotModel("what it switches is not one row of the workbook")
        return self._model.buses[phase.bus], rows[0]["Name"]


def add(model: ImportContext, circuit: Circuit) -> None:
    """Add each fuse, recloser and relay that is enabled. This must follow the rows that they switch."""
    book, writer, places = model.book, ProtectionWriter(model.book), _Places(model, circuit)
    for element in circuit.devices:
        if not element.enabled:
            book.note("left out", "", element.label, "Fuses, reclosers and relays that are disabled.")
            continue
        device, (kind, elements_of, opening_time) = _Device(element, circuit.curves), _CLASSES[element.kind]
        # A device is often named after the line that it protects.
        wanted = f"{element.name} {element.kind}" if book.names_given_for(element.name) else element.name
        with entering(book, device, "Devices", wanted) as name:
            if elements := elements_of(device):
                writer.add(name, kind, places.of(device), elements, device.optional(opening_time, 0) or 0)
            else:
                book.note("left out", "", element.label, "Devices that have no curve, and so never act in OpenDSS.")
