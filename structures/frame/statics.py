"""A frame's equilibrium and flexibility as matrices, for small deflections and Euler-Bernoulli beams."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array, Indices
from blastrel.structures.frame.geometry import (
    BENDING,
    DIRECTIONS,
    Action,
    DegreeOfFreedom,
    Frame,
    LineLoad,
    LoadPlace,
    PointLoad,
    YieldCondition,
    spring_name,
)
from blastrel.structures.frame.runs import Run, spans

ALIKE = 1e-12  # stiffnesses whose ratios differ by less than this share
_RANK_TOLERANCE = 1e-9
# A load path that needs forces beyond the inverse of this, for each unit that it carries, is an accident of geometry.
_LEAST_LEVERAGE = 5e-3


class BasicForce(NamedTuple):
    """One of the forces that fix all others in a member. An end moment has the `end`, 0 or 1, that it acts at."""

    member: str
    action: Action
    end: int | None = None


class _SpanLoad(NamedTuple):
    """A load on a member: `size` of it belongs to the load in `column`."""

    place: LineLoad | PointLoad
    column: int
    size: float


class Statics:
    """The basic forces q balance the loads y when `equilibrium` q = `nodal_loads` y.

    Each load is a pattern of places and sizes. A load on a `lost` member passes to that member's nodes.
    """

    def __init__(
        self, frame: Frame, loads: Sequence[Sequence[tuple[LoadPlace, float]]], lost: Collection[str] = ()
    ) -> None:
        self.frame = frame
        self.lost = frozenset(lost)
        self.freedoms = frame.freedoms()
        self._rows = {freedom: row for row, freedom in enumerate(self.freedoms)}
        self._springs = {spring_name(spring): spring for spring in frame.springs}
        self.forces = [
            BasicForce(name, action, end)
            for name, member in frame.members.items()
            if name not in lost
            for action in frame.actions(name)
            for end in ((0, 1) if action in BENDING else (None,))
            if end is None or (member.start, member.end)[end] not in member.released
        ]
        self.forces += [BasicForce(name, "spring") for name in self._springs]
        self._columns = {force: column for column, force in enumerate(self.forces)}
        # Each (member, action) has one stiffness: EA, EI, GJ or a spring's.
        self.stiffnesses = list(dict.fromkeys((force.member, force.action) for force in self.forces))
        positions = {key: index for index, key in enumerate(self.stiffnesses)}
        self.stiffness_of: Indices = np.array([positions[force[:2]] for force in self.forces], dtype=np.intp)
        self._relief: dict[frozenset[tuple[str, Action]], tuple[list[int], Array]] = {}
        self._last_solved: tuple[Array, Array, Array] | None = None

        self.nodal_loads = np.zeros((len(self.freedoms), len(loads)))
        self._span_loads: dict[str, list[_SpanLoad]] = {name: [] for name in frame.members}
        for column, parts in enumerate(loads):
            for place, size in parts:
                if not isinstance(place, DegreeOfFreedom):
                    self._span_loads[place.member].append(_SpanLoad(place, column, size))
                for freedom, share in self.at_the_nodes(place):
                    if freedom in self._rows:  # else it goes straight into a support
                        self.nodal_loads[self._rows[freedom], column] += size * share

    def at_the_nodes(self, place: LoadPlace) -> Iterator[tuple[DegreeOfFreedom, float]]:
        """The shares of a unit load, by the lever rule."""
        if isinstance(place, DegreeOfFreedom):
            shares = {place.node: 1.0}
        else:
            member = self.frame.members[place.member]
            half = self.frame.length(place.member) / 2
            parts = (half, half) if isinstance(place, LineLoad) else (1 - place.position, place.position)
            shares = dict(zip((member.start, member.end), parts, strict=True))
        for node, share in shares.items():
            span = self._lost_spans.get(node)
            if span is None or place.direction not in self.frame.translations:
                yield DegreeOfFreedom(node, place.direction), share
                continue
            along = (span.distances[span.nodes.index(node)] - span.distances[0]) / span.length
            yield DegreeOfFreedom(span.nodes[0], place.direction), share * (1 - along)
            yield DegreeOfFreedom(span.nodes[-1], place.direction), share * along

    @cached_property
    def _lost_spans(self) -> dict[str, Run]:
        """By its inner nodes, each span that is wholly lost. Their loads pass to its ends, as if it were one member."""
        whole = [spans(self.frame)[name] for name in self.lost]
        return {
            node: span for span in whole if self.lost.issuperset(span.members) for node in span.nodes[1:-1]
        }

    @cached_property
    def equilibrium(self) -> Array:
        matrix = np.zeros((len(self.freedoms), len(self.forces)))
        for column, (name, action, end) in enumerate(self.forces):
            if action == "spring":
                matrix[self._rows[self._springs[name]], column] = 1.0
                continue
            member = self.frame.members[name]
            axis = self.frame.axes(name)[action]
            ends = np.zeros((2, 6))
            if end is None:
                ends[:, slice(3) if action == "axial" else slice(3, 6)] = -axis, axis
            else:
                shear = self.frame.deflects_along(name, action) / self.frame.length(name)
                ends[:, :3] = shear, -shear
                ends[end, 3:] = axis
            for node, values in zip((member.start, member.end), ends, strict=True):
                for direction, value in zip(DIRECTIONS, values, strict=True):
                    if (row := self._rows.get(DegreeOfFreedom(node, direction))) is not None:
                        matrix[row, column] = value
        return matrix

    @cached_property
    def unit_flexibility(self) -> tuple[Array, Array]:
        """The deformations that the basic forces cause, and that the loads on the members do, at unit stiffness."""
        of_forces = np.zeros((len(self.forces),) * 2)
        of_loads = np.zeros((len(self.forces), self.nodal_loads.shape[1]))
        for row, (name, action, end) in enumerate(self.forces):
            length = 1.0 if action == "spring" else self.frame.length(name)
            of_forces[row, row] = length if end is None else length / 3
            if end is None:
                continue
            if (other := self._columns.get(BasicForce(name, action, 1 - end))) is not None:
                of_forces[row, other] = -length / 6
            across = self.frame.deflects_along(name, action)
            for place, column, size in self._span_loads[name]:
                part = across[DIRECTIONS.index(place.direction)]
                of_loads[row, column] += size * part * _end_rotation(place, length, end)
        return of_forces, of_loads

    def elastic_forces(self, stiffnesses: Array) -> tuple[Array, Array]:
        """The basic forces under the loads, and under unit imposed deformations if the first stiffness were one."""
        ratios = stiffnesses / stiffnesses[0]
        if self._last_solved is None or not np.allclose(self._last_solved[0], ratios, rtol=ALIKE, atol=0):
            self_stresses = self.self_stresses
            flexibility, load_deformation = self.unit_flexibility
            balanced = self.balancing(self.nodal_loads)
            compliances = 1 / ratios[self.stiffness_of, None]
            of_redundants = self_stresses.T @ (compliances * (flexibility @ self_stresses))
            restraint = -self_stresses @ np.linalg.solve(of_redundants, self_stresses.T)
            released = compliances * (flexibility @ balanced + load_deformation)
            self._last_solved = ratios, balanced + restraint @ released, restraint
        return self._last_solved[1:]

    def checked(self, checks: Sequence[YieldCondition]) -> tuple[Array, Array]:
        """C and D, such that the checked quantities are C q + D y."""
        of_forces = np.zeros((len(checks), len(self.forces)))
        of_loads = np.zeros((len(checks), self.nodal_loads.shape[1]))
        for row, (name, at, weights) in enumerate(checks):
            length = self.frame.length(name)
            for action, weight in weights:
                shares: dict[int | None, float] = {0: at - 1, 1: at} if action in BENDING else {None: 1.0}
                for end, share in shares.items():
                    if (column := self._columns.get(BasicForce(name, action, end))) is not None:
                        of_forces[row, column] += weight * share
                for place, column, size in self._span_loads[name]:
                    part = DIRECTIONS.index(place.direction)
                    if action in BENDING:
                        effect = -self.frame.deflects_along(name, action)[part] * free_moment(
                            place, length, at
                        )
                    else:
                        effect = self.frame.axes(name)["axial"][part] * _free_tension(place, length, at)
                    of_loads[row, column] += 0.0 if action == "torsion" else weight * size * effect
        return of_forces, of_loads

    def unit_load(self, freedom: DegreeOfFreedom) -> Array:
        return np.array([float(freedom == other) for other in self.freedoms])

    def force_at(self, node: str, force: Array) -> Array:
        """As a nodal load, less what goes straight into a support."""
        load = np.zeros(len(self.freedoms))
        for direction, part in zip(DIRECTIONS, force, strict=False):
            if (row := self._rows.get(DegreeOfFreedom(node, direction))) is not None:
                load[row] = part
        return load

    def needed_of(self, actions: frozenset[tuple[str, Action]], nodal_load: Array) -> float:
        """The least size that these (member, action) must have to balance the load; infinite if nothing can."""
        if np.linalg.norm(nodal_load @ self.rigid_motions) > _LEAST_LEVERAGE * np.linalg.norm(nodal_load):
            return np.inf
        if actions not in self._relief:
            columns = [column for column, force in enumerate(self.forces) if force[:2] in actions]
            patterns, sizes, _ = np.linalg.svd(self.self_stresses[columns], full_matrices=False)
            self._relief[actions] = columns, patterns[:, sizes > _LEAST_LEVERAGE]
        columns, relieved = self._relief[actions]
        left, sizes, right, rank = self._decomposition
        forces = right[:rank, columns].T @ (nodal_load @ left[:, :rank] / sizes[:rank])
        return float(np.linalg.norm(forces - relieved @ (relieved.T @ forces)))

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

    def loose_freedom(self) -> DegreeOfFreedom | None:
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


def free_moment(place: LineLoad | PointLoad, length: float, at: float) -> float:
    """In a simply supported span under this unit load across it, at a position from 0 to 1."""
    if isinstance(place, LineLoad):
        return length**2 * at * (1 - at) / 2
    return length * min(at, place.position) * (1 - max(at, place.position))


def _free_tension(place: LineLoad | PointLoad, length: float, at: float) -> float:
    """Under this unit load along a member, whose ends share it by the lever rule."""
    if isinstance(place, LineLoad):
        return length * (0.5 - at)
    return 1 - place.position if at < place.position else -place.position


def _end_rotation(place: LineLoad | PointLoad, length: float, end: int) -> float:
    """Of a simply supported span of unit stiffness, under this unit load across it."""
    sense = 1 - 2 * end
    if isinstance(place, LineLoad):
        return sense * length**3 / 24
    from_the_other_end = place.position if end else 1 - place.position
    return sense * length**2 * from_the_other_end * (1 - from_the_other_end**2) / 6
