"""Finding the separate failure regions of one limit state, each as a design point."""

from collections.abc import Callable

import numpy as np
from scipy import special

from blastrel._arrays import Array, Mask
from blastrel.reliability.sampling.design_points import DesignPoints, Precision, search
from blastrel.reliability.sampling.mixture import Gaussian, Mixture
from blastrel.reliability.sampling.walk import gradients_are_dear, least_calls, walk

_SAME_DIRECTION = 0.97
_HARDLY_TURNED = 0.85
_MOST_SEARCHES = 150
_PATIENCE = 4  # searches in a row that may find nothing new
_ROUGH = Precision(step=0.05, tolerance=0.05, iterations=8, halvings=3)


def wide_density(dimension: int) -> Mixture:
    """Reaches regions that the slope of g does not lead to, out to a beta of about 7."""
    return Mixture.concentric(dimension, {1.0: 0.2, 2.0: 0.3, 3.0: 0.5})


class RegionFinder:
    """Searches from failed points that no design point found so far accounts for.

    A search that finds a new flat wall is paid for from `reserve`, for as long as that lasts. In many dimensions so
    is one that finds any new wall, since samples could not learn it for the same calls. `doubt` is how far short of
    a known plane, as a share of its beta, a failed point may lie and still count as its own.
    """

    def __init__(
        self,
        margin: Callable[[Array], Array],
        dimension: int,
        origin_g: float,
        calls: float,
        reserve: float = 0.0,
        doubt: float = 0.08,
    ) -> None:
        self._margin, self._origin_g, self._doubt = margin, origin_g, doubt
        self._calls_left, self._reserve = calls, reserve
        self._tried = np.empty((0, dimension))
        self._first_failures = np.empty((0, dimension))
        self._fruitless = 0
        self._cost = least_calls(dimension)
        self.found = DesignPoints.none(dimension)

    def limit(self, calls: float) -> None:
        """Spend no more than this from now on, the reserve included."""
        self._calls_left = min(self._calls_left, calls)
        self._reserve = min(self._reserve, max(calls - self._calls_left, 0.0))

    def search_from_origin(self) -> None:
        """For when no failure has been seen: follow the slope of g."""
        origin = np.zeros((1, self._tried.shape[1]))
        end = search(lambda u, _: self._call(u), origin, np.array([self._origin_g]), _ROUGH, self._calls_left)
        if end.converged[0] and 0 < end.beta[0] < _ROUGH.reach:
            self.found += end

    def account_for(self, points: Array, margins: Array) -> None:
        """Search until every failed point among these is accounted for, or the calls or the patience run out."""
        if self._origin_g <= 0:
            return
        order = np.argsort(np.square(points).sum(axis=1))
        order = order[margins[order] <= 0]
        points, margins = points[order], margins[order]
        if not len(self._first_failures):
            self._first_failures = points
        directions = points / np.linalg.norm(points, axis=1, keepdims=True)
        while (
            self._calls_left >= self._cost
            and self._fruitless < _PATIENCE
            and len(self._tried) < _MOST_SEARCHES
        ):
            untried = self._unexplained(points) & ~(directions @ self._tried.T > _SAME_DIRECTION).any(axis=1)
            # Searching side by side saves time; one at a time saves calls.
            wave = int(np.clip(self._calls_left / (20 * self._cost), 1, min(8, 1 + 2 * len(self._tried))))
            seeds: list[int] = []
            while untried.any() and len(seeds) < wave:
                seeds.append(int(np.argmax(untried)))
                untried &= directions @ directions[seeds[-1]] < 0.7
            if not seeds:
                return
            self._tried = np.vstack([self._tried, directions[seeds]])
            self._search_from(points[seeds], margins[seeds])

    def unsearched_share(self, pf: float) -> float:
        """How much of the failure domain seems to lie in regions that there were no calls left to search.

        Zero unless the searches were still finding new regions, and `pf` is little more than those found.
        """
        stopped_short = self._calls_left < self._cost and self._fruitless < 2 and len(self._first_failures)
        if not stopped_short or special.ndtr(-self.found.beta).sum() < 0.5 * pf:
            return 0.0
        share = float(self._unexplained(self._first_failures).mean())
        return min(share, 0.95) if share > 0.1 else 0.0

    def density(self) -> Mixture | None:
        """A unit Gaussian on each design point. Minor ones get more than their due, in case FORM is wrong."""
        if not len(self.found):
            return None
        logs = special.log_ndtr(-self.found.beta)
        shares = np.exp(0.6 * (logs - logs.max()))
        kept = shares > 1e-3
        return Mixture(tuple(map(Gaussian.round, self.found.points[kept])), shares[kept] / shares[kept].sum())

    def surroundings(self) -> Mixture | None:
        """Broad discs just short of the known planes. A neighbouring region shows there, and hardly anywhere
        else: further out it overlaps the known one. The sideways gap between neighbours grows with beta."""
        if not (anchored := self.density()):
            return None
        discs = tuple(
            Gaussian(
                0.9 * part.mean, part.axes, 0.8 * part.scales, 1 + 0.15 * float(np.linalg.norm(part.mean))
            )
            for part in anchored.components
        )
        return Mixture(discs, anchored.shares)

    def _search_from(self, starts: Array, values: Array) -> None:
        before, many_dimensions = self._calls_left, gradients_are_dear(starts.shape[1])
        walks = walk(self._call, starts, values, before + many_dimensions * self._reserve)
        ends, cost = walks.ends, (before - self._calls_left) / len(starts)
        # In several dimensions, a walk that hardly turns has met a wall that curves round the origin. Such a
        # wall has design points without end, and is better left to the fitted densities.
        turn = np.einsum("ij,ij->i", ends.alpha, starts) / np.linalg.norm(starts, axis=1)
        curved = (turn > _HARDLY_TURNED) & (starts.shape[1] >= 5)
        fruitful = np.zeros(len(starts), dtype=bool)
        for row in np.argsort(ends.beta):
            fruitful[row] = self._keep_if_new(ends[[row]]) and ends.converged[row] and not curved[row]
        self._fruitless = 0 if fruitful.any() else self._fruitless + len(starts)
        refund = min(self._reserve, cost * np.count_nonzero(fruitful & (walks.flat | many_dimensions)))
        self._reserve, self._calls_left = self._reserve - refund, self._calls_left + refund

    def _call(self, points: Array) -> Array:
        self._calls_left -= len(points)
        return self._margin(points)

    def _unexplained(self, failed: Array) -> Mask:
        return np.sum(failed @ self.found.alpha.T >= (1 - self._doubt) * self.found.beta, axis=1) == 0

    def _keep_if_new(self, new: DesignPoints) -> bool:
        """Says whether it is a new region, and one that adds noticeably to pf."""
        twins = self.found.alpha @ new.alpha[0] > _SAME_DIRECTION
        if not twins.any():
            self.found += new
            return bool(new.beta[0] ** 2 < self.found.beta.min() ** 2 + 16)
        if (self.found.beta[twins] > new.beta[0] + 0.1).all():
            self.found = self.found[~twins] + new
        return False
