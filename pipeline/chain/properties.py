"""What a structure's member offers: as it was typed, or else from its section and material."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.chain.quantity import Quantity
from blastrel.pipeline.chain.sections import material_at, section_at
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.member_schema import CrossSection, Material
from blastrel.pipeline.study.schema import expressions
from blastrel.pipeline.study.structure_schema import Member
from blastrel.reliability.variables.joint import Values
from blastrel.structures.codes import buckling_curve, buckling_resistance
from blastrel.structures.frame.model import Action
from blastrel.structures.members.materials import STATIC

_STEEL_SHEAR_RATIO = 1 / 2.6  # G / E at a Poisson's ratio of 0.3
_TYPED = (
    *("modulus", "area", "density", "tension", "compression", "shear_modulus", "torsion_constant"),
    *("inertia", "inertia_weak", "plastic_moment", "plastic_moment_weak"),
)


@dataclass(frozen=True)
class Properties:
    """`moments` are each sagging and then hogging. `hardening` is the force for a unit of plastic extension."""

    stiffnesses: dict[Action, Quantity]
    moments: dict[Action, tuple[Quantity, Quantity]]
    tension: Quantity | None
    compression: Quantity | None
    interaction: bool
    mass_per_length: Quantity | None
    hardening: Quantity | None


def properties_of(member: Member, length: float, in_space: bool) -> Properties:
    known = (
        _from_section(member.section, member.material, member.axis == "weak")
        if member.section and member.material
        else {}
    )
    typed = {name: Quantity.product(value) for name in _TYPED if (value := getattr(member, name))}
    known |= typed | {f"{name} hogging": one for name, one in typed.items()}
    modulus, area = known["modulus"], known["area"]
    stiffnesses: dict[Action, Quantity] = {"axial": Quantity.product(modulus, area)}
    moments: dict[Action, tuple[Quantity, Quantity]] = {}
    axes: dict[Action, str] = {"strong": "", "weak": "_weak"}
    for action, suffix in list(axes.items())[: (member.type == "beam") * (1 + in_space)]:
        stiffnesses[action] = Quantity.product(modulus, known[f"inertia{suffix}"])
        moment = known[f"plastic_moment{suffix}"]
        moments[action] = moment, known.get(f"plastic_moment{suffix} hogging", moment)
    if "torsion_constant" in known:
        shear = known.get("shear_modulus", modulus.times(_STEEL_SHEAR_RATIO))
        stiffnesses["torsion"] = Quantity.product(shear, known["torsion_constant"])
    is_steel = bool(member.section and not member.section.is_concrete)
    squash = known.get("compression", known.get("tension"))
    return Properties(
        stiffnesses,
        moments,
        known.get("tension"),
        squash and _buckled(member, length, squash, known),
        is_steel and member.residual == 1 and member.behaviour != "critical"
        if member.interaction is None
        else member.interaction,
        Quantity.product(known["density"], area) if "density" in known and member.self_weight else None,
        Quantity.of(_plastic_stiffness, "hardening", slope, modulus, area.times(1 / length))
        if (slope := member.hardening_modulus)
        else None,
    )


def _plastic_stiffness(slope: Array, modulus: Array, area_over_length: Array) -> Array:
    return area_over_length * slope / np.maximum(1 - slope / modulus, 1e-6)


def _buckled(member: Member, length: float, squash: Quantity, known: dict[str, Quantity]) -> Quantity:
    section, given = member.section, member.buckling
    if not member.buckles:
        return squash
    inertia = (
        Quantity.product(given.inertia)
        if given and given.inertia
        else Quantity.of(np.minimum, "least", known["inertia"], known["inertia_weak"])
    )
    curve: str | None = given.curve if given else None
    if curve is None:
        assert section
        sizes = [
            one.constant if one and not one.names else math.nan
            for one in (section.depth, section.width, section.flange, section.radius)
        ]
        curve = buckling_curve(section.shape, *sizes)

    def resistance(load: Array, stiffness: Array, factor: Array) -> Array:
        return buckling_resistance(load, stiffness * (math.pi / (factor * length)) ** 2, curve)

    factor = given.length_factor if given else Expression.number(1)
    return Quantity.of(
        resistance, (curve, length), squash, Quantity.product(known["modulus"], inertia), factor
    )


def _from_section(section: CrossSection, material: Material, turned: bool) -> dict[str, Quantity]:
    """Concrete gets its gross stiffness, and its strength in pure bending."""

    def derived(label: str, function: Callable[[Values], Array], *parts: CrossSection | Material) -> Quantity:
        used = [one for _, one in expressions(parts)]
        shape = (
            label,
            section.shape,
            turned,
            *(one.program for one in used),
            section.faces and section.faces.count,
            *(bars.count for bars in section.bars),
        )
        return Quantity.product(Quantity(shape, function, frozenset().union(*(one.names for one in used))))

    def of_material(name: str) -> Quantity:
        given = getattr(material, name)
        if given or (name == "concrete_modulus" and material.concrete_strength):
            return (
                Quantity.product(given)
                if given
                else derived(name, lambda values: getattr(material_at(material, values), name), material)
            )
        anything = dict.fromkeys(
            {name for _, one in expressions(material) for name in one.names}, np.ones(())
        )
        return Quantity.product(Expression.number(float(getattr(material_at(material, anything), name))))

    def of_section(name: str, weak: bool) -> Quantity:
        return derived(
            f"{name} {weak}", lambda values: getattr(section_at(section, values, weak), name), section
        )

    def of_concrete(label: str, read: Callable[..., Array], weak: bool) -> Quantity:
        def function(values: Values) -> Array:
            return read(
                section_at(section, values, weak).flexure(material_at(material, values), STATIC, np.zeros(()))
            )

        return derived(f"{label} {weak}", function, section, material)

    found = {"density": of_material("density"), "area": of_section("area", False)}
    axes = {"": turned, "_weak": not turned} if section.shape != "properties" else {"": False}
    for suffix, weak in axes.items():
        found[f"inertia{suffix}"] = of_section("inertia", weak)
        if section.is_concrete:
            found[f"plastic_moment{suffix}"] = of_concrete(
                "sagging", lambda flexure: flexure.moments[0], weak
            )
            found[f"plastic_moment{suffix} hogging"] = of_concrete(
                "hogging", lambda flexure: flexure.moments[1], weak
            )
        else:
            found[f"plastic_moment{suffix}"] = Quantity.product(
                material.yield_stress, of_section("plastic_modulus", weak)
            )
    if section.shape != "properties":
        found["torsion_constant"] = of_section("torsion_constant", False)
    if section.is_concrete:
        tension = Quantity.product(material.yield_stress, of_section("bar_area", False))
        compression = of_concrete("squash", lambda flexure: flexure.squash, False)
        return found | {
            "modulus": of_material("concrete_modulus"),
            "tension": tension,
            "compression": compression,
        }
    return found | {
        "modulus": of_material("modulus"),
        "tension": Quantity.product(material.yield_stress, found["area"]),
    }
