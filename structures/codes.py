"""Formulae from design codes."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array

# EN 1993-1-1:2005, table 6.1.
IMPERFECTION = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}

# EN 1991-1-7:2006, A.8, in Pa.
KEY_ELEMENT_PRESSURE = 34e3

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


def buckling_curve(shape: str, depth: float, width: float, flange: float, root_radius: float) -> str:
    """For the weaker axis, and steel up to S420; a size that is NaN gives the lower curve.

    Source: EN 1993-1-1:2005, table 6.2. An I section with no root radius counts as welded, and a hollow one as
    cold formed.
    """
    if shape != "i":
        return "c"
    if not root_radius > 0:
        return "c" if flange <= 0.04 else "d"
    return "b" if depth / width > 1.2 and flange <= 0.04 else "c" if flange <= 0.1 else "d"


def is_slender(
    shape: str, sizes: Mapping[str, float], yield_stress: float, compression: float, weak: bool
) -> bool:
    """Whether a steel section is beyond class 2. `compression` is the axial force over the squash load.

    Source: EN 1993-1-1:2005, table 5.2, from memory, and so used for a warning only.
    """
    epsilon, depth, width = math.sqrt(235e6 / yield_stress), sizes["depth"], sizes["width"]
    if shape == "tube":
        return sizes["diameter"] / sizes["thickness"] > 70 * epsilon**2
    if shape == "box":
        return (depth if weak else width) / sizes["thickness"] - 3 > 38 * epsilon
    if shape != "i":
        return False
    web, flange, radius = sizes["web"], sizes["flange"], sizes["radius"]
    compressed = min(0.5 + 0.5 * compression * (1 + 2 * width * flange / (depth * web)), 1.0)
    slender_web = not weak and (depth - 2 * flange - 2 * radius) / web > 456 * epsilon / (13 * compressed - 1)
    return slender_web or (width - web - 2 * radius) / 2 / flange > 10 * epsilon


def tie_force(line_load: float, span: float) -> float:
    """The horizontal tie force in N, of a beam that carries `line_load` (N/m) in the accidental combination.

    Source: EN 1991-1-7:2006, A.5.1, as quoted in Steel Buildings in Europe, part 4: 0.8 (g + psi q) s L inside, and
    half of that at the perimeter, where a beam carries half of the spacing s. Never less than 75 kN.
    """
    return max(0.8 * line_load * span, 75e3)
