"""The `structure` and `robustness` sections of a study."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from blastrel.pipeline.study import fields
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.fields import Also, Name, Section, key
from blastrel.pipeline.study.member_schema import NamedMaterial, NamedSection, check_pair
from blastrel.structures.codes import DYNAMIC_INCREASE
from blastrel.structures.frame.model import DIRECTIONS, SUPPORTS

_Vector = Field(min_length=2, max_length=3)
SPACE_BEAM_KEYS = ("inertia_weak", "torsion_constant", "plastic_moment_weak")
SPACE_ONLY_KEYS = (*SPACE_BEAM_KEYS, "shear_modulus", "plastic_torque", "web")
_BEAM_ONLY_KEYS = ("inertia", "plastic_moment", "releases", "interaction", *SPACE_ONLY_KEYS)


class Buckling(Section):
    """Flexural buckling by EN 1993-1-1. A steel `section` brings its own, about its weaker axis."""

    curve: Literal["a0", "a", "b", "c", "d"] | None = key("The buckling curve.", None)
    inertia: fields.Inertia | None = key("About the axis of buckling.", None)
    length_factor: fields.Ratio = key("The buckling length over the member's.", Expression.number(1))


class Member(Section):
    """A pin-ended bar or a beam. A `section` and a `material` give every property that is not typed."""

    type: Literal["bar", "beam"] = key(
        "A beam can hinge at either end, and under a line load at every tenth."
    )
    nodes: tuple[Name, Name] = key("Its two ends.")
    section: NamedSection | None = key(
        "The cross-section. It brings self-weight, axial limits and, in steel, buckling and `interaction`.",
        None,
    )
    material: NamedMaterial | None = key("With `section`.", None)
    axis: Literal["strong", "weak"] = key(
        "Of the section, for bending in the plane of the frame or of `web`.", "strong"
    )
    modulus: fields.Pressure | None = key("Young's modulus.", None)
    area: fields.Area | None = key("Of the cross-section.", None)
    density: fields.Density | None = key("For self-weight.", None)
    self_weight: bool = key("False if the loads hold it already.", True)
    tension: fields.Force | None = key("The axial capacity. A beam has none unless it is given.", None)
    compression: fields.Force | None = key("By default the same as `tension`.", None)
    buckling: Buckling | None = key("Reduces `compression`.", None)
    inertia: fields.Inertia | None = key("The second moment of area.", None)
    plastic_moment: fields.Moment | None = key("The same either way.", None)
    releases: tuple[Name, ...] = key("The nodes at which it is pinned.", ())
    interaction: bool | None = key("Whether N/Np + M/Mp is limited to one.", None)
    inertia_weak: fields.Inertia | None = key("In space.", None)
    plastic_moment_weak: fields.Moment | None = key("In space.", None)
    torsion_constant: fields.Inertia | None = key("In space.", None)
    shear_modulus: fields.Pressure | None = key("In space: by default `modulus` / 2.6.", None)
    plastic_torque: fields.Moment | None = key("In space: by default unlimited.", None)
    web: tuple[float, float, float] | None = key(
        "In space, a direction in the plane of bending: y, or x for a column.", None
    )
    behaviour: Literal["ductile", "brittle", "critical"] = key(
        "At its strength it flows, breaks, or ends the structure.", "ductile"
    )
    residual_strength: float | None = key("The share of its strength that it then keeps.", None, ge=0, le=1)
    hardening_modulus: fields.Pressure | None = key("A bar's slope after yield.", None)

    @property
    def buckles(self) -> bool:
        has_shape = self.section and self.section.shape != "properties" and not self.section.is_concrete
        return bool(self.buckling or (has_shape and not self.compression))

    @property
    def residual(self) -> float:
        """The share of its strength that it keeps once that is reached: the gamma of Vu (2020), equation 4-30."""
        return (
            self.residual_strength
            if self.residual_strength is not None
            else float(self.behaviour != "brittle")
        )

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if bool(self.section) != bool(self.material):
            raise ValueError("`section` and `material` go together; add the other")
        check_pair(self.section, self.material)
        if self.section and self.section.shape == "rectangle" and not self.section.width:
            raise ValueError("the section needs its `width`; add it")
        needed = ("modulus", "area", *(("tension",) if self.type == "bar" else ("inertia", "plastic_moment")))
        for name in () if self.section else needed:
            if getattr(self, name) is None:
                raise ValueError(f"a {self.type} needs `{name}`; add it, or a `section` and a `material`")
        for name in _BEAM_ONLY_KEYS if self.type == "bar" else ("hardening_modulus",):
            if getattr(self, name):
                raise ValueError(f"a {self.type} takes no `{name}`; remove it, or change the `type`")
        has_shape = self.section and self.section.shape != "properties" and not self.section.is_concrete
        if self.buckling and not has_shape and not (self.buckling.curve and self.buckling.inertia):
            raise ValueError("`buckling` needs its `curve` and `inertia`; add them")
        if set(self.releases) - set(self.nodes):
            raise ValueError("`releases` names a node at which this member does not end; use its own `nodes`")
        if self.buckling and not (self.tension or self.compression or self.section):
            raise ValueError("`buckling` reduces the squash load; give that as `tension` or `compression`")
        if self.interaction and not (self.tension or self.section):
            raise ValueError("`interaction` needs the squash load; give it as `tension`")
        if self.residual < 1 and (self.interaction or self.hardening_modulus or self.behaviour == "critical"):
            raise ValueError(
                "a member that loses strength cannot also harden, interact or be critical; choose one"
            )
        return self


class Load(Section):
    """A load on a node, or along a member, in the global directions."""

    node: Name | None = key("Where a `force` or a `moment` acts.", None)
    force: Annotated[tuple[fields.Force, ...], _Vector] | None = key("[x, y] or [x, y, z]; y is up.", None)
    moment: (
        Annotated[tuple[fields.Moment, ...], BeforeValidator(fields.as_list), Also(("string",))] | None
    ) = key("About z, or [x, y, z].", None)
    member: Name | None = key("Where a `distributed` load acts.", None)
    distributed: Annotated[tuple[fields.Stiffness, ...], _Vector] | None = key(
        "On each length of the member.", None
    )
    permanent: bool = key("For the load multipliers, and for the partial factors.", False)

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        on_node = self.node and (self.force or self.moment) and not (self.member or self.distributed)
        on_member = self.member and self.distributed and not (self.node or self.force or self.moment)
        if not (on_node or on_member):
            raise ValueError(
                "give a `node` with a `force` or `moment`, or a `member` with a `distributed` load"
            )
        return self


class DeflectionLimit(Section):
    """A limit on a node's movement, either way."""

    node: Name = key("The node.")
    direction: Literal["x", "y", "z"] = key("Of its movement.")
    limit: fields.Length = key("Its size.")
    counts_as: Literal["collapse", "functionality"] = key(
        "`functionality` counts only in the redundancy measures.", "collapse"
    )


def _support(value: Any) -> Any:
    held = SUPPORTS.get(fields.lowered(value)) if isinstance(value, str) else value
    held = [fields.lowered(direction) for direction in held] if isinstance(held, list) else held
    if (
        not isinstance(held, list | tuple)
        or not held
        or any(direction not in DIRECTIONS for direction in held)
    ):
        raise ValueError(
            f"use fixed, pinned or roller, or list the held directions from {', '.join(DIRECTIONS)}"
        )
    return held


def _dynamic_factor(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    kind, ratio = value.get("ufc"), value.get("rotation_ratio", "0")
    if (
        set(value) - {"ufc", "rotation_ratio"}
        or not isinstance(ratio, str)
        or str(kind) not in DYNAMIC_INCREASE
    ):
        kinds = ", ".join(DYNAMIC_INCREASE)
        raise ValueError(f"give a number, or {{ufc: KIND, rotation_ratio: R}} with KIND one of {kinds}")
    base, scale, offset = DYNAMIC_INCREASE[str(kind)]
    return f"{base} + {scale} / (max({ratio}, 0) + {offset})"


_TABLE = Also(("string",))


class Structure(Section):
    """A truss or a frame, in the plane x-y or in space. Nodes, members and loads may each be a table's file."""

    nodes: Annotated[dict[Name, Annotated[tuple[fields.FixedLength, ...], _Vector]], _TABLE] = key(
        "Coordinates by name.", min_length=2, max_length=1500
    )
    supports: dict[Name, Annotated[tuple[str, ...], BeforeValidator(_support), Also(("string",))]] = key(
        "By node: `fixed`, `pinned`, `roller` (held in y), or a list from x, y, z, rx, ry, rz."
    )
    members: Annotated[dict[Name, Member], _TABLE] = key("By name.", min_length=1, max_length=1500)
    loads: Annotated[list[Load], _TABLE] = key("All act together.", [], max_length=20_000)
    deflection_limits: list[DeflectionLimit] = key("Further ways to fail.", [], max_length=1000)
    dynamic_factor: Annotated[fields.Ratio, BeforeValidator(_dynamic_factor), Also(("object",))] = key(
        "On all loads once a member is lost; or `{ufc: steel_frame, rotation_ratio: R}`.",
        Expression.number(1),
    )

    @property
    def dimension(self) -> int:
        return len(next(iter(self.nodes.values())))

    def coordinates(self, node: str) -> tuple[float, ...]:
        return tuple(place.constant for place in self.nodes[node])


class Robustness(Section):
    """Notional removal, and the redundancy measures."""

    remove: list[Name] | None = key("The members to remove in turn: by default all.", None)
    key_probability: float = key(
        "A member is a key element if, without it, collapse is likelier than this.", 0.1, gt=0, lt=1
    )
