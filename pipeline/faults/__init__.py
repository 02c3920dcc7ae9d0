"""Solves faults: at every bus in turn, as named cases, along lines and with outages. It knows no standard."""
