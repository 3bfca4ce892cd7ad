"""The search for the named distributions, within the boxes, that give the least and the greatest pf."""

from typing import NamedTuple

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.intervals.extremes import Intervals
from blastrel.reliability.result import Estimate
from blastrel.reliability.variables.joint import JointDistribution, LimitState
from blastrel.reliability.variables.variable import Variable

# Places in a sample's interval: those at which g is called, and those to which it is interpolated.
_CALLED, _INTERPOLATED = np.linspace(0.0, 1.0, 9), np.linspace(0.0, 1.0, 257)
# Members across each interval parameter, by their number.
_MEMBERS_ACROSS = {1: 33, 2: 9}


class Failures(NamedTuple):
    """A few points from beyond a limit state, their weights, and the mean depth of all its failures in g."""

    points: Array
    weights: Array
    depth: float

    @classmethod
    def of(cls, estimate: Estimate, count: int, rng: np.random.Generator) -> "Failures | None":
        """Minor regions get more points than their due, and less weight."""
        if (sample := estimate._sample) is None:
            return None
        weights = sample.weights * ((sample.margins <= 0) == sample.covers_failure)
        if not weights.any():
            return None
        chances = np.sqrt(weights)
        steps = np.cumsum(chances)  # drawn at even steps, so that few are drawn twice
        rows = np.searchsorted(steps, (np.arange(count) + 1 - rng.random()) / count * steps[-1])
        # From the median, since one wild g would spoil a mean.
        median = np.quantile(np.abs(sample.margins), 0.5, weights=weights, method="inverted_cdf")
        return cls(sample.points[rows], chances[rows], float(median) / np.log(2) or 1.0)


class FamilySearch:
    """Ranks each box's members on a few of the upper bound's `failures`, which hold those of any member.

    Depths beyond a limit state are nearly exponential. So a member that raises g by d, over the least in a point's
    interval, keeps exp(-d / mean depth) of the failures like that one. This ranks the safe end of a box as well.
    """

    def __init__(self, limit_state: LimitState, joint: JointDistribution, failures: Failures) -> None:
        self._joint, self._members, self._scores = joint, {}, {}
        intervals = Intervals(joint, failures.points)
        middle = {name: intervals.place(name, joint.variables[name].midpoint) for name in joint.boxes}
        for name in joint.boxes:
            self._members[name] = _candidates(joint.variables[name])
            margins = intervals.margins(limit_state, middle | {name: _CALLED[:, None]}, len(_CALLED))
            places = np.array([intervals.place(name, member) for member in self._members[name]])
            self._scores[name] = special.logsumexp(
                -_rises(margins, failures.depth, places), axis=1, b=failures.weights
            )

    @staticmethod
    def cost(joint: JointDistribution) -> int:
        """Calls for each point."""
        return len(_CALLED) * len(joint.boxes)

    def extreme(self, sense: float) -> JointDistribution:
        """The distribution with the greatest (`sense` 1) or the least (-1) pf."""
        return self._joint.replaced(
            {name: self._members[name][np.argmax(sense * scores)] for name, scores in self._scores.items()}
        )

    def shares(self) -> dict[str, dict[str, float]]:
        """How the width of the bounds, in the logarithm of pf, divides among the variables' interval parameters."""
        widths = {}
        for name, scores in self._scores.items():
            parameters = self._joint.variables[name].intervals
            grid = scores.reshape((round(len(scores) ** (1 / len(parameters))),) * len(parameters))
            widths[name] = {key: float(np.ptp(grid, axis=axis).mean()) for axis, key in enumerate(parameters)}
        total = sum(sum(one.values()) for one in widths.values()) or 1.0
        return {name: {key: width / total for key, width in one.items()} for name, one in widths.items()}


def _candidates(box: Variable) -> tuple[Variable, ...]:
    try:
        return box._on_grid(_MEMBERS_ACROSS.get(len(box.intervals), 3))
    except ValueError:  # the finer grid has met a mean of zero, for which a `cov` says nothing
        return box.members


def _rises(margins: Array, depth: float, places: Array) -> Array:
    """Member x point: how many depths g lies above its least, at `places`. An undefined g counts as the least."""
    from scipy.interpolate import Akima1DInterpolator

    margins = np.clip(margins / depth, -1e6, 1e6)
    rises = np.nan_to_num(margins - np.fmin.reduce(margins))
    curves = Akima1DInterpolator(_CALLED, rises, method="makima")(_INTERPOLATED)
    curves = np.maximum(curves, -1.0)  # beside a jump, a curve overshoots
    return np.take_along_axis(curves, np.rint(places * (len(_INTERPOLATED) - 1)).astype(int), axis=0)
