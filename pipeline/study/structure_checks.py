"""Checks of a study's structure."""

import math
from collections.abc import Iterator

import numpy as np

from blastrel.pipeline.chain.structure import DamageStates
from blastrel.pipeline.study.faults import Fault, Location
from blastrel.pipeline.study.schema import Study
from blastrel.pipeline.study.structure_schema import SPACE_BEAM_KEYS, SPACE_ONLY_KEYS, Structure
from blastrel.reliability.variables.variable import suggestion


def references(study: Study) -> Iterator[Fault]:
    """Every node and member that is named exists."""
    structure = study.structure
    nodes: list[tuple[Location, str | None]] = []
    members: list[tuple[Location, str | None]] = [
        (("components", name, "member"), component.member) for name, component in study.components.items()
    ]
    if study.robustness:
        members += [(("robustness", "remove"), name) for name in study.robustness.remove or ()]
        if not structure:
            yield Fault(("robustness",), "there is no structure to remove members from; add a `structure`")
    if structure:
        nodes += [(("structure", "supports", node), node) for node in structure.supports]
        nodes += [
            (("structure", "members", name), node)
            for name, one in structure.members.items()
            for node in one.nodes
        ]
        nodes += [
            (("structure", "deflection_limits", at), one.node)
            for at, one in enumerate(structure.deflection_limits)
        ]
        nodes += [(("structure", "loads", at), load.node) for at, load in enumerate(structure.loads)]
        members += [(("structure", "loads", at), load.member) for at, load in enumerate(structure.loads)]
        yield from _dimensions(structure)
    for kind, mentions in (("node", nodes), ("member", members)):
        known = tuple(getattr(structure, f"{kind}s", ()))
        for location, name in mentions:
            if name is not None and name not in known:
                remedy = suggestion(name, known[:50]) if known else "add a `structure`"
                yield Fault(location, f"there is no {kind} `{name}`; {remedy}")


def _dimensions(structure: Structure) -> Iterator[Fault]:
    count = structure.dimension
    kind = "plane" if count == 2 else "space"
    vectors: list[tuple[Location, tuple[object, ...] | None, int]] = [
        (("nodes", name), place, count) for name, place in structure.nodes.items()
    ]
    for at, load in enumerate(structure.loads):
        vectors += [
            (("loads", at), load.force or load.distributed, count),
            (("loads", at), load.moment, 2 * count - 3),
        ]
    for location, vector, wanted in vectors:
        if vector is not None and len(vector) != wanted:
            yield Fault(
                ("structure", *location),
                f"the first node makes this a {kind} structure; give {wanted} values",
            )
    for name, member in structure.members.items():
        if count == 2 and (extra := [key for key in SPACE_ONLY_KEYS if getattr(member, key)]):
            yield Fault(
                ("structure", "members", name), f"a plane structure has no use for `{extra[0]}`; remove it"
            )
        if (
            count == 3
            and member.type == "beam"
            and not (member.section and member.section.shape != "properties")
            and (missing := [k for k in SPACE_BEAM_KEYS if not getattr(member, k)])
        ):
            yield Fault(
                ("structure", "members", name), f"a beam in space needs `{'`, `'.join(missing)}`; add that"
            )


def coherence(study: Study) -> Iterator[Fault]:
    """For a structure whose references and values are sound."""
    if not (structure := study.structure):
        return
    faults = [*_members(study, structure), *_limits(structure)]
    if not faults and (loose := DamageStates.of(study).without().statics.loose_freedom()):
        message = (
            f"the structure is unstable: this node can move freely in {loose.direction}; support or brace it"
        )
        faults.append(Fault(("structure", "nodes", loose.node), message))
    yield from faults


def _members(study: Study, structure: Structure) -> Iterator[Fault]:
    joint = study.joint(structure.members)
    means, trial = (
        joint.means(),
        joint.from_normal(np.random.default_rng(0).standard_normal((8, joint.dimension))),
    )
    for name, member in structure.members.items():
        place, ends = ("structure", "members", name), [structure.coordinates(node) for node in member.nodes]
        if math.dist(*ends) < 1e-4:
            yield Fault(place, "both ends are at one place; check its nodes")
        elif (
            member.web
            and np.linalg.norm(np.cross(np.subtract(ends[0], ends[1]), np.array(member.web))) < 1e-6
        ):
            yield Fault(place, "`web` points along the member; give a direction across it")
        if (
            member.hardening_modulus
            and member.modulus
            and member.hardening_modulus.of(means) >= member.modulus.of(means)
        ):
            yield Fault(place, "`hardening_modulus` is the slope after yield; make it less than `modulus`")
        if member.interaction and member.plastic_moment:
            others = [other for other in (member.tension, member.plastic_moment_weak) if other]
            if any(
                np.ptp(np.log(np.abs(member.plastic_moment(trial, 8) / other(trial, 8)))) > 1e-6
                for other in others
            ):
                remedy = "write each as a fixed multiple of the same yield stress"
                yield Fault(place, f"`interaction` needs the member's capacities in a fixed ratio; {remedy}")


def _limits(structure: Structure) -> Iterator[Fault]:
    members = structure.members.values()
    if not structure.loads and not any(
        (member.density or member.section) and member.self_weight for member in members
    ):
        yield Fault(("structure",), "nothing loads the structure; add `loads`, or a `density`")
    for at, limit in enumerate(structure.deflection_limits):
        if (
            limit.direction in structure.supports.get(limit.node, ())
            or limit.direction not in "xyz"[: structure.dimension]
        ):
            message = f"`{limit.node}` cannot move in {limit.direction}; choose another node or direction"
            yield Fault(("structure", "deflection_limits", at), message)
    ends_somehow = any(member.behaviour == "critical" for member in members) or any(
        limit.counts_as == "collapse" for limit in structure.deflection_limits
    )
    if any(member.hardening_modulus for member in members) and not ends_somehow:
        remedy = "add `deflection_limits`, or make a member's `behaviour` critical"
        yield Fault(("structure", "members"), f"members that harden never form a mechanism; {remedy}")
