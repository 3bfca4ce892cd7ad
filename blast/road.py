"""A road or a fence: a line through points, as point x part, with the parts as in `sources` and in m."""

import itertools
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array

_IN_PLAN = np.array([1.0, 0.0, 1.0])
_TINY = 1e-30
# At a corner sharper than 120 degrees, the point moves no further than it does at one of 120.
_LEAST_MITRE = 0.5
# A line is cut if it is over the first of these times as long as its least distance, and a stretch then reaches the
# second times its own least distance to each side. Distances are measured at even steps along the line.
_LONGEST_WHOLE = 30
_REACH = 4
_STEPS = 4000


class Setback(NamedTuple):
    """The least `distance` in plan from a structure, and how each point `moves` as that grows by a metre."""

    distance: float
    moves: Array


def chainages(points: Array) -> Array:
    """Returns how far along the line each of its points is."""
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def nearest_shares(points: Array, place: Array) -> Array:
    """Returns the shares of its length at which each of its legs is nearest to a place, the nearest first."""
    nearest = _nearest_on(points[:-1], points[1:], place)
    along = chainages(points)
    shares = (along[:-1] + np.linalg.norm(nearest - points[:-1], axis=1)) / along[-1]
    return shares[np.argsort(np.linalg.norm(nearest - place, axis=1), kind="stable")]


def stretches(points: Array, places: Array) -> Array:
    """Returns the shares of its length, from 0 to 1, that cut it into stretches which are short beside their distance.

    Args:
        points: Of the line.
        places: From the nearest of which a distance is measured, as place x part.
    """
    along = chainages(points)
    steps = (np.arange(_STEPS) + 0.5) / _STEPS * along[-1]
    on_the_line = np.column_stack([np.interp(steps, along, part) for part in points.T])
    distances = np.min([np.linalg.norm(on_the_line - place, axis=1) for place in places], axis=0)
    if along[-1] <= _LONGEST_WHOLE * distances.min():
        return np.array([0.0, 1.0])
    # The nearest step that is left takes those around it, until none is left.
    owners = np.full(_STEPS, -1)
    while (is_left := owners < 0).any():
        nearest = np.argmin(np.where(is_left, distances, np.inf))
        owners[is_left & (np.abs(steps - steps[nearest]) <= _REACH * distances[nearest])] = nearest
    return np.array([0, *(np.flatnonzero(np.diff(owners)) + 1), _STEPS]) / _STEPS


def setback(points: Array, outline: Array) -> Setback:
    """Returns how to take a line, or one point, further from a structure.

    Each leg keeps its direction, and moves straight away from the part of the structure that is nearest to it.

    Args:
        points: Of the line.
        outline: The structure as straight pieces, which may have no length: piece x end x part.
    """
    starts = outline[:, 0] * _IN_PLAN
    ends = outline[:, 1] * _IN_PLAN
    level = points * _IN_PLAN
    legs = itertools.pairwise(level) if len(level) > 1 else [(level[0], level[0])]
    gaps = []
    for first, last in legs:
        # Two straight pieces that do not cross are nearest at an end of one of them.
        candidates = np.concatenate(
            [end - _nearest_on(starts, ends, end) for end in (first, last)]
            + [_nearest_on(first, last, corners) - corners for corners in (starts, ends)]
        )
        gaps.append(candidates[np.argmin(np.linalg.norm(candidates, axis=1))])
    distances = np.linalg.norm(gaps, axis=1)
    away = np.array(gaps) / np.maximum(distances, _TINY)[:, None]
    is_a_ring = np.array_equal(points[0], points[-1])
    before = np.vstack([away[-1 if is_a_ring else 0], away])
    after = np.vstack([away, away[0 if is_a_ring else -1]])
    mitres = np.maximum(1 + (before * after).sum(axis=1), _LEAST_MITRE)
    return Setback(float(distances.min()), ((before + after) / mitres[:, None])[: len(points)])


def _nearest_on(starts: Array, ends: Array, places: Array) -> Array:
    """The points of straight pieces that are nearest to places. The parts are along the last axis."""
    runs = ends - starts
    shares = ((places - starts) * runs).sum(axis=-1) / np.maximum((runs**2).sum(axis=-1), _TINY)
    return starts + np.clip(shares, 0.0, 1.0)[..., None] * runs
