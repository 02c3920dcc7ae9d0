"""Opens the input as a workbook that sheets can be added to: itself if it is an Excel package, or else its values."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile, is_zipfile

from pipeline.messages import Message
from pipeline.output.copies.values_copy import write_values
from pipeline.output.excel.new_file import new_workbook
from pipeline.output.excel.package import Package
from pipeline.output.excel.sheet_list import CopiedWorkbook
from pipeline.workbook.files.opening import take_snapshot
from pipeline.workbook.files.snapshot import Snapshot


@dataclass
class Copy:
    """A copy of the input that is open for editing, with what was changed in making it."""

    book: CopiedWorkbook
    messages: list[Message] = field(default_factory=list)  # what could not be kept
    renamed: dict[str, str] = field(default_factory=dict)  # sheets whose names Excel does not take


@contextmanager
def copy_of(source: Path | Snapshot | None, suffix: str = ".xlsx") -> Iterator[Copy]:
    """Yield a copy of the input, or an empty workbook if there is no input.

    `suffix` is that of the file to be saved, which decides whether macros can stay.
    """
    source = None if source is None else take_snapshot(source)
    with ExitStack() as stack:

        def opened(file: Path | BytesIO) -> CopiedWorkbook:
            return CopiedWorkbook(Package(stack.enter_context(ZipFile(file))))

        if source is not None and _is_excel_package(source):
            copy = Copy(opened(BytesIO(source.files[source.path])))
            if suffix.lower() != ".xlsm" and copy.book.drop_macros():
                text = f"An .xlsx file cannot hold macros, so those of {source.path.name} are left out of this copy."
                copy.messages.append(Message("warning", "", "", text, code="copy.macros-left-out"))
            yield copy
            return
        values = Path(stack.enter_context(TemporaryDirectory())) / "values.xlsx"
        if source is None:
            with new_workbook(values):
                pass
            copy = Copy(opened(values))
            copy.book.remove(copy.book.sheets)  # the one that a new workbook has to have
            yield copy
            return
        renamed, messages = write_values(source, values)
        yield Copy(opened(values), messages, renamed)


def path_of(source: Path | Snapshot | None) -> Path | None:
    return source.path if isinstance(source, Snapshot) else source


def _is_excel_package(source: Snapshot) -> bool:
    file = BytesIO(source.files.get(source.path, b""))
    if not is_zipfile(file):
        return False
    with ZipFile(file) as archive:
        return any(link.part.endswith(".xml") for link in Package(archive).links("", "officeDocument"))
