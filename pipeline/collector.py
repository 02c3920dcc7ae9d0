"""Python's garbage collector, kept out of work where it only costs time."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_seldom() -> None:
    """For a process of our own. Its imports and its report make millions of objects that live to the end."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes a great many objects which all live to its end, as page layout does."""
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
