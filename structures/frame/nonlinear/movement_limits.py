"""The limits on a frame's displacements: where a member or its joint breaks, and those that the study sets."""

from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array, Indices
from blastrel.structures.frame.damage_state import DamageState
from blastrel.structures.frame.geometry import BENDING, DegreeOfFreedom
from blastrel.structures.frame.nonlinear import members
from blastrel.structures.frame.nonlinear.ending import Ending
from blastrel.structures.frame.nonlinear.mesh import Mesh, SpanNodes
from blastrel.structures.frame.quantity import Quantity, least, product
from blastrel.structures.frame.runs import Run, spans

# Of its length: about nine times the strain at yield, which is as far as ASCE 41 lets a steel brace stretch.
_GREATEST_STRETCH = 0.02
# A buckled strut with this slope on either side of its hinge has shortened by 1 %: about six times that strain.
_GREATEST_KINK = 0.14
_SHORT = 0.25  # of a span to which it is rigidly joined


class MovementLimit(NamedTuple):
    """The weighted sum of the displacements at these `freedoms` must stay within the `limit`, either way."""

    freedoms: Indices
    weights: Array
    limit: Quantity
    ending: Ending
    is_a_sag: bool = False


def movement_limits(state: DamageState, mesh: Mesh) -> list[MovementLimit]:
    """Each has the translations of three nodes."""
    limits = [limit for span in mesh.spans for limit in _of_a_span(state, mesh, span)]
    width = 3 * mesh.dimension
    for given in state.model.deflection_limits:
        if given.counts_as in state.limits:
            freedoms = np.full(width, mesh.freedom(DegreeOfFreedom(given.node, given.direction)))
            ending = Ending("deflection", given.node)
            limits.append(MovementLimit(freedoms, np.eye(width)[0], product(given.limit), ending))
    return limits


def _of_a_span(state: DamageState, mesh: Mesh, of_the_span: SpanNodes) -> list[MovementLimit]:
    """Its stretch, the turning of its chord, and its sag from that."""
    span, nodes, positions, loaded = of_the_span
    frame = state.model.frame
    name = span.members[0]
    rotation = least([members.rotation_limit(state, piece) for piece in span.members])
    sagging = product(_GREATEST_KINK) if members.is_a_plain_strut(state, name) else rotation

    def limit(third: int, shares: tuple[float, ...], way: Array, size: Quantity, cause: str) -> MovementLimit:
        freedoms = mesh.translations[nodes[[0, -1, third]]].ravel()
        weights = np.outer(shares, way[mesh.translation_axes]).ravel()
        return MovementLimit(freedoms, weights, size, Ending(cause, name))

    limits = [limit(0, (-1, 1, 0), frame.along(name), product(_GREATEST_STRETCH * span.length), "stretch")]
    inner = {int(np.argmin(np.abs(positions - 0.5))), *loaded.tolist()} - {0, len(nodes) - 1}
    for action in BENDING[: mesh.dimension - 1]:
        across = frame.deflects_along(name, action)
        chord = limit(0, (-1, 1, 0), across, rotation.times(span.length), "rotation")
        turning = np.cross(mesh.places[nodes[-1]] - mesh.places[nodes[0]], across)[mesh.rotation_axes]
        if (joints := _joints_that_carry_it(state, span)) is None:
            limits.append(chord)
        for end in joints or ():
            # The third node's place in the row takes the joint's rotations.
            third = slice(2 * mesh.dimension, 2 * mesh.dimension + len(turning))
            from_the_joint = chord._replace(freedoms=chord.freedoms.copy(), weights=chord.weights.copy())
            from_the_joint.freedoms[third] = mesh.rotations(nodes[end])
            from_the_joint.weights[third] = -turning
            limits.append(from_the_joint)
        for index in sorted(inner):
            along = positions[index]
            reach = min(along, 1 - along) * span.length
            sag = limit(index, (along - 1, -along, 1), across, sagging.times(reach), "rotation")
            limits.append(sag._replace(is_a_sag=True))
    return limits


def _joints_that_carry_it(state: DamageState, span: Run) -> list[int] | None:
    """For a span that may turn without bending, the ends (0 or -1) against whose joints its chord is measured.

    That is an overhang, a short piece beside a long one, or a simple span on a spring. For any other it is None.
    """
    frame = state.model.frame
    sprung = {spring.node for spring in frame.springs if spring.direction in frame.translations}
    joints = []
    is_free = False
    is_alone = True
    longest = 0.0
    for end in (0, -1):
        node = span.nodes[end]
        own = frame.members[span.members[end]]
        others = [name for name in frame.members_at[node] if name not in span.members]
        is_held = node in frame.supports or any(spring.node == node for spring in frame.springs)
        is_free |= not (others or is_held)
        is_alone &= not others
        if not own.is_beam or node in own.released:
            continue
        rigid = [
            name
            for name in others
            if frame.members[name].is_beam and node not in frame.members[name].released
        ]
        longest = max([longest, *(spans(frame)[name].length for name in rigid if name not in state.lost)])
        if rigid or not set(frame.rotations).isdisjoint(frame.supports.get(node, ())):
            joints.append(end)
    if joints and (is_free or span.length < _SHORT * longest):
        return joints
    return joints if is_alone and not is_free and sprung & {span.nodes[0], span.nodes[-1]} else None
