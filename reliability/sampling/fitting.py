"""The cross-entropy step: fit a Gaussian mixture to weighted points.

Importance weights leave few effective points, so nothing is fitted that those few cannot tell from noise.
"""

import numpy as np

from blastrel._arrays import Array, Indices
from blastrel.reliability.sampling.mixture import Gaussian, Mixture, log_sum

_MOST_POINTS = 1200
_MOST_COMPONENTS = 32
_PRIOR_POINTS = 1.0  # pull of each variance towards one, in points


def effective_size(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def fit_mixtures(
    points: Array, weights: Array, rng: np.random.Generator, hints: Array | None = None
) -> tuple[Mixture, Mixture]:
    """The mixture with the best Akaike score, and the best single Gaussian.

    `hints` are design points: likely centres, and exact directions.
    """
    points, weights = _thinned(points, weights / weights.sum(), rng)
    hints = np.empty((0, points.shape[1])) if hints is None else hints
    directions = hints / np.maximum(np.linalg.norm(hints, axis=1, keepdims=True), 1e-12)
    # Small regions have little weight but can be well sampled, so the score must not be as strict as the
    # effective size of the whole suggests.
    size = np.sqrt(effective_size(weights) * effective_size(np.sqrt(weights)))

    def scored(labels: Indices) -> tuple[float, Mixture]:
        mixture, parameters = _from_clusters(points, weights, labels, directions)
        return size * float(weights @ log_sum(mixture.log_terms(points))) - parameters, mixture

    fits = [scored(np.zeros(len(points), dtype=np.intp))]
    if len(hints) > 1:
        fits.append(scored(np.argmax(points @ directions.T - np.linalg.norm(hints, axis=1), axis=1)))
    count, misses = 2, 0
    while misses < 2 and count <= min(_MOST_COMPONENTS, size / 3):
        fit = scored(_clusters(points, weights, count, rng))
        misses = 0 if fit[0] > max(score for score, _ in fits) else misses + 1
        fits.append(fit)
        count *= 2
    return max(fits, key=lambda fit: fit[0])[1], fits[0][1]


def _thinned(points: Array, weights: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Keep the heavy points and a fair draw of the light ones."""
    floor = max(1e-5, 0.7 / _MOST_POINTS if len(points) > _MOST_POINTS else 0.0)
    kept = weights > floor * rng.random(len(weights))
    weights = np.maximum(weights[kept], floor)
    return points[kept], weights / weights.sum()


def _clusters(points: Array, weights: Array, count: int, rng: np.random.Generator) -> Indices:
    """Weighted k-means from a k-means++ start. SciPy's takes no weights."""
    pull = np.sqrt(weights)
    centres = [points[rng.choice(len(points), p=weights)]]
    gaps = np.full(len(points), np.inf)
    for _ in range(count - 1):
        gaps = np.minimum(gaps, np.square(points - centres[-1]).sum(axis=1))
        chances = np.cumsum(pull * gaps)
        centres.append(points[np.searchsorted(chances, rng.random() * chances[-1])])
    means = np.array(centres)
    for _ in range(4):
        labels = np.argmax(points @ means.T - 0.5 * np.square(means).sum(axis=1), axis=1)
        members = (labels == np.unique(labels)[:, None]) * weights
        means = members @ points / members.sum(axis=1, keepdims=True)
    return labels


def _from_clusters(
    points: Array, weights: Array, labels: Indices, directions: Array
) -> tuple[Mixture, float]:
    clusters = [labels == label for label in np.unique(labels)]
    fits = [_gaussian(points[rows], weights[rows], directions) for rows in clusters]
    shares = np.array([weights[rows].sum() for rows in clusters])
    return Mixture(tuple(gaussian for gaussian, _ in fits), shares), sum(count + 1 for _, count in fits)


def _gaussian(points: Array, weights: Array, directions: Array) -> tuple[Gaussian, float]:
    """One component, and the number of parameters that it really uses."""
    weights = weights / weights.sum()
    dimension, size = points.shape[1], effective_size(weights)
    mean, parameters = _shrunk_mean(points, weights, size, directions)
    centred = points - mean
    covariance = (size * (centred.T * weights) @ centred + _PRIOR_POINTS * np.eye(dimension)) / (
        size + _PRIOR_POINTS - 0.5
    )
    if size >= 2 * dimension**2 or dimension == 1:
        variances, axes = np.linalg.eigh(covariance)
        scales = np.sqrt(variances)
        return Gaussian(mean, axes, scales, float(scales[-1])), parameters + dimension * (dimension + 1) / 2

    along = Gaussian.round(mean).axes
    across = np.linalg.qr(along, mode="complete")[0][:, along.shape[1] :]
    variances, vectors = np.linalg.eigh(across.T @ covariance @ across)
    # Between the Marchenko-Pastur edges, differences between eigenvalues are sampling noise.
    spread, typical = 1.2 * np.sqrt(len(variances) / size), variances.mean()
    distinct = (variances > typical * (1 + spread) ** 2) | (variances < typical * max(1 - spread, 0) ** 2)
    rest = variances[~distinct].mean() if not distinct.all() else typical
    axes = np.hstack([along, across @ vectors[:, distinct]])
    kept = np.append(np.diag(along.T @ covariance @ along), np.maximum(variances[distinct], 0.2 * rest))
    # Points in a wrongly estimated direction look more tightly packed along it than new ones will be.
    kept[: along.shape[1]] += parameters / size
    return Gaussian(
        mean, axes, np.sqrt(kept), float(np.sqrt(rest))
    ), parameters + 2 + distinct.sum() * dimension


def _shrunk_mean(points: Array, weights: Array, size: float, directions: Array) -> tuple[Array, float]:
    """The mean, keeping its part along the nearest design point and shrinking the rest (James-Stein)."""
    mean = weights @ points
    noise = (weights @ np.square(points - mean)).mean() * size / max(size - 1, 1e-9) if size > 2 else 1.0
    noise /= size
    known = np.zeros_like(mean)
    if len(directions):
        nearest = directions[np.argmax(directions @ mean)]
        known = (nearest @ mean) * nearest
    residual = mean - known
    clear = residual**2 > noise * (4 + 2 * np.log(len(mean)))
    doubtful = int(np.count_nonzero(~clear))
    keep = max(0.0, 1 - max(doubtful - 2, 0) * noise / max(np.square(residual[~clear]).sum(), 1e-300))
    return known + np.where(clear, residual, keep * residual), 1 + clear.sum() + keep * doubtful
