"""The probabilities of the disjoint damage states of a scenario."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.model.event import ScenarioLimitState
from blastrel.pipeline.model.simulation import sample_of_failure
from blastrel.pipeline.results.samples import DIRECT
from blastrel.pipeline.study.schema import Analysis
from blastrel.reliability.methods import estimate_joint
from blastrel.reliability.result import Estimate, interval_about
from blastrel.reliability.variables.joint import LimitState, Values

# No further loss is looked for once it is this much rarer than the first.
_NEGLIGIBLE = 1e-9
_MOST_CALLS = 8000  # the states explain, and need less precision than what decides
_CALLS_TOGETHER = 4000
_ALL_BUT_CERTAIN = 0.98


class DamageProbabilities(NamedTuple):
    """Each state's probability by its lost components, that of the states not reached, and the calls made."""

    states: dict[tuple[str, ...], Estimate]
    unexamined: float
    calls: int


def damage_states(event: ScenarioLimitState, analysis: Analysis) -> DamageProbabilities:
    """The probability, given the event, that just these components are lost, for each set that matters.

    The components fail together, through the charge, so their probabilities are never multiplied. Instead
    "at least k are lost" is sampled for each k in turn, and its samples are sorted into the states that
    have lost exactly k. That resolves rare states as well as likely ones.
    """
    joint = event.damage_joint.at_midpoints()
    states: dict[tuple[str, ...], Estimate] = {(): Estimate(1.0, (1.0, 1.0), 0, DIRECT)}
    total_calls = 0
    any_loss = 1.0
    for count in range(1, len(event.exposures) + 1):
        margin = _kth_weakest(event, count)
        at_least = estimate_joint(margin, joint, DIRECT, min(analysis.max_calls, _MOST_CALLS), analysis.seed)
        sample, further_calls = sample_of_failure(at_least, margin, joint, analysis)
        calls = at_least.calls + further_calls
        total_calls += calls
        if count == 1:
            any_loss = at_least.pf
            states[()] = _complement(at_least)
        if at_least.status == "bound" or at_least.pf <= _NEGLIGIBLE * any_loss:
            return DamageProbabilities(states, at_least.pf, total_calls)
        is_lost = ~(event.component_margins(joint.from_normal(sample.points)) > 0)
        for names, rows in event.groups(is_lost, is_lost.sum(axis=0) == count):
            probability, error = sample.probability(np.isin(np.arange(is_lost.shape[1]), rows))
            if probability > 0:
                interval = interval_about(min(probability, 1.0), error / probability)
                states[names] = Estimate(min(probability, 1.0), interval, calls, DIRECT, at_least.status)
    return DamageProbabilities(states, 0.0, total_calls)


def collapse_given(
    event: ScenarioLimitState, lost: tuple[str, ...], state: Estimate, collapse: Estimate, analysis: Analysis
) -> Estimate:
    """The probability of collapse, given that just these components are lost.

    Weak steel, or a heavy load, may both fail a column and bring down what is left. The two are then simulated
    together, which makes collapse likelier given the damage than it is in the damaged structure alone.

    Args:
        event: The scenario.
        lost: The components.
        state: The probability of that.
        collapse: That of the structure without their members.
        analysis: The study's settings.
    """
    if max(state.pf, collapse.pf) > _ALL_BUT_CERTAIN or not event.links_damage_to_collapse:
        return collapse
    calls = min(analysis.max_calls, _CALLS_TOGETHER)
    joint = event.joint.at_midpoints()
    both = estimate_joint(partial(event.margin_of_a_state, lost), joint, DIRECT, calls, analysis.seed)
    if both.status != "ok" or both.interval is None:
        return collapse
    low, pf, high = (min(each / state.pf, 1.0) for each in (both.interval[0], both.pf, both.interval[1]))
    return replace(both, pf=pf, interval=(low, high), details={}, _sample=None)


def _complement(estimate: Estimate) -> Estimate:
    low, high = estimate.interval or (0.0, 1.0)
    status = "ok" if estimate.status == "bound" else estimate.status
    return Estimate(1 - estimate.pf, (1 - high, 1 - low), estimate.calls, DIRECT, status)


def _kth_weakest(event: ScenarioLimitState, count: int) -> LimitState:
    """The limit state that fails where at least `count` components are lost."""

    def margin(values: Values) -> Array:
        margins = event.component_margins(values)
        return np.where(np.isnan(margins).any(axis=0), math.nan, np.sort(margins, axis=0)[count - 1])

    return margin
