"""Direct simulation of the true model: of a limit state, of the intact structure, or of a scenario."""

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.chain.event import Event, sample_count
from blastrel.pipeline.chain.exposure import Exposure
from blastrel.pipeline.chain.simulation import by_every_method, sample_of_failure, simulate, simulate_event
from blastrel.pipeline.job import Task
from blastrel.pipeline.store import Record
from blastrel.pipeline.study.schema import Analysis, Study
from blastrel.reliability.result import Estimate
from blastrel.reliability.variables.joint import JointDistribution, LimitState, Values

_STORED_POINTS = 5000


def run(task: Task) -> Record:
    study = task.study
    if study.limit_states:
        (expression,) = study.limit_states.values()
        return {
            "failure": _estimates(
                lambda x: expression(x, sample_count(x)), study.joint(expression), study.analysis
            )[0]
        }
    event = Event(study, study.scenarios[0] if study.scenarios else None)
    direct = simulate_event(event, study.analysis)
    failure, direct = _estimates(event.margin, event.joint, study.analysis, direct)
    if not study.scenarios:
        return {"failure": failure}
    record = {
        "failure": failure,
        "out_of_range": _out_of_range(
            list(event.exposures.values()), direct, event.margin, event.joint, study.analysis
        ),
        "components": {name: _component(study, name) for name in study.components},
    }
    if (sample := direct._sample) is not None:
        kept = np.random.default_rng(study.analysis.seed).permutation(len(sample.margins))[:_STORED_POINTS]
        record["training_set"] = {
            "variables": list(event.joint.names),
            "points": sample.points[kept],
            "margins": sample.margins[kept],
            "weights": sample.weights[kept] * len(sample.margins) / len(kept),
            "covers_failure": sample.covers_failure,
        }
    return record


def _estimates(
    limit_state: LimitState, joint: JointDistribution, analysis: Analysis, direct: Estimate | None = None
) -> tuple[Record, Estimate]:
    direct = direct or simulate(limit_state, joint, analysis)
    return by_every_method(limit_state, joint, analysis, direct), direct


def _component(study: Study, name: str) -> Record:
    exposure = Exposure(study, study.scenarios[0], name)
    joint = exposure.joint()

    def margin(values: Values) -> Array:
        return exposure.margin(values, sample_count(values))

    failure, direct = _estimates(margin, joint, study.analysis)
    return {
        "failure": failure,
        "out_of_range": _out_of_range([exposure], direct, margin, joint, study.analysis),
    }


def _out_of_range(
    exposures: list[Exposure],
    direct: Estimate,
    limit_state: LimitState,
    joint: JointDistribution,
    analysis: Analysis,
) -> Record:
    """The share of pf that comes from samples in which some component is beyond the load model."""
    sample, _ = sample_of_failure(direct, limit_state, joint, analysis)
    failed = sample.margins <= 0
    values, weights = joint.from_normal(sample.points[failed]), sample.weights[failed]
    flags = [exposure.beyond_the_model(values, len(weights)) for exposure in exposures]
    return {
        kind: float(weights @ np.any([flag[kind] for flag in flags], axis=0) / max(weights.sum(), 1e-300))
        for kind in (flags[0] if flags else ())
    }
