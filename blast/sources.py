"""Where a wave comes from: a charge at a point, or a plane front.

A vector has its parts along its first axis: to the right, upwards and to the front. Its last axis is the samples'.
Points are part x patch x sample, in m.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.blast.atmosphere import Atmosphere
from blastrel.blast.clearing import normally_reflected_pressure
from blastrel.blast.friedlander import Friedlander
from blastrel.blast.loading import ArrivingWave

UP = 1  # the part of a vector that is vertical
_TINY = 1e-30


def dot(first: Array, second: Array) -> Array:
    """Returns the scalar products of vectors."""
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def unit(vectors: Array) -> Array:
    """Returns the vectors with a length of one. One of no length stays so."""
    return vectors / np.maximum(np.sqrt(dot(vectors, vectors)), _TINY)


class PointSource(NamedTuple):
    """A charge at a `place`, which is part x sample."""

    place: Array

    @property
    def is_physical(self) -> Mask:
        return np.isfinite(self.place.sum(axis=0))

    def towards(self, points: Array) -> Array:
        """The unit vectors from these points to it."""
        return unit(self.place[:, None] - points)

    def path(self, points: Array) -> Array:
        """The length in m of the straight way to these points."""
        gap = self.place[:, None] - points
        return np.sqrt(dot(gap, gap))

    def path_over_an_edge(self, feet: Array, beyond: Array, axis: int) -> Array:
        """The shortest way over an edge along this `axis`, to points that lie `beyond` their `feet` on it."""
        gap = self.place[:, None] - feet
        to_the_edge = np.hypot(gap[axis - 1], gap[axis - 2])
        return np.hypot(to_the_edge + beyond, gap[axis])

    def mirrored(self, ground: float) -> "PointSource":
        """Its image below the ground, which is at this height."""
        image = self.place.copy()
        image[UP] = 2 * ground - image[UP]
        return PointSource(image)


class PlaneWave(NamedTuple):
    """A shock that does not weaken as it goes, and behind which the pressure falls in a straight line.

    Attributes:
        direction: The unit vector along which it travels.
        start: How far along that its front is at time zero, in m.
        overpressure: The peak side-on one, in Pa.
        duration: Of the positive phase, in s.
    """

    direction: Array
    start: float
    overpressure: Array
    duration: Array

    @property
    def is_physical(self) -> Mask:
        is_finite = np.isfinite(self.overpressure + self.duration)
        return is_finite & (self.overpressure > 0) & (self.duration > 0)

    def towards(self, points: Array) -> Array:
        """The unit vectors from these points to where it comes from."""
        return np.broadcast_to(-self.direction[:, None, None], points.shape)

    def path(self, points: Array) -> Array:
        """How far in m the front has gone when it reaches these points."""
        return dot(self.direction, points) - self.start

    def path_over_an_edge(self, feet: Array, beyond: Array, axis: int) -> Array:
        """As that of a `PointSource`."""
        return self.path(feet) + beyond * np.hypot(self.direction[axis - 1], self.direction[axis - 2])

    def speed(self, atmosphere: Atmosphere) -> Array:
        """Returns the front's, c0 sqrt(1 + 6 p / (7 p0)), in m/s.

        Source: Rankine-Hugoniot, for a side-on overpressure p of up to about 1 MPa.
        """
        return atmosphere.sound_speed * np.sqrt(1 + 6 * self.overpressure / (7 * atmosphere.pressure))

    def after(self, path: Array, atmosphere: Atmosphere) -> ArrivingWave:
        """The wave at the end of a path. Its reflection lasts as long as it does itself."""
        arrival, peak, duration = np.broadcast_arrays(
            path / self.speed(atmosphere), self.overpressure, self.duration
        )
        no_decay = np.zeros_like(arrival)
        return ArrivingWave(
            scaled_distance=np.full_like(arrival, np.inf),
            reflected=Friedlander(normally_reflected_pressure(peak, atmosphere.pressure), duration, no_decay),
            incident=Friedlander(peak, duration, no_decay),
            arrival_time=arrival,
        )


Source: TypeAlias = PointSource | PlaneWave
