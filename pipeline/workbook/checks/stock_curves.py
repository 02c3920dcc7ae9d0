"""Checks the rows of Protection that name a stock curve against their settings and their device."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.sheets.protection import RELAYED
from pipeline.workbook.stock_curves.bands import KYLE, stock_curve


def check_stock_curves(network: ParsedWorkbook) -> None:
    """Require a recloser curve's Pickup, and give a device with a blank Kind that of its fuse or miniature breaker."""
    table, devices = network["Protection"], network["Devices"]
    known = {name: stock_curve(name) for name in set(table["Curve"]) - set(network["Curves"].names)}
    curves = [known.get(name) for name in table["Curve"]]
    kind = np.array([curve.family.kind if curve else "" for curve in curves], object)
    rating = np.array([curve.rating if curve else np.nan for curve in curves])
    active, device = table["In service"] & ~table.faulty, network.targets["Protection", "Device"]

    text = "A recloser's curve is in multiples of its minimum trip current. Enter that as Pickup, in primary amperes."
    table.error(active & (kind == KYLE.kind) & ~table.given("Pickup"), "Pickup", text, code="protection.pickup-missing")
    rated = active & (rating > 0) & (device >= 0)
    text = "{curve} carries its own rating of {rating:g} A, and has no {setting}. Clear this, or correct the Curve."
    for column, wrong in (("Pickup", table["Pickup"] != rating), ("Time dial", table["Time dial"] != 1)):
        is_set = rated & wrong & table.given(column)
        table.error(
            is_set, column, text, code="protection.rated-curve-set", curve=table["Curve"], rating=rating, setting=column
        )

    implied = np.full(len(devices), "", object)
    implied[device[rated]] = kind[rated]
    implied[device[active & ~rated & (device >= 0)]] = ""
    blank = (implied != "") & ~devices.given("Kind")
    devices.fill("Kind", blank, implied)
    devices.assume(
        blank, "Kind", "Kind is blank; {kind} is used, from its curve.", code="default.devices-kind", kind=implied
    )
    text = (
        "{curve} is a whole clearing time, but a relay trips a device of this Kind, so its Cycles are added. "
        "Set its Kind to {kind}, or choose a relay's curve."
    )
    relayed = rated & np.isin(network.through(table, "Device", "Kind"), RELAYED)
    table.warn(relayed, "Curve", text, code="implausible.curve-for-kind", curve=table["Curve"], kind=kind)
