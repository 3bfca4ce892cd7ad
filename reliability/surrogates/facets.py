"""A surrogate that is the least, or the greatest, of several planes.

That is the shape of a series or a parallel system, whose creases a smooth surrogate learns only slowly.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from blastrel._arrays import Array

_MEMBERS, _MOST_WEIGHTS = 3, 220
_SOFTNESSES = (0.2, 0.07, 0.02, 0.005)  # the creases are rounded at first, and sharpened by stages
_ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class Facets:
    """`planes` is member x plane x (inputs and a constant); `sense` is 1 for their greatest and -1 for the least."""

    planes: Array
    sense: float
    noise: float

    @classmethod
    def fitted(
        cls,
        inputs: Array,
        targets: Array,
        sense: float,
        rng: np.random.Generator,
        start: "Facets | None" = None,
    ) -> "Facets":
        """The member of `start` that fits best goes on learning, and the others start afresh."""
        terms = np.column_stack([inputs, np.ones(len(inputs))])
        count = int(np.clip(min(len(inputs), _MOST_WEIGHTS) // terms.shape[1], 2, 16))
        members = 0.2 * rng.standard_normal((_MEMBERS, count, terms.shape[1]))
        members[:, :, -1] += np.min(sense * targets)
        if start is not None:
            best = start.planes[np.argmin(np.abs(start._outputs(inputs) - targets).mean(axis=1))]
            used = np.unique(np.argmax(best @ terms.T, axis=0))
            members[0, : len(used)] = best[used]
        members = np.array([_trained(planes, terms, sense * targets) for planes in members])
        errors = np.sqrt(np.mean(np.square(cls(members, sense, 0.0)._outputs(inputs) - targets), axis=1))
        kept = errors <= 2 * errors.min() + 0.01  # the others are stuck short of a fit
        return cls(members[kept], sense, float(errors[kept].mean()))

    def mean(self, inputs: Array) -> Array:
        return self._outputs(inputs).mean(axis=0)

    def predict(self, inputs: Array) -> tuple[Array, Array]:
        outputs = self._outputs(inputs)
        return outputs.mean(axis=0), np.sqrt(outputs.var(axis=0) + self.noise**2 + 1e-12)

    def record(self) -> dict[str, Any]:
        return dict(vars(self))

    def _outputs(self, inputs: Array) -> Array:
        return self.sense * (self.planes[:, :, :-1] @ inputs.T + self.planes[:, :, -1:]).max(axis=1)


def _trained(planes: Array, terms: Array, targets: Array) -> Array:
    """Levenberg-Marquardt on the rounded greatest of the planes, with a decay on their slopes."""
    for softness in _SOFTNESSES:
        decay = np.tile(np.append(np.full(terms.shape[1] - 1, softness**2), 0.0), len(planes))
        damping, (loss, residuals, shares) = 0.1, _misfit(planes, terms, targets, softness, decay)
        for _ in range(_ITERATIONS):
            jacobian = (shares[:, :, None] * terms[:, None, :]).reshape(len(terms), -1)
            curvature = jacobian.T @ jacobian + np.diag(decay + damping)
            step = linalg.cho_solve(
                linalg.cho_factor(curvature), jacobian.T @ residuals + decay * planes.ravel()
            )
            trial = _misfit(planes - step.reshape(planes.shape), terms, targets, softness, decay)
            if trial[0] < loss:
                planes, (loss, residuals, shares) = planes - step.reshape(planes.shape), trial
                damping = max(damping / 3, 1e-6)
            else:
                damping *= 6
    return planes


def _misfit(
    planes: Array, terms: Array, targets: Array, softness: float, decay: Array
) -> tuple[float, Array, Array]:
    values = terms @ planes.T
    top = values.max(axis=1)
    shares = np.exp((values - top[:, None]) / softness)
    residuals = top + softness * np.log(shares.sum(axis=1)) - targets
    return (
        residuals @ residuals + decay @ planes.ravel() ** 2,
        residuals,
        shares / shares.sum(axis=1, keepdims=True),
    )
