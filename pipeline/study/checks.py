"""Checks that span a study's sections, made before any job starts."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Protocol

from blastrel.pipeline.study import (
    idle_keys,
    linking,
    plausibility,
    slips,
    structure_checks,
    variable_cautions,
)
from blastrel.pipeline.study.cautions import Caution
from blastrel.pipeline.study.faults import Fault
from blastrel.pipeline.study.schema import Study
from blastrel.reliability.variables.joint import JointDistribution
from blastrel.reliability.variables.variable import suggestion


class Screening(Protocol):
    """The checks that need the mechanics, which the study's own modules know nothing of."""

    def instability(self, study: Study) -> list[Fault]:
        """Of a structure that is otherwise sound."""

    def faults(self, study: Study, scenarios: Iterable[int] | None = None) -> list[Fault]:
        """Of the components, alone and under the scenarios at these positions: by default all."""

    def cautions(self, study: Study) -> list[Caution]:
        """Of a study that has no faults."""


def errors(study: Study, screening: Screening) -> list[Fault]:
    """The structure and the components can be analysed only once their names and values are sound."""
    others = [*_sections(study), *_control(study)]
    basic = [*structure_checks.references(study), *_correlations(study), *plausibility.faults(study)]
    basic = basic or list(structure_checks.shapes(study))
    basic = basic or list(structure_checks.coherence(study))
    basic = basic or screening.instability(study)
    if not basic:
        return others + screening.faults(study)
    return others + basic + _in_sound_scenarios(study, basic, screening)


def in_a_part(study: Study, screening: Screening) -> list[Fault]:
    """For what is left of a study without its invalid entries: only faults that their absence cannot cause."""
    faults = list(structure_checks.references(study)) if study.structure else []
    faults += plausibility.faults(study)
    study, gaps = linking.completed(study)
    return faults + _in_sound_scenarios(study, faults + gaps, screening)


def _in_sound_scenarios(study: Study, faults: list[Fault], screening: Screening) -> list[Fault]:
    """The faults of distance, for the scenarios and the free-standing components that have no other."""
    faulty = {fault.location[:2] for fault in faults}
    if {"variables", "blast", "building", "correlations"} & {place[0] for place in faulty}:
        return []
    components = {
        name: component
        for name, component in study.components.items()
        if ("components", name) not in faulty and not component.member
    }
    sound = [position for position in range(len(study.scenarios)) if ("scenarios", position) not in faulty]
    remainder = study.model_copy(update={"components": components, "structure": None, "correlations": []})
    return screening.faults(remainder, sound)


def cautions(study: Study, screening: Screening) -> list[Caution]:
    """What is allowed but deserves a second look, in a study that has no errors."""
    return [
        *plausibility.cautions(study),
        *variable_cautions.cautions(study),
        *slips.cautions(study),
        *screening.cautions(study),
        *idle_keys.cautions(study),
    ]


def _sections(study: Study) -> Iterator[Fault]:
    if not (study.limit_states or study.scenarios or study.components or study.structure):
        yield Fault((), "there is nothing to analyse; add `limit_states`, `scenarios` or a `structure`")
    if study.scenarios and not study.components:
        yield Fault(("scenarios",), "the blast has nothing to act on; add `components`")
    if study.components and not study.scenarios:
        yield Fault(("components",), "no blast acts on the components; add `scenarios`")
    counts: Counter[str] = Counter()
    for index, scenario in enumerate(study.scenarios):
        counts[scenario.name] += 1
        if counts[scenario.name] > 1:
            yield Fault(
                ("scenarios", index, "name"), f"another scenario is called `{scenario.name}`; rename one"
            )
        for name in scenario.acts_on or ():
            if name not in study.components:
                remedy = suggestion(name, tuple(study.components))
                yield Fault(("scenarios", index, "acts_on"), f"there is no component `{name}`; {remedy}")
    for name, limit_state in study.limit_states.items():
        last = limit_state.program[-1]
        if isinstance(last, tuple) and last[0] in ("<", "<=", ">", ">=", "==", "!="):
            message = (
                "a comparison is 0 when false, which would count as failure; write resistance minus load"
            )
            yield Fault(("limit_states", name), message)


def _control(study: Study) -> Iterator[Fault]:
    control = study.analysis.control_variable
    if control is not None and control not in study.variables:
        remedy = suggestion(control, tuple(study.variables))
        yield Fault(("analysis", "control_variable"), f"there is no variable `{control}`; {remedy}")


def _correlations(study: Study) -> Iterator[Fault]:
    """Each entry alone first, so that a fault gets its own line where it has one."""
    variables = {name: variable.typed for name, variable in study.variables.items()}
    are_sound = True
    for position, entry in enumerate(study.correlations):
        names = entry[:-1]
        # With an unknown name, all the variables are needed to suggest the right one.
        named = {name: variables[name] for name in names} if set(names) <= variables.keys() else variables
        try:
            JointDistribution.of(named, [entry])
        except ValueError as error:
            are_sound = False
            yield Fault(("correlations", position), str(error))
    if are_sound:
        try:
            JointDistribution.of(variables, study.correlations)
        except ValueError as error:
            yield Fault(("correlations",), str(error))
