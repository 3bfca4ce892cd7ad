"""Where to sample a pressure over a face, so that its work in the deflected shape is integrated well."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from blastrel._arrays import Array

_FINE_PLACES = (np.arange(2000) + 0.5) / 2000 - 0.5
# A side gets the first number of patches, and the second for each time that it holds the charge's distance.
_LEAST_PATCHES, _PATCHES_A_DISTANCE = 1.3, 6
_MOST_PATCHES_A_SIDE = 24
# A wave that travels along a side needs this many for each of its own lengths that the side holds.
_PATCHES_A_WAVELENGTH = 12
# A face that is narrower than this share of the charge's distance takes the pressure on its centre line.
_NARROW = 0.15


class Surface(Protocol):
    """A rectangle in m. Its shapes give how far it moves at places from -1/2 to 1/2, and so weight the pressure."""

    @property
    def length(self) -> float: ...

    @property
    def width(self) -> float: ...

    @property
    def shape_along(self) -> Callable[[Array], Array]: ...

    @property
    def shape_across(self) -> Callable[[Array], Array] | None: ...

    @property
    def is_a_strip(self) -> bool: ...


class Patches(NamedTuple):
    """Places along and across a face, from -1/2 to 1/2, and weights that sum to one; each as a column."""

    along: Array
    across: Array
    weights: Array


def patches_of(surface: Surface, nearest: float, travel: tuple[float, float] = (0.0, 0.0)) -> Patches:
    """They are more, the nearer the charge may be, and the longer the wave takes to cross the face.

    Args:
        surface: The face.
        nearest: The charge's least distance from it, in m.
        travel: How many of its own lengths the wave goes, as it crosses the face along the span and across it.
    """
    if not (surface.length or surface.width):
        return Patches(np.zeros((1, 1)), np.zeros((1, 1)), np.ones((1, 1)))
    is_lumped = surface.shape_across is None and (surface.is_a_strip or surface.width < _NARROW * nearest)
    along, weights_along = _gauss_rule(surface.shape_along, _count(surface.length, nearest, travel[0]))
    across, weights_across = _gauss_rule(
        surface.shape_across or np.ones_like, 1 if is_lumped else _count(surface.width, nearest, travel[1])
    )
    return Patches(
        along=np.repeat(along, len(across))[:, None],
        across=np.tile(across, len(along))[:, None],
        weights=np.outer(weights_along, weights_across).reshape(-1, 1),
    )


def _count(side: float, nearest: float, travel: float) -> int:
    further = max(_PATCHES_A_DISTANCE * side / nearest, _PATCHES_A_WAVELENGTH * travel)
    return math.ceil(min(_LEAST_PATCHES + further, _MOST_PATCHES_A_SIDE))


def _gauss_rule(shape: Callable[[Array], Array], count: int) -> tuple[Array, Array]:
    """Places and weights, by Golub and Welsch.

    The places are the eigenvalues of the place, among the polynomials that the shape makes orthonormal.
    """
    polynomials = np.polynomial.legendre.legvander(2 * _FINE_PLACES, count - 1)
    basis = np.linalg.qr(np.sqrt(shape(_FINE_PLACES))[:, None] * polynomials)[0]
    places, vectors = np.linalg.eigh(basis.T @ (_FINE_PLACES[:, None] * basis))
    return places, vectors[0] ** 2
