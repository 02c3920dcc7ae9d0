"""Chooses the engine that prints a PDF: WeasyPrint or, where it cannot load or the user asks, a browser."""

from contextlib import suppress

from pipeline.report.browser import browser_pdf, named_browser
from pipeline.report.document import Document
from pipeline.report.pdf import NoLibraries, Printed, printed


def pdf_of(html: str) -> bytes:
    """Print pages that need no contents or running headers, such as labels.

    Raises:
        NoLibraries: This machine has neither Pango nor a browser.
        BrowserFailed: No browser gave a PDF.
    """
    if not named_browser():
        with suppress(NoLibraries):
            return printed(html).pdf
    return browser_pdf(html)


def report_pdf(document: Document, html: str) -> Printed:
    """Print a report from its HTML, and mark every page if it is provisional. Raises as `pdf_of` does."""
    result = _laid_out(document, html)
    if not document.open_items:
        return result
    from pipeline.report.provisional import marked_pdf

    return result._replace(pdf=marked_pdf(result.pdf, document.open_items))


def _laid_out(document: Document, html: str) -> Printed:
    if not named_browser():
        with suppress(NoLibraries):
            return printed(html)
    from pipeline.report.browser_pages import browser_report

    return Printed(browser_report(document, html), [])
