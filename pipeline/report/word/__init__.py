"""Writes a report as a Word file, from the same blocks as the HTML and the PDF."""

from pipeline.report.word.writer import write_word

__all__ = ["write_word"]
