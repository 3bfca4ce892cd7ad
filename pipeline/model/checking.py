"""Checks what a collapse model has learnt, by fresh solves of a simulation's own samples."""

from dataclasses import replace

import numpy as np

from blastrel.pipeline.model.correcting import corrected, learn_the_load_factor
from blastrel.pipeline.model.event import ScenarioLimitState
from blastrel.pipeline.model.exposure import select
from blastrel.reliability.result import Estimate, WeightedSample

_MOST_ROUNDS = 6
_PROGRAMMES_A_ROUND = 96
# An estimate has not converged if the check of its mechanisms adds more than this share of pf.
_TOLERATED_MISS = 0.05


def learn_from(event: ScenarioLimitState, sample: WeightedSample, rng: np.random.Generator) -> None:
    """Where a short simulation has shown collapse to be likely."""
    if event.state(()).is_first_order:
        _learn_mechanisms(event, sample, rng)
    else:
        learn_the_load_factor(event, sample, rng)


def checked(event: ScenarioLimitState, estimate: Estimate, rng: np.random.Generator) -> Estimate:
    """With what fresh solves of its samples change, and with the error that is left in its interval."""
    if estimate._sample is None or estimate.interval is None:
        return estimate
    if not event.state(()).is_first_order:
        return corrected(event, estimate, estimate._sample, rng)
    missed, programmes = _learn_mechanisms(event, estimate._sample, rng)
    low, high = estimate.interval
    estimate = replace(
        estimate,
        pf=min(estimate.pf + missed, 1.0),
        interval=(low, min(high + 2 * missed, 1.0)),  # as much again may still be hidden
        details={**estimate.details, "limit_analysis_check": {"programmes": programmes, "missed": missed}},
    )
    if missed > _TOLERATED_MISS * estimate.pf:
        return estimate.mark_not_converged(
            "the check by fresh solves found collapse mechanisms that had been missed"
        )
    return estimate


def _learn_mechanisms(
    event: ScenarioLimitState, sample: WeightedSample, rng: np.random.Generator
) -> tuple[float, int]:
    """Solves some of the sample's safe points exactly, in rounds, until that turns no more of them into failures.

    Returns the probability that the sample wrongly took as safe, and the number of points solved.
    """
    values = event.joint.from_normal(sample.points)
    margins = sample.margins
    is_unchecked = sample.margins > 0
    solved = 0
    for _ in range(_MOST_ROUNDS):
        was_safe = margins > 0
        safe = np.flatnonzero(is_unchecked & was_safe)
        if not len(safe):
            break
        # Half are drawn from the tenth that is nearest to collapse, and half from all.
        nearest = safe[np.argsort(margins[safe])[: max(_PROGRAMMES_A_ROUND, len(safe) // 10)]]
        chosen = np.unique([rng.choice(rows, _PROGRAMMES_A_ROUND // 2) for rows in (nearest, safe)])
        known_before = event.mechanisms_known
        event.solve_exactly(select(values, chosen))
        is_unchecked[chosen] = False
        solved += len(chosen)
        if event.mechanisms_known == known_before:
            break
        margins = event.margin(values)
        if not (was_safe & ~(margins > 0)).any():
            break
    was_missed = (sample.margins > 0) & ~(margins > 0)
    return float(sample.weights[was_missed].sum()), solved
