"""The first-order reliability method, with every design point that a short exploration leads to."""

from typing import Any

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.reliability.problem import UNDEFINED, Problem
from blastrel.reliability.result import Estimate
from blastrel.reliability.sampling.design_points import DesignPoints, Precision, search
from blastrel.reliability.sampling.regions import RegionFinder, wide_density
from blastrel.reliability.systems.multinormal import union
from blastrel.reliability.variables.joint import JointDistribution

_PRECISION = Precision(step=1e-4, tolerance=1e-4)
# A search that starts on an axis of symmetry would stay on it, and could end at a saddle.
_OFF_CENTRE = 0.2
_NEGLIGIBLE = 1e-4  # of the main design point's probability


def form(problem: Problem, rng: np.random.Generator) -> Estimate:
    """The probability of the union of the tangent half-spaces. It has no interval: its error is not random."""
    found, doubt = find_design_points(problem, rng, problem.remaining)
    if not len(found):
        return Estimate(1.0, None, problem.calls, "form").doubted(doubt)
    details = {"design_points": describe(found, problem.joint)}
    result = Estimate(
        union(found.alpha, found.beta).probability, None, problem.calls, "form", details=details
    )
    if found.beta[0] >= _PRECISION.reach:
        return Estimate(result.pf, (0.0, result.pf), problem.calls, "form", "bound")
    return result.doubted(doubt) if doubt else result


def find_design_points(problem: Problem, rng: np.random.Generator, calls: int) -> tuple[DesignPoints, str]:
    """The design points that matter, nearest first, and the reason not to build on them, if there is one."""
    dimension, last_call = problem.dimension, problem.calls + calls
    if calls < 2 * dimension + 4:
        return DesignPoints.none(dimension), f"{calls} calls are too few to search for a design point"
    start = rng.choice([-_OFF_CENTRE, _OFF_CENTRE], (1, dimension)) * rng.uniform(0.7, 1.0, dimension)
    origin_g, start_g = problem(np.vstack([np.zeros(dimension), start]))
    first = search(lambda u, _: problem(u), start, np.array([start_g]), _PRECISION, 0.6 * calls)
    if first.converged[0] and first.beta[0] <= 0:
        return first, ""

    points = wide_density(dimension).draw(min(64 + 8 * dimension, (last_call - problem.calls) // 3 + 1), rng)
    margins = problem.tolerant(points)
    regions = RegionFinder(problem.tolerant, dimension, origin_g, _PRECISION, last_call - problem.calls)
    if first.converged[0]:
        regions.found = first
    regions.account_for(points[margins != UNDEFINED], margins[margins != UNDEFINED])
    found = regions.found if first.converged[0] or not first.alpha.any() else regions.found + first
    found = found[np.argsort(found.beta)]
    if not found.converged.any():
        return found[
            :1
        ], "the search for a design point did not converge; g may be flat, noisy or kinked there"

    nearest = found.beta[found.converged][0]
    matters = special.log_ndtr(-found.beta) >= special.log_ndtr(-nearest) + np.log(_NEGLIGIBLE)
    closest_failure = np.linalg.norm(points[margins <= 0], axis=1).min(initial=np.inf)
    stray = regions.found[~regions.found.converged]
    doubt = ""
    if nearest > 0 and (origin_g <= 0 or closest_failure < nearest - 0.05):
        doubt = "a failed point lies nearer than every design point that was found"
    elif (np.abs(stray.beta) < nearest + 0.3).any():
        doubt = "the search did not converge in a failure region that matters"
    return found[found.converged & matters], doubt


def describe(found: DesignPoints, joint: JointDistribution) -> list[dict[str, Any]]:
    """Each design point's beta, design values and importance factors (which sum to one)."""
    values = joint.from_normal(found.points)
    # With correlation, alpha refers to mixtures of the variables; this is Der Kiureghian's gamma vector.
    gamma: Array = np.linalg.solve(np.linalg.cholesky(joint.normal_correlation).T, found.alpha.T)
    importance = gamma**2 / np.square(gamma).sum(axis=0)
    return [
        {
            "beta": float(found.beta[index]),
            "design_values": {name: float(column[index]) for name, column in values.items()},
            "importance": dict(zip(joint.names, importance[:, index].tolist(), strict=True)),
        }
        for index in range(len(found))
    ]
