"""Where a study's charges, faces and building are. Vectors are to the right, upwards and to the front, in m."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from blastrel._arrays import Array
from blastrel.blast import road
from blastrel.blast.building import Building, Wall
from blastrel.blast.sources import UP, unit
from blastrel.pipeline.study import units
from blastrel.pipeline.study.component_schema import Exposed
from blastrel.pipeline.study.expression import Expression, Program
from blastrel.pipeline.study.fields import constant
from blastrel.pipeline.study.geometry import frame_of, placement
from blastrel.pipeline.study.schema import Scenario, Study
from blastrel.pipeline.study.site_schema import ANY, Point, coordinates
from blastrel.pipeline.study.variable_schema import RandomVariable
from blastrel.reliability.variables.joint import Values
from blastrel.structures.frame.geometry import Frame

# The share of a road's length at which the charge is. With its spaces, no variable of the user's can have this name.
PLACE = "place along the road"
PLACE_VARIABLE = RandomVariable.model_construct(dist="uniform", lower=(constant(0),), upper=(constant(1),))
# A long road is simulated with one more: the number of the stretch that `PLACE` is then within.
STRETCH = "stretch of the road"
FRONT = np.array([0.0, 0.0, 1.0])
_EVEN_STATIONS = 101
_NEAREST_LEGS = 3


def view_of(study: Study) -> Array:
    """Takes a vector from the study's own axes to these."""
    return Frame({}, {}, {}, up=study.up).view


def is_sited(study: Study, scenario: Scenario, component: Exposed) -> bool:
    """Whether its load needs more than a charge in front of a plane, or a pressure history, can say."""
    if scenario.pressure:
        return False
    is_placed = bool(component.normal) or len(component.at or ()) == len(FRONT)
    has_surroundings = bool(study.building) or scenario.burst == "air"
    return not scenario.standoff or is_placed or has_surroundings or study.reflection != "conwep"


def building_of(study: Study) -> Building | None:
    if not study.building:
        return None
    corners = study.building.corners @ view_of(study).T
    return Building(corners.min(axis=0), corners.max(axis=0))


def ground_of(study: Study) -> float:
    """Its height: that of the building's base, or else zero."""
    building = building_of(study)
    return float(building.low[UP]) if building else 0.0


def as_vectors(parts: Iterable[Array | float]) -> Array:
    """Part x sample, from three parts of which each is one number, or one for each sample."""
    return np.array(np.broadcast_arrays(*map(np.atleast_1d, parts)), dtype=float)


def centre_of(study: Study, component: Exposed, values: Values) -> Array:
    """As part x sample."""
    typed = [part.of(values) for part in component.at or ()]
    if len(typed) == len(FRONT):
        return view_of(study) @ as_vectors(typed)
    return as_vectors([*typed, *placement(study, component).centre[len(typed) :]])


def typed_normal(study: Study, component: Exposed) -> Array | None:
    """Its outward unit normal, by default to the front. It is None for `any`."""
    if component.normal == ANY:
        return None
    return unit(view_of(study) @ component.normal) if component.normal else FRONT


def normal_of(study: Study, component: Exposed) -> Array | None:
    """As `typed_normal`, but one that was typed is made square to the component's member."""
    normal = typed_normal(study, component)
    members, _, along = placement(study, component)
    if normal is None or not (members and component.normal):
        return normal
    return unit(normal - (normal @ along) * along)


def wall_of(study: Study, component: Exposed) -> Wall | None:
    """The building's wall or roof of which it is a part, at the variables' means."""
    building = building_of(study)
    normal = normal_of(study, component) if building else None
    if building is None or normal is None:
        return None
    return building.wall_at(centre_of(study, component, study.means())[:, 0], normal)


def charge_place(study: Study, scenario: Scenario, values: Values, standoff: Array | None = None) -> Array:
    """As part x sample. `standoff` replaces the scenario's."""
    if scenario.position:
        return view_of(study) @ as_vectors(part.of(values) for part in scenario.position)
    assert scenario.standoff
    ahead = scenario.standoff.of(values) if standoff is None else standoff
    return as_vectors([*(part.of(values) for part in scenario.at), ahead])


def charge_points(study: Study, scenario: Scenario) -> Array:
    """As point x part: those of the road, or the one place of the charge at the variables' means."""
    if scenario.along:
        return coordinates(scenario.along) @ view_of(study).T
    return charge_place(study, scenario, study.means()).T


def nearest_places(study: Study, scenario: Scenario, component: Exposed) -> Array:
    """The values of `PLACE` at which the road's nearest legs pass a component, the nearest first."""
    centre = centre_of(study, component, study.means())[:, 0]
    return road.nearest_shares(charge_points(study, scenario), centre)[:_NEAREST_LEGS]


def stations(study: Study, scenario: Scenario, components: Iterable[Exposed]) -> Array:
    """Values of `PLACE` that stand for the whole road: even steps, its corners, and where it passes these."""
    corners = road.chainages(charge_points(study, scenario))
    passing = [nearest_places(study, scenario, component) for component in components]
    return np.unique(np.concatenate([np.linspace(0, 1, _EVEN_STATIONS), corners / corners[-1], *passing]))


def at_places(sample: Values, places: Array) -> dict[str, Array]:
    """One sample, repeated with the charge at each of these values of `PLACE` along the whole road."""
    samples = {name: np.repeat(value, len(places)) for name, value in sample.items()}
    return samples | {PLACE: places, STRETCH: np.full(len(places), -1.0)}


def wherever_it_may_be(study: Study, scenario: Scenario, component: Exposed) -> tuple[Values, int]:
    """Samples and their number: the means, and on a road the means at each of its stations."""
    if not scenario.along:
        return study.means(), 1
    places = stations(study, scenario, [component])
    return at_places(study.means(), places), len(places)


def position_on(points: Array) -> Point:
    """The coordinates on a line through these points, as expressions of `PLACE`."""
    along = road.chainages(points)
    shares = (along / along[-1]).tolist()
    programs: list[Program] = [(start,) for start in points[0].tolist()]
    for first, last, run in zip(shares, shares[1:], np.diff(points, axis=0).tolist(), strict=False):
        gone: Program = (PLACE, first, ("max", 2), last, ("min", 2), first, ("-", 2))
        for axis, part in enumerate(run):
            if part:
                programs[axis] += (*gone, part / (last - first), ("*", 2), ("+", 2))
    x, y, z = (Expression("along the road", program, units.LENGTH) for program in programs)
    return x, y, z


def outline_of(study: Study) -> Array:
    """The building, the members and the components' centres as straight pieces: piece x end x part."""
    pieces = [np.tile(centre_of(study, part, study.means()).T, (2, 1)) for part in study.components.values()]
    if building := building_of(study):
        pieces += list(building.outline)
    if study.structure:
        frame = frame_of(study)
        for member in frame.members.values():
            pieces.append(
                np.array([frame.view @ frame.position(node) for node in (member.start, member.end)])
            )
    return np.array(pieces)


def setback_of(study: Study, scenario: Scenario) -> road.Setback:
    """Of a charge that has a `position`, or of its road."""
    return road.setback(charge_points(study, scenario), outline_of(study))


def set_back(study: Study, scenario: Scenario, further: float) -> Scenario:
    """The scenario with its `position`, or its road, so many metres further from the structure."""
    assert scenario.position
    moves = further * setback_of(study, scenario).moves @ view_of(study)
    update: dict[str, Any] = {}
    if scenario.along:
        points = coordinates(scenario.along) + moves
        update["along"] = tuple(tuple(constant(part, units.LENGTH) for part in point) for point in points)
        update["position"] = position_on(points)
    else:
        steps = zip(scenario.position, moves[0], strict=True)
        update["position"] = tuple(part.plus(constant(step, units.LENGTH)) for part, step in steps)
    return scenario.model_copy(update=update)
