"""Crude Monte Carlo."""

from dataclasses import replace

import numpy as np

from blastrel.reliability.problem import Problem
from blastrel.reliability.result import Estimate, WeightedSample, from_count
from blastrel.reliability.sampling.points import Design, batches, normal_points


def monte_carlo(
    problem: Problem, rng: np.random.Generator, design: Design = "simple", calls: int | None = None
) -> Estimate:
    """Count failures in `calls`, by default all that remain.

    The interval is the binomial one. It is exact for simple sampling, and on the safe side for Latin
    hypercubes and Sobol points. Antithetic pairs count as one trial in the share that fail together.
    """
    trials, failures, twins, sample = calls or problem.remaining, 0, 0, None
    # NumPy's fastest generator, since drawing is most of the time.
    rng = np.random.Generator(np.random.SFC64(rng.integers(2**63)))
    for size in batches(trials, problem.dimension):
        points = normal_points(design, size, problem.dimension, rng)
        margins = problem(points)
        failed = margins <= 0
        failures += int(np.count_nonzero(failed))
        if design == "antithetic":
            twins += 2 * int(np.count_nonzero(failed[: size - 1 : 2] & failed[1::2]))
        sample = sample or WeightedSample(points, margins, np.full(size, 1 / size))
    # With no failure seen, the pairs might all be twins.
    repeats = 1.0 if design != "antithetic" else 1 + twins / failures if failures else 2.0
    return replace(
        from_count(failures / repeats, trials / repeats, problem.calls, "monte_carlo"), _sample=sample
    )
