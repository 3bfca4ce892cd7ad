"""The study's structure with some members lost: its collapse margin, and its margins for unzipping."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.systems.unzipping import Margins
from blastrel.reliability.variables.joint import Values
from blastrel.structures.frame.collapse import HIGHEST_FACTOR, LimitAnalysis
from blastrel.structures.frame.elastic import ElasticAnalysis
from blastrel.structures.frame.model import SUPPORTS, Force, Frame, Freedom, Member

_PILOT_SAMPLES, _PILOT_SPREAD, _PILOT_ROUNDS = 32, 2.5, 10
_ROUNDING = 1e-9


class Yielding(NamedTuple):
    """A limited force, by its position among those, reaching its capacity in the sense +1 or -1."""

    element: int
    sense: int


def build_frame(study: Study) -> Frame:
    """The intact frame, with its stiffness at the variables' means."""
    structure = study.structure
    assert structure is not None
    means = study.joint(structure.members).means()

    def mean(expression: Expression) -> float:
        return float(expression(means, 1)[0])

    members = {
        name: Member(
            *m.nodes, mean(m.modulus) * mean(m.area), mean(m.modulus) * mean(m.inertia) if m.inertia else None
        )
        for name, m in structure.members.items()
    }
    nodes = {name: (x.constant, y.constant) for name, (x, y) in structure.nodes.items()}
    return Frame(nodes, {node: SUPPORTS[kind] for node, kind in structure.supports.items()}, members)


class DamagedStructure:
    """Its quantities are the capacities, positive senses first, and then the loads.

    It is `Unzippable`. With no member lost it is the intact structure, and the dynamic factor is left out.
    """

    def __init__(self, study: Study, intact: Frame, lost: frozenset[str] = frozenset()) -> None:
        structure = study.structure
        assert structure is not None
        self.joint = study.joint(structure)
        self._seed = study.analysis.seed
        self._frame = intact.without(lost)
        self._load_factor = structure.dynamic_factor if lost else Expression.number(1)

        def limits_of(force: Force) -> tuple[Expression | None, Expression | None]:
            member = structure.members[force.member]
            if force.node is not None:
                return member.plastic_moment, member.plastic_moment
            return member.tension, member.compression or member.tension

        limits = [limits_of(force) for force in self._frame.forces]
        self._limited = np.array([negative is not None for _, negative in limits], dtype=bool)
        self.elements = [force for force, kept in zip(self._frame.forces, self._limited, strict=True) if kept]
        capacities = [pair[side] for side in (0, 1) for pair in limits if pair[1] is not None]
        loads = [
            (Freedom(load.node, direction), value)
            for load in structure.loads
            for direction, value in zip("xy", load.force, strict=True)
            if value.names or value.constant
        ]
        # Many members share one expression, so the quantities are the distinct ones and `_source` spreads them.
        self._capacities = list({one and one.program: one for one in capacities}.values())
        self._loads = list({one.program: one for _, one in loads}.values())
        programs = [[one and one.program for one in distinct] for distinct in (self._capacities, self._loads)]
        self._source = np.array(
            [programs[0].index(one and one.program) for one in capacities]
            + [len(programs[0]) + programs[1].index(one.program) for _, one in loads],
            dtype=np.intp,
        )
        self._patterns = self._frame.load_patterns([freedom for freedom, _ in loads])
        self._limit_analysis = LimitAnalysis(self._frame.equilibrium, self._patterns, self._limited)
        self._rng = np.random.default_rng(self._seed)
        self._explored = False

    def quantities(self, values: Values, count: int) -> Array:
        rows = np.empty((len(self._capacities) + len(self._loads), count))
        loads, factor = rows[len(self._capacities) :], np.maximum(self._load_factor(values, count), 1.0)
        for row, load in zip(loads, self._loads, strict=True):
            row[:] = factor * load(values, count)
        for row, capacity in zip(rows, self._capacities, strict=False):
            # A beam that is limited in compression only: far stronger in tension than any load could test.
            row[:] = np.maximum(capacity(values, count), 0.0) if capacity else 1e7 * np.abs(loads).sum(axis=0)
        return rows.T

    def margin(self, values: Values, count: int) -> Array:
        """The logarithm of the collapse load factor: zero or less is collapse."""
        if not self._explored:
            self._explore()
        quantities = self.quantities(values, count)
        defined = np.isfinite(quantities.sum(axis=1))
        factors = self._limit_analysis.load_factor(
            np.where(defined[:, None], quantities, 0.0)[:, self._source]
        )
        return np.where(defined, np.log(np.maximum(factors, 1 / HIGHEST_FACTOR)), np.nan)

    def solve_exactly(self, values: Values, count: int) -> None:
        """Solve the linear programme at these samples. `margin` is exact at them afterwards."""
        self._learn(self.quantities(values, count))

    @cached_property
    def is_unstable(self) -> bool:
        """Whether a load acts on a part that is free to move. A loose node that carries none does no harm."""
        loads = self._typical[:, 2 * len(self.elements) :]
        work = loads @ self._patterns.T @ self._frame.rigid_motions
        return bool(np.abs(work).max(initial=0.0) > _ROUNDING * np.abs(loads).max(initial=0.0))

    def margins(self, failed: tuple[Hashable, ...]) -> Margins:
        held, count = cast(tuple[Yielding, ...], failed), len(self.elements)
        rows = np.flatnonzero(self._limited)
        influence = self._elastic.after([rows[step.element] for step in held])
        forces = np.hstack([np.zeros((count, 2 * count)), influence.of_loads[rows]])
        loads = self._typical[:, 2 * count :]
        loaded = np.abs(loads @ forces[:, 2 * count :].T).max(axis=0) > _ROUNDING * np.abs(loads).max(
            initial=0.0
        )
        for step, column in zip(held, influence.of_held[rows].T, strict=True):
            forces[:, step.element + count * (step.sense < 0)] += step.sense * column
        coefficients = np.eye(2 * count, forces.shape[1]) - np.vstack([forces, -forces])
        # Elements that yield together by symmetry leave only rounding as a margin.
        noise = _ROUNDING * np.abs(self._typical) @ np.abs(coefficients).T
        coefficients[(np.abs(self._typical @ coefficients.T) <= noise).all(axis=0)] = 0.0
        # A mechanism on which no load works, such as a joint that spins, is no collapse and leads to none.
        determinate = influence.determinate[rows]
        possible = np.tile(loaded | ~determinate, 2)
        labels = [Yielding(element, sense) for sense in (1, -1) for element in range(count)]
        return Margins(
            [labels[row] for row in np.flatnonzero(possible)],
            self._gathered(coefficients[possible]),
            np.tile(determinate, 2)[possible],
        )

    def mechanisms(self, quantities: Array) -> Margins:
        self._learn(quantities)
        rows, count = self._limit_analysis.mechanisms, len(self.elements)
        labels = [
            tuple(
                Yielding(at % count, 1 if at < count else -1)
                for at in np.flatnonzero(row[: 2 * count]).tolist()
            )
            for row in rows
        ]
        signs = np.where(np.arange(rows.shape[1]) < 2 * count, 1.0, -1.0)
        return Margins(labels, self._gathered(rows * signs), np.ones(len(rows), dtype=bool))

    def element_name(self, element: int) -> str:
        member, node = self.elements[element]
        return member if node is None else f"{member}@{node}"

    def describe(self, step: Yielding) -> str:
        senses = ("tension", "compression") if self.elements[step.element].node is None else ("+M", "-M")
        return f"{self.element_name(step.element)} ({senses[step.sense < 0]})"

    @cached_property
    def _elastic(self) -> ElasticAnalysis:
        return ElasticAnalysis(self._frame, self._patterns)

    @cached_property
    def _typical(self) -> Array:
        """A few samples of every capacity and load: enough to tell a combination that is always zero."""
        quantities = self._draw(16, np.random.default_rng(self._seed))[:, self._source]
        return quantities[np.isfinite(quantities).all(axis=1)]

    def _draw(self, count: int, rng: np.random.Generator) -> Array:
        points = _PILOT_SPREAD * rng.standard_normal((count, self.joint.dimension))
        points[0] = 0.0
        return self.quantities(self.joint.from_normal(points), count)

    def _learn(self, quantities: Array) -> None:
        self._limit_analysis.learn(quantities[np.isfinite(quantities).all(axis=1)][:, self._source])

    def _gathered(self, coefficients: Array) -> Array:
        """Coefficients of every capacity and load, as coefficients of the distinct ones."""
        return coefficients @ np.eye(len(self._capacities) + len(self._loads))[self._source]

    def _explore(self) -> None:
        """Learn from widely scattered samples until a round brings no new mechanism."""
        self._explored = True
        for _ in range(_PILOT_ROUNDS):
            known = len(self._limit_analysis.mechanisms)
            self._learn(self._draw(_PILOT_SAMPLES, self._rng))
            if self.is_unstable or len(self._limit_analysis.mechanisms) == known:
                return
