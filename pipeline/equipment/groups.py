"""Raises open items where a row of like units, which is one element of the network, cannot stand for each unit."""

from pipeline.messages import Log
from pipeline.workbook.sheets.kinds import OUTAGE_SHEETS, sheets_where
from pipeline.workbook.tables import Equipment


def check_groups(equipment: Equipment, log: Log) -> None:
    """Raise an open item for each group that an outage or a protective device would treat as one unit."""
    if equipment.settings["Contingencies"] == "N-1":
        _check_outages(equipment, log)
    if len(equipment["Protection"]):
        _check_protective_devices(equipment, log)


def _check_outages(equipment: Equipment, log: Log) -> None:
    text = (
        "The N-1 outage of this row takes out all {count:g} units together, so the loss of one is not studied. "
        "Give one of them a row of its own."
    )
    for table in (equipment[sheet] for sheet in OUTAGE_SHEETS if "Quantity" in equipment[sheet]):
        count = table["Quantity"]
        table.tell(log, "warning", count > 1, "Quantity", text, code="stand-in.outage-of-group", count=count)


def _check_protective_devices(equipment: Equipment, log: Log) -> None:
    devices = equipment["Devices"]
    protective = devices.among("Name", equipment["Protection"]["Device"])
    text = (
        "'{element}' is several units in parallel, and this device is taken to carry the current of them all and to "
        "open them all. If each unit has its own device, each sees less and may be slower: give each unit a row."
    )
    for table in (equipment[sheet] for sheet in sheets_where(lambda kind: kind.switched_singly)):
        on_group = (devices["Sheet"] == table.sheet) & devices.among("Element", table.names[table["Quantity"] > 1])
        code = "guessed.device-on-group"
        devices.tell(log, "warning", protective & on_group, "Element", text, code=code, element=devices["Element"])
