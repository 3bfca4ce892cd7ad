"""The weighted ensemble of fitted curves, and its failure probability."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.failure_sampling.curves import FAMILIES, Curve, fit_curve

# A curve with at least this weight is used alone (the paper's equation 9).
DOMINANT_WEIGHT = 0.75
Z_GRID = np.linspace(-12.0, 12.0, 961)
_BINS = 48


@dataclass(frozen=True, eq=False)
class Demand:
    """The control variable's distribution as quadrature nodes, in rising order, and their probabilities."""

    values: Array
    weights: Array

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Demand":
        order = np.argsort(values)
        return cls(values[order], weights[order] / weights.sum())

    def exceedance(self, capacities: Array) -> Array:
        """P(Q >= capacity)."""
        return self._tail[np.searchsorted(self.values, capacities)]

    @cached_property
    def _tail(self) -> Array:
        return np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """`curves` leaves out a family whose fit failed; `weights` gives it zero.

    `censored` holds the probabilities of failing whatever the control variable is, and of failing at all.
    """

    curves: dict[str, Curve]
    weights: dict[str, float]
    censored: tuple[float, float]

    def quantile(self, z: Array, family: str | None = None) -> Array:
        """Of one family, or of the ensemble, which averages quantiles (equation 8)."""
        dominant = max(self.weights, key=self.weights.__getitem__)
        if family is None and self.weights[dominant] < DOMINANT_WEIGHT:
            return np.sum(
                [self.weights[name] * curve.quantile(z) for name, curve in self.curves.items()], axis=0
            )
        return self.curves[family or dominant].quantile(z)

    def distribution(self, capacities: Array, family: str | None = None) -> Array:
        return np.clip(
            special.ndtr(np.interp(capacities, self.quantile(Z_GRID, family), Z_GRID)), *self.censored
        )

    def failure_probability(self, demand: Demand, family: str | None = None) -> float:
        """Equation 2: the integral of F_R(q) f_Q(q)."""
        return min(float(self.distribution(demand.values, family) @ demand.weights), 1.0)


def fit_ensemble(
    capacities: Array, probabilities: Array, emphasis: Array | None, censored: tuple[float, float]
) -> Ensemble | None:
    """Fit the curves to finite `capacities` at their plotting positions, then choose the weights.

    With no `emphasis` the weights minimise the mean square error of the distribution function, as published
    (equations 6 and 7). With it, points count by their emphasis and the error is relative, so that a tail
    is not drowned by the body.
    """
    z = special.ndtri(probabilities)
    counts = np.ones(len(z)) if emphasis is None else emphasis
    bins = np.minimum((_BINS * (z - z.min()) / np.ptp(z)).astype(int), _BINS - 1)
    totals = np.bincount(bins, counts)
    z, values = (
        np.bincount(bins, counts * column)[totals > 0] / totals[totals > 0] for column in (z, capacities)
    )
    totals = totals[totals > 0]
    # The extremes of a plain sample scatter most, so they count by the inverse variance of a normal quantile.
    precision = np.exp(-(z**2)) / (special.ndtr(z) * special.ndtr(-z)) if emphasis is None else 1.0
    curves = {
        family: curve for family in FAMILIES if (curve := fit_curve(family, z, values, totals * precision))
    }
    if not curves:
        return None
    fitted = special.ndtr([np.interp(values, curve.quantile(Z_GRID), Z_GRID) for curve in curves.values()])
    errors = fitted - special.ndtr(z) if emphasis is None else fitted / special.ndtr(z) - 1
    weights = dict(zip(curves, optimal_weights(errors * np.sqrt(totals)).tolist(), strict=True))
    return Ensemble(curves, {family: weights.get(family, 0.0) for family in FAMILIES}, censored)


def optimal_weights(errors: Array) -> Array:
    """The convex combination of the rows that has the least sum of squares, by SLSQP from equal weights."""
    from scipy.optimize import minimize

    count, gram = len(errors), errors @ errors.T
    gram /= max(np.diag(gram).min(), 1e-300)  # so that the tolerance is relative
    solution = minimize(
        lambda w: (w @ gram @ w, 2 * gram @ w),
        np.full(count, 1 / count),
        jac=True,
        method="SLSQP",
        bounds=[(0.0, 1.0)] * count,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1, "jac": np.ones_like},
        options={"ftol": 1e-9},
    )
    if not solution.success or solution.fun > 1:
        return np.eye(count)[np.argmin(np.diag(gram))]
    weights = np.clip(solution.x, 0.0, 1.0)
    return weights / weights.sum()
