"""The ordinary checks of the Eurocodes, at design values: of the structure, or of the components in a scenario."""

import itertools
from dataclasses import replace

import numpy as np

from blastrel._arrays import Array, Mask
from blastrel.pipeline.model.components import exposure_of
from blastrel.pipeline.model.design_study import DesignStudy, design_study
from blastrel.pipeline.model.exposure import ComponentLimitState
from blastrel.pipeline.model.external import SolverLimitState
from blastrel.pipeline.model.structure import damage_states_of
from blastrel.pipeline.results.code import KeyElement, ScenarioCheck, StructureCheck, Tie
from blastrel.pipeline.stages import chain
from blastrel.pipeline.stages.inputs import NoInputs
from blastrel.pipeline.stages.task import Task
from blastrel.pipeline.study import site
from blastrel.pipeline.study.geometry import placement
from blastrel.reliability.variables.joint import Values
from blastrel.structures.codes.en1990 import are_all_tried
from blastrel.structures.codes.en1991_1_7 import KEY_ELEMENT_PRESSURE
from blastrel.structures.components.component import Component
from blastrel.structures.frame import code_check, ties


@chain.CODE.implementation
@np.errstate(all="ignore")
def check_scenario(task: Task[NoInputs]) -> ScenarioCheck:
    """The check of the components in the task's scenario, and of what is left of the structure."""
    design = design_study(task.study, accidental=True)
    study = design.study
    scenario = study.scenarios[0]
    stations = site.stations(study, scenario, study.components.values()) if scenario.along else None
    used = {}
    fails = {}
    key_elements = {}
    for name in study.components:
        exposure = exposure_of(study, scenario, name, task.hooks)
        if stations is None:
            used[name] = design.cases.worst(exposure.utilisation, exposure.joint.names)
            fails[name] = np.array([not used[name] <= 1])
        else:
            used[name], fails[name] = _along_the_road(design, exposure, stations)
        if exposure.mechanics:
            key_elements[name] = _as_a_key_element(design, exposure.mechanics, exposure.joint.names)
    check = ScenarioCheck(
        key_elements=key_elements, utilisation=used, passes=not np.any(list(fails.values()))
    )
    if not study.structure:
        return check
    members = [placement(study, component).members for component in study.components.values()]
    remainders = {}
    # Only the components that one place of the charge fails are lost together.
    for failed in np.unique(list(fails.values()), axis=1).T:
        lost = frozenset(itertools.chain.from_iterable(itertools.compress(members, failed)))
        remainders[lost] = code_check.utilisation_without(damage_states_of(study), design.cases, lost)
    lost = max(remainders, key=lambda gone: (np.nan_to_num(remainders[gone], nan=np.inf), len(gone)))
    return replace(check, lost=sorted(lost), remainder=remainders[lost], passes=bool(remainders[lost] <= 1))


def _along_the_road(
    design: DesignStudy, exposure: ComponentLimitState, stations: Array
) -> tuple[float, Mask]:
    """Its utilisation with the charge at the worst of these places, and those at which it fails."""
    acting = exposure.joint.names
    margins = np.full(len(stations), np.inf)

    def at_its_worst(values: Values) -> float:
        if isinstance(exposure, SolverLimitState):  # each place would cost a run
            places = site.nearest_places(exposure.study, exposure.scenario, exposure.component)[:1]
        else:
            its_own = exposure.margin(site.at_places(values, stations), len(stations))
            np.minimum(margins, its_own, out=margins)
            places = stations[[np.argmin(its_own)]]
        return exposure.utilisation(site.at_places(values, places))

    utilisation = design.cases.worst(at_its_worst, acting)
    fails = ~(margins > 0)
    return utilisation, fails if fails.any() else np.full(len(stations), not utilisation <= 1)


def _as_a_key_element(design: DesignStudy, mechanics: Component, acting: tuple[str, ...]) -> KeyElement:
    """`acting` are the load cases that give it an axial force."""
    area = mechanics.static_sdof(design.study.means()).area.item()
    utilisation = design.cases.worst(
        lambda values: mechanics.static_utilisation(values, KEY_ELEMENT_PRESSURE).item(), acting
    )
    return KeyElement(load=KEY_ELEMENT_PRESSURE * area, utilisation=utilisation)


@chain.INTACT_CODE.implementation
@np.errstate(all="ignore")
def check_structure(task: Task[NoInputs]) -> StructureCheck:
    """The check of the intact structure under its own loads, and of its robustness if there is an accident."""
    study = task.study
    design = design_study(study, accidental=bool(study.components))
    states = damage_states_of(design.study)
    members = code_check.member_utilisations(states, design.cases)
    is_linear = not states.model.tension_only
    check = StructureCheck(
        combination=design.equation,
        members=members,
        passes=all(utilisation <= 1 for utilisation in members.values()),
        all_combinations=is_linear or are_all_tried(design.cases.ranges),
    )
    if study.components:
        return _with_robustness(check, design)
    if study.robustness:
        return _with_robustness(check, design_study(study, accidental=True))
    return check


def _with_robustness(check: StructureCheck, accidental: DesignStudy) -> StructureCheck:
    study = accidental.study
    states = damage_states_of(study)
    intact = states.without().state
    exposed = [placement(study, component).members for component in study.components.values()]
    return replace(
        check,
        removal=code_check.notional_removals(states, accidental.cases, exposed),
        ties=_as_results(ties.horizontal_ties(intact, accidental.cases)),
        vertical_ties=_as_results(ties.vertical_ties(intact, accidental.cases)),
        all_combinations=check.all_combinations and are_all_tried(accidental.cases.ranges),
    )


def _as_results(by_member: dict[str, ties.Tie]) -> dict[str, Tie]:
    return {name: Tie(force=tie.force, utilisation=tie.utilisation) for name, tie in by_member.items()}
