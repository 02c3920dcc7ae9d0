"""Python frees pandas and SciPy one object at a time as it ends. A command that is done need not wait for that."""

import atexit
import os
import sys
from collections.abc import Callable
from contextlib import suppress


def run_and_leave(command: Callable[[], None]) -> None:
    """The process ends with the command's status, once every exit handler that the command set has run."""
    status: list[int] = []

    def leave() -> None:
        with suppress(OSError, ValueError, AttributeError):  # Python's own ending reports what cannot be printed
            sys.stdout.flush()
            sys.stderr.flush()
            if status:
                os._exit(status[0])

    atexit.register(leave)  # the first to be set is the last to run
    try:
        command()
    except SystemExit as end:
        status += [end.code] if isinstance(end.code, int) else []
        raise
