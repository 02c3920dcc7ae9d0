"""Makes the minimum case: the equipment as it gives the least fault current."""

from dataclasses import replace
from typing import Any

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.context import Context


def minimum_prefault(context: Context) -> float:
    """Return the flat prefault voltage of the minimum case, in pu."""
    return float(min(context.settings["Minimum prefault voltage"], context.settings["Prefault voltage"]))


def weakest(apparatus: PerUnitEquipment) -> PerUnitEquipment:
    """Return the equipment of the minimum case, with each kind as its `at_minimum` gives it.

    Sources are at their minimum levels, motors and inverters are off, transformers have their tolerance added, and the
    library's conductors are at their End temperature. A flat prefault voltage is at its minimum, except under IEC,
    which has c min in its place. The result is `apparatus` itself where none of that changes anything.
    """
    context = apparatus.context
    changed: dict[str, Any] = {name: kind.at_minimum(context) for name, kind in apparatus.by_field.items()}
    changed = {name: kind for name, kind in changed.items() if kind is not getattr(apparatus, name)}
    if not (context.linear or context.iec) and minimum_prefault(context) < context.settings["Prefault voltage"]:
        values = context.settings.values | {"Prefault voltage": minimum_prefault(context)}
        changed["context"] = replace(context, settings=replace(context.settings, values=values))
    return replace(apparatus, **changed) if changed else apparatus
