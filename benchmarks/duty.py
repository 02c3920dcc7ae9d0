"""Device duty with a breaker at every line end of a meshed grid. Alone: `python -m benchmarks.duty`."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import grids
from benchmarks.grids import Frames
from benchmarks.processes import Measured, command, in_turns, job
from benchmarks.tables import heading, row, show
from pipeline.output.blank.equipment_workbook import write_workbook

MESH_BUSES, MESH_WIDTH, MESH_CROSS_LINES, BUSES_PER_SOURCE = 1000, 31, 443, 15


def mesh() -> Frames:
    """Make a 138 kV chain of buses, folded into rows that some further lines join."""
    rng, names = np.random.default_rng(0), np.array([f"B{number}" for number in range(MESH_BUSES)])
    across = rng.choice(MESH_BUSES - MESH_WIDTH, MESH_CROSS_LINES, replace=False)
    start = np.append(np.arange(MESH_BUSES - 1), across)
    end = np.append(np.arange(1, MESH_BUSES), across + MESH_WIDTH)
    lines = {"Name": [f"L{number}" for number in range(len(start))], "From bus": names[start], "To bus": names[end]}
    fed = names[::BUSES_PER_SOURCE]
    return {
        "Buses": pd.DataFrame({"Name": names, "kV": 138}),
        "Sources": pd.DataFrame({"Name": [f"S{bus}" for bus in fed], "Bus": fed, "Isc3 [kA]": 10, "X/R": 12}),
        "Lines": pd.DataFrame(lines | {"R1 [ohm]": 1, "X1 [ohm]": rng.uniform(4, 10, len(start))}),
    }


def with_breakers(grid: Frames, interrupting_ka: float) -> Frames:
    """Add a breaker at each end of every line."""
    lines, kv = grid["Lines"], grid["Buses"].set_index("Name")["kV"]
    ends = [
        pd.DataFrame({"Name": lines["Name"] + f" {end}", "Bus": lines[f"{end} bus"], "Element": lines["Name"]})
        for end in ("From", "To")
    ]
    devices = pd.concat(ends, ignore_index=True).assign(Kind="breaker", Cycles=3)
    ratings = {"Rated kV": 1.05 * devices["Bus"].map(kv), "Interrupting [kA]": interrupting_ka}
    return grid | {"Devices": devices.assign(**ratings)}


def _to_csv(scratch: Path, name: str, grid: Frames) -> partial[Measured]:
    write_workbook(scratch / f"{name}.xlsx", grid)
    return partial(command, "run", scratch / f"{name}.xlsx", "--out", scratch / name, "--formats", "csv", runs=1)


def run(scratch: Path, grid: Frames, peer: Measured) -> None:
    """`peer` is pandapower's sweep of the bare `grid`."""
    heading("Device duty, whole process to CSV")
    small, large = with_breakers(mesh(), 40), with_breakers(grid, 63)
    bare, judged = in_turns(_to_csv(scratch, "mesh", mesh()), _to_csv(scratch, "mesh duty", small), runs=3)
    show(f"faultstudy, a mesh of {MESH_BUSES:,} buses with no devices", bare)
    ratio = f"{judged.seconds / bare.seconds:.1f} times the time"
    row(f"faultstudy, that mesh with {len(small['Devices']):,} breakers", judged, ratio, "at most 4 times")
    show(f"pandapower, three fault types at {len(grid['Buses']):,} buses, no devices", peer)
    work = f"faultstudy, that grid with {len(large['Devices']):,} breakers"
    show(work, _to_csv(scratch, "grid duty", large)(), peer, "no slower, under 1.5 GB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pegase = grids.pegase(9241)
        run(Path(folder), pegase, job(Path(folder), "pandapower_sweep", pegase, False))
