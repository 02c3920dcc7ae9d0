"""Turns the chapter templates in templates/chapters into the blocks of a document.

A chapter is a Python module that gathers figures and a Jinja template that holds its words. The template writes a few
HTML-like tags, which `markup` reads into the typed blocks of `report.document`.
"""

from pipeline.report.templating.columns import Rows
from pipeline.report.templating.markup import Blocks
from pipeline.report.templating.writer import ChapterWriter

__all__ = ["Blocks", "ChapterWriter", "Rows"]
