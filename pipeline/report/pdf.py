"""HTML to PDF through WeasyPrint, which needs system libraries that pip does not install.

Run as a program it prints its standard input, so it imports nothing that calculates.
"""

import gc
import io
import logging
import os
import pickle
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from functools import cached_property
from subprocess import DEVNULL, PIPE, Popen
from typing import Any, NamedTuple

from pipeline.report.float_layout import floating
from pipeline.report.shortcuts import shortcuts

_PROGRAM = ["-m", __name__]
NO_LIBRARIES = (
    "No PDF was written, because WeasyPrint cannot load its system libraries (Pango), "
    "and no Edge, Chrome or Chromium was found. Install one of those browsers, or Pango. "
    "Linux: sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0, or sudo dnf install pango. "
    "macOS: brew install pango. "
    "Windows: install MSYS2 and, in its UCRT64 shell, run pacman -S mingw-w64-ucrt-x86_64-pango. "
    "Meanwhile a browser can print the HTML report."
)


class NoLibraries(Exception):
    """WeasyPrint cannot load Pango."""


def load_weasyprint() -> None:
    # WeasyPrint prints advice of its own before it raises.
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        try:
            import weasyprint  # noqa: F401
        except (ImportError, OSError) as error:
            raise NoLibraries from error


class _WholeLabel(str):
    def __iter__(self) -> Iterator[str]:
        yield str(self)


@contextmanager
def _labels_set_whole() -> Iterator[None]:
    """WeasyPrint lays out SVG text letter by letter, which is a quarter of a report's time. Hand it whole labels."""
    from weasyprint import svg

    usual = getattr(getattr(svg, "Node", None), "text", None)
    if not isinstance(usual, property):  # a version that is arranged otherwise is only slower
        yield
        return

    def whole(node: Any) -> str | None:
        text = usual.__get__(node)
        placed_by_letter = any(" " in node.get(name, "").strip() for name in ("x", "dx"))  # as a logo's may be
        return _WholeLabel(text) if text and not placed_by_letter else text

    svg.Node.text = usual.getter(whole)
    try:
        yield
    finally:
        svg.Node.text = usual


Pages = list[tuple[bool, dict[str, float]]]  # whether each is landscape, and its anchors' px from the top


class Printed(NamedTuple):
    pdf: bytes
    pages: Pages
    missing: str = ""  # the letters that no installed font has


class _MissingLetters(logging.Handler):
    """WeasyPrint tells of them in its log alone."""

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
    letters = sorted({letter for letter in missing if unicodedata.category(letter) != "Cc"})
    # One of each script, which the first word of a letter's name tells.
    scripts = {unicodedata.name(each, "unnamed").split()[0]: each for each in sorted(letters, key=str.isalpha)}
    examples = ", ".join(f"{letter} (U+{ord(letter):04X})" for letter in sorted(scripts.values())[:8])
    text = (
        f"No installed font has {len(letters)} of the report's letters, such as {examples}, so the PDF shows boxes in "
        "their place. Install a font that has them, such as Noto Sans for that script, and run again."
    )
    return [text] if letters else []


def printed(html: str, laid_out: Callable[[Pages], object] = lambda pages: None) -> Printed:
    """`laid_out` is told the pages before they are painted, which takes nearly as long again."""
    load_weasyprint()
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    with _labels_set_whole(), shortcuts(html), floating(), _missing_letters() as missing:
        document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"})).render()
        pages = [
            (page.width > page.height, {name: at[1] for name, at in page.anchors.items()}) for page in document.pages
        ]
        laid_out(pages)
        return Printed(document.write_pdf(), pages, "".join(missing))


class SecondPrinter:
    """A process for one job, started early so that it has loaded WeasyPrint by the time the job is ready.

    Where the process cannot do the job, for whatever reason, this one does.
    """

    def __init__(self) -> None:
        self._html, self._process = "", None
        self._pages: Pages | None = None
        self._result: Printed | None = None
        command, same_modules = [sys.executable, "-P", *_PROGRAM], {"PYTHONPATH": os.pathsep.join(sys.path)}
        with suppress(OSError):
            self._process = Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=os.environ | same_modules)

    def start(self, html: str) -> None:
        self._html = html
        if self._process and self._process.stdin:
            with suppress(OSError), self._process.stdin as job:
                job.write(html.encode())

    def _answer(self) -> Any:
        with suppress(EOFError, pickle.UnpicklingError):
            return pickle.load(self._process.stdout) if self._process and self._process.stdout else None

    @cached_property
    def _printed_here(self) -> Printed:
        return printed(self._html)

    def pages(self) -> Pages:
        """Known well before the result."""
        self._pages = self._pages or self._answer() or self._printed_here.pages
        return self._pages

    def result(self) -> Printed:
        if self._result is None:
            pages = self.pages()
            pdf, missing = self._answer() or (self._printed_here.pdf, self._printed_here.missing)
            self._result = Printed(pdf, pages, missing)
        return self._result

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def _serve() -> None:
    gc.disable()
    load_weasyprint()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr

    def answer(value: Pages | tuple[bytes, str]) -> None:
        pickle.dump(value, answers)
        answers.flush()

    done = printed(sys.stdin.buffer.read().decode(), answer)
    answer((done.pdf, done.missing))
    os._exit(0)  # freeing the pages one object at a time would take a while


if __name__ == "__main__":
    _serve()
