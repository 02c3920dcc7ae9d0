"""The utility example as an engineer runs it: a check, a full run, and a save while watching."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.processes import Measured, command
from benchmarks.tables import heading, row, show
from pipeline import examples
from pipeline.output.blank.equipment_workbook import write_workbook

ROOT = Path(__file__).parents[1]


def _saves(scratch: Path) -> Measured:
    """From the rename that ends a save to the new worksheets, HTML and CSV. Each save changes a source's level."""
    workbook, sheets, seconds = scratch / "watched.xlsx", examples.frames("utility"), []
    write_workbook(workbook, sheets)
    arguments: list[str | Path] = [
        sys.executable,
        "-u",
        "-m",
        "pipeline",
        "run",
        workbook,
        "--watch",
        "--out",
        scratch / "watched",
    ]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as watching:

        def wait_for(words: str) -> None:
            next(line for line in watching.stdout or () if words in line)

        level = next(column for column in sheets["Sources"] if column.startswith("Isc3"))
        for _ in range(3):
            wait_for("Wrote report.pdf")
            sheets["Sources"].loc[0, level] *= 1.01
            write_workbook(scratch / "saving.xlsx", sheets)
            start = time.perf_counter()
            (scratch / "saving.xlsx").replace(workbook)
            wait_for("Wrote results.xlsx, report.html")
            seconds.append(time.perf_counter() - start)
        wait_for("Wrote report.pdf")
        megabytes = psutil.Process(watching.pid).memory_info().rss / 1e6
        watching.terminate()
    return Measured(statistics.median(seconds), megabytes)


def run(scratch: Path) -> None:
    heading("The utility example")
    subprocess.run([sys.executable, "-m", "compileall", "-q", ROOT / "pipeline"], check=True)  # as when installed
    example = ROOT / "inputs/utility.xlsx"
    show("`check`", command("check", example))
    show("`run`, to CSV", command("run", example, "--out", scratch / "csv", "--formats", "csv"))
    cold = command("run", example, "--out", scratch / "out")
    show("`run`, all four outputs", cold)
    warm = _saves(scratch)
    ratio = f"{warm.seconds / cold.seconds:.0%} of that run"
    row("`run --watch`, from a save to the worksheets, HTML and CSV", warm, ratio, "at most 50 %")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run(Path(folder))
