"""The force on an elastic-plastic oscillator, and its resistance, as means over equal steps of time."""

import math

import numpy as np

from blastrel._arrays import Array
from blastrel._compiling import compiled

_PARTS_A_PERIOD = 24
# One that would need more parts in a step is stiff beside the frame, and passes the force on as it comes.
_MOST_PARTS = 200
# Enough that its ringing dies away, and is not taken for a slower wave. The damper's force is passed on too.
_DAMPING = 0.02


@compiled
def mean_forces_and_resistances(
    times: Array, starts: Array, ends: Array, periods: Array, resistances: Array, step: float, steps: int
) -> tuple[Array, Array]:
    """Both are sample x step. The arguments are as `Push` has them, with the times counted from the first step."""
    count = len(periods)
    mean_forces = np.zeros((count, steps))
    mean_resistances = np.zeros((count, steps))
    for sample in range(count):
        is_stiff = periods[sample] * _MOST_PARTS < _PARTS_A_PERIOD * step
        parts = 1 if is_stiff else math.ceil(_PARTS_A_PERIOD * step / periods[sample])
        interval = step / parts
        frequency = 0.0 if is_stiff else 2 * math.pi / periods[sample]
        piece = 0
        before_the_piece = delivered = momentum = resistance = 0.0
        for part in range(steps * parts):
            time = (part + 1) * interval
            while piece < len(starts) and times[piece + 1, sample] <= time:
                length = times[piece + 1, sample] - times[piece, sample]
                before_the_piece += length * (starts[piece, sample] + ends[piece, sample]) / 2
                piece += 1
            impulse = before_the_piece
            if piece < len(starts) and time > times[piece, sample]:
                elapsed = time - times[piece, sample]
                slope = (ends[piece, sample] - starts[piece, sample]) / (
                    times[piece + 1, sample] - times[piece, sample]
                )
                impulse += elapsed * (starts[piece, sample] + slope * elapsed / 2)
            force = (impulse - delivered) / interval
            delivered = impulse
            held = force
            if not is_stiff:
                strongest = resistances[sample]
                held = min(max(resistance + 2 * _DAMPING * frequency * momentum, -strongest), strongest)
                momentum += interval * (force - held)
                resistance = min(max(resistance + frequency**2 * interval * momentum, -strongest), strongest)
            mean_forces[sample, part // parts] += force / parts
            mean_resistances[sample, part // parts] += held / parts
    return mean_forces, mean_resistances
