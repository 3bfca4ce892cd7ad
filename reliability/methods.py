"""`estimate`, and the table of the methods that it can run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np

from blastrel.reliability.estimators.cross_entropy import auto, cross_entropy
from blastrel.reliability.estimators.form import form
from blastrel.reliability.estimators.monte_carlo import monte_carlo
from blastrel.reliability.estimators.subset import subset
from blastrel.reliability.intervals import with_bounds
from blastrel.reliability.problem import LimitState, Problem
from blastrel.reliability.result import Estimate
from blastrel.reliability.variables.joint import Correlations, Descriptions, JointDistribution
from blastrel.reliability.variables.variable import suggestion

Estimator: TypeAlias = Callable[[Problem, np.random.Generator], Estimate]

METHODS: dict[str, Estimator] = {
    "auto": auto,
    "cross_entropy": cross_entropy,
    "form": form,
    "monte_carlo": monte_carlo,
    "subset": subset,
}


def estimate(
    limit_state: LimitState,
    variables: Descriptions,
    method: str = "auto",
    max_calls: int = 10_000,
    seed: int | None = 1,
    correlations: Correlations | None = (),
) -> Estimate:
    """The probability that `limit_state` is zero or less.

    `limit_state` takes a mapping from each variable's name to an array of samples, and returns an array.
    `variables` maps names to `Variable` objects, or to mappings of the same arguments. Each entry of
    `correlations` is two or more names and then their Pearson correlation. At most `max_calls` points are
    evaluated in all, and the same `seed` gives the same result.
    """
    if not isinstance(max_calls, Real) or not 1 <= max_calls < 1e15:
        raise ValueError(f"max_calls must be a number of at least 1, not {max_calls!r}")
    if seed is not None and (not isinstance(seed, Integral) or seed < 0):
        raise ValueError(f"seed must be a whole number, zero or more, not {seed!r}")
    return estimate_joint(
        limit_state, JointDistribution.of(variables, correlations), method, int(max_calls), seed
    )


def check_method(method: str) -> str:
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; {suggestion(str(method), tuple(METHODS))}")
    return method


def estimate_joint(
    limit_state: LimitState, joint: JointDistribution, method: str, max_calls: int, seed: int | None
) -> Estimate:
    run = partial(_run, check_method(method), np.random.SeedSequence(seed))
    if joint.boxes:
        return with_bounds(limit_state, joint, max_calls, run)
    return run(Problem.of(limit_state, joint, max_calls))


def _run(method: str, seed: np.random.SeedSequence, problem: Problem) -> Estimate:
    if problem.dimension == 0:
        pf = float(problem(np.empty((1, 0)))[0] <= 0)
        return Estimate(pf, (pf, pf), 1, method, warnings=("nothing in it is random, so pf is 0 or 1",))
    # A fresh copy, because drawing Sobol points advances a seed sequence.
    rng = np.random.default_rng(np.random.SeedSequence(seed.entropy))
    return replace(METHODS[method](problem, rng), method=method)
