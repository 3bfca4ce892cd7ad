"""Each component's motion and damage level under its load, at the variables' means."""

import math

import numpy as np

from blastrel.blast import FaceLoad, Friedlander
from blastrel.pipeline import store
from blastrel.pipeline.chain.exposure import Exposure, Oscillator
from blastrel.pipeline.job import Task
from blastrel.pipeline.store import Measured, Record
from blastrel.structures import time_history

_HISTORY_POINTS = 400


def run(task: Task) -> Record:
    study, loads = task.study, store.read(task.upstream["load"])
    means = study.joint(study).means()
    return {
        name: _respond(
            FaceLoad(**{kind: Friedlander(**pulse) for kind, pulse in loads[name]["pulses"].items()}),
            Exposure(study, study.scenarios[0], name).oscillator(means, 1),
        )
        for name in study.components
    }


def _respond(load: FaceLoad, oscillator: Oscillator) -> Record:
    area, mass, stiffness, resistance, limit = (column.item() for column in vars(oscillator).values())
    history = time_history(
        mass, stiffness, resistance, lambda time: area * load.pressure(time), load.incident.duration.item()
    )
    peak, period = history.peak_deflection, 2 * math.pi * math.sqrt(mass / stiffness)
    ductility = peak * stiffness / resistance
    time = np.linspace(0.0, min(history.time[-1], 2 * history.time_of_peak + period), _HISTORY_POINTS)
    return {
        "parameters": {
            "peak_deflection": Measured(peak, "m"),
            "ductility": ductility if math.isfinite(resistance) else None,
            "damage_level": "failed" if peak >= limit else "yielded" if ductility > 1 else "elastic",
            "limit_deflection": Measured(limit, "m"),
            "time_of_peak": Measured(history.time_of_peak, "s"),
            "natural_period": Measured(period, "s"),
        },
        "history": {
            "time": Measured(time, "s"),
            "deflection": Measured(np.interp(time, history.time, history.deflection), "m"),
            "resistance": Measured(np.interp(time, history.time, history.resistance), "N"),
        },
    }
