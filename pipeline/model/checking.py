"""Checks what a collapse model has learnt, by fresh solves of a simulation's own samples."""

from dataclasses import replace

import numpy as np
from scipy import special

from blastrel.pipeline.model.event import ScenarioLimitState
from blastrel.pipeline.model.exposure import select
from blastrel.reliability.result import Bounds, Estimate, WeightedSample, reliability_index

_MOST_ROUNDS = 6
_PROGRAMMES_A_ROUND = 96
# Of each round's nonlinear solves, these are of samples whose fate is in doubt, and these of any that are safe.
_DOUBTFUL_A_ROUND = 32
_SAFE_A_ROUND = 8
# A sample is in doubt within so many of its state's errors of failure, and at least within this share of the load.
_DOUBTFUL_ERRORS = 3.0
_LEAST_DOUBT = 0.02
_SETTLED = 0.01  # rounds end with one that changes pf by less than this share
# An estimate has not converged if its check adds more than this share of pf, or if a learnt load factor's check moves
# beta by more than this.
_TOLERATED_MISS = 0.05
_TOLERATED_SHIFT = 0.1


def learn_from(event: ScenarioLimitState, sample: WeightedSample, rng: np.random.Generator) -> None:
    """Where a short simulation has shown collapse to be likely."""
    if event.state(()).is_first_order:
        _learn_mechanisms(event, sample, rng)
    else:
        _learn_the_load_factor(event, sample, rng)


def checked(event: ScenarioLimitState, estimate: Estimate, rng: np.random.Generator) -> Estimate:
    """With what fresh solves of its samples change, and with the error that is left in its interval."""
    if estimate._sample is None or estimate.interval is None:
        return estimate
    if not event.state(()).is_first_order:
        return _with_the_learnt_error(event, estimate, estimate._sample, rng)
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


def _with_the_learnt_error(
    event: ScenarioLimitState, estimate: Estimate, sample: WeightedSample, rng: np.random.Generator
) -> Estimate:
    """The interval allows for every load factor being out by its root mean square error, all the same way."""
    change, solves = _learn_the_load_factor(event, sample, rng)
    margins, errors = event.collapse_margins(event.joint.from_normal(sample.points))
    more = float(sample.weights[(margins > 0) & (margins <= errors)].sum())
    less = float(sample.weights[(margins <= 0) & (margins > -errors)].sum())
    near = np.abs(margins) < _DOUBTFUL_ERRORS * errors + _LEAST_DOUBT
    error = (
        float(np.average(errors[near], weights=sample.weights[near])) if sample.weights[near].any() else 0.0
    )

    # Beta moves alike at the midpoints of any boxes, and at their bounds.
    changes = np.array([change, min(change, 0.0) - less, max(change, 0.0) + more])
    moved = np.clip(estimate.pf + changes, estimate.pf / 10, 1 - (1 - estimate.pf) / 10)
    with np.errstate(invalid="ignore"):
        shift, down, up = np.nan_to_num(special.ndtri(moved) - special.ndtri(estimate.pf)).tolist()

    def shifted(each: Estimate) -> Estimate:
        low, high = each.interval or (each.pf, each.pf)
        pf, low, high = special.ndtr(
            special.ndtri([each.pf, low, high]) + np.array([shift, down, up])
        ).tolist()
        return replace(each, pf=high if each.status == "bound" else pf, interval=(low, high))

    result = replace(
        shifted(estimate),
        bounds=Bounds(*map(shifted, estimate.bounds)) if estimate.bounds else None,
        family_bounds=Bounds(*map(shifted, estimate.family_bounds)) if estimate.family_bounds else None,
        details={
            **estimate.details,
            "limit_analysis_check": {"programmes": solves, "missed": change, "error": error},
        },
    )
    if abs(reliability_index(result.pf) - estimate.beta) > _TOLERATED_SHIFT:
        return result.mark_not_converged(
            "fresh solves found the learnt load factor to be far out near failure"
        )
    return result


def _learn_the_load_factor(
    event: ScenarioLimitState, sample: WeightedSample, rng: np.random.Generator
) -> tuple[float, int]:
    """Solves the points whose fate is most in doubt and weighs most, in rounds, until pf settles.

    Returns the probability of failure that this has added, which may be negative, and the number of points solved.
    """
    values = event.joint.from_normal(sample.points)
    margins, errors = event.collapse_margins(values)
    pf = before = float(sample.weights[~(margins > 0)].sum())
    is_unchecked = np.isfinite(margins)
    for _ in range(_MOST_ROUNDS):
        is_doubtful = is_unchecked & (np.abs(margins) < _DOUBTFUL_ERRORS * errors + _LEAST_DOUBT)
        # The least of these keys are a draw in proportion to the weights, without replacement.
        with np.errstate(divide="ignore"):
            keys = rng.exponential(size=len(margins)) / sample.weights
        doubtful = np.flatnonzero(is_doubtful)
        safe = np.flatnonzero(is_unchecked & ~is_doubtful & (margins > 0))
        chosen = np.append(
            doubtful[np.argsort(keys[doubtful])[:_DOUBTFUL_A_ROUND]], rng.permutation(safe)[:_SAFE_A_ROUND]
        )
        known_before = event.mechanisms_known
        event.solve_exactly(select(values, chosen))
        is_unchecked[chosen] = False
        if event.mechanisms_known == known_before:
            break
        margins, errors = event.collapse_margins(values)
        last = pf
        pf = float(sample.weights[~(margins > 0)].sum())
        if abs(pf - last) <= _SETTLED * pf:
            break
    return pf - before, int((~is_unchecked & np.isfinite(margins)).sum())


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
