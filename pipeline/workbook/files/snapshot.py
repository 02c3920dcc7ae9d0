"""Keeps the input's bytes as they were read, so that saving over the input during a run changes no output.

This module imports no NumPy, so that a run with nothing to do ends quickly.
"""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

CSV_SUFFIXES = (".csv", ".tsv")
# A side file lies beside the workbook and is read as one of its sheets. The end of its name says which.
SIDE_FILES = {".aliases.csv": "Aliases", ".accepted.csv": "Accepted"}


@dataclass(frozen=True)
class Snapshot:
    """The bytes of every input file at the moment when they were read."""

    path: Path
    files: dict[Path, bytes] = field(repr=False)  # the workbook, or each CSV file of the folder; then the side files
    aliases: Path | None = None  # the one of `files` that was named as a table of aliases

    @property
    def is_folder(self) -> bool:
        return self.path not in self.files

    @cached_property
    def sha256(self) -> str:
        """The SHA-256 of the file; for several files, that of each one's name and SHA-256."""
        if list(self.files) == [self.path]:
            return hashlib.sha256(self.files[self.path]).hexdigest()
        digest = hashlib.sha256()
        for file, data in self.files.items():
            digest.update(file.name.encode(errors="replace") + b"\0" + hashlib.sha256(data).digest())
        return digest.hexdigest()


def side_sheet(file: Path) -> str:
    """Return the sheet that a side file stands for, or "" for any other file."""
    return next((sheet for ending, sheet in SIDE_FILES.items() if file.name.lower().endswith(ending)), "")


def own_files(path: Path) -> list[Path]:
    """List the workbook, or the CSV files of a folder."""
    if not path.is_dir():
        return [path]
    files = (file for file in sorted(path.iterdir()) if file.suffix.lower() in CSV_SUFFIXES)
    return [file for file in files if file.is_file() and file.name[0] not in ".~"]


def input_files(path: Path, aliases: Path | None = None) -> list[Path]:
    """List every file that a study reads: its own, the side files beside it, and the file of `aliases`."""
    stem = path.name if path.is_dir() else path.stem
    beside = [file for ending in SIDE_FILES if (file := path.parent / f"{stem}{ending}").is_file()]
    return list(dict.fromkeys([*own_files(path), *beside, *([aliases] if aliases else [])]))


def present_sha256(path: Path, aliases: Path | None = None) -> str:
    """Return the SHA-256 that a snapshot taken now would have, or "" if the input cannot be read."""
    try:
        files = {file: file.read_bytes() for file in input_files(path, aliases) if file.is_file()}
    except OSError:
        return ""
    return Snapshot(path, files).sha256
