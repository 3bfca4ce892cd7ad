"""The final, unbiased stage of importance sampling: a fixed density, in independent replicates."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.problem import UNDEFINED, Problem
from blastrel.reliability.result import Estimate, WeightedSample, interval_about, log_normal_density
from blastrel.reliability.sampling.mixture import Mixture
from blastrel.reliability.sampling.points import Design, batches

_KEPT_POINTS = 40_000
_POINTS_A_CALL = 4096
# Below these the interval's own basis, a mean that is nearly normal, is in doubt.
_LEAST_EFFECTIVE_FAILURES = 12
_LARGEST_COV = 0.3
_UNDEFINED_SHARE = 0.01


def importance_estimate(
    problem: Problem,
    density: Mixture,
    rng: np.random.Generator,
    method: str,
    design: Design = "sobol",
    margin: Callable[[Array], Array] | None = None,
) -> Estimate:
    """Spend the remaining calls on `density`. `margin` replaces the problem's own way of giving g."""
    total, margin = problem.remaining, margin or problem
    means, squares, undefined = [], 0.0, 0.0
    kept: list[tuple[Array, Array, Array]] = []
    sizes = list(batches(total, problem.dimension, least=16 if total >= 1024 else 10))
    for points, margins, weights in _replicates(density, sizes, margin, rng, design):
        size = len(points)
        failed = weights[margins <= 0]
        means.append(failed.sum() / size)
        squares += float(
            np.square(failed / total * 1e100).sum()
        )  # scaled, so that a tiny pf does not underflow
        undefined += weights[margins == UNDEFINED].sum() / total
        if len(kept) * size < _KEPT_POINTS:
            kept.append((points, margins, weights))
    pf = float(np.average(means, weights=sizes))
    if not pf > 0 or not squares > 0:
        reason = "the sampling density produced no failure, so it says nothing about pf"
        return Estimate(1.0, (0.0, 1.0), problem.calls, method, "not_converged", warnings=(reason,))
    if undefined > _UNDEFINED_SHARE * pf:
        raise problem.undefined_error()

    effective = (pf * 1e100) ** 2 / squares
    between = np.var(np.divide(means, pf), ddof=1) / len(means) if len(means) > 1 else np.inf
    # Stratified replicates can agree by chance; none can be sharper than one point more or less in each.
    cov = float(np.sqrt(between + len(means) / effective**2))
    interval = interval_about(pf, cov, float(special.stdtrit(max(len(means) - 1, 1), 0.975)))
    points, margins, weights = (np.concatenate(parts) for parts in zip(*kept, strict=True))
    result = Estimate(
        min(pf, 1.0),
        (min(interval[0], 1.0), interval[1]),
        problem.calls,
        method,
        details={"cov": cov, "effective_failures": effective},
        _sample=WeightedSample(points, margins, weights / len(weights)),
    )
    if undefined > 1e-6 * pf:
        note = (
            f"g is undefined for {undefined / pf:.1g} of pf, far in the tails; those points count as failed"
        )
        result = replace(result, warnings=(note,))
    if effective < _LEAST_EFFECTIVE_FAILURES or cov > _LARGEST_COV:
        return result.doubted(
            f"only {effective:.0f} failed samples carry the weight (c.o.v. {cov:.2g}); allow more calls"
        )
    return result


def _replicates(
    density: Mixture,
    sizes: list[int],
    margin: Callable[[Array], Array],
    rng: np.random.Generator,
    design: Design,
) -> Iterator[tuple[Array, Array, Array]]:
    """Each replicate's points, g and weights. Small ones are evaluated together, to spare overhead."""
    together = max(1, _POINTS_A_CALL // sizes[0])
    for first in range(0, len(sizes), together):
        group = sizes[first : first + together]
        points = np.vstack([density.draw(size, rng, design) for size in group])
        weights = np.exp(log_normal_density(points) - density.log_density(points))
        cuts = np.cumsum(group[:-1], dtype=int)
        yield from zip(*(np.split(column, cuts) for column in (points, margin(points), weights)), strict=True)
