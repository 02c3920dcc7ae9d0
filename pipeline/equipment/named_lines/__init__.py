"""Fills in the impedances of the rows of Lines that name a conductor, using `pipeline.conductors`.

It is imported only for a workbook that has such rows.
"""

DERIVATION = "Derivation"  # a column of the filled tables, so that each derivation stays with its row
