"""Decides where a series rating holds: the rating of a tested pair, which the load-side device takes for its own.

The rules are those of NEC 240.86, from public summaries. The line-side device must carry the whole supply, and the
motors between the two may draw at most 1 % of the load-side device's own interrupting rating.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pipeline.equipment import scenarios
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.context import unit_count
from pipeline.equipment.inverters import holds_island
from pipeline.messages import Log
from pipeline.standards.supply_tree import Place, SupplyTree, Terminal
from pipeline.symmetrical import SQRT3, Mask, Real
from pipeline.workbook.sheets.devices import ASSEMBLIES, SECOND_ELEMENT
from pipeline.workbook.tables import InputTables, Table

MAX_MOTOR_SHARE = 0.01
Device = Mapping[str, Any]


@dataclass(frozen=True)
class SeriesRating:
    """What one device's series rating comes to in one scenario."""

    row: int  # in the table of Devices
    ka: float  # NaN where it does not hold
    note: str
    in_doubt: bool = False  # it would not hold if the line-side device, which has no Element, were its bus's main


class _Pair(NamedTuple):
    """Where the two devices of a pair stand."""

    line_side: list[Terminal]  # the terminals that the line-side device may be on, the nearest first
    load_side: Terminal | None  # None for an assembly, a device with no Element, or one in a loop


def with_partners(devices: Table, chosen: Mask) -> Table:
    """Select some devices for a trial, with the line-side devices that their series ratings rest on."""
    return devices.select(chosen | devices.among("Name", devices["Series with"][chosen]))


def _bus(device: Device) -> Place:
    return "Buses", device["Bus"]


def _terminal(tree: SupplyTree, device: Device) -> Terminal | None:
    if device["Kind"] in ASSEMBLIES or device[SECOND_ELEMENT]:
        return None
    return tree.terminal(_bus(device), (device["Sheet"], device["Element"]))


def _locate(tree: SupplyTree, device: Device, partner: Device) -> _Pair:
    """Place a device and its line-side partner. If they are not in series, the partner gets no terminal."""
    own = _terminal(tree, device)
    feeding = list(tree.feeding(own.load_side if own else _bus(device)))
    if partner["Element"]:
        return _Pair([each for each in feeding if each == _terminal(tree, partner)], own)
    return _Pair([each for each in feeding if _bus(partner) in each and each != own], own)


def _infeeds(apparatus: PerUnitEquipment) -> Iterator[tuple[Table, Real]]:
    """Yield the motors and the inverters, each row with the three-phase MVA of its rated current at its bus."""
    for motors in apparatus.motor_groups:
        mva = motors.mva * apparatus.context.kv[motors.bus] / motors.kv
        yield motors.table, mva * motors.phases.current_factor
    inverters = apparatus.tables["Inverters"]
    yield inverters, np.where(holds_island(inverters), 0, inverters["MVA"] * unit_count(inverters))


def _mva_beyond(tree: SupplyTree, apparatus: PerUnitEquipment) -> dict[Terminal | None, float]:
    """Add up the motors and inverters on the load side of each terminal."""
    beyond: dict[Terminal | None, float] = defaultdict(float)
    for table, sizes in _infeeds(apparatus):
        for name, mva in zip(table.names, sizes.tolist(), strict=True):
            for terminal in tree.feeding((table.sheet, name)):
                beyond[terminal] += mva
    return beyond


def _by_motor_rule(row: int, device: Device, partner: Device, amps: list[float]) -> SeriesRating:
    """Apply the 1 % rule. `amps` is the motors' current between the two, for each place that the partner may have."""
    name, own = partner["Name"], device["Interrupting"]
    limit = 0 if np.isnan(own) else 1000 * own * MAX_MOTOR_SHARE * (1 + 1e-9)
    if amps[0] > limit:
        rule = "Interrupting is blank" if np.isnan(own) else f"1 % of its own rating is {limit:.4g} A"
        note = f"The series rating does not hold: {amps[0]:.4g} A of motors or inverters lie between it and {name}"
        return SeriesRating(row, np.nan, f"{note}, and {rule}.")
    ka = float(np.fmax(own, np.fmin(device["Series rating"], partner["Interrupting"])))
    note = f"Series rated with {name}, with {amps[0]:.4g} A of motors or inverters between them."
    return SeriesRating(row, ka, note, amps[-1] > limit)


def series_ratings(apparatus: PerUnitEquipment, overdutied: Collection[str]) -> Iterator[SeriesRating]:
    """Judge each series rating of one scenario. `overdutied` names the devices that fail on their own ratings."""
    table, context = apparatus.tables["Devices"], apparatus.context
    tree, devices = SupplyTree(apparatus.tables), table.records()
    by_name, beyond = {device["Name"]: device for device in devices}, _mva_beyond(tree, apparatus)
    amps_per_mva = 1000 / (SQRT3 * context.kv[context.bus(table)])
    for row in np.flatnonzero(table.given("Series rating")).tolist():
        device, name = devices[row], devices[row]["Series with"]
        if name not in by_name:
            reason = "is out of service"
        elif not (pair := _locate(tree, device, by_name[name])).line_side:
            reason = "does not carry its whole supply in this scenario"
        elif name in overdutied:
            reason = "is over its own rating"
        else:
            amps = [max(beyond[each] - beyond[pair.load_side], 0) * amps_per_mva[row] for each in pair.line_side]
            yield _by_motor_rule(row, device, by_name[name], amps)
            continue
        yield SeriesRating(row, np.nan, f"The series rating does not hold: {name} {reason}.")


def warn_of_unplaced_partner(apparatus: PerUnitEquipment, rating: SeriesRating) -> None:
    """Raise an open item for a series rating that holds only if its line-side device is a feeder's, and not a main."""
    table = apparatus.tables["Devices"]
    text = (
        "'{partner}' has no Element, so it is taken to protect only the feeder to this device. If it is the main of "
        "its bus, the motors on the other feeders lie between the two and void the series rating. Name its Element."
    )
    here, code = np.arange(len(table)) == rating.row, "guessed.series-device-place"
    table.log_messages(
        apparatus.context.log, "warning", here, "Series with", text, code=code, partner=table["Series with"]
    )


def check_pairs(equipment: InputTables, log: Log) -> None:
    """Refuse each pair that is live in some scenario, but in series in none."""
    table = equipment["Devices"]
    rows = np.flatnonzero(table.given("Series rating") & ~table.faulty).tolist()
    if not rows or any(each.faulty.any() for each in equipment.tables.values()):  # a faulty row leaves a gap
        return
    devices = table.records()
    by_name = {device["Name"]: device for device in devices}
    live, in_series = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for scenario in scenarios.names(equipment):
        tree = SupplyTree(scenarios.in_service(equipment, scenario))
        for row in rows:
            device = devices[row]
            live[row] |= tree.is_live(_bus(device))
            in_series[row] |= bool(_locate(tree, device, by_name[device["Series with"]]).line_side)
    text = (
        "'{partner}' is not in series with this device: in every scenario, a source or a generator reaches it by "
        "another way. Name the line-side device that carries its whole supply, correct that device's Bus and Element, "
        "or clear Series rating."
    )
    code = "devices.not-in-series"
    table.log_messages(log, "error", live & ~in_series, "Series with", text, code=code, partner=table["Series with"])
