"""The variables' characteristic and design values, for the ordinary partial-factor check of EN 1990."""

from typing import NamedTuple

import numpy as np
from scipy import special

from blastrel._arrays import Array
from blastrel.pipeline.study.schema import YEAR, Study, expressions
from blastrel.pipeline.study.variable_schema import RandomVariable

_STRENGTHS = {
    *("resistance", "resistance_factor", "yield_stress", "concrete_strength", "tension", "compression"),
    *("plastic_moment", "plastic_moment_weak", "plastic_torque"),
}
# EN 1992-1-1, table 2.1N: accidental and then persistent. Structural steel has 1.0 in both.
_MATERIAL_FACTORS = {"concrete": (1.2, 1.5), "bars": (1.0, 1.15)}
# EN 1990, tables A1.1 and A1.2(B).
_PSI_1_OFFICES, PERMANENT_FACTOR, VARIABLE_FACTOR = 0.5, 1.35, 1.5


class DesignValue(NamedTuple):
    """`basis` says where the characteristic value is from; `factor` takes it to the design value."""

    characteristic: float
    basis: str
    factor: float


def design_values(study: Study, accidental: bool) -> dict[str, DesignValue]:
    """The factors on static loads are not among these, since they apply to loads that are not random too."""
    roles: dict[str, str] = {}
    for location, expression in expressions({"components": study.components, "structure": study.structure}):
        role = (
            "strength"
            if location[-1] in _STRENGTHS
            else "load"
            if location[:2] == ("structure", "loads")
            else ""
        )
        if role == "load" and study.structure and study.structure.loads[int(location[2])].permanent:
            role = ""
        for name in expression.names if role else ():
            roles.setdefault(name, role)
    members = study.structure.members.values() if study.structure else ()
    for material in filter(
        None, (getattr(owner, "material", None) for owner in (*study.components.values(), *members))
    ):
        if material.concrete_strength:
            # One variable of a product takes the factor, or it would count twice.
            for role, strength in (("concrete", material.concrete_strength), ("bars", material.yield_stress)):
                roles |= dict.fromkeys(
                    sorted(strength.names, key=lambda name: study.variables[name].dimension)[-1:], role
                )
    years = (
        study.code.reference_period.constant / YEAR
        if study.code.reference_period and not accidental
        else None
    )
    return {
        name: _of_one(variable, roles.get(name, ""), accidental, years)
        for name, variable in study.variables.items()
    }


def at_design_values(study: Study, accidental: bool) -> dict[str, Array]:
    return {
        name: np.array([one.characteristic * one.factor])
        for name, one in design_values(study, accidental).items()
    }


def _of_one(variable: RandomVariable, role: str, accidental: bool, years: float | None) -> DesignValue:
    typed, factor = variable.typed, 1 / _MATERIAL_FACTORS.get(role, (1.0, 1.0))[not accidental]
    if accidental:
        factor *= (
            variable.psi
            if variable.psi is not None
            else _PSI_1_OFFICES
            if variable.model == "imposed_load"
            else 1.0
        )
    if variable.characteristic:
        return DesignValue(variable.characteristic.constant, "given", factor)
    if isinstance(nominal := typed.midpoint.nominal, float):
        return DesignValue(nominal, "nominal", factor)
    if role in ("strength", *_MATERIAL_FACTORS):
        return DesignValue(typed.from_normal(special.ndtri(0.05)).item(), "5 % fractile", factor)
    if role == "load" and years:
        side = 1.0 if typed.expected_value >= 0 else -1.0
        return DesignValue(
            typed.from_normal(side * special.ndtri(0.98**years)).item(), "98 % fractile of a year", factor
        )
    return DesignValue(typed.expected_value, "mean", factor)
