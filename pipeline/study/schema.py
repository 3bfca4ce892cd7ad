"""The study file, format 1. docs/study.md is its reference."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, model_validator

from blastrel.pipeline.study import fields, units
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.faults import Location
from blastrel.pipeline.study.fields import Count, Name, Parameter, Section
from blastrel.pipeline.study.structure_schema import Robustness, Structure
from blastrel.reliability.methods import check_method
from blastrel.reliability.systems.unzipping import Settings
from blastrel.reliability.variables.joint import JointDistribution
from blastrel.reliability.variables.variable import Variable

FORMAT = 1
YEAR = 365.25 * 86400
_ONE = Expression.number(1)
_ORIGIN = (Expression.number(0, units.LENGTH),) * 2
_RATIOS = ("cov", "bias")


class RandomVariable(Section):
    dist: str
    mean: Parameter | None = None
    std: Parameter | None = None
    cov: Parameter | None = None
    lower: Parameter | None = None
    upper: Parameter | None = None
    mode: Parameter | None = None
    nominal: Parameter | None = None
    bias: Parameter | None = None
    truncate_below: Parameter | None = None
    truncate_above: Parameter | None = None

    @property
    def parameters(self) -> dict[str, tuple[Expression, ...]]:
        return {name: value for name, value in self if name != "dist" and value is not None}

    @property
    def dimension(self) -> units.Dimension:
        given = (
            end.dimension for name, ends in self.parameters.items() if name not in _RATIOS for end in ends
        )
        return next((found for found in given if found and found != units.NUMBER), units.NUMBER)

    def typed(self) -> Variable:
        numbers: dict[str, Any] = {
            name: ends[0].constant if len(ends) == 1 else tuple(end.constant for end in ends)
            for name, ends in self.parameters.items()
        }
        return Variable(self.dist, **numbers)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, ends in self.parameters.items():
            for end in ends:
                fields.conformed(end, units.NUMBER if name in _RATIOS else self.dimension)
        self.typed()
        return self

    @property
    def bare_parameters(self) -> list[str]:
        """Those that have no unit although the variable has one, and so are read as m or kg."""
        bare = [
            name
            for name, ends in self.parameters.items()
            if any(end.dimension == units.NUMBER for end in ends)
        ]
        return [name for name in bare if name not in _RATIOS and self.dimension != units.NUMBER]


class Blast(Section):
    tnt_factor: fields.Ratio = _ONE
    pressure_factor: fields.Ratio = _ONE


class Scenario(Section):
    name: Name
    tnt: fields.Mass
    standoff: fields.Length
    at: tuple[fields.Length, fields.Length] = _ORIGIN
    burst: Literal["surface", "free_air"] = "surface"
    annual_rate: Annotated[float, Field(gt=0)] | None = None


class Limit(Section):
    ductility: fields.Ratio | None = None
    deflection: fields.Length | None = None


class Component(Section):
    model: Literal["sdof"]
    area: fields.Area
    mass: fields.Mass
    stiffness: fields.Stiffness
    resistance: fields.Force | None = None
    limit: Limit
    at: tuple[fields.Length, fields.Length] | None = None
    member: Name | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.limit.ductility is None and self.limit.deflection is None:
            raise ValueError("`limit` is empty; give `ductility`, `deflection` or both")
        if self.limit.ductility is not None and self.resistance is None:
            raise ValueError(
                "a component without `resistance` is elastic and has no ductility; add `resistance`"
            )
        return self


class Unzipping(Section):
    levels: Annotated[Count, Field(ge=1, le=50)] = Settings.levels
    delta_beta: Annotated[float, Field(ge=0)] = Settings.delta_beta
    paths: Annotated[Count, Field(ge=1, le=1000)] = Settings.paths


class Analysis(Section):
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 1
    max_calls: Annotated[Count, Field(ge=100, le=10**10)] = 20_000
    methods: Annotated[list[Annotated[str, AfterValidator(check_method)]], Field(min_length=1)] = ["auto"]
    control_variable: str | None = None
    unzipping: Unzipping = Unzipping()


class Code(Section):
    consequence_class: Literal["CC1", "CC2", "CC3"] = "CC2"
    design_life: fields.FixedTime = Expression("50 year", (50 * YEAR,), units.TIME)


def _correlation(entry: Any) -> Any:
    if isinstance(entry, list) and len(entry) >= 3 and all(isinstance(name, str) for name in entry[:-1]):
        with suppress(TypeError, ValueError):
            return [*entry[:-1], float(entry[-1])]
    raise ValueError("write two or more names and then their correlation, such as [left, right, 0.5]")


def _format(value: int) -> int:
    if value != FORMAT:
        raise ValueError(f"this version of blastrel reads format {FORMAT}, not {value}; upgrade blastrel")
    return value


class Study(Section):
    format: Annotated[int, AfterValidator(_format)] = FORMAT
    title: str = "Untitled study"
    variables: dict[str, RandomVariable] = {}
    correlations: list[Annotated[list[Any], BeforeValidator(_correlation)]] = []
    limit_states: dict[Name, fields.AnyQuantity] = {}
    blast: Blast = Blast()
    scenarios: list[Scenario] = []
    components: dict[Name, Component] = {}
    structure: Structure | None = None
    robustness: Robustness | None = None
    analysis: Analysis = Analysis()
    code: Code = Code()

    def joint(self, *parts: Any) -> JointDistribution:
        """The distribution of the variables that these parts of the study use."""
        variables = {name: self.variables[name].typed() for name in self.used_by(*parts)}
        return JointDistribution.of(variables, self.correlations_among(list(variables)))

    def used_by(self, *parts: Any) -> list[str]:
        used = {name for _, expression in expressions(parts) for name in expression.names}
        return [name for name in self.variables if name in used]

    def correlations_among(self, names: list[str]) -> list[list[Any]]:
        entries = (
            [*(name for name in entry[:-1] if name in names), entry[-1]] for entry in self.correlations
        )
        return [entry for entry in entries if len(entry) >= 3]


def expressions(part: Any, location: Location = ()) -> Iterator[tuple[Location, Expression]]:
    """Every expression within a part of a study, with its place."""
    if isinstance(part, Expression):
        yield location, part
    elif isinstance(part, BaseModel | dict | list | tuple):
        items = (
            part
            if isinstance(part, BaseModel)
            else part.items()
            if isinstance(part, dict)
            else enumerate(part)
        )
        for key, value in items:
            yield from expressions(value, (*location, key))
