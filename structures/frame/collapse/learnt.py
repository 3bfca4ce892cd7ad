"""A load factor that is learnt over the variables, from solves that are placed near failure."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.structures.frame.collapse.regression import Regression
from blastrel.structures.frame.plastic.programme import HIGHEST_FACTOR
from blastrel.structures.scatter import Scatter

# These are in standard deviations. The first solves lie along each variable, and scattered.
_ALONG_EACH = 4.0
_SCATTERED = 2.0
_FARTHEST = 8.0
_AS_LIKELY = 1.5  # a way to fail is followed up if it is within this of the nearest
_STEP = 0.05  # for slopes
_SMALL_ERROR = 0.03  # and so in beta: rounds go on until fresh solves are foreseen this well
# Below its median, beyond which a variable that has changed sign is not trusted to the spline.
_STRANGE = 6.0

_LEAST_A_ROUND = 12  # solves, and two more for each variable
_MOST_A_ROUND = 64
_MOST_ROUNDS = 6
_STARTS = 8
_ITERATIONS = 6
_MOST_POINTS = 600
_NOTABLY = 1.01
# If the medians and the first scattered samples all fall far short, no more is solved.
_GLANCE = 8
_HOPELESS = 0.8
_WEAKEST = 0.01  # of its median
# A solve that is this many times below both failure and the medians' counts as just so low, or it would bend the rest.
_FAR_OFF = 5.0


@dataclass(frozen=True, eq=False)
class LearntFactor:
    """Tables are sample x variable.

    Attributes:
        medians: Of the variables.
        deviations: Roughly their standard deviations.
        resists: Whether each is positive, and raises the load factor, as a strength or a size does.
        solved: The samples that have been solved, first the medians.
        factors: What each gave.
        error: Of its logarithm near failure: the root mean square, in the latest solves that it had not seen.
    """

    medians: Array
    deviations: Array
    resists: Mask
    solved: Array
    factors: Array
    error: float = 0.0

    def __call__(self, table: Array) -> Array:
        """NaN where a variable is not finite."""
        is_defined = np.isfinite(table.sum(axis=1))
        if self._spline is None:
            return np.full(len(table), np.nan)
        inputs = self._inputs(np.where(is_defined[:, None], table, self.medians))
        return np.where(is_defined, 1 / np.maximum(self._spline(inputs), 1 / HIGHEST_FACTOR), np.nan)

    @property
    def is_hopeless(self) -> bool:
        """Whether every solve has fallen far short of its load."""
        return _is_hopeless(self.factors)

    def is_strange(self, table: Array) -> Mask:
        """Nothing that was learnt holds for a size or a modulus below zero."""
        has_changed_sign = (table <= 0) & (self.medians > 0)
        return np.asarray((has_changed_sign & (self._inputs(table) < -_STRANGE)).any(axis=1))

    def misses(self, table: Array, factors: Array) -> Array:
        """How far it is from these solves, in the logarithm. That is nothing where both are far from failure alike."""
        bounds = (1 / _FAR_OFF, _FAR_OFF)
        return np.nan_to_num(np.log(np.clip(self(table), *bounds) / np.clip(factors, *bounds)))

    def taught(self, table: Array, factors: Array, error: float) -> "LearntFactor":
        """With these solves too. If there are too many, the oldest go, but for those of the first round."""
        first = _first_count(len(self.medians))
        solved = np.vstack([self.solved, table])
        kept = np.arange(len(solved))
        kept = kept[(kept < first) | (kept >= len(solved) - _MOST_POINTS)]
        return replace(self, solved=solved[kept], factors=np.append(self.factors, factors)[kept], error=error)

    @cached_property
    def _spline(self) -> Regression | None:
        """Of the reciprocal of the load factor, which is nearly linear in the inputs however far they go."""
        usable = np.isfinite(self.factors)
        if not usable.any():
            return None
        factors = self.factors[usable]
        least = max(min(factors[0], 1.0) / _FAR_OFF, 1 / HIGHEST_FACTOR)
        return Regression.through(self._inputs(self.solved[usable]), 1 / np.maximum(factors, least))

    def _inputs(self, table: Array) -> Array:
        """Each about its median, in units of its own scatter. What resists counts by its reciprocal."""
        offsets = table - self.medians
        offsets[:, self.resists] /= np.maximum(table[:, self.resists] / self.medians[self.resists], _WEAKEST)
        return offsets / np.where(self.deviations > 0, self.deviations, np.inf)


def explore(scatter: Scatter, solve: Callable[[Array], Array], rng: np.random.Generator) -> LearntFactor:
    """Solves samples far and wide, and then rounds of those where what it has learnt makes failure likeliest.

    Args:
        scatter: Of the variables.
        solve: The load factors of a table.
        rng: The source of the samples.
    """
    dimension = len(scatter.variables)

    def table_at(points: Array) -> Array:
        values = scatter.from_normal(points)
        return np.column_stack([values[name] for name in scatter.variables])

    along = _ALONG_EACH * np.eye(dimension)
    scattered = _SCATTERED * rng.standard_normal((_first_count(dimension) - 2 * dimension - 1, dimension))
    points = np.vstack([np.zeros(dimension), scattered, along, -along])
    table = table_at(points)
    ends = np.array([variable.from_normal(np.array([-2.0, 2.0])) for variable in scatter.variables.values()])
    deviations = np.diff(ends)[:, 0] / 4
    factors = solve(table[:_GLANCE])
    if _is_hopeless(factors):
        return LearntFactor(table[0], deviations, np.zeros(dimension, bool), table[:_GLANCE], factors)
    factors = np.append(factors, solve(table[_GLANCE:]))
    above, below = factors[-2 * dimension :].reshape(2, dimension)
    resists = (above > _NOTABLY * below) & (table > 0).all(axis=0)
    learnt = LearntFactor(table[0], deviations, resists, table, factors)

    def margin(points: Array) -> Array:
        return np.nan_to_num(np.log(learnt(table_at(points))))

    sense = 1.0 if learnt.factors[0] > 1 else -1.0
    leads = points[np.argsort(sense * learnt.factors)[:_STARTS]]
    count = min(_LEAST_A_ROUND + 2 * dimension, _MOST_A_ROUND) // 4 * 4
    for _ in range(_MOST_ROUNDS):
        leads, _ = _towards_failure(margin, leads, _ITERATIONS, seeks_the_nearest=True)
        distances = np.linalg.norm(leads, axis=1)
        likely = leads[distances < distances.min() + _AS_LIKELY]
        about = np.resize(likely, (count, dimension)) + rng.standard_normal((count, dimension))
        points, slopes = _towards_failure(margin, about, 2, seeks_the_nearest=False)
        table = table_at(points)
        factors = solve(table)
        error = float(np.sqrt(np.mean(learnt.misses(table, factors) ** 2)))
        learnt = learnt.taught(table, factors, error)
        is_out_of_reach = (sense * (factors - 1) > 0).all() and distances.min() > _FARTHEST - _STEP
        if is_out_of_reach or error <= _SMALL_ERROR * np.median(slopes):
            break
    return learnt


def _is_hopeless(factors: Array) -> bool:
    return bool((factors < _HOPELESS).all())


def _first_count(dimension: int) -> int:
    return (3 * dimension + _LEAST_A_ROUND) // 4 * 4


def _towards_failure(
    margin: Callable[[Array], Array], points: Array, iterations: int, seeks_the_nearest: bool
) -> tuple[Array, Array]:
    """Moves points of standard normal space to where the `margin` is zero. Also returns its steepest slope at each.

    Each goes straight there, or else to a point that is nearest the origin, as in FORM.
    """
    count, dimension = points.shape
    steps = np.vstack([np.zeros(dimension), _STEP * np.eye(dimension)])
    slopes = np.zeros(count)
    for _ in range(iterations):
        margins = margin((points[:, None] + steps).reshape(-1, dimension)).reshape(count, -1)
        gradients = (margins[:, 1:] - margins[:, :1]) / _STEP
        slopes = np.linalg.norm(gradients, axis=1)
        normals = gradients / np.maximum(slopes, 1e-9)[:, None]
        moved = points - normals * (margins[:, 0] / np.maximum(slopes, 1e-9))[:, None]
        reach = _FARTHEST
        if seeks_the_nearest:
            moved = normals * (normals * moved).sum(axis=1, keepdims=True)
        else:
            reach = np.hypot(_FARTHEST, np.sqrt(dimension))
        moved *= reach / np.maximum(np.linalg.norm(moved, axis=1, keepdims=True), reach)
        points = np.where(slopes[:, None] > 1e-9, moved, points)
    return points, slopes
