"""The keys that place things on a site: points, directions and the building."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Final, Literal, Self, TypeAlias

import numpy as np
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema, create_model, model_validator

from blastrel._arrays import Array
from blastrel.pipeline.study import fields
from blastrel.pipeline.study.fields import StrictModel, key

# The word for the normal of a free-standing member.
ANY: Final = "any"
_PARTS = 3

_Vector: TypeAlias = tuple[float, float, float]


def _read_direction(value: Any) -> _Vector:
    try:
        x, y, z = map(float, value if isinstance(value, list | tuple) else ())
    except (TypeError, ValueError):
        raise ValueError("expected three plain numbers, such as [1, 0, 0]") from None
    if not 0 < math.hypot(x, y, z) < math.inf:
        raise ValueError("it points nowhere; give a direction, such as [1, 0, 0]")
    return x, y, z


def _read_normal(value: Any) -> _Vector | str:
    if fields.lowered(value) == ANY:
        return ANY
    try:
        return _read_direction(value)
    except ValueError as error:
        raise ValueError(f"{error}, or `{ANY}`") from None


_AS_IT_IS = PlainSerializer(lambda value: value)
Direction = Annotated[
    _Vector,
    PlainValidator(_read_direction),
    _AS_IT_IS,
    WithJsonSchema({"type": "array", "minItems": _PARTS, "maxItems": _PARTS, "title": "[x, y, z]"}),
]
Normal = Annotated[
    _Vector | Literal["any"],
    PlainValidator(_read_normal),
    _AS_IT_IS,
    WithJsonSchema({"type": ["array", "string"], "title": f"[x, y, z], or `{ANY}`"}),
]
Point: TypeAlias = tuple[fields.Length, fields.Length, fields.Length]
FixedPoint: TypeAlias = tuple[fields.FixedLength, fields.FixedLength, fields.FixedLength]


def coordinates(points: tuple[FixedPoint, ...]) -> Array:
    """As point x part, in m."""
    return np.array([[part.constant for part in point] for point in points])


class _Box(StrictModel):
    @property
    def corners(self) -> Array:
        """The two that were typed, as corner x part."""
        return coordinates(tuple(corner for _, corner in self))

    @model_validator(mode="after")
    def _has_a_volume(self) -> Self:
        for axis, side in zip("xyz", np.ptp(self.corners, axis=0), strict=True):
            if not side:
                raise ValueError(f"`from` and `to` have the same {axis}; give two opposite corners")
        return self


if TYPE_CHECKING:
    Building = _Box
else:
    # A class body cannot have a field that is called `from`.
    Building = create_model(
        "Building",
        __base__=_Box,
        __doc__="A box on the ground, along the axes, whose walls clear and shield the components on them.",
        **{"from": (FixedPoint, key("One corner.")), "to": (FixedPoint, key("The opposite one."))},
    )
