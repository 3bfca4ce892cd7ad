"""Compiled loops over samples: reading the tabulated fits, and summing the impulses of many pulses."""

import numpy as np

from blastrel._arrays import Array
from blastrel._compiling import compiled, fade, inlined

# The table's rows are the floats with this many bits of mantissa, so that a value's own bits give its row.
ROW_BITS = 10
_DROPPED = 52 - ROW_BITS
_BLOCK = 256


def table_rows(low: float, high: float) -> Array:
    """The scaled distances at which to tabulate, from `low` or just below it to beyond `high`."""
    first, last = np.array([low, high]).view(np.int64) >> _DROPPED
    return (np.arange(first, last + 2) << _DROPPED).view(np.float64)


@compiled
def look_up(
    table: Array, pressures: int, ends: Array, tnt: Array, distance: Array, roots: Array, out: Array
) -> None:
    """Fill `out` with Z and then each column of `table` there. Beyond `ends` it is read at the end.

    `roots` holds one over the cube root of `tnt` to single precision, and becomes the root itself, with no
    division. The columns after the first `pressures` are times, and grow with it.
    """
    count, clipped = len(tnt), np.empty(len(tnt) + 1)
    z, nearest, farthest = out[0], ends[0], ends[1]
    for i in range(count):
        inverse = roots[i] * (4 - tnt[i] * roots[i] * roots[i] * roots[i]) * (1 / 3)
        z[i], roots[i] = distance[i] * inverse, tnt[i] * inverse * inverse
        clipped[i] = min(max(z[i], nearest), farthest)
    clipped[count] = ends[0]
    bits = clipped.view(np.int64)
    first = bits[count] >> _DROPPED
    for column in range(table.shape[1]):
        target = out[1 + column]
        for i in range(count):
            row = np.uint64((bits[i] >> _DROPPED) - first)
            share = (bits[i] & (2**_DROPPED - 1)) * 2.0**-_DROPPED
            target[i] = table[row, column] + share * (table[row + np.uint64(1), column] - table[row, column])
        if column >= pressures:
            for i in range(count):
                target[i] *= roots[i]


@inlined
def _gathered(s: float, b: float, inverse_square: float) -> float:
    """The integral of (1 - s) exp(-b s). The closed form cancels for a small b."""
    closed = (fade(b * s) * (b * s - b + 1) + b - 1) * inverse_square
    series = s - s * s * (0.5 + b * (0.5 - s * (1 / 3) - b * s * (1 / 6 - s * 0.125)))
    return closed if b > 1e-2 else series


@compiled
def impulses(times: Array, pulses: Array, suctions: Array) -> Array:
    """The impulse delivered by each of `times` (time x sample).

    `pulses` is (start, peak, duration, decay) x pulse x sample, and `suctions` the same without the decay.
    """
    total = np.zeros(times.shape)
    for first in range(0, times.shape[1], _BLOCK):
        block = slice(first, min(first + _BLOCK, times.shape[1]))
        for k in range(pulses.shape[1]):
            start, decay = pulses[0, k, block], pulses[3, k, block]
            size, rate = pulses[1, k, block] * pulses[2, k, block], 1 / pulses[2, k, block]
            inverse_square = 1 / np.maximum(decay, 1e-2) ** 2
            for step in range(len(times)):
                time, out = times[step, block], total[step, block]
                for i in range(len(out)):
                    s = min(max((time[i] - start[i]) * rate[i], 0.0), 1.0)
                    out[i] += size[i] * _gathered(s, decay[i], inverse_square[i])
        for k in range(suctions.shape[1]):
            start, peak, duration = suctions[0, k, block], suctions[1, k, block], suctions[2, k, block]
            for step in range(len(times)):
                time, out = times[step, block], total[step, block]
                for i in range(len(out)):
                    s = min(max((time[i] - start[i]) / duration[i], 0.0), 1.0)
                    out[i] -= 6.75 * peak[i] * duration[i] * s * s * (0.5 - s * (2 / 3 - 0.25 * s))
    return total
