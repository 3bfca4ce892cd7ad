"""A study's sections and materials, at given values of the variables."""

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.study import member_schema as schema
from blastrel.pipeline.study.expression import Expression
from blastrel.reliability.variables.joint import Values
from blastrel.structures.members import steel
from blastrel.structures.members.concrete import ConcreteSection, Layer
from blastrel.structures.members.materials import Material, concrete_modulus


def value_of(expression: Expression | None, values: Values, default: Array | float = 0.0) -> Array:
    return expression.of(values) if expression else np.asarray(default, dtype=float)


def material_at(material: schema.Material, values: Values) -> Material:
    concrete = material.concrete_strength.of(values) if material.concrete_strength else None
    return Material(
        material.yield_stress.of(values),
        value_of(material.modulus, values, 210e9 if concrete is None else 200e9),
        value_of(material.density, values, 7850.0 if concrete is None else 2500.0),
        value_of(material.hardening_modulus, values),
        concrete,
        None if concrete is None else value_of(material.concrete_modulus, values, concrete_modulus(concrete)),
    )


def section_at(
    section: schema.CrossSection, values: Values, weak: bool = False
) -> steel.SteelSection | ConcreteSection:
    """A rectangle with no width is a strip of a slab, one metre wide."""

    def size(name: str, default: Array | float = 0.0) -> Array:
        return value_of(getattr(section, name), values, default)

    depth, width = size("depth"), size("width", 1.0)
    if section.shape == "i":
        return steel.i_section(depth, width, size("web"), size("flange"), size("radius"), weak)
    if section.shape == "tube":
        return steel.tube_section(size("diameter"), size("thickness"))
    if section.shape == "properties":
        return steel.SteelSection(size("area"), size("inertia"), size("plastic_modulus"), size("shear_area"))
    depth, width = (width, depth) if weak else (depth, width)
    if section.shape == "box":
        return steel.box_section(depth, width, size("thickness"), size("radius", 2 * size("thickness")))
    if not section.is_concrete:
        return steel.solid_section(depth, width)
    links = section.links
    link = links.diameter.of(values) if links else np.zeros(())
    across = links.legs * _circle(link) / links.spacing.of(values) if links else link
    # Layers say nothing of where their bars lie across the width, so about the weak axis they are at the middle.
    layers = [
        Layer(_area(bars, values, size("width", 1.0)), depth / 2 if weak else bars.depth.of(values))
        for bars in section.bars
    ]
    if faces := section.faces:
        diameter = faces.diameter.of(values)
        first = faces.cover.of(values) + link + diameter / 2
        for row in range(faces.count):
            count = faces.count if row in (0, faces.count - 1) else 2
            layers.append(
                Layer(count * _circle(diameter), first + (depth - 2 * first) * row / (faces.count - 1))
            )
    return ConcreteSection(depth, width, tuple(layers), across, section.stiffness == "average")


def _area(bars: schema.Bars, values: Values, width: Array) -> Array:
    if bars.area:
        return bars.area.of(values)
    return _circle(value_of(bars.diameter, values)) * (bars.count or width / value_of(bars.spacing, values))


def _circle(diameter: Array) -> Array:
    return np.pi / 4 * diameter**2
