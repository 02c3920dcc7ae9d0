"""Reads each supported file format into grids of cells. Nothing here knows what a column means."""
