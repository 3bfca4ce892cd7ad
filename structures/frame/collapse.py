"""Plastic limit analysis of many samples at once.

The collapse load factor is a linear programme, whose dual solution is a mechanism. A mechanism's work
equation bounds the factor of every sample from above, and a structure has few that ever govern. So the
programme is solved for some samples only, and the mechanisms found are evaluated on whole arrays.
"""

from collections.abc import Sequence

import numpy as np

from blastrel._arrays import Array, Indices
from blastrel.structures.frame.model import Check
from blastrel.structures.frame.statics import Statics

# Beyond this load factor a structure is simply called far from collapse.
HIGHEST_FACTOR = 1e3
_ROUNDING = 1e-9
_BLOCK_VARIABLES = 1500  # several small programmes solved as one spare most of the overhead
_VALUES_AT_ONCE = 2**21


class LimitAnalysis:
    """A rigid-plastic frame in which each check is bounded both ways.

    A sample is a row of capacities and then loads. `capacities` gives the place in it of each check's
    capacity in the positive sense (first row) and in the negative sense (second row).
    """

    def __init__(self, statics: Statics, checks: Sequence[Check], capacities: Indices, columns: int) -> None:
        from scipy import sparse

        of_forces, of_loads = statics.checked(checks)
        self._capacities, self._freedoms = capacities, len(statics.freedoms)
        self._patterns = np.vstack([-statics.nodal_loads, of_loads])
        self._first_load = columns - of_loads.shape[1]
        # The unknowns are the basic forces and then the checked quantities.
        slack = np.vstack([np.zeros((self._freedoms, len(checks))), -np.eye(len(checks))])
        self._matrix = sparse.coo_array(np.hstack([np.vstack([statics.equilibrium, of_forces]), slack]))
        # For each mechanism: the plastic deformation of each check, and the work for a unit of each column.
        self.deformations: Array = np.empty((0, len(checks)))
        self.work: Array = np.empty((0, columns))

    def load_factor(self, samples: Array) -> Array:
        """The least factor over the known mechanisms: never below the true one, and equal once it is known."""
        factors, split = np.empty(len(samples)), self._first_load
        size = max(1, _VALUES_AT_ONCE // max(len(self.work), 1))
        for first in range(0, len(samples), size):
            capacities, loads = np.split(samples[first : first + size], [split], axis=1)
            dissipation, work = self.work[:, :split] @ capacities.T, self.work[:, split:] @ loads.T
            # Loads that cancel leave rounding, which must not bring down a mechanism that dissipates nothing.
            driven = work > _ROUNDING * (np.abs(self.work[:, split:]) @ np.abs(loads).T)
            ratios = np.divide(dissipation, work, out=np.full_like(work, HIGHEST_FACTOR), where=driven)
            factors[first : first + size] = ratios.min(axis=0, initial=HIGHEST_FACTOR)
        return factors

    def learn(self, samples: Array) -> Array:
        """Solve the programme for each sample, keep any new mechanisms, and return the exact factors."""
        size = max(1, _BLOCK_VARIABLES // (self._matrix.shape[1] + 1))
        exact = np.full(len(samples), HIGHEST_FACTOR)
        for first in range(0, len(samples) if self._matrix.shape[0] else 0, size):
            block = samples[first : first + size]
            factors, duals = self._solve(block)
            exact[first : first + size] = factors
            for sample, factor, dual in zip(block, factors, duals, strict=True):
                if (
                    factor < HIGHEST_FACTOR / 2
                    and self.load_factor(sample[None])[0] > factor * (1 + 1e-6) + 1e-9
                ):
                    self._add(dual)
        return exact

    def _add(self, dual: Array) -> None:
        """Keep the mechanism and its reverse, for loads that change sign."""
        dual = dual / np.abs(dual).max()
        dual = np.where(np.abs(dual) > _ROUNDING, dual, 0.0)
        for signed in (dual, -dual):
            deformation = signed[self._freedoms :]
            places = np.where(deformation > 0, *self._capacities)
            dissipation = np.bincount(places, np.abs(deformation), self._first_load)
            driving = signed @ self._patterns
            driving[np.abs(driving) <= _ROUNDING * (np.abs(signed) @ np.abs(self._patterns))] = 0.0
            self.deformations = np.vstack([self.deformations, deformation])
            self.work = np.vstack([self.work, np.append(dissipation, driving)])

    def _solve(self, samples: Array) -> tuple[Array, Array]:
        """Load factors, and the dual solutions: nodal motions and then plastic deformations."""
        from scipy import sparse
        from scipy.optimize import linprog

        count, (equations, unknowns) = len(samples), self._matrix.shape
        # HiGHS's tolerances are absolute, so each sample is scaled to loads of about one.
        loads = samples[:, self._first_load :] @ self._patterns.T
        scale = np.abs(loads).max(axis=1, keepdims=True)
        scale[scale == 0] = 1.0
        bounds = np.tile([-np.inf, np.inf], (count, unknowns, 1))
        positive, negative = (samples[:, places] / scale for places in self._capacities)
        bounds[:, unknowns - positive.shape[1] :] = np.stack([-negative, positive], axis=-1)
        places = np.arange(count * equations), np.repeat(np.arange(count), equations)
        blocks = sparse.kron(sparse.eye_array(count), self._matrix, format="coo")
        solution = linprog(
            np.append(np.zeros(count * unknowns), -np.ones(count)),
            A_eq=sparse.hstack([blocks, sparse.coo_array(((loads / scale).ravel(), places))]),
            b_eq=np.zeros(count * equations),
            bounds=np.vstack([bounds.reshape(-1, 2), np.tile([0.0, HIGHEST_FACTOR], (count, 1))]),
            method="highs-ds",
        )
        if solution.status != 0:
            raise ArithmeticError(f"the limit analysis could not be solved: {solution.message}")
        return np.maximum(solution.x[-count:], 0.0), solution.eqlin.marginals.reshape(count, equations)
