"""A neural network trained on the scenario's samples, its held-out error, and sampling through it."""

import numpy as np

from blastrel.pipeline import store
from blastrel.pipeline.job import Task
from blastrel.pipeline.records import to_record
from blastrel.pipeline.store import Record
from blastrel.reliability.result import Estimate, WeightedSample
from blastrel.reliability.surrogate import METHOD, fit_surrogate

_NETWORK_CALLS = 50_000
_PARITY_POINTS = 400


def run(task: Task) -> Record:
    study, training = task.study, store.read(task.upstream["samples"]).get("training_set")
    surrogate = None
    if training:
        names = training.pop("variables")
        rng = np.random.default_rng(study.analysis.seed)
        surrogate = fit_surrogate(
            WeightedSample(**training), study.joint(study).marginal(names), _NETWORK_CALLS, rng
        )
    if surrogate is None:
        untrained = Estimate(1.0, (0.0, 1.0), 0, METHOD).doubted(
            "there are too few samples to train a network on"
        )
        return {"estimate": to_record(untrained)}
    network = surrogate.network
    return {
        "estimate": to_record(surrogate.estimate),
        "held_out": {
            "true": surrogate.held_out[:_PARITY_POINTS],
            "predicted": surrogate.predicted[:_PARITY_POINTS],
        },
        "network": {
            "variables": names,
            "centre": network.centre,
            "spread": network.spread,
            "margin_scale": network.margin_scale,
            "layers": [{"weights": weights, "biases": biases} for weights, biases in network.layers],
        },
    }
