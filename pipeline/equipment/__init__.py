"""Converts the equipment tables to per-unit sequence models, with one file for each kind of equipment."""
