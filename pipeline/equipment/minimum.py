"""The equipment as it gives the least fault current."""

from dataclasses import replace

import numpy as np

from pipeline.equipment import inverters, sources
from pipeline.equipment.apparatus import Apparatus
from pipeline.equipment.context import Context
from pipeline.network.model import OPEN


def minimum_prefault(context: Context) -> float:
    """The flat prefault voltage of the minimum case, in pu."""
    return float(min(context.settings["Minimum prefault voltage"], context.settings["Prefault voltage"]))


def weakest(apparatus: Apparatus) -> Apparatus:
    """Sources at their minimum levels, no motors or inverters, and the library's conductors at their End temperature.

    Transformers have their tolerance added, and a flat prefault voltage is at its minimum. It is `apparatus` itself
    where none of that changes anything.
    """
    context = apparatus.context
    least = sources.read_minimum(apparatus.sources.table, context, np.ones(len(apparatus.sources.table)))
    changed: dict = {"lines": apparatus.lines.at_end_temperature(context)}
    for name in ("transformers", "transformers_3w", "single_phase", "single_phase_rows"):
        if units := getattr(apparatus, name):
            changed[name] = units.at_highest_impedance()
    if not np.allclose(least.z, apparatus.sources.z, rtol=1e-12, atol=0):
        changed["sources"] = least
    if len(apparatus.motors.table):
        changed["motors"] = replace(apparatus.motors, z=np.full_like(apparatus.motors.z, OPEN))
    if len(apparatus.inverters.table):
        changed["inverters"] = inverters.read(apparatus.inverters.table.select(np.empty(0, np.intp)), context)
    changed["equivalents"] = apparatus.equivalents.at("min")
    if not context.linear and minimum_prefault(context) < context.settings["Prefault voltage"]:
        values = context.settings.values | {"Prefault voltage": minimum_prefault(context)}
        changed["context"] = replace(context, settings=replace(context.settings, values=values))
    changed = {name: kind for name, kind in changed.items() if kind is not getattr(apparatus, name)}
    return replace(apparatus, **changed) if changed else apparatus
