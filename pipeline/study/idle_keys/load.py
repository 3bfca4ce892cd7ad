"""The keys that shape the load: those of `blast` and the scenarios, and where each component stands."""

from collections.abc import Iterator

from blastrel.blast.site import span_within
from blastrel.pipeline.study import site
from blastrel.pipeline.study.component_schema import LOAD_INPUTS, Beam, Command, Exposed, Spanning, Table
from blastrel.pipeline.study.expression import Expression
from blastrel.pipeline.study.idle_keys.idle_key import IdleKey, asks_for_something, idle_if_typed
from blastrel.pipeline.study.schema import Blast, Study
from blastrel.pipeline.study.site_schema import ANY
from blastrel.structures.solvers.command import PLACEHOLDER

_PRESSURE = frozenset(LOAD_INPUTS)
# What each key changes, in the terms in which a solver or a table is given the load.
_CHANGES = {
    "tnt": _PRESSURE | {"tnt"},
    "tnt_factor": _PRESSURE | {"tnt"},
    "standoff": _PRESSURE | {"standoff", "distance"},
    "at": _PRESSURE | {"distance"},
    "position": _PRESSURE | {"standoff", "distance"},
    "along": _PRESSURE | {"standoff", "distance"},
    "normal": _PRESSURE | {"standoff"},
    "pressure_factor": _PRESSURE - {"duration"},
    "peak_factor": _PRESSURE - {"impulse"},
    "impulse_factor": _PRESSURE - {"peak_pressure"},
    "clearing": _PRESSURE - {"peak_pressure"},
    "pulse": frozenset({"pressure_history"}),
    "negative_phase": frozenset({"pressure_history"}),
}
# The only keys of `blast` that act on a pressure history.
HISTORY_FACTORS = ("pressure_factor", "peak_factor", "impulse_factor")
# And those that act on a plane wave.
_OF_A_PLANE_WAVE = (*HISTORY_FACTORS, "altitude", "reflection")

_NO_CHARGE = "no scenario has a charge, and a plane wave is a triangle with no suction; remove it"
_ONLY_HISTORIES = (
    "every scenario is a pressure history, which acts as it is written on every component; "
    "put the effect into the history, or scale that with `blast.pressure_factor`"
)
_TABLE = (
    "a table's runs had their own load, and it follows only its columns; "
    "allow for the effect in the runs or in `limit`"
)
_TEMPLATE = (
    "the solver's template and command use no input that would change; "
    "load the model with `${pressure_history}`"
)


def reaches(key: str, component: Exposed) -> bool:
    """Whether the component's model takes in anything that this key of the load changes."""
    changed = _CHANGES.get(key, _PRESSURE)
    if isinstance(component, Table):
        return bool(changed.intersection(component.file.headings) - _PRESSURE)
    if isinstance(component, Command):
        text = " ".join([component.template.text, *component.command])
        return bool(changed.intersection(PLACEHOLDER.findall(text)))
    return True


def idle_keys(study: Study) -> Iterator[IdleKey]:
    if not study.scenarios:
        reason = "the study has no blast; add `scenarios` and `components`, or remove `blast`"
        yield from idle_if_typed(("blast",), study.blast, Blast.model_fields, reason)
        yield from idle_if_typed((), study, ["building"], "the study has no blast; remove `building`")
        return
    has_a_wave = not all(scenario.pressure for scenario in study.scenarios)
    yield from _of_the_blast(study, has_a_wave)
    yield from _of_the_building(study, has_a_wave)
    yield from _of_the_scenarios(study)
    for name, component in study.components.items():
        yield from _of_a_component(study, name, component, has_a_wave)


def _why_unreached(component: Exposed) -> str:
    return _TABLE if isinstance(component, Table) else _TEMPLATE


def _of_the_building(study: Study, has_a_wave: bool) -> Iterator[IdleKey]:
    if not study.building:
        return
    if not has_a_wave:
        yield IdleKey((), "building", _ONLY_HISTORIES)
    elif not any(
        site.wall_of(study, part) and reaches("building", part) for part in study.components.values()
    ):
        reason = (
            "no component that takes a pressure lies on its walls or its roof; check their `at` and `normal`"
        )
        # It still chooses the law of reflection, and is the ground's level.
        yield IdleKey((), "building", reason, acts_elsewhere=True)


def _clears(study: Study, component: Exposed) -> bool:
    wall = site.wall_of(study, component)
    return bool(component.clearing or (wall and wall.size))


def _of_the_blast(study: Study, has_a_wave: bool) -> Iterator[IdleKey]:
    has_a_charge = any(scenario.tnt for scenario in study.scenarios)
    for key in Blast.model_fields:
        if not asks_for_something(study.blast, key):
            continue
        reached = [component for component in study.components.values() if reaches(key, component)]
        if not has_a_wave and key not in HISTORY_FACTORS:
            yield IdleKey(("blast",), key, _ONLY_HISTORIES)
        elif not has_a_charge and key not in _OF_A_PLANE_WAVE:
            yield IdleKey(("blast",), key, _NO_CHARGE)
        elif not reached:
            yield IdleKey(("blast",), key, _why_unreached(next(iter(study.components.values()))))
        # Suction starts when the uncleared pulse ends, so with it the shape of that pulse still matters.
        elif (
            key == "pulse"
            and not study.blast.negative_phase
            and all(_clears(study, part) for part in reached)
        ):
            reason = "`clearing` gives the pressure a shape of its own, of straight lines; remove `pulse`"
            yield IdleKey(("blast",), key, reason)
        else:
            for name, component in study.components.items():
                if not reaches(key, component):
                    reason = _why_unreached(component)
                    yield IdleKey(("components", name), f"blast.{key}", reason, acts_elsewhere=True)


def _of_the_scenarios(study: Study) -> Iterator[IdleKey]:
    components = list(study.components.values())
    keys = ["tnt", "standoff", "at"]
    # One kind of burst throughout only says what the user's own runs were made for.
    if len({scenario.burst for scenario in study.scenarios if scenario.tnt}) > 1:
        keys.append("burst")
    unreached = [key for key in keys if not any(reaches(key, component) for component in components)]
    for index, scenario in enumerate(study.scenarios):
        yield from idle_if_typed(("scenarios", index), scenario, unreached, _why_unreached(components[0]))


def _of_a_component(study: Study, name: str, component: Exposed, has_a_wave: bool) -> Iterator[IdleKey]:
    owner = ("components", name)
    if not has_a_wave:
        # A `normal` still says which way a member is pushed, and about which axis a free-standing beam bends.
        is_turned = component.member or (isinstance(component, Beam) and component.normal == ANY)
        keys = ["at", "clearing"] if is_turned else ["at", "clearing", "normal"]
        yield from idle_if_typed(owner, component, keys, _ONLY_HISTORIES)
    else:
        # Off the plane, its centre changes a standoff too.
        changes = {"at": "position" if len(component.at or ()) == len(site.FRONT) else "at"}
        unreached = [
            key for key in ("at", "clearing", "normal") if not reaches(changes.get(key, key), component)
        ]
        yield from idle_if_typed(owner, component, unreached, _why_unreached(component))
    if not (isinstance(component, Spanning) and "orientation" in component.model_fields_set):
        return
    if component.member:
        # Even the default misleads here, because the member may run another way.
        yield IdleKey(owner, "orientation", "a component runs along its `member`; remove `orientation`")
    elif not has_a_wave:
        yield from idle_if_typed(owner, component, ["orientation"], _ONLY_HISTORIES)
    elif (normal := site.normal_of(study, component)) is not None and span_within(normal, True) is None:
        reason = (
            "a roof's span is laid across the wave, which is the worst way; for its real way, give a `member`"
        )
        yield IdleKey(owner, "orientation", reason)
    elif all(
        not site.is_sited(study, scenario, component) and _coincide(component.at, scenario.at)
        for scenario in study.scenarios
        if not scenario.pressure
    ):
        reason = (
            "every charge is straight in front of the span's centre, where either way takes the same load; "
            "if that is not meant, place the component with `at`"
        )
        yield from idle_if_typed(owner, component, ["orientation"], reason)


def _coincide(centre: tuple[Expression, ...] | None, charge: tuple[Expression, ...]) -> bool:
    centre = centre or (Expression.number(0), Expression.number(0))
    if any(coordinate.names for coordinate in (*centre, *charge)):
        return False
    return all(own.constant == other.constant for own, other in zip(centre, charge, strict=True))
