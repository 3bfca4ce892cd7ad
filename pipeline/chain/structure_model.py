"""A study's structure as a frame with failure elements, loads, and the random quantities that they need."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.study import structure_schema as schema
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.variables.joint import Values
from blastrel.structures.codes import buckling_resistance
from blastrel.structures.frame.model import DIRECTIONS, Action, Check, Frame, Freedom, LineLoad, Member

_GRAVITY = 9.80665
_STEEL_SHEAR_RATIO = Expression.number(1 / 2.6)  # G / E at a Poisson's ratio of 0.3
_UNLIMITED = Expression.number(1e12)
# A span hinge can form at every tenth of a beam, which misses at most 1 % of the span's free moment.
_SPAN_POSITIONS = tuple(tenth / 10 for tenth in range(1, 10))
_MOMENT_SENSES, _AXIAL_SENSES = ("+M", "-M"), ("tension", "compression")


@dataclass(frozen=True)
class Quantity:
    """A function of the variables. Two with the same key are the same, and are evaluated once."""

    key: Hashable
    function: Callable[[Values, int], Array]
    is_random: bool

    @classmethod
    def of(cls, formula: Callable[..., Array], label: Hashable, *inputs: Expression) -> "Quantity":
        return cls(
            (label, *(one.program for one in inputs)),
            lambda values, count: formula(*(one(values, count) for one in inputs)),
            any(one.names for one in inputs),
        )

    @classmethod
    def product(cls, *factors: Expression) -> "Quantity":
        return cls.of(lambda *arrays: math.prod(arrays[1:], start=arrays[0]), "product", *factors)


@dataclass(frozen=True)
class Element:
    """One way to fail, in either of two senses: a check on a member's forces, or a node's deflection.

    The several checks within one span, or on one yield surface, share a name.
    """

    name: str
    subject: Check | Freedom
    capacities: tuple[Quantity, Quantity]
    senses: tuple[str, str]
    residual: float = 1.0
    final: bool = False
    hardening: Quantity | None = None


@dataclass(frozen=True)
class Loading:
    size: Quantity
    place: Freedom | LineLoad
    permanent: bool
    is_self_weight: bool = False


class StructureModel:
    def __init__(self, study: Study) -> None:
        assert study.structure is not None
        self.description = structure = study.structure
        self.joint, self.seed = study.joint(structure), study.analysis.seed
        members = {
            name: Member(*one.nodes, one.type == "beam", one.releases, one.web)
            for name, one in structure.members.items()
        }
        self.frame = Frame(
            {node: structure.coordinates(node) for node in structure.nodes}, structure.supports, members
        )
        self.loadings = list(self._loadings())
        self._means = self.joint.means()
        self.elements = [
            element for name, one in structure.members.items() for element in self._elements(name, one)
        ]

    def deflection_elements(self, kinds: tuple[str, ...]) -> list[Element]:
        return [
            Element(
                f"deflection of {one.node} in {one.direction}",
                Freedom(one.node, one.direction),
                (Quantity.product(one.limit),) * 2,
                ("+", "-"),
                final=True,
            )
            for one in self.description.deflection_limits
            if one.counts_as in kinds
        ]

    def stiffness(self, name: str, action: Action) -> Quantity:
        member = self.description.members[name]
        shape = {"axial": member.area, "strong": member.inertia, "weak": member.inertia_weak}.get(action)
        if shape:
            return Quantity.product(member.modulus, shape)
        assert member.torsion_constant
        shear = (member.shear_modulus,) if member.shear_modulus else (member.modulus, _STEEL_SHEAR_RATIO)
        return Quantity.product(*shear, member.torsion_constant)

    def _loadings(self) -> Iterator[Loading]:
        rotations = DIRECTIONS[5:] if self.frame.is_plane else DIRECTIONS[3:]
        for load in self.description.loads:
            parts = [*zip(DIRECTIONS, load.force or load.distributed or (), strict=False)]
            for direction, size in [*parts, *zip(rotations, load.moment or (), strict=False)]:
                if size.names or size.constant:
                    place = (
                        LineLoad(load.member, direction)
                        if load.member
                        else Freedom(load.node or "", direction)
                    )
                    yield Loading(Quantity.product(size), place, load.permanent)
        for name, member in self.description.members.items():
            if member.density:
                weight = Quantity.product(member.density, member.area, Expression.number(-_GRAVITY))
                yield Loading(weight, LineLoad(name, "y"), permanent=True, is_self_weight=True)

    def _elements(self, name: str, member: schema.Member) -> Iterator[Element]:
        axes = self.frame.axes(name)
        lines = [
            one.place for one in self.loadings if isinstance(one.place, LineLoad) and one.place.member == name
        ]
        along = [abs(axes["axial"][DIRECTIONS.index(line.direction)]) for line in lines]

        def element(
            label: str, check: Check, *limits: Quantity, senses: tuple[str, str] = _MOMENT_SENSES
        ) -> Element:
            hardening = self._hardening(name, member)
            return Element(
                label,
                check,
                (limits[0], limits[-1]),
                senses,
                member.residual,
                member.behaviour == "critical",
                hardening,
            )

        if squash := member.compression or member.tension:
            tension, compression = (
                Quantity.product(member.tension or _UNLIMITED),
                self._compression(name, member, squash),
            )
            # A bar's own weight makes a difference along it that its one axial spring cannot yield under twice.
            varies = max(along, default=0.0) > 1e-9 and member.residual == 1 and not member.hardening_modulus
            for position in (0.0, 1.0) if varies else (0.5,):
                yield element(
                    name, Check(name, position, (("axial", 1.0),)), tension, compression, senses=_AXIAL_SENSES
                )
        if member.plastic_torque:
            torque = Quantity.product(member.plastic_torque)
            yield element(
                f"{name} torsion", Check(name, 0.5, (("torsion", 1.0),)), torque, senses=("+T", "-T")
            )
        places = [(node, float(end)) for end, node in enumerate(member.nodes) if node not in member.releases]
        if min(along, default=1.0) < 1 - 1e-9:
            places += [("span", position) for position in _SPAN_POSITIONS]
        for (label, position), (suffix, weights, moment) in itertools.product(
            places, self._yield_surface(member)
        ):
            yield element(f"{name}@{label}{suffix}", Check(name, position, weights), Quantity.product(moment))

    def _yield_surface(
        self, member: schema.Member
    ) -> list[tuple[str, tuple[tuple[Action, float], ...], Expression]]:
        """The faces of a section's yield surface, as a name, the actions' weights and the capacity.

        With `interaction` they are those of |N|/Np + |My|/Mpy + |Mz|/Mpz <= 1 (EN 1993-1-1, 6.2.1(7)).
        """
        strong, weak = member.plastic_moment, member.plastic_moment_weak
        if strong is None:
            return []
        if not member.interaction:
            faces: list[tuple[str, Action, Expression | None]] = [
                ("", "strong", strong),
                (" weak", "weak", weak),
            ]
            return [(suffix, ((action, 1.0),), moment) for suffix, action, moment in faces if moment]
        others: list[tuple[Action, Expression | None]] = [("axial", member.tension), ("weak", weak)]
        terms = [
            [
                (action, sign * strong(self._means, 1).item() / other(self._means, 1).item())
                for sign in (1, -1)
            ]
            for action, other in others
            if other
        ]
        return [("", (("strong", 1.0), *weights), strong) for weights in itertools.product(*terms)]

    def _compression(self, name: str, member: schema.Member, squash: Expression) -> Quantity:
        if not (buckling := member.buckling):
            return Quantity.product(squash)
        length, curve = self.frame.length(name), buckling.curve

        def resistance(load: Array, modulus: Array, inertia: Array, factor: Array) -> Array:
            return buckling_resistance(load, modulus * inertia * (math.pi / (factor * length)) ** 2, curve)

        return Quantity.of(
            resistance, (curve, length), squash, member.modulus, buckling.inertia, buckling.length_factor
        )

    def _hardening(self, name: str, member: schema.Member) -> Quantity | None:
        """The force for a unit of plastic extension, given the slope of the stress-strain line after yield."""
        if member.hardening_modulus is None:
            return None
        length = self.frame.length(name)

        def stiffness(slope: Array, modulus: Array, area: Array) -> Array:
            return area / length * slope / np.maximum(1 - slope / modulus, 1e-6)

        return Quantity.of(
            stiffness, ("hardening", length), member.hardening_modulus, member.modulus, member.area
        )
