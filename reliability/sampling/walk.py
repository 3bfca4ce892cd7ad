"""Rough design points, by walking along the limit state from failed points towards the origin.

The walk takes only signs and directions from g, and never leaves the failure domain. So it is indifferent
to how g is scaled or bent, and a gentler mode that governs g on the safe side cannot lead it astray.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array, Indices, Mask
from blastrel.reliability.sampling.design_points import DesignPoints

_STEP = 0.03  # of the differences: long enough to ride over noise
_SLACK = 0.1  # in standard deviations: near enough to sample around
_ITERATIONS = 6
_ALIGNED, _NEARLY_ALIGNED = 0.995, 0.9
_ALIGNED_IN_FEW = 0.97  # dimensions, where a fitted density soon does better than more walking
_SAME_PLANE = 0.99  # cosine between normals
_CALLS_A_RAY = 11
_AMPLE_GRADIENTS = 20  # for each walk


def least_calls(dimension: int) -> int:
    """What a walk on a flat wall needs."""
    return dimension + 2 * _CALLS_A_RAY


def gradients_are_dear(dimension: int) -> bool:
    """Whether a walk spends more on a tangent plane than on the rays about it."""
    return dimension >= 2 * _CALLS_A_RAY


@dataclass(frozen=True, eq=False)
class Walks:
    """`flat` marks those whose first tangent plane held all the way to the design point."""

    ends: DesignPoints
    flat: Mask


def walk(margin: Callable[[Array], Array], starts: Array, values: Array, max_calls: float) -> Walks:
    """From failed `starts`, where g is `values`. The origin must be safe, and `max_calls` allow `least_calls`
    for each."""
    state = _State(margin, starts, values, max_calls)
    count, dimension = starts.shape
    active = np.arange(count)
    aligned = _ALIGNED if dimension > 3 else _ALIGNED_IN_FEW
    state.try_rays(active, state.directions, state.radii[:, None] * [0.3, 0.5, 0.7, 0.85, 1.0])
    thrifty = gradients_are_dear(dimension) and max_calls < _AMPLE_GRADIENTS * dimension * count
    converged, flat = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    for iteration in range(_ITERATIONS):
        if not len(active := active[: int(state.calls_left // (dimension + _CALLS_A_RAY))]):
            break
        active, normals, planes = state.aims(*state.tangent_planes(active))
        alignment = np.einsum("ij,ij->i", normals, state.directions[active])
        converged[active] = alignment > _NEARLY_ALIGNED
        active, normals, planes = (column[alignment < aligned] for column in (active, normals, planes))

        before, midway = state.radii[active], _unit(normals + state.directions[active])
        planes = np.clip(planes, 2 * _SLACK, before)
        beyond = np.geomspace(np.minimum(planes + _SLACK, before), before, 4, axis=1)
        moved = state.try_rays(active, normals, np.column_stack([planes - _SLACK, beyond]))
        landed = moved & (np.abs(state.radii[active] - planes) < 1.01 * _SLACK)
        converged[active[landed]] = True
        flat[active[landed]] = iteration == 0
        # On a sharply curved wall the normal overshoots, so turn only part of the way.
        for _ in range(3):
            normals = _unit(normals + state.directions[active])
            if 0 < _CALLS_A_RAY * np.count_nonzero(~moved) <= state.calls_left:
                grid = before[~moved, None] * [0.6, 0.8, 0.92, 0.98]
                moved[~moved] = state.try_rays(active[~moved], normals[~moved], grid)
        # At an edge every turn is blocked by the other face, whose plane is learnt by stepping back onto it.
        blocked = ~moved & ~converged[active]
        if 0 < (2 * _CALLS_A_RAY + dimension) * np.count_nonzero(blocked) <= state.calls_left:
            grid = before[blocked, None] * [0.98, 1.08, 1.2, 1.5]
            moved[blocked] = state.try_rays(active[blocked], normals[blocked], grid)
        going = moved & ~landed
        if thrifty:  # a ray midway corrects an overshoot nearly as well as another plane would
            if iteration and 0 < _CALLS_A_RAY * np.count_nonzero(going) <= state.calls_left:
                grid = state.radii[active[going], None] * [0.85, 0.92, 0.97, 1.0]
                state.try_rays(active[going], midway[going], grid)
            going &= ~converged[active]
        active = active[going]
    return Walks(DesignPoints(state.nearest_directions, state.nearest_crossings, converged), flat)


class _State:
    """Each walk's failed point, as a direction and a radius, and its nearest crossing of the limit state."""

    def __init__(
        self, margin: Callable[[Array], Array], starts: Array, values: Array, max_calls: float
    ) -> None:
        self._margin, self.calls_left = margin, max_calls
        self.radii = np.linalg.norm(starts, axis=1)
        self.directions = starts / self.radii[:, None]
        self._values = values.copy()
        self.nearest_directions, self.nearest_crossings = self.directions.copy(), self.radii.copy()
        self._planes = [np.empty((0, starts.shape[1] + 1)) for _ in starts]

    def tangent_planes(self, rows: Indices) -> tuple[Indices, Array, Array]:
        """The rows at which g has a slope, with the normal and the distance from the origin of each plane."""
        points = self.directions[rows] * self.radii[rows, None]
        probed = self._call(points[:, None, :] + _STEP * np.eye(points.shape[1]))
        gradients = (probed - self._values[rows, None]) / _STEP
        slopes = np.linalg.norm(gradients, axis=1)
        rows, points, gradients, slopes = (column[slopes > 0] for column in (rows, points, gradients, slopes))
        normals = -gradients / slopes[:, None]
        return rows, normals, np.einsum("ij,ij->i", normals, points) + self._values[rows] / slopes

    def aims(self, rows: Indices, normals: Array, planes: Array) -> tuple[Indices, Array, Array]:
        """The direction and distance of the nearest point beyond each walk's new plane and its earlier ones.

        Where several conditions must fail together, that point is their corner, which no one normal points to.
        An earlier plane that the walk has since passed through bounds nothing, and is forgotten.
        """
        for at, row in enumerate(rows):
            known = self._planes[row]
            known = known[known[:, :-1] @ self.directions[row] * self.radii[row] > known[:, -1] - _SLACK]
            known = known[known[:, :-1] @ normals[at] < _SAME_PLANE]
            self._planes[row] = np.vstack([known, np.append(normals[at], planes[at])])
            if len(known) and (corner := _nearest_beyond(self._planes[row])) is not None:
                planes[at] = np.linalg.norm(corner)
                normals[at] = corner / planes[at]
        return rows, normals, planes

    def try_rays(self, rows: Indices, directions: Array, grid: Array) -> Mask:
        """Move each walk to the first failure on its new ray, if that lies among the rising radii in `grid`."""
        near, far, values = self._bracket(directions, np.zeros(len(rows)), grid)
        for widest in (2.5 * _SLACK, 4 * _SLACK):
            if not (coarse := np.isfinite(far) & (far - near > widest)).any():
                break
            inner = np.linspace(near[coarse], far[coarse], 5, axis=1)[:, 1:-1]
            near[coarse], nearer, nearer_values = self._bracket(directions[coarse], near[coarse], inner)
            values[coarse] = np.where(np.isfinite(nearer), nearer_values, values[coarse])
            far[coarse] = np.minimum(far[coarse], nearer)
        moved = np.isfinite(far)
        at = rows[moved]
        self.directions[at], self.radii[at], self._values[at] = directions[moved], far[moved], values[moved]
        crossings = np.maximum((near + far) / 2, far - 2 * _SLACK)
        gained = crossings < self.nearest_crossings[rows] + _SLACK
        self.nearest_directions[rows[gained]] = directions[gained]
        self.nearest_crossings[rows[gained]] = crossings[gained]
        return moved

    def _bracket(self, directions: Array, safe: Array, grid: Array) -> tuple[Array, Array, Array]:
        """The last safe radius, the first failed one (infinite if there is none), and g at that."""
        values = self._call(grid[:, :, None] * directions[:, None, :])
        radii = np.column_stack([safe, grid, np.full(len(grid), np.inf)])
        values = np.column_stack([values, np.zeros(len(grid))])
        rows, first = np.arange(len(grid)), np.argmax(values <= 0, axis=1)
        return radii[rows, first], radii[rows, first + 1], values[rows, first]

    def _call(self, points: Array) -> Array:
        self.calls_left -= points.shape[0] * points.shape[1]
        return self._margin(points.reshape(-1, points.shape[2])).reshape(points.shape[:2])


def _unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)


def _nearest_beyond(planes: Array) -> Array | None:
    """The shortest u with n . u >= b for each row (n, b), unless that is the origin or there is none.

    Least-distance programming, from Lawson and Hanson (1974), chapter 23.
    """
    from scipy.optimize import nnls  # slow to import

    unit = np.eye(planes.shape[1])[-1]
    residual = planes.T @ nnls(planes.T, unit)[0] - unit
    return -residual[:-1] / residual[-1] if -1 + 1e-6 < residual[-1] < -1e-6 else None
