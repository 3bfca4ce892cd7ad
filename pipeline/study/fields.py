"""The kinds of value that the schema is made of."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
)

from blastrel.pipeline.study import units
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.parser import parse
from blastrel.pipeline.study.units import Dimension

# Validation contexts: the variables' dimensions for a user's file, or STORED for a study already in SI.
DIMENSIONS = "dimensions"
STORED = "stored"


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _read(value: Any, info: ValidationInfo, wanted: Dimension | None, fixed: bool) -> Expression:
    context = info.context or {}
    if context.get(STORED):
        text, program, dimension = value
        steps = tuple(tuple(step) if isinstance(step, list) else step for step in program)
        return Expression(text, steps, dimension and tuple(dimension))
    if not isinstance(value, str):
        raise ValueError("expected one number or expression; if it holds a comma, put it in quotes")
    expression = parse(value, context.get(DIMENSIONS, {}))
    if fixed and expression.names:
        raise ValueError(f"this cannot be random, but uses `{min(expression.names)}`; give a fixed value")
    return expression if wanted is None else conformed(expression, wanted)


def conformed(expression: Expression, wanted: Dimension) -> Expression:
    """The expression as a quantity of the `wanted` dimension, if it can be read as one."""
    found = expression.dimension
    if found in (wanted, None) or (found == units.NUMBER and wanted in units.BARE):
        return replace(expression, dimension=wanted)
    assert found is not None
    if found == units.NUMBER:
        remedy = f"add its unit, such as `{units.usual_unit(wanted)}`"
    elif (found, wanted) == (units.MASS, units.FORCE):
        remedy = "use `kN`, `kip` or `lbf` (`lb` is a mass)"
    else:
        remedy = "check its units"
    raise ValueError(
        f"`{expression.text}` is {units.in_words(found)}, not {units.in_words(wanted)}; {remedy}"
    )


def _stored(value: Expression | tuple[Expression, ...]) -> list[Any]:
    if isinstance(value, tuple):
        return [_stored(end) for end in value]
    return [value.text, value.program, value.dimension]


def _quantity(wanted: Dimension | None, fixed: bool = False) -> PlainValidator:
    return PlainValidator(lambda value, info: _read(value, info, wanted, fixed))


def _parameter(value: Any, info: ValidationInfo) -> tuple[Expression, ...]:
    if isinstance(value, list) and len(value) != 2 and not (info.context or {}).get(STORED):
        raise ValueError("expected one value, or [low, high] for a probability box")
    return tuple(
        _read(end, info, None, fixed=True) for end in (value if isinstance(value, list) else [value])
    )


def _whole(value: Any) -> Any:
    """Lets a count be written as 1e5."""
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            return value
    return value


def _name(value: str) -> str:
    if not value.strip() or not value.isprintable():
        raise ValueError("a name cannot be empty or hold control characters; rename it")
    return value


_STORE = PlainSerializer(_stored)
AnyQuantity = Annotated[Expression, _quantity(None), _STORE]
Ratio = Annotated[Expression, _quantity(units.NUMBER), _STORE]
Mass = Annotated[Expression, _quantity(units.MASS), _STORE]
Length = Annotated[Expression, _quantity(units.LENGTH), _STORE]
Area = Annotated[Expression, _quantity(units.AREA), _STORE]
Inertia = Annotated[Expression, _quantity(units.INERTIA), _STORE]
Force = Annotated[Expression, _quantity(units.FORCE), _STORE]
Moment = Annotated[Expression, _quantity(units.MOMENT), _STORE]
Pressure = Annotated[Expression, _quantity(units.PRESSURE), _STORE]
Stiffness = Annotated[Expression, _quantity(units.STIFFNESS), _STORE]
Density = Annotated[Expression, _quantity(units.DENSITY), _STORE]
FixedLength = Annotated[Expression, _quantity(units.LENGTH, fixed=True), _STORE]
FixedTime = Annotated[Expression, _quantity(units.TIME, fixed=True), _STORE]
# One fixed value, or the two ends of an interval.
Parameter = Annotated[tuple[Expression, ...], PlainValidator(_parameter), _STORE]
Count = Annotated[int, BeforeValidator(_whole)]
Name = Annotated[str, AfterValidator(_name)]
