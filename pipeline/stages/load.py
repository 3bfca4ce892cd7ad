"""The blast wave and the pressure history on each component, at the variables' means."""

from dataclasses import replace

from blastrel.blast import blast_wave, scaled_distance
from blastrel.blast.charge import FINE
from blastrel.blast.site import Position, SitePosition
from blastrel.blast.sources import PlaneWave
from blastrel.pipeline.model.components import exposure_of
from blastrel.pipeline.model.exposure import ComponentLimitState
from blastrel.pipeline.model.face import LoadedFace
from blastrel.pipeline.results.load import (
    ComponentLoad,
    LoadParameters,
    Loads,
    PressureHistory,
    PressurePieces,
)
from blastrel.pipeline.stages import chain
from blastrel.pipeline.stages.inputs import NoInputs
from blastrel.pipeline.stages.task import Task
from blastrel.reliability.variables.joint import Values


@chain.LOAD.implementation
def run(task: Task[NoInputs]) -> Loads:
    """The load on each component in the task's scenario."""
    study = task.study
    loads = {}
    for name in study.components:
        loads[name] = _load(exposure_of(study, study.scenarios[0], name, task.hooks), study.means())
    return Loads(components=loads)


def _load(exposure: ComponentLimitState, means: Values) -> ComponentLoad:
    face = exposure.face
    position = face.position(means, 1)
    parameters = LoadParameters() if face.record else _wave(face, position)
    holds, history, scale = face.pressure(means, position, FINE)
    if not (exposure.takes_the_load and holds.all()):
        return ComponentLoad(parameters=parameters)
    history = history._replace(starts=scale * history.starts, ends=scale * history.ends)
    time, pressure = history.points()
    return ComponentLoad(
        parameters=replace(parameters, peak_pressure=history.peak.item(), impulse=history.impulse.item()),
        pieces=PressurePieces(times=history.times, starts=history.starts, ends=history.ends),
        history=PressureHistory(time=time, pressure=pressure),
    )


def _plane_wave(face: LoadedFace, position: Position, source: PlaneWave) -> LoadParameters:
    wave = source.after(face.path(position), face.model.atmosphere)
    return LoadParameters(
        angle_of_incidence=position.angle_of_incidence.item(),
        incident_pressure=wave.incident.peak.item(),
        reflected_pressure=wave.reflected.peak.item(),
        incident_impulse=wave.incident.impulse.item(),
        reflected_impulse=wave.reflected.impulse.item(),
        arrival_time=wave.arrival_time.item(),
        positive_duration=wave.incident.duration.item(),
        shock_velocity=source.speed(face.model.atmosphere).item(),
    )


def _wave(face: LoadedFace, position: Position) -> LoadParameters:
    """At the component's centre. Of a burst in the air it is the charge's own wave, without the ground's."""
    if isinstance(position, SitePosition) and isinstance(position.source, PlaneWave):
        return _plane_wave(face, position, position.source)
    model = face.model
    tnt = position.tnt.item()
    distance = face.path(position).item()
    z = scaled_distance(tnt, distance).item()
    parameters = LoadParameters(
        tnt=tnt,
        distance=distance,
        angle_of_incidence=position.angle_of_incidence.item(),
        scaled_distance=z,
    )
    if not model.valid_range[0] <= z <= model.valid_range[1]:
        return parameters
    wave = blast_wave(tnt, distance, model.burst, model.fits, model.atmosphere)
    return replace(
        parameters,
        incident_pressure=wave.incident_pressure.item(),
        reflected_pressure=wave.reflected_pressure.item(),
        incident_impulse=wave.incident_impulse.item(),
        reflected_impulse=wave.reflected_impulse.item(),
        arrival_time=wave.arrival_time.item(),
        positive_duration=wave.positive_duration.item(),
        shock_velocity=wave.shock_velocity.item(),
    )
