"""Checks a feeder's no-load voltages for phases that nothing feeds, and for windings that would short each other."""

import numpy as np

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.checks import in_scenario, log_at_elements
from pipeline.network.model import BY_PHASE, Network, Phasing
from pipeline.symmetrical import Index, Mask, to_phases, voltage_size

# Of a winding's rated voltage. Units in parallel on unlike taps stay below it, and a wrong phase goes far above.
_MAX_DROP = 0.12
_MIN_VOLTAGE, _MAX_UNBALANCE = 0.6, 0.25


def _first_into(network: Network, buses: Mask) -> Index:
    """Find, for each connected run of the marked buses, a single-phase element that leads into it from outside."""
    branches = network.branches.take((network.branches.sequence == BY_PHASE) & (network.branches.end >= 0))
    inside = np.pad(buses, (0, len(network.nodes) - len(buses)))
    leading = branches.take(inside[branches.end] & ~inside[branches.start])
    return leading.element[np.unique(leading.end, return_index=True)[1]]


def _check_fed(apparatus: PerUnitEquipment, network: Network, phasing: Phasing) -> bool:
    """Return whether every phase of every bus is fed, and log an error if one is not."""
    unfed = np.asarray(phasing.unfed.any(axis=1))
    if unfed.any():
        text = (
            f"Nothing holds up the voltage beyond it{in_scenario(apparatus)}, because its current has no way back. "
            "A winding on one phase needs a grounded system, and a floating neutral a bank of three units. "
            "Correct its HV phases or Floating neutral."
        )
        elements = _first_into(network, unfed)
        log_at_elements(apparatus, network, elements, "error", "HV phases", text, code="single-phase.bank-incomplete")
        if not len(elements):
            text = (
                f"Nothing feeds one of this bus's phases{in_scenario(apparatus)}. Check the phases of what leads to it."
            )
            apparatus.tables["Buses"].log_messages(
                apparatus.context.log,
                "error",
                np.arange(len(unfed)) == unfed.argmax(),
                "Name",
                text,
                code="phases.unfed",
            )
    return not unfed.any()


def check_no_load(apparatus: PerUnitEquipment, network: Network, live: Mask) -> None:
    """Log an error where the no-load voltages show a wrong connection of single-phase units or regulators."""
    phasing = network.phasing
    if phasing is None or not _check_fed(apparatus, network, phasing):
        return
    terms, branches = phasing.terms, network.branches
    parts = terms.weight * to_phases(phasing.no_load)[terms.node, terms.phase]
    drop = np.abs(
        np.bincount(terms.branch, parts.real, len(branches)) + 1j * np.bincount(terms.branch, parts.imag, len(branches))
    )
    kind = network.elements.kind[branches.element]
    drop *= np.isin(kind, ("transformer 1PH", "regulator")) & np.isfinite(branches.z)
    count = network.bus_count
    low = live[:count] & (voltage_size(phasing.no_load[:count], phasing.phases) < _MIN_VOLTAGE)
    skewed = phasing.phases.all(axis=1) & (np.abs(phasing.no_load[:count, 1:]).min(axis=1) > _MAX_UNBALANCE)
    if drop.max(initial=0) > _MAX_DROP:
        text = (
            f"With no load it would carry a short circuit{in_scenario(apparatus)}: its voltage is not that of the "
            "windings beside it. Check its phases and their order. A delta goes round AB, BC, CA."
        )
        last = np.flatnonzero(drop > 0.999 * drop.max())[-1:]
        log_at_elements(
            apparatus, network, branches.element[last], "error", "LV phases", text, code="single-phase.windings-clash"
        )
    elif len(feeding := _first_into(network, skewed)):
        text = (
            f"Its bank does not give three equal voltages{in_scenario(apparatus)}. Check the units' phases and their "
            "order. An open delta takes A to AB, and B to BC or C to CA."
        )
        log_at_elements(apparatus, network, feeding, "error", "LV phases", text, code="single-phase.windings-clash")
    elif low.any():
        # A regulator with no impedance has no drop to show: in a loop of ties it pulls its buses to 0.
        shorted = np.flatnonzero((kind == "regulator") & (np.abs(branches.ratio - 1) > 1e-9))
        shorted = shorted[np.abs(to_phases(phasing.no_load)[branches.end[shorted]]).max(axis=1) < 1e-6][:1]
        text = (
            f"It is off neutral with a closed path round it{in_scenario(apparatus)}, which is a short circuit. "
            "Open its bypass, or put it on neutral."
        )
        log_at_elements(apparatus, network, branches.element[shorted], "error", "Tap", text, code="regulators.shorted")
        if not len(shorted):
            text = (
                f"With no load this bus has under {_MIN_VOLTAGE:g} of its kV{in_scenario(apparatus)}. "
                "Check the phases and polarity of the windings that feed it, and any loop through a regulator."
            )
            apparatus.tables["Buses"].log_messages(
                apparatus.context.log,
                "error",
                np.arange(count) == low.argmax(),
                "kV",
                text,
                code="phases.low-no-load-voltage",
            )
