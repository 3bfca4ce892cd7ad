"""A Gaussian process: a Matern 5/2 kernel with a length for each input, a linear trend, and noise."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from blastrel._arrays import Array

_TREND = 1.0  # the prior variance of each of its coefficients, as a share of the process's
_LOG_LENGTHS, _LOG_NOISE = (np.log(0.05), np.log(200.0)), (np.log(1e-10), np.log(0.3))
_ROWS_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """`parameters` are the logarithms of the lengths and then of the noise's share of the variance."""

    inputs: Array
    targets: Array
    parameters: Array

    @classmethod
    def fitted(
        cls, inputs: Array, targets: Array, start: Array | None = None, iterations: int = 30
    ) -> "GaussianProcess":
        """By greatest likelihood."""
        from scipy.optimize import minimize

        dimension = inputs.shape[1]
        first = (
            np.append(np.full(dimension, np.log(2 * dimension**0.5)), np.log(1e-6))
            if start is None
            else start
        )
        best = minimize(
            lambda parameters: cls(inputs, targets, parameters)._cost_and_slope(),
            first,
            jac=True,
            method="L-BFGS-B",
            bounds=[_LOG_LENGTHS] * dimension + [_LOG_NOISE],
            options={"maxfun": iterations, "ftol": 1e-5},
        )
        return cls(inputs, targets, best.x)

    def mean(self, inputs: Array) -> Array:
        return np.concatenate([self._kernel(part)[0] @ self._coefficients for part in _in_parts(inputs)])

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        means, shares = [], []
        for part in _in_parts(inputs):
            links = self._kernel(part)[0]
            explained = linalg.solve_triangular(self._factor, links.T, lower=True, check_finite=False)
            means.append(links @ self._coefficients)
            shares.append(1 + self._trend(np.square(part).sum(axis=1)) - np.square(explained).sum(axis=0))
        return np.concatenate(means), np.sqrt(
            self._variance * (np.maximum(np.concatenate(shares), 0.0) + self._noise)
        )

    def record(self) -> dict[str, Any]:
        return {"inputs": self.inputs, "targets": self.targets, "parameters": self.parameters}

    @property
    def cost(self) -> float:
        """The negative log likelihood, up to a constant."""
        return len(self.targets) / 2 * np.log(self._variance) + np.log(np.diag(self._factor)).sum()

    @property
    def left_out_errors(self) -> Array:
        """Each target less its prediction from all the others."""
        return self._coefficients / np.diag(self._inverse)

    @property
    def _noise(self) -> float:
        return float(np.exp(self.parameters[-1]))

    @property
    def _variance(self) -> float:
        return max(float(self.targets @ self._coefficients) / len(self.targets), 1e-300)

    def _trend(self, products: Array) -> Array:
        return _TREND * (1 + products / self.inputs.shape[1])

    def _kernel(self, inputs: Array) -> tuple[Array, Array, Array]:
        """The covariance with the training points, the scaled distance, and its decaying exponential."""
        first, second = (5**0.5 * one * np.exp(-self.parameters[:-1]) for one in (inputs, self.inputs))
        squares = np.square(first).sum(axis=1)[:, None] + np.square(second).sum(axis=1) - 2 * first @ second.T
        distance = np.sqrt(np.maximum(squares, 0.0, out=squares))
        decay = np.exp(-distance)
        return (1 + distance + squares / 3) * decay + self._trend(inputs @ self.inputs.T), distance, decay

    @cached_property
    def _own_kernel(self) -> tuple[Array, Array, Array]:
        return self._kernel(self.inputs)

    @cached_property
    def _factor(self) -> Array:
        identity, noise = np.eye(len(self.inputs)), self._noise
        while True:
            try:
                return linalg.cholesky(self._own_kernel[0] + noise * identity, lower=True)
            except linalg.LinAlgError:
                noise *= 10

    @cached_property
    def _coefficients(self) -> Array:
        return linalg.cho_solve((self._factor, True), self.targets)

    @cached_property
    def _inverse(self) -> Array:
        lower = linalg.lapack.dpotri(self._factor, lower=True)[0]
        return np.tril(lower) + np.tril(lower, -1).T

    def _cost_and_slope(self) -> tuple[float, Array]:
        _, distance, decay = self._own_kernel
        pull = self._inverse - np.outer(self._coefficients, self._coefficients) / self._variance
        weights, scaled = (
            pull * (1 + distance) * decay / 3,
            5**0.5 * self.inputs * np.exp(-self.parameters[:-1]),
        )
        of_lengths = weights.sum(axis=1) @ scaled**2 - np.einsum("ij,ij->j", scaled, weights @ scaled)
        return self.cost, np.append(of_lengths, 0.5 * self._noise * np.trace(pull))


def _in_parts(inputs: Array) -> list[Array]:
    return np.array_split(inputs, len(inputs) // _ROWS_AT_ONCE + 1)
