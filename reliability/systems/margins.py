"""The safety margins of a system, and FORM for hundreds of them at once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from blastrel._arrays import Array, Indices, Mask
from blastrel.reliability.sampling.design_points import DesignPoints, Precision, search
from blastrel.reliability.variables.joint import JointDistribution, Values

PRECISION = Precision(step=1e-5, tolerance=2e-3, iterations=60, halvings=5, reach=12.0)


@dataclass(frozen=True, eq=False)
class Margins:
    """Margins that are linear in the system's quantities: one row of `coefficients` each.

    `final` marks a failure that is the end of the system, after which nothing is unzipped. If the margins are
    not linear after all, `exact(quantities, rows)` gives each sample's value of the margin in its row.
    """

    labels: Sequence[Hashable]
    coefficients: Array
    final: Mask
    exact: Callable[[Array, Indices], Array] | None = None


class Unzippable(Protocol):
    # Whether `mechanisms` alone holds every way in which the system can end.
    is_ductile: bool

    def quantities(self, values: Values, count: int) -> Array:
        """The strengths and loads, one sample a row."""

    def margins(self, failed: tuple[Hashable, ...]) -> Margins:
        """Every way in which one more element can fail, once these have."""

    def mechanisms(self, quantities: Array) -> Margins:
        """The margins of the complete failure modes that govern at these samples, after those met before.

        Each label is the tuple of the mode's failures.
        """


class Linearisation:
    """Turns margins into planes in standard normal space, and counts the samples that this takes."""

    def __init__(self, system: Unzippable, joint: JointDistribution) -> None:
        self._system, self._joint = system, joint
        self.dimension = max(joint.dimension, 1)  # a plane needs a direction even if nothing is random
        self.calls = 0

    def quantities(self, points: Array) -> Array:
        return self._at(self._joint.correlated(points[:, : self._joint.dimension]))

    def planes(
        self, coefficients: Array, exact: Callable[[Array, Indices], Array] | None = None
    ) -> DesignPoints:
        def margins(points: Array, rows: Indices) -> Array:
            quantities = self.quantities(points)
            return exact(quantities, rows) if exact else np.einsum("ij,ij->i", quantities, coefficients[rows])

        starts = np.zeros((len(coefficients), self.dimension))
        gradients = (
            None
            if exact or not self._joint.dimension
            else lambda u, rows: self._gradients(u, coefficients[rows])
        )
        found = search(
            margins, starts, margins(starts, np.arange(len(starts))), PRECISION, gradients=gradients
        )
        # A margin with no scatter has no direction; any will do for a plane that is out of reach.
        fixed = ~found.alpha.any(axis=1)
        found.alpha[fixed, 0] = 1.0
        return DesignPoints(found.alpha, found.beta, found.converged | fixed)

    def _at(self, normals: Array) -> Array:
        """The quantities, given each variable's own standard normal value in a row."""
        self.calls += normals.shape[1]
        return self._system.quantities(self._joint.from_correlated(normals), normals.shape[1])

    def _gradients(self, points: Array, coefficients: Array) -> Array:
        """Variables that share no quantity are stepped together, so the cost hardly grows with their number."""
        depends, groups = self._sparsity
        normals = self._joint.correlated(points)
        steps = np.vstack([np.zeros(len(normals)), PRECISION.step * groups])
        values = self._at(np.hstack([normals + step[:, None] for step in steps])).reshape(
            len(steps), len(points), -1
        )
        changes = (values[1:] - values[0]) * coefficients / PRECISION.step
        gradients = np.empty((len(points), len(normals)))
        for group, change in zip(groups, changes, strict=True):
            gradients[:, group] = change @ depends[:, group]
        return self._joint.to_independent_gradient(gradients)

    @cached_property
    def _sparsity(self) -> tuple[Array, Mask]:
        """Which quantity (row) depends on which variable, and groups of variables that share none."""
        count, rng = self._joint.dimension, np.random.default_rng(0)
        depends = np.zeros((self._at(np.zeros((count, 1))).shape[1], count), dtype=bool)
        # From several places and with long steps, since min, max and where hide a dependence in places.
        for spread in (0.0, 2.0, 2.0, 4.0, 4.0):
            centre = spread * rng.standard_normal((count, 1))
            values = self._at(
                centre + np.hstack([np.zeros((count, 1)), 5 * np.eye(count), -5 * np.eye(count)])
            )
            depends |= (values[1:] != values[0]).reshape(2, count, -1).any(axis=0).T
        groups: list[Mask] = []
        for variable in range(count):
            group = next((one for one in groups if not depends[depends[:, variable]][:, one].any()), None)
            if group is None:
                groups.append(group := np.zeros(count, dtype=bool))
            group[variable] = True
        return depends.astype(float), np.array(groups)
