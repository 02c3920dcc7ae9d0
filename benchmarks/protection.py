"""Coordination, sensitivity, damage and arc flash over the whole operating range, on 1,000 and 10,000 buses.

Alone: `python -m benchmarks.protection`.
"""

import tempfile
from collections import defaultdict
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.grids import Frames
from benchmarks.processes import command
from benchmarks.tables import row
from pipeline.output.blank.equipment_workbook import write_workbook

PROTECTION_SHEETS = ("Devices", "Protection", "Curves", "Arc flash")
_HEADERS = {
    "Study": "Setting,Value",
    "Buses": "Name,kV",
    "Sources": "Name,Bus,Isc3 [kA],Isc3 min [kA],X/R",
    "Transformers": "Name,HV bus,LV bus,MVA,Z [%],X/R,Vector group",
    "Lines": "Name,From bus,To bus,R1 [ohm],X1 [ohm],Conductor",
    "Motors": "Name,Bus,hp",
    "Devices": "Name,Bus,Element,Kind,Cycles",
    "Protection": "Device,Function,Curve,Pickup [A],Time dial,Delay [s]",
    "Curves": "Name,Current [A],Minimum [s],Maximum [s]",
    "Arc flash": "Name,Bus,Equipment",
}
# By the equipment that the cable feeds.
_CONDUCTORS = {"switchgear": "240 mm2 Cu XLPE", "MCC": "300 mm2 Cu XLPE", "panelboard": "35 mm2 Cu XLPE"}
_MOULDED_CASE = (
    (130, 300, 900),
    (300, 20, 60),
    (900, 2, 6),
    (1100, 0.004, 4),
    (1300, 0.004, 0.02),
    (1e5, 0.004, 0.012),
)


def works(buses: int) -> Frames:
    """An industrial site with two supplies, a device before every bus, a motor at each MCC and a place at every bus.

    Its supply, its transformers' impedance and its prefault voltage each have a range, and the instantaneous settings
    of its feeders lie inside the currents of that range.
    """
    rows: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
    rows["Study"] = [("Impedance tolerance", 7.5), ("Prefault voltage", 1.05)]
    numbers = count()

    def bus(kv: float, equipment: str) -> str:
        name = f"B{next(numbers)}"
        rows["Buses"].append((name, kv))
        rows["Arc flash"].append((name, name, equipment))
        return name

    def device(at: str, element: str, kind: str, *elements: tuple[Any, ...]) -> None:
        name = f"Q {element} {at}"
        rows["Devices"].append((name, at, element, kind, 3 if kind == "breaker" else None))
        rows["Protection"] += [(name, *each) for each in elements]

    def relay(amps: float, dial: float) -> list[tuple[Any, ...]]:
        return [("phase", "IEEE VI", amps, dial, None), ("ground", "IEEE VI", amps / 4, dial, None)]

    def trip_unit(amps: float, delay: float) -> list[tuple[Any, ...]]:
        return [("phase", "long time", amps, None, 4), ("phase", "short time", 4 * amps, None, delay)]

    def cable(start: str, kv: float, equipment: str, ohms: float, kind: str, *elements: tuple[Any, ...]) -> str:
        end = bus(kv, equipment)
        ohms *= 1 + len(rows["Lines"]) % 7 / 10
        rows["Lines"].append((f"C {end}", start, end, ohms, ohms, _CONDUCTORS[equipment]))
        device(start, f"C {end}", kind, *elements)
        return end

    top = bus(13.8, "switchgear")
    for name in ("North", "South"):
        rows["Sources"].append((name, top, 10, 6, 12))
        device(top, name, "breaker", *relay(1500, 2))
    while len(rows["Buses"]) < buses:
        board = cable(top, 13.8, "switchgear", 0.1, "breaker", *relay(600, 1))
        for _ in range(4):
            low = bus(0.48, "switchgear")
            rows["Transformers"].append((f"T {low}", board, low, 1.5, 5.75, 7, "Dyn1"))
            device(board, f"T {low}", "breaker", *relay(160, 0.6), ("phase", "instantaneous", 2000, None, None))
            device(low, f"T {low}", "LV power breaker", *trip_unit(1800, 0.2))
            for _ in range(4):
                instantaneous = ("phase", "instantaneous", 14000, None, None)
                centre = cable(low, 0.48, "MCC", 0.003, "LV power breaker", *trip_unit(600, 0), instantaneous)
                rows["Motors"].append((f"M {centre}", centre, 200))
                for _ in range(5):
                    cable(centre, 0.48, "panelboard", 0.02, "MCCB", ("phase", "100 A", None, None, None))
    rows["Curves"] = [("100 A", *point) for point in _MOULDED_CASE]
    return {sheet: pd.DataFrame(rows[sheet], columns=headers.split(",")) for sheet, headers in _HEADERS.items()}


def _without_recommendations(sheets: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Turn off the search for better settings, which the large plant is too large for in any case."""
    setting = pd.DataFrame([["Recommend changes", "no"]], columns=sheets["Study"].columns)
    return sheets | {"Study": pd.concat([sheets["Study"], setting], ignore_index=True)}


def run(scratch: Path) -> None:
    print("\n| Protection, whole run to CSV | Time | Peak memory | Ratio | Target |\n| --- | ---: | ---: | --- | --- |")
    small, large = works(1000), works(10000)
    plain = {sheet: rows for sheet, rows in small.items() if sheet not in PROTECTION_SHEETS}
    jobs = (
        (plain, "fault study alone", "", 3),
        (_without_recommendations(small), "with protection over the whole range", "at most 6 times", 3),
        (large, "with protection over the whole range", "at most 15 times", 1),
    )
    before = 0.0
    for sheets, work, target, runs in jobs:
        write_workbook(scratch / "works.xlsx", sheets)
        took = command("run", scratch / "works.xlsx", "--out", scratch / "out", "--formats", "csv", runs=runs)
        ratio = f"{took.seconds / before:.1f} times the row above" if before else ""
        size = f"{len(sheets['Buses']):,} buses"
        print(f"| {size}, {work} | {took.seconds:.2f} s | {took.megabytes:,.0f} MB | {ratio} | {target} |", flush=True)
        before = took.seconds
    write_workbook(scratch / "works.xlsx", small)
    took = command("run", scratch / "works.xlsx", "--out", scratch / "out", "--formats", "csv", runs=1)
    row(f"{len(small['Buses']):,} buses, with that and the search for better settings", took, "", "")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder))
