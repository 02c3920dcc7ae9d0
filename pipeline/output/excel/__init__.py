"""Edits an Excel workbook as the XML files in its zip package, so that everything else in it stays as it is."""
