"""A plane structure of bars and beams, and its equilibrium equations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from blastrel._arrays import Array

DIRECTIONS = ("x", "y", "rotation")
SUPPORTS = {"fixed": ("x", "y", "rotation"), "pinned": ("x", "y"), "roller": ("y",)}
RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Member:
    """A pin-ended bar if it has no `bending_stiffness`. Stiffnesses are EA in N and EI in N m^2."""

    start: str
    end: str
    axial_stiffness: float
    bending_stiffness: float | None = None


class Force(NamedTuple):
    """An internal force: a member's tension if `node` is None, else its anticlockwise end moment there."""

    member: str
    node: str | None = None


class Freedom(NamedTuple):
    node: str
    direction: str


@dataclass(frozen=True, eq=False)
class Frame:
    """Small deflections, loads at nodes only. `supports` lists the held directions of each node."""

    nodes: Mapping[str, tuple[float, float]]
    supports: Mapping[str, tuple[str, ...]]
    members: Mapping[str, Member]

    def without(self, lost: Iterable[str]) -> "Frame":
        gone = set(lost)
        return replace(
            self, members={name: member for name, member in self.members.items() if name not in gone}
        )

    @cached_property
    def freedoms(self) -> list[Freedom]:
        return [
            Freedom(node, direction)
            for node in self.nodes
            for direction in DIRECTIONS
            if direction not in self.supports.get(node, ())
        ]

    @cached_property
    def forces(self) -> list[Force]:
        return [
            Force(name, node)
            for name, member in self.members.items()
            for node in ((None,) if member.bending_stiffness is None else (None, member.start, member.end))
        ]

    @cached_property
    def equilibrium(self) -> Array:
        """B in B q = P: the nodal loads that each internal force balances."""
        rows = {freedom: row for row, freedom in enumerate(self.freedoms)}
        matrix = np.zeros((len(rows), len(self.forces)))
        for column, force in enumerate(self.forces):
            member = self.members[force.member]
            dx, dy = self._span(member)
            length = np.hypot(dx, dy)
            at_end = (dx / length, dy / length) if force.node is None else (dy / length**2, -dx / length**2)
            entries = {Freedom(force.node, "rotation"): 1.0} if force.node is not None else {}
            for direction, value in zip("xy", at_end, strict=True):
                entries[Freedom(member.end, direction)] = value
                entries[Freedom(member.start, direction)] = -value
            for freedom, value in entries.items():
                if freedom in rows:
                    matrix[rows[freedom], column] = value
        return matrix

    @cached_property
    def flexibility(self) -> Array:
        """The elastic deformation that each internal force causes (Euler-Bernoulli beams)."""
        blocks = [np.zeros((0, 0))]
        for member in self.members.values():
            length = np.hypot(*self._span(member))
            blocks.append(np.array([[length / member.axial_stiffness]]))
            if member.bending_stiffness is not None:
                blocks.append(length / (6 * member.bending_stiffness) * np.array([[2.0, -1.0], [-1.0, 2.0]]))
        return block_diag(*blocks)

    def load_patterns(self, loaded: Sequence[Freedom]) -> Array:
        """One column for a unit load on each freedom. A load on a support goes straight into it."""
        acts = [[freedom == load for load in loaded] for freedom in self.freedoms]
        return np.array(acts, dtype=float).reshape(len(self.freedoms), len(loaded))

    def loose_freedom(self) -> Freedom | None:
        """A node and direction that can move with no member deforming, if there is one."""
        moving = np.abs(self.rigid_motions)
        # A joint of bars has no rotation of its own, and one freedom that moves is enough to name.
        moving[[freedom.direction == "rotation" for freedom in self.freedoms]] = 0.0
        return self.freedoms[int(np.argmax(moving.max(axis=1)))] if moving.max(initial=0.0) > 1e-6 else None

    @property
    def rigid_motions(self) -> Array:
        """Orthonormal columns spanning the motions that deform no member."""
        return self._decomposition[0]

    @property
    def self_stresses(self) -> Array:
        """Orthonormal columns spanning the internal forces that need no load."""
        return self._decomposition[1]

    @cached_property
    def _decomposition(self) -> tuple[Array, Array]:
        left, sizes, right = np.linalg.svd(self.equilibrium)
        rank = np.count_nonzero(sizes > RANK_TOLERANCE)
        return left[:, rank:], right[rank:].T

    def _span(self, member: Member) -> tuple[float, float]:
        (x0, y0), (x1, y1) = self.nodes[member.start], self.nodes[member.end]
        return x1 - x0, y1 - y0
