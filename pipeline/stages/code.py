"""The ordinary checks of the Eurocodes, at design values: of the structure, or of the components in a scenario."""

import numpy as np

from blastrel._arrays import Array
from blastrel.pipeline.chain.components import exposure_of
from blastrel.pipeline.chain.design_values import PERMANENT_FACTOR, VARIABLE_FACTOR, at_design_values
from blastrel.pipeline.chain.exposure import Exposure
from blastrel.pipeline.chain.external import ExternalExposure
from blastrel.pipeline.chain.oscillating import OscillatingExposure
from blastrel.pipeline.chain.structure import DamagedStructure, DamageStates
from blastrel.pipeline.job import Task
from blastrel.pipeline.store import Measured, Record
from blastrel.pipeline.study.component_schema import Responding
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.variables.joint import Values
from blastrel.structures.codes import KEY_ELEMENT_PRESSURE, tie_force
from blastrel.structures.frame.model import Check
from blastrel.structures.members.materials import STATIC

_MOST_REMOVALS = 200
_TILT = 0.1  # a member is a column, or is level, within this slope


def run(task: Task) -> Record:
    study = task.study
    if not study.scenarios:
        return _structure(study, accidental=bool(study.components))
    values, record = at_design_values(study, accidental=True), Record()
    exposures = {name: exposure_of(study, study.scenarios[0], name, task.hooks) for name in study.components}
    with np.errstate(all="ignore"):
        used = {name: _utilisation(exposure, values) for name, exposure in exposures.items()}
        record["key_elements"] = {
            name: found for name, one in exposures.items() if (found := _as_key_element(one, values))
        }
    record |= {"utilisation": used, "passes": all(one <= 1 for one in used.values())}
    lost = frozenset(
        member for name, one in used.items() if not one <= 1 and (member := study.components[name].member)
    )
    if study.structure:
        remainder = _collapse_utilisation(DamageStates.of(study).without(lost), values)
        record |= {"lost": sorted(lost), "remainder": remainder, "passes": bool(remainder <= 1)}
    return record


def _utilisation(exposure: Exposure, values: Values) -> float:
    position = exposure.face.position(values, 1)
    if isinstance(exposure, ExternalExposure) or not isinstance(exposure, OscillatingExposure):
        return float(np.exp(-exposure.margin(values, 1)[0]))
    holds, pieces, scale = exposure.face.pieces(values, position)
    body, moved = exposure.respond(values, pieces, scale)
    stands = holds.all() and (body.span is None or body.span.stands.all())
    return max(one.item() for one in exposure.utilisations(body, moved).values()) if stands else np.inf


def _as_key_element(exposure: Exposure, values: Values) -> Record:
    """The static pressure of EN 1991-1-7 on its own loaded area, against its static resistance."""
    if isinstance(exposure.component, Responding) or not isinstance(exposure, OscillatingExposure):
        return {}
    body = exposure.body(values, STATIC)
    oscillator, force = body.oscillator, KEY_ELEMENT_PRESSURE * body.area
    capacity = (
        oscillator.resistance - oscillator.softening * oscillator.yield_deflection
        if body.span
        else oscillator.resistance
    )
    if body.span and getattr(exposure.component, "shear", False):
        capacity = np.minimum(capacity, body.span.shear / body.span.shear_share)
    capacity = np.where(np.isfinite(capacity), capacity, oscillator.knees[0].stiffness * body.limit)
    return {"load": Measured(force.item(), "N"), "utilisation": (force / np.maximum(capacity, 0.0)).item()}


def _structure(study: Study, accidental: bool) -> Record:
    states, intact = DamageStates.of(study), DamageStates.of(study).without()
    quantities = intact.quantities(at_design_values(study, accidental), 1)
    if not accidental:
        quantities[:, intact.first_load :] *= np.where(intact.permanent, PERMANENT_FACTOR, VARIABLE_FACTOR)
    forces = (intact.response(quantities).of_loads[0] @ quantities[0, intact.first_load :])[
        : len(intact.checks)
    ]
    strengths = np.where(forces > 0, *quantities[0, intact.capacities[:, : len(forces)]])
    members: dict[str, float] = {}
    for check, used in zip(intact.checks, np.abs(forces) / np.maximum(strengths, 1e-30), strict=True):
        members[check.member] = max(members.get(check.member, 0.0), used)
    record = {
        "combination": "6.11b" if accidental else "6.10",
        "members": members,
        "passes": max(members.values()) <= 1,
    }
    if not (accidental or study.robustness):
        return record
    values, frame = at_design_values(study, accidental=True), states.model.frame
    rises = {name: abs(frame.axes(name)["axial"][1]) for name in frame.members}
    columns = [
        name for name, rise in rises.items() if rise > 1 - _TILT**2 / 2 and frame.members[name].is_beam
    ]
    removed = dict.fromkeys([*filter(None, (one.member for one in study.components.values())), *columns])
    record["removal"] = {
        name: _collapse_utilisation(states.without(frozenset([name])), values)
        for name in list(removed)[:_MOST_REMOVALS]
    }
    level = [name for name, rise in rises.items() if rise < _TILT and frame.members[name].is_beam]
    return record | {"ties": {name: _tie(states, name, values) for name in level}}


def _collapse_utilisation(state: DamagedStructure, values: Values) -> float:
    factor = state.exact_load_factor(state.quantities(values, 1)).item()
    return 1 / factor if factor > 0 else np.inf


def _tie(states: DamageStates, name: str, values: Values) -> Record:
    model = states.model
    weights: list[Array] = [
        -one.size(values)
        for one in model.loadings
        if one.place == (name, "y") and not hasattr(one.place, "node")
    ]
    force = tie_force(float(np.sum([weight.item() for weight in weights])), model.frame.length(name))
    axial = (one for one in model.elements if isinstance(one.subject, Check) and one.name == name)
    capacity = next((one.capacities[0](values).item() for one in axial), None)
    return {
        "force": Measured(force, "N"),
        "utilisation": force / capacity if capacity and capacity < 1e12 else None,
    }
