"""The study's structure with some members lost: its load factor at failure, for whole arrays of samples."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from blastrel._arrays import Array, Indices
from blastrel.pipeline.chain.quantity import Quantities, Quantity
from blastrel.pipeline.chain.structure_model import StructureModel
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.variables.joint import Values
from blastrel.structures.frame.collapse import LimitAnalysis
from blastrel.structures.frame.elastic import ElasticAnalysis, Response
from blastrel.structures.frame.model import Check, Freedom, LineLoad
from blastrel.structures.frame.programme import HIGHEST_FACTOR
from blastrel.structures.frame.statics import Statics

ROUNDING = 1e-9
_PILOT_SAMPLES, _PILOT_SPREAD, _PILOT_ROUNDS = 32, 2.5, 10
_VALUES_AT_ONCE = 2**22
_NONE = Quantity.product(Expression.number(0))


class DamagedStructure:
    """With no member lost it is the intact structure, and the dynamic factor is left out.

    A sample is a row of the distinct quantities: strengths and stiffnesses, and last the loads. `limits` are
    the kinds of deflection limit that count as failure.
    """

    def __init__(
        self,
        model: StructureModel,
        lost: frozenset[str] = frozenset(),
        limits: tuple[str, ...] = ("collapse",),
    ) -> None:
        self.joint, self._seed = model.joint, model.seed
        self._dynamic_factor = model.description.dynamic_factor if lost else Expression.number(1)
        standing = [
            one for one in model.elements if isinstance(one.subject, Check) and one.subject.member not in lost
        ]
        self.elements = standing + model.deflection_elements(limits)
        self.checks = [one.subject for one in standing if isinstance(one.subject, Check)]

        loads: dict[tuple[Hashable, bool], tuple[Quantity, list[tuple[Freedom | LineLoad, float]]]] = {}
        for one in model.loadings:
            if not (one.is_self_weight and one.place[0] in lost):
                _, pattern = loads.setdefault(
                    (one.size.shape, one.permanent), (replace(one.size, scale=1.0), [])
                )
                pattern.append((one.place, one.size.scale))
        self.loads = [size for size, _ in loads.values()]
        self.permanent = np.array([permanent for _, permanent in loads], dtype=bool)
        self.statics = Statics(model.frame, [places for _, places in loads.values()], lost)

        self._properties: dict[Hashable, tuple[int, Quantity]] = {}
        self.capacities = np.array(
            [self._places([one.capacities[side] for one in self.elements]) for side in (0, 1)]
        )
        self.hardening = self._places([one.hardening or _NONE for one in standing])
        stiffnesses = [model.stiffness(*key) for key in self.statics.stiffnesses]
        self.stiffnesses = self._places(stiffnesses)
        self.first_load, self.width = len(self._properties), len(self._properties) + len(loads)
        self._quantities = Quantities([*(one for _, one in self._properties.values()), *self.loads])
        hardenings = [one.hardening for one in standing if one.hardening]
        self.has_random_stiffness = any(one.names for one in (*stiffnesses, *hardenings))
        self.hardens = bool(hardenings)
        # Whether limit analysis applies; otherwise the structure is loaded event by event.
        self.is_plastic = not self.hardens and all(
            one.residual == 1 and not one.final for one in self.elements
        )
        self._explored = False

    def quantities(self, values: Values, count: int) -> Array:
        rows = self._quantities(values, count)
        np.maximum(rows[: self.first_load], 0.0, out=rows[: self.first_load])
        with np.errstate(all="ignore"):
            rows[self.first_load :] *= np.maximum(self._dynamic_factor.of(values), 1.0)
        return rows.T

    def margin(self, values: Values, count: int) -> Array:
        """The logarithm of the load factor at failure: zero or less is failure."""
        quantities = self.quantities(values, count)
        defined = np.isfinite(quantities.sum(axis=1))
        margins = np.full(count, np.nan)
        margins[defined] = np.log(np.maximum(self.load_factor(quantities[defined]), 1 / HIGHEST_FACTOR))
        return margins

    def load_factor(self, quantities: Array) -> Array:
        if self.is_unstable:
            return np.zeros(len(quantities))
        if not self.is_plastic:
            size = max(
                1, _VALUES_AT_ONCE // (len(self.elements) + 1) ** (2 if self.has_random_stiffness else 1)
            )
            parts = [
                self._by_events(quantities[first : first + size]) for first in range(0, len(quantities), size)
            ]
            return np.concatenate([np.empty(0), *parts])
        if not self._explored:
            self._explore()
        return self.limit_analysis.load_factor(quantities)

    def exact_load_factor(self, quantities: Array) -> Array:
        """For a few samples, with no search for the mechanisms of others."""
        return (
            self.limit_analysis.learn(quantities)
            if self.is_plastic and not self.is_unstable
            else self.load_factor(quantities)
        )

    def first_yield_factor(self, quantities: Array) -> Array:
        """The load factor at which the first member reaches its strength."""
        forces = (self.response(quantities).of_loads @ quantities[:, self.first_load :, None])[
            :, : len(self.checks), 0
        ]
        strengths = np.where(
            forces > 0, *(quantities[:, places[: len(self.checks)]] for places in self.capacities)
        )
        return 1 / (np.abs(forces) / np.maximum(strengths, 1e-30)).max(axis=1, initial=1 / HIGHEST_FACTOR)

    def axial_force(self, member: str) -> Quantity:
        """At the member's middle, positive in compression, with the stiffnesses at their means."""
        analysis = ElasticAnalysis(self.statics, [Check(member, 0.5, (("axial", -1.0),))])
        factors = analysis.response(self.means[:, self.stiffnesses], []).of_loads[0, 0]
        sizes = np.abs(factors) * np.abs(self.typical[:, self.first_load :]).max(axis=0)
        terms = [
            load.times(factor)
            for load, factor, size in zip(self.loads, factors, sizes, strict=True)
            if size > 1e-6 * sizes.max()
        ]
        return Quantity.of(lambda *parts: sum(parts, start=np.zeros(())), "sum", *terms)

    def solve_exactly(self, quantities: Array) -> None:
        """Solve the linear programme at these samples, so that `load_factor` is exact at them afterwards."""
        if self.is_plastic and not self.is_unstable:
            self.limit_analysis.learn(quantities[np.isfinite(quantities.sum(axis=1))])

    def response(self, quantities: Array, yielding: Sequence[int] | None = None) -> Response:
        """At each sample's own stiffness if that is random, for the `yielding` checks; else one for all."""
        if not self.has_random_stiffness:
            return self.mean_response
        stiffnesses = np.maximum(quantities[:, self.stiffnesses], 1e-6 * self.means[0, self.stiffnesses])
        return self.elastic.response(stiffnesses, range(len(self.checks)) if yielding is None else yielding)

    @cached_property
    def means(self) -> Array:
        return self.quantities(self.joint.means(), 1)

    @cached_property
    def mean_response(self) -> Response:
        return self.elastic.response(self.means[:, self.stiffnesses], range(len(self.checks)))

    @cached_property
    def elastic(self) -> ElasticAnalysis:
        watched = [one.subject for one in self.elements if isinstance(one.subject, Freedom)]
        return ElasticAnalysis(self.statics, self.checks, watched)

    @cached_property
    def limit_analysis(self) -> LimitAnalysis:
        return LimitAnalysis(self.statics, self.checks, self.capacities[:, : len(self.checks)], self.width)

    @cached_property
    def typical(self) -> Array:
        """A few samples: enough to tell a combination of the quantities that is always zero."""
        quantities = self._draw(16, np.random.default_rng(self._seed))
        return quantities[np.isfinite(quantities.sum(axis=1))]

    @cached_property
    def is_unstable(self) -> bool:
        """Whether a load acts on a part that is free to move. A loose node that carries none does no harm."""
        loads = self.typical[:, self.first_load :] @ self.statics.nodal_loads.T
        return bool(
            np.abs(loads @ self.statics.rigid_motions).max(initial=0.0)
            > ROUNDING * np.abs(loads).max(initial=0.0)
        )

    def _places(self, quantities: list[Quantity]) -> Indices:
        places = [self._properties.setdefault(one.key, (len(self._properties), one))[0] for one in quantities]
        return np.array(places, dtype=np.intp)

    def _by_events(self, quantities: Array) -> Array:
        from blastrel.structures.frame.incremental import failure_factors  # numba is slow to import

        response, checks = self.response(quantities), len(self.checks)
        scale = np.ones(len(self.elements))
        scale[:checks] = self.elastic.check_stiffness(self.means[0, self.stiffnesses]) ** -0.5
        arrays = (
            (response.of_loads @ quantities[:, self.first_load :, None])[:, :, 0] * scale,
            response.of_yield * np.outer(scale, scale[:checks]),
            quantities[:, self.capacities] * scale,
            quantities[:, self.hardening] * scale[:checks] ** 2,
            np.array([one.residual for one in self.elements], dtype=float),
        )
        of_load, of_yield, limits, hardening, residual = map(np.ascontiguousarray, arrays)
        final = np.array([one.final for one in self.elements], dtype=bool)
        factors = failure_factors(of_load, of_yield, limits, hardening, residual, final, HIGHEST_FACTOR)
        return np.where((quantities[:, self.stiffnesses] > 0).all(axis=1), factors, 0.0)

    def _draw(self, count: int, rng: np.random.Generator) -> Array:
        points = _PILOT_SPREAD * rng.standard_normal((count, self.joint.dimension))
        points[0] = 0.0
        return self.quantities(self.joint.from_normal(points), count)

    def _explore(self) -> None:
        """Learn from widely scattered samples until a round brings no new mechanism."""
        self._explored, rng = True, np.random.default_rng(self._seed)
        for _ in range(_PILOT_ROUNDS):
            known = len(self.limit_analysis.work)
            self.solve_exactly(self._draw(_PILOT_SAMPLES, rng))
            if len(self.limit_analysis.work) == known:
                return


class DamageStates:
    """The states of a study's structure, each built once, so that what is learnt about its mechanisms is kept."""

    _last: "tuple[Study, DamageStates] | None" = None

    def __init__(self, study: Study) -> None:
        self.model = StructureModel(study)
        self._states: dict[tuple[frozenset[str], tuple[str, ...]], DamagedStructure] = {}

    @classmethod
    def of(cls, study: Study) -> "DamageStates":
        """The same object for copies of a study that differ only in their scenarios and components."""
        if not (cls._last and cls._last[0].structure is study.structure):
            cls._last = study, cls(study)
        return cls._last[1]

    def without(
        self, lost: frozenset[str] = frozenset(), limits: tuple[str, ...] = ("collapse",)
    ) -> DamagedStructure:
        if (lost, limits) not in self._states:
            self._states[lost, limits] = DamagedStructure(self.model, lost, limits)
        return self._states[lost, limits]

    @property
    def mechanisms_known(self) -> int:
        return sum(len(state.limit_analysis.work) for state in self._states.values() if state.is_plastic)
