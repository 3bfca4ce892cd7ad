"""Interval Monte Carlo: bounds on pf when variables are probability boxes (Zhang et al. 2010)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.problem import Problem, evaluate
from blastrel.reliability.result import Bounds, Estimate
from blastrel.reliability.variables.joint import JointDistribution, LimitState

_MIDPOINT_SHARE = 0.2  # of the calls; each bound needs several for every sample


class _ExtremeMargin:
    """The least (`sense` 1) or greatest (-1) g that a sample can have within the boxes.

    A sample gives each box an interval of values. Each interval is tried at both ends with the others at
    their midpoint distributions, and then all at their worse ends together. That finds the extreme wherever
    g is monotone in each boxed variable, in whichever direction.
    """

    def __init__(self, limit_state: LimitState, joint: JointDistribution, sense: float) -> None:
        self._limit_state, self._joint, self._sense = limit_state, joint, sense
        self.cost = 2 * len(joint.boxes) + (2 if len(joint.boxes) > 1 else 1)
        self.not_monotone = False

    def __call__(self, points: Array) -> Array:
        joint, count = self._joint, len(points)
        middle, normals = joint.from_normal(points), joint.correlated(points)
        ends = {
            name: joint.variables[name].range_from_normal(normals[joint.names.index(name)])
            for name in joint.boxes
        }
        trials = [middle] + [{**middle, name: end} for name, pair in ends.items() for end in pair]
        stacked = {name: np.concatenate([trial[name] for trial in trials]) for name in middle}
        margins = self._sense * evaluate(self._limit_state, stacked, len(trials) * count).reshape(-1, count)
        at_low, at_high = margins[1::2], margins[2::2]
        failed = self._sense * margins <= 0
        self.not_monotone |= bool(((failed[1::2] == failed[2::2]) & (failed[1::2] != failed[0])).any())
        extreme = margins.min(axis=0)
        if len(ends) > 1:
            worse = {
                name: np.where(low <= high, *pair)
                for (name, pair), low, high in zip(ends.items(), at_low, at_high, strict=True)
            }
            extreme = np.minimum(
                extreme, self._sense * evaluate(self._limit_state, {**middle, **worse}, count)
            )
        return self._sense * extreme


def with_bounds(
    limit_state: LimitState,
    joint: JointDistribution,
    max_calls: int,
    estimator: Callable[[Problem], Estimate],
) -> Estimate:
    """The estimate at the boxes' midpoints, with the bounds over every distribution inside the boxes."""
    midpoint_calls = max(1, int(_MIDPOINT_SHARE * max_calls))

    def bound(sense: float) -> Estimate:
        margin = _ExtremeMargin(limit_state, joint, sense)
        samples = (max_calls - midpoint_calls) // (2 * margin.cost)
        if samples < 1:
            raise ValueError(f"max_calls = {max_calls} is too few to bound pf over {len(joint.boxes)} boxes")
        result = estimator(Problem(margin, joint, samples))
        result = replace(result, calls=result.calls * margin.cost, _sample=None)
        if margin.not_monotone:
            return result.doubted("g is not monotone in a boxed variable, so the bounds may be too narrow")
        return result

    bounds = Bounds(lower=bound(-1.0), upper=bound(1.0))
    middle = estimator(Problem.of(limit_state, joint, midpoint_calls))
    return replace(middle, bounds=bounds, calls=middle.calls + bounds.lower.calls + bounds.upper.calls)
