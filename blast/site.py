"""A face and the source of its load, each anywhere on a site. Vectors are as in `sources`."""

from typing import NamedTuple, TypeAlias

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.blast.geometry import HEAVIEST, ChargePosition
from blastrel.blast.patches import Patches
from blastrel.blast.sources import Source, dot, unit

_UPRIGHT = np.array([[0.0], [1.0], [0.0]])
_RIGHT = np.array([[1.0], [0.0], [0.0]])
_FRONT = np.array([[0.0], [0.0], [1.0]])
_PARALLEL = 1e-9  # the sine of an angle that is only rounding


class SitePosition(NamedTuple):
    """Samples of a source and of the face that it loads, in SI units. Each vector is part x sample.

    Attributes:
        tnt: The charge's mass. Of a plane wave, it is a factor on the pressure.
        source: Where the wave comes from.
        is_too_near: Where the charge is somewhere that no load model holds for, such as inside the building.
        centre: The face's.
        normal: Its outward unit normal.
        span: The unit vector along which it spans.
        length: Along that.
        width: Across it.
    """

    tnt: Array
    source: Source
    is_too_near: Mask
    centre: Array
    normal: Array
    span: Array
    length: Array
    width: Array

    @property
    def distance(self) -> Array:
        """From a charge to the face's centre, in a straight line. It is zero if that `is_too_near`."""
        return self.source.path(self.centre[:, None])[0] * ~self.is_too_near

    @property
    def cosine(self) -> Array:
        """Of the angle of incidence at the face's centre. It is negative if the face is turned away."""
        return dot(self.normal, self.source.towards(self.centre[:, None])[:, 0])

    @property
    def ahead(self) -> Array:
        """A charge's distance from the face's plane; or, if it is not in front of that, from the face's centre."""
        return self.distance * np.where(self.cosine > _PARALLEL, self.cosine, 1.0)

    @property
    def angle_of_incidence(self) -> Array:
        """At the face's centre, in radians from head on, up to pi."""
        return np.arccos(np.clip(self.cosine, -1.0, 1.0))

    @property
    def is_physical(self) -> Mask:
        has_a_place = (
            np.isfinite(self.centre.sum(axis=0) + self.length + self.width) & self.source.is_physical
        )
        return (self.tnt > 1 / HEAVIEST) & (self.tnt < HEAVIEST) & has_a_place

    def points(self, patches: Patches) -> Array:
        """Where these patches are, as part x patch x sample."""
        across = np.cross(self.span, self.normal, axis=0)
        points = (
            self.centre[:, None]
            + self.span[:, None] * (patches.along * self.length)
            + across[:, None] * (patches.across * self.width)
        )
        return np.broadcast_to(points, (3, len(patches.weights), len(self.tnt)))


Position: TypeAlias = ChargePosition | SitePosition


def face_axes(normal: Array | None, span: Array | None, towards: Array) -> tuple[Array, Array]:
    """Returns a face's unit normal and the direction of its span, as part x sample.

    Args:
        normal: None for a free-standing member, which turns about its span to face the source.
        span: None for a level one that may run any way. It is laid across the wave, which then loads all of it at once.
        towards: The unit vector from the face's centre to the source.
    """
    if span is None:
        span = _unit_or(np.cross(_UPRIGHT, towards, axis=0), _RIGHT)
    if normal is None:
        any_side = _unit_or(_FRONT - dot(_FRONT, span) * span, _RIGHT)
        normal = _unit_or(towards - dot(towards, span) * span, any_side)
    return normal, span


def span_within(normal: Array, is_level: bool) -> Array | None:
    """Returns the level direction in a face with this normal, or else the steepest. A roof has neither."""
    level = np.cross(_UPRIGHT[:, 0], normal)
    if np.linalg.norm(level) < _PARALLEL:
        return None
    return unit(level if is_level else np.cross(normal, level))


def _unit_or(vectors: Array, otherwise: Array) -> Array:
    return np.where(dot(vectors, vectors) > _PARALLEL**2, unit(vectors), otherwise)
