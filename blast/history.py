"""Pressure histories of many samples: as sums of pulses, and as the straight pieces that a solver steps through."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blastrel._arrays import Array
from blastrel.blast.friedlander import Friedlander

# The rows of `Pulses.positive`. `Pulses.negative` has the first three.
START = 0
PEAK = 1
DURATION = 2
DECAY = 3

# The straight pieces in each phase, at a fineness of one.
_POSITIVE_PIECES = 12
_NEGATIVE_PIECES = 8
_SHORTEST_NEGATIVE_PHASE = 1e-9  # s, so that no piece has a length of zero
_JUMP_SHARE = 1e-4  # a jump takes this share of the piece before it, where times must rise strictly


class PiecewiseLinearPressure(NamedTuple):
    """A pressure in Pa that runs straight from `starts` to `ends` between `times` in s, and may jump at those.

    Each array is time x sample. One column stands for all samples.
    """

    times: Array
    starts: Array
    ends: Array

    @classmethod
    def through(cls, times: Array, pressures: Array) -> "PiecewiseLinearPressure":
        """Returns the history through the points of one record, with its time counted from the first.

        Only points within a level stretch are left out, since any other may matter.
        """
        is_level = pressures[1:] == pressures[:-1]
        kept = np.concatenate([[True], ~(is_level[1:] & is_level[:-1]), [True]])
        times = times[kept] - times[0]
        pressures = pressures[kept]
        return cls(times[:, None], pressures[:-1, None], pressures[1:, None])

    def stretched(self, factors: Array) -> "PiecewiseLinearPressure":
        """Returns this one history for many samples, in each of which it lasts its factor times as long."""
        times = self.times * factors
        shape = (len(self.starts), times.shape[1])
        return PiecewiseLinearPressure(
            times, np.broadcast_to(self.starts, shape), np.broadcast_to(self.ends, shape)
        )

    @property
    def peak(self) -> Array:
        """The highest pressure of each sample, in Pa."""
        return np.maximum(self.starts, self.ends).max(axis=0)

    @property
    def impulse(self) -> Array:
        """The most that has been delivered at any time, in Pa s: the impulse of the positive phase."""
        piece_impulses = np.diff(self.times, axis=0) * (self.starts + self.ends) / 2
        return np.cumsum(piece_impulses, axis=0).max(axis=0)

    def points(self, sample: int = 0) -> tuple[Array, Array]:
        """Returns strictly rising times and one sample's pressures at them, for a plot or a solver."""
        times = _column(self.times, sample)
        lengths = np.diff(times)
        has_length = lengths > 0
        piece_times = np.column_stack([times[:-1], times[1:] - _JUMP_SHARE * lengths])
        piece_pressures = np.column_stack([_column(self.starts, sample), _column(self.ends, sample)])
        return np.append(piece_times[has_length], times[-1]), np.append(piece_pressures[has_length], 0.0)


@dataclass(frozen=True, eq=False)
class Pulses:
    """A sum of Friedlander pulses and of cubic suctions, in Pa and s.

    Args:
        positive: The pulses, as (START, PEAK, DURATION, DECAY) x pulse x sample.
        negative: The suctions, as (START, PEAK, DURATION) x suction x sample. Their peaks are positive.
    """

    positive: Array
    negative: Array

    @property
    def impulse(self) -> Array:
        """The impulse of each sample's positive phase, in Pa s."""
        pulses = Friedlander(self.positive[PEAK], self.positive[DURATION], self.positive[DECAY])
        return pulses.impulse.sum(axis=0)

    @property
    def first_arrival(self) -> Array:
        """When each sample's first pulse starts, in s."""
        return self.positive[START].min(axis=0)

    def pieces(self, fineness: int = 1) -> PiecewiseLinearPressure:
        """Returns the sum as straight pieces from the `first_arrival`, each half of which holds the exact impulse.

        Args:
            fineness: A factor on the number of pieces.
        """
        first_arrival = self.first_arrival
        half_times = _with_middles(self._piece_times(first_arrival, fineness))
        return _pieces_with_impulses(half_times, self._delivered_by(half_times + first_arrival))

    def _piece_times(self, first_arrival: Array, fineness: int) -> Array:
        """The pieces are shortest at the front, where the pressure falls fastest, and even in the suction."""
        positive_end = (self.positive[START] + self.positive[DURATION]).max(axis=0)
        count = fineness * _POSITIVE_PIECES
        even_shares = np.arange(count + 1) / count
        times = (positive_end - first_arrival) * even_shares[:, None] ** 2
        if not self.negative.size:
            return times
        negative_end = (self.negative[START] + self.negative[DURATION]).max(axis=0)
        negative_length = np.maximum(negative_end - positive_end, _SHORTEST_NEGATIVE_PHASE)
        even_shares = np.linspace(0, 1, fineness * _NEGATIVE_PIECES + 1)[1:, None]
        return np.vstack([times, times[-1] + negative_length * even_shares])

    def _delivered_by(self, times: Array) -> Array:
        """Returns the impulse that has been delivered by each of `times` (time x sample)."""
        from blastrel.blast import kernel  # numba is slow to import

        pulses = self.positive
        delivered = kernel.pulse_impulses(times, pulses[START], pulses[PEAK], pulses[DURATION], pulses[DECAY])
        if self.negative.size:
            suctions = self.negative
            kernel.subtract_suctions(delivered, times, suctions[START], suctions[PEAK], suctions[DURATION])
        return delivered


def _column(values: Array, sample: int) -> Array:
    return values[:, min(sample, values.shape[1] - 1)]


def _with_middles(times: Array) -> Array:
    half_times = np.empty((2 * len(times) - 1, *times.shape[1:]))
    half_times[::2] = times
    half_times[1::2] = (times[1:] + times[:-1]) / 2
    return half_times


def _pieces_with_impulses(half_times: Array, delivered: Array) -> PiecewiseLinearPressure:
    """Returns the straight pieces that have `delivered` these impulses by their ends and their middles."""
    times = half_times[::2]
    half_impulses = delivered[1:] - delivered[:-1]
    first_halves = half_impulses[::2]
    second_halves = half_impulses[1::2]
    inverse_lengths = 1 / (times[1:] - times[:-1])
    return PiecewiseLinearPressure(
        times,
        starts=(3 * first_halves - second_halves) * inverse_lengths,
        ends=(3 * second_halves - first_halves) * inverse_lengths,
    )
