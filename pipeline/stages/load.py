"""The blast wave and the pressure history on each component, at the variables' means."""

import numpy as np

from blastrel.blast import face_load
from blastrel.pipeline.chain.exposure import Exposure, wave_at
from blastrel.pipeline.job import Task
from blastrel.pipeline.store import Measured, Record

_WAVE_UNITS = {
    "scaled_distance": "m/kg^(1/3)",
    "incident_pressure": "Pa",
    "reflected_pressure": "Pa",
    "incident_impulse": "Pa*s",
    "reflected_impulse": "Pa*s",
    "arrival_time": "s",
    "positive_duration": "s",
    "shock_velocity": "m/s",
}
_PULSE_UNITS = {"peak": "Pa", "duration": "s", "decay": "1"}
_HISTORY_POINTS = 201


def run(task: Task) -> Record:
    study = task.study
    means = study.joint(study).means()
    factor = study.blast.pressure_factor(means, 1).item()
    record = {}
    for name in study.components:
        exposure = Exposure(study, study.scenarios[0], name)
        position = exposure.position(means, 1)
        wave = wave_at(position, exposure.burst)
        load = face_load(wave, position.cos_incidence)
        time = np.linspace(0.0, load.incident.duration.item(), _HISTORY_POINTS)
        record[name] = {
            "parameters": {
                "tnt": Measured(position.tnt.item(), "kg"),
                "distance": Measured(position.distance.item(), "m"),
                "angle_of_incidence": Measured(np.arccos(position.cos_incidence).item(), "rad"),
                **{key: Measured(getattr(wave, key).item(), unit) for key, unit in _WAVE_UNITS.items()},
                "peak_pressure": Measured(factor * load.peak.item(), "Pa"),
                "impulse": Measured(factor * load.impulse.item(), "Pa*s"),
            },
            "pulses": {
                kind: {key: Measured(getattr(pulse, key), unit) for key, unit in _PULSE_UNITS.items()}
                for kind, pulse in vars(load).items()
            },
            "history": {
                "time": Measured(time, "s"),
                "pressure": Measured(factor * load.pressure(time), "Pa"),
            },
        }
    return record
