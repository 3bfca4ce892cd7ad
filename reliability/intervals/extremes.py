"""The least or greatest g that a sample can have, when each box gives it an interval of values."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy import linalg, special

from blastrel._arrays import Array
from blastrel.reliability.problem import evaluate
from blastrel.reliability.variables.joint import JointDistribution, LimitState, Values
from blastrel.reliability.variables.variable import Variable

_GRID = np.linspace(0.0, 1.0, 5)
_REFINEMENTS = 2
# A reversal of g along an interval counts if it is this large, as a share of g's whole change and of its scatter.
_REVERSAL, _ROUNDING = 0.02, 0.003


class Intervals:
    """The samples' intervals. A place in one runs from 0 at its lower end to 1 at its upper end."""

    def __init__(self, joint: JointDistribution, points: Array) -> None:
        self._middle, self._count = joint.from_normal(points), len(points)
        normals = dict(zip(joint.names, joint.correlated(points), strict=True))
        self._ends = {name: joint.variables[name].range_from_normal(normals[name]) for name in joint.boxes}

    def values(self, places: Mapping[str, Array | float]) -> Values:
        return self._middle | {
            name: low + places[name] * (high - low) for name, (low, high) in self._ends.items()
        }

    def margins(self, limit_state: LimitState, places: Mapping[str, Array | float], trials: int = 1) -> Array:
        """Trial x sample. Each box's places broadcast to that shape."""
        shape = trials, self._count
        stacked = {
            name: np.broadcast_to(column, shape).ravel() for name, column in self.values(places).items()
        }
        return evaluate(limit_state, stacked, trials * self._count).reshape(shape)


def monotone_senses(
    limit_state: LimitState, joint: JointDistribution, points: Array, rng: np.random.Generator
) -> dict[str, float | None]:
    """For each box, 1 if g rises along its interval at all of these points, -1 if it falls, and None if it does
    both. A change too slight to tell gives a size below one, with the sign of its trend.

    It takes `check_cost` calls a point. The other boxes stand at ends chosen at random.
    """
    intervals = Intervals(joint, points)
    others = {name: rng.integers(0, 2, len(points)).astype(float) for name in joint.boxes}
    senses: dict[str, float | None] = {}
    for name in joint.boxes:
        margins = np.clip(
            intervals.margins(limit_state, others | {name: _GRID[:, None]}, len(_GRID)), -1e100, 1e100
        )
        steps = np.diff(margins, axis=0)
        tolerance = _REVERSAL * np.abs(steps).sum(axis=0) + _ROUNDING * np.median(
            np.abs(margins - np.median(margins))
        )
        rises, falls = ((sense * steps > tolerance).any() for sense in (1, -1))
        senses[name] = (
            None
            if np.isnan(steps).any() or (rises and falls)
            else 1.0
            if rises
            else -1.0
            if falls
            else math.copysign(0.5, steps.sum())
        )
    return senses


def check_cost(joint: JointDistribution) -> int:
    return len(_GRID) * len(joint.boxes)


class ExtremeMargin:
    """The least (`sense` 1) or greatest (-1) g: at a corner in the boxes of known `senses`, by search in the rest.

    The search takes one box at a time: a grid across it, and then ever closer about the best place.
    """

    def __init__(
        self,
        limit_state: LimitState,
        joint: JointDistribution,
        sense: float,
        senses: Mapping[str, float | None],
    ) -> None:
        self._limit_state, self._joint, self._sense = limit_state, joint, sense
        self._start = {
            name: 0.5 if along is None else float(sense * along < 0) for name, along in senses.items()
        }
        searched = [name for name, along in senses.items() if along is None]
        self._searched = searched * (
            2 if len(searched) > 1 else 1
        )  # twice, since one box may move another's best
        self.cost = len(self._searched) * (len(_GRID) + 2 * _REFINEMENTS) or 1

    def __call__(self, points: Array) -> Array:
        intervals = Intervals(self._joint, points)
        if not self._searched:
            return intervals.margins(self._limit_state, self._start)[0]
        places = {name: np.full(len(points), place) for name, place in self._start.items()}
        best, samples = np.full(len(points), np.inf), np.arange(len(points))
        for name in self._searched:
            trials, reach = np.tile(_GRID[:, None], len(points)), _GRID[1]
            for _ in range(_REFINEMENTS + 1):
                margins = self._sense * intervals.margins(
                    self._limit_state, places | {name: trials}, len(trials)
                )
                winner = np.argmin(margins, axis=0)
                places[name] = np.where(
                    margins[winner, samples] < best, trials[winner, samples], places[name]
                )
                best, reach = np.minimum(best, margins[winner, samples]), reach / 2
                trials = np.clip(places[name] + [[-reach], [reach]], 0.0, 1.0)
        return self._sense * best


def spread_over_the_boxes(joint: JointDistribution) -> tuple[JointDistribution, Callable[[Array], Values]]:
    """A distribution with no boxes, in which a further variable places each boxed value within its interval; and
    the map from its points to the original variables. Its failures are mostly those of the upper bound."""
    places = {f"place in {name}": Variable("uniform", lower=0.0, upper=1.0) for name in joint.boxes}
    correlation = linalg.block_diag(joint.normal_correlation, np.eye(len(places)))

    def values(points: Array) -> Values:
        own, further = np.split(points, [joint.dimension], axis=1)
        return Intervals(joint, own).values(dict(zip(joint.boxes, special.ndtr(further.T), strict=True)))

    return JointDistribution({**joint.at_midpoints().variables, **places}, correlation), values
