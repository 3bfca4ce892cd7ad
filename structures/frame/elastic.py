"""Internal forces by the force method, in the intact frame and after some of them have yielded."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.structures.frame.model import RANK_TOLERANCE, Frame


@dataclass(frozen=True, eq=False)
class Influence:
    """Internal forces = `of_loads` x loads + `of_held` x the forces held in the failed elements.

    `determinate` marks the forces that equilibrium alone now fixes: one more failure there is a mechanism.
    """

    of_loads: Array
    of_held: Array
    determinate: Mask


class ElasticAnalysis:
    """Factorises the frame once. Each set of failures is then a low-rank update."""

    def __init__(self, frame: Frame, load_patterns: Array) -> None:
        self._stresses = frame.self_stresses
        balanced = np.linalg.lstsq(frame.equilibrium, load_patterns, rcond=RANK_TOLERANCE)[0]
        compliance = self._stresses.T @ frame.flexibility @ self._stresses
        # The forces that a unit imposed deformation of each element locks in.
        self._locked = -self._stresses @ np.linalg.solve(compliance, self._stresses.T)
        self.forces: Array = balanced + self._locked @ frame.flexibility @ balanced

    def after(self, failed: Sequence[int]) -> Influence:
        """The failed elements deform freely, and their forces act as fictitious loads. They must not make a
        mechanism already."""
        rows = list(failed)
        of_held = np.linalg.solve(self._locked[np.ix_(rows, rows)], self._locked[rows]).T
        used = np.linalg.qr(self._stresses[rows].T)[0]
        left = self._stresses - self._stresses @ used @ used.T
        return Influence(
            self.forces - of_held @ self.forces[rows], of_held, np.linalg.norm(left, axis=1) < 1e-7
        )
