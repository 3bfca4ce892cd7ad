"""Formulae from design codes."""

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array

# EN 1993-1-1:2005, table 6.1.
IMPERFECTION = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}

# UFC 4-023-03, table 3-5: the dynamic increase factor of a nonlinear static analysis after a sudden loss is
# a + b / (r + c), where r is the allowed plastic rotation over the yield rotation. Dimensionless; r >= 0.
DYNAMIC_INCREASE = {
    "steel_frame": (1.08, 0.76, 0.83),
    "concrete_frame": (1.04, 0.45, 0.48),
    "bearing_wall": (2.0, 0.0, 1.0),
}


def buckling_resistance(squash_load: ArrayLike, critical_load: ArrayLike, curve: str) -> Array:
    """chi A f_y in N, from A f_y and the Euler load in N, with no partial factor.

    Source: EN 1993-1-1:2005, equation 6.49, for flexural buckling of uniform members of class 1 to 3. It is a
    design curve, which lies below the mean of tests.
    """
    squash = np.maximum(squash_load, 0.0)
    slenderness = np.sqrt(squash / np.maximum(critical_load, 1e-30))
    phi = 0.5 * (1 + IMPERFECTION[curve] * (slenderness - 0.2) + slenderness**2)
    return squash * np.minimum(1.0, 1 / (phi + np.sqrt(phi**2 - slenderness**2)))
