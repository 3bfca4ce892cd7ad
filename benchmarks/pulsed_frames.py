"""Seeded plane frames whose front wall takes a triangular pulse, as studies and as the OpenSees oracle reads them."""

import json
from typing import NamedTuple

import numpy as np
from generated_frames import as_study, box, frame

from blastrel.pipeline.model.event import ScenarioLimitState
from blastrel.pipeline.model.loading import load_study

WIDTH = 4.0  # m of wall on each front column
CLADDING = 150.0  # kg/m^2


class PulsedFrame(NamedTuple):
    """The pulse falls from `pressure` to nothing in its `duration`. `top` is the highest front node."""

    structure: dict
    front: list[str]
    top: str
    pressure: float
    duration: float

    def study(self, **more):
        wall = {
            "model": "beam",
            "normal": [-1, 0, 0],
            "supports": "fixed",
            "width": f"{WIDTH} m",
            "shear": False,
        }
        wall |= {"added_mass": f"{CLADDING} kg/m^2", "strain_rate": "none", "limit": {"ductility": 10}}
        return as_study(self.structure) | {
            "scenarios": [{"name": "pulse", "pressure": "pulse.csv"}],
            "components": {name: wall | {"member": name} for name in self.front},
            **more,
        }

    def written(self, folder, **more):
        record = f"time [s],pressure [Pa]\n0,{self.pressure}\n{self.duration},0\n"
        (folder / "pulse.csv").write_text(record, encoding="utf-8")
        (folder / "study.yaml").write_text(json.dumps(self.study(**more)), encoding="utf-8")
        return folder / "study.yaml"

    def peak(self, folder):
        """blastrel's, of the `top` in x."""
        study = load_study(self.written(folder)).study
        swayed = ScenarioLimitState(study, study.scenarios[0]).sway.response({})
        return swayed.movements[0, list(self.structure["nodes"]).index(self.top), 0]

    @property
    def faces(self):
        """For the oracle."""
        return dict.fromkeys(self.front, (WIDTH * CLADDING, [0, self.duration], [WIDTH * self.pressure, 0]))


def pulsed_frame(seed):
    """Every fourth is of concrete. The pulses last from 10 to 300 ms, and move the frames by about 0.5 to 4 %."""
    rng = np.random.default_rng(seed)
    is_concrete = seed % 4 == 3
    structure = frame("plane concrete" if is_concrete else "plane steel", seed) | {"rotation_limit": 0.15}
    for load in structure["loads"]:
        if "node" in load:
            load["force"] = [0, 0.2 * load["force"][1]]
        else:
            load["distributed"] = [0, 0.6 * load["distributed"][1]]
    size = rng.uniform(0.24, 0.34)
    for name, member in structure["members"].items():
        if name.startswith("c") and not is_concrete:
            member["section"] = box(size, size)
    front = [name for name in structure["members"] if name.startswith("cN0")]
    duration = float(np.exp(rng.uniform(np.log(0.01), np.log(0.3))))
    impulse = rng.uniform(700, 1800) * (1 + 3 * duration)
    return PulsedFrame(structure, front, front[-1][1:], 2 * impulse / duration, duration)
