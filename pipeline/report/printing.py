"""Which engine prints a PDF: WeasyPrint or, where it cannot load, a browser."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pipeline.report.browser import browser_pdf, named_browser
from pipeline.report.document import Block, Document, Heading
from pipeline.report.halves import write_pdf
from pipeline.report.pdf import NoLibraries, SecondPrinter, about_missing_letters, printed


def pdf_of(html: str) -> bytes:
    """For pages with no contents or running headers. Raises `NoLibraries` or `BrowserFailed`."""
    if not named_browser():
        with suppress(NoLibraries):
            return printed(html).pdf
    return browser_pdf(html)


def print_report(
    document: Document,
    render: Callable[[Document], str],
    second: SecondPrinter | None,
    path: Path,
    here: list[Block] | None = None,
) -> list[str]:
    """Returns warnings. Raises as `pdf_of` does."""
    if not named_browser():
        with suppress(NoLibraries):
            return about_missing_letters(write_pdf(document, render, second, path, here))
    from pipeline.report.browser_pages import browser_report

    blocks = [
        replace(each, new_page=False) if isinstance(each, Heading) and each.parts_halves else each
        for each in document.blocks
    ]
    document = replace(document, blocks=blocks)
    path.write_bytes(browser_report(document, render(document)))
    return []
