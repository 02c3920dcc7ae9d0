"""The objects of a CIM model, each with the attributes that all the files together give it."""

from collections import defaultdict
from functools import cached_property

from pipeline.importers.fields import NamedFields, columns_by_field

# The steady-state file may address an object by one of these base classes.
_BASE_CLASSES = ("Equipment", "ConductingEquipment", "ACDCTerminal", "IdentifiedObject", "PowerSystemResource")
_FIELDS_BY_COLUMN = {
    "MVA": "ratedS",
    "MVA HM": "ratedS",
    "kV": "ratedU",
    "HV kV": "ratedU",
    "MV kV": "ratedU",
    "LV kV": "ratedU",
    "PF": "ratedPowerFactor",
    "Isc3": "maxInitialSymShCCurrent",
    "X/R": "maxR1ToX1Ratio rxLockedRotorRatio",
    "X0/X1": "maxZ0ToZ1Ratio",
    "X0/R0": "maxR0ToX0Ratio",
    "Locked rotor": "iaIrRatio",
    "Current limit": "maxIFault",
    "R1": "r",
    "X1": "x",
    "X0": "x0",
    "X2": "x2",
}


def identifier(reference: str) -> str:
    """Return an object's identifier in one form, from any of `_x`, `#_x` and `urn:uuid:x`."""
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").lstrip("_")


class CimObject(NamedFields):
    """One object. Its attributes are text, named without the class that declares them."""

    workbook_columns = columns_by_field(_FIELDS_BY_COLUMN)

    def __init__(self, key: str, kind: str) -> None:
        self.key, self.kind = key, kind
        self.cells, self.gaps = {}, {}

    @property
    def label(self) -> str:
        return self.text("name") or f"{self.kind} {self.key[:8]}"

    def reference(self, attribute: str) -> str:
        """Return the identifier that an attribute points to, which may be of an object that no file defines."""
        return identifier(self.cells.get(attribute, ""))

    def choice(self, attribute: str) -> str:
        """Return the value of an enumeration, such as Yn for WindingConnection.Yn."""
        return self.text(attribute).rpartition(".")[2]

    def flag(self, attribute: str) -> bool | None:
        """Return a true-or-false attribute, or None if it is missing. Any other value is noted."""
        text = self.text(attribute).lower()
        if text and text not in ("true", "false", "1", "0"):
            self.lacks(attribute, f"Its {attribute} is neither true nor false, so it is not read.")
            return None
        return text in ("true", "1") if text else None


class CimModel:
    """All the objects of a model, by identifier and by class."""

    def __init__(self) -> None:
        self.objects: dict[str, CimObject] = {}
        self.unread_files: list[str] = []  # those with no object of a CGMES version that is read
        self.conflicts: dict[CimObject, str] = {}  # an attribute to which two files give different values

    def define(self, key: str, kind: str, is_definition: bool) -> CimObject:
        """Return the object with this identifier, which is added if it is new."""
        found = self.objects.get(key)
        if found is None:
            found = self.objects[key] = CimObject(key, kind)
        elif is_definition or found.kind in _BASE_CLASSES:
            found.kind = kind
        return found

    def note_conflict(self, item: CimObject, attribute: str, second_value: str) -> None:
        """Record that an attribute has a second value, unless that is the first in another spelling."""
        values = item.cells[attribute], second_value
        try:
            differ = float(values[0]) != float(values[1])
        except ValueError:
            differ = identifier(values[0]).lower() != identifier(values[1]).lower()
        if differ:
            self.conflicts[item] = attribute

    @cached_property
    def _by_class(self) -> dict[str, list[CimObject]]:
        found = defaultdict(list)
        for item in self.objects.values():
            found[item.kind].append(item)
        return found

    def of(self, *kinds: str) -> list[CimObject]:
        return [item for kind in kinds for item in self._by_class.get(kind, ())]

    def follow(self, item: CimObject | None, *attributes: str) -> CimObject | None:
        """Return the object at the end of a chain of references, or None if the chain is broken."""
        for attribute in attributes:
            item = self.objects.get(item.reference(attribute)) if item else None
        return item

    def grouped(self, kind: str, attribute: str, order: str = "") -> dict[str, list[CimObject]]:
        """Return a class's objects by the identifier that `attribute` points to, sorted by the number `order`."""
        groups = defaultdict(list)
        for item in sorted(self.of(kind), key=lambda item: item.optional(order) or 0):
            groups[item.reference(attribute)].append(item)
        return groups
