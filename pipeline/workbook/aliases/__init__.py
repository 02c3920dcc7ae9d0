"""Reads and applies the sheets Aliases and Accepted, by which an engineer settles open items."""
