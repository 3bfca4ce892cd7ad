"""A neural surrogate from a sample that direct simulation has already paid for."""

from dataclasses import replace

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.problem import UNDEFINED, Problem
from blastrel.reliability.surrogates.checking import Checked, Through, check
from blastrel.reliability.surrogates.learners import NetworkLearner

_LEAST_POINTS, _MOST_POINTS = 50, 1000
_MEMBERS, _ITERATIONS = 2, 50


def fit_to_sample(
    points: Array, margins: Array, problem: Problem, rng: np.random.Generator
) -> Checked | None:
    """Train on some of the points, and check with all of the problem's calls. None if the points are too few."""
    rows = rng.permutation(np.flatnonzero(np.abs(margins) < -UNDEFINED / 2))[:_MOST_POINTS]
    if len(rows) < _LEAST_POINTS:
        return None
    fitter = NetworkLearner(points[rows], margins[rows], rng, members=_MEMBERS, iterations=_ITERATIONS)
    checked = check(
        Through(fitter.fit(points[rows], margins[rows])[0], np.asarray, problem),
        problem,
        problem.remaining,
        rng,
    )
    details = {
        "training_calls": len(rows),
        "held_out_error": float(np.median(np.abs(checked.predicted - checked.true))),
    }
    result = replace(
        checked.estimate, calls=problem.calls + len(rows), details={**checked.estimate.details, **details}
    )
    return replace(checked, estimate=result)
