"""The least or greatest g that a sample can have, when each box gives it an interval of values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from blastrel._arrays import Array
from blastrel.reliability.problem import evaluate
from blastrel.reliability.variables.joint import JointDistribution, LimitState, Values
from blastrel.reliability.variables.variable import Variable

_ENDS, _GRID = np.linspace(0.0, 1.0, 2), np.linspace(0.0, 1.0, 5)
_REFINEMENTS = 2
# A reversal of g along an interval counts if it is this large, as a share of g's whole change and of its scatter.
_REVERSAL, _ROUNDING = 0.02, 0.003


class Intervals:
    """The samples' intervals. A place in one runs from 0 at its lower end to 1 at its upper end."""

    def __init__(self, joint: JointDistribution, points: Array) -> None:
        self._middle, self._count = joint.from_normal(points), len(points)
        self._normals = dict(zip(joint.names, joint.correlated(points), strict=True))
        self._ends = {
            name: joint.variables[name].range_from_normal(self._normals[name]) for name in joint.boxes
        }

    def values(self, places: Mapping[str, Array | float]) -> Values:
        return self._middle | {
            name: low + places[name] * (high - low) for name, (low, high) in self._ends.items()
        }

    def place(self, name: str, member: Variable) -> Array:
        """Where in each sample's interval this member of the box puts it."""
        low, high = self._ends[name]
        offsets = member.from_normal(self._normals[name]) - low
        return np.clip(np.divide(offsets, high - low, out=np.zeros_like(low), where=high > low), 0.0, 1.0)

    def margins(self, limit_state: LimitState, places: Mapping[str, Array | float], trials: int = 1) -> Array:
        """Trial x sample. Each box's places broadcast to that shape."""
        shape = trials, self._count
        stacked = {
            name: np.broadcast_to(column, shape).ravel() for name, column in self.values(places).items()
        }
        return evaluate(limit_state, stacked, trials * self._count).reshape(shape)


@dataclass(frozen=True)
class Course:
    """How g ran along one box's intervals, at the points where it was checked.

    `steps` holds 1 if it rose anywhere, and -1 if it fell. `turns` holds 1 if it had a valley within one interval,
    and -1 if it had a crest. `trend` is the sign of its net change, however slight.
    """

    steps: frozenset[int] = frozenset({1, -1})
    turns: frozenset[int] = frozenset({1, -1})
    trend: float = 1.0

    def places(self, sense: float) -> Array:
        """Where to look for the least (`sense` 1) or greatest (-1) g. A valley has its greatest value at an end."""
        if len(self.steps) < 2:
            return np.array([float(sense * next(iter(self.steps), self.trend) < 0)])
        return _ENDS if self.turns == {-sense} else _GRID

    def rules_out(self, places: Array, sense: float) -> bool:
        """Whether a search of only these places would miss the extreme."""
        if len(places) == 1:
            return (sense if places[0] else -sense) in self.steps
        return len(places) == len(_ENDS) and sense in self.turns


def courses(
    limit_state: LimitState, joint: JointDistribution, points: Array, rng: np.random.Generator
) -> dict[str, Course]:
    """Each box's course, for `check_cost` calls a point. The other boxes stand at ends chosen at random."""
    intervals = Intervals(joint, points)
    others = {name: rng.integers(0, 2, len(points)).astype(float) for name in joint.boxes}
    return {
        name: _course(intervals.margins(limit_state, others | {name: _GRID[:, None]}, len(_GRID)))
        for name in joint.boxes
    }


def _course(margins: Array) -> Course:
    if np.isnan(margins := np.clip(margins, -1e100, 1e100)).any():
        return Course()
    steps = np.diff(margins, axis=0)
    scatter = np.median(np.abs(margins - np.median(margins)))
    tolerance = _REVERSAL * np.abs(steps).sum(axis=0) + _ROUNDING * scatter
    moves = {way: way * steps > tolerance for way in (1, -1)}
    return Course(
        frozenset(way for way in moves if moves[way].any()),
        frozenset(way for way in moves if (np.logical_or.accumulate(moves[-way]) & moves[way]).any()),
        math.copysign(1.0, steps.sum()),
    )


def check_cost(joint: JointDistribution) -> int:
    return len(_GRID) * len(joint.boxes)


class ExtremeMargin:
    """The least (`sense` 1) or greatest (-1) g, from the places that each box's course leaves open.

    The search takes one box at a time: its two ends, or a grid across it and then ever closer about the best place.
    """

    def __init__(
        self, limit_state: LimitState, joint: JointDistribution, sense: float, known: Mapping[str, Course]
    ) -> None:
        self._limit_state, self._joint, self.sense = limit_state, joint, sense
        self.places = {name: course.places(sense) for name, course in known.items()}
        searched = [name for name, places in self.places.items() if len(places) > 1]
        # Twice, since one box may move another's best place.
        self._searched = searched * (2 if len(searched) > 1 else 1)
        self.cost = sum(len(self.places[name]) + 2 * self._refinements(name) for name in self._searched) or 1

    @property
    def takes_short_cuts(self) -> bool:
        return any(len(places) < len(_GRID) for places in self.places.values())

    def __call__(self, points: Array) -> Array:
        intervals = Intervals(self._joint, points)
        places = {name: np.full(len(points), own.mean()) for name, own in self.places.items()}
        if not self._searched:
            return intervals.margins(self._limit_state, places)[0]
        best, samples = np.full(len(points), np.inf), np.arange(len(points))
        for name in self._searched:
            trials, reach = np.tile(self.places[name][:, None], len(points)), _GRID[1]
            for _ in range(self._refinements(name) + 1):
                margins = self.sense * intervals.margins(
                    self._limit_state, places | {name: trials}, len(trials)
                )
                winner = np.argmin(margins, axis=0)
                places[name] = np.where(
                    margins[winner, samples] < best, trials[winner, samples], places[name]
                )
                best, reach = np.minimum(best, margins[winner, samples]), reach / 2
                trials = np.clip(places[name] + [[-reach], [reach]], 0.0, 1.0)
        return self.sense * best

    def _refinements(self, name: str) -> int:
        return _REFINEMENTS if len(self.places[name]) == len(_GRID) else 0


def spread_over_the_boxes(joint: JointDistribution) -> tuple[JointDistribution, Callable[[Array], Values]]:
    """A distribution with no boxes, in which a further variable places each boxed value within its interval; and
    the map from its points to the original variables. Its failures are mostly those of the upper bound."""
    places = {f"place in {name}": Variable("uniform", lower=0.0, upper=1.0) for name in joint.boxes}
    correlation = linalg.block_diag(joint.normal_correlation, np.eye(len(places)))

    def values(points: Array) -> Values:
        own, further = np.split(points, [joint.dimension], axis=1)
        return Intervals(joint, own).values(dict(zip(joint.boxes, special.ndtr(further.T), strict=True)))

    return JointDistribution({**joint.at_midpoints().variables, **places}, correlation), values
