"""The full motion of one oscillator under any force history, with unloading and rebound."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array

_STEPS_A_PERIOD = 400
_STEPS_A_PULSE = 2000
_MOST_STEPS = 20_000_000


@dataclass(frozen=True)
class History:
    """Time (s), deflection (m), velocity (m/s), spring force (N) and applied force (N), step by step."""

    time: Array
    deflection: Array
    velocity: Array
    resistance: Array
    force: Array

    @property
    def peak_deflection(self) -> float:
        return float(self.deflection.max())

    @property
    def time_of_peak(self) -> float:
        """When the peak is first reached. An undamped oscillator comes back to it in every cycle."""
        turning = np.append(np.diff(self.deflection) <= 0, True)
        return float(self.time[np.argmax(turning & (self.deflection >= self.peak_deflection * (1 - 1e-4)))])


def time_history(
    mass: float, stiffness: float, resistance: float, force: Callable[[Array], ArrayLike], duration: float
) -> History:
    """The motion of an undamped elastic-perfectly-plastic oscillator that starts at rest.

    `force` maps an array of times from 0 to `duration` to forces; afterwards the force is zero. The history
    runs until the motion has been free and elastic for one period. `resistance=inf` gives the elastic
    oscillator. It takes central-difference steps, at least 400 a period and 2,000 a pulse.
    """
    if not (0 < mass < math.inf and 0 < stiffness < math.inf and 0 < duration < math.inf and resistance > 0):
        raise ValueError("mass, stiffness, resistance and duration must be positive")
    period = 2 * math.pi * math.sqrt(mass / stiffness)
    loaded_steps = max(_STEPS_A_PULSE, math.ceil(_STEPS_A_PERIOD * duration / period))
    if loaded_steps > _MOST_STEPS:
        raise ValueError(f"the force lasts {duration / period:.3g} natural periods: treat it as static")
    times = np.linspace(0.0, duration, loaded_steps + 1)
    forces = np.broadcast_to(np.asarray(force(times), dtype=float), times.shape).tolist()
    if not all(map(math.isfinite, forces)):
        raise ValueError("the force history holds a value that is not finite")

    rows = [(0.0, 0.0, 0.0, 0.0, forces[0])]

    def step(length: float, force_before: float, force_after: float) -> None:
        time, deflection, velocity, spring, _ = rows[-1]
        velocity += 0.5 * length * (force_before - spring) / mass
        spring = max(-resistance, min(resistance, spring + stiffness * velocity * length))
        final_velocity = velocity + 0.5 * length * (force_after - spring) / mass
        rows.append((time + length, deflection + velocity * length, final_velocity, spring, force_after))

    for index in range(loaded_steps):
        step(duration / loaded_steps, forces[index], forces[index + 1])
    free_step, elastic_steps = period / _STEPS_A_PERIOD, 0
    while elastic_steps < _STEPS_A_PERIOD:
        _, _, velocity, spring, _ = rows[-1]
        time_to_stop = mass * velocity / spring if abs(spring) >= resistance else 0.0
        # Plastic flow is integrated exactly by any step, so a long coast takes long ones.
        step(max(free_step, 0.02 * time_to_stop), 0.0, 0.0)
        elastic_steps = 0 if time_to_stop > 2 * free_step else elastic_steps + 1
    return History(*np.array(rows).T)
