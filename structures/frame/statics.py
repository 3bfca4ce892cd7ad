"""A frame's equilibrium and flexibility as matrices, for small deflections and Euler-Bernoulli beams."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array, Indices
from blastrel.structures.frame.model import DIRECTIONS, Action, Check, Frame, Freedom, LineLoad

_RANK_TOLERANCE = 1e-9
_BENDING: tuple[Action, ...] = ("strong", "weak")


class BasicForce(NamedTuple):
    """One of the forces that fix all others in a member. An end moment has the `end`, 0 or 1, that it acts at."""

    member: str
    action: Action
    end: int | None = None


class Statics:
    """The basic forces q balance the loads y when `equilibrium` q = `nodal_loads` y.

    Each load is a pattern of places and sizes. A line load on a `lost` member passes to that member's nodes.
    """

    def __init__(
        self,
        frame: Frame,
        loads: Sequence[Sequence[tuple[Freedom | LineLoad, float]]],
        lost: Collection[str] = (),
    ) -> None:
        self.frame, self.freedoms = frame, frame.freedoms()
        self._rows = {freedom: row for row, freedom in enumerate(self.freedoms)}
        self._axes = {name: frame.axes(name) for name in frame.members}
        self.forces = [
            BasicForce(name, action, end)
            for name, member in frame.members.items()
            if name not in lost
            for action in frame.actions(name)
            for end in ((0, 1) if action in _BENDING else (None,))
            if end is None or (member.start, member.end)[end] not in member.released
        ]
        self._columns = {force: column for column, force in enumerate(self.forces)}
        # Each (member, action) has one stiffness: EA, EI or GJ.
        self.stiffnesses = list(dict.fromkeys((force.member, force.action) for force in self.forces))
        positions = {key: index for index, key in enumerate(self.stiffnesses)}
        self.stiffness_of: Indices = np.array([positions[force[:2]] for force in self.forces], dtype=np.intp)

        self.nodal_loads = np.zeros((len(self.freedoms), len(loads)))
        self._line_loads = {name: np.zeros((3, len(loads))) for name in frame.members}
        for column, parts in enumerate(loads):
            for part, size in parts:
                if isinstance(part, LineLoad):
                    self._line_loads[part.member][DIRECTIONS.index(part.direction), column] += size
                    member, half = frame.members[part.member], frame.length(part.member) / 2
                    shares = [(Freedom(node, part.direction), half) for node in (member.start, member.end)]
                else:
                    shares = [(part, 1.0)]
                for freedom, share in shares:
                    if freedom in self._rows:  # else it goes straight into a support
                        self.nodal_loads[self._rows[freedom], column] += size * share

    @cached_property
    def equilibrium(self) -> Array:
        matrix = np.zeros((len(self.freedoms), len(self.forces)))
        for column, (name, action, end) in enumerate(self.forces):
            member, axis = self.frame.members[name], self._axes[name][action]
            ends = np.zeros((2, 6))
            if end is None:
                ends[:, slice(3) if action == "axial" else slice(3, 6)] = -axis, axis
            else:
                shear = self._across(name, action) / self.frame.length(name)
                ends[:, :3], ends[end, 3:] = (shear, -shear), axis
            for node, values in zip((member.start, member.end), ends, strict=True):
                for direction, value in zip(DIRECTIONS, values, strict=True):
                    if (row := self._rows.get(Freedom(node, direction))) is not None:
                        matrix[row, column] = value
        return matrix

    @cached_property
    def unit_flexibility(self) -> tuple[Array, Array]:
        """The deformations that the basic forces cause, and that the line loads do, at unit stiffness."""
        of_forces, of_loads = (
            np.zeros((len(self.forces),) * 2),
            np.zeros((len(self.forces), self.nodal_loads.shape[1])),
        )
        for row, (name, action, end) in enumerate(self.forces):
            length = self.frame.length(name)
            of_forces[row, row] = length if end is None else length / 3
            if end is not None:
                of_loads[row] = (
                    (1 - 2 * end) * length**3 / 24 * self._across(name, action) @ self._line_loads[name]
                )
                if (other := self._columns.get(BasicForce(name, action, 1 - end))) is not None:
                    of_forces[row, other] = -length / 6
        return of_forces, of_loads

    def checked(self, checks: Sequence[Check]) -> tuple[Array, Array]:
        """C and D, such that the checked quantities are C q + D y."""
        of_forces, of_loads = (
            np.zeros((len(checks), len(self.forces))),
            np.zeros((len(checks), self.nodal_loads.shape[1])),
        )
        for row, (name, at, weights) in enumerate(checks):
            length, loads = self.frame.length(name), self._line_loads[name]
            for action, weight in weights:
                shares: dict[int | None, float] = {0: at - 1, 1: at} if action in _BENDING else {None: 1.0}
                for end, share in shares.items():
                    if (column := self._columns.get(BasicForce(name, action, end))) is not None:
                        of_forces[row, column] += weight * share
                if action in _BENDING:
                    of_loads[row] -= (
                        weight * length**2 * at * (1 - at) / 2 * self._across(name, action) @ loads
                    )
                elif action == "axial":
                    of_loads[row] += weight * length * (0.5 - at) * self._axes[name]["axial"] @ loads
        return of_forces, of_loads

    def unit_load(self, freedom: Freedom) -> Array:
        return np.array([float(freedom == other) for other in self.freedoms])

    def balancing(self, nodal_loads: Array) -> Array:
        """Some basic forces that balance these loads, if any can."""
        left, sizes, right, rank = self._decomposition
        return right[:rank].T / sizes[:rank] @ (left[:, :rank].T @ nodal_loads)

    @property
    def rigid_motions(self) -> Array:
        """Orthonormal columns spanning the motions that deform no member."""
        left, _, _, rank = self._decomposition
        return left[:, rank:]

    @property
    def self_stresses(self) -> Array:
        """Orthonormal columns spanning the basic forces that need no load."""
        _, _, right, rank = self._decomposition
        return right[rank:].T

    def loose_freedom(self) -> Freedom | None:
        """A node and direction that can move with no member deforming, if there is one.

        A joint that is free only to turn, as every joint of bars is, matters only if a moment acts on it.
        """
        motions = self.rigid_motions
        moving = np.linalg.norm(motions, axis=1) * [len(freedom.direction) == 1 for freedom in self.freedoms]
        if not (moving > 1e-6).any():
            loads = self.nodal_loads / np.maximum(np.abs(self.nodal_loads).max(axis=0, initial=0.0), 1e-300)
            moving = np.linalg.norm(motions @ motions.T @ loads, axis=1)
        return self.freedoms[int(np.argmax(moving))] if (moving > 1e-6).any() else None

    @cached_property
    def _decomposition(self) -> tuple[Array, Array, Array, int]:
        left, sizes, right = np.linalg.svd(self.equilibrium)
        return left, sizes, right, int(np.count_nonzero(sizes > _RANK_TOLERANCE))

    def _across(self, name: str, action: Action) -> Array:
        """The direction in which this bending deflects the member."""
        return self._axes[name]["weak"] if action == "strong" else -self._axes[name]["strong"]
