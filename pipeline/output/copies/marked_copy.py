"""A copy of a workbook with its errors and open items marked, for the engineer to correct and run again."""

import re
from collections.abc import Iterable
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from pipeline.messages import Log, Message, OutputError
from pipeline.output.copies.cell_marks import FILLS, mark
from pipeline.output.copies.settling_sheets import add_settling_sheets
from pipeline.output.copies.source_copy import copy_of, path_of
from pipeline.output.excel.sheet_list import RESULT_PART, quoted
from pipeline.output.staging import whole_file
from pipeline.output.tables.result_sheet import about_additions, add_stand_ins, add_table
from pipeline.output.tables.results_workbook import MAX_ROWS
from pipeline.results.messages import message_table
from pipeline.workbook.files.snapshot import Snapshot
from pipeline.workbook.schema import RESULT_SHEETS_PROPERTY
from pipeline.workbook.tables import InputTables

CELLS = re.compile(r"[A-Z]{1,3}[1-9]\d*(:[A-Z]{1,3}[1-9]\d*)?")
MAX_LINKS = 65_000  # Excel's limit on links in a sheet


def write_marked(
    source: Path | Snapshot, messages: Iterable[Message], target: Path, equipment: InputTables | None = None
) -> None:
    """Mark the cells of errors and warnings, and list them all on a Problems sheet that the reader skips.

    Given the `equipment` that was read from it, the copy also starts the sheets Aliases and Accepted.
    """
    problems = [message for message in Log(messages).by_level() if message.level in FILLS and not message.accepted]
    problems.sort(key=lambda message: (message.level != "error", not message.is_open_item))
    with whole_file(target, protect=path_of(source)) as scratch, copy_of(source, target.suffix) as copy:
        if _is_edited_copy(target):
            raise OutputError(f"{target} has been saved since it was marked, so it is kept. Run it, or delete it.")
        problems += copy.messages + about_additions(copy.book, copy.book.free_title("Problems"))
        titles = {sheet.title for sheet in copy.book.sheets}
        by_sheet: dict[str, list[Message]] = {}
        links: dict[str, str] = {}
        for row, message in enumerate(problems, 2):
            title = copy.renamed.get(message.sheet, message.sheet)
            if title in titles and CELLS.fullmatch(message.cell):
                by_sheet.setdefault(title, []).append(message)
                if len(links) < MAX_LINKS:
                    links[f"C{row}"] = f"{quoted(title)}!{message.cell}"
        mark(copy.book, by_sheet)
        if equipment:
            add_settling_sheets(copy.book, equipment, problems)
        table = message_table(problems[:MAX_ROWS])
        add_table(copy.book, copy.book.free_title("Problems"), "messages", table, links)
        add_stand_ins(copy.book)
        copy.book.save(scratch)


def _is_edited_copy(path: Path) -> bool:
    """Return whether a file is a marked copy that has since been saved, and so may hold the user's corrections."""
    try:
        with ZipFile(path) as archive:
            ours = RESULT_SHEETS_PROPERTY.encode() in archive.read("docProps/custom.xml")
            return ours and not any(name.startswith(RESULT_PART) for name in archive.namelist())
    except (OSError, BadZipFile, KeyError):
        return False
