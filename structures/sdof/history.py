"""The full motion of one oscillator under any force history, with unloading and rebound."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array
from blastrel.structures.sdof.oscillator import Oscillator, motion

_STEPS_A_PERIOD = 400
_STEPS_A_PULSE = 2000
_MOST_STEPS = 10_000_000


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
    runs until the free motion has turned both ways. `resistance=inf` gives the elastic
    oscillator. It takes central-difference steps, at least 400 a period and 2,000 a pulse.
    """
    if not (0 < mass < math.inf and 0 < stiffness < math.inf and 0 < duration < math.inf and resistance > 0):
        raise ValueError("mass, stiffness, resistance and duration must be positive")
    period = 2 * math.pi * math.sqrt(mass / stiffness)
    loaded_steps = max(_STEPS_A_PULSE, math.ceil(_STEPS_A_PERIOD * duration / period))
    if loaded_steps > _MOST_STEPS:
        raise ValueError(f"the force lasts {duration / period:.3g} natural periods: treat it as static")
    times = np.linspace(0.0, duration, loaded_steps + 1)
    forces = np.broadcast_to(np.asarray(force(times), dtype=float), times.shape)
    if not np.isfinite(forces).all():
        raise ValueError("the force history holds a value that is not finite")

    pieces = times[:, None], forces[:-1, None], forces[1:, None]
    return history_of(Oscillator.simple(mass, stiffness, resistance), pieces, steps_a_period=_STEPS_A_PERIOD)


def history_of(
    oscillator: Oscillator,
    force: tuple[Array, Array, Array],
    scale: float = 1.0,
    steps_a_period: int = _STEPS_A_PERIOD,
) -> History:
    """The steps that `motion` takes for one sample."""
    steps = force[0][-1, 0] / oscillator.period.item() * steps_a_period
    trace = np.full((int(2 * steps) + len(force[0]) + 101 * steps_a_period, 5), np.nan)
    trace[0] = 0.0, 0.0, 0.0, 0.0, scale * force[1][0, 0]
    motion(oscillator, force, scale, steps_a_period, trace)
    return History(*trace[~np.isnan(trace[:, 0])].T)
