"""Reads a workbook's cells into checked tables of equipment. `reader` is the way in."""
