"""Finds the voltages that satisfy sparse linear conditions, such as that no branch has a voltage across it.

A condition may have more than the two terms of a graph's edge, as a single-phase transformer's has.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pipeline.network import topology
from pipeline.network.model import NONE
from pipeline.symmetrical import Index, Real

Row = dict[int, complex]


def pruned(matrix: sparse.csr_array, least: Real) -> sparse.csr_array:
    """Return the matrix without the entries of each row that are smaller than that row's `least`."""
    matrix = matrix.tocsr(copy=True)
    matrix.data[np.abs(matrix.data) < np.repeat(least, np.diff(matrix.indptr))] = 0
    matrix.eliminate_zeros()
    return matrix


def _stacked(rows: dict[int, Row], shape: tuple[int, int]) -> sparse.csr_array:
    places = np.repeat(np.array(list(rows), np.intp), [len(row) for row in rows.values()])
    columns = np.array([column for row in rows.values() for column in row], np.intp)
    values = np.array([value for row in rows.values() for value in row.values()], complex)
    return sparse.csr_array((values, (places, columns)), shape)


def _add(row: Row, other: Row, factor: complex) -> None:
    """Add `factor` times `other` to `row` in place, dropping the entries that cancel."""
    for column, value in other.items():
        term = factor * value
        total = row.get(column, 0) + term
        if abs(total) > topology.RATIO_TOLERANCE * abs(term):
            row[column] = total
        else:
            row.pop(column, None)


@dataclass(frozen=True)
class Eliminated:
    """The result of Gauss-Jordan elimination. Columns past the variables are parameters, which are carried along."""

    free: Index  # the variables that no condition decides
    values: sparse.csr_array  # variable x column: each in terms of the free ones and the parameters
    left_over: sparse.csr_array  # condition x column: the parameters of one that repeats earlier ones

    @classmethod
    def of(cls, conditions: sparse.csr_array, variables: int) -> "Eliminated":
        """Eliminate a variable with each condition in turn. Of the large enough pivots, the least used one is taken."""
        solved: dict[int, Row] = {}
        users: dict[int, set[int]] = defaultdict(set)  # the solved variables whose value holds this one
        left_over: dict[int, Row] = {}
        pointers, columns, values = (part.tolist() for part in (conditions.indptr, conditions.indices, conditions.data))
        for condition in np.flatnonzero(np.diff(conditions.indptr)).tolist():
            row: Row = {}
            for entry in range(pointers[condition], pointers[condition + 1]):
                _add(row, solved.get(columns[entry], {columns[entry]: 1}), values[entry])
            sizes = {column: abs(value) for column, value in row.items() if column < variables}
            if not sizes:
                left_over[condition] = row
                continue
            least = 0.3 * max(sizes.values())
            pivot = min((column for column in sizes if sizes[column] >= least), key=lambda column: len(users[column]))
            weight = -row.pop(pivot)
            row = solved[pivot] = {column: value / weight for column, value in row.items()}
            changed = {user for user in users.pop(pivot) if pivot in solved[user]}
            for user in changed:
                _add(solved[user], row, solved[user].pop(pivot))
            for column in sizes.keys() - {pivot}:
                users[column] |= changed | {pivot}
        is_free = np.ones(variables, bool)
        is_free[list(solved)] = False
        shape = (variables, conditions.shape[1])
        themselves = sparse.diags_array(is_free.astype(complex), shape=shape)
        return cls(np.flatnonzero(is_free), _stacked(solved, shape) + themselves, _stacked(left_over, conditions.shape))


def null_space(conditions: sparse.csr_array) -> tuple[sparse.csr_array, Index]:
    """Return a basis of the null space as columns, and for each column the variable that it alone moves.

    Conditions of one or two terms are a graph, and are nearly all of them. Only the rest are eliminated one by one.
    """
    count, terms = conditions.shape[1], np.diff(conditions.indptr)
    edges = np.flatnonzero((terms == 1) | (terms == 2))
    first, last = conditions.indptr[edges], conditions.indptr[edges + 1] - 1
    end = np.where(first == last, count, conditions.indices[last])
    ratio = -conditions.data[last] / conditions.data[first]
    root, rise = topology.floating_islands(count, conditions.indices[first], end, ratio)
    floating = np.flatnonzero(root != NONE)
    roots, island = np.unique(root[floating], return_inverse=True)
    islands = sparse.csr_array((rise[floating], (floating, island)), (count, len(roots)))

    others = conditions[terms > 2]
    others = pruned(others @ islands, topology.RATIO_TOLERANCE * (abs(others) @ abs(islands)).sum(axis=1))
    rest = Eliminated.of(others, len(roots))
    return islands @ rest.values[:, rest.free], roots[rest.free]
