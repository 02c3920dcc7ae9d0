"""Checks that need more than one cell: between the columns of a row, between rows and between sheets."""
