"""Boxes in standard normal space that hold one sample each."""

import numpy as np
from scipy import special

from blastrel._arrays import Array


def side_masses(low: Array, high: Array) -> Array:
    """The probability between the faces in each direction, measured in the nearer tail."""
    mirrored = low > -high
    return special.ndtr(np.where(mirrored, -low, high)) - special.ndtr(np.where(mirrored, -high, low))


def within(low: Array, high: Array, fractions: Array) -> Array:
    """The points that lie these fractions of the way through each side, by probability."""
    mirrored = low > -high
    start = special.ndtr(np.where(mirrored, -high, low))
    share = start + np.where(mirrored, 1 - fractions, fractions) * side_masses(low, high)
    return np.clip(np.where(mirrored, -1, 1) * special.ndtri(np.clip(share, 1e-300, 1 - 1e-16)), low, high)


def split(low: Array, high: Array, points: Array, axes: Array, cuts: Array) -> tuple[Array, Array]:
    """Shrink each box, in place, to the side of the cut that holds its point. Returns the parts cut off."""
    new_low, new_high, rows = low.copy(), high.copy(), np.arange(len(low))
    columns = axes.astype(int)
    below = points[rows, columns] < cuts
    high[rows[below], columns[below]] = new_low[rows[below], columns[below]] = cuts[below]
    low[rows[~below], columns[~below]] = new_high[rows[~below], columns[~below]] = cuts[~below]
    return new_low, new_high
