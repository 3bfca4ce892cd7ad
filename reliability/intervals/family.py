"""The search for the named distributions, within the boxes, that give the least and the greatest pf."""

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.problem import evaluate
from blastrel.reliability.variables.joint import JointDistribution, LimitState
from blastrel.reliability.variables.variable import Variable


class FamilySearch:
    """Scores a distribution on a few `points` drawn from the upper bound's failures, which hold those of any other.

    The score is the share of them that still fail, smoothed over `depth`, their mean depth in g. Beyond the last
    failure it falls exponentially, as a tail does, and so it ranks the safe end of a box as well.
    """

    def __init__(
        self, limit_state: LimitState, joint: JointDistribution, points: Array, depth: float
    ) -> None:
        self._limit_state, self._joint, self._points, self._depth = limit_state, joint, points, depth
        self._middle = {name: joint.variables[name].midpoint for name in joint.boxes}
        self._scores = {
            name: self._score([self._middle | {name: one} for one in joint.variables[name].members])
            for name in joint.boxes
        }

    @staticmethod
    def cost(joint: JointDistribution) -> int:
        """Calls for each point."""
        return sum(len(joint.variables[name].members) for name in joint.boxes)

    def extreme(self, sense: float) -> JointDistribution:
        """The distribution with the greatest (`sense` 1) or the least (-1) pf."""
        return self._joint.replaced(
            {
                name: self._joint.variables[name].members[np.argmax(sense * scores)]
                for name, scores in self._scores.items()
            }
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

    def _score(self, candidates: list[dict[str, Variable]]) -> Array:
        each = [self._joint.replaced(variables).from_normal(self._points) for variables in candidates]
        values = {name: np.concatenate([one[name] for one in each]) for name in self._joint.names}
        margins = np.nan_to_num(
            evaluate(self._limit_state, values, len(each) * len(self._points)), nan=-1e100
        )
        return special.logsumexp(
            special.log_expit(-np.clip(margins / self._depth, -1e6, 1e6)).reshape(len(each), -1), axis=1
        )
