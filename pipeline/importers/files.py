"""Reading another tool's file as text, and saying where it is wrong."""

import codecs
from pathlib import Path

from pipeline.messages import InputError

MOST_BYTES = 500_000_000


def is_usable(number: float) -> bool:
    """Not NaN, and of a size that can be squared and divided by without overflow."""
    return number == 0 or 1e-50 < abs(number) < 1e50


def refusal(file: str, line: int, text: str) -> InputError:
    place = f"{file}, line {line}" if line else file
    return InputError.about_file(f"{place}: {text}", code="import.file-refused")


def read_text(path: Path) -> str:
    """The file with plain line ends. Files from Windows tools are often not UTF-8."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise refusal(path.name, 0, f"it is over {MOST_BYTES // 10**6} MB. Export a part of the network.")
        data = path.read_bytes()
    except OSError as error:
        raise refusal(str(path), 0, f"it cannot be read ({error.strerror}). Check the name and the folder.") from None
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text or not text.strip():
        raise refusal(path.name, 0, "it is empty or is not a text file. Export the network again, as text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
