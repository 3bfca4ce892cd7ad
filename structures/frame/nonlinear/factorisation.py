"""A sparse L D L' with no pivoting. SciPy has none that compiled code can call, or that tells a loss of stability."""

import numpy as np

from blastrel._arrays import Array
from blastrel.structures.frame.nonlinear.arrays import Pattern
from blastrel.structures.frame.nonlinear.lanes import Lanes, part, spread, where

_ONE = np.uint32(1)  # which leaves an index unsigned


@part
def factorise(pattern: Pattern, matrix: Array, work: Array) -> Lanes:
    """In place, column by column. Returns the number of pivots that are not positive: none if the frame is stable."""
    starts = pattern.starts
    rows = pattern.rows
    negative = spread(0.0)
    for column in range(len(starts) - 1):
        diagonal = starts[column]
        for entry in range(diagonal, starts[column + 1]):
            work[rows[entry]] = matrix[entry]
        for earlier in range(pattern.row_starts[column], pattern.row_starts[column + 1]):
            first = pattern.row_entries[earlier]
            factor = matrix[first] * matrix[pattern.row_diagonals[earlier]]
            for entry in range(first, pattern.row_ends[earlier]):
                work[rows[entry]] -= factor * matrix[entry]
        pivot = work[column]
        negative += where(pivot > 0, 0.0, 1.0)
        reciprocal = 1 / pivot
        for entry in range(diagonal, starts[column + 1]):
            matrix[entry] = work[rows[entry]] * reciprocal
        matrix[diagonal] = pivot
    return negative


@part
def forwards(pattern: Pattern, factors: Array, vector: Array) -> None:
    """Solves with L, in place."""
    starts = pattern.starts
    for column in range(len(starts) - 1):
        value = vector[column]
        for entry in range(starts[column] + _ONE, starts[column + 1]):
            vector[pattern.rows[entry]] -= factors[entry] * value


@part
def backwards(pattern: Pattern, factors: Array, vector: Array) -> None:
    """Solves with L', in place."""
    starts = pattern.starts
    for column in range(len(starts) - 2, -1, -1):
        total = vector[column]
        for entry in range(starts[column] + _ONE, starts[column + 1]):
            total -= factors[entry] * vector[pattern.rows[entry]]
        vector[column] = total


@part
def solve(pattern: Pattern, factors: Array, vector: Array) -> None:
    """Turns loads into displacements, in place."""
    forwards(pattern, factors, vector)
    for row in range(len(pattern.starts) - 1):
        vector[row] /= factors[pattern.starts[row]]
    backwards(pattern, factors, vector)
