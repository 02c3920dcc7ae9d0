"""Every single outage, and faults along every line, of the 9,241-bus grid.

`python -m benchmarks.transmission` runs these alone.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import grids, jobs
from benchmarks.grids import Frames
from benchmarks.processes import Measured, command, job
from benchmarks.tables import heading, row, show
from pipeline.output.blank.equipment_workbook import write_workbook

TOLERANCE = 1e-6
CHECKED_OUTAGES = 6  # for each side of the envelope


def _with_setting(grid: Frames, setting: str, value: str) -> Frames:
    return grid | {"Study": pd.concat([grid["Study"], pd.DataFrame({"Setting": [setting], "Value": [value]})])}


def line_faults(grid: Frames) -> jobs.Outcome:
    """From the tables in memory, as the sweep is timed. The time includes that sweep."""
    from pipeline import read
    from pipeline.equipment.apparatus import PerUnitEquipment
    from pipeline.messages import Log
    from pipeline.standards.methods import ScenarioModel
    from pipeline.studies.line_faults import LineFaults
    from pipeline.studies.scenario import SolvedScenario

    equipment = read(_with_setting(grid, "Line faults", "all"))
    seconds, tables = jobs._timed(
        lambda: LineFaults().solve(SolvedScenario(ScenarioModel(PerUnitEquipment.read(equipment, "base", Log()))))
    )
    return seconds, {"current_ka": tables["line_faults"]["current_ka"].to_numpy()}


def _largest_error(grid: Frames, envelope: pd.DataFrame) -> float:
    """Some of the named outages, solved afresh: each gives the currents it is named for, and no others beyond."""
    from pipeline import sweep_buses

    errors = []
    for side in ("min", "max"):
        for name in envelope[f"{side}_outage"].dropna().drop_duplicates().sample(CHECKED_OUTAGES, random_state=1):
            sheets = {sheet: rows[rows["Name"] != name] for sheet, rows in grid.items() if sheet != "Study"}
            afresh = sweep_buses(grid | sheets)["bus_faults"]["current_ka"]
            inside = afresh.clip(envelope["min_ka"], envelope["max_ka"])
            wanted = envelope[f"{side}_ka"].where(envelope[f"{side}_outage"] == name, inside)
            errors.append(((afresh - wanted).abs() / envelope["intact_ka"]).max())
    return float(np.max(errors))


def run(scratch: Path, grid: Frames, peer: Measured) -> float:
    """`peer` is pandapower's sweep of the intact grid. Returns the envelope's largest relative error."""
    outages = sum(len(grid[sheet]) for sheet in ("Sources", "Lines", "Transformers"))
    heading(f"Outages and line faults, {len(grid['Buses']):,} buses")
    show("pandapower, three fault types, intact grid", peer)
    write_workbook(scratch / "outages.xlsx", _with_setting(grid, "Contingencies", "N-1"))
    ours = command("run", scratch / "outages.xlsx", "--out", scratch / "outages", "--formats", "csv", runs=1)
    show(f"faultstudy, whole process to CSV with all {outages:,} single outages", ours, peer, "no slower, under 1 GB")
    sweep = job(scratch, "faultstudy_sweep", grid, runs=3)
    show("faultstudy, every-bus sweep", sweep)
    lines = job(scratch, "line_faults", grid, runs=3, module="transmission")
    work = f"faultstudy, that and {len(lines.currents['current_ka']):,} line faults on {len(grid['Lines']):,} lines"
    row(work, lines, f"{lines.seconds / sweep.seconds:.1f} times the sweep", "at most 10 times")
    return _largest_error(grid, pd.read_csv(next((scratch / "outages").rglob("contingencies.csv"))))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pegase = grids.pegase(9241)
        error = run(Path(folder), pegase, job(Path(folder), "pandapower_sweep", pegase, False))
    print(f"\nLargest relative difference of the envelope from outages solved afresh: {error:.1e}")
    sys.exit(0 if error <= TOLERANCE else "The currents disagree.")
