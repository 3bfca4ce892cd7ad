"""Probabilities of half-spaces alpha . u >= beta in standard normal space, accurate far into the tail.

The rows of `alpha` are unit vectors, so alpha alpha^T is the correlation matrix. It may be singular.
Nothing is found by subtraction from one, and the quadrature points are fixed: results are repeatable.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.sampling.points import uniform_points
from blastrel.reliability.systems.bounds import ditlevsen_bounds

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_DEPENDENT = 1e-6  # a direction this close to the span of others is taken to lie in it


def both(beta_1: ArrayLike, beta_2: ArrayLike, correlation: ArrayLike) -> Array:
    """The probability that two margins fail together: Plackett's integral over the correlation."""
    h, k, rho = (np.asarray(value, dtype=float) for value in np.broadcast_arrays(beta_1, beta_2, correlation))
    # Start from independence or from perfect opposition, whichever makes every term positive.
    opposed = np.maximum(special.ndtr(-np.maximum(h, k)) - special.ndtr(np.minimum(h, k)), 0.0)
    base = np.where(rho >= 0, special.ndtr(-h) * special.ndtr(-k), opposed)
    start = np.where(rho >= 0, 0.0, -np.pi / 2)
    half = (np.arcsin(np.clip(rho, -1, 1)) - start) / 2
    sine = np.sin(start[..., None] + half[..., None] * (_NODES + 1))
    h_, k_ = h[..., None], k[..., None]
    density = np.exp(-0.5 * ((h_ - k_ * sine) ** 2 / np.maximum(1 - sine**2, 1e-300) + k_**2))
    return np.minimum(base + half * (density @ _WEIGHTS) / (2 * np.pi), special.ndtr(-np.maximum(h, k)))


@dataclass(frozen=True, eq=False)
class Union:
    """A series system: its probability, each margin's share of that, and Ditlevsen's bounds."""

    probability: float
    shares: Array
    bounds: tuple[float, float]


def union(alpha: Array, beta: Array, points: int = 8192) -> Union:
    """Sample each half-space and count a point by one over the number that hold it (Owen et al. 2019)."""
    single = special.ndtr(-beta)
    if not single.any():
        return Union(0.0, np.zeros(len(beta)), (0.0, 0.0))
    correlation = alpha @ alpha.T
    bounds = ditlevsen_bounds(single, both(beta[:, None], beta, correlation))
    if len(beta) <= 2:  # the bounds coincide
        return Union(bounds[0], (single - (single.sum() - bounds[0]) / 2) / bounds[0], bounds)
    left, sizes, _ = np.linalg.svd(alpha, full_matrices=False)
    reduced = (left * sizes)[:, sizes > _DEPENDENT]
    cube = _cube(points, reduced.shape[1] + 2)
    chosen = np.searchsorted(np.cumsum(single[:-1]) / single.sum(), cube[:, 0])
    free = special.ndtri(cube[:, 2:]) @ reduced.T
    depth = -special.ndtri(cube[:, 1] * single[chosen])
    own = np.arange(points), chosen
    inside = free + correlation[chosen] * (depth - free[own])[:, None] >= beta
    inside[own] = True
    overlap = 1 / inside.sum(axis=1)
    # Where failure is the likelier outcome, survival is the quantity to integrate.
    probability = (
        single.sum() * overlap.mean() if beta.min() >= 0 else 1 - intersection(-alpha, -beta, points)[0]
    )
    shares = (inside * overlap[:, None] ** 2).sum(axis=0) / overlap.sum()
    return Union(float(np.clip(probability, *bounds)), shares, bounds)


def intersection(alpha: Array, beta: Array, points: int = 512) -> tuple[float, Array]:
    """The probability that all margins fail, and the mean of u given that they do.

    Genz's separation of variables. The mean's direction is the equivalent linear margin of Gollwitzer and
    Rackwitz, since it is the gradient of the probability with respect to a shift of u.
    """
    basis, columns = _triangular(alpha, beta)
    factors, cube = alpha @ basis.T, _cube(points, len(basis))
    y, weights = np.zeros((points, len(basis))), np.ones(points)
    for column in range(len(basis)):
        rows = columns == column
        slopes = factors[rows, column]
        limits = (beta[rows] - y[:, :column] @ factors[rows, :column].T) / slopes
        low = limits[:, slopes > 0].max(axis=1)
        high = np.maximum(limits[:, slopes < 0].min(axis=1, initial=np.inf), low)
        side = np.where(low > -high, 1.0, -1.0)  # measure in the nearer tail
        outer = special.ndtr(-np.maximum(side * low, side * high))
        mass = special.ndtr(-np.minimum(side * low, side * high)) - outer
        weights *= mass
        y[:, column] = -side * special.ndtri(np.clip(outer + cube[:, column] * mass, 1e-300, 1 - 1e-16))
    if not weights.any():
        return 0.0, np.zeros(alpha.shape[1])
    return float(weights.mean()), (weights / weights.sum()) @ y @ basis


def _triangular(alpha: Array, beta: Array) -> tuple[Array, Array]:
    """An orthonormal basis that takes the least likely margin first, and the last vector each margin needs."""
    residual, shortfall = alpha.copy(), beta.astype(float)
    columns = np.full(len(beta), -1.0)
    basis: list[Array] = []
    lengths = np.ones(len(beta))
    while (waiting := np.flatnonzero(columns < 0)).size:
        row = waiting[np.argmax(shortfall[waiting] / lengths[waiting])]
        basis.append(residual[row] / lengths[row])
        limit = np.clip(shortfall[row] / lengths[row], -30.0, 30.0)
        expected = np.exp(-0.5 * limit**2 - special.log_ndtr(-limit)) / np.sqrt(2 * np.pi)
        along = residual @ basis[-1]
        residual -= np.outer(along, basis[-1])
        shortfall -= along * expected
        lengths = np.linalg.norm(residual, axis=1)
        columns[(columns < 0) & (lengths < _DEPENDENT)] = len(basis) - 1
    return np.array(basis), columns


@lru_cache(maxsize=32)
def _cube(count: int, dimension: int) -> Array:
    return uniform_points("sobol", count, dimension, np.random.default_rng(0))
