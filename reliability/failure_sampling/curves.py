"""The ensemble's three families, each fitted by weighted least squares on the sample's quantiles.

Fitting quantiles takes censored and weighted samples as they are, which moments do not. A curve is
location + scale x form(z), z being the standard normal quantile, so only the two shapes are searched for.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from blastrel._arrays import Array

Form = Callable[[Array, Array, Array], Array]


def lambda_form(z: Array, tail: Array, skew: Array) -> Array:
    """Ramberg and Schmeiser's p^l3 - (1 - p)^l4 over `tail`, l3 = tail x skew and l4 = tail x (1 - skew)."""
    below, above = special.log_ndtr(z), special.log_ndtr(-z)
    return _box_cox(skew * below, tail) - _box_cox((1 - skew) * above, tail)


def unbounded_johnson_form(z: Array, spread: Array, skew: Array) -> Array:
    """S_U with delta = 1 / spread. It is the lognormal S_L at a skew of 0 or 1, and normal with no spread."""
    return skew * _box_cox(z, spread) - (1 - skew) * _box_cox(-z, spread)


def bounded_johnson_form(z: Array, spread: Array, offset: Array) -> Array:
    """S_B with delta = 1 / spread and gamma = offset / spread."""
    return special.expit(spread * z - offset)


def maxima_form(z: Array, shape: Array, _: Array) -> Array:
    return _box_cox(-np.log(-special.log_ndtr(z)), shape)


def minima_form(z: Array, shape: Array, unused: Array) -> Array:
    return -maxima_form(-z, shape, unused)


def _box_cox(logarithm: Array, power: Array) -> Array:
    power = np.where(np.abs(power) < 1e-9, 1e-9, power)
    return np.expm1(power * logarithm) / power


# Each form with the ranges of its two shapes.
FAMILIES: dict[str, list[tuple[Form, tuple[float, float], tuple[float, float]]]] = {
    "gld": [(lambda_form, (-0.5, 2.0), (0.0, 1.0))],
    "johnson": [
        (unbounded_johnson_form, (0.0, 1.2), (0.0, 1.0)),
        (bounded_johnson_form, (0.02, 2.0), (-5.0, 5.0)),
    ],
    "gev": [(maxima_form, (-0.8, 0.8), (0.0, 0.0)), (minima_form, (-0.8, 0.8), (0.0, 0.0))],
}
_GRID, _ZOOMS = 9, 5


@dataclass(frozen=True)
class Curve:
    form: Form
    shapes: tuple[float, float]
    location: float
    scale: float
    misfit: float

    def quantile(self, z: Array) -> Array:
        return self.location + self.scale * self.form(z, np.array(self.shapes[0]), np.array(self.shapes[1]))


def fit_curve(family: str, z: Array, values: Array, weights: Array) -> Curve | None:
    """The family's best curve through (z, values), or None if it has none that rises."""
    weights = weights / weights.sum()
    curves = [_fit_form(*form, z, values, weights) for form in FAMILIES[family]]
    return min((curve for curve in curves if curve.scale > 0), key=lambda curve: curve.misfit, default=None)


def _fit_form(
    form: Form,
    first: tuple[float, float],
    second: tuple[float, float],
    z: Array,
    values: Array,
    weights: Array,
) -> Curve:
    """A grid over the shapes, narrowed around its best point: no start is needed, and none can go astray."""
    limits = np.array([first, second])
    window, deviations = limits, values - weights @ values
    for _ in range(_ZOOMS):
        axes = [np.linspace(low, high, _GRID if high > low else 1) for low, high in window]
        shapes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        forms = form(z, shapes[:, :1], shapes[:, 1:])
        centred = forms - (forms @ weights)[:, None]
        scales = centred @ (weights * deviations) / np.maximum(centred**2 @ weights, 1e-300)
        misfits = np.square(deviations - scales[:, None] * centred) @ weights
        best = int(np.argmin(misfits))
        reach = 1.5 * np.diff(window, axis=1) / (_GRID - 1)
        window = np.clip(shapes[best][:, None] + reach * [-1, 1], limits[:, :1], limits[:, 1:])
    location = weights @ (values - scales[best] * forms[best])
    return Curve(form, (shapes[best, 0], shapes[best, 1]), location, scales[best], misfits[best])
