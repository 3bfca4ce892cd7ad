"""Peak deflection under Friedlander pulses: the checked entrance to the compiled kernel."""

import itertools
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array

_CHUNK = 16_384  # small enough for its copy to stay in the processor's cache
_LEAST, _FINITE = float(np.finfo(float).tiny), float(np.finfo(float).max)
_RANGES = {
    "mass": (_LEAST, _FINITE),
    "stiffness": (_LEAST, _FINITE),
    "resistance": (_LEAST, math.inf),
    "peak_force": (0.0, _FINITE),
    "duration": (_LEAST, _FINITE),
    "decay": (0.0, _FINITE),
}
_NAMES = tuple(_RANGES)


def peak_deflection(
    mass: ArrayLike,
    stiffness: ArrayLike,
    resistance: ArrayLike,
    peak_force: ArrayLike,
    duration: ArrayLike,
    decay: ArrayLike,
    *,
    threads: int = 1,
) -> Array:
    """Largest deflection (m) of an undamped elastic-perfectly-plastic oscillator that starts at rest.

    The force is peak_force (1 - t/duration) exp(-decay t/duration) until `duration`; `decay=0` is a
    triangle. Arguments are in kg, N/m, N, N and s, and broadcast together. `mass` is the effective mass.
    `resistance=inf` gives the elastic oscillator. A value out of range raises ValueError. The result does not depend
    on the number of `threads`.
    """
    return peak_under_pulses(mass, stiffness, resistance, [(peak_force, duration, decay)], threads)


def peak_under_pulses(
    mass: ArrayLike,
    stiffness: ArrayLike,
    resistance: ArrayLike,
    pulses: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]],
    threads: int = 1,
) -> Array:
    """As `peak_deflection`, for a sum of (peak force, duration, decay) pulses that start together.

    All run until the longest ends, so their durations must agree within a percent or so. The reflected and
    incident parts of one blast wave do.
    """
    from blastrel.structures.sdof.kernel import LANES, first_peaks, pack  # numba is slow to import

    columns = [
        np.asarray(one, dtype=float) for one in (mass, stiffness, resistance, *itertools.chain(*pulses))
    ]
    names, shape = _NAMES[:3] + _NAMES[3:] * len(pulses), np.broadcast(*columns).shape
    # A single value stays single, and the kernel repeats it.
    flat = [
        (one if one.size == 1 or one.shape == shape else np.broadcast_to(one, shape)).ravel()
        for one in columns
    ]
    for one in flat:
        one.flags.writeable = False  # one type for all, and so one compilation; these are views of our own
    size, ranges = math.prod(shape), [_RANGES[name] for name in names]
    peaks = np.empty(size + LANES)

    def work_through(starts: range) -> None:
        space = np.empty(len(flat) * min(size + LANES, _CHUNK))
        for first in starts:
            count = min(_CHUNK, size - first)
            packed = space[: len(flat) * (count + -count % LANES)].reshape(len(flat), -1)
            for name, row, column, (least, most) in zip(names, packed, flat, ranges, strict=True):
                if not pack(column, first, count, least, most, row):
                    offender = column[~((column >= least) & (column <= most))][0]
                    raise ValueError(
                        f"{name} must be finite and {'positive' if least else 'not negative'}, not {offender}"
                    )
            first_peaks(
                packed[:3], packed[3:].reshape(len(pulses), 3, -1), peaks[first : first + packed.shape[1]]
            )

    if threads == 1:
        work_through(range(0, size, _CHUNK))
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(
                pool.map(
                    work_through, (range(part * _CHUNK, size, threads * _CHUNK) for part in range(threads))
                )
            )
    return peaks[:size].reshape(shape)
