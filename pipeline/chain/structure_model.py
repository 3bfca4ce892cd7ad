"""A study's structure as a frame with failure elements, loads, and the random quantities that they need."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from blastrel.pipeline.chain.properties import Properties, properties_of
from blastrel.pipeline.chain.quantity import Quantity
from blastrel.pipeline.study import structure_schema as schema
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.schema import Study
from blastrel.structures.frame.model import DIRECTIONS, Action, Check, Frame, Freedom, LineLoad, Member

_GRAVITY = 9.80665
_UNLIMITED = Quantity.product(Expression.number(1e12))
# A span hinge can form at every tenth of a beam, which misses at most 1 % of the span's free moment.
_SPAN_POSITIONS = tuple(tenth / 10 for tenth in range(1, 10))
_MOMENT_SENSES, _AXIAL_SENSES = ("+M", "-M"), ("tension", "compression")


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
        self._properties = {
            name: properties_of(one, self.frame.length(name), not self.frame.is_plane)
            for name, one in structure.members.items()
        }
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
        return self._properties[name].stiffnesses[action]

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
        for name, properties in self._properties.items():
            if properties.mass_per_length:
                weight = properties.mass_per_length.times(-_GRAVITY)
                yield Loading(weight, LineLoad(name, "y"), permanent=True, is_self_weight=True)

    def _elements(self, name: str, member: schema.Member) -> Iterator[Element]:
        axes, properties = self.frame.axes(name), self._properties[name]
        lines = [
            one.place for one in self.loadings if isinstance(one.place, LineLoad) and one.place.member == name
        ]
        along = [abs(axes["axial"][DIRECTIONS.index(line.direction)]) for line in lines]

        def element(
            label: str, check: Check, *limits: Quantity, senses: tuple[str, str] = _MOMENT_SENSES
        ) -> Element:
            return Element(
                label,
                check,
                (limits[0], limits[-1]),
                senses,
                member.residual,
                member.behaviour == "critical",
                properties.hardening,
            )

        if compression := properties.compression:
            tension = properties.tension or _UNLIMITED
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
        for (label, position), (suffix, weights, moments) in itertools.product(
            places, self._yield_surface(properties)
        ):
            yield element(f"{name}@{label}{suffix}", Check(name, position, weights), *moments)

    def _yield_surface(
        self, member: Properties
    ) -> list[tuple[str, tuple[tuple[Action, float], ...], tuple[Quantity, Quantity]]]:
        """The faces of a section's yield surface, as a name, the actions' weights and the capacities.

        With `interaction` they are those of |N|/Np + |My|/Mpy + |Mz|/Mpz <= 1 (EN 1993-1-1, 6.2.1(7)).
        """
        if not (strong := member.moments.get("strong")):
            return []
        if not member.interaction:
            return [
                ("" if action == "strong" else " weak", ((action, 1.0),), pair)
                for action, pair in member.moments.items()
            ]
        others: dict[Action, Quantity | None] = {
            "axial": member.tension,
            "weak": member.moments.get("weak", (None,))[0],
        }
        terms = [
            [(action, sign * (strong[0](self._means) / other(self._means)).item()) for sign in (1, -1)]
            for action, other in others.items()
            if other
        ]
        return [("", (("strong", 1.0), *weights), strong) for weights in itertools.product(*terms)]
