"""Elastic response by the force method, in the intact frame and after some of its checks have yielded."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blastrel._arrays import Array, Indices, Mask
from blastrel.structures.frame.geometry import DegreeOfFreedom, YieldCondition
from blastrel.structures.frame.reweighted import Reweighted
from blastrel.structures.frame.statics import ALIKE, Statics

# A check is determinate if the self-stresses can change it by no more than this share, which is rounding.
_DETERMINATE = 1e-7


@dataclass(frozen=True, eq=False)
class ElasticResponse:
    """The checked quantities and then the watched deflections, for each sample of the stiffnesses.

    `of_loads` is sample x row x load. `of_yield` is sample x row x check: the effect of a unit plastic
    deformation imposed at that check.
    """

    of_loads: Array
    of_yield: Array

    def after(self, failed: Sequence[int], columns: Sequence[int], hardening: Array) -> tuple[Array, Array]:
        """The response to the loads, and to the forces held in the `failed` checks, once those deform freely.

        `columns` are their positions in `of_yield`, and `hardening` (sample x failed) their plastic stiffness.
        They must not form a mechanism. This is a low-rank update: the frame is not solved again.
        """
        imposed = self.of_yield[:, :, list(columns)]
        among_failed = imposed[:, list(failed)] - hardening[:, :, None] * np.eye(len(failed))
        of_held = np.linalg.solve(among_failed.swapaxes(1, 2), imposed.swapaxes(1, 2)).swapaxes(1, 2)
        return self.of_loads - of_held @ self.of_loads[:, list(failed)], np.asarray(of_held, dtype=float)


class ElasticAnalysis:
    """The force method for one frame, which gives its `checks` and its `watched` deflections at any stiffnesses.

    `of_forces` and `of_loads` give the checks from the basic forces and from the loads, as in `Statics.checked`.
    """

    def __init__(
        self, statics: Statics, checks: Sequence[YieldCondition], watched: Sequence[DegreeOfFreedom] = ()
    ) -> None:
        self._statics = statics
        self._checks = checks
        self.of_forces, self.of_loads = statics.checked(checks)
        self._balanced = statics.balancing(statics.nodal_loads)
        unit_loads = np.reshape(
            [statics.unit_load(freedom) for freedom in watched], (len(watched), len(statics.freedoms))
        )
        self._virtual = statics.balancing(unit_loads.T).T
        self._redundancies = self.of_forces @ statics.self_stresses

    def response(
        self, stiffnesses: Array, yielding: Sequence[int], proportions: Array | None = None
    ) -> ElasticResponse:
        """The response at each sample, which is a row of `stiffnesses` in the order of `Statics.stiffnesses`.

        `yielding` are the checks for `ElasticResponse.of_yield`. `proportions` are as `Reweighted.at` takes them, where
        the weights in the checks differ from sample to sample.
        """
        if len(stiffnesses) == 1 and proportions is None and not len(self._virtual) and stiffnesses.size:
            # Many analyses ask this of one frame, each for its own checks.
            of_the_loads, restraint = self._statics.elastic_forces(stiffnesses[0])
            of_yield = self.of_forces @ (restraint @ self.of_forces[list(yielding)].T) * stiffnesses[0, 0]
            return ElasticResponse((self.of_forces @ of_the_loads + self.of_loads)[None], of_yield[None])
        self_stresses = self._statics.self_stresses
        flexibility, load_deformation = self._statics.unit_flexibility
        if proportions is None:
            of_forces = self.of_forces
            of_loads = self.of_loads
            redundancies = self._redundancies
        else:
            of_forces, of_loads = self._reweighted.at(proportions)
            redundancies = of_forces @ self_stresses
        compliances = 1 / stiffnesses[:, self._statics.stiffness_of, None]
        load_count = self._balanced.shape[1]
        # The deformations of the released structure: one column a load, and then one an imposed deformation.
        released = np.empty((len(stiffnesses), len(self_stresses), load_count + len(yielding)))
        released[:, :, :load_count] = compliances * (flexibility @ self._balanced + load_deformation)
        released[:, :, load_count:] = of_forces[..., list(yielding), :].swapaxes(-1, -2)
        # The redundant forces are those that make the deformations compatible.
        of_redundants = compliances * (flexibility @ self_stresses)
        redundants = -np.linalg.solve(self_stresses.T @ of_redundants, self_stresses.T @ released)
        checked = redundancies @ redundants
        checked[:, :, :load_count] += of_forces @ self._balanced + of_loads
        deflections = self._virtual @ released + (self._virtual @ of_redundants) @ redundants
        rows = np.concatenate([checked, deflections], axis=1)
        return ElasticResponse(of_loads=rows[:, :, :load_count], of_yield=rows[:, :, load_count:])

    def response_of(
        self, rows: Indices, held: int, stiffnesses: Array, proportions: Array | None
    ) -> ElasticResponse:
        """As `response`, but only in these checks, which are sample x row. The first so many are `held`, and yield.

        `proportions` are sample x action x row. This is far quicker, since a frame has thousands of checks.
        """
        if proportions is None:
            of_forces = self.of_forces[rows]
            of_loads = self.of_loads[rows]
        else:
            of_forces, of_loads = self._reweighted.in_rows(rows, proportions)
        imposed = of_forces[:, :held].swapaxes(1, 2)
        scales = stiffnesses[:, :1] / stiffnesses[0, 0]
        # One modulus that stiffens all members alike changes no force, and so the frame need be solved only once.
        if np.allclose(stiffnesses, scales * stiffnesses[0], rtol=ALIKE, atol=0):
            of_the_loads, restraint = self._statics.elastic_forces(stiffnesses[0])
            by_sample = (imposed.swapaxes(1, 2).reshape(-1, len(restraint)) @ restraint).reshape(
                len(rows), held, len(restraint)
            )
            of_yield = of_forces @ by_sample.swapaxes(1, 2) * (scales[:, :, None] * stiffnesses[0, 0])
            return ElasticResponse(of_forces @ of_the_loads + of_loads, of_yield)
        self_stresses = self._statics.self_stresses
        flexibility, load_deformation = self._statics.unit_flexibility
        compliances = 1 / stiffnesses[:, self._statics.stiffness_of, None]
        released = np.concatenate(
            [compliances * (flexibility @ self._balanced + load_deformation), imposed], axis=2
        )
        of_redundants = self_stresses.T @ (compliances * (flexibility @ self_stresses))
        checked = of_forces @ self_stresses @ -np.linalg.solve(of_redundants, self_stresses.T @ released)
        load_count = self._balanced.shape[1]
        return ElasticResponse(
            checked[:, :, :load_count] + of_forces @ self._balanced + of_loads, checked[:, :, load_count:]
        )

    @cached_property
    def _reweighted(self) -> Reweighted:
        return Reweighted.of(self._statics, self._checks)

    def check_stiffness(self, stiffnesses: Array) -> Array:
        """The size of each check's stiffness with its member's ends held: the scale of its `of_yield`."""
        of_basic_forces = stiffnesses[self._statics.stiffness_of] / np.diag(self._statics.unit_flexibility[0])
        of_checks = self.of_forces**2 @ of_basic_forces
        return np.where(of_checks > 0, of_checks, of_basic_forces.max(initial=1.0))

    def determinate(self, failed: Sequence[int]) -> Mask:
        """The checks that equilibrium alone fixes once these have failed: one more there makes a mechanism."""
        used = np.linalg.qr(self._redundancies[list(failed)].T)[0]
        remaining = self._redundancies - self._redundancies @ used @ used.T
        return np.linalg.norm(remaining, axis=1) <= _DETERMINATE * np.linalg.norm(self.of_forces, axis=1)
