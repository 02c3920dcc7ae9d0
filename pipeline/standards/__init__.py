"""The ANSI and IEC 60909 methods, and the duty of devices.

These modules choose the impedances to solve with and interpret the currents. They have no solver of their own.
"""
