"""The geometry of a truss or frame. y is up; a plane structure lies in x-y."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from blastrel._arrays import Array

# Axial force (tension positive), bending about the strong and the weak axis, and torsion.
Action: TypeAlias = Literal["axial", "strong", "weak", "torsion"]

DIRECTIONS = ("x", "y", "z", "rx", "ry", "rz")
PLANE_DIRECTIONS = ("x", "y", "rz")
SUPPORTS = {"fixed": DIRECTIONS, "pinned": ("x", "y", "z"), "roller": ("y",)}


@dataclass(frozen=True)
class Member:
    """A pin-ended bar, or a beam whose bending moments are `released` at some of its nodes.

    In space, `web` is a direction in the plane of strong-axis bending. It is y by default, and x for a
    vertical member.
    """

    start: str
    end: str
    is_beam: bool = False
    released: tuple[str, ...] = ()
    web: tuple[float, ...] | None = None


class Freedom(NamedTuple):
    node: str
    direction: str


class LineLoad(NamedTuple):
    """A unit force for each length of a member, in a global direction."""

    member: str
    direction: str


class Check(NamedTuple):
    """A weighted sum of the actions at `position`, from 0 at the member's start to 1 at its end.

    A moment is positive if it sags a member drawn from left to right.
    """

    member: str
    position: float
    weights: tuple[tuple[Action, float], ...]


@dataclass(frozen=True, eq=False)
class Frame:
    """`nodes` have two coordinates or three; `supports` lists the held directions of each node."""

    nodes: Mapping[str, tuple[float, ...]]
    supports: Mapping[str, tuple[str, ...]]
    members: Mapping[str, Member]

    @property
    def is_plane(self) -> bool:
        return len(next(iter(self.nodes.values()))) == 2

    def freedoms(self) -> list[Freedom]:
        return [
            Freedom(node, direction)
            for node in self.nodes
            for direction in (PLANE_DIRECTIONS if self.is_plane else DIRECTIONS)
            if direction not in self.supports.get(node, ())
        ]

    def actions(self, name: str) -> tuple[Action, ...]:
        if not self.members[name].is_beam:
            return ("axial",)
        return ("axial", "strong") if self.is_plane else ("axial", "strong", "weak", "torsion")

    def length(self, name: str) -> float:
        return float(np.linalg.norm(self._span(name)))

    def axes(self, name: str) -> dict[Action, Array]:
        """The direction of each action's force or moment."""
        along = self._span(name) / self.length(name)
        strong = np.array([0.0, 0.0, 1.0])
        if not self.is_plane:
            vertical = np.hypot(along[0], along[2]) < 1e-6
            strong = np.cross(
                along, self.members[name].web or ((1.0, 0.0, 0.0) if vertical else (0.0, 1.0, 0.0))
            )
            strong /= np.linalg.norm(strong)
        return {"axial": along, "torsion": along, "strong": strong, "weak": np.cross(strong, along)}

    def _span(self, name: str) -> Array:
        member = self.members[name]
        return np.append(np.subtract(self.nodes[member.end], self.nodes[member.start]), 0.0)[:3]
