"""Runs jobs on all cores, so that the death of one process loses only its own job."""

import os
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, suppress
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

from pipeline.cli import terminal
from pipeline.collector import collect_seldom

Outcome = TypeVar("Outcome")


def side_by_side(
    jobs: Mapping[Path, Callable[[], Outcome]],
) -> Generator[tuple[Path, Outcome | BaseException], None, None]:
    """Run the jobs in parallel, and yield each workbook's outcome or exception as it comes.

    Every worker is a pool of its own, because a pool breaks when any of its processes dies.
    """
    waiting, cores = list(jobs), os.cpu_count() or 1
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[Outcome], tuple[Path, ProcessPoolExecutor]] = {}
    with ExitStack() as pools:

        def start(job: Callable[[], Outcome]) -> tuple[Future[Outcome], ProcessPoolExecutor]:
            while idle:
                worker = idle.pop()
                with suppress(BrokenExecutor):
                    return worker.submit(job), worker
            worker = pools.enter_context(ProcessPoolExecutor(1, get_context("spawn"), collect_seldom))
            return worker.submit(job), worker

        while waiting or running:
            # Only as a worker comes free: a job that is already queued would still run after Ctrl-C.
            while waiting and len(running) < cores:
                source = waiting.pop(0)
                future, worker = start(jobs[source])
                running[future] = source, worker
            with terminal.stages() as progress:
                progress(f"Studying {', '.join(source.name for source, _ in running.values())}")
                done = wait(running, return_when=FIRST_COMPLETED).done
            for future in done:
                source, worker = running.pop(future)
                idle.append(worker)
                yield source, future.exception() or future.result()
