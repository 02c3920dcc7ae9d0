"""Reads the columns Series with and Series rating of Devices. A pair that cannot be used is cleared from both."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.notation.spelling import is_nothing
from pipeline.workbook.sheets.devices import ASSEMBLIES


def check_series_pairs(network: ParsedWorkbook) -> None:
    """Resolve each line-side device, and refuse the pairs that cannot have a series rating."""
    devices = network["Devices"]
    if not devices.given("Series with", "Series rating").any():
        return
    names, rated = devices["Series with"], devices["Series rating"] > 0
    partner = network.indexes["Devices"].rows(names)
    found = partner >= 0
    names[found] = devices.names[partner[found]]
    # An older workbook may keep notes under these headers, so half a pair is no error.
    text = "Series rating is not used, because Series with names no row of Devices. Name the line-side device there."
    devices.warn(rated & ~found, "Series with", text, code="not-read.series-rating")
    text = "Series rating is blank, so the device is checked on its own rating. Enter the tested pair's, if it has one."
    named = np.array([bool(name) and not is_nothing(name) for name in names], bool)
    devices.assume(named & ~rated, "Series with", text, code="unused.devices-series-with")

    paired, kv = rated & found, network.kv(devices)
    refusals = {
        "A device cannot be in series with itself.": partner == np.arange(len(devices)),
        "'{name}' is an assembly, which interrupts nothing.": np.isin(devices["Kind"][partner], ASSEMBLIES),
        "'{name}' is at another voltage, so the two cannot be a tested pair.": np.abs(kv / kv[partner] - 1) > 0.1,
    }
    for reason, refused in refusals.items():
        text = f"{reason} Name the breaker or fuse on the line side, or clear Series rating."
        devices.error(paired & refused, "Series with", text, name=names, code="devices.not-in-series")
        paired &= ~refused
    ka = devices["Interrupting"][partner]
    text = "A pair is never rated above its line-side device, so the {ka:g} kA of '{name}' is used. Check both ratings."
    too_high = paired & (devices["Series rating"] > ka)
    devices.warn(too_high, "Series rating", text, ka=ka, name=names, code="implausible.series-rating")
    for column in ("Series with", "Series rating"):
        devices.clear(column, ~paired)
