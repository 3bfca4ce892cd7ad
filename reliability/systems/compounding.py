"""Sequential compounding (Kang and Song 2010): a large system reduced two events at a time."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.systems.multinormal import both

_FARTHEST = 30.0


def compounded_index(beta: Array, correlation: Array, cut_sizes: Sequence[int]) -> float:
    """The reliability index of a union of intersections, whose events stand one cut set after another.

    An approximation, whose cost grows with the square of the number of events.
    """
    beta, correlation = np.clip(beta, -_FARTHEST, _FARTHEST), correlation.copy()
    alive = np.ones(len(beta), dtype=bool)
    heads = np.cumsum([0, *cut_sizes[:-1]]).tolist()
    for head, size in zip(heads, cut_sizes, strict=True):
        for other in range(head + 1, head + size):
            _compound(beta, correlation, alive, head, other, either=False)
    heads.sort(key=lambda head: beta[head])
    for other in heads[1:]:
        _compound(beta, correlation, alive, heads[0], other, either=True)
    return float(beta[heads[0]])


def _index(first: Array, second: Array, correlation: Array, either: bool) -> Array:
    probability = both(first, second, correlation)
    if either:
        probability = special.ndtr(-first) + special.ndtr(-second) - probability
    return np.clip(-special.ndtri(np.clip(probability, 0.0, 1.0)), -_FARTHEST, _FARTHEST)


def _compound(beta: Array, correlation: Array, alive: np.ndarray, kept: int, gone: int, either: bool) -> None:
    """Put the compound event in the place of `kept`, with the correlation to each other event k that gives it
    the right probability once k has failed (Vu 2020, equations 3-5 to 3-9)."""
    alive[gone] = False
    others = np.flatnonzero(alive)
    others = others[others != kept]
    mean = np.exp(-0.5 * beta[others] ** 2 - special.log_ndtr(-beta[others])) / np.sqrt(2 * np.pi)
    shrink = np.clip(mean * (mean - beta[others]), 0.0, 1 - 1e-9)
    links = correlation[np.ix_([kept, gone], others)]
    spreads = np.sqrt(1 - links**2 * shrink)
    first, second = (beta[[kept, gone], None] - links * mean) / spreads
    given = _index(
        first, second, (correlation[kept, gone] - links.prod(axis=0) * shrink) / spreads.prod(axis=0), either
    )
    beta[kept] = _index(beta[[kept]], beta[[gone]], correlation[kept, [gone]], either)[0]
    # The root of (beta - rho x mean) / sqrt(1 - rho^2 x shrink) = given.
    weight = mean**2 + given**2 * shrink
    root = (
        beta[kept] * mean - given * np.sqrt(np.maximum(weight - beta[kept] ** 2 * shrink, 0.0))
    ) / np.maximum(weight, 1e-300)
    correlation[kept, others] = correlation[others, kept] = np.clip(
        np.where(mean > 1e-6, root, 0.0), -1.0, 1.0
    )
