"""A browser's pages around a figure too tall to float."""

import re
from dataclasses import replace
from functools import partial

import pandas as pd
from pypdf import PdfReader

from pipeline.report.document import Heading, Paragraph, numbered
from pipeline.report.printing import print_report
from pipeline.report.rendering import Renderer
from pipeline.report.tables import BUS, tabulate
from tests.report.test_printing import lines, needs_browser, picture


@needs_browser
def test_rows_go_ahead_of_a_page_high_figure_and_no_heading_is_left_bare(report, no_weasyprint, tmp_path):
    names = [f"Row{at:02}" for at in range(40)]
    table = tabulate("Many rows", pd.DataFrame({"bus": names}), [BUS], "summary")
    blocks = [Heading("Alpha"), *lines("Alpha", 4), Heading("Beta"), picture("First", 615), table]
    blocks += [Heading("Gamma"), picture("Second", 615), Paragraph("Words."), replace(table, caption="Others")]
    document = replace(report("phasors").document, blocks=numbered(blocks))
    print_report(document, partial(Renderer(None, None).render, tables={}, medium="print"), None, tmp_path / "a.pdf")

    pages = [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "a.pdf").pages]
    assert re.findall(r"Row\d\d", " ".join(pages)) == names * 2
    assert all(words in pages[0] for words in ("Beta", "Many rows", "Row09"))
    assert "First" in pages[1]
    assert "Second" in next(page for page in pages if "Gamma" in page)
