"""Finds the places whose typed clearing time may be that of a device which cannot break the fault."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.workbook.notation.spelling import some_of
from pipeline.workbook.sheets.devices import ASSEMBLIES, SECOND_ELEMENT

# An element that brings less than this share of a bus's fault current is an outgoing feeder with motors on it.
MIN_SUPPLY_SHARE = 0.25


def warn_of_overdutied(apparatus: PerUnitEquipment, overdutied: Collection[str], contributions: pd.DataFrame) -> None:
    """Raise an open item for each place with a typed time whose supply passes through one of the `overdutied` devices.

    A typed time names no device. It is taken to be that of one on an element that feeds the place's bus, or of one at
    the bus that names no element.
    """
    places, devices = apparatus.tables["Arc flash"], apparatus.tables["Devices"]
    failed = devices.among("Name", overdutied) & ~devices.among("Kind", ASSEMBLIES)
    infeeds = contributions[contributions["fault"] == "3PH"]
    total = infeeds.groupby("bus")["ia_ka"].transform("sum")
    supplies = infeeds[~(infeeds["ia_ka"] < MIN_SUPPLY_SHARE * total)]
    names = np.full(len(places), "", object)
    for place in np.flatnonzero(places.given("Clearing time")):
        bus = places["Bus"][place]
        feeding = supplies["element"][supplies["bus"] == bus]
        on_supply = devices.among("Element", feeding) | devices.among(SECOND_ELEMENT, feeding)
        may_clear = failed & (on_supply | ((devices["Bus"] == bus) & ~devices.given("Element")))
        may_clear &= devices.names != places["Line side of"][place]
        if may_clear.any():
            names[place] = some_of(list(devices.names[may_clear]))
    text = (
        "Its typed Clearing time may be that of {devices}, which fails its duty check and cannot be credited with "
        "clearing. Enter the time of the next device towards the supply, or accept this if the time is that already."
    )
    code = "stand-in.typed-time-of-failing-device"
    places.log_messages(apparatus.context.log, "warning", names != "", "Clearing time", text, code=code, devices=names)
