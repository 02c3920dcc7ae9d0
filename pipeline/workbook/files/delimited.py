"""Reads CSV files, one for each sheet, in the encodings and separators that spreadsheets write."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable

from pipeline.messages import InputError
from pipeline.workbook.files.grid import FileWarning, Grid, check_size
from pipeline.workbook.files.snapshot import CSV_SUFFIXES

SUFFIXES = CSV_SUFFIXES
_SEPARATORS = ",;\t|"
_MAX_SAMPLE, _MAX_SAMPLE_LINES = 100_000, 300  # enough to reach a header under its title rows
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(name: str, data: bytes) -> tuple[str, FileWarning]:
    """Return the file's text, and a warning if it is empty or its encoding had to be guessed."""
    encoding = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    try:
        text, warning = data.decode(encoding), FileWarning("")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        advice = f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as CSV UTF-8."
        warning = FileWarning(advice, "file.encoding")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError.about_file(f"{name} is not a text file. Save the sheet again as CSV UTF-8.")
    if not text.strip():
        warning = FileWarning(f"{name} is empty. If it should hold rows, export it again.", "file.empty")
    return text, warning


def _separator(text: str, is_header: Callable[[str], bool]) -> str:
    """Find the separator: the first that splits a line into known headers.

    Counting separators would be misled by decimal commas.
    """
    lines = text[:_MAX_SAMPLE].splitlines()[:_MAX_SAMPLE_LINES]
    for line in lines:
        rows = {each: next(csv.reader([line], delimiter=each)) for each in _SEPARATORS if each in line}
        counts = {each: sum(map(is_header, row)) for each, row in rows.items()}
        if max(counts.values(), default=0) > 1:
            return max(counts, key=counts.__getitem__)

    def score(separator: str) -> tuple[int, int]:
        # A Study file need not have a header, and then each line starts with a setting.
        settings = sum(separator in line and is_header(line.split(separator)[0]) for line in lines)
        # Under the user's own headers, the separator is the one that splits the most lines alike.
        widths = Counter(len(next(csv.reader([line], delimiter=separator))) for line in lines if separator in line)
        return settings, max((count for width, count in widths.items() if width > 1), default=0)

    return max(_SEPARATORS, key=score)


def read_csv(title: str, text: str, is_header: Callable[[str], bool]) -> Grid:
    """Split the text of a CSV file into a grid. `is_header` helps to find the separator."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    separator = declared[1] if declared else _separator(text, is_header)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    check_size(title, max(text.count("\n"), text.count("\r")) - 1, 1)
    try:
        for row in reader:
            rows.append(row)
    except csv.Error:
        raise InputError.about_file(
            f"Row {len(rows) + 1} of {title} has a quotation mark that is not closed, or text after one that is. "
            "Mend it, or save the sheet again as CSV."
        ) from None
    if declared:
        rows[0] = []
    width = max(map(len, rows), default=0)
    check_size(title, len(rows), width)
    counts = {number: len(row) for number, row in enumerate(rows, 1)}
    cells = [row + [""] * (width - len(row)) for row in rows]
    return Grid.dense(title, cells, text_only=True, field_counts=counts, separator=separator)
