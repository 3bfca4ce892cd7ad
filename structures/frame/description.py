"""A structure's members, loads and limits as they are described. Any size may be random. SI units."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from blastrel.structures.arguments import require_a_pair
from blastrel.structures.codes.en1993_1_1 import IMPERFECTION
from blastrel.structures.frame.geometry import Member
from blastrel.structures.materials.material import Material
from blastrel.structures.sections.lateral import Restraint, require_a_restraint
from blastrel.structures.sections.section import Section
from blastrel.structures.values import Value

GREATEST_IMPERFECTION = 0.05


@dataclass(frozen=True)
class Buckling:
    """Flexural buckling by EN 1993-1-1. A steel section brings its own, about both axes.

    Args:
        curve: "a0", "a", "b", "c" or "d".
        inertia: About the axis of buckling.
        length_factor: The buckling length over the member's own. By default it follows from what braces it.
    """

    curve: str | None = None
    inertia: Value | None = None
    length_factor: Value | None = None

    def __post_init__(self) -> None:
        if self.curve is not None and self.curve not in IMPERFECTION:
            raise ValueError(f"unknown `curve` {self.curve!r}; use one of {', '.join(IMPERFECTION)}")


@dataclass(frozen=True)
class FrameMember:
    """A beam or a pin-ended bar. A section and a material give every property that is not given itself.

    The arguments after the first two are the keys of a member in a study, which the study reference describes.

    Args:
        start: The node at one end.
        end: The node at the other.
        section: Its cross-section.
        material: What that is made of.
        type: "beam" or "bar".
    """

    start: str
    end: str
    section: Section | None = None
    material: Material | None = None
    _: KW_ONLY
    type: Literal["bar", "beam"] = "beam"
    axis: Literal["strong", "weak"] = "strong"
    web: tuple[float, ...] | None = None
    releases: tuple[str, ...] = ()
    modulus: Value | None = None
    area: Value | None = None
    density: Value | None = None
    self_weight: bool = True
    tension: Value | None = None
    compression: Value | None = None
    buckling: Buckling | None = None
    restraint: Restraint | None = None
    inertia: Value | None = None
    plastic_moment: Value | None = None
    interaction: bool | None = None
    inertia_weak: Value | None = None
    plastic_moment_weak: Value | None = None
    torsion_constant: Value | None = None
    shear_modulus: Value | None = None
    plastic_torque: Value | None = None
    behaviour: Literal["ductile", "brittle", "critical"] = "ductile"
    residual_strength: float | None = None
    hardening_modulus: Value | None = None
    rotation_limit: Value | None = None

    def __post_init__(self) -> None:
        words = {
            "type": ("beam", "bar"),
            "axis": ("strong", "weak"),
            "behaviour": ("ductile", "brittle", "critical"),
        }
        for name, choices in words.items():
            if getattr(self, name) not in choices:
                raise ValueError(f"unknown `{name}` {getattr(self, name)!r}; use {' or '.join(choices)}")
        if (self.section is None) != (self.material is None):
            raise ValueError("`section` and `material` go together; add the other")
        if self.section is not None:
            require_a_pair(self.section, self.material)
        require_a_restraint(self.restraint)
        if not set(self.releases) <= {self.start, self.end}:
            raise ValueError("`releases` names a node at which this member does not end")

    @property
    def layout(self) -> Member:
        """Just its place in the frame."""
        return Member(self.start, self.end, self.type == "beam", tuple(self.releases), self.web)

    @property
    def buckles(self) -> bool:
        """A steel section does, unless its `compression` is given, which may allow for that already."""
        has_a_curve = (
            self.section is not None and self.section.has_dimensions and not self.section.is_concrete
        )
        return self.buckling is not None or (has_a_curve and self.compression is None)

    @property
    def residual(self) -> float:
        """The share of its strength that it keeps once that is reached."""
        return residual_share(self.behaviour, self.residual_strength)


@dataclass(frozen=True, kw_only=True)
class NonlinearSettings:
    """What only nonlinear collapse uses. None leaves a value to the members' sections.

    Args:
        sway: The lack of plumb, in radians.
        bow: Of each span, over its length.
        rotation_limit: The chord rotation at which a member that has none of its own breaks.
        shear: Whether a member's failure in shear counts.
        finds_the_sudden_loss: Whether an energy balance takes the place of the dynamic factor.
    """

    sway: float | None = None
    bow: float | None = None
    rotation_limit: Value | None = None
    shear: bool = True
    finds_the_sudden_loss: bool = False


def residual_share(behaviour: str, residual_strength: float | None) -> float:
    """The gamma of Vu (2020), equation 4-30: as it is given, or else by the member's behaviour."""
    if residual_strength is not None:
        return residual_strength
    return 0.0 if behaviour == "brittle" else 1.0


@dataclass(frozen=True, kw_only=True)
class Load:
    """A load on a node or on a member, in the global directions.

    Args:
        node: Where a `force` or a `moment` acts.
        force: (x, y, z), or in a plane (x, up).
        moment: (x, y, z), or in a plane one value; by the right-hand rule.
        member: Where a `distributed` load acts, or a `force` with `at`.
        at: The distance of that force from the member's start.
        distributed: On each length of the member.
        permanent: For the load multipliers, and for the partial factors.
    """

    node: str | None = None
    force: tuple[Value, ...] | None = None
    moment: tuple[Value, ...] | None = None
    member: str | None = None
    at: float | None = None
    distributed: tuple[Value, ...] | None = None
    permanent: bool = False

    def __post_init__(self) -> None:
        given = {name for name, value in vars(self).items() if value is not None} - {"permanent"}
        if given not in _WAYS_TO_LOAD:
            raise ValueError(
                "give a `node` with a `force` or `moment`, or a `member` with a `distributed` load "
                "or with a `force` and `at`"
            )
        for name in given & {"force", "moment", "distributed"}:
            vector = getattr(self, name)
            is_a_sequence = isinstance(vector, tuple | list | np.ndarray)
            object.__setattr__(self, name, tuple(vector) if is_a_sequence else (vector,))


_WAYS_TO_LOAD = (
    {"node", "force"},
    {"node", "moment"},
    {"node", "force", "moment"},
    {"member", "distributed"},
    {"member", "force", "at"},
)


@dataclass(frozen=True)
class DeflectionLimit:
    """A limit on a node's movement, either way.

    Args:
        node: The node.
        direction: "x", "y" or "z".
        limit: Its size.
        counts_as: "collapse", or "functionality" if it is to count only in the redundancy measures.
    """

    node: str
    direction: str
    limit: Value
    counts_as: Literal["collapse", "functionality"] = "collapse"
