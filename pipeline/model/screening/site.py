"""Checks of where the charges, the faces and the building are, and of what the law of reflection leaves out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blastrel.blast.building import NEAR_A_WALL
from blastrel.blast.sources import UP
from blastrel.pipeline.model.sited_face import SitedFace
from blastrel.pipeline.study import site
from blastrel.pipeline.study.cautions import Caution, Kind, named
from blastrel.pipeline.study.component_schema import Exposed, Spanning
from blastrel.pipeline.study.geometry import placement
from blastrel.pipeline.study.idle_keys.load import reaches
from blastrel.pipeline.study.schema import Scenario, Study
from blastrel.pipeline.study.site_schema import ANY

_ALONG_THE_MEMBER = np.cos(np.radians(45))
_GRAZING = np.cos(np.radians(80))
# Nearer to head on than 30 degrees, the two laws of reflection differ by less than a fifth.
_OBLIQUE = np.cos(np.radians(30))
_MUCH_MORE = 1.25


def faults_of_a_component(study: Study, component: Exposed) -> Iterator[str]:
    normal = site.typed_normal(study, component)
    members, _, along = placement(study, component)
    if members and component.normal and normal is not None and abs(normal @ along) > _ALONG_THE_MEMBER:
        yield f"its `normal` runs along `{component.member}`; give a direction that is square to the member"


def faults_of_a_scenario(study: Study, scenario: Scenario) -> Iterator[str]:
    if not scenario.tnt:
        return
    if study.blast.fits == "swisdak" and scenario.burst != "surface":
        yield "Swisdak's fits are for surface bursts only; use `fits: kingery_bulmash`"
    if not (study.building or scenario.burst == "air"):
        return
    points = site.charge_points(study, scenario)
    building = site.building_of(study)
    if building and (building.holds(points.T).any() or building.is_crossed_by(points)):
        what = "the road runs through" if scenario.along else "the charge is inside"
        yield f"{what} the `building`, and a confined explosion needs another model; check the coordinates"
    ground = site.ground_of(study)
    if scenario.burst == "air" and points[:, UP].min() <= ground:
        yield (
            f"an `air` burst must be above the ground, which is at {study.up} = {ground:g} m; "
            "give the charge its height, or use `burst: surface`"
        )


def cautions(study: Study) -> Iterator[Caution]:
    """For a study that has no faults."""
    if not all(scenario.pressure for scenario in study.scenarios):
        yield from _off_the_walls(study)
        yield from _loaded_from_behind(study)
        yield from _oblique_waves(study)


def _off_the_walls(study: Study) -> Iterator[Caution]:
    building = site.building_of(study)
    if not building:
        return
    strays = [
        name
        for name, component in study.components.items()
        if component.normal != ANY
        and building.is_near(site.centre_of(study, component, study.means())[:, 0])
        and not site.wall_of(study, component)
    ]
    if strays:
        message = (
            f"{named(strays)}: in the building, but not within {NEAR_A_WALL:g} m of a wall or a roof that faces the "
            "same way, and so loaded as if there were no building; check `at` and `normal`"
        )
        yield Caution(Kind.ORIENTATION, ("components", strays[0]), message)


def _loaded_from_behind(study: Study) -> Iterator[Caution]:
    for name, component in study.components.items():
        section = component.section if isinstance(component, Spanning) else None
        if component.normal == ANY and section and section.bars:
            message = (
                "with `normal: any`, the blast is taken to meet the face from which its bars are measured; "
                "if the other face is the weaker one to load, measure them from that"
            )
            yield Caution(Kind.ORIENTATION, ("components", name), message)


def _oblique_waves(study: Study) -> Iterator[Caution]:
    """Faces that the wave passes only for want of a `normal`, and the face on which `ufc` would add most."""
    passed: dict[str, str] = {}
    greatest_gain = _MUCH_MORE
    understated = None
    for index, scenario in enumerate(study.scenarios):
        for name, component in study.components.items():
            if scenario.pressure or not reaches("reflection", component):
                continue
            face = SitedFace(study, scenario, component, None)
            position = face.position(*site.wherever_it_may_be(study, scenario, component))
            is_unturned = not (component.normal or face.site_loading.wall or scenario.standoff)
            if is_unturned and position.cosine.min() < _GRAZING:
                passed.setdefault(name, scenario.name)
            if study.reflection == "ufc" or position.cosine.min() > _OBLIQUE:
                continue
            taken = face.site_loading.peak_at_the_centre(position).max()
            by_the_curves = replace(face.site_loading, reflection="ufc").peak_at_the_centre(position).max()
            if by_the_curves > greatest_gain * taken:
                greatest_gain = by_the_curves / taken
                message = (
                    f"on `{name}` in scenario `{scenario.name}`, the curves of UFC 3-340-02 give {greatest_gain:.1f} "
                    "times the peak pressure of the CONWEP rule, which has no Mach reflection; "
                    "set `blast.reflection: ufc`"
                )
                understated = Caution(Kind.BEYOND_THE_MODEL, ("scenarios", index), message)
    if passed:
        message = (
            f"with no `normal`, {named(passed)} will face the front, so that the wave of "
            f"{named(passed.values())} may pass side-on or come from behind, and is then not reflected; "
            "give the `normal`, or `any` for a free-standing member"
        )
        yield Caution(Kind.ORIENTATION, ("components", next(iter(passed))), message)
    if understated:
        yield understated
