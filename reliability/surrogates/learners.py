"""Fits a surrogate to a growing set of points, each time starting from the last fit."""

import math
from typing import Literal, Protocol, TypeAlias

import numpy as np

from blastrel._arrays import Array
from blastrel.reliability.surrogates.facets import Facets
from blastrel.reliability.surrogates.model import Surrogate, standardising
from blastrel.reliability.surrogates.network import Networks
from blastrel.reliability.surrogates.process import GaussianProcess

Kind: TypeAlias = Literal["gaussian_process", "network", "mean_iterative"]
KINDS: tuple[Kind, ...] = ("gaussian_process", "network", "mean_iterative")
_MOST_FOR_A_PROCESS = 30  # variables
_POOR = 0.01  # an error in g, as a share of its typical size


class Learner(Protocol):
    def fit(self, inputs: Array, margins: Array) -> list[Surrogate]:
        """The best surrogate, and then any rivals, whose doubts are worth a call too."""


def learner(kind: Kind | None, inputs: Array, margins: Array, rng: np.random.Generator) -> Learner:
    """The first points fix the scaling."""
    if kind == "gaussian_process":
        return ProcessLearner(inputs, margins)
    if kind is None and inputs.shape[1] <= _MOST_FOR_A_PROCESS:
        return Contest(inputs, margins, rng)
    return NetworkLearner(inputs, margins, rng, mean_iterative=kind == "mean_iterative")


def _typical(margins: Array) -> float:
    return float(np.median(np.abs(margins))) or 1.0


class ProcessLearner:
    """Tries g hardly squashed and strongly squashed, and keeps whichever makes the data likelier."""

    def __init__(self, inputs: Array, margins: Array) -> None:
        self._centre, self._spread = standardising(inputs)
        self._starts: dict[float, Array | None] = {share * _typical(margins): None for share in (100.0, 0.5)}
        self._fits = 0

    def fit(self, inputs: Array, margins: Array) -> list[Surrogate]:
        scored, self._fits = [], self._fits + 1
        for scale, start in self._starts.items():
            targets = np.arcsinh(margins / scale)
            size = float(np.sqrt(np.mean(targets**2))) or 1.0
            # A fresh start now and then, since the first few points can suggest the wrong lengths.
            start = None if self._fits in (3, 7) else start
            process = GaussianProcess.fitted(
                (inputs - self._centre) / self._spread, targets / size, start, 30 if start is None else 10
            )
            cost = process.cost + np.log(size * np.hypot(scale, margins)).sum()
            scored.append(
                (cost, process.parameters, Surrogate(self._centre, self._spread, scale, size, process))
            )
        least = min(cost for cost, _, _ in scored)
        self._starts = {
            fit.scale: start for cost, start, fit in scored if self._fits < 5 or cost < least + 20
        }
        return [min(scored, key=lambda one: one[0])[2]]


class Contest:
    """A Gaussian process and, where that predicts new points poorly, facets. The better predictor of them leads."""

    def __init__(self, inputs: Array, margins: Array, rng: np.random.Generator) -> None:
        self._smooth, self._rng, self._size = ProcessLearner(inputs, margins), rng, _typical(margins)
        self._fits: dict[float, Surrogate] = {}  # by the facets' sense; the process is 0
        self._facets: dict[float, Facets] = {}
        self._errors: dict[float, float] = {}
        self._seen = 0

    def fit(self, inputs: Array, margins: Array) -> list[Surrogate]:
        for name, last in self._fits.items() if len(inputs) > self._seen else ():
            error = float(
                np.mean(
                    np.minimum(np.abs(last(inputs[self._seen :]) - margins[self._seen :]) / self._size, 1.0)
                )
            )
            self._errors[name] = math.sqrt(self._errors.get(name, error) * error + 1e-20)
        (smooth,), self._seen = self._smooth.fit(inputs, margins), len(inputs)
        self._fits = {0.0: smooth}
        if self._errors.get(0.0, 0.0) > _POOR and len(inputs) >= 6 * (inputs.shape[1] + 1):
            scaled, targets = (inputs - smooth.centre) / smooth.spread, margins / self._size
            senses = list(self._facets) or [1.0, -1.0]
            fits = {
                sense: Facets.fitted(scaled, targets, sense, self._rng, self._facets.get(sense))
                for sense in senses
            }
            least = min(one.noise for one in fits.values())
            self._facets = {sense: one for sense, one in fits.items() if one.noise <= 1.5 * least}
            for sense, facets in self._facets.items():
                self._fits[sense] = Surrogate(smooth.centre, smooth.spread, 1e6 * self._size, 1e-6, facets)
        return [
            self._fits[name] for name in sorted(self._fits, key=lambda name: self._errors.get(name, math.inf))
        ]


class NetworkLearner:
    """Chooses the size again whenever the points have doubled."""

    def __init__(
        self,
        inputs: Array,
        margins: Array,
        rng: np.random.Generator,
        mean_iterative: bool = False,
        members: int = 4,
        iterations: int = 60,
    ) -> None:
        self._centre, self._spread = standardising(inputs)
        self._scale, self._rng, self._mean_iterative = _typical(margins), rng, mean_iterative
        self._members, self._iterations = members, iterations
        self._networks: Networks | None = None
        self._sized_at = 0

    def fit(self, inputs: Array, margins: Array) -> list[Surrogate]:
        from blastrel.reliability.surrogates import training  # torch is slow to import

        scaled, targets = (inputs - self._centre) / self._spread, np.arcsinh(margins / self._scale)[:, None]
        weights, iterations = 1 / (1 + 2 * np.abs(targets[:, 0])), self._iterations // 3
        if self._networks is None or len(inputs) >= 2 * self._sized_at:
            hidden = training.best_size(scaled, targets, self._rng, weights, iterations=self._iterations // 2)
            self._networks = training.untrained(inputs.shape[1], hidden, 1, self._members, self._rng)
            self._sized_at, iterations = len(inputs), self._iterations
        train = training.train_mean_iteratively if self._mean_iterative else training.train
        self._networks = train(self._networks, scaled, targets, weights, iterations)
        return [Surrogate(self._centre, self._spread, self._scale, 1.0, self._networks)]
