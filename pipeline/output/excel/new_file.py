"""A new workbook through XlsxWriter, for the blank workbook and for inputs that cannot be copied."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

ROWS_IN_A_SHEET = 1_048_576


@contextmanager
def new_workbook(path: Path) -> Iterator[Workbook]:
    """Yield a new XlsxWriter workbook, which is saved to `path` afterwards.

    Rows are streamed, so write them in order. The same calls give the same bytes.
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = Workbook(path, {"constant_memory": True, "tmpdir": folder, "remove_timezone": True})
        book.set_properties({"author": "faultstudy", "created": datetime(2000, 1, 1)})
        try:
            yield book
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError itself, which says why
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()
