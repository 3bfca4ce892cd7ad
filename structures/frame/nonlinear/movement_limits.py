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

# Of its length: about nine times the strain at yield, which is as far as ASCE 41 lets a steel brace stretch.
_GREATEST_STRETCH = 0.02
# A buckled strut with this slope on either side of its hinge has shortened by 1 %: about six times that strain.
_GREATEST_KINK = 0.14


class MovementLimit(NamedTuple):
    """The weighted sum of the displacements at these `freedoms` must stay within the `limit`, either way."""

    freedoms: Indices
    weights: Array
    limit: Quantity
    ending: Ending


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
        limits.append(limit(0, (-1, 1, 0), across, rotation.times(span.length), "rotation"))
        for index in sorted(inner):
            along = positions[index]
            reach = min(along, 1 - along) * span.length
            limits.append(limit(index, (along - 1, -along, 1), across, sagging.times(reach), "rotation"))
    return limits
