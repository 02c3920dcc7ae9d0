"""Finds where things are in a workbook: its sheets, their headers and their rows."""
