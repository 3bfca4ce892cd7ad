"""The Friedlander pulse, p(t) = P (1 - t/t0) exp(-b t/t0) for t from 0 to t0."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array


@dataclass(frozen=True)
class Friedlander:
    """A positive phase: `peak` in Pa, `duration` in s and the dimensionless `decay` b."""

    peak: Array
    duration: Array
    decay: Array

    @classmethod
    def with_impulse(cls, peak: ArrayLike, duration: ArrayLike, impulse: ArrayLike) -> "Friedlander":
        """The pulse that keeps `peak` and `impulse` (Pa s).

        If even a triangle of this duration holds too little impulse, the result is a longer triangle.
        """
        peak, duration, impulse = (np.asarray(value, dtype=float) for value in (peak, duration, impulse))
        duration = np.maximum(duration, 2 * impulse / peak)
        return cls(peak, duration, decay_coefficient(np.minimum(impulse / (peak * duration), 0.5)))

    @property
    def impulse(self) -> Array:
        return self.peak * self.duration * _fullness(self.decay)[0]

    def pressure(self, time: ArrayLike) -> Array:
        """Pressure at `time` (s) after arrival; zero outside the positive phase."""
        elapsed = np.asarray(time, dtype=float) / self.duration
        within = np.clip(elapsed, 0.0, 1.0)
        return np.where(elapsed < 0, 0.0, self.peak * (1 - within) * np.exp(-self.decay * within))


def _fullness(decay: Array) -> tuple[Array, Array]:
    """k = impulse / (peak x duration) = (b - 1 + exp(-b)) / b^2, and dk/db."""
    small = decay < 1e-3  # the closed form cancels here
    b = np.where(small, 1.0, decay)
    fall = np.expm1(-b)
    k = (b + fall) / b**2
    slope = -(fall / b + 2 * k) / b
    if small.any():
        k = np.where(small, 1 / 2 - decay / 6 + decay**2 / 24, k)
        slope = np.where(small, -1 / 6 + decay / 12, slope)
    return k, slope


def decay_coefficient(fullness: ArrayLike) -> Array:
    """The decay b at which impulse / (peak x duration) equals `fullness`, which must be in (0, 1/2]."""
    k = np.asarray(fullness, dtype=float)
    if not np.all((k > 0) & (k <= 0.5)):
        raise ValueError("impulse / (peak x duration) must be above 0 and at most 1/2 for a decaying pulse")
    # 1/k is nearly straight in b, and this start has its value and slope at b = 0 and its asymptote.
    b = (1 / k - 2) * (1 + k)
    for _ in range(3):
        value, slope = _fullness(b)
        b = np.maximum(b + value * (1 - value / k) / slope, 0.0)
    return b
