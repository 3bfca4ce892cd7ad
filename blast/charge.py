"""A charge in front of a face: the short way from Python to the pressure on a member."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blastrel.blast.face_loading import FaceLoading, LoadErrors
from blastrel.blast.geometry import ChargePosition
from blastrel.blast.history import PiecewiseLinearPressure
from blastrel.blast.kingery_bulmash import Burst
from blastrel.blast.loading import LoadModel
from blastrel.blast.patches import Surface, patches_of

# For a response that is shown, and not only sampled: this many times the usual number of straight pieces.
FINE = 8
_UPRIGHT = np.array([0.0, 1.0, 0.0])


@dataclass(frozen=True, eq=False)
class Charge:
    """A charge at sea level, in front of a face whose span is upright. Each number may be an array of samples.

    Args:
        tnt: The TNT-equivalent mass, in kg.
        standoff: From the charge's centre to the face's plane, in m.
        at: The point of that plane in front of which it is: to the right of the face's centre and above it, in m.
        burst: "surface", hemispherical on the ground; or "free_air", spherical.
        negative_phase: Whether suction follows.
    """

    tnt: ArrayLike
    standoff: ArrayLike
    at: tuple[ArrayLike, ArrayLike] = (0.0, 0.0)
    burst: Burst = "surface"
    negative_phase: bool = False

    def pressure_on(self, face: Surface) -> PiecewiseLinearPressure:
        """The uniform pressure that does the same work on a face as the real one, with no clearing.

        Args:
            face: As a component's `face()` gives it.

        Raises:
            ValueError: If a sample is not physical, or lies outside the Kingery-Bulmash fits.
        """
        if not hasattr(face, "shape_along"):
            raise TypeError("give a face, such as component.face()")
        if not (0 <= face.length < np.inf and 0 <= face.width < np.inf):
            raise ValueError("the face's length and width must be finite, and not negative")
        given = (
            np.atleast_1d(np.asarray(value, dtype=float)) for value in (self.tnt, self.standoff, *self.at)
        )
        tnt, standoff, right, up = np.broadcast_arrays(*given)
        position = ChargePosition(tnt, -right, -up, standoff, np.array(face.length), np.array(face.width))
        if not (position.is_physical & (standoff > 0)).all():
            raise ValueError("`tnt` and `standoff` must be positive and finite, and `at` finite")
        model = LoadModel(self.burst, negative_phase=self.negative_phase)
        loading = FaceLoading(model, patches_of(face, float(standoff.min())), _UPRIGHT)
        scaled_distance = loading.least_scaled_distance(position)
        nearest, farthest = model.valid_range
        if (outside := (scaled_distance < nearest) | (scaled_distance > farthest)).any():
            raise ValueError(
                f"Z = {scaled_distance[outside][0]:.3g} m/kg^(1/3) is outside the Kingery-Bulmash fits, "
                f"which hold from {nearest:.3g} to {farthest:.3g}"
            )
        _, pulses = loading.pulses(position, LoadErrors(np.ones(())))
        return pulses.pieces(FINE)
