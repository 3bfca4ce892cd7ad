"""Design points of many margins, or from many starts, searched together so that calls come in batches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from blastrel._arrays import Array, Indices, Mask

# g at `points`; `rows` says which search each point belongs to.
Margins: TypeAlias = Callable[[Array, Indices], Array]

_LONGEST_STEP = 6.0


@dataclass(frozen=True)
class Precision:
    """The finite-difference step and the tolerance, both in standard deviations."""

    step: float = 1e-4
    tolerance: float = 1e-4
    iterations: int = 100
    halvings: int = 7  # of a step that does not improve
    # A search that passes this distance is given up: its margin is as good as never reached.
    reach: float = 30.0


@dataclass(frozen=True, eq=False)
class DesignPoints:
    """For each search, the plane alpha . u >= beta that stands for the failure domain."""

    alpha: Array
    beta: Array
    converged: Mask

    @property
    def points(self) -> Array:
        return self.alpha * self.beta[:, None]

    def __len__(self) -> int:
        return len(self.beta)

    def __getitem__(self, rows: Indices | Mask | np.bool_ | list[int] | slice) -> "DesignPoints":
        return DesignPoints(self.alpha[rows], self.beta[rows], self.converged[rows])

    def __add__(self, other: "DesignPoints") -> "DesignPoints":
        return DesignPoints.joined([self, other])

    @classmethod
    def joined(cls, parts: Sequence["DesignPoints"]) -> "DesignPoints":
        return cls(
            *(np.concatenate(column) for column in zip(*(vars(part).values() for part in parts), strict=True))
        )

    @classmethod
    def none(cls, dimension: int) -> "DesignPoints":
        return cls(np.empty((0, dimension)), np.empty(0), np.empty(0, dtype=bool))


def search(
    margins: Margins,
    starts: Array,
    values: Array,
    precision: Precision,
    max_calls: float = np.inf,
    gradients: Margins | None = None,
) -> DesignPoints:
    """Hasofer-Lind-Rackwitz-Fiessler steps with a line search on the merit of Zhang and Der Kiureghian.

    `values` is g at `starts`, and `gradients` replaces the finite differences. A search that goes out of
    reach converges to beta = +-reach. One that meets no slope keeps alpha = 0, with beta = +-reach by the sign
    of g, and has not converged.
    """
    count, dimension = starts.shape
    u, g = starts.copy(), values.copy()
    alpha, beta = np.zeros((count, dimension)), np.where(g > 0, precision.reach, -precision.reach)
    converged, active = np.zeros(count, dtype=bool), np.arange(count)
    lengths = np.ones(count)
    for _ in range(precision.iterations):
        active = active[: int(min(len(active), max_calls / (dimension + 1)))]
        if not len(active):
            break
        max_calls -= len(active) * dimension
        if gradients:
            gradient = gradients(u[active], active)
        else:
            probes = (u[active, None, :] + precision.step * np.eye(dimension)).reshape(-1, dimension)
            probed = margins(probes, np.repeat(active, dimension)).reshape(-1, dimension)
            gradient = (probed - g[active, None]) / precision.step
        slope = np.linalg.norm(gradient, axis=1)
        sloped = slope > 1e-9 * np.abs(g[active])
        active, gradient, slope = active[sloped], gradient[sloped], slope[sloped]
        alpha[active] = -gradient / slope[:, None]
        along = np.einsum("ij,ij->i", alpha[active], u[active])
        beta[active] = along + g[active] / slope
        aside = np.linalg.norm(u[active] - along[:, None] * alpha[active], axis=1)
        # beta errs only by the square of the distance to the side.
        there = (np.abs(g[active]) < precision.tolerance * slope) & (aside**2 < precision.tolerance)
        gone = (np.abs(along) > precision.reach) & (np.abs(beta[active]) > np.abs(along))
        converged[active[there | gone]] = True
        active, slope = active[~(there | gone)], slope[~(there | gone)]

        step = alpha[active] * beta[active, None] - u[active]
        length = np.minimum(
            2 * lengths[active], _LONGEST_STEP / np.maximum(np.linalg.norm(step, axis=1), _LONGEST_STEP)
        )
        distance = np.linalg.norm(u[active], axis=1)
        penalty = (
            2 * np.maximum(distance, np.minimum(np.abs(beta[active]), distance + _LONGEST_STEP)) + 1
        ) / slope
        merit = 0.5 * distance**2 + penalty * np.abs(g[active])
        descent = np.einsum("ij,ij->i", u[active], step) - penalty * np.abs(g[active])
        pending = np.arange(len(active))
        for _ in range(precision.halvings + 1):
            if not 0 < len(pending) <= max_calls:
                break
            trial = u[active[pending]] + length[pending, None] * step[pending]
            trial_g = margins(trial, active[pending])
            max_calls -= len(trial)
            trial_merit = 0.5 * np.square(trial).sum(axis=1) + penalty[pending] * np.abs(trial_g)
            better = trial_merit <= merit[pending] + 0.1 * length[pending] * descent[pending]
            u[active[pending[better]]], g[active[pending[better]]] = trial[better], trial_g[better]
            pending = pending[~better]
            length[pending] /= 2
        lengths[active] = length
        moved = ~np.isin(np.arange(len(active)), pending)
        active = active[moved]
    return DesignPoints(alpha, np.clip(beta, -precision.reach, precision.reach), converged)
