"""Finding the separate failure regions of one limit state, each as a design point."""

from collections.abc import Callable

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.sampling.design_points import DesignPoints, Precision, search
from blastrel.reliability.sampling.mixture import Gaussian, Mixture

_RAY_STEPS = 4
_SAME_DIRECTION = 0.97
_MOST_SEARCHES = 150
_PATIENCE = 4  # searches in a row that may find nothing new


def wide_density(dimension: int) -> Mixture:
    """Reaches regions that the slope of g does not lead to, out to a beta of about 7."""
    return Mixture.concentric(dimension, {1.0: 0.2, 2.0: 0.3, 3.0: 0.5})


class RegionFinder:
    """Searches from failed points that no design point found so far accounts for."""

    def __init__(
        self,
        margin: Callable[[Array], Array],
        dimension: int,
        origin_g: float,
        precision: Precision,
        calls: float,
    ) -> None:
        self._margin = margin
        self._origin_g = origin_g
        self._precision = precision
        self._tried = np.empty((0, dimension))
        self._fruitless = 0.0
        self.calls_left = calls
        self.found = DesignPoints.none(dimension)

    def search_from_origin(self) -> None:
        self.search_from(np.zeros((1, self._tried.shape[1])), np.array([self._origin_g]))

    def search_from(self, starts: Array, values: Array) -> None:
        results = search(lambda u, _: self._call(u), starts, values, self._precision, self.calls_left)
        for index in np.lexsort((results.beta, ~results.converged)):
            self._fruitless += 1
            if results.alpha[index].any() and abs(results.beta[index]) < self._precision.reach:
                self._consider(results[[index]])

    def account_for(self, points: Array, margins: Array) -> None:
        """Search until every failed point among these is accounted for, or the calls run out."""
        if self._origin_g <= 0:
            return
        order = np.argsort(np.square(points).sum(axis=1))
        order = order[margins[order] <= 0]
        points, margins = points[order], margins[order]
        directions = points / np.linalg.norm(points, axis=1, keepdims=True)
        cost = _RAY_STEPS + points.shape[1] + 2
        while self.calls_left >= cost and self._fruitless < _PATIENCE and len(self._tried) < _MOST_SEARCHES:
            unexplained = ~(points @ self.found.alpha.T >= 0.9 * self.found.beta).any(axis=1)
            unexplained &= ~(directions @ self._tried.T > _SAME_DIRECTION).any(axis=1)
            # Searching side by side saves time; one at a time saves calls.
            wave = int(np.clip(self.calls_left / (30 * cost), 1, min(8, 1 + len(self._tried))))
            seeds: list[int] = []
            while unexplained.any() and len(seeds) < wave:
                seeds.append(int(np.argmax(unexplained)))
                unexplained &= directions @ directions[seeds[-1]] < 0.7
            if not seeds:
                return
            self._tried = np.vstack([self._tried, directions[seeds]])
            self.search_from(*self._boundary(points[seeds], margins[seeds]))

    def density(self) -> Mixture | None:
        """A unit Gaussian on each design point. Minor ones get more than their due, in case FORM is wrong."""
        if not len(self.found):
            return None
        logs = special.log_ndtr(-self.found.beta)
        shares = np.exp(0.6 * (logs - logs.max()))
        kept = shares > 1e-3
        centres = self.found.alpha * np.maximum(self.found.beta, 0.0)[:, None]
        return Mixture(tuple(map(Gaussian.round, centres[kept])), shares[kept] / shares[kept].sum())

    def _call(self, points: Array) -> Array:
        self.calls_left -= len(points)
        return self._margin(points)

    def _consider(self, new: DesignPoints) -> None:
        twins = self.found.alpha @ new.alpha[0] > _SAME_DIRECTION
        if not twins.any():
            matters = not len(self.found) or new.beta[0] ** 2 < self.found.beta.min() ** 2 + 16
            self._fruitless = 0.0 if matters else self._fruitless - 0.5
            self.found += new
        elif new.converged[0] and (~self.found.converged | (self.found.beta > new.beta[0]))[twins].all():
            self.found = self.found[~twins] + new

    def _boundary(self, points: Array, margins: Array) -> tuple[Array, Array]:
        """Near where each ray from the origin fails: false position, kept away from the bracket's ends."""
        near, far = np.zeros(len(points)), np.ones(len(points))
        near_g, far_g = np.full(len(points), self._origin_g), margins.copy()
        rows = np.arange(len(points))
        for _ in range(_RAY_STEPS):
            fraction = near_g[rows] / (near_g[rows] - far_g[rows])
            at = near[rows] + (far[rows] - near[rows]) * np.clip(fraction, 0.25, 0.9)
            g = self._call(at[:, None] * points[rows])
            failed = g <= 0
            far[rows[failed]], far_g[rows[failed]] = at[failed], g[failed]
            near[rows[~failed]], near_g[rows[~failed]] = at[~failed], g[~failed]
            rows = rows[far_g[rows] < -0.1 * self._origin_g]
            if not len(rows):
                break
        # The failed end is on the branch of g that fails; the safe end may be on another.
        return far[:, None] * points, far_g
