"""The `structure` and `robustness` sections of a study."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from blastrel.pipeline.study import fields
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.fields import Name, Section
from blastrel.structures.codes import DYNAMIC_INCREASE
from blastrel.structures.frame.model import DIRECTIONS, SUPPORTS

_Vector = Field(min_length=2, max_length=3)
SPACE_BEAM_KEYS = ("inertia_weak", "torsion_constant", "plastic_moment_weak")
SPACE_ONLY_KEYS = (*SPACE_BEAM_KEYS, "shear_modulus", "plastic_torque", "web")
_BEAM_ONLY_KEYS = ("inertia", "plastic_moment", "releases", "interaction", *SPACE_ONLY_KEYS)


class Buckling(Section):
    curve: Literal["a0", "a", "b", "c", "d"]
    inertia: fields.Inertia
    length_factor: fields.Ratio = Expression.number(1)


class Member(Section):
    type: Literal["bar", "beam"]
    nodes: tuple[Name, Name]
    modulus: fields.Pressure
    area: fields.Area
    density: fields.Density | None = None
    tension: fields.Force | None = None
    compression: fields.Force | None = None
    buckling: Buckling | None = None
    inertia: fields.Inertia | None = None
    plastic_moment: fields.Moment | None = None
    releases: tuple[Name, ...] = ()
    interaction: bool = False
    inertia_weak: fields.Inertia | None = None
    plastic_moment_weak: fields.Moment | None = None
    torsion_constant: fields.Inertia | None = None
    shear_modulus: fields.Pressure | None = None
    plastic_torque: fields.Moment | None = None
    web: tuple[float, float, float] | None = None
    behaviour: Literal["ductile", "brittle", "critical"] = "ductile"
    residual_strength: Annotated[float, Field(ge=0, le=1)] | None = None
    hardening_modulus: fields.Pressure | None = None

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
        for key in ("tension",) if self.type == "bar" else ("inertia", "plastic_moment"):
            if getattr(self, key) is None:
                raise ValueError(f"a {self.type} needs `{key}`; add it")
        for key in _BEAM_ONLY_KEYS if self.type == "bar" else ("hardening_modulus",):
            if getattr(self, key):
                raise ValueError(f"a {self.type} takes no `{key}`; remove it, or change the `type`")
        if set(self.releases) - set(self.nodes):
            raise ValueError("`releases` names a node at which this member does not end; use its own `nodes`")
        if self.buckling and not (self.tension or self.compression):
            raise ValueError("`buckling` reduces the squash load; give that as `tension` or `compression`")
        if self.interaction and not self.tension:
            raise ValueError("`interaction` needs the squash load; give it as `tension`")
        if self.residual < 1 and (self.interaction or self.hardening_modulus or self.behaviour == "critical"):
            raise ValueError(
                "a member that loses strength cannot also harden, interact or be critical; choose one"
            )
        return self


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Load(Section):
    node: Name | None = None
    force: Annotated[tuple[fields.Force, ...], _Vector] | None = None
    moment: Annotated[tuple[fields.Moment, ...], BeforeValidator(_as_list)] | None = None
    member: Name | None = None
    distributed: Annotated[tuple[fields.Stiffness, ...], _Vector] | None = None
    permanent: bool = False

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
    node: Name
    direction: Literal["x", "y", "z"]
    limit: fields.Length
    counts_as: Literal["collapse", "functionality"] = "collapse"


def _support(value: Any) -> Any:
    held = SUPPORTS.get(value) if isinstance(value, str) else value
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


class Structure(Section):
    nodes: Annotated[dict[Name, Annotated[tuple[fields.FixedLength, ...], _Vector]], Field(min_length=2)]
    supports: dict[Name, Annotated[tuple[str, ...], BeforeValidator(_support)]]
    members: Annotated[dict[Name, Member], Field(min_length=1)]
    loads: list[Load] = Field(default_factory=list)
    deflection_limits: list[DeflectionLimit] = Field(default_factory=list)
    dynamic_factor: Annotated[fields.Ratio, BeforeValidator(_dynamic_factor)] = Expression.number(1)

    @property
    def dimension(self) -> int:
        return len(next(iter(self.nodes.values())))

    def coordinates(self, node: str) -> tuple[float, ...]:
        return tuple(place.constant for place in self.nodes[node])


class Robustness(Section):
    remove: list[Name] | None = None
    key_probability: Annotated[float, Field(gt=0, lt=1)] = 0.1
