"""Where a charge is, seen from a face. x is to the right, y is up, and the charge is ahead of the face."""

from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.blast.patches import Patches

# The kernels' arithmetic holds for charges between the inverse of this and this, in kg.
HEAVIEST = 1e30
_TINY = 1e-30


class ChargePosition(NamedTuple):
    """Samples of a charge and of the face that it loads, in SI units.

    Attributes:
        tnt: Its mass. Under a pressure history it is a factor on that.
        right: How far the face's centre lies to the right of it.
        up: How far that lies above it.
        ahead: Its distance in front of the face's centre.
        length: The face's, along its span.
        width: The face's, across that.
    """

    tnt: Array
    right: Array
    up: Array
    ahead: Array
    length: Array
    width: Array

    @property
    def distance(self) -> Array:
        """To the face's centre. A charge behind the face gets zero, which is too near for any fit."""
        return np.sqrt(self.right**2 + self.up**2 + self.ahead**2) * (self.ahead > 0)

    @property
    def is_physical(self) -> Mask:
        has_a_place = np.isfinite(self.distance + self.length + self.width)
        return (self.tnt > 1 / HEAVIEST) & (self.tnt < HEAVIEST) & has_a_place

    @property
    def angle_of_incidence(self) -> Array:
        """At the face's centre, in radians from head on."""
        return np.arccos(np.minimum(self.at_the_centre()[1], 1.0))

    def at_the_centre(self) -> tuple[Array, Array]:
        """The distance, and the cosine of the angle of incidence."""
        distance = self.distance
        return distance, np.maximum(self.ahead, 0.0) / np.maximum(distance, _TINY)

    def at_patches(self, patches: Patches, span_direction: Array) -> tuple[Array, Array]:
        """The same, as patch x sample, on a face whose span runs along this unit vector."""
        right, up, forward = span_direction.tolist()
        along = patches.along * self.length
        across = patches.across * self.width
        sideways = self.right + along * right + across * up
        upwards = self.up + along * up - across * right
        ahead = self.ahead - along * forward
        distance = np.sqrt(sideways**2 + upwards**2 + ahead**2) * (ahead > 0)
        return distance, np.minimum(np.maximum(ahead, 0.0) / np.maximum(distance, _TINY), 1.0)
