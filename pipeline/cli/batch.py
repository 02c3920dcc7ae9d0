"""Every workbook in a folder, side by side. One that fails does not stop the others."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from textwrap import indent

import typer

from pipeline.cli import terminal
from pipeline.cli.terminal import INPUT_ERRORS, OVERDUTIED
from pipeline.deliverables import Outputs
from pipeline.messages import InputError, OutputError

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
STAMP = ".up-to-date.json"
Options = Outputs  # a released name


def _files(path: Path) -> Iterator[Path]:
    every = sorted(path.rglob("*")) if path.is_dir() else [path]
    return (file for file in every if file.is_file() and "__pycache__" not in file.parts)


def _fingerprint(source: Path, options: Outputs) -> str:
    """Of all that a study depends on. Content decides, since a copied workbook may keep an old date."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(repr(options).encode())
    checkout_templates = None if (package / "templates").exists() else package.parent / "templates"
    for path in filter(None, (source, options.templates, options.logo, package, checkout_templates)):
        for file in _files(path):
            digest.update(file.name.encode(errors="replace") + file.read_bytes())
    return digest.hexdigest()


def _state(out_dir: Path, names: list[str]) -> list[list[str | int]]:
    files = [file for name in names for file in _files(out_dir / name)]
    return [[file.name, file.stat().st_size, file.stat().st_mtime_ns] for file in files]


def _earlier_status(source: Path, out_dir: Path, options: Outputs) -> int | None:
    """The status of the earlier run, if its inputs and its files are as it left them."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stamp = json.loads((out_dir / STAMP).read_text())
        if stamp["inputs"] == _fingerprint(source, options) and stamp["files"] == _state(out_dir, stamp["names"]):
            return int(stamp["status"])
    return None


def _run(source: Path, out_dir: Path, options: Outputs) -> tuple[int, str]:
    from pipeline.publish import publish_study

    inputs = ""
    with suppress(OSError):  # the reader explains a file that cannot be opened
        inputs = _fingerprint(source, options)
    try:
        results, written = publish_study(source, out_dir, options)
    except (InputError, OutputError) as error:
        return INPUT_ERRORS, terminal.failure(source, error)
    status, names = OVERDUTIED if results.overdutied else 0, [path.name for path in written.files]
    if len(names) == len(set(options.formats)):
        stamp = {"inputs": inputs, "names": names, "files": _state(out_dir, names), "status": status}
        with suppress(OSError):
            (out_dir / STAMP).write_text(json.dumps(stamp))
    return status, "\n".join(
        [*terminal.warning_lines(written.messages), terminal.outcome(source, results.overdutied, written)]
    )


def _workbooks(folder: Path) -> list[Path]:
    # Excel and LibreOffice leave lock files beside an open workbook.
    visible = [path for path in sorted(folder.iterdir()) if not path.name.startswith(("~$", "."))]
    return [path for path in visible if (any(path.glob("*.csv")) if path.is_dir() else path.suffix.lower() in SUFFIXES)]


def run_folder(folder: Path, out: Path, options: Outputs, force: bool) -> set[int]:
    """Returns the exit statuses that the workbooks had."""
    sources = _workbooks(folder)
    if not sources:
        raise InputError.about_file(
            f"{folder} holds no workbook. Make one with: faultstudy new {folder / 'study.xlsx'}"
        )
    # Not `study_name`, which would name a linked folder after its target.
    names = {source: source.name if source.is_dir() else source.stem for source in sources}
    shared = Counter(name.casefold() for name in names.values())
    statuses, waiting = set(), []
    for source, name in names.items():
        out_dir = out / (source.name if shared[name.casefold()] > 1 else name)
        status = None if force else _earlier_status(source, out_dir, options)
        if status is None:
            waiting.append((source, out_dir))
        else:
            statuses.add(status)
            typer.echo(f"{source}: up to date in {out_dir}." + " A device is over its rating." * (status == OVERDUTIED))
    if not waiting:
        return statuses

    waiting.sort(key=lambda job: -job[0].lstat().st_size)  # the longest first
    workers = min(len(waiting), os.cpu_count() or 1)
    running: dict[Future[tuple[int, str]], Path] = {}
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        while waiting or running:
            # Only as a worker comes free: a job that is already queued would still run after Ctrl-C.
            while waiting and len(running) < workers:
                source, out_dir = waiting.pop(0)
                running[pool.submit(_run, source, out_dir, options)] = source
            with terminal.stages() as progress:
                progress(f"Studying {', '.join(source.name for source in running.values())}")
                done = wait(running, return_when=FIRST_COMPLETED).done
            for job in done:
                source, error = running.pop(job), job.exception()
                status, text = (INPUT_ERRORS, f"stopped unexpectedly: {error!r}") if error else job.result()
                statuses.add(status)
                typer.echo(f"{typer.style(source.name, bold=True)}\n{indent(text, '  ')}", err=status == INPUT_ERRORS)
    return statuses
