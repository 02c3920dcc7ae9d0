"""Scratch folders, and how the runs that write into one folder keep out of each other's way.

A run holds a lock on a file in its scratch folder, which the system lets go of however the run ends. So a folder
that can be locked is that of a run that was killed.
"""

import errno
import os
import random
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.messages import OutputError

PREFIX = ".faultstudy-"
LOCK, TURN = "lock", "turn"
LONGEST_WAIT = 60.0  # s; a turn is a few renames
LONGEST_RUN = 24 * 3600.0  # s; tells a killed run on a disk that has no locks
HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def _locked(folder: Path) -> Iterator[bool | None]:
    """Hold a folder's lock if it is free. Yield whether it was, or None where the disk has no locks."""
    descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        try:
            _lock(descriptor)
            free: bool | None = True
        except OSError as error:
            free = False if error.errno in HELD else None
        yield free
    finally:
        os.close(descriptor)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new locked folder inside `parent`. It is removed afterwards if nothing but its lock is left in it."""
    while True:
        # Inside the target, so that each move is a rename on one disk. Not mkdtemp, whose private rights would
        # follow the files on Windows.
        folder, ours = parent / f"{PREFIX}{uuid.uuid4().hex[:8]}", False
        folder.mkdir(parents=True)
        try:
            with _locked(folder) as free:
                # Until it is locked, another run may take it for a killed run's and clear it.
                if ours := free is not False and (folder / LOCK).exists():
                    yield folder
                    return
        except FileNotFoundError:
            if ours:
                raise
        finally:
            with suppress(OSError):
                (folder / LOCK).unlink(missing_ok=True)
                folder.rmdir()


def _others(own: Path) -> list[Path]:
    """List the scratch folders of other runs, beside this run's `own`."""
    found = own.parent.glob(PREFIX + "[0-9a-f]" * 8)
    return [folder for folder in found if folder != own and folder.is_dir() and not folder.is_symlink()]


def _is_abandoned(folder: Path, free: bool | None) -> bool:
    """Return whether a folder's run is over: its lock is free or, on a disk with no locks, it is a day old."""
    return time.time() - folder.stat().st_mtime > LONGEST_RUN if free is None else free


def clear_abandoned(own: Path, unless_holding: str | None = None) -> None:
    """Remove the scratch folders beside `own` whose runs are over, except any with an entry named `unless_holding`."""
    for folder in _others(own):
        with suppress(OSError):
            with _locked(folder) as free:
                if not _is_abandoned(folder, free) or (unless_holding and (folder / unless_holding).exists()):
                    continue
                shutil.rmtree(folder, ignore_errors=True)
            shutil.rmtree(folder)  # Windows keeps a file while it is open


def _has_turn(folder: Path) -> bool:
    """Return whether a folder's run is alive and has asked to move its files in."""
    if not (folder / TURN).exists():
        return False
    try:
        with _locked(folder) as free:
            return not _is_abandoned(folder, free)
    except OSError:  # it has just gone, or is another user's
        return (folder / TURN).exists()


@contextmanager
def turn(own: Path) -> Iterator[None]:
    """Wait until no other run is moving its files in.

    Each run asks first and looks second, so of two that ask at once at least one sees the other and steps back.
    One lock file for all would have to stay among the results for good.
    """
    deadline = time.monotonic() + LONGEST_WAIT
    try:
        while True:
            (own / TURN).touch()
            other = next(filter(_has_turn, _others(own)), None)
            if other is None:
                break
            (own / TURN).unlink()
            if time.monotonic() > deadline:
                raise OutputError(
                    f"Another run is writing into {own.parent}. Run again when it has finished, or choose another "
                    f"folder with --out. If there is no other run, delete {other}."
                )
            time.sleep(random.uniform(0.01, 0.1))
        yield
    finally:
        with suppress(OSError):
            (own / TURN).unlink()
