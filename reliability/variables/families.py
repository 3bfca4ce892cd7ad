"""Distribution families, each as a map from a standard normal value u to the variable.

No map passes through a probability near one, so all keep their accuracy far into both tails.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from blastrel._arrays import Array

Transform: TypeAlias = Callable[[Array], Array]


def _normal(mean: float, std: float) -> Transform:
    return lambda u: mean + std * u


def _lognormal(mean: float, std: float) -> Transform:
    sigma = math.sqrt(math.log1p((std / mean) ** 2))
    mu = math.log(mean) - sigma**2 / 2

    def transform(u: Array) -> Array:
        values = sigma * u  # in place from here on: this is most of crude sampling's time
        values += mu
        return np.exp(values, out=values)

    return transform


def _gumbel(mean: float, std: float) -> Transform:
    scale = std * math.sqrt(6) / math.pi
    return lambda u: mean - scale * (np.euler_gamma + np.log(-special.log_ndtr(u)))


def _gumbel_min(mean: float, std: float) -> Transform:
    mirrored = _gumbel(-mean, std)
    return lambda u: -mirrored(-u)


def _power_of_exponential(cov: float, limit: float) -> float:
    """The power p between 0 and `limit` at which E**p has this c.o.v., E being standard exponential."""
    from scipy.optimize import brentq

    def excess(power: float) -> float:
        return special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power) - math.log1p(cov**2)

    return brentq(excess, 0.0, limit, xtol=1e-15)


def _weibull(mean: float, std: float) -> Transform:
    power = _power_of_exponential(std / mean, 100.0)
    scale = mean / math.gamma(1 + power)
    return lambda u: scale * (-special.log_ndtr(-u)) ** power


def _frechet(mean: float, std: float) -> Transform:
    power = _power_of_exponential(std / mean, -0.5 + 1e-15)
    scale = mean / math.gamma(1 + power)
    return lambda u: scale * (-special.log_ndtr(u)) ** power


def _exponential(mean: float, std: float) -> Transform:
    return lambda u: mean - std - std * special.log_ndtr(-u)


def _by_tail(lower_tail: Transform, upper_tail: Transform) -> Transform:
    """Join two quantile functions, each taking the probability of its own tail."""

    def transform(u: Array) -> Array:
        tail, below = special.ndtr(-np.abs(u)), u < 0
        x = np.empty_like(tail)
        x[below] = lower_tail(tail[below])
        x[~below] = upper_tail(tail[~below])
        return x

    return transform


def _gamma(mean: float, std: float) -> Transform:
    shape, scale = (mean / std) ** 2, std**2 / mean
    return _by_tail(
        lambda p: scale * special.gammaincinv(shape, p), lambda q: scale * special.gammainccinv(shape, q)
    )


def uniform(lower: float, upper: float) -> Transform:
    return _by_tail(lambda p: lower + (upper - lower) * p, lambda q: upper - (upper - lower) * q)


def triangular(lower: float, mode: float, upper: float) -> Transform:
    width = upper - lower

    def from_end(p: Array, rise: float) -> Array:
        fall = width - rise
        past_mode = width * (rise + fall * p) / (width + np.sqrt(width * fall * (1 - p)))
        return np.where(p * width <= rise, np.sqrt(p * width * rise), past_mode)

    return _by_tail(lambda p: lower + from_end(p, mode - lower), lambda q: upper - from_end(q, upper - mode))


def beta(mean: float, std: float, lower: float, upper: float) -> Transform:
    width = upper - lower
    total = (mean - lower) * (upper - mean) / std**2 - 1
    a, b = total * (mean - lower) / width, total * (upper - mean) / width

    def from_end(p: Array, near: float, far: float) -> Array:
        fraction = special.betaincinv(near, far, p)
        # SciPy gives up at some very small probabilities, where the series' first term is exact.
        leading_term = np.exp((np.log(p * near) + special.betaln(near, far)) / near)
        return width * np.where(np.isnan(fraction), leading_term, fraction)

    return _by_tail(lambda p: lower + from_end(p, a, b), lambda q: upper - from_end(q, b, a))


BY_MOMENTS: dict[str, Callable[[float, float], Transform]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "gumbel": _gumbel,
    "gumbel_min": _gumbel_min,
    "weibull": _weibull,
    "frechet": _frechet,
    "exponential": _exponential,
    "gamma": _gamma,
    "uniform": lambda mean, std: uniform(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std),
    "triangular": lambda mean, std: triangular(mean - math.sqrt(6) * std, mean, mean + math.sqrt(6) * std),
}
NAMES = (*BY_MOMENTS, "beta")
POSITIVE = ("lognormal", "weibull", "frechet", "gamma")

# Normal tail probabilities underflow beyond this.
FARTHEST = 37.0


def standard_value(transform: Transform, x: float) -> float:
    """The u that `transform` maps to `x`; infinite if `x` is outside the distribution."""
    from scipy.optimize import brentq

    def excess(u: float) -> float:
        return float(transform(np.array([u]))[0]) - x

    if excess(-FARTHEST) >= 0:
        return -math.inf
    if excess(FARTHEST) <= 0:
        return math.inf
    return brentq(excess, -FARTHEST, FARTHEST, xtol=1e-14)


def truncated(parent: Transform, least: float, most: float) -> Transform:
    """`parent`, given that it lies between `least` and `most`."""
    low, high = standard_value(parent, least), standard_value(parent, most)
    below, above = special.ndtr(low), special.ndtr(-high)
    mass = special.ndtr(-low) - above if low > 0 else special.ndtr(high) - below
    if not mass > 1e-12:
        raise ValueError("the truncation leaves almost none of the distribution; widen it or move the mean")

    def transform(u: Array) -> Array:
        p, q = below + mass * special.ndtr(u), above + mass * special.ndtr(-u)
        parent_u = np.where(p < q, special.ndtri(p), -special.ndtri(q))
        return np.clip(parent(np.clip(parent_u, -FARTHEST, FARTHEST)), least, most)

    return transform
