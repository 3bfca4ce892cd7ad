"""A smooth function of the variables, through a few hundred of its values."""

from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array

# Of the mean cubed distance to a point's nearest neighbour: enough that points which nearly coincide may disagree.
_SMOOTHING = 0.03
# An input counts in the distance by its share in the trend, but at least by this.
_LEAST_WEIGHT = 0.25
_ROWS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Regression:
    """A cubic polyharmonic spline with a linear trend, which it goes on along beyond its points.

    SciPy's tells no errors, and refuses an input that is constant, or that follows from the others.

    Attributes:
        points: Point x input, each times its entry in `scales`.
        scales: Of the inputs.
        weights: On the cube of the distance to each point, and then on one and on each input.
        misses: At each point, as the others predict it (Rippa 1999).
    """

    points: Array
    scales: Array
    weights: Array
    misses: Array

    @classmethod
    def through(cls, points: Array, targets: Array) -> "Regression":
        """The inputs should be of like scatter."""
        trend = np.column_stack([np.ones(len(points)), points])
        slopes = np.abs(np.linalg.lstsq(trend, targets)[0][1:])
        scales = np.maximum(slopes / max(slopes.max(initial=0.0), 1e-30), _LEAST_WEIGHT**2) ** 0.5
        points = points * scales
        basis = _basis(points, points)
        count, size = basis.shape
        nearest = np.partition(basis[:, :count], min(1, count - 1), axis=1)[:, min(1, count - 1)]
        # The small diagonal lets an input be constant, or repeat another.
        matrix = np.diag(
            np.append(np.full(count, _SMOOTHING * nearest.mean() + 1e-9), np.full(size - count, -1e-9))
        )
        matrix[:count] += basis
        matrix[count:, :count] = basis[:, count:].T
        inverse = np.linalg.inv(matrix)
        weights = inverse[:, :count] @ targets
        return cls(points, scales, weights, weights[:count] / np.diag(inverse)[:count])

    def __call__(self, points: Array) -> Array:
        """At these rows."""
        batches = np.array_split(points * self.scales, 1 + len(points) // _ROWS_AT_ONCE)
        return np.concatenate([_basis(batch, self.points) @ self.weights for batch in batches])

    def errors(self, points: Array) -> Array:
        """Roughly its own at these rows: the mean size of the `misses` about each."""
        errors = []
        for batch in np.array_split(points * self.scales, 1 + len(points) // _ROWS_AT_ONCE):
            nearness = (_basis(batch, self.points)[:, : len(self.points)] + 1e-9) ** -2
            errors.append(nearness @ np.abs(self.misses) / nearness.sum(axis=1))
        return np.concatenate(errors)


def _basis(points: Array, centres: Array) -> Array:
    squares = points @ (-2 * centres.T)
    squares += (points**2).sum(axis=1)[:, None]
    squares += (centres**2).sum(axis=1)
    np.maximum(squares, 0.0, out=squares)
    squares *= np.sqrt(squares)
    return np.column_stack([squares, np.ones(len(points)), points])
