"""Finding the separate failure regions of one limit state, each as a design point."""

from collections.abc import Callable

import numpy as np
from scipy import special

from blastrel._arrays import Array, Indices, Mask
from blastrel.reliability.sampling.design_points import DesignPoints, Precision, search
from blastrel.reliability.sampling.mixture import Gaussian, Mixture

_RAY_STEPS = 4
_SAME_DIRECTION = 0.97
_HARDLY_TURNED = 0.85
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
        reserve: float = 0.0,
    ) -> None:
        self._margin = margin
        self._origin_g = origin_g
        self._precision = precision
        self._tried = np.empty((0, dimension))
        self._fruitless = 0
        self._explored = 0
        self._reserve = reserve
        self.calls_left = calls
        self.found = DesignPoints.none(dimension)

    def limit(self, calls: float) -> None:
        """Spend no more than this from now on, the reserve included."""
        self.calls_left = min(self.calls_left, calls)
        self._reserve = min(self._reserve, max(calls - self.calls_left, 0.0))

    def search_from_origin(self) -> None:
        self.search_from(np.zeros((1, self._tried.shape[1])), np.array([self._origin_g]))

    def search_from(self, starts: Array, values: Array) -> None:
        before = self.calls_left
        results = self._search(starts, values)
        spent = before - self.calls_left + _RAY_STEPS * len(starts)
        # In several dimensions, a search that hardly turns has met a wall that curves round the origin.
        # Such a wall has design points without end, and is better left to the fitted densities.
        along = np.einsum("ij,ij->i", results.alpha, starts)
        curved = (along > _HARDLY_TURNED * np.linalg.norm(starts, axis=1)) & (starts.shape[1] >= 5)
        for index in np.lexsort((results.beta, ~results.converged)):
            usable = 0 < results.beta[index] < self._precision.reach
            fruitful = usable and self._keep_if_new(results[[index]]) and results.converged[index]
            self._fruitless = 0 if fruitful and not curved[index] else self._fruitless + 1
            # A flat wall's tangent plane passes through the start. Only flat walls are worth the reserve.
            if not self._fruitless and along[index] >= 0.97 * results.beta[index]:
                refund = min(self._reserve, spent / len(starts))
                self._reserve, self.calls_left = self._reserve - refund, self.calls_left + refund

    def account_for(self, points: Array, margins: Array) -> None:
        """Search until every failed point among these is accounted for, or the calls run out."""
        if self._origin_g <= 0:
            return
        self._explored = self._explored or (len(points) if (margins <= 0).any() else 0)
        order = np.argsort(np.square(points).sum(axis=1))
        order = order[margins[order] <= 0]
        points, margins = points[order], margins[order]
        directions = points / np.linalg.norm(points, axis=1, keepdims=True)
        cost = _RAY_STEPS + points.shape[1] + 2
        while self.calls_left >= cost and self._fruitless < _PATIENCE and len(self._tried) < _MOST_SEARCHES:
            unexplained = self._unexplained(points)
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

    def unsearched_share(self, points: Array, margins: Array, pf: float) -> float:
        """How much of the failure domain seems to lie in regions that there were no calls left to search.

        Zero unless the searches were still finding new regions, and `pf` is little more than those found.
        """
        if self._fruitless or not len(self.found) or special.ndtr(-self.found.beta).sum() < 0.5 * pf:
            return 0.0
        explored = slice(self._explored)
        share = (
            float(self._unexplained(points[explored][margins[explored] <= 0]).mean())
            if self._tried.size
            else 0.0
        )
        return (
            min(share, 0.95) if share > 0.15 and self.calls_left < _RAY_STEPS + points.shape[1] + 2 else 0.0
        )

    def density(self) -> Mixture | None:
        """A unit Gaussian on each design point. Minor ones get more than their due, in case FORM is wrong."""
        if not len(self.found):
            return None
        logs = special.log_ndtr(-self.found.beta)
        shares = np.exp(0.6 * (logs - logs.max()))
        kept = shares > 1e-3
        centres = self.found.points
        return Mixture(tuple(map(Gaussian.round, centres[kept])), shares[kept] / shares[kept].sum())

    def _search(self, starts: Array, values: Array) -> DesignPoints:
        """A search that does not converge yields the nearest failed point that it met, not its last plane."""
        nearest = np.where(values[:, None] <= 0, starts, self._precision.reach)

        def margins(points: Array, rows: Indices) -> Array:
            g = self._call(points)
            for row in np.unique(rows[g <= 0]):
                failed = np.vstack([nearest[row], points[(rows == row) & (g <= 0)]])
                nearest[row] = failed[np.argmin(np.square(failed).sum(axis=1))]
            return g

        found = search(margins, starts, values, self._precision, self.calls_left)
        distance = np.maximum(np.linalg.norm(nearest, axis=1), 1e-12)
        return DesignPoints(
            np.where(found.converged[:, None], found.alpha, nearest / distance[:, None]),
            np.where(found.converged, found.beta, distance),
            found.converged,
        )

    def _call(self, points: Array) -> Array:
        self.calls_left -= len(points)
        return self._margin(points)

    def _unexplained(self, failed: Array) -> Mask:
        return ~(failed @ self.found.alpha.T >= 0.9 * self.found.beta).any(axis=1)

    def _keep_if_new(self, new: DesignPoints) -> bool:
        """Says whether it is a new region, and one that adds noticeably to pf."""
        twins = self.found.alpha @ new.alpha[0] > _SAME_DIRECTION
        if not twins.any():
            self.found += new
            return bool(new.beta[0] ** 2 < self.found.beta.min() ** 2 + 16)
        if new.converged[0] and (~self.found.converged | (self.found.beta > new.beta[0]))[twins].all():
            self.found = self.found[~twins] + new
        return False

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
