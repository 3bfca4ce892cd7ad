"""Completes the components: with what they take from their members, and with the errors of their fits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from blastrel.pipeline.study import units
from blastrel.pipeline.study.component_schema import FIT_ERROR, Beam, OpenSees, Spanning, Table
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.faults import Fault
from blastrel.pipeline.study.fields import constant
from blastrel.pipeline.study.member_schema import check_pair
from blastrel.pipeline.study.schema import Study
from blastrel.pipeline.study.structure_schema import Structure
from blastrel.pipeline.study.variable_schema import RandomVariable
from blastrel.structures.frame.model import Frame, Member


def completed(study: Study) -> tuple[Study, list[Fault]]:
    components, variables, faults = dict(study.components), dict(study.variables), []
    for name, component in study.components.items():
        if isinstance(component, Table):
            error = f"fit error of {name}"  # with its spaces, no variable of the user's can have this name
            variables[error] = RandomVariable.model_construct(
                dist="normal", mean=(constant(0),), std=(constant(1),)
            )
            inputs = component.inputs | {FIT_ERROR: Expression(error, (error,), units.NUMBER)}
            components[name] = component.model_copy(update={"inputs": inputs})
        elif isinstance(component, Spanning):
            if study.structure and component.member in study.structure.members:
                components[name] = component = component.model_copy(
                    update=_inherited(component, study.structure)
                )
            elif component.member:
                continue  # the unknown member is reported with the other references
            faults += [Fault(("components", name), message) for message in _gaps(component)]
    return study.model_copy(update={"components": components, "variables": variables}), faults


def _inherited(component: Spanning, structure: Structure) -> dict[str, Any]:
    member = structure.members[component.member or ""]
    if not set(member.nodes) <= structure.nodes.keys():
        return {}
    ends = {node: (*structure.coordinates(node), 0.0)[:3] for node in member.nodes}
    length = math.dist(ends[member.nodes[0]], ends[member.nodes[1]])
    inherited: dict[str, Any] = {
        "span": constant(length, units.LENGTH, f"{length:.4g} m"),
        "section": member.section,
        "material": member.material,
    }
    if isinstance(component, Beam) and member.section and not component.section and length:
        # The blast pushes in z, and so bends a member of a plane frame about its other axis.
        frame = Frame(ends, {}, {"": Member(*member.nodes, web=member.web)})
        with np.errstate(invalid="ignore"):
            axes = frame.axes("")
        in_its_plane = structure.dimension == 3 and abs(axes["weak"][2]) > abs(axes["strong"][2])
        inherited["axis"] = "strong" if in_its_plane == (member.axis == "strong") else "weak"
    return {key: value for key, value in inherited.items() if value and not getattr(component, key)}


def _gaps(component: Spanning) -> Iterator[str]:
    section = component.section
    if not (section and component.material):
        yield f"the member `{component.member}` has no `section` and `material` to pass on; give them to it, or here"
        return
    try:
        check_pair(section, component.material)
    except ValueError as error:
        yield str(error)
    if isinstance(component, Beam):
        if section.shape == "rectangle" and not section.width:
            yield "the section needs its `width`; add it"
        if section.shape == "properties" and not component.width:
            yield "a section by its properties has no face; give the loaded `width`"
        if component.axis == "weak" and (section.shape == "properties" or section.bars):
            yield "the blast bends it about an axis that its section does not describe; give it a `section` of its own"
    if isinstance(component, OpenSees) and section.shape == "properties":
        yield "a fibre model needs the section's dimensions, not its properties; give them"
    if component.limit.damage and component.limit.damage.startswith("category") and section.is_concrete:
        yield "the protection categories here are those of steel; give a `rotation`"
