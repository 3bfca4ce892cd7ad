"""The compiled batch kernel: the first peak of many oscillators, advanced together in vector lanes.

Time is in radians of the natural frequency, force in units of the peak force and deflection in units of
the static deflection under it, so that x'' + min(x, r) = f(t), f(0) = 1. The force never rises, so the first
peak is the highest, and comes in two phases:

1. Elastic, for at most half a period however long the pulse is.
2. Plastic, where the period plays no part and only the pulse sets the time scale.

Each phase takes at most 16 fourth-order steps, sized for each sample to its own phase and pulse. A lane stops
before the step in which it yields or turns, and a Taylor series finds the moment inside that step. What
motion is left after the pulse is settled by energy balance. A sample's result does not depend on its
neighbours.
"""

import math

import numba
import numpy as np

from blastrel._arrays import Array
from blastrel._compiling import compiled, fade, inlined

LANES = 128
STEPS = 16
# A step is no longer than these, unless that would take more of them: in radians, and in e-foldings of the force.
LONGEST, STEEPEST = 0.3, 0.6
# Beyond this many e-foldings a pulse holds under 1e-5 of its impulse.
E_FOLDINGS = 12.0
# A force that never rises gives x <= 2, so any higher resistance is as good as infinite.
NEVER_YIELDS = 4.0
TINY = 1e-200
LARGEST = 1e100  # stands for an infinite resistance, which the fast arithmetic does not admit

# Rows of one flat work array. Fixed offsets let the compiler prove that rows do not overlap.
ROW = LANES + 8  # at a power of two, all rows would compete for the same cache sets
X, V, R, START, END, STEP, TAKEN, REACH, TURN, YIELD = (row * ROW for row in range(10))
F0, F1, F2, F3, F4, OMEGA, FORCE, IMPULSE, PEAK, SPAN, FALL, OWN = (row * ROW for row in range(10, 22))
# Rows that each pulse has: f(t) = SHARE (1 - SLOPE t) exp(-RATE t), and the running state of its factors.
SHARE, SLOPE, RATE, FADE, FADE_STEP, LINE, LINE_STEP, PULSE_ROWS = (row * ROW for row in range(8))


@inlined
def _two_halves(
    faded: float, fading: float, line: float, falling: float
) -> tuple[float, float, float, float]:
    """A pulse's force in the middle and at the end of a step, and its two factors at the end."""
    middle = faded * fading * (line - falling)
    faded, line = faded * fading * fading, line - 2 * falling
    return middle, faded * line, faded, line


@inlined
def _step(work: Array, step: int, elastic: bool) -> int:
    """Take the step in each lane that has taken all before it and still may. Returns how many did."""
    still_moving = 0
    for i in range(LANES):
        # The first pulse's rows are part of `work`, and advance here, which spares a pass.
        middle, end, work[OWN + FADE + i], work[OWN + LINE + i] = _two_halves(
            work[OWN + FADE + i], work[OWN + FADE_STEP + i], work[OWN + LINE + i], work[OWN + LINE_STEP + i]
        )
        middle, end = middle + work[F1 + i], end + work[F2 + i]
        x, v, h, r = work[X + i], work[V + i], work[STEP + i], work[R + i]
        # Runge-Kutta-Nystrom, three stages
        a0 = work[F0 + i] - (x if elastic else r)
        a1 = middle - (x + h * (0.5 * v + 0.125 * h * a0) if elastic else r)
        a2 = end - (x + h * (v + 0.5 * h * a1) if elastic else r)
        mean_v, gain = v + h * (1 / 6) * (a0 + 2 * a1), (1 / 6) * (a0 + 4 * a1 + a2)
        moving = (work[TAKEN + i] == step - 1) & (v + h * gain > 0) & (step * h < work[SPAN + i])
        if elastic:
            moving &= x + h * mean_v < r
        still_moving += moving
        # A lane that waits takes a step of no length: a masked store is very slow on some processors.
        taken = 1.0 if moving else 0.0
        work[X + i] = x + taken * h * mean_v
        work[V + i] = v + taken * h * gain
        work[TAKEN + i] += taken
        work[F0 + i] = end
    return still_moving


@compiled
def _advance(work: Array, pulses: Array, elastic: bool) -> None:
    """Step every lane from START until the next step would yield, turn back or be the last."""
    for i in range(LANES):
        longest = min(STEEPEST / work[FALL + i], LONGEST if elastic else LARGEST)
        work[STEP + i] = max(work[SPAN + i] * (1 / STEPS), min(work[SPAN + i] * 0.25, longest))
        work[TAKEN + i] = work[F0 + i] = work[F1 + i] = work[F2 + i] = 0.0
    for k in range(len(pulses)):
        pulse = pulses[k]
        for i in range(LANES):
            start, half = work[START + i], 0.5 * work[STEP + i]
            # The elastic phase starts at time zero, when nothing has faded.
            faded = pulse[SHARE + i] if elastic else pulse[SHARE + i] * fade(pulse[RATE + i] * start)
            line = 1 - pulse[SLOPE + i] * start
            pulse[FADE + i] = faded
            pulse[LINE + i] = line
            pulse[FADE_STEP + i] = fade(pulse[RATE + i] * half)
            pulse[LINE_STEP + i] = pulse[SLOPE + i] * half
            work[F0 + i] += faded * line
    for step in range(1, STEPS):
        for k in range(1, len(pulses)):
            pulse = pulses[k]
            earlier = 1.0 if k > 1 else 0.0
            for i in range(LANES):
                middle, end, pulse[FADE + i], pulse[LINE + i] = _two_halves(
                    pulse[FADE + i], pulse[FADE_STEP + i], pulse[LINE + i], pulse[LINE_STEP + i]
                )
                work[F1 + i] = earlier * work[F1 + i] + middle
                work[F2 + i] = earlier * work[F2 + i] + end
        # With constant arguments, each phase is compiled to a loop of its own.
        if not (_step(work, step, True) if elastic else _step(work, step, False)):
            break


@compiled
def _expand_force(work: Array, pulses: Array) -> None:
    """Move START to where each lane stopped, and put the force and four derivatives there in F0 to F4.

    REACH is how far beyond START the series may be used.
    """
    for i in range(LANES):
        elapsed = work[TAKEN + i] * work[STEP + i]
        work[START + i] += elapsed
        work[REACH + i] = min(work[STEP + i], work[SPAN + i] - elapsed)
        work[F0 + i] = work[F1 + i] = work[F2 + i] = work[F3 + i] = work[F4 + i] = 0.0
    for k in range(len(pulses)):
        pulse = pulses[k]
        for i in range(LANES):
            rate, slope = pulse[RATE + i], pulse[SLOPE + i]
            faded = pulse[SHARE + i] * fade(rate * work[START + i])
            line = 1 - slope * work[START + i]
            work[F0 + i] += faded * line
            work[F1 + i] -= faded * (rate * line + slope)
            work[F2 + i] += faded * rate * (rate * line + 2 * slope)
            work[F3 + i] -= faded * rate * rate * (rate * line + 3 * slope)
            work[F4 + i] += faded * rate * rate * rate * (rate * line + 4 * slope)


Series = tuple[float, float, float, float, float, float, float]


@inlined
def _motion(d: Series, s: float) -> tuple[float, float, float]:
    """Deflection, velocity and acceleration a time `s` after a point where x has the derivatives `d`."""
    s2, s3, s4, s5, s6 = s / 2, s / 3, s / 4, s / 5, s / 6
    x = d[0] + s * (d[1] + s2 * (d[2] + s3 * (d[3] + s4 * (d[4] + s5 * (d[5] + s6 * d[6])))))
    v = d[1] + s * (d[2] + s2 * (d[3] + s3 * (d[4] + s4 * (d[5] + s5 * d[6]))))
    a = d[2] + s * (d[3] + s2 * (d[4] + s3 * (d[5] + s4 * d[6])))
    return x, v, a


@inlined
def _series(work: Array, i: int, elastic: bool) -> Series:
    x, v = work[X + i], work[V + i]
    if not elastic:
        return x, v, work[F0 + i] - work[R + i], work[F1 + i], work[F2 + i], work[F3 + i], work[F4 + i]
    d2, d3 = work[F0 + i] - x, work[F1 + i] - v
    d4 = work[F2 + i] - d2
    return x, v, d2, d3, d4, work[F3 + i] - d3, work[F4 + i] - d4


# Each iteration below is a pass of its own. In one long loop, the processor would wait on every division.


@inlined
def _find_turn(work: Array, elastic: bool) -> None:
    """Put in TURN when the velocity reaches zero, or REACH if it does not by then."""
    for i in range(LANES):
        d = _series(work, i, elastic)
        jerk = max(-d[3], TINY)
        root = math.sqrt(d[2] * d[2] + 2 * jerk * d[1])
        gaining = d[2] > 0
        guess = (d[2] + root if gaining else 2 * d[1]) / (jerk if gaining else max(root - d[2], TINY))
        work[TURN + i] = min(guess, work[REACH + i])
    for _ in range(2):
        for i in range(LANES):
            _, v, a = _motion(_series(work, i, elastic), work[TURN + i])
            work[TURN + i] = min(max(work[TURN + i] + v / max(-a, TINY), 0.0), work[REACH + i])


@compiled
def _finish_elastic(work: Array) -> None:
    """Put in PEAK the answer for lanes that stay elastic while loaded; move the others to their yield."""
    _find_turn(work, True)
    for i in range(LANES):
        r = work[R + i]
        x, v, _ = _motion(_series(work, i, True), work[TURN + i])
        energy = 0.5 * (x * x + v * v)
        peak = math.sqrt(2 * energy) if 2 * energy <= r * r else 0.5 * r + energy / r
        work[PEAK + i] = -1.0 if x > r else peak
    for i in range(LANES):
        x, v, a = _series(work, i, True)[:3]
        gap = work[R + i] - x
        guess = 2 * gap / max(v + math.sqrt(max(v * v + 2 * a * gap, 0.0)), TINY)
        work[YIELD + i] = min(guess, work[TURN + i])
    for i in range(LANES):
        s = work[YIELD + i]
        x, v, _ = _motion(_series(work, i, True), s)
        work[YIELD + i] = min(max(s + (work[R + i] - x) / max(v, TINY), 0.5 * s), work[TURN + i])
    for i in range(LANES):
        x, v, _ = _motion(_series(work, i, True), work[YIELD + i])
        work[X + i], work[V + i] = x, max(v, 0.0)
        work[START + i] += work[YIELD + i]
        # The resistance has taken up the whole impulse by IMPULSE / r, so the lane turns before then.
        span = min(max(work[END + i] - work[START + i], 0.0), work[IMPULSE + i] / work[R + i])
        work[SPAN + i] = span if work[PEAK + i] < 0 else 0.0


@compiled
def _finish_plastic(work: Array) -> None:
    """Put every lane's answer in X."""
    _find_turn(work, False)
    for i in range(LANES):
        x, v, _ = _motion(_series(work, i, False), work[TURN + i])
        work[X + i] = x + 0.5 * v * v / work[R + i] if work[PEAK + i] < 0 else work[PEAK + i]


@compiled
def first_peaks(oscillators: Array, loads: Array, out: Array) -> None:
    """Fill `out`. `oscillators` is (mass, stiffness, resistance) x n; `loads` is pulse x (peak, duration,
    decay) x n. All must be valid, and n a multiple of LANES."""
    work = np.zeros(OWN + len(loads) * PULSE_ROWS)
    pulses = work[OWN:].reshape(len(loads), PULSE_ROWS)
    for first in range(0, len(out), LANES):
        last = first + LANES
        mass, stiffness = oscillators[0, first:last], oscillators[1, first:last]
        for i in range(LANES):
            work[OMEGA + i] = math.sqrt(stiffness[i] / mass[i])
            work[FORCE + i] = TINY
            work[END + i] = work[IMPULSE + i] = work[FALL + i] = 0.0
        for k in range(len(loads)):
            peak = loads[k, 0, first:last]
            for i in range(LANES):
                work[FORCE + i] += peak[i]
        for k in range(len(loads)):
            pulse = pulses[k]
            peak, duration, decay = loads[k, 0, first:last], loads[k, 1, first:last], loads[k, 2, first:last]
            for i in range(LANES):
                pulse[SHARE + i] = peak[i] / work[FORCE + i]
            for i in range(LANES):
                length = work[OMEGA + i] * duration[i]
                pulse[SLOPE + i] = slope = 1 / length
                pulse[RATE + i] = decay[i] * slope
                work[F0 + i] = length * E_FOLDINGS / max(decay[i], E_FOLDINGS)
            for i in range(LANES):
                work[END + i] = max(work[END + i], work[F0 + i])
                work[FALL + i] = max(work[FALL + i], pulse[RATE + i] + pulse[SLOPE + i])
                work[IMPULSE + i] += pulse[SHARE + i] / (pulse[RATE + i] + pulse[SLOPE + i])  # from above
        resistance = oscillators[2, first:last]
        for i in range(LANES):
            work[R + i] = min(resistance[i] / work[FORCE + i], NEVER_YIELDS)
            work[X + i] = work[V + i] = work[START + i] = 0.0
            work[SPAN + i] = min(work[END + i], math.pi)

        _advance(work, pulses, True)
        _expand_force(work, pulses)
        _finish_elastic(work)
        _advance(work, pulses, False)
        _expand_force(work, pulses)
        _finish_plastic(work)

        peaks = out[first:last]
        for i in range(LANES):
            peaks[i] = work[X + i] * work[FORCE + i] / stiffness[i]


@numba.njit(cache=True, nogil=True)  # without the fast arithmetic, which would not see a NaN
def pack(column: Array, first: int, count: int, least: float, most: float, row: Array) -> bool:
    """Copy part of `column`, or repeat its one value, and fill up `row`. Returns whether all was within range."""
    for i in range(count, len(row)):
        row[i] = 1.0
    if len(column) == 1:
        value = min(column[0], LARGEST)
        for i in range(count):
            row[i] = value
        return least <= column[0] <= most
    part, within = column[first : first + count], 0
    for i in range(len(part)):
        value = part[i]
        within += (value >= least) & (value <= most)
        row[i] = value if value < LARGEST else LARGEST
    return within == count
