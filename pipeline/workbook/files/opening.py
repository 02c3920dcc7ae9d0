"""Opens the input: recognises each file's format from its content, and refuses what cannot be read."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from zipfile import ZipFile

from pipeline.messages import InputError
from pipeline.workbook.files import delimited
from pipeline.workbook.files.grid import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Grid, InputBook, Tab
from pipeline.workbook.files.ods import read_ods
from pipeline.workbook.files.snapshot import Snapshot, input_files, own_files, side_sheet
from pipeline.workbook.files.xlsx import read_xlsx

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # .xls, and the wrapper of an encrypted .xlsx
_FORMATS = "Give an .xlsx, .xlsm, .xls or .ods workbook, or a folder of CSV files."

_MAX_READINGS = 3


def take_snapshot(source: Path | Snapshot, aliases: Path | None = None) -> Snapshot:
    """Read the input's bytes. A file that is being saved at this moment is read again, as it may be cut short."""
    if isinstance(source, Snapshot):
        return source
    if aliases and not aliases.is_file():
        text = f"The file of aliases {aliases} does not exist. Name a workbook or a CSV file that holds the table."
        raise InputError.about_file(text, code="file.missing")
    with _as_input_errors(source):
        if not own_files(source):
            raise InputError.about_file(f"The folder {source} holds no CSV files. {_FORMATS}", code="file.empty")
        for _ in range(_MAX_READINGS):
            before = _versions(source, aliases)
            files = dict(zip(before, _read_files(source, list(before)), strict=True))
            if _versions(source, aliases) == before:
                return Snapshot(source, files, aliases)
    text = f"{source} keeps changing while it is read. Run again when it has been saved."
    raise InputError.about_file(text, code="file.changing")


def _versions(path: Path, aliases: Path | None) -> dict[Path, tuple[int, int]]:
    """Return the size and modification time of each input file."""
    return {file: (file.stat().st_size, file.stat().st_mtime_ns) for file in input_files(path, aliases)}


def open_book(path: Path | Snapshot, is_header: Callable[[str], bool]) -> tuple[InputBook, str]:
    """Return the sheets at `path` and the SHA-256 of its content. `is_header` helps to find a CSV file's separator."""
    snapshot = take_snapshot(path)
    path = snapshot.path
    files = {file: data for file, data in snapshot.files.items() if file == path or file != snapshot.aliases}
    side_files = {file: files.pop(file) for file in list(files) if file != path and side_sheet(file)}
    with _as_input_errors(path):
        if snapshot.is_folder or _is_csv(path, files[path]):
            book = _csv_book(files, is_header)
        else:
            book = _open_workbook(path, files[path])
        book = replace(book, side_tabs=[_side_tab(file, data, is_header) for file, data in side_files.items()])

    def load(tab: Tab) -> Grid:
        with _as_input_errors(snapshot.path):
            return tab.load()

    return replace(book, tabs=[replace(tab, load=partial(load, tab)) for tab in book.tabs]), snapshot.sha256


@contextmanager
def _as_input_errors(path: Path) -> Iterator[None]:
    """Turn any failure to read `path` into an InputError that says what to do."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except FileNotFoundError:
        raise InputError.about_file(
            f"{path} does not exist. Check the name and the folder.", code="file.missing"
        ) from None
    except PermissionError:
        text = f"{path} cannot be opened. Close it in other programs and check that you may read it."
        raise InputError.about_file(text, code="file.locked") from None
    except BaseException as error:  # each parser has its own errors, and a Rust panic is not an Exception
        if "encrypted" in str(error).lower() or "password" in str(error).lower():
            raise _encrypted(path) from None
        text = f"{path.name} is damaged and cannot be read. Open it in Excel and save a fresh copy, or use a backup."
        raise InputError.about_file(text, code="file.damaged") from error


def _encrypted(path: Path) -> InputError:
    return InputError.about_file(
        f"{path.name} is encrypted. Save a copy without a password and use that.", code="file.encrypted"
    )


def _is_csv(path: Path, data: bytes) -> bool:
    return path.suffix.lower() in delimited.SUFFIXES and not data.startswith((b"PK\3\4", _COMPOUND_FILE))


def _read_files(path: Path, files: list[Path]) -> list[bytes]:
    if sum(file.stat().st_size for file in files) > MAX_FILE_BYTES:
        limit = f"{MAX_FILE_BYTES // 2**20} MB"
        raise InputError.about_file(
            f"{path.name} is past the limit of {limit}. Delete what is not equipment data.", code="file.too-large"
        )
    if not all(file.is_file() for file in files):
        raise InputError.about_file(f"{path} is not a file. {_FORMATS}")
    return [file.read_bytes() for file in files]


def _csv_book(files: dict[Path, bytes], is_header: Callable[[str], bool]) -> InputBook:
    tabs, warnings = [], []
    for file, data in files.items():
        text, warning = delimited.decode(file.name, data)
        tabs.append(Tab(file.stem, partial(delimited.read_csv, file.stem, text, is_header)))
        warnings += [warning] if warning else []
    return InputBook(tabs, warnings=warnings)


def _side_tab(file: Path, data: bytes, is_header: Callable[[str], bool]) -> Tab:
    text, _ = delimited.decode(file.name, data)
    return Tab(file.name, partial(delimited.read_csv, file.name, text, is_header), means=side_sheet(file))


def _open_workbook(path: Path, data: bytes) -> InputBook:
    """Open an .xls, .xlsx or .ods file, telling them apart by content and not by extension."""
    if not data:
        raise InputError.about_file(f"{path.name} is empty. {_FORMATS}", code="file.empty")
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise _encrypted(path)
        from pipeline.workbook.files.xls import read_xls

        return read_xls(data)
    if data.startswith(b"PK"):
        archive = ZipFile(io.BytesIO(data))
        names = {name.replace("\\", "/").lower() for name in archive.namelist()}
        # zipfile never unpacks more than a part's declared size, and each sheet goes through it first.
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError.about_file(
                f"{path.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB. "
                "Delete what is not equipment data.",
                code="file.too-large",
            )
        if "xl/workbook.xml" in names:
            return read_xlsx(data, archive)
        if "xl/workbook.bin" in names:
            raise InputError.about_file(f"{path.name} is a binary workbook (.xlsb). Save it as .xlsx.")
        if "meta-inf/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise _encrypted(path)
        if "mimetype" in names and b"spreadsheet" in archive.read("mimetype"):
            return read_ods(archive)
    raise InputError.about_file(f"{path.name} is not a workbook. {_FORMATS}")
