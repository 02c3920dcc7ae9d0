"""Finds the devices that pass their duty checks in the intact network, but fail with one N-1 outage.

An outage mostly lowers the fault currents, and the last-to-clear paths already cover a breaker that is left to carry
them alone. But it can raise a path's X/R, and it can take away the ground that a slash rating needs.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.faults.thevenin import reduce_zones
from pipeline.messages import Log
from pipeline.network.zbus import Resonance
from pipeline.results.not_evaluated import not_evaluated_rows
from pipeline.standards import duty
from pipeline.studies.device_defaults import StressesOf, failing
from pipeline.studies.scenario import SolvedScenario
from pipeline.symmetrical import Complex, Mask, Real
from pipeline.workbook.tables import Table

# The largest rise in a duty that an outage gave on random meshes was 6 %, so one below this percentage is safe.
MIN_PERCENT_IN_DOUBT = 80
# Each outage is solved afresh. With more buses times outages than this, the check is listed as not made.
MAX_BUS_OUTAGES = 20_000
# An outage is not tried on a device if it changes the fault at its bus by less than this share of the device's margin.
SHARE_OF_MARGIN = 0.25
NEGLIGIBLE_CHANGE = 1e-3


def _in_doubt(table: Table, checks: Sequence[duty.Check]) -> Mask:
    """Mark the devices that pass now, and are near a current rating or have a rating to ground."""
    near = (check.device for check in checks if check.check != "voltage" and check.percent >= MIN_PERCENT_IN_DOUBT)
    failed = (check.device for check in checks if check.verdict == "fail")
    return (table.among("Name", near) | table.given("Rated kV to ground")) & ~table.among("Name", failed)


def _harmless_change(scenario: SolvedScenario, checks: Sequence[duty.Check], bus_ka: Real) -> Real:
    """Return, by device, the relative change in its bus's impedances that is too small to fail it."""
    table = scenario.model.apparatus.tables["Devices"]
    margins: dict[str, float] = {}
    for check in checks:
        if check.check != "voltage" and check.percent < 100:
            margins[check.device] = min(margins.get(check.device, np.inf), 1 - check.percent / 100)
    ratings = {check.device: check.rating_ka for check in checks if check.check == "interrupting"}
    spare_ka = np.array([margins.get(name, 0) * ratings.get(name, 0) for name in table.names])
    # A device on a weak path may be rated for much less than the whole fault, which is what the impedances measure.
    share = np.fmin(spare_ka / np.where(bus_ka > 0, bus_ka, np.inf), [margins.get(name, 0) for name in table.names])
    return np.where(table.given("Rated kV to ground"), NEGLIGIBLE_CHANGE, np.fmax(SHARE_OF_MARGIN * share, 1e-9))


def _changes(before: Complex, after: Complex, harmless: Real) -> Mask:
    """Mark the devices at whose bus a sequence's R or X differs by more than their `harmless` share."""
    before, after = (np.diagonal(z, axis1=1, axis2=2) for z in (before, after))
    alike = [np.isclose(part(after), part(before), rtol=harmless[:, None], atol=1e-12) for part in (np.real, np.imag)]
    return ~np.all(alike, axis=(0, 2))


def _raise_items(table: Table, failed: Mask, outage: str, log: Log) -> None:
    text = (
        "It passes its duty checks with everything in service, but fails with '{outage}' out. The duty table has no "
        "N-1 outages. Add a scenario with that element out, or accept this if the network is never run that way."
    )
    names = np.full(len(table), outage, object)
    table.log_messages(log, "warning", failed, "Name", text, code="stand-in.outage-decides-duty", outage=names)


def check_outages(scenario: SolvedScenario, checks: Sequence[duty.Check], stresses_of: StressesOf) -> pd.DataFrame:
    """Raise an open item for each device that an outage fails, and return rows of `not_evaluated` for any not tried."""
    model, context = scenario.model, scenario.model.apparatus.context
    table, elements = model.apparatus.tables["Devices"], model.network.elements
    in_doubt, untried = _in_doubt(table, checks), np.zeros(len(table), bool)
    outages = model.outage_elements if in_doubt.any() else []
    if len(outages) * len(context.buses) > MAX_BUS_OUTAGES:
        outages, untried = [], in_doubt
    bus = context.bus(table)
    harmless = _harmless_change(scenario, checks, scenario.bolted.ka.max(axis=0)[bus]) if len(outages) else np.zeros(0)
    for element in outages:
        sheet, name = elements.sheet[element], elements.name[element]
        still_used = in_doubt & ~((table["Sheet"] == sheet) & (table["Element"] == name))
        if not still_used.any():
            continue
        without = model.without(element)
        try:
            after = reduce_zones(without.zones)[0]
            changed = _changes(scenario.thevenin.z[bus], after.z[bus], harmless)
            affected = still_used & (changed | (after.grounded[bus] != scenario.thevenin.grounded[bus]))
            if not affected.any():
                continue
            failed = failing(without.apparatus, stresses_of(SolvedScenario(without)), affected)
        except Resonance:
            untried = untried | still_used
            continue
        _raise_items(table, failed, name, context.log)
        in_doubt = in_doubt & ~failed
    reason = "Not every N-1 outage was tried on it. Enter the outages that matter as Scenarios."
    return not_evaluated_rows("device", table.names[untried], "duty under outages", reason)
