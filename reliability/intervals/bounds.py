"""Shares a budget of calls among the estimate at the boxes' midpoints, and the bounds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.intervals.extremes import ExtremeMargin, check_cost, monotone_senses
from blastrel.reliability.intervals.family import FamilySearch
from blastrel.reliability.problem import Problem
from blastrel.reliability.result import Bounds, Estimate
from blastrel.reliability.variables.joint import JointDistribution, LimitState

# What is wanted: the upper bound in place of the estimate; the free bounds beside it; or the family's as well.
Scope: TypeAlias = Literal["upper", "free", "family"]
# Shares of the calls. The free bounds get what is left.
_MIDPOINT, _EACH_CHECK, _FAMILY_SEARCH, _EACH_FAMILY_BOUND = 0.22, 0.03, 0.04, 0.08
_MOST_CHECK_POINTS, _LEAST_FOR_FAMILIES = 64, 4000


def with_bounds(
    limit_state: LimitState,
    joint: JointDistribution,
    max_calls: int,
    estimator: Callable[[Problem], Estimate],
    rng: np.random.Generator,
    scope: Scope,
) -> Estimate:
    """The estimate at the boxes' midpoints, with the bounds over every distribution inside the boxes."""
    if scope == "upper":
        free = _FreeBounds(limit_state, joint, max_calls, estimator, rng, None)
        upper = free.bound(1.0, 1 - 2 * _EACH_CHECK)
        return replace(upper, calls=upper.calls + free.calls)
    middle = estimator(Problem.of(limit_state, joint, max(1, int(_MIDPOINT * max_calls))))
    family = scope == "family" and max_calls >= _LEAST_FOR_FAMILIES
    free = _FreeBounds(limit_state, joint, max_calls, estimator, rng, middle)
    share = (1 - _MIDPOINT - 3 * _EACH_CHECK - family * (_FAMILY_SEARCH + 2 * _EACH_FAMILY_BOUND)) / 2
    lower, upper = free.bound(-1.0, share), free.bound(1.0, share)
    result = replace(middle, bounds=Bounds(*(replace(one, _sample=None) for one in (lower, upper))))
    result = replace(result, calls=middle.calls + free.calls + lower.calls + upper.calls)
    count = min(int(_FAMILY_SEARCH * max_calls) // FamilySearch.cost(joint), _MOST_CHECK_POINTS)
    if not (family and count and (found := _failures(upper, count, rng))):
        return result
    search = FamilySearch(limit_state, joint, *found)
    ends = [
        estimator(Problem.of(limit_state, search.extreme(sense), int(_EACH_FAMILY_BOUND * max_calls)))
        for sense in (-1, 1)
    ]
    return replace(
        result,
        calls=result.calls + count * FamilySearch.cost(joint) + sum(one.calls for one in ends),
        family_bounds=Bounds(*(replace(one, _sample=None, details={}) for one in ends)),
        details={**result.details, "interval_shares": search.shares()},
    )


class _FreeBounds:
    """Monotonicity is checked before the bounds are sampled, and again at each bound's own failures."""

    def __init__(
        self,
        limit_state: LimitState,
        joint: JointDistribution,
        max_calls: int,
        estimator: Callable[[Problem], Estimate],
        rng: np.random.Generator,
        middle: Estimate | None,
    ) -> None:
        self._limit_state, self._joint, self._max_calls, self._estimator, self._rng = (
            limit_state,
            joint,
            max_calls,
            estimator,
            rng,
        )
        self._count, self.calls = (
            min(int(_EACH_CHECK * max_calls) // check_cost(joint), _MOST_CHECK_POINTS),
            0,
        )
        self._senses: dict[str, float | None] = dict.fromkeys(joint.boxes)
        if self._count >= 4:
            self._senses = self._check(middle, reach=(0.5, 1.3))

    def bound(self, sense: float, share: float) -> Estimate:
        margin = ExtremeMargin(self._limit_state, self._joint, sense, self._senses)
        if (samples := int(share * self._max_calls) // margin.cost) < 1:
            raise ValueError(
                f"max_calls = {self._max_calls} is too few to bound pf over {len(self._joint.boxes)} boxes"
            )
        result = self._estimator(Problem(margin, self._joint, samples))
        search = "optimisation" if margin.cost > 1 else "corners"
        result = replace(
            result, calls=result.calls * margin.cost, details={**result.details, "search": search}
        )
        if any(along is not None for along in self._senses.values()):
            again = self._check(result, reach=(0.9, 1.0))
            broken = [
                name
                for name, now in again.items()
                if (before := self._senses[name]) and _contradicts(now, before)
            ]
            if broken:
                return result.doubted(
                    f"g is not monotone in `{broken[0]}` after all, so the bound may be too narrow"
                )
        return result

    def _check(self, estimate: Estimate | None, reach: tuple[float, float]) -> dict[str, float | None]:
        found = estimate and _failures(estimate, self._count, self._rng)
        points = found[0] if found else 2.5 * self._rng.standard_normal((self._count, self._joint.dimension))
        self.calls += self._count * check_cost(self._joint)
        return monotone_senses(
            self._limit_state, self._joint, points * self._rng.uniform(*reach, (self._count, 1)), self._rng
        )


def _failures(estimate: Estimate, count: int, rng: np.random.Generator) -> tuple[Array, float] | None:
    """Points drawn from beyond the limit state, as likely as they are, and their typical depth in g."""
    if (sample := estimate._sample) is None:
        return None
    weights = sample.weights * ((sample.margins <= 0) == sample.covers_failure)
    if not weights.any():
        return None
    rows = rng.choice(len(weights), count, p=weights / weights.sum())
    return sample.points[rows], float(np.median(np.abs(sample.margins[rows]))) or 1.0


def _contradicts(now: float | None, before: float) -> bool:
    return now is None or (abs(now) == 1 and now * before < 0)
