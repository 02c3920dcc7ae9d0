"""HTML to PDF through WeasyPrint, which lays out text with the Pango library."""

import io
import logging
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple

from pipeline.report.windows_pango import bundled_pango

NO_LIBRARIES = (
    "No PDF was written, because WeasyPrint cannot load its system libraries (Pango), "
    "and no Edge, Chrome or Chromium was found. Install one of those browsers, or Pango. "
    "Linux: sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0, or sudo dnf install pango. "
    "macOS: brew install pango, then export DYLD_FALLBACK_LIBRARY_PATH=$(brew --prefix)/lib. "
    "Windows, except on ARM: pip install --force-reinstall pygraphviz, which includes Pango. "
    "Meanwhile a browser can print the HTML report."
)
MAX_LETTERS_NAMED = 8

# For each page: whether it is landscape, and how far each of its anchors is from the top of the paper, in px.
Pages = list[tuple[bool, dict[str, float]]]


class NoLibraries(Exception):
    """WeasyPrint cannot load Pango."""


class Printed(NamedTuple):
    """A finished PDF, with what was learned in laying it out."""

    pdf: bytes
    pages: Pages
    missing: str = ""  # the letters that no installed font has


def load_weasyprint() -> None:
    """Import WeasyPrint, or raise `NoLibraries`."""
    # WeasyPrint prints advice of its own before it raises.
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        try:
            with bundled_pango():
                import weasyprint  # noqa: F401
        except (ImportError, OSError) as error:
            raise NoLibraries from error


class _MissingLetters(logging.Handler):
    """Collects the letters that no font has, which WeasyPrint reports only in its log."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.letters: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if ".notdef" in str(record.msg) and (code := re.search(r"U\+([0-9A-F]+)\)", record.getMessage())):
            self.letters[chr(int(code[1], 16))] = None


@contextmanager
def _missing_letters() -> Iterator[dict[str, None]]:
    log, handler = logging.getLogger("weasyprint"), _MissingLetters()
    log.addHandler(handler)
    try:
        yield handler.letters
    finally:
        log.removeHandler(handler)


def about_missing_letters(missing: str) -> list[str]:
    """Return the text of a warning about the letters that no font has, or nothing if there are none."""
    letters = sorted({letter for letter in missing if unicodedata.category(letter) != "Cc"})
    if not letters:
        return []
    # One example of each script. The first word of a letter's Unicode name is its script.
    scripts = {unicodedata.name(each, "unnamed").split()[0]: each for each in sorted(letters, key=str.isalpha)}
    examples = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in sorted(scripts.values())[:MAX_LETTERS_NAMED])
    return [
        f"No installed font has {len(letters)} of the report's letters, such as {examples}, so the PDF shows boxes in "
        "their place. Install a font that has them, such as Noto Sans for that script, and run again."
    ]


def printed(html: str, laid_out: Callable[[Pages], object] = lambda pages: None) -> Printed:
    """Print HTML, loading nothing but what it holds. `laid_out` is given the pages before they are drawn.

    Raises:
        NoLibraries: WeasyPrint cannot load Pango.
    """
    load_weasyprint()
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    with _missing_letters() as missing:
        document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"})).render()
        pages = [
            (page.width > page.height, {name: at[1] for name, at in page.anchors.items()}) for page in document.pages
        ]
        laid_out(pages)
        return Printed(document.write_pdf(pdf_tags=True), pages, "".join(missing))
