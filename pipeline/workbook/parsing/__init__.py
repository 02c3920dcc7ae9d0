"""Parses the cells of a sheet into the kinds of value that the schema declares."""
