"""Keeps Python's garbage collector out of work in which it only costs time."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_seldom() -> None:
    """Make garbage collection rare for the rest of the process. Call it only in a process that faultstudy started.

    The imports and the report make millions of objects that live to the end.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection during work whose many objects all live to its end, as in page layout."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            # Moves them to the oldest generation, or the very next allocation would walk through them all.
            gc.freeze()
            gc.unfreeze()
            gc.enable()
