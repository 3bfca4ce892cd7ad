"""A neural network that stands in for g, scored on samples that it has not seen."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.estimators.cross_entropy import auto
from blastrel.reliability.problem import Problem
from blastrel.reliability.result import Z_95, Estimate, WeightedSample
from blastrel.reliability.variables.joint import JointDistribution

METHOD = "surrogate"
_HIDDEN = (24, 24)
_MOST_TRAINING_POINTS = 1500
_ITERATIONS = 250
_LEAST_POINTS = 50
# Held-out samples on the wrong side of the limit state may weigh this much, as a share of the failed ones.
_TOLERATED_MISCLASSIFICATION = 0.3


@dataclass(frozen=True, eq=False)
class Network:
    """A perceptron with tanh layers, from standard normal space to asinh(g / `margin_scale`).

    Squashing g spends the network's capacity near zero, where the sign is decided.
    """

    centre: Array
    spread: Array
    margin_scale: float
    layers: tuple[tuple[Array, Array], ...]

    def __call__(self, points: Array) -> Array:
        signal = (points - self.centre) / self.spread
        for weights, biases in self.layers[:-1]:
            signal = np.tanh(signal @ weights + biases)
        weights, biases = self.layers[-1]
        return self.margin_scale * np.sinh((signal @ weights + biases)[:, 0])


def train(points: Array, margins: Array, rng: np.random.Generator) -> Network:
    """Full-batch L-BFGS on a robust loss, with gradients from torch."""
    import torch
    from scipy.optimize import minimize

    torch.set_num_threads(1)  # the result must not depend on the number of cores
    centre, spread = points.mean(axis=0), points.std(axis=0) + 1e-9
    margin_scale = float(np.median(np.abs(margins))) or 1.0
    inputs = torch.from_numpy((points - centre) / spread)
    targets = torch.from_numpy(np.clip(np.arcsinh(margins / margin_scale), -4, 4))
    widths = (points.shape[1], *_HIDDEN, 1)
    shapes = [shape for pair in itertools.pairwise(widths) for shape in (pair, pair[1:])]
    sizes = [math.prod(shape) for shape in shapes]

    def unpacked(flat: "torch.Tensor") -> list[tuple["torch.Tensor", "torch.Tensor"]]:
        parts = [part.view(shape) for part, shape in zip(flat.split(sizes), shapes, strict=True)]
        return list(zip(parts[::2], parts[1::2], strict=True))

    def loss(parameters: Array) -> tuple[float, Array]:
        flat = torch.tensor(parameters, requires_grad=True)
        *hidden, (weights, biases) = unpacked(flat)
        signal = inputs
        for layer_weights, layer_biases in hidden:
            signal = torch.tanh(torch.addmm(layer_biases, signal, layer_weights))
        misfit = torch.nn.functional.huber_loss(
            torch.addmm(biases, signal, weights)[:, 0], targets, delta=0.1
        )
        total = misfit + 1e-3 / len(points) * flat.square().sum()
        return total.item(), torch.autograd.grad(total, flat)[0].numpy()

    start = np.concatenate(
        [
            0.5 * rng.standard_normal(size) / math.sqrt(shape[0])
            for size, shape in zip(sizes, shapes, strict=True)
        ]
    )
    best = minimize(
        loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS, "ftol": 1e-12}
    ).x
    layers = tuple((weights.numpy(), biases.numpy()) for weights, biases in unpacked(torch.from_numpy(best)))
    return Network(centre, spread, margin_scale, layers)


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The network, its estimate, and true and predicted g at the held-out points."""

    network: Network
    estimate: Estimate
    held_out: Array
    predicted: Array


def fit_surrogate(
    sample: WeightedSample, joint: JointDistribution, network_calls: int, rng: np.random.Generator
) -> Surrogate | None:
    """Train on part of an importance sample, score on the rest, and sample pf through the network.

    The interval adds the network's own error, measured on the held-out part, to the sampling error. Gives
    None if the sample is too small to split.
    """
    count = len(sample.margins)
    if count < _LEAST_POINTS:
        return None
    order = rng.permutation(count)
    seen, unseen = np.split(order, [min(_MOST_TRAINING_POINTS, int(0.7 * count))])
    network = train(sample.points[seen], sample.margins[seen], rng)
    truth, predicted = sample.margins[unseen], network(sample.points[unseen])
    result = auto(Problem(network, joint, network_calls), rng)

    weights = sample.weights[unseen] * count / len(unseen)
    errors = weights * ((truth <= 0).astype(float) - (predicted <= 0))
    rarer = weights @ ((truth <= 0) == sample.covers_failure)
    misclassified = float(np.abs(errors).sum() / rarer) if rarer > 0 else float(errors.any())
    allowance = abs(float(errors.sum())) + Z_95 * float(np.sqrt(errors @ errors))
    low, high = result.interval or (0.0, 1.0)
    squashed_error = np.arcsinh(predicted / network.margin_scale) - np.arcsinh(truth / network.margin_scale)
    details = {
        "network_calls": result.calls,
        "training_points": len(seen),
        "held_out_points": len(unseen),
        "held_out_error": float(np.median(np.abs(squashed_error)) * network.margin_scale),
        "misclassified": misclassified,
    }
    interval = (max(low - allowance, 0.0), min(high + allowance, 1.0))
    result = replace(result, interval=interval, calls=count, method=METHOD, details=details, _sample=None)
    if rarer == 0 and result.status == "ok" and 0 < result.pf < 1:
        result = result.doubted(
            "no held-out sample lies beyond the limit state, so the network is unchecked there"
        )
    elif misclassified > _TOLERATED_MISCLASSIFICATION:
        result = result.doubted(f"the network misjudges held-out samples worth {misclassified:.0%} of pf")
    return Surrogate(network, result, truth, predicted)
