"""Plastic limit analysis of many samples at once.

The collapse load factor is a linear programme, whose dual solution is a mechanism. A mechanism's work
equation bounds the factor of every sample from above, and a structure has few that ever govern. So the
programme is solved for some samples only, and the mechanisms found are evaluated on whole arrays.
"""

import numpy as np

from blastrel._arrays import Array, Mask

# Beyond this load factor a structure is simply called far from collapse.
HIGHEST_FACTOR = 1e3
_ROUNDING = 1e-9
_BLOCK_VARIABLES = 1500  # several small programmes solved as one spare most of the overhead


class LimitAnalysis:
    """A rigid-plastic structure B q = `load_patterns` x loads, with the `limited` forces bounded.

    A sample is a row of: the capacities of the limited forces in their positive sense, those in their
    negative sense, and the loads.
    """

    def __init__(self, equilibrium: Array, load_patterns: Array, limited: Mask) -> None:
        self._equilibrium, self._patterns, self._limited = equilibrium, load_patterns, limited
        self._capacities = 2 * int(limited.sum())
        # Each row: plastic deformations in the order of the capacities, then the loads' displacements.
        self.mechanisms: Array = np.empty((0, self._capacities + load_patterns.shape[1]))

    def load_factor(self, samples: Array) -> Array:
        """The least factor over the known mechanisms: never below the true one, and equal once it is known."""
        return self._factors(self.mechanisms, samples).min(axis=0, initial=HIGHEST_FACTOR)

    def learn(self, samples: Array) -> Array:
        """Solve the programme for each sample, keep any new mechanisms, and return the exact factors."""
        size = max(1, _BLOCK_VARIABLES // (len(self._limited) + 1))
        exact = np.empty(len(samples))
        for first in range(0, len(samples), size):
            block = samples[first : first + size]
            exact[first : first + size], motions = self._solve(block)
            pending = np.flatnonzero(exact[first : first + size] < HIGHEST_FACTOR * (1 - 1e-6))
            while len(
                pending := pending[
                    self.load_factor(block[pending]) > exact[first + pending] * (1 + 1e-6) + 1e-9
                ]
            ):
                self._add(motions[pending[0]])
                pending = pending[1:]

        return exact

    def _factors(self, mechanisms: Array, samples: Array) -> Array:
        split = self._capacities
        dissipation = mechanisms[:, :split] @ samples[:, :split].T
        work = mechanisms[:, split:] @ samples[:, split:].T
        # Loads that cancel leave rounding, which must not bring down a mechanism that dissipates nothing.
        driven = work > _ROUNDING * (np.abs(mechanisms[:, split:]) @ np.abs(samples[:, split:]).T)
        return np.divide(dissipation, work, out=np.full_like(work, HIGHEST_FACTOR), where=driven)

    def _add(self, motion: Array) -> None:
        """Keep the mechanism and its reverse, for loads that change sign."""
        motion = motion / np.abs(motion).max()
        deformation = (motion @ self._equilibrium)[self._limited]
        rows = np.array(
            [
                np.concatenate(
                    [
                        np.maximum(s * deformation, 0),
                        np.maximum(-s * deformation, 0),
                        s * motion @ self._patterns,
                    ]
                )
                for s in (1.0, -1.0)
            ]
        )
        self.mechanisms = np.vstack([self.mechanisms, np.where(np.abs(rows) > _ROUNDING, rows, 0.0)])

    def _solve(self, samples: Array) -> tuple[Array, Array]:
        """Load factors, and the nodal motions of the mechanisms."""
        from scipy import sparse
        from scipy.optimize import linprog

        count, (freedoms, forces) = len(samples), self._equilibrium.shape
        if not freedoms:
            return np.full(count, HIGHEST_FACTOR), np.empty((count, 0))
        # HiGHS's tolerances are absolute, so each sample is scaled to loads of about one.
        loads = samples[:, self._capacities :] @ self._patterns.T
        scale = np.abs(loads).max(axis=1, keepdims=True)
        scale[scale == 0] = 1.0
        positive, negative = np.split(samples[:, : self._capacities] / scale, 2, axis=1)
        bounds = np.tile([-np.inf, np.inf], (count, forces, 1))
        bounds[:, self._limited] = np.stack([-negative, positive], axis=-1)
        matrix = sparse.hstack(
            [
                sparse.kron(sparse.eye_array(count), sparse.coo_array(self._equilibrium), format="coo"),
                sparse.coo_array(
                    (
                        (-loads / scale).ravel(),
                        (np.arange(count * freedoms), np.repeat(np.arange(count), freedoms)),
                    )
                ),
            ]
        )
        solution = linprog(
            np.append(np.zeros(count * forces), -np.ones(count)),
            A_eq=matrix,
            b_eq=np.zeros(count * freedoms),
            bounds=np.vstack([bounds.reshape(-1, 2), np.tile([0.0, HIGHEST_FACTOR], (count, 1))]),
            method="highs-ds",
        )
        if solution.status != 0:
            raise ArithmeticError(f"the limit analysis could not be solved: {solution.message}")
        return np.maximum(solution.x[-count:], 0.0), solution.eqlin.marginals.reshape(count, freedoms)
