"""Cross-entropy importance sampling with a Gaussian mixture, and `auto`, which explores first."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.estimators.monte_carlo import monte_carlo
from blastrel.reliability.problem import UNDEFINED, Problem
from blastrel.reliability.result import Estimate
from blastrel.reliability.sampling.design_points import Precision
from blastrel.reliability.sampling.fitting import fit_mixture
from blastrel.reliability.sampling.importance import importance_estimate
from blastrel.reliability.sampling.mixture import Mixture
from blastrel.reliability.sampling.pool import Pool
from blastrel.reliability.sampling.regions import RegionFinder, wide_density

# Shares of the calls. Learning a density gains nothing from more than _LEARNING_BUDGET calls.
_FIRST_ROUND, _SEARCHES, _ROUND, _FINAL_AT_LEAST = 0.12, 0.25, 0.07, 0.3
_LEARNING_BUDGET = 30_000
_ROUNDS_AT_FAILURE = 3
_LEAST_CALLS = 100
# A long difference step rides over noise; the design points only have to be near enough to sample around.
_ROUGH = Precision(step=0.05, tolerance=0.05, iterations=6, trusting=True)


def auto(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Explore with wide densities, search a design point in every region met, then learn and sample."""
    return _adaptive(problem, rng, "auto", explore=True)


def cross_entropy(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Follow g downhill from the variables' own density (Kurtz and Song 2013), then sample."""
    return _adaptive(problem, rng, "cross_entropy", explore=False)


def _adaptive(problem: Problem, rng: np.random.Generator, method: str, explore: bool) -> Estimate:
    if problem.remaining < _LEAST_CALLS:
        return replace(monte_carlo(problem, rng), method=method)
    budget, dimension = min(problem.remaining, _LEARNING_BUDGET), problem.dimension
    first = wide_density(dimension) if explore else Mixture.concentric(dimension, {1.0: 1.0})
    origin_g = float(problem(np.zeros((1, dimension)))[0])
    pool = Pool(dimension)
    points = first.draw(int(_FIRST_ROUND * budget), rng)
    margins = problem.tolerant(points)
    pool.add(first, points, margins)
    weights = np.exp(pool.log_weights)
    if weights[margins == UNDEFINED].sum() > 0.01:
        raise problem.undefined_error()

    # Importance sampling is sharp for the rarer of failure and survival.
    survival_is_rarer = weights[margins <= 0].sum() > 0.7 * weights.sum() and not (margins == UNDEFINED).any()
    margin: Callable[[Array], Array] = problem.tolerant
    if survival_is_rarer:
        origin_g, pool.values = float(_reversed(np.array(origin_g))), _reversed(margins)

        def margin(points: Array) -> Array:
            return _reversed(problem(points))

    regions = RegionFinder(margin, dimension, origin_g, _ROUGH, _SEARCHES * budget if explore else 0)
    density = _learn(problem, margin, pool, regions, budget, rng, first if explore else None)
    if density is None:
        return replace(monte_carlo(problem, rng), method=method)
    result = importance_estimate(problem, density, rng, method, margin=margin)
    return _complement(result) if survival_is_rarer else result


def _learn(
    problem: Problem,
    margin: Callable[[Array], Array],
    pool: Pool,
    regions: RegionFinder,
    budget: int,
    rng: np.random.Generator,
    wide: Mixture | None,
) -> Mixture | None:
    """The density for the final stage, or None if no failure was met."""
    size = int(_ROUND * budget)
    elite = min(0.25 * size, 60 + 2 * problem.dimension)
    if not (pool.values <= 0).any():
        regions.search_from_origin()
    rounds_at_failure = 0
    while True:
        spare = problem.remaining - _FINAL_AT_LEAST * budget
        regions.calls_left = min(regions.calls_left, spare)
        regions.account_for(pool.points, pool.values)
        points, weights, at_failure = pool.lowest(elite)
        fitted = fit_mixture(points, weights, rng, regions.found.points)
        anchored = regions.density()
        stuck = np.ptp(pool.values) == 0 and pool.values[0] > 0 and len(pool.values) > 0.3 * budget
        if (
            rounds_at_failure == _ROUNDS_AT_FAILURE
            or stuck
            or problem.remaining - size < _FINAL_AT_LEAST * budget
        ):
            break
        rounds_at_failure += at_failure
        early = rounds_at_failure <= 1
        density = Mixture.blend(
            [(0.45, fitted), (0.3, fitted.widened()), (0.6 if early else 0.2, anchored), (0.08, wide)]
        )
        points = density.draw(size, rng)
        pool.add(density, points, margin(points))
    if not (pool.values <= 0).any():
        return None
    return Mixture.blend([(0.55, fitted), (0.25, fitted.widened()), (0.17, anchored), (0.03, wide)])


def _reversed(margins: Array) -> Array:
    """A g that fails where this one survives; g = 0 belongs to failure."""
    return np.where(margins == 0, np.finfo(float).tiny, -margins)


def _complement(survival: Estimate) -> Estimate:
    low, high = survival.interval or (0.0, 1.0)
    sample = survival._sample and replace(
        survival._sample, margins=-survival._sample.margins, covers_failure=False
    )
    return replace(survival, pf=1 - survival.pf, interval=(1 - high, 1 - low), details={}, _sample=sample)
