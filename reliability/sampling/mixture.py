"""Gaussian mixtures as sampling densities in standard normal space."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.sampling.points import Design, uniform_points


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Standard deviations `scales` along the orthonormal columns of `axes`, and `rest` in all other directions.

    Few parameters keep it learnable in high dimensions.
    """

    mean: Array
    axes: Array
    scales: Array
    rest: float

    @classmethod
    def round(cls, mean: Array, scale: float = 1.0) -> "Gaussian":
        """The same spread in all directions, with the first axis pointing at the mean."""
        length = np.linalg.norm(mean)
        axes = (mean / length)[:, None] if length > 1e-9 else np.empty((len(mean), 0))
        return cls(mean, axes, np.full(axes.shape[1], scale), scale)

    def widened(self) -> "Gaussian":
        """A twin with tails heavy enough to keep the weights' variance finite."""
        rest = self.rest * (1 + 1 / np.sqrt(len(self.mean)))
        return replace(
            self, scales=np.maximum(1.0, 1.2 * self.scales), rest=min(rest, max(1.0, 1.1 * self.rest))
        )

    def from_standard(self, z: Array) -> Array:
        """The first coordinates of `z` run along `axes`, where stratified points help most."""
        return self.mean + z @ self._factor

    @cached_property
    def _factor(self) -> Array:
        dimension, rank = self.axes.shape
        frame = np.linalg.qr(self.axes, mode="complete")[0]
        return (frame * np.append(self.scales, np.full(dimension - rank, self.rest))).T


@dataclass(frozen=True, eq=False)
class Mixture:
    components: tuple[Gaussian, ...]
    shares: Array

    @classmethod
    def blend(cls, parts: Iterable[tuple[float, "Mixture | None"]]) -> "Mixture":
        """Mixtures in the given proportions. Those that are None are left out."""
        present = [(share, mixture) for share, mixture in parts if mixture is not None and share > 0]
        shares = np.concatenate([share * mixture.shares for share, mixture in present])
        return cls(
            tuple(part for _, mixture in present for part in mixture.components), shares / shares.sum()
        )

    @classmethod
    def concentric(cls, dimension: int, scales: dict[float, float]) -> "Mixture":
        """Round Gaussians at the origin; `scales` maps each standard deviation to its share."""
        components = tuple(Gaussian.round(np.zeros(dimension), scale) for scale in scales)
        return cls(components, np.array(list(scales.values())) / sum(scales.values()))

    def widened(self) -> "Mixture":
        return Mixture(tuple(component.widened() for component in self.components), self.shares)

    def draw(self, count: int, rng: np.random.Generator, design: Design = "sobol") -> Array:
        """One coordinate of the design chooses the component, so the components are stratified too."""
        cube = uniform_points(design, count, len(self.components[0].mean) + 1, rng)
        chosen = np.searchsorted(np.cumsum(self.shares[:-1]), cube[:, 0])
        points = special.ndtri(cube[:, 1:])
        for index in np.unique(chosen):
            rows = chosen == index
            points[rows] = self.components[index].from_standard(points[rows])
        return points

    def log_density(self, points: Array) -> Array:
        """Without the constant that `log_normal_density` leaves out too."""
        return log_sum(self.log_terms(points))

    def log_terms(self, points: Array) -> Array:
        """log(share x density), one component a row."""
        means, rest, axes, offsets, owners, constants = self._stacked
        squares = np.einsum("ij,ij->i", points, points) - 2 * means @ points.T
        squares += np.einsum("ij,ij->i", means, means)[:, None]
        squares /= rest[:, None] ** 2
        squares += owners @ np.square(axes @ points.T - offsets[:, None])
        return constants[:, None] - 0.5 * squares

    @cached_property
    def _stacked(self) -> tuple[Array, Array, Array, Array, Array, Array]:
        parts = self.components
        means, rest = np.array([part.mean for part in parts]), np.array([part.rest for part in parts])
        axes = np.vstack([part.axes.T for part in parts])
        owner = np.repeat(np.arange(len(parts)), [len(part.scales) for part in parts])
        scales = np.concatenate([part.scales for part in parts])
        owners = np.zeros((len(parts), len(owner)))
        owners[owner, np.arange(len(owner))] = scales**-2 - rest[owner] ** -2
        log_volumes = means.shape[1] * np.log(rest) + np.bincount(
            owner, np.log(scales / rest[owner]), len(parts)
        )
        constants = np.log(np.maximum(self.shares, 1e-300)) - log_volumes
        return means, rest, axes, np.einsum("ij,ij->i", axes, means[owner]), owners, constants


def log_sum(terms: Array) -> Array:
    """log(sum(exp(terms))) down the rows. SciPy's is several times slower, and this is the hot spot."""
    top = terms.max(axis=0)
    return top + np.log(np.exp(np.maximum(terms - top, -60.0)).sum(axis=0))
