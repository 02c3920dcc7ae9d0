"""Copies the input workbook, either to carry the results or with its faulty cells marked."""
