"""The loads that a frame survives, from the energy that it takes up along its static path.

A path is the `work` of the unit loads and their `factors`, as sample x point. A short one repeats its last point.
"""

import numpy as np

from blastrel._arrays import Array

_ROUNDING = 1e-6
_HALVINGS = 20


def limit_load_factor(work: Array, factors: Array) -> Array:
    """The greatest factor that can be put on slowly.

    That is the first peak, unless the path dips and then rises higher. The frame then snaps across the dip, and gains
    the energy that is missing there. A later peak counts only up to the load above which the path takes that up again.
    """
    highest = np.maximum.accumulate(factors, axis=1)
    steps = np.diff(work)
    missing = steps * _mean_above_zero(highest[:, :-1] - factors[:, :-1], highest[:, :-1] - factors[:, 1:])
    released = np.pad(np.cumsum(missing, axis=1), ((0, 0), (1, 0)))
    limit = np.where(released == 0, factors, 0.0).max(axis=1)

    rises = np.diff(highest, prepend=0.0, append=highest[:, -1:]) > 0
    samples, peaks = np.nonzero(rises[:, :-1] & ~rises[:, 1:] & (released > 0))
    if not len(samples):
        return limit
    before_the_peak = np.where(np.arange(steps.shape[1]) < peaks[:, None], steps[samples], 0.0)
    low = limit[samples]
    high = factors[samples, peaks]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = factors[samples] - middle[:, None]
        taken_up = (before_the_peak * _mean_above_zero(above[:, :-1], above[:, 1:])).sum(axis=1)
        is_arrested = taken_up >= released[samples, peaks]
        low = np.where(is_arrested, middle, low)
        high = np.where(is_arrested, high, middle)
    np.maximum.at(limit, samples, low)
    return limit


def sudden_load_factor(work: Array, factors: Array, intact_compliance: Array) -> Array:
    """The greatest factor that is survived when members are lost at once, by Izzuddin et al. (2008).

    Its work must be taken up before the damaged frame's path ends. Only the displacement that the loss adds is sudden,
    since the rest had happened before. Leaving that out also keeps the answer from depending on how large the
    undamaged part of the frame is. Damping is ignored.

    Args:
        work: Along the damaged frame's path.
        factors: Likewise.
        intact_compliance: By sample, that work for each unit of the factor, in the intact and elastic frame.
    """
    added = np.maximum.accumulate(np.maximum(work - intact_compliance[:, None] * factors, 0.0), axis=1)
    energy = np.cumsum((factors[:, 1:] + factors[:, :-1]) / 2 * np.diff(added), axis=1)
    has_fallen = added[:, 1:] > _ROUNDING * work[:, 1:]
    # Until it has, what was lost carried nothing.
    survived = np.where(has_fallen, energy / np.where(has_fallen, added[:, 1:], 1.0), factors[:, 1:])
    return np.minimum(survived.max(axis=1), limit_load_factor(work, factors))


def _mean_above_zero(start: Array, end: Array) -> Array:
    """Of a straight line between these two values, with what is below zero taken as zero."""
    high = np.maximum(np.maximum(start, end), 0.0)
    low = np.minimum(start, end)
    return np.where(low >= 0, (start + end) / 2, high**2 / (2 * np.where(low < 0, high - low, 1.0)))
