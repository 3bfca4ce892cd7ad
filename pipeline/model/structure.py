"""A study's structure, as the library's states of damage."""

import json

from blastrel.pipeline.model.descriptions import arguments_for
from blastrel.pipeline.study import structure_schema
from blastrel.pipeline.study.geometry import layout_of
from blastrel.pipeline.study.schema import Study
from blastrel.structures.frame.collapse.nonlinear import Nonlinear
from blastrel.structures.frame.damage_states import DamageStates
from blastrel.structures.frame.description import DeflectionLimit, FrameMember, Load, NonlinearSettings
from blastrel.structures.frame.model import StructureModel

_last_states: tuple[structure_schema.Structure, DamageStates] | None = None
# A worker's jobs each read the study anew. They share its model, and the design study's, but nothing that is learnt.
_by_identity: dict[str, DamageStates] = {}
_MOST_MODELS = 3


def damage_states_of(study: Study) -> DamageStates:
    """The same object for copies of a study that share their structure, so that what it has learnt is kept."""
    global _last_states
    structure = study.structure
    assert structure is not None
    if _last_states is None or _last_states[0] is not structure:
        identity = identity_of_the_structure(study)
        shared = _by_identity.pop(identity, None) or _states(_model(study, structure), structure)
        _by_identity[identity] = shared
        if len(_by_identity) > _MOST_MODELS:
            del _by_identity[next(iter(_by_identity))]
        _last_states = structure, shared.afresh()
    return _last_states[1]


def identity_of_the_structure(study: Study) -> str:
    """All that its states of damage depend on, whichever part of the study a job sees."""
    used = study.used_by(study.structure, study.partial_factors.self_weight)
    stored = study.model_dump(
        mode="json", exclude_unset=True, include={"structure": True, "variables": set(used)}
    )
    others = study.up, study.correlations_among(used), study.analysis.seed, study.partial_factors
    return json.dumps([stored, repr(others)])


def _states(model: StructureModel, structure: structure_schema.Structure) -> DamageStates:
    """Only the model can tell whether a section has a top that is not known, which nonlinear collapse refuses."""
    name = structure.model_of_collapse
    if name == "nonlinear" and not structure.asks_for_nonlinear and any(Nonlinear.faults(model)):
        name = "first_order"
    return DamageStates(model, name)


def _model(study: Study, structure: structure_schema.Structure) -> StructureModel:
    frame, springs = layout_of(study)
    self_weight = study.partial_factors.self_weight
    return StructureModel(
        frame=frame,
        members={
            name: FrameMember(*member.nodes, **arguments_for(study, member, FrameMember))
            for name, member in structure.members.items()
        },
        springs=springs,
        loads=[_load(load) for load in structure.loads],
        deflection_limits=[DeflectionLimit(**dict(limit)) for limit in structure.deflection_limits],
        dynamic_factor=structure.dynamic_factor,
        self_weight_factor=self_weight,
        scatter=study.joint(structure, self_weight),
        seed=study.analysis.seed,
        nonlinear=NonlinearSettings(
            **dict(structure.imperfection or {}),
            rotation_limit=structure.rotation_limit,
            shear=structure.shear,
            finds_the_sudden_loss=structure.finds_the_sudden_loss,
        ),
    )


def _load(load: structure_schema.Load) -> Load:
    keys = dict(load)
    keys["at"] = load.at.constant if load.at else None
    return Load(**keys)
