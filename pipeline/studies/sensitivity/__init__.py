"""Ranks the assumed values by how much they matter.

`defaults` finds them and types other values in their place, `figures` solves and compares, and `ranking` makes
the table.
"""
