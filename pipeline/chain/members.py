"""A `beam` or a `slab` of the study, as an oscillator with its limits, at given values of the variables."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.chain.quantity import Quantity
from blastrel.pipeline.chain.sections import material_at, section_at, value_of
from blastrel.pipeline.chain.structure import DamageStates
from blastrel.pipeline.study.component_schema import Beam, Slab, Spanning
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.variables.joint import Values
from blastrel.structures.codes import is_slender
from blastrel.structures.members import spans
from blastrel.structures.members.concrete import ConcreteSection
from blastrel.structures.members.limits import LEVELS, Level
from blastrel.structures.members.materials import STATIC, Increase, Material, design_increase, increase_at
from blastrel.structures.members.spans import Span
from blastrel.structures.members.steel import SteelSection


class MemberModel:
    def __init__(self, study: Study, component: Spanning) -> None:
        assert (
            isinstance(component, Beam | Slab) and component.section and component.material and component.span
        )
        self._study, self.component = study, component
        self._section, self._material, self._length = component.section, component.material, component.span
        self._weak = isinstance(component, Beam) and component.axis == "weak"
        self._fixed_section = (
            None if study.used_by(self._section) else section_at(self._section, {}, self._weak)
        )
        self.axial_force = Quantity.product(Expression.number(0))
        if isinstance(component, Beam) and component.axial_force:
            self.axial_force = Quantity.product(component.axial_force)
        elif isinstance(component, Beam) and component.member and study.structure:
            self.axial_force = DamageStates.of(study).without().axial_force(component.member)

    def section(self, values: Values) -> SteelSection | ConcreteSection:
        return self._fixed_section or section_at(self._section, values, self._weak)

    def material(self, values: Values) -> Material:
        return material_at(self._material, values)

    def sides(self, values: Values) -> tuple[Array, Array]:
        """Of the loaded face: along the span, and across it."""
        if isinstance(self.component, Slab):
            return self._length.of(values), value_of(self.component.cross_span, values, 1.0)
        own = self._section.diameter or (self._section.depth if self._weak else self._section.width)
        return self._length.of(values), value_of(self.component.width or own, values)

    def increase(self, values: Values, time_to_yield: Array | None = None) -> Increase:
        """With a computed strain rate, the design values serve until there is a time to compute it from."""
        found = STATIC if self.component.strain_rate == "none" else self._design_increase
        if time_to_yield is not None:
            material = self.material(values)
            found = increase_at(
                material, found.steel * material.yield_stress / material.modulus / time_to_yield
            )
        return found._replace(steel=value_of(self._material.dynamic_increase, values, found.steel))

    def span(self, values: Values, increase: Increase | None = None) -> Span:
        component, material, (length, width) = self.component, self.material(values), self.sides(values)
        increase, axial = increase or self.increase(values), self.axial_force(values)
        flexure, hardening = (
            self.section(values).flexure(material, increase, axial),
            material.hardening_modulus / material.modulus,
        )
        added = value_of(component.added_mass, values) * length * width
        if isinstance(component, Slab) and component.cross_span:
            across = (
                section_at(component.cross_section, values).flexure(material, increase, axial)
                if component.cross_section
                else flexure
            )
            span = spans.two_way_slab(
                (flexure, across), (length, width), component.supports == "fixed", added, hardening
            )
        else:
            eccentricity = value_of(getattr(component, "eccentricity", None), values)
            span = spans.beam(flexure, length, component.supports, added, axial, eccentricity, hardening)
        oscillator = replace(span.oscillator, damping_ratio=value_of(component.damping, values))
        if component.load_mass_factor:
            mass = component.load_mass_factor.of(values) * span.mass
            oscillator = replace(oscillator, masses=(mass, mass))
        span = replace(span, oscillator=oscillator)
        return (
            span
            if component.resistance_factor.program == (1.0,)
            else span.strengthened(component.resistance_factor.of(values))
        )

    def limits(self, values: Values, span: Span) -> dict[str, Array]:
        """The deflection at which each limit is reached."""
        limit, found = self.component.limit, {}
        if limit.deflection:
            found["deflection"] = limit.deflection.of(values)
        if limit.ductility:
            found["ductility"] = limit.ductility.of(values) * span.oscillator.yield_deflection
        if limit.rotation:
            found["rotation"] = span.lever * np.tan(np.minimum(limit.rotation.of(values), 1.0))
        if limit.damage:
            found["damage"] = deflection_at(self.level, span)
        return found

    @cached_property
    def levels(self) -> dict[str, Level]:
        is_column = self.axial_force(self._study.means()) > 0.01 * self._squash
        kind = "slab" if isinstance(self.component, Slab) else "column" if is_column else "beam"
        return LEVELS[f"{'concrete' if self._section.is_concrete else 'steel'} {kind}"]

    @property
    def level(self) -> Level:
        name = self.component.limit.damage or ""
        return self.levels.get(name) or LEVELS["steel beam"][name]._replace(checked=False)

    @property
    def _squash(self) -> Array:
        means = self._study.means()
        return self.section(means).flexure(self.material(means), STATIC, np.zeros(())).squash

    def is_slender(self, means: Values) -> bool:
        sizes = {
            name: value_of(getattr(self._section, name), means).item()
            for name in ("depth", "width", "web", "flange", "radius", "thickness", "diameter")
        }
        compressed = max((self.axial_force(means) / self._squash).item(), 0.0)
        return is_slender(self._section.shape, sizes, self._nominal_yield_stress, compressed, self._weak)

    @cached_property
    def _nominal_yield_stress(self) -> float:
        variables = self._study.variables
        nominals = {
            name: np.array([one.nominal[0].constant]) for name, one in variables.items() if one.nominal
        }
        return self._material.yield_stress.of(self._study.means() | nominals).item()

    @cached_property
    def _design_increase(self) -> Increase:
        return design_increase(self.material(self._study.means()), self._nominal_yield_stress)


def deflection_at(level: Level, span: Span) -> Array:
    by_ductility = level.ductility * span.oscillator.yield_deflection if level.ductility else np.inf
    return np.minimum(
        by_ductility, span.lever * np.tan(np.radians(level.rotation)) if level.rotation else np.inf
    )
