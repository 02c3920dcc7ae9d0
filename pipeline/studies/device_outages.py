"""Finds the devices that pass their duty checks in the intact network, but fail with one N-1 outage.

An outage mostly lowers the fault currents, and the last-to-clear paths already cover a breaker that is left to carry
them alone. But it can raise a path's X/R, and it can take away the ground that a slash rating needs.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.messages import Log
from pipeline.network.zbus import Resonance
from pipeline.results.not_evaluated import not_evaluated_rows
from pipeline.standards import duty
from pipeline.studies.device_defaults import StressesOf, failing
from pipeline.studies.scenario import SolvedScenario
from pipeline.symmetrical import Mask
from pipeline.workbook.tables import Table

# The largest rise in a duty that an outage gave on random meshes was 6 %, so one below this percentage is safe.
MIN_PERCENT_IN_DOUBT = 80
# Each outage is solved afresh. With more buses times outages than this, the check is listed as not made.
MAX_BUS_OUTAGES = 20_000


def _in_doubt(table: Table, checks: Sequence[duty.Check]) -> Mask:
    """Mark the devices that pass now, and are near a current rating or have a rating to ground."""
    near = (check.device for check in checks if check.check != "voltage" and check.percent >= MIN_PERCENT_IN_DOUBT)
    failed = (check.device for check in checks if check.verdict == "fail")
    return (table.among("Name", near) | table.given("Rated kV to ground")) & ~table.among("Name", failed)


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
    for element in outages:
        sheet, name = elements.sheet[element], elements.name[element]
        still_used = in_doubt & ~((table["Sheet"] == sheet) & (table["Element"] == name))
        if not still_used.any():
            continue
        without = model.without(element)
        try:
            failed = failing(without.apparatus, stresses_of(SolvedScenario(without)), still_used)
        except Resonance:
            untried = untried | still_used
            continue
        _raise_items(table, failed, name, context.log)
        in_doubt = in_doubt & ~failed
    reason = "Not every N-1 outage was tried on it. Enter the outages that matter as Scenarios."
    return not_evaluated_rows("device", table.names[untried], "duty under outages", reason)
