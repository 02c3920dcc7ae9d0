"""Wall time and peak memory of a child process, with those that it starts."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

# A child's peak memory starts from its parent's, so a bare interpreter starts it and does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, peak)
"""
_SAMPLE_SECONDS = 0.1


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    currents: dict[str, Any] = field(default_factory=dict)


def _memory_below(pid: int) -> int:
    """A child still has its parent's command line while it shares its parent's memory, and then counts once."""
    with suppress(psutil.Error):
        processes = psutil.Process(pid).children(recursive=True)
        return sum({tuple(process.cmdline()): process.memory_info().rss for process in processes}.values())
    return 0


def _process(*arguments: str | Path) -> Measured:
    """The system keeps the peak of the largest process alone, so their sum is sampled as well."""
    command, together = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)], 0
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        while True:
            try:
                output, errors = process.communicate(timeout=_SAMPLE_SECONDS)
                break
            except subprocess.TimeoutExpired:
                together = max(together, _memory_below(process.pid))
    if process.returncode:
        sys.exit(errors)
    seconds, largest = map(float, output.split())
    return Measured(seconds, max(largest, together) / 1e6)


def _median(runs: list[Measured]) -> Measured:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def in_turns(*measures: Callable[[], Measured], runs: int = 5) -> list[Measured]:
    """The median of each. They take turns, so that a machine whose speed drifts favours none."""
    turns = [[measure() for measure in measures] for _ in range(runs)]
    return [_median(list(own)) for own in zip(*turns, strict=True)]


def command(*arguments: str | Path, runs: int = 3) -> Measured:
    """Measure a whole `faultstudy` process, start-up included."""
    return _median([_process("-m", "pipeline", *arguments) for _ in range(runs)])


def job(scratch: Path, name: str, *arguments: Any, runs: int = 1, module: str = "jobs") -> Measured:
    """A function of a module of `benchmarks`, which does its own timing."""

    def once() -> Measured:
        exchange = scratch / "job.pickle"
        exchange.write_bytes(pickle.dumps((module, name, arguments)))
        megabytes = _process("-m", "benchmarks.jobs", exchange).megabytes
        seconds, currents = pickle.loads(exchange.read_bytes())
        return Measured(seconds, megabytes, currents)

    return _median([once() for _ in range(runs)])
