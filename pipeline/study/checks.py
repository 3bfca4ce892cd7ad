"""Checks that span a study's sections, made before any job starts."""

import math
from collections import Counter
from collections.abc import Iterator

from blastrel.blast.kingery_bulmash import FIREBALL, valid_range
from blastrel.pipeline.chain.exposure import Exposure
from blastrel.pipeline.study import structure_checks
from blastrel.pipeline.study.faults import Fault
from blastrel.pipeline.study.schema import Study, expressions
from blastrel.pipeline.study.units import si_unit
from blastrel.reliability.variables.joint import JointDistribution
from blastrel.reliability.variables.variable import suggestion

# Keys whose values may have either sign.
_SIGNED = {"at", "nodes", "force", "moment", "distributed"}


def errors(study: Study) -> list[Fault]:
    """Each group of checks relies on those before it having passed."""
    return (
        [*_sections(study), *_references(study), *_correlations(study)]
        or [*_values_at_means(study)]
        or [*structure_checks.coherence(study), *(fault for fault, fatal in _distances(study) if fatal)]
    )


def cautions(study: Study) -> list[Fault]:
    """What is allowed but deserves a second look."""
    found = [fault for fault, _ in _distances(study)]
    used = study.used_by(study)
    found += [
        Fault(("variables", name), "nothing uses this variable")
        for name in study.variables
        if name not in used
    ]
    for name, variable in study.variables.items():
        for key in variable.bare_parameters:
            found.append(
                Fault(
                    ("variables", name), f"`{key}` has no unit, and is read in {si_unit(variable.dimension)}"
                )
            )
    if study.structure:
        for name, component in study.components.items():
            if component.member is None:
                message = (
                    "it names no `member`, so its failure does not count towards collapse or the verdict"
                )
                found.append(Fault(("components", name), message))
    return found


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
    for name, limit_state in study.limit_states.items():
        last = limit_state.program[-1]
        if isinstance(last, tuple) and last[0] in ("<", "<=", ">", ">=", "==", "!="):
            message = (
                "a comparison is 0 when false, which would count as failure; write resistance minus load"
            )
            yield Fault(("limit_states", name), message)


def _references(study: Study) -> Iterator[Fault]:
    control = study.analysis.control_variable
    if control is not None and control not in study.variables:
        remedy = suggestion(control, tuple(study.variables))
        yield Fault(("analysis", "control_variable"), f"there is no variable `{control}`; {remedy}")
    yield from structure_checks.references(study)


def _correlations(study: Study) -> Iterator[Fault]:
    variables = {name: variable.typed() for name, variable in study.variables.items()}
    found = False
    # Each entry alone first, so that a fault gets its own line where it has one.
    for index in [*range(len(study.correlations)), None]:
        try:
            if index is not None:
                JointDistribution.of(variables, [study.correlations[index]])
            elif not found:
                JointDistribution.of(variables, study.correlations)
        except ValueError as error:
            found = True
            yield Fault(("correlations",) if index is None else ("correlations", index), str(error))


def _values_at_means(study: Study) -> Iterator[Fault]:
    means = study.joint(study).means()
    for location, expression in expressions(study):
        if location[0] == "variables":
            continue
        value = float(expression(means, 1)[0])
        signed = location[0] == "limit_states" or (isinstance(location[-1], int) and location[-2] in _SIGNED)
        signed |= location[:2] == ("structure", "nodes")
        when = " at the variables' means" if expression.names else ""
        if math.isnan(value) or (math.isinf(value) and location[0] != "limit_states"):
            yield Fault(location, f"`{expression.text}` is undefined{when}; mend it")
        elif value <= 0 and not signed:
            yield Fault(location, f"`{expression.text}` is {value:g}{when}; it must be positive")
        elif location == ("structure", "dynamic_factor") and value < 1:
            yield Fault(location, f"{value:g} would lighten the loads when a member is lost; use at least 1")


def _distances(study: Study) -> Iterator[tuple[Fault, bool]]:
    """Faults of the scaled distance at the variables' means, each with whether it rules the scenario out."""
    means = study.joint(study).means()
    for index, scenario in enumerate(study.scenarios):
        nearest, farthest = valid_range(scenario.burst)
        for name in study.components:
            z = float(Exposure(study, scenario, name).position(means, 1).scaled_distance[0])
            where = f"Z = {z:.3g} m/kg^(1/3) at `{name}` in scenario `{scenario.name}`"
            if not nearest <= z <= farthest:
                remedy = (
                    "a contact charge needs another model"
                    if z < nearest
                    else "leave it out, or move it closer"
                )
                fits = f"the Kingery-Bulmash fits, which hold from {nearest} to {farthest:g}"
                yield Fault(("scenarios", index), f"{where} is outside {fits}; {remedy}"), True
            elif z < FIREBALL:
                message = (
                    f"{where} is inside the fireball, where the load is neither uniform nor well predicted"
                )
                yield Fault(("scenarios", index), message), False
