"""All points drawn so far, weighted as one sample of the mixture of the densities that they came from."""

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.result import log_normal_density
from blastrel.reliability.sampling.fitting import effective_size
from blastrel.reliability.sampling.mixture import Mixture


class Pool:
    """Adaptive multiple importance sampling (Cornuet et al. 2012). Slightly biased: for fitting only."""

    def __init__(self, dimension: int) -> None:
        self.points = np.empty((0, dimension))
        self.values = np.empty(0)
        self._log_density = np.empty(0)
        self._rounds: list[tuple[float, Mixture]] = []

    def add(self, density: Mixture, points: Array, values: Array) -> None:
        on_old = np.logaddexp(self._log_density, np.log(len(points)) + density.log_density(self.points))
        self._rounds.append((len(points), density))
        self.points, self.values = np.vstack([self.points, points]), np.append(self.values, values)
        on_new = np.log(len(self.values)) + Mixture.blend(self._rounds).log_density(points)
        self._log_density = np.append(on_old, on_new)

    @property
    def log_weights(self) -> Array:
        """Their exponentials, summed over an event, estimate its probability."""
        return log_normal_density(self.points) - self._log_density

    def lowest(self, size: float) -> tuple[Array, Array, bool]:
        """The points at or below the lowest level of g that leaves an effective sample of `size`.

        Returns them, their weights, and whether that level is failure itself.
        """
        order = np.argsort(self.values, kind="stable")
        logs, values = self.log_weights[order], self.values[order]
        failures = int(np.searchsorted(values, 0.0, side="right"))
        sizes = np.exp(2 * np.logaddexp.accumulate(logs) - np.logaddexp.accumulate(2 * logs))
        count = failures
        # With plenty of failures, uneven weights are better tempered than diluted with safe points.
        if not failures or (sizes[failures - 1] < size / 4 and failures < 3 * size):
            # A level on a plateau of g would take in points that are no nearer to failure than any other.
            levels = np.flatnonzero(values[:-1] < values[1:])
            levels = levels[levels >= failures]
            if len(levels):
                count = int(levels[np.argmax(np.minimum(sizes[levels], size))]) + 1
            count = count or len(values)
        weights = np.exp(logs[:count] - logs[:count].max())
        for _ in range(12):
            if effective_size(weights) >= min(size / 2, count / 3):
                break
            weights **= 0.85
        return self.points[order[:count]], weights, count == failures
