"""The units that a study may use, and dimensions as powers of mass, length and time."""

import re
from collections.abc import Container
from functools import cache
from typing import Any, TypeAlias

from blastrel.reliability.variables.variable import suggestion

Dimension: TypeAlias = tuple[float, float, float]

NUMBER: Dimension = (0, 0, 0)
MASS: Dimension = (1, 0, 0)
LENGTH: Dimension = (0, 1, 0)
TIME: Dimension = (0, 0, 1)
AREA: Dimension = (0, 2, 0)
VOLUME: Dimension = (0, 3, 0)
INERTIA: Dimension = (0, 4, 0)
FORCE: Dimension = (1, 1, -2)
MOMENT: Dimension = (1, 2, -2)
PRESSURE: Dimension = (1, -1, -2)
STIFFNESS: Dimension = (1, 0, -2)
DENSITY: Dimension = (1, -3, 0)
AREA_MASS: Dimension = (1, -2, 0)
# The only dimensions that a bare number may have.
BARE = (LENGTH, MASS)

# What to call it, its SI unit, and the unit that an engineer would write.
_KNOWN: dict[Dimension, tuple[str, str, str]] = {
    NUMBER: ("a pure number", "1", ""),
    MASS: ("a mass", "kg", "kg"),
    LENGTH: ("a length", "m", "m"),
    TIME: ("a time", "s", "year"),
    AREA: ("an area", "m^2", "m^2"),
    INERTIA: ("a second moment of area", "m^4", "cm^4"),
    VOLUME: ("a section modulus", "m^3", "cm^3"),
    AREA_MASS: ("a mass per area", "kg/m^2", "kg/m^2"),
    FORCE: ("a force", "N", "kN"),
    MOMENT: ("a moment", "N*m", "kN*m"),
    PRESSURE: ("a pressure or stress", "Pa", "MPa"),
    DENSITY: ("a density", "kg/m^3", "kg/m^3"),
    STIFFNESS: ("a force per length", "N/m", "kN/mm"),
}

# Pint knows a thousand more, many of which an engineer would mean otherwise: its `Nm` measures yarn.
_AS_IN_PINT = "mm cm dm m km ft yd g kg t lb s ms us min h day year N daN kN MN GN kgf lbf kip Pa kPa MPa GPa"
_UNITS = {name: name for name in f"{_AS_IN_PINT} bar mbar psi ksi J kJ MJ Hz rad deg tonne".split()} | {
    **{name: f"{name[:-1]}*m" for name in ("Nm", "kNm", "MNm")},
    **{"Nmm": "N*mm", "kNcm": "kN*cm", "kNmm": "kN*mm", "psf": "lbf/ft**2", "pcf": "lb/ft**3"},
    **{"in": "inch", "inch": "inch", "lbs": "lb", "kips": "kip", "years": "year", "yr": "year", "µs": "us"},
    **{"sec": "s", "msec": "ms", "klf": "kip/ft", "plf": "lbf/ft", "ksf": "kip/ft**2"},
    **{"%": "percent", "°": "deg"},
}
_ANY_CASE = {name.lower(): name for name in _UNITS}
_SUPERSCRIPTS = str.maketrans("²³⁴", "234")
# One factor of a unit: a name and its power, as in mm2, mm², mm^2 or mm**2.
FACTOR = re.compile(r"([^\W\d_²³⁴]+|[%°])(?:(?:\^|\*\*)([+-]?\d(?![\d.]))|([2-6²³⁴]))?(?!\w)")


def is_unit(name: str, variables: Container[str] = ()) -> bool:
    """In another letter case it is a unit too, unless a variable has that name."""
    return name in _UNITS or (name.lower() in _ANY_CASE and name not in variables)


def unknown_unit(name: str) -> str:
    if name.lower() in ("ton", "tons"):
        return f"`{name}` could be any of three masses; write `t` for 1000 kg, or use `lb`"
    return f"`{name}` is not a unit; {suggestion(name, tuple(_UNITS))}"


def read_factor(match: re.Match[str]) -> tuple[float, Dimension]:
    """The SI value and the dimension of a factor that `FACTOR` matched."""
    power = int((match[2] or match[3] or "1").translate(_SUPERSCRIPTS))
    value, dimension = _in_si(_ANY_CASE[match[1].lower()])
    return value**power, raised(dimension, power)


@cache
def _in_si(name: str) -> tuple[float, Dimension]:
    quantity = _registry().Quantity(1.0, _UNITS[name]).to_base_units()
    powers = quantity.dimensionality
    return float(quantity.magnitude), (powers["[mass]"], powers["[length]"], powers["[time]"])


@cache
def _registry() -> Any:
    import pint  # slow, and the jobs never need it

    return pint.UnitRegistry()


def product(first: Dimension, second: Dimension) -> Dimension:
    mass, length, time = (_tidy(a + b) for a, b in zip(first, second, strict=True))
    return mass, length, time


def raised(dimension: Dimension, power: float) -> Dimension:
    mass, length, time = (_tidy(exponent * power) for exponent in dimension)
    return mass, length, time


def _tidy(exponent: float) -> float:
    """So that the cube of a cube root is what it was."""
    return round(exponent) if abs(exponent - round(exponent)) < 1e-6 else round(exponent, 9)


def si_unit(dimension: Dimension) -> str:
    if dimension in _KNOWN:
        return _KNOWN[dimension][1]
    factors = zip(("kg", "m", "s"), dimension, strict=True)
    return "*".join(unit if power == 1 else f"{unit}^{power:g}" for unit, power in factors if power)


def in_words(dimension: Dimension) -> str:
    return _KNOWN[dimension][0] if dimension in _KNOWN else f"a quantity in {si_unit(dimension)}"


def usual_unit(dimension: Dimension) -> str:
    return _KNOWN[dimension][2] if dimension in _KNOWN else si_unit(dimension)
