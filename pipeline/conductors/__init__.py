"""Works out a line's impedances per length from the names of its conductor and its construction.

This package knows nothing of workbooks or networks.
"""
