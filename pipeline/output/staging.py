"""Writes outputs by way of a scratch folder, so that they appear whole or not at all, and never on top of the input."""

import errno
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.messages import OutputError
from pipeline.output.scratch import clear_abandoned, scratch_folder, turn
from pipeline.studies.catalogue import COMPARE_TITLES, STUDY_TITLES, TITLES

CSV_FOLDER = "csv"
OTHER_FOLDER = "Choose another folder with --out."
NEW, OLD = "new", "old"  # in a scratch folder: this run's files, and those they replace
# On Windows a virus scanner or OneDrive holds a new file for a moment. These are its errors, and the pauses in seconds.
ACCESS_DENIED, SHARING_VIOLATION, LOCK_VIOLATION = 5, 32, 33
RENAME_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


def check_target(out_dir: Path, protect: Path | None, names: Iterable[str]) -> None:
    """Raise OutputError if `names` (files, or "csv") cannot go into `out_dir`, or would replace the input."""
    try:
        folders, files = _paths_written(out_dir, names)
        _check_folders(folders, protect)
        _check_files(files, protect)
    except OSError as error:
        raise _explained(error, out_dir) from error


def _paths_written(out_dir: Path, names: Iterable[str]) -> tuple[list[Path], list[Path]]:
    """Return the folders and the files that these outputs may be written to."""
    folders, files = [out_dir], []
    for name in names:
        path = out_dir / name
        if path.name == CSV_FOLDER:
            folders.append(path)
            files += [path / f"{table}.csv" for table in TITLES]
        else:
            files.append(path)
    return folders, files


def _check_folders(folders: list[Path], protect: Path | None) -> None:
    for path in folders:
        if protect is not None and same_file(path, protect):
            raise OutputError(f"{path} is the input, which is never written over. {OTHER_FOLDER}")
        nearest = next(parent for parent in (path, *path.absolute().parents) if os.path.lexists(parent))
        if not nearest.is_dir():
            raise OutputError(f"{nearest} is not a folder, so the results cannot go into it. {OTHER_FOLDER}")


def _check_files(files: list[Path], protect: Path | None) -> None:
    inputs = [] if protect is None else [protect]
    if protect is not None and protect.is_dir():
        inputs += protect.iterdir()
    for path in filter(Path.exists, files):
        if any(same_file(path, source) for source in inputs):
            raise OutputError(f"{path} is the input, which is never written over. Rename it, or give another --out.")
        if path.is_dir():
            raise OutputError(f"{path} is a folder, where a result file has to go. Rename it, or give another --out.")


def same_file(one: Path, other: Path) -> bool:
    """Return whether two paths are one file, even through links or on a disk that ignores case."""
    return one.exists() and other.exists() and one.samefile(other)


def in_use(path: Path) -> bool:
    """Return whether another program holds the file, as Excel does on Windows, so that it cannot be replaced."""
    try:
        if path.is_file() and os.access(path, os.W_OK):
            path.open("r+b").close()
    except OSError as error:
        return isinstance(error, PermissionError) or error.errno == errno.EBUSY
    return False


@contextmanager
def staged(out_dir: Path, protect: Path | None = None) -> Iterator[Path]:
    """Yield an empty folder to write in. If the block ends well, all that it wrote moves into `out_dir`."""
    check_target(out_dir, protect, ())
    made = _missing_folders(out_dir / CSV_FOLDER)
    try:
        with _scratch(out_dir) as scratch:
            yield scratch / NEW
            with turn(scratch):
                check_target(out_dir, protect, [path.name for path in (scratch / NEW).iterdir()])
                _move_in(scratch / NEW, scratch / OLD, out_dir)
            clear_abandoned(scratch)
        made = []
    except OSError as error:
        raise _explained(error, out_dir) from error
    finally:
        _remove_empty(made)


@contextmanager
def whole_file(target: Path, protect: Path | None = None) -> Iterator[Path]:
    """Yield a path to write to, which replaces `target` if the block ends well."""
    if protect is not None and same_file(target, protect):
        raise OutputError(f"{target} is the input, which is never written over. Choose another name.")
    made = _missing_folders(target.parent)
    try:
        with _scratch(target.parent) as scratch:
            file = scratch / NEW / f"file{target.suffix}"
            yield file
            _rename(file, target)
    except OSError as error:
        raise _explained(error, target) from error
    finally:
        _remove_empty(made)


@contextmanager
def _scratch(parent: Path) -> Iterator[Path]:
    """Yield a scratch folder with an empty NEW in it, and clear it up afterwards."""
    with scratch_folder(parent) as scratch:
        new, old = scratch / NEW, scratch / OLD
        try:
            # Earlier results that a run had moved aside stay until there are new ones.
            clear_abandoned(scratch, unless_holding=OLD)
            new.mkdir()
            yield scratch
        finally:
            # Earlier results that could not be put back are the one thing worth leaving behind.
            stranded = old.exists() and any(path.is_file() for path in old.rglob("*")) and new.exists()
            for folder in [new] if stranded else [new, old]:
                shutil.rmtree(folder, ignore_errors=True)


def _rename(source: Path, target: Path) -> None:
    """Replace `target` with `source`, trying again for a few seconds if Windows says that either is held."""
    for pause in RENAME_PAUSES:
        try:
            return os.replace(source, target)
        except OSError as error:
            if getattr(error, "winerror", None) not in (ACCESS_DENIED, SHARING_VIOLATION, LOCK_VIOLATION):
                raise
        time.sleep(pause)
    os.replace(source, target)


def _move_in(new: Path, old: Path, out_dir: Path) -> None:
    """Move the earlier results aside to `old` and the `new` ones into `out_dir`. On any failure, undo the moves."""
    written = sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
    replaced = [name for name in written + _stale_tables(written, out_dir) if os.path.lexists(out_dir / name)]
    # The old files leave first: one that is open in Excel then stops the run before any new file shows.
    moves = [(out_dir / name, old / name, name) for name in replaced]
    moves += [(new / name, out_dir / name, name) for name in written]
    begun = []
    try:
        for source, target, name in moves:
            begun.append((source, target))  # before the move, so that Ctrl-C cannot fall between the two
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                _rename(source, target)
            except OSError as error:
                raise _explained(error, out_dir / name) from error
    except BaseException:
        _move_back(begun, old)
        raise
    shutil.rmtree(new, ignore_errors=True)


def _move_back(begun: list[tuple[Path, Path]], old: Path) -> None:
    """Undo the moves that were begun, the last first. Raise OutputError if any cannot be undone."""
    failure = None
    for source, target in reversed(begun):
        try:
            if not os.path.lexists(source):
                _rename(target, source)
        except OSError as error:
            failure = error
    if failure:
        raise OutputError(
            f"The results could not be written, nor all the earlier ones put back ({failure.strerror}). "
            f"Those that are missing are in {old}."
        ) from failure


def _stale_tables(written: list[Path], out_dir: Path) -> list[Path]:
    """List the tables that an earlier run of the same command left in csv/ and this run has not written."""
    tables = {path.stem for path in written if path.parent.name == CSV_FOLDER}
    if not tables or not (out_dir / CSV_FOLDER).is_dir():
        return []
    known = COMPARE_TITLES if tables & COMPARE_TITLES.keys() else STUDY_TITLES
    found = (out_dir / CSV_FOLDER).glob("*.csv")
    return [Path(CSV_FOLDER, path.name) for path in found if path.stem in known and path.stem not in tables]


def _missing_folders(folder: Path) -> list[Path]:
    return [path for path in (folder, *folder.parents) if not os.path.lexists(path)]


def _remove_empty(folders: list[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _explained(error: OSError, path: Path) -> OutputError:
    """Turn an error of the operating system into a message with its likely cause and a remedy."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cause = "the disk is full. Free some space or write to another disk, then run again."
    elif isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        cause = (
            "it is open in another program, such as Excel, or you may not write there. "
            "Close it or choose another place, then run again."
        )
    else:
        cause = f"{error.strerror or error}. Choose another place, then run again."
    return OutputError(f"Cannot write {path}: {cause}")
