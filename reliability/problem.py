"""A limit state in standard normal space, with a budget of calls."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array
from blastrel.reliability.variables.joint import JointDistribution, Values

LimitState: TypeAlias = Callable[[Values], ArrayLike]

# Stands for an infinite g, which has a sign but would spoil differences.
_HUGE = 1e100
# What `Problem.tolerant` gives for NaN: failed, and recognisable.
UNDEFINED = -2 * _HUGE


class UndefinedLimitStateError(ValueError):
    """The limit state gave NaN: that point is neither safe nor failed."""


class Problem:
    """Calling it with points, one a row, gives g there. Failure is g <= 0."""

    def __init__(self, margin: Callable[[Array], Array], joint: JointDistribution, max_calls: int) -> None:
        self._margin = margin
        self._nearest_undefined = np.full(joint.dimension, np.inf)
        self.joint = joint
        self.max_calls = max_calls
        self.calls = 0

    @classmethod
    def of(cls, limit_state: LimitState, joint: JointDistribution, max_calls: int) -> "Problem":
        return cls(lambda u: evaluate(limit_state, joint.from_normal(u), len(u)), joint, max_calls)

    @property
    def dimension(self) -> int:
        return self.joint.dimension

    @property
    def remaining(self) -> int:
        return self.max_calls - self.calls

    def __call__(self, points: Array) -> Array:
        margins = self.tolerant(points)
        if (margins == UNDEFINED).any():
            raise self.undefined_error()
        return margins

    def tolerant(self, points: Array) -> Array:
        """For points that may be too improbable to matter. The caller must weigh the UNDEFINED ones."""
        if len(points) > self.remaining:
            raise RuntimeError("an estimator tried to exceed max_calls; this is a fault in blastrel")
        self.calls += len(points)
        margins = np.clip(self._margin(points), -_HUGE, _HUGE) if len(points) else np.empty(0)
        if (undefined := np.isnan(margins)).any():
            candidates = np.vstack([points[undefined], self._nearest_undefined])
            self._nearest_undefined = candidates[np.argmin(np.square(candidates).sum(axis=1))]
            margins[undefined] = UNDEFINED
        return margins

    def undefined_error(self) -> UndefinedLimitStateError:
        values = self.joint.from_normal(self._nearest_undefined[None, :])
        point = ", ".join(f"{name} = {column[0]:.6g}" for name, column in values.items()) or "every point"
        return UndefinedLimitStateError(
            f"the limit state is undefined (NaN) at {point}; define it there, or truncate the variables"
        )


def evaluate(limit_state: LimitState, values: Values, count: int) -> Array:
    """g at `count` samples, checked for type and shape."""
    with np.errstate(all="ignore"):
        result = np.asarray(limit_state(values))
    if result.dtype.kind not in "fiu":
        raise TypeError(
            f"the limit state must return real numbers, with failure at g <= 0, not {result.dtype}"
        )
    if result.shape not in ((count,), (count, 1)) and not (count == 1 and result.shape == ()):
        raise ValueError(
            f"the limit state returned shape {result.shape} for {count} samples; it must return one value a "
            "sample (use np.minimum or np.maximum, not np.min or np.max)"
        )
    return result.astype(float).reshape(count)
