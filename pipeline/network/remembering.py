"""Caches the answers of graph searches.

A study asks the same things of one graph many times, for each of a standard's networks and each trial.
"""

from collections.abc import Callable
from copy import deepcopy
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np

from pipeline.symmetrical import Index

# Of vertices and edges together. Only the latest few answers for a larger graph are worth their memory.
SMALL_GRAPH = 2000

Answer = TypeVar("Answer")


def remembered(function: Callable[[int, Index, Index], Answer]) -> Callable[[int, Index, Index], Answer]:
    """Cache a function of a graph alone: its count of vertices, and its edges' starts and ends."""

    def answer(count: int, start: bytes, end: bytes) -> Answer:
        return function(count, np.frombuffer(start, np.intp), np.frombuffer(end, np.intp))

    of_small, of_large = lru_cache(256)(answer), lru_cache(6)(answer)

    @wraps(function)
    def ask(count: int, start: Index, end: Index) -> Answer:
        known = of_large if count + len(start) > SMALL_GRAPH else of_small
        return deepcopy(known(count, start.astype(np.intp).tobytes(), end.astype(np.intp).tobytes()))

    return ask
