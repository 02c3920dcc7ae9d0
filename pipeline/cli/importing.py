"""An OpenDSS model is read in a process of its own, because a bad script can crash OpenDSS."""

from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path

from pipeline.importers import Imported, import_files
from pipeline.messages import InputError, Message


def _outcome(files: Sequence[Path]) -> Imported | list[Message]:
    try:
        return import_files(files)
    except InputError as error:
        return error.messages


def import_safely(files: Sequence[Path]) -> Imported:
    """Import another tool's files, with a crash of OpenDSS turned into an `InputError`."""
    if files[0].suffix.lower() != ".dss" or not find_spec("opendssdirect"):
        return import_files(files)
    try:
        with ProcessPoolExecutor(1, get_context("spawn")) as worker:
            outcome = worker.submit(_outcome, files).result()
    except BrokenExecutor:
        text = (
            f"{files[0].name}: OpenDSS crashed on this script. Compile it in OpenDSS, and mend the errors it reports."
        )
        raise InputError.about_file(text, code="import.opendss-crashed") from None
    if isinstance(outcome, list):
        raise InputError(outcome)
    return outcome
