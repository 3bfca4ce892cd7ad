"""Peak deflection under Friedlander pulses: the checked entrance to the compiled kernel."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from blastrel._arrays import Array

_CHUNK = 8192  # small enough for its copy to stay in the processor's cache
_STIFFEST = 1e30  # stands for an infinite resistance, which the kernel's arithmetic does not admit
_LEAST = float(np.finfo(float).tiny)
_FINITE = float(np.finfo(float).max)


def peak_deflection(
    mass: ArrayLike,
    stiffness: ArrayLike,
    resistance: ArrayLike,
    peak_force: ArrayLike,
    duration: ArrayLike,
    decay: ArrayLike,
) -> Array:
    """Largest deflection (m) of an undamped elastic-perfectly-plastic oscillator that starts at rest.

    The force is peak_force (1 - t/duration) exp(-decay t/duration) until `duration`; `decay=0` is a
    triangle. Arguments are in kg, N/m, N, N and s, and broadcast together. `mass` is the effective mass.
    `resistance=inf` gives the elastic oscillator. A value out of range raises ValueError.
    """
    return peak_under_pulses(mass, stiffness, resistance, [(peak_force, duration, decay)])


def peak_under_pulses(
    mass: ArrayLike,
    stiffness: ArrayLike,
    resistance: ArrayLike,
    pulses: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]],
) -> Array:
    """As `peak_deflection`, for a sum of (peak force, duration, decay) pulses that start together.

    All run until the longest ends, so their durations must agree within a percent or so. The reflected and
    incident parts of one blast wave do.
    """
    from blastrel.structures.sdof.kernel import LANES, first_peaks  # numba is slow to import

    columns = [
        _checked("mass", mass, _LEAST),
        _checked("stiffness", stiffness, _LEAST),
        _checked("resistance", np.minimum(resistance, _STIFFEST), _LEAST),
    ]
    for peak_force, duration, decay in pulses:
        columns += [
            _checked("peak_force", peak_force, 0.0),
            _checked("duration", duration, _LEAST),
            _checked("decay", decay, 0.0),
        ]
    shape = np.broadcast_shapes(*(column.shape for column in columns))
    flat = [np.broadcast_to(column, shape).reshape(-1) for column in columns]
    size = len(flat[0])
    peaks = np.empty(size + LANES)
    for first in range(0, size, _CHUNK):
        count = min(_CHUNK, size - first)
        packed = np.empty((len(flat), count + -count % LANES))
        packed[:, count:] = 1.0
        for row, column in zip(packed, flat, strict=True):
            row[:count] = column[first : first + count]
        first_peaks(
            packed[:3], packed[3:].reshape(len(pulses), 3, -1), peaks[first : first + packed.shape[1]]
        )
    return peaks[:size].reshape(shape)


def _checked(name: str, values: ArrayLike, least: float) -> Array:
    array = np.asarray(values, dtype=float)
    if array.size and not (array.min() >= least and array.max() <= _FINITE):
        offender = array[~((array >= least) & (array <= _FINITE))].flat[0]
        raise ValueError(
            f"{name} must be finite and {'positive' if least else 'not negative'}, not {offender}"
        )
    return array
